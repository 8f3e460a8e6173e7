//! Fields that have one value for as long as any method but an initialiser can tell.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    ProgramReader,
    class::{FieldRef, MethodRef},
    dotted, entries, reflection, trace,
    uses::Use,
};
use crate::java::{
    classfile::{ClassError, Constant, Instruction, Invocation, Kind, MemberRef, MethodHandle, stack},
    outline::How,
    program::Field,
};

/// How long a field keeps its value.
#[derive(Clone)]
pub(super) enum Constancy {
    /// Only what makes its object or its class writes it. It `lasts` unless deserialisation, a framework or a
    /// subclass may leave another value.
    Stable {
        field: Arc<Field>,
        lasts: bool,
    },
    /// It is null until a synchronized method gives it a new object, which it then keeps.
    Lazy(Arc<Field>),
    Varies,
}

const READ_OBJECT: (&str, &str) = ("readObject", "(Ljava/io/ObjectInputStream;)V");

/// Whether an access that cannot be resolved may be one to this field.
pub(super) fn may_be_named_unseen(field: FieldRef) -> bool {
    !field.item.access.is_final() && !field.item.access.is_private()
}

impl<'w> ProgramReader<'w> {
    /// The field as a part of names, if it is stable.
    pub(super) fn stable(&self, field: FieldRef<'w>) -> Option<Arc<Field>> {
        if let Constancy::Stable { field, .. } = self.constancy(field) { Some(field) } else { None }
    }

    pub(super) fn constancy(&self, field: FieldRef<'w>) -> Constancy {
        self.constancies.get(field, || {
            let Some(writes) = self.writes(field) else { return Constancy::Varies };
            let named = |is_fleeting: bool| {
                let (name, class) = (field.name().to_string(), dotted(field.class.name()));
                Arc::new(Field { name, class, is_optional: self.is_optional(field, &writes), is_fleeting })
            };
            let is_it =
                |it: &Instruction<'w>| matches!(*it, Instruction::PutField(member) if self.may_name(member, field));
            let is_static = field.item.access.is_static();
            // A field that its own class never writes may be left to the constructors of its subclasses.
            let is_left = !is_static
                && writes
                    .iter()
                    .all(|write| write.by.name() == "<init>" && write.by.class.superclass == Some(field.class.name()));
            let initialises = |write: &Use<'w>| {
                (is_left || self.is_initialiser(write.by, field))
                    && (is_static || acts_only_on_this(write.by, &is_it) == Ok(true))
            };
            if writes.iter().all(initialises) {
                let is_restored = writes.iter().any(|write| write.by.name() == READ_OBJECT.0);
                let is_inherited = writes.iter().any(|write| !std::ptr::eq(write.by.class, field.class));
                let is_injected = field.annotations().iter().any(entries::may_be_acted_on);
                let lasts =
                    !is_restored && !is_inherited && !is_injected && !self.is_changed_by_copying(field, &writes);
                Constancy::Stable { field: named(!lasts), lasts }
            } else if !is_static && writes.iter().all(|write| self.sets_lazily(write, field)) {
                Constancy::Lazy(named(false))
            } else {
                Constancy::Varies
            }
        })
    }

    /// Whether the field has a lock, and gets `null`, or nothing at all, or nothing after deserialisation.
    fn is_optional(&self, field: FieldRef<'w>, writes: &[Use<'w>]) -> bool {
        let stores_null = |write: &Use<'w>| {
            let is_null = |_, it: &Instruction<'w>| matches!(it, Instruction::Push(Constant::Null));
            trace::arrivals(write.by, &|_| false, &is_null).map_or(true, |all| all.iter().any(|it| it.at == write.at))
        };
        let is_never_set = || writes.is_empty() && !field.annotations().iter().any(entries::may_be_acted_on);
        let is_dropped = || {
            let returns_this = |method: MethodRef<'w>| {
                let arrivals = trace::arrivals(method, &|slot| slot == 0, &|_, _| false).unwrap_or_default();
                arrivals.iter().any(|it| matches!(it.instruction, Instruction::Return(_)))
            };
            let restores = |method: MethodRef<'w>| {
                ["readResolve", "writeReplace"].contains(&method.name()) && !returns_this(method)
            };
            field.item.access.is_transient()
                && !writes.iter().any(|write| write.by.name() == READ_OBJECT.0)
                && !field.class.methods().any(restores)
                && self.may_be(field.class, "java/io/Serializable")
        };
        self.is_lock_type(field.descriptor())
            && !self.world.is_platform(field.class.name())
            && (is_never_set() || writes.iter().any(stores_null) || is_dropped())
    }

    /// Whether deserialisation may drop the field, or give it a copy of a lock that all objects were to share.
    fn is_changed_by_copying(&self, field: FieldRef<'w>, writes: &[Use<'w>]) -> bool {
        let is_shared = |(_, instruction): (u32, Instruction<'w>)| matches!(instruction, Instruction::GetStatic(shared) if self.is_lock_type(shared.descriptor));
        let may_be_shared = || {
            !field.item.access.is_static()
                && self.is_lock_type(field.descriptor())
                && writes.iter().any(|write| write.by.instructions().any(is_shared))
        };
        (field.item.access.is_transient() || may_be_shared()) && self.may_be(field.class, "java/io/Serializable")
    }

    /// Whether the input stores a plain `null` in the field, outside a constructor.
    pub(super) fn is_nulled(&self, field: FieldRef<'w>) -> bool {
        self.nulled.get(field, || {
            self.accesses(field, How::Write).any(|write| {
                let before = write.previous();
                !write.by.name().starts_with('<') && matches!(before, Some(Instruction::Push(Constant::Null)))
            })
        })
    }

    /// Whether an instance of the class may be one of this interface, as far as the classes at hand show.
    pub(super) fn may_be(&self, class: &'w super::Class<'w>, interface: &str) -> bool {
        let mut classes = self.world.all_subtypes(class.name()).into_iter().chain([class]);
        classes.any(|class| self.world.is_subtype(class.name(), interface))
    }

    pub(super) fn may_name(&self, member: MemberRef<'w>, field: FieldRef<'w>) -> bool {
        member.name == field.name()
            && member.descriptor == field.descriptor()
            && self.world.resolve_field(member).map_or(may_be_named_unseen(field), |it| it == field)
    }

    /// Deserialisation makes an object by its class's private `readObject`, as `new` does by a constructor.
    pub(super) fn is_initialiser(&self, method: MethodRef<'w>, field: FieldRef<'w>) -> bool {
        let member = (method.name(), method.descriptor());
        let restores =
            || member == READ_OBJECT && method.item.access.is_private() && !self.has_caller(method, |_| true);
        std::ptr::eq(method.class, field.class)
            && if field.item.access.is_static() { member.0 == "<clinit>" } else { member.0 == "<init>" || restores() }
    }

    /// All the instructions that write the field, unless something that cannot be seen may write it too.
    pub(super) fn writes(&self, field: FieldRef<'w>) -> Option<Vec<Use<'w>>> {
        let class = field.class;
        let access = field.item.access;
        let name = field.name();
        // A name does not say the type. Volatile fields are the ones that `VarHandle`s and updaters write.
        if access.is_volatile() || class.fields().any(|other| other != field && other.name() == name) {
            return None;
        }
        let is_visible = (access.is_public() || access.is_protected()) && self.world.is_reachable(class);
        let is_set = |handle: &MethodHandle<'w>| handle.kind.is_setter() && self.may_name(handle.member, field);
        let has_unseen_writer = || {
            is_visible && !(self.closed_world && class.included)
                || self.world.is_platform(class.name())
                || self.has_missing_user(class, access)
                || self.uses.field_handles(name).iter().any(is_set)
                || self.reaches_by_name(field).is_some()
                || !class.included && reflection::is_named_by_its_class(field)
        };
        if !access.is_final() && has_unseen_writer() {
            return None;
        }
        let package = class.package();
        let may_write = |user: &str| match access.is_final() {
            true => user == class.name(),
            false => is_visible || user.rsplit_once('/').map_or("", |(package, _)| package) == package,
        };
        Some(self.writes_at_hand(field, may_write))
    }

    /// The input's instructions that may read the field, or those that may write it.
    pub(super) fn accesses(&self, field: FieldRef<'w>, wanted: How) -> impl Iterator<Item = Use<'w>> {
        self.uses.of_field(field, may_be_named_unseen(field), |how| how == wanted)
    }

    /// The instructions that may write the field: those of the input, and of the library's classes that `is_wanted` accepts.
    pub(super) fn writes_at_hand(&self, field: FieldRef<'w>, is_wanted: impl Fn(&str) -> bool) -> Vec<Use<'w>> {
        let mut in_library = self.uses.in_library(field.class.name(), field.name(), is_wanted);
        in_library.retain(|found| found.how == How::Write && self.may_name(found.member, field));
        self.accesses(field, How::Write).chain(in_library).collect()
    }

    /// Whether the write is all of `if (this.field == null) this.field = new C(constants)`, for a class `C` of the JDK, in
    /// a synchronized method of the field's class.
    fn sets_lazily(&self, write: &Use<'w>, field: FieldRef<'w>) -> bool {
        use Instruction::{Dup, GetField, IfNotNull, Invoke, Load, New, Push, Store};
        let method = write.by;
        let code: Vec<(u32, Instruction)> = method.instructions().collect();
        let before = &code[..code.partition_point(|(at, _)| *at < write.at)];
        let [before @ .., (_, Invoke(Invocation::Special, _))] = before else { return false };
        let constants = before.iter().rev().take_while(|(_, it)| matches!(it, Push(Constant::Int(_)))).count();
        let [
            ..,
            (start, Load(_, 0)),
            (_, GetField(read)),
            (_, IfNotNull(_)),
            (_, Load(_, 0)),
            (_, New(made)),
            (_, Dup),
        ] = &before[..before.len() - constants]
        else {
            return false;
        };
        let handlers = method.code().and_then(|(code, pool)| code.handlers(pool).ok()).unwrap_or_default();
        let mut targets = code.iter().flat_map(|(_, it)| it.targets()).chain(handlers.iter().map(|row| row.target));
        method.item.access.is_synchronized()
            && !method.item.access.is_static()
            && self.may_name(*read, field)
            && self.world.is_platform(made)
            && !targets.any(|target| *start < target && target <= write.at)
            && !code.iter().any(|(_, it)| matches!(it, Store(_, 0)))
    }
}

/// Whether the receiver of each access of a constructor that `is_access` accepts was pushed by `aload_0`. One pass keeps which of
/// the top slots are `this`, and knows nothing at a handler or at the target of a backward jump.
pub(super) fn acts_only_on_this<'w>(
    constructor: MethodRef<'w>,
    is_access: &dyn Fn(&Instruction<'w>) -> bool,
) -> Result<bool, ClassError> {
    let Some((code, pool)) = constructor.code() else { return Ok(false) };
    let instructions = code.instructions(pool)?;
    let mut unknown: FxHashSet<u32> = code.handlers(pool)?.iter().map(|handler| handler.target).collect();
    unknown.extend(instructions.iter().flat_map(|(at, it)| it.targets().filter(move |target| target <= at)));

    let is_this = |stack: &[bool], depth: usize| stack.iter().rev().nth(depth) == Some(&true);
    let meet = |a: &[bool], b: &[bool]| -> Vec<bool> {
        (0..a.len().min(b.len())).rev().map(|depth| is_this(a, depth) && is_this(b, depth)).collect()
    };
    let mut jumps = FxHashMap::<u32, Vec<bool>>::default();
    let mut falling = None;
    for (at, instruction) in &instructions {
        let mut stack = match (falling, jumps.remove(at)) {
            _ if unknown.contains(at) => Vec::new(),
            (Some(a), Some(b)) => meet(&b, Vec::as_slice(&a)),
            (a, b) => a.or(b).unwrap_or_default(),
        };
        let (pops, pushes) = stack::slots(instruction)?;
        let pushed = match (instruction, stack::shuffle(instruction)) {
            (Instruction::Store(_, 0) | Instruction::Jsr(_), _) => return Ok(false),
            _ if is_access(instruction) && !is_this(&stack, pops - 1) => return Ok(false),
            (Instruction::Load(Kind::Reference, 0), _) => vec![true],
            (_, Some((_, depths))) => depths.iter().rev().map(|&depth| is_this(&stack, depth)).collect(),
            _ => vec![false; pushes],
        };
        stack.truncate(stack.len().saturating_sub(pops));
        stack.extend(pushed);
        for target in instruction.targets() {
            let met = jumps.get(&target).map_or_else(|| stack.clone(), |earlier| meet(earlier, &stack));
            jumps.insert(target, met);
        }
        falling = instruction.falls_through().then_some(stack);
    }
    Ok(true)
}
