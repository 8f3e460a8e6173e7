//! The names of values. Where a field is known to hold what has another name, it gets that one, so that one lock has one
//! name.

use super::{
    OrderReader,
    flow::{CAUGHT, Definition, Flow, Invoke, ValueId},
    shapes::Shape,
    targets::Callee,
};
use crate::java::{
    bytecode::{
        class::{FieldRef, MethodRef},
        dotted,
        fields::Constancy,
        operations::View,
        translate::printable,
    },
    classfile::Invocation,
    order::{Links, Path, Symbol, linked},
};

/// A longer path gives way to a local name.
const MAX_LENGTH: usize = 8;

pub(super) fn field_name(field: FieldRef) -> String {
    format!("{}#{}", printable(&dotted(field.class.name())), printable(field.name()))
}

pub(super) fn class_object_name(class: &str) -> String {
    format!("class {}", printable(&dotted(class)))
}

/// The one value that they all are.
fn agreed<T: PartialEq>(mut all: impl Iterator<Item = Option<T>>) -> Option<T> {
    let first = all.next()??;
    all.all(|other| other.as_ref() == Some(&first)).then_some(first)
}

/// A path from `this` or a global, as one from `owner`.
fn from_owner(path: &Path, owner: &Path) -> Path {
    path.resolved(&|position, field| if position == 0 && field.is_none() { owner.clone() } else { Path::Unnamed })
}

impl<'w> OrderReader<'_, 'w> {
    pub(super) fn path(&self, flow: &Flow<'w>, value: ValueId) -> Path {
        let value = flow.uncast(value);
        let found = match *flow.definition(value) {
            _ if value <= CAUGHT => return Path::Unnamed,
            Definition::Parameter(position, _) => return Path::Parameter(position),
            Definition::Captured { lambda, position, .. } => {
                return Path::Parameter(0).dot(self.capture(lambda, position));
            }
            Definition::Class(class) => return Path::Global(self.symbol(class_object_name(class))),
            Definition::Field(..) | Definition::Result(..) => {
                self.paths
                    .get(&self.depth, (std::ptr::from_ref(flow), value), Path::Unnamed, &|| self.derived(flow, value))
            }
            _ => Path::Unnamed,
        };
        if found == Path::Unnamed || found.prefixes().count() > MAX_LENGTH { Path::Local(value) } else { found }
    }

    fn derived(&self, flow: &Flow<'w>, value: ValueId) -> Path {
        match *flow.definition(value) {
            Definition::Field(object, member) => {
                let field = self.world.resolve_field(member).filter(|&field| self.reader.stable(field).is_some());
                let Some(field) = field else { return Path::Unnamed };
                let link = object.map_or(Path::Unnamed, |it| linked(&self.links(flow, it), self.field_symbol(field)));
                let owner = || object.map_or(Path::Unnamed, |object| self.path(flow, object));
                if link == Path::Unnamed { self.field_path(owner(), field) } else { link }
            }
            Definition::Result(call, _) => {
                let call = &flow.calls[call];
                match (self.steady_view(flow, call), self.reach_of(flow, call).only_callee()) {
                    (Some(view), _) => self.path(flow, call.args[0]).view(view == View::Write),
                    (None, Some(Callee::Method(getter))) => self.in_caller(&self.returned_path(getter), flow, call),
                    _ => Path::Unnamed,
                }
            }
            _ => Path::Unnamed,
        }
    }

    /// As in jvm-locks, a view whose code was not read is the same lock each time.
    fn steady_view(&self, flow: &Flow<'w>, call: &Invoke<'w>) -> Option<View> {
        self.view_of(call).filter(|_| self.reach_of(flow, call).callee.is_none())
    }

    fn returned_path(&self, method: MethodRef<'w>) -> Path {
        let flow = self.flow(method);
        agreed(flow.returned.iter().map(|&value| Some(self.path(&flow, value)))).unwrap_or(Path::Unnamed)
    }

    fn in_caller(&self, path: &Path, flow: &Flow<'w>, call: &Invoke<'w>) -> Path {
        path.resolved(&|position, field| match (call.args.get(position), field) {
            (Some(&arg), None) => self.path(flow, arg),
            (Some(&arg), Some(field)) => linked(&self.links(flow, arg), field),
            (None, _) => Path::Unnamed,
        })
    }

    fn field_symbol(&self, field: FieldRef<'w>) -> Symbol {
        self.field_symbols.get(field, || self.symbol(field_name(field)))
    }

    /// A lambda keeps what it captures as if in fields.
    fn capture(&self, lambda: usize, position: usize) -> Symbol {
        self.symbol(format!("capture {position} of {}", self.lambda_name(lambda)))
    }

    /// The name of a stable field. That of a static one has no owner.
    fn field_path(&self, owner: Path, field: FieldRef<'w>) -> Path {
        let alias = self.aliases.get(&self.depth, field, None, &|| {
            let alias = self.promised(field, &|by, flow, value| self.settled_path(by, flow, value, false))?;
            (alias != Path::Parameter(0) || !self.may_be_cloned(field)).then_some(alias)
        });
        match alias {
            Some(alias) => from_owner(&alias, &owner),
            None if field.item.access.is_static() => Path::Global(self.field_symbol(field)),
            None => owner.dot(self.field_symbol(field)),
        }
    }

    /// A clone has the fields of the original, and those lead back to the original.
    fn may_be_cloned(&self, field: FieldRef<'w>) -> bool {
        self.reader.may_be(field.class, "java/lang/Cloneable")
    }

    /// What every initialiser of a stable field makes true of its value, if that lasts.
    fn promised<T: PartialEq>(
        &self,
        field: FieldRef<'w>,
        of_value: &dyn Fn(MethodRef<'w>, &Flow<'w>, ValueId) -> Option<T>,
    ) -> Option<T> {
        let Constancy::Stable { lasts: true, .. } = self.reader.constancy(field) else { return None };
        agreed(self.stored(field)?.iter().map(|(by, flow, value)| of_value(*by, flow, *value)))
    }

    /// Whether a stable field never has two objects, not even while it is initialised.
    pub(super) fn is_set_once(&self, field: FieldRef<'w>) -> bool {
        let has_one_write = || match self.stored(field).as_deref() {
            Some([(_, flow, _)]) => !flow.blocks.iter().any(|block| block.is_loop_head),
            _ => false,
        };
        matches!(self.reader.constancy(field), Constancy::Stable { lasts: true, .. })
            && (field.item.access.is_final() || has_one_write())
    }

    /// The name that a value of an initialiser has for good, from `this` or a global. With `by_home`, that can be the name
    /// of a field that the initialiser stores it in.
    fn settled_path(&self, by: MethodRef<'w>, flow: &Flow<'w>, value: ValueId, by_home: bool) -> Option<Path> {
        let value = flow.uncast(value);
        match *flow.definition(value) {
            Definition::Parameter(0, _) if !by.item.access.is_static() => Some(Path::Parameter(0)),
            Definition::Class(_) => Some(self.path(flow, value)),
            Definition::Field(object, member) => {
                let field = self.world.resolve_field(member).filter(|&field| self.is_set_once(field))?;
                let is_own = object.is_none_or(|object| !by.item.access.is_static() && flow.is_this(object));
                is_own.then(|| self.field_path(Path::Parameter(0), field))
            }
            Definition::Result(call, _) if let Some(view) = self.steady_view(flow, &flow.calls[call]) => {
                Some(self.settled_path(by, flow, flow.calls[call].args[0], true)?.view(view == View::Write))
            }
            _ if by_home => {
                let is_static = by.item.access.is_static();
                let stores = flow.stores.iter().filter(|store| flow.uncast(store.value) == value);
                let mut stores =
                    stores.filter(|it| it.object.map_or(is_static, |object| !is_static && flow.is_this(object)));
                let store = stores.next()?;
                let home = self.world.resolve_field(store.member).filter(|&field| self.is_set_once(field))?;
                let is_only = flow.stores.iter().filter(|other| other.member == store.member).count() == 1;
                is_only.then(|| self.field_path(Path::Parameter(0), home))
            }
            _ => None,
        }
    }

    /// The fields of the value that have another name here.
    pub(super) fn links(&self, flow: &Flow<'w>, value: ValueId) -> Links {
        let mut links: Links = match flow.definition(value) {
            Definition::New(_) => {
                let given = self.given_to_new(flow, value).into_iter();
                given.map(|(field, arg)| (field, self.path(flow, arg))).collect()
            }
            Definition::Lambda(_, captured) => {
                let Some(lambda) = self.lambda_at(flow, value) else { return Vec::new() };
                let references = captured.iter().enumerate().filter(|&(_, &it)| it > CAUGHT);
                references.map(|(position, &it)| (self.capture(lambda, position), self.path(flow, it))).collect()
            }
            &Definition::Field(object, member) => {
                let field = self.world.resolve_field(member);
                let links = field.map(|field| self.field_links(field)).unwrap_or_default().into_iter();
                let owner = || object.map_or(Path::Unnamed, |object| self.path(flow, object));
                links.map(|(field, path)| (field, from_owner(&path, &owner()))).collect()
            }
            _ => Vec::new(),
        };
        links.retain(|(_, path)| *path != Path::Unnamed);
        links
    }

    /// The links of the object in a stable field, from the field's owner.
    fn field_links(&self, field: FieldRef<'w>) -> Links {
        self.field_links.get(&self.depth, field, Vec::new(), &|| {
            let links = self.promised(field, &|by, flow, value| {
                let given = self.given_to_new(flow, value).into_iter();
                let links = given.filter_map(|(field, arg)| Some((field, self.settled_path(by, flow, arg, false)?)));
                Some(links.collect::<Links>())
            });
            links.filter(|links| !links.is_empty() && !self.may_be_cloned(field)).unwrap_or_default()
        })
    }

    /// The final fields of a new object, each with the argument that its constructor sets it from.
    fn given_to_new(&self, flow: &Flow<'w>, value: ValueId) -> Vec<(Symbol, ValueId)> {
        let value = flow.uncast(value);
        let mut calls =
            flow.calls.iter().filter(|call| call.member.name == "<init>" && call.args.first() == Some(&value));
        let (Some(call), None) = (calls.next(), calls.next()) else { return Vec::new() };
        let constructor = self.world.find(call.member.class).and_then(|it| it.method("<init>", call.member.descriptor));
        let Some(constructor) = constructor.filter(|it| it.class.included) else { return Vec::new() };
        let kept = self.kept.get(&self.depth, constructor, Vec::new(), &|| self.kept_by(constructor));
        kept.into_iter().filter_map(|(field, position)| Some((field, *call.args.get(position)?))).collect()
    }

    /// The final fields that a constructor sets from its parameters, itself or through another, with their positions.
    fn kept_by(&self, constructor: MethodRef<'w>) -> Vec<(Symbol, usize)> {
        let flow = self.flow(constructor);
        let this = (CAUGHT + 1..flow.definitions.len() as ValueId).find(|&value| flow.is_this(value));
        let mut set = this.map(|this| self.given_to_new(&flow, this)).unwrap_or_default();
        for store in flow.stores.iter().filter(|store| store.object.is_some_and(|object| flow.is_this(object))) {
            let field = self.world.resolve_field(store.member);
            let field = field.filter(|&it| it.item.access.is_final() && self.reader.stable(it).is_some());
            set.extend(field.map(|field| (self.field_symbol(field), store.value)));
        }
        let only = set.iter().filter(|(field, _)| set.iter().filter(|(other, _)| other == field).count() == 1);
        only.filter_map(|&(field, value)| match *flow.definition(value) {
            Definition::Parameter(position, _) => Some((field, position.into())),
            _ => None,
        })
        .collect()
    }

    /// The name and the shape of the lock that a `Condition` belongs to, if that is known.
    pub(super) fn lock_of_condition(&self, flow: &Flow<'w>, value: ValueId) -> Option<(Path, Shape<'w>)> {
        let maker = |flow: &Flow<'w>, value: ValueId| {
            let Definition::Result(call, _) = *flow.definition(value) else { return None };
            let call = &flow.calls[call];
            let is_it = call.member.name == "newCondition" && call.how != Invocation::Static && call.args.len() == 1;
            let is_lock = is_it && self.is_below(call.member.class, super::LOCK);
            is_lock.then(|| (call.args[0], self.narrowed(self.shape(flow, call.args[0]), call.member.class)))
        };
        let Definition::Field(object, member) = *flow.definition(value) else {
            return maker(flow, value).map(|(lock, shape)| (self.path(flow, lock), shape));
        };
        let field = self.world.resolve_field(member)?;
        let shape = agreed(self.stored(field)?.iter().map(|(_, flow, value)| Some(maker(flow, *value)?.1)))?;
        let path = self.promised(field, &|by, flow, value| self.settled_path(by, flow, maker(flow, value)?.0, true));
        let path = path.filter(|path| *path != Path::Parameter(0) || !self.may_be_cloned(field));
        let owner = object.map_or(Path::Unnamed, |object| self.path(flow, object));
        Some((path.map_or(Path::Unnamed, |path| from_owner(&path, &owner)), shape))
    }
}
