//! The declarations of a program, with names resolved and defaults filled in. The rules check them like the rest.

mod classes;
mod describe;
mod encode;
mod hierarchy;
mod levels;
mod methods;
mod scope;
mod simple;

use effcert_reading::{names::Name, ownership::syntax::*, source::Span, text::Ident};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

pub(crate) use self::{
    classes::resolve,
    encode::signatures,
    hierarchy::{Hop, Lineage},
    levels::Levels,
    scope::{Scope, unknown_class},
};

pub(crate) type ByName<T> = IndexMap<Name, T, FxBuildHasher>;

/// A chain of owners through more final fields than this is taken to have no root.
pub(crate) const MAX_OWNING_FIELDS: usize = 200;

pub(crate) struct Table {
    /// `Object`, and then the program's classes in order.
    classes: Vec<ClassSig>,
    index: ByName<usize>,
    /// The positions in `classes`, each after those of its supertypes.
    parents_first: Vec<usize>,
    pub levels: Levels,
}

pub(crate) struct ClassSig {
    pub kind: ClassKind,
    pub name: Ident,
    pub formals: Vec<Formal>,
    /// That of `Object` is itself.
    pub extends: Written,
    pub interfaces: Vec<Written>,
    pub lineage: Lineage,
    pub order: Vec<Constraint>,
    pub shape: Shape,
    /// It, or a subtype, has tree fields.
    pub node: bool,
    /// Its construction only assigns to its fields, and calls no method.
    pub simple: bool,
    pub levels: ByName<LevelDecl>,
    pub fields: ByName<Field>,
    /// The fields that have an initialiser.
    pub initialised: FxHashSet<Name>,
    pub constructor: MethodSig,
    pub methods: ByName<MethodSig>,
}

pub(crate) struct MethodSig {
    pub name: Ident,
    pub formals: Vec<Formal>,
    pub result: Written,
    pub params: Vec<Param>,
    pub accesses: Vec<Access>,
    pub inf: Option<Span>,
    pub locks: Vec<(Demand, Span)>,
    pub order: Vec<Constraint>,
}

pub(crate) struct Access {
    pub path: Path,
    pub span: Span,
    /// The last object in the chain of its owners, and the owner of that.
    pub root: (Path, Owner),
}

#[derive(Clone, PartialEq)]
pub(crate) enum Demand {
    AnyAt(Level),
    Takes(Path, Level),
}

impl ClassSig {
    pub(crate) fn parent(&self) -> Name {
        self.extends.ty.class().unwrap_or(OBJECT)
    }

    /// The superclass, and then the interfaces.
    pub(crate) fn supertypes(&self) -> impl Iterator<Item = &Written> {
        std::iter::once(&self.extends).chain(&self.interfaces)
    }

    /// The variable through which its members are used without a receiver.
    pub(crate) fn receiver(&self) -> Name {
        if matches!(self.kind, ClassKind::Statics(_)) { self.name.name } else { THIS }
    }

    pub(crate) fn own_type(&self) -> Type {
        Type::Class(self.name.name, self.standing())
    }

    /// What one of its owners is for its object `this`, whose owners are `actuals`.
    fn owner_for(&self, owner: &Owner, actuals: &[Owner], this: &[Name]) -> Owner {
        let actual = self.formals.iter().zip(actuals).find(|(formal, _)| Some(formal.name) == owner.formal());
        match (actual, owner) {
            (Some((_, actual)), _) => actual.clone(),
            (None, Owner::Owned(path)) if path.first() == Some(&THIS) => Owner::Owned([this, &path[1..]].concat()),
            _ => owner.clone(),
        }
    }

    /// Its own owners, as its members see them.
    pub(crate) fn standing(&self) -> Vec<Owner> {
        self.formals.iter().map(|formal| formal.stands.clone()).collect()
    }
}

impl Table {
    pub(crate) fn declared(&self) -> &[ClassSig] {
        &self.classes[1..]
    }

    /// As in the rules, what is no class is like `Object`.
    pub(crate) fn class(&self, name: Name) -> &ClassSig {
        &self.classes[self.index.get(&name).copied().unwrap_or(0)]
    }

    pub(crate) fn is_class(&self, name: Name) -> bool {
        self.index.contains_key(&name)
    }

    /// The positions in [`Self::declared`], each after those of its supertypes.
    pub(crate) fn parents_first(&self) -> impl Iterator<Item = usize> {
        self.parents_first.iter().map(|index| index - 1)
    }

    /// The type of the variable `C.class`, if `name` is one.
    pub(crate) fn global(&self, name: Name) -> Option<Type> {
        let class = self.class(name);
        matches!(class.kind, ClassKind::Statics(_)).then(|| class.own_type())
    }

    /// The signature of a method that the class declares, or else of its constructor.
    pub(super) fn signature_mut(&mut self, class: Name, method: Option<Name>) -> &mut MethodSig {
        let class = &mut self.classes[self.index[&class]];
        method.and_then(|name| class.methods.get_mut(&name)).unwrap_or(&mut class.constructor)
    }

    /// The type of a final expression whose variable has the type `ty`.
    pub(super) fn path_type(&self, mut ty: Type, path: &[Name]) -> Option<Type> {
        for (length, &name) in path.iter().enumerate().skip(1) {
            let Type::Class(class, actuals) = &ty else { return None };
            let (declaring, field) = self.field(*class, name).filter(|(_, field)| field.is_final && !ty.is_unique())?;
            let owners = self.owners_as(*class, declaring.name.name)?;
            let owners: Vec<Owner> =
                owners.iter().map(|owner| self.class(*class).owner_for(owner, actuals, &[])).collect();
            ty = field.ty.ty.map(|owner| declaring.owner_for(owner, &owners, &path[..length]));
        }
        Some(ty).filter(|ty| !ty.owners().is_empty() && !ty.is_unique())
    }
}
