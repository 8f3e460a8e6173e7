//! One method without its stack and local variables: each operand is traced to what made it.

use smallvec::SmallVec;

use crate::java::{
    bytecode::{class::MethodRef, hierarchy::OBJECT},
    classfile::{FieldType, Invocation, MemberRef, MethodType},
    order::Place,
};

/// An index into [`Flow::definitions`].
pub(super) type ValueId = u32;

/// Every flow starts with these four, which stand for any number of values and so are no names. The second is any
/// positive constant, and the first any other primitive value.
pub(super) const PRIMITIVE: ValueId = 0;
pub(super) const POSITIVE: ValueId = 1;
pub(super) const NULL: ValueId = 2;
pub(super) const CAUGHT: ValueId = 3;

pub(super) const THROWABLE: &str = "java/lang/Throwable";

/// What stands for the class of every array.
pub(super) const ARRAY: &str = "[";

/// What makes a value. A type is the internal name of a class, or the descriptor of an array.
pub(super) enum Definition<'w> {
    Primitive,
    Null,
    /// Parameters count from 0, with the receiver first.
    Parameter(u16, &'w str),
    /// What a lambda has captured at this position.
    Captured {
        lambda: usize,
        position: usize,
        of_type: &'w str,
    },
    Class(&'w str),
    New(&'w str),
    /// Nothing is known of it but its type.
    Typed(&'w str),
    /// A static field has no object.
    Field(Option<ValueId>, MemberRef<'w>),
    Element(ValueId),
    Cast(ValueId, &'w str),
    /// An index into [`Flow::calls`], and the type of the result.
    Result(usize, &'w str),
    /// The lambda that is made at this offset, and what it captures.
    Lambda(u32, Vec<ValueId>),
    /// One of these. A merge that nothing uses has none.
    Merge(Vec<ValueId>),
}

pub(super) struct Invoke<'w> {
    pub at: u32,
    pub how: Invocation,
    pub member: MemberRef<'w>,
    /// One for each parameter, after the receiver.
    pub args: SmallVec<[ValueId; 4]>,
    pub result: Option<ValueId>,
}

pub(super) struct FieldStore<'w> {
    pub at: u32,
    pub member: MemberRef<'w>,
    pub object: Option<ValueId>,
    pub value: ValueId,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    Enter(ValueId),
    Exit(ValueId),
    Call(usize),
    /// The JDK calls `toString`, `hashCode` or `equals` on the value, for a concatenation or a record.
    Implied(&'static str, ValueId),
    /// It throws if the value is null, or is a static field whose class cannot be initialised.
    Touch(ValueId),
    MayThrow,
}

/// A basic block that one list of handlers covers.
#[derive(Default)]
pub(super) struct FlowBlock {
    /// The values that it defines, and those of later blocks, start here.
    pub first: ValueId,
    /// Each with its offset.
    pub actions: Vec<(u32, Action)>,
    pub next: Vec<Place>,
    pub rescue: Vec<Place>,
    /// If it ends by branching on the result of a call: the offset of that, and the index in `next` for `true`.
    pub on_true: Option<(u32, usize)>,
    /// Whether a later block, or itself, jumps to it.
    pub is_loop_head: bool,
}

pub(super) struct Flow<'w> {
    /// For a lambda, the method that makes it.
    pub method: MethodRef<'w>,
    pub is_of_lambda: bool,
    pub definitions: Vec<Definition<'w>>,
    /// Whether anything is done with each value, other than to copy or drop it.
    pub is_used: Vec<bool>,
    /// In reverse postorder.
    pub blocks: Vec<FlowBlock>,
    pub calls: Vec<Invoke<'w>>,
    /// Those of references.
    pub stores: Vec<FieldStore<'w>>,
    /// Each reference that goes into an array, after the array.
    pub elements: Vec<(ValueId, ValueId)>,
    pub returned: Vec<ValueId>,
    /// What is thrown, captured or given to a dynamic call site.
    pub passed: Vec<ValueId>,
    /// A subroutine merges what its callers keep in their variables, so a reference may pass for `PRIMITIVE`.
    pub has_subroutines: bool,
}

/// The type of a reference, or none for a primitive.
pub(super) fn type_of(field: FieldType<'_>) -> Option<&str> {
    field.class().or(Some(field.descriptor()).filter(|descriptor| descriptor.starts_with('[')))
}

pub(super) fn field_type(descriptor: &str) -> Option<&str> {
    match descriptor.as_bytes() {
        [b'[', ..] => Some(descriptor),
        _ => descriptor.strip_prefix('L')?.strip_suffix(';'),
    }
}

pub(super) fn parameter_types(descriptor: &str) -> Vec<FieldType<'_>> {
    MethodType::parse(descriptor).map(|signature| signature.parameters).unwrap_or_default()
}

impl<'w> Flow<'w> {
    pub fn new(method: MethodRef<'w>) -> Self {
        Self {
            method,
            is_of_lambda: false,
            definitions: vec![
                Definition::Primitive,
                Definition::Primitive,
                Definition::Null,
                Definition::Typed(THROWABLE),
            ],
            is_used: vec![false; 4],
            blocks: Vec::new(),
            calls: Vec::new(),
            stores: Vec::new(),
            elements: Vec::new(),
            returned: Vec::new(),
            passed: Vec::new(),
            has_subroutines: false,
        }
    }

    pub fn define(&mut self, definition: Definition<'w>) -> ValueId {
        self.definitions.push(definition);
        self.is_used.push(false);
        self.definitions.len() as ValueId - 1
    }

    /// The value under any casts.
    pub fn uncast(&self, mut value: ValueId) -> ValueId {
        while let Definition::Cast(inner, _) = self.definitions[value as usize] {
            value = inner;
        }
        value
    }

    pub fn definition(&self, value: ValueId) -> &Definition<'w> {
        &self.definitions[self.uncast(value) as usize]
    }

    pub fn is_this(&self, value: ValueId) -> bool {
        matches!(self.definition(value), Definition::Parameter(0, _))
    }

    /// The type that the instruction which gives the value states.
    pub fn stated_type(&self, value: ValueId) -> &'w str {
        match self.definitions[value as usize] {
            Definition::Parameter(_, stated)
            | Definition::Captured { of_type: stated, .. }
            | Definition::Typed(stated)
            | Definition::New(stated)
            | Definition::Cast(_, stated)
            | Definition::Result(_, stated) => stated,
            Definition::Field(_, member) => field_type(member.descriptor).unwrap_or(OBJECT),
            _ => OBJECT,
        }
    }

    /// The values that it may be, through casts and merges.
    pub fn sources(&self, value: ValueId) -> Vec<ValueId> {
        let mut found = vec![self.uncast(value)];
        let mut next = 0;
        while let Some(&value) = found.get(next) {
            next += 1;
            let Definition::Merge(inputs) = self.definition(value) else { continue };
            for input in inputs.iter().map(|&input| self.uncast(input)) {
                if !found.contains(&input) {
                    found.push(input);
                }
            }
        }
        found.retain(|&value| !matches!(self.definition(value), Definition::Merge(_)));
        found
    }

    /// Whether the value may go on under another name, other than through a field or as the receiver of a call.
    pub fn lets_out(&self, value: ValueId) -> bool {
        let is_it = |&other: &ValueId| self.uncast(other) == value;
        let is_merged = |it: &Definition| matches!(it, Definition::Merge(inputs) if inputs.iter().any(is_it));
        self.has_subroutines
            || self.returned.iter().chain(&self.passed).any(is_it)
            || self.elements.iter().any(|(_, element)| is_it(element))
            || self.definitions.iter().any(is_merged)
    }
}
