//! The declarations of a program, with names resolved and defaults filled in. The rules check them like the rest.

mod classes;
mod describe;
mod encode;
mod levels;
mod methods;
mod scope;

use effcert_reading::{names::Name, ownership::syntax::*, source::Span, text::Ident};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

pub(crate) use self::{classes::resolve, encode::signatures, levels::Levels, scope::Scope};

pub(crate) type ByName<T> = IndexMap<Name, T, FxBuildHasher>;

/// A chain of owners through more final fields than this is taken to have no root.
pub(crate) const MAX_OWNING_FIELDS: usize = 200;

pub(crate) struct Table {
    /// `Object`, and then the program's classes in order.
    classes: Vec<ClassSig>,
    index: ByName<usize>,
    pub levels: Levels,
}

pub(crate) struct ClassSig {
    pub name: Ident,
    pub formals: Vec<Formal>,
    /// `Object` has none.
    pub parent: Option<Name>,
    pub parent_owners: Vec<Owner>,
    /// How many superclasses it has.
    pub depth: usize,
    pub order: Vec<Constraint>,
    pub shape: Shape,
    /// It, or a subclass, has tree fields.
    pub node: bool,
    pub levels: ByName<LevelDecl>,
    pub fields: ByName<Field>,
    pub constructor: Option<Vec<Param>>,
    pub constructor_at: Option<Span>,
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

pub(crate) enum Demand {
    AnyAt(Level),
    Takes(Path, Level),
}

impl ClassSig {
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

    /// A class and its superclasses, nearest first.
    pub(crate) fn lineage(&self, class: Name) -> impl Iterator<Item = &ClassSig> {
        std::iter::successors(Some(self.class(class)), |class| class.parent.map(|parent| self.class(parent)))
    }

    /// The owners of `ancestor` in terms of the formals of `class`, if it is that class or a superclass.
    pub(crate) fn owners_as(&self, class: Name, ancestor: Name) -> Option<Vec<Owner>> {
        let mut owners = self.class(class).standing();
        for class in self.lineage(class) {
            if class.name.name == ancestor {
                return Some(owners);
            }
            owners = class.parent_owners.iter().map(|owner| class.owner_for(owner, &owners, &[THIS])).collect();
        }
        None
    }

    /// A field that `class` declares or inherits, and the class that declares it.
    pub(crate) fn field(&self, class: Name, name: Name) -> Option<(&ClassSig, &Field)> {
        self.lineage(class).find_map(|class| Some((class, class.fields.get(&name)?)))
    }

    pub(crate) fn method(&self, class: Name, name: Name) -> Option<(&ClassSig, &MethodSig)> {
        self.lineage(class).find_map(|class| Some((class, class.methods.get(&name)?)))
    }

    /// The type of a final expression whose variable has the type `ty`.
    fn path_type(&self, mut ty: Type, path: &[Name]) -> Option<Type> {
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
