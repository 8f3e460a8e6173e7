//! What is known of the class of a value. That decides both the targets of a call on it and the levels of its locks.

use super::{
    OrderReader,
    flow::{ARRAY, Definition, Flow, Invoke, ValueId, field_type},
    outside,
    targets::Callee,
};
use crate::java::{
    bytecode::{
        class::{FieldRef, MethodRef},
        hierarchy::OBJECT,
        operations::View,
    },
    classfile::Invocation,
    jdk,
};

pub(super) const CLASS: &str = "java/lang/Class";
pub(super) const READ_WRITE: &str = "java/util/concurrent/locks/ReentrantReadWriteLock";
pub(super) const STAMPED: &str = "java/util/concurrent/locks/StampedLock";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Objects<'w> {
    Null,
    /// Any that fits the type, but for those of confined fields.
    Below(&'w str),
    /// The same, and its class is the JDK's: it is a view or an iterator of a plain collection.
    Stock(&'w str),
    /// One of exactly this class, which is in no field that is a level.
    New(&'w str),
    /// One that was made for this field, of exactly this class.
    Level(FieldRef<'w>, &'w str),
    /// The `Class` of this class.
    Class(&'w str),
    /// The lambda with this number, and its interface.
    Lambda(usize, &'w str),
}

impl<'w> Objects<'w> {
    /// A type that they all have.
    pub fn bound(self) -> &'w str {
        match self {
            Self::Null => OBJECT,
            Self::Class(_) => CLASS,
            Self::Below(it) | Self::Stock(it) | Self::New(it) | Self::Level(_, it) | Self::Lambda(_, it) => it,
        }
    }

    pub fn is_exact(self) -> bool {
        matches!(self, Self::New(_) | Self::Level(..) | Self::Class(_))
    }
}

/// The value is one of the objects or, as a view, the read or the write lock of one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Shape<'w> {
    pub objects: Objects<'w>,
    pub is_view: bool,
}

impl<'w> From<Objects<'w>> for Shape<'w> {
    fn from(objects: Objects<'w>) -> Self {
        Self { objects, is_view: false }
    }
}

impl<'w> OrderReader<'_, 'w> {
    /// `World::is_subtype`, which also knows arrays and the JDK's synchronized views.
    pub(super) fn is_below(&self, class: &'w str, bound: &str) -> bool {
        match outside::interface_of_view(class) {
            _ if class == bound || bound == OBJECT => true,
            Some(interface) => self.world.is_subtype(interface, bound) || outside::MARKERS.contains(&bound),
            None if class.starts_with(ARRAY) => bound == ARRAY || outside::MARKERS.contains(&bound),
            None => self.world.is_subtype(class, bound),
        }
    }

    pub(super) fn is_interface(&self, class: &str) -> bool {
        self.world.find(class).map_or(jdk::is_interface(class), |class| class.access.is_interface())
    }

    pub(super) fn is_final(&self, class: &str) -> bool {
        class.starts_with(ARRAY) || self.world.find(class).map_or(jdk::is_final(class), |it| it.access.is_final())
    }

    /// The shape, given that the value also has this type.
    pub(super) fn narrowed(&self, shape: Shape<'w>, stated: &'w str) -> Shape<'w> {
        match shape.objects {
            Objects::Below(bound) | Objects::Stock(bound) if !shape.is_view && !self.is_below(bound, stated) => {
                Objects::Below(stated).into()
            }
            _ => shape,
        }
    }

    pub(super) fn joined(&self, shapes: impl IntoIterator<Item = Shape<'w>>) -> Shape<'w> {
        shapes.into_iter().fold(Objects::Null.into(), |a: Shape<'w>, b| {
            if a == b || b.objects == Objects::Null {
                return a;
            }
            if a.objects == Objects::Null {
                return b;
            }
            if a.is_view != b.is_view {
                return Objects::Below(OBJECT).into();
            }
            let [first, second] = [a, b].map(|shape| shape.objects.bound());
            let common = match () {
                _ if self.is_below(first, second) => second,
                _ if self.is_below(second, first) => first,
                _ => {
                    let ancestors = self.world.ancestors(first);
                    let mut classes = ancestors.iter().copied().filter(|it| !self.is_interface(it));
                    classes.find(|class| self.is_below(second, class)).unwrap_or(OBJECT)
                }
            };
            let is_view = a.is_view && self.is_stock_pair(Objects::Below(common));
            Shape { objects: Objects::Below(if a.is_view && !is_view { OBJECT } else { common }), is_view }
        })
    }

    /// The shape of a value that is used, and so is not null.
    pub(super) fn shape(&self, flow: &Flow<'w>, value: ValueId) -> Shape<'w> {
        match self.shape_or_null(flow, value) {
            Shape { objects: Objects::Null, .. } => Objects::Below(flow.stated_type(value)).into(),
            shape => shape,
        }
    }

    /// Only what is not confined is ever returned, merged or stored again, so a search may give up on those.
    pub(super) fn shape_or_null(&self, flow: &Flow<'w>, value: ValueId) -> Shape<'w> {
        let inner = flow.uncast(value);
        let stated: Shape = Objects::Below(flow.stated_type(inner)).into();
        let searched = |search: &dyn Fn() -> Shape<'w>| {
            self.shapes.get(&self.depth, (std::ptr::from_ref(flow), inner), stated, search)
        };
        let found = match *flow.definition(inner) {
            _ if let Some(class) = self.allocation(flow, inner) => self.made(flow, inner, class).into(),
            Definition::Null => Objects::Null.into(),
            Definition::Class(class) => Objects::Class(class).into(),
            Definition::Lambda(..) => self.lambda_at(flow, inner).map_or(stated, |it| self.lambda_objects(it).into()),
            Definition::Field(_, member) => self.world.resolve_field(member).map_or(stated, |it| self.contents(it)),
            Definition::Captured { lambda, position, .. } => {
                searched(&|| self.captured(lambda, position).unwrap_or(stated))
            }
            Definition::Parameter(position, of_type) if self.may_follow(flow, position, of_type) => {
                searched(&|| self.passed(flow.method, position.into()).unwrap_or(stated))
            }
            Definition::Merge(_) => {
                searched(&|| self.joined(flow.sources(inner).into_iter().map(|it| self.shape_or_null(flow, it))))
            }
            Definition::Element(array) => searched(&|| {
                let known = [flow.stated_type(array), self.shape(flow, array).objects.bound()];
                Objects::Below(known.iter().find_map(|it| field_type(it.strip_prefix('[')?)).unwrap_or(OBJECT)).into()
            }),
            Definition::Result(call, _) => match self.viewed(flow, &flow.calls[call]) {
                Some(objects) => Shape { objects, is_view: true },
                None => searched(&|| self.result(flow, &flow.calls[call], stated.objects.bound()).unwrap_or(stated)),
            },
            _ => stated,
        };
        self.narrowed(self.narrowed(found, stated.objects.bound()), flow.stated_type(value))
    }

    /// The class of the object, if the value is a new one. A class that cannot be found may extend any.
    pub(super) fn allocation(&self, flow: &Flow<'w>, value: ValueId) -> Option<&'w str> {
        match *flow.definition(value) {
            Definition::New(class) => Some(class).filter(|class| !self.world.is_missing(class)),
            Definition::Result(call, _) => {
                let member = flow.calls[call].member;
                outside::synchronized_view(member).filter(|_| !self.world.is_included(member.class))
            }
            _ => None,
        }
    }

    /// Whether the call gives a read lock or a write lock, and which.
    pub(super) fn view_of(&self, call: &Invoke<'w>) -> Option<View> {
        match call.member.name {
            _ if call.how == Invocation::Static => None,
            "asReadLock" if self.is_below(call.member.class, STAMPED) => Some(View::Read),
            "asWriteLock" if self.is_below(call.member.class, STAMPED) => Some(View::Write),
            _ => self.reader.view(call.member),
        }
    }

    /// The receiver of a call that gives one of the JDK's own read or write locks.
    fn viewed(&self, flow: &Flow<'w>, call: &Invoke<'w>) -> Option<Objects<'w>> {
        self.view_of(call)?;
        let receiver = self.narrowed(self.shape(flow, call.args[0]), call.member.class);
        (!receiver.is_view && self.is_stock_pair(receiver.objects)).then_some(receiver.objects)
    }

    /// Whether they are the JDK's pairs of locks, with no other code at hand for their views.
    fn is_stock_pair(&self, objects: Objects<'w>) -> bool {
        let bound = objects.bound();
        let mut classes = if objects.is_exact() { Vec::new() } else { self.world.all_subtypes(bound) };
        classes.extend(self.world.superclasses(bound));
        let names = ["readLock", "writeLock", "asReadLock", "asWriteLock"];
        let mut methods = classes.into_iter().filter(|it| !super::is_primitive(it.name())).flat_map(|it| it.methods());
        [READ_WRITE, STAMPED].iter().any(|pair| self.is_below(bound, pair))
            && !methods.any(|it| names.contains(&it.name()))
    }

    fn result(&self, flow: &Flow<'w>, call: &Invoke<'w>, stated: &'w str) -> Option<Shape<'w>> {
        let reach = self.reach_of(flow, call);
        if let Some(Callee::Method(method)) = reach.only_callee() {
            let callee = self.flow(method);
            method.item.has_code().then_some(())?;
            return Some(self.joined(callee.returned.iter().map(|&it| self.shape_or_null(&callee, it))));
        }
        let receiver = call.args.first().filter(|_| call.how != Invocation::Static && reach.callee.is_none())?;
        let is_plain = match self.shape(flow, *receiver).objects {
            Objects::Stock(_) => true,
            objects => objects.is_exact() && self.is_plain_collection(objects.bound()),
        };
        (is_plain && outside::gives_view(call.member.name, stated)).then_some(Objects::Stock(stated).into())
    }

    /// Whether it is worth looking at what the callers pass for a parameter.
    fn may_follow(&self, flow: &Flow<'w>, position: u16, stated: &str) -> bool {
        let is_receiver = position == 0 && !flow.method.item.access.is_static();
        !flow.is_of_lambda && !is_receiver && !flow.method.is_virtual() && !self.is_final(stated)
    }

    /// What all the callers of a method pass, if they are known.
    fn passed(&self, method: MethodRef<'w>, position: usize) -> Option<Shape<'w>> {
        let mut shapes = Vec::new();
        for found in self.callers_within(method)?.iter() {
            let flow = self.flow(found.by);
            let call = flow.calls.iter().find(|call| call.at == found.at)?;
            shapes.push(self.shape_or_null(&flow, *call.args.get(position)?));
        }
        Some(self.joined(shapes))
    }

    fn captured(&self, lambda: usize, position: usize) -> Option<Shape<'w>> {
        let site = &self.lambdas[lambda];
        let flow = self.flow(site.by);
        flow.definitions.iter().find_map(|definition| match definition {
            Definition::Lambda(at, captured) if *at == site.at => {
                Some(self.shape_or_null(&flow, *captured.get(position)?))
            }
            _ => None,
        })
    }
}
