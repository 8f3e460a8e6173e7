//! What the writes and reads of a field show: whether it is a level, whether it is confined, and what it can contain.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{
    OrderReader,
    flow::{ARRAY, Definition, Flow, Invoke, NULL, ValueId, field_type},
    is_primitive, outside,
    shapes::{Objects, READ_WRITE, STAMPED, Shape},
};
use crate::java::{
    bytecode::{
        class::{Class, FieldRef, MethodRef},
        entries,
        hierarchy::OBJECT,
    },
    classfile::{Instruction, Invocation, MemberRef},
};

/// The method that writes a field, its flow, and the value.
pub(super) type Write<'w> = (MethodRef<'w>, Rc<Flow<'w>>, ValueId);

impl<'w> OrderReader<'_, 'w> {
    /// All that is ever stored in the field, if only the input writes it.
    pub(super) fn stored(&self, field: FieldRef<'w>) -> Option<Rc<[Write<'w>]>> {
        self.stored.get(field, || {
            let is_injected = field.annotations().iter().any(entries::may_be_acted_on);
            if !field.class.included || is_injected || self.reader.reaches_by_name(field).is_some() {
                return None;
            }
            let mut found = Vec::new();
            for write in self.reader.writes(field)? {
                write.by.class.included.then_some(())?;
                let flow = self.flow(write.by);
                let stores = flow.stores.iter().filter(|store| store.at == write.at);
                found.extend(stores.map(|store| (write.by, Rc::clone(&flow), store.value)));
            }
            Some(found.into())
        })
    }

    /// The class of the field's objects, if it is a level: it gets only new objects of one class, which are stored in no
    /// other field where they are made. For a stable static field there must be just one, since the rules know its monitor
    /// by its level.
    pub(super) fn level_class(&self, field: FieldRef<'w>) -> Option<&'w str> {
        self.level_classes.get(field, || {
            let mut found = None;
            let mut count = 0;
            for (_, flow, value) in self.stored(field)?.iter() {
                for source in flow.sources(*value).into_iter().filter(|&source| source != NULL) {
                    let class = self.allocation(flow, source)?;
                    let is_shared = self.homes(flow, source).any(|home| home != Some(field));
                    if is_shared || found.replace(class).is_some_and(|other| other != class) {
                        return None;
                    }
                    count += 1;
                }
            }
            let is_global = field.item.access.is_static() && self.reader.stable(field).is_some();
            found.filter(|_| !is_global || count == 1 && self.is_set_once(field))
        })
    }

    /// The fields in which the method may store the value, as far as they can be found.
    fn homes(&self, flow: &Flow<'w>, value: ValueId) -> impl Iterator<Item = Option<FieldRef<'w>>> {
        let may_be = move |stored: ValueId| match flow.definition(stored) {
            Definition::Merge(_) => flow.sources(stored).contains(&value),
            _ => flow.uncast(stored) == value,
        };
        flow.stores.iter().filter(move |store| may_be(store.value)).map(|store| self.world.resolve_field(store.member))
    }

    /// A new object has the level of the field that it is made for, whether or not it gets there.
    pub(super) fn made(&self, flow: &Flow<'w>, value: ValueId, class: &'w str) -> Objects<'w> {
        let home = self.homes(flow, value).next().flatten().filter(|&field| self.level_class(field).is_some());
        home.map_or(Objects::New(class), |field| Objects::Level(field, class))
    }

    pub(super) fn contents(&self, field: FieldRef<'w>) -> Shape<'w> {
        if let Some(class) = self.level_class(field) {
            return Objects::Level(field, class).into();
        }
        let stated = Objects::Below(field_type(field.descriptor()).unwrap_or(OBJECT)).into();
        self.contents.get(&self.depth, field, stated, &|| {
            let Some(writes) = self.stored(field) else { return stated };
            let found = self.joined(writes.iter().map(|(_, flow, value)| self.shape_or_null(flow, *value)));
            // What the input never sets, the JVM or a framework does.
            if found.objects == Objects::Null { stated } else { found }
        })
    }

    /// Whether the objects of a field that is a level get no name but that field's, and the variables that are read from it.
    pub(super) fn is_confined(&self, field: FieldRef<'w>, class: &'w str) -> bool {
        let access = field.item.access;
        let name = field.name();
        let package = field.class.package();
        let is_beside = |user: &str| user.rsplit_once('/').map_or("", |(package, _)| package) == package;
        let is_visible = access.is_public() || access.is_protected();
        let is_handled =
            || self.reader.uses.field_handles(field.name()).iter().any(|it| self.reader.may_name(it.member, field));
        if !self.keeps_to_itself(class)
            || is_visible && self.world.is_reachable(field.class)
            || self.reader.has_missing_user(field.class, access)
            || self.world.library.mentioning(name).any(|user| is_visible || is_beside(user))
            || is_handled()
        {
            return false;
        }
        // Only the field's package can call an accessor, and that need not mention the field.
        let mut users: Vec<&Class> =
            self.users_of(name).iter().copied().filter(|it| is_visible || is_beside(it.name())).collect();
        let accessors = users.iter().flat_map(|user| user.methods()).filter(|&it| self.accessed_by(it).is_some());
        let accessors: Vec<_> = accessors.filter(|&it| self.mentions(it, field)).collect();
        users.extend(accessors.iter().flat_map(|&it| self.reader.callers(it)).map(|caller| caller.class));
        let methods = users.into_iter().flat_map(Class::methods).filter(|method| !accessors.contains(method));
        methods
            .filter(|&method| self.mentions(method, field))
            .all(|method| self.confines(&self.flow(method), field, class))
    }

    /// The classes that mention a field with this name.
    fn users_of(&self, name: &str) -> &[&'w Class<'w>] {
        let all = self.field_users.get_or_init(|| {
            let mut all = FxHashMap::<&str, Vec<&Class>>::default();
            for class in self.world.included {
                let members = class.pool().into_iter().flat_map(|pool| pool.members());
                let fields = members.filter(|(_, descriptor)| field_type(descriptor).is_some());
                fields.for_each(|(name, _)| all.entry(name).or_default().push(class));
            }
            all
        });
        all.get(name).map_or(&[], Vec::as_slice)
    }

    /// Whether the method reads or writes the field, itself or through an accessor.
    fn mentions(&self, method: MethodRef<'w>, field: FieldRef<'w>) -> bool {
        use Instruction::{GetField, GetStatic, Invoke, PutField, PutStatic};
        method.instructions().any(|(_, instruction)| match instruction {
            GetField(member) | GetStatic(member) | PutField(member) | PutStatic(member) => {
                self.reader.may_name(member, field)
            }
            Invoke(Invocation::Static, call) => {
                self.accessor(call).is_some_and(|(it, _)| self.reader.may_name(it, field))
            }
            _ => false,
        })
    }

    /// Whether the objects of the class hand themselves to no other code, and run none of the input's as its `this`.
    fn keeps_to_itself(&self, class: &'w str) -> bool {
        let is_plain = || {
            [ARRAY, "java/lang/StringBuffer", "java/lang/StringBuilder"].contains(&class)
                || class.starts_with("java/util/concurrent/atomic/")
                || outside::is_collection(&|bound| self.is_below(class, bound)) && class.starts_with("java/util/")
        };
        is_primitive(class) || !self.world.is_included(class) && is_plain()
    }

    fn confines(&self, flow: &Flow<'w>, field: FieldRef<'w>, class: &'w str) -> bool {
        let is_its = |&value: &ValueId| match *flow.definition(value) {
            Definition::Field(_, member) => self.reader.may_name(member, field),
            _ => self.allocation(flow, value).is_some() && self.homes(flow, value).any(|home| home == Some(field)),
        };
        let mut values =
            (0..flow.definitions.len() as ValueId).filter(|&value| flow.uncast(value) == value).filter(is_its);
        values.all(|value| self.stays(flow, value, class) && self.homes(flow, value).all(|home| home == Some(field)))
    }

    /// Whether the value is passed to nothing, and no call on it gives it or a lock of it another name.
    fn stays(&self, flow: &Flow<'w>, value: ValueId, class: &'w str) -> bool {
        let is_harmless = |call: &Invoke<'w>| {
            let mut positions = (0..call.args.len()).filter(|&position| flow.uncast(call.args[position]) == value);
            positions.all(|position| match (position, call.result.filter(|&it| flow.is_used[it as usize])) {
                _ if call.how == Invocation::Static => {
                    (call.member.class, call.member.name) == ("java/lang/Thread", "holdsLock")
                        && !self.world.is_included(call.member.class)
                }
                (0, None) => true,
                (0, Some(view)) if self.view_of(call).is_some() => {
                    self.stays(flow, view, "java/util/concurrent/locks/Lock") && self.homes(flow, view).next().is_none()
                }
                (0, Some(result)) => {
                    let stated = flow.stated_type(result);
                    let is_pair = [READ_WRITE, STAMPED].contains(&class);
                    [OBJECT, "java/lang/String"].contains(&stated) || !is_pair && !self.is_below(class, stated)
                }
                _ => false,
            })
        };
        !flow.lets_out(value) && flow.calls.iter().all(is_harmless)
    }

    /// The field that a call only reads, if it is one of the accessors that compilers add for nested classes.
    pub(super) fn accessor(&self, call: MemberRef<'w>) -> Option<(MemberRef<'w>, bool)> {
        call.name.starts_with("access$").then_some(())?;
        self.accessed_by(self.world.find(call.class)?.method(call.name, call.descriptor)?)
    }

    fn accessed_by(&self, method: MethodRef<'w>) -> Option<(MemberRef<'w>, bool)> {
        use Instruction::{GetField, GetStatic, Load, Return};
        let access = method.item.access;
        if !access.is_synthetic()
            || !access.is_static()
            || access.is_synchronized()
            || !method.name().starts_with("access$")
        {
            return None;
        }
        self.accessors.get(method, || {
            let code: Vec<Instruction> = method.instructions().take(4).map(|(_, instruction)| instruction).collect();
            let read = match code[..] {
                [Load(_, 0), GetField(member), Return(_)] => (member, false),
                [GetStatic(member), Return(_)] => (member, true),
                _ => return None,
            };
            self.callers_within(method)?.iter().all(|call| call.member.class == method.class.name()).then_some(read)
        })
    }
}
