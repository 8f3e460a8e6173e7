//! The instructions of the stack machine, and a program in them.

use effcert_reading::{names::Name, ownership::syntax::*, source::Span};
use rustc_hash::FxHashMap;

/// An object, by the thread that made it and its number there, which other threads' moves do not change.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Ref(pub usize, pub usize);

#[derive(Clone, Copy, PartialEq, Hash)]
pub(super) enum Value {
    Null,
    Bool(bool),
    Int(i64),
    Object(Ref),
    /// In a static field whose initialiser is still to run.
    Unset,
    /// How the block before a `finally` was left. Below it lies the result or the exception.
    Exit(Exit),
}

#[derive(Clone, Copy, PartialEq, Hash)]
pub(super) enum Exit {
    Normal,
    Return,
    Throw,
}

pub(super) fn zero<O>(ty: &Type<O>) -> Value {
    match ty {
        Type::Int => Value::Int(0),
        Type::Bool => Value::Bool(false),
        _ => Value::Null,
    }
}

/// How a run finds an owner that the text names.
#[derive(Clone)]
pub(super) enum OwnerCode {
    Formal(Name),
    Lock(Level),
    ThisThread,
    /// The thread outside the fork at this depth.
    Other(u32),
    Readonly,
    /// The object at these fields of a local, or of a class object.
    Local(usize, Vec<Name>),
    Global(Ref, Vec<Name>),
    Unknown,
}

/// A place in [`Compiled::types`].
#[derive(Clone, Copy)]
pub(super) struct TypeIndex(pub usize);

/// The locals of a call lie on the stack, below its operands.
#[derive(Clone, Copy)]
pub(super) enum Op {
    Push(Value),
    Pop,
    Load(usize),
    Save(usize),
    Unbound(Name),
    /// Leaves this many locals.
    Trim(usize),
    Not,
    Binary(Operator),
    Divide(Division),
    Jump(usize),
    /// Jumps if the value that it pops is this one.
    Branch(bool, usize),
    Get(Name),
    Set(Name),
    /// The first store to a static field, which lets other threads use it.
    Initialise(Name),
    GetElement,
    SetElement,
    /// Puts a new object twice below this many arguments: as the result, and as the receiver of its constructor.
    New(TypeIndex, usize),
    /// Takes this many sizes.
    NewArray(TypeIndex, usize),
    /// Calls the constructor of a class with this many arguments.
    Construct(Name, usize),
    /// Looks the method up `from` a class, or else from that of the receiver. `owners` is a place in [`Compiled::passed`].
    Call {
        method: Name,
        args: usize,
        from: Option<Name>,
        owners: usize,
    },
    /// Whether the value that it pops is an object of the type.
    Is(TypeIndex),
    /// Throws unless the value on top is `null` or of the type.
    Cast(TypeIndex),
    /// Releases the locks and runs the `finally` blocks of the call, and then returns.
    Return,
    /// From here on, an exception leads to this place. If it is a `finally` block, so does a return.
    Try {
        is_finally: bool,
        target: usize,
    },
    EndTry,
    /// Goes on as the [`Exit`] on top says.
    Resume,
    Throw,
    /// Releases the locks up to the nearest handler, and then goes there or ends the thread.
    Unwind,
    Lock,
    Unlock,
    Wait,
    Notify,
    /// Starts a thread at the next instruction but one, with this many values.
    Fork(usize),
}

/// Where a thread goes with an exception on its stack.
pub(super) const UNWIND: usize = 0;
/// Where it goes on with a `return` after a `finally` block.
pub(super) const RETURN: usize = 1;

#[derive(Clone, Default)]
pub(super) struct Routine {
    pub start: usize,
    pub params: usize,
    pub formals: Vec<Name>,
}

#[derive(Default)]
pub(super) struct Layout {
    pub formals: Vec<Name>,
    /// The superclass, and then the interfaces. `Object` has none.
    pub supertypes: Vec<Type<OwnerCode>>,
    /// What each field starts as.
    pub fields: FxHashMap<Name, Value>,
    pub methods: FxHashMap<Name, Routine>,
    pub constructor: Routine,
    pub is_built_in: bool,
}

/// Its types have owners only if `passes_owners`.
#[derive(Default)]
pub(super) struct Compiled {
    pub ops: Vec<(Op, Span)>,
    pub types: Vec<Type<OwnerCode>>,
    /// The owners for the formals of each call.
    pub passed: Vec<Vec<OwnerCode>>,
    pub classes: FxHashMap<Name, Layout>,
    /// The classes of static members. Their objects are the first that the main thread has.
    pub class_objects: Vec<Name>,
    pub main: usize,
    pub passes_owners: bool,
}

impl Compiled {
    /// A class and its superclasses, nearest first. A cycle ends somewhere.
    pub(super) fn lineage(&self, class: Name) -> impl Iterator<Item = (Name, &Layout)> {
        let with_layout = |class: Name| Some((class, self.classes.get(&class)?));
        let upwards = std::iter::successors(with_layout(class), move |(_, layout)| {
            with_layout(layout.supertypes.first()?.class()?)
        });
        upwards.take(self.classes.len())
    }
}
