//! Owner passing, as in the paper's Section 12. An object keeps the owners of its `new`, and a call passes those of its
//! formals, so that a cast can test them. The first owner needs no test, since no cast changes it.

use std::{collections::BTreeMap, rc::Rc};

use effcert_reading::{names::Name, ownership::syntax::*, source::Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    code::{OwnerCode, Ref, Routine, TypeIndex, Value},
    objects::Cell,
    turn::{Stop, Turn},
};

/// The owners of an explicitly typed program, with names resolved.
#[derive(Default)]
pub(crate) struct Completion {
    /// Those of each type and call in a body, by the span of the written type or of the method's name.
    pub sites: FxHashMap<Span, Vec<Owner>>,
    pub classes: FxHashMap<Name, ClassOwners>,
}

#[derive(Default)]
pub(crate) struct ClassOwners {
    pub formals: Vec<Name>,
    /// The superclass, and then the interfaces.
    pub supertypes: Vec<Type>,
    pub method_formals: FxHashMap<Name, Vec<Name>>,
}

/// An owner in a run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Tag {
    Lock(Level),
    Thread(usize),
    Readonly,
    Object(Ref),
    /// `null`, or the first owner of an object that was made unique. It passes no test.
    Nobody,
}

/// What the owners in the code of one call or thread stand for.
#[derive(Clone, Default, Hash)]
pub(super) struct OwnerScope {
    formals: BTreeMap<Name, Tag>,
    /// The thread outside each enclosing fork, outermost first.
    pub outer_threads: Vec<usize>,
}

impl OwnerScope {
    fn with(mut self, formals: &[Name], tags: impl IntoIterator<Item = Tag>) -> Self {
        self.formals.extend(formals.iter().copied().zip(tags));
        self
    }
}

/// Whether an object has the `wanted` owners after the first. A type whose owners are not known asks for none.
fn later_owners_agree(found: &Type<Tag>, wanted: &Type<Tag>) -> bool {
    let mut found = found.all_owners().skip(1);
    wanted.all_owners().skip(1).all(|tag| *tag != Tag::Nobody && found.next() == Some(tag))
}

impl Turn<'_> {
    fn tag(&self, scope: &OwnerScope, owner: &OwnerCode) -> Tag {
        let (start, fields) = match owner {
            OwnerCode::Formal(formal) => return scope.formals.get(formal).copied().unwrap_or(Tag::Nobody),
            OwnerCode::Lock(level) => return Tag::Lock(*level),
            OwnerCode::ThisThread => return Tag::Thread(self.id),
            OwnerCode::Other(depth) => {
                return scope.outer_threads.get(*depth as usize - 1).map_or(Tag::Nobody, |&thread| Tag::Thread(thread));
            }
            OwnerCode::Readonly => return Tag::Readonly,
            OwnerCode::Unknown => return Tag::Nobody,
            OwnerCode::Local(slot, fields) => (self.thread.stack[self.frame().base + slot], fields),
            OwnerCode::Global(object, fields) => (Value::Object(*object), fields),
        };
        let object = |value: Value| if let Value::Object(object) = value { Some(object) } else { None };
        let field_of = |holder: Ref, &field: &Name| object(*self.world.object(holder).cells.get(&Cell::Field(field))?);
        object(start).and_then(|start| fields.iter().try_fold(start, field_of)).map_or(Tag::Nobody, Tag::Object)
    }

    /// What an owner in the running code stands for.
    pub(super) fn current_tag(&self, owner: &OwnerCode) -> Tag {
        self.thread.scopes.last().map_or(Tag::Nobody, |scope| self.tag(scope, owner))
    }

    pub(super) fn current_type(&self, index: TypeIndex) -> Type<Tag> {
        self.machine.code.types[index.0].map(|owner| self.current_tag(owner))
    }

    /// The direct supertypes of a class with these owners.
    fn supertypes(&self, ty: &Type<Tag>) -> Vec<Type<Tag>> {
        let Some(layout) = ty.class().and_then(|class| self.machine.code.classes.get(&class)) else {
            return Vec::new();
        };
        let scope = OwnerScope::default().with(&layout.formals, ty.owners().iter().copied());
        layout.supertypes.iter().map(|supertype| supertype.map(|owner| self.tag(&scope, owner))).collect()
    }

    /// The type of the object, or a supertype of it, for which `suits` holds.
    fn view(&mut self, object: Ref, suits: impl Fn(&Type<Tag>) -> bool) -> Result<Option<Type<Tag>>, Stop> {
        let mut pending = vec![self.world.object(object).ty.clone()];
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            self.fuel.burn()?;
            if suits(&ty) {
                return Ok(Some(ty));
            }
            pending.extend(self.supertypes(&ty).into_iter().filter(|above| seen.insert(above.clone())));
        }
        Ok(None)
    }

    pub(super) fn is_of(&mut self, object: Ref, index: TypeIndex) -> Result<bool, Stop> {
        let wanted = self.current_type(index);
        let erased = wanted.with_owners::<()>(&[]);
        let suits = |ty: &Type<Tag>| ty.with_owners(&[]) == erased && later_owners_agree(ty, &wanted);
        Ok(wanted.class() == Some(OBJECT) || self.view(object, suits)?.is_some())
    }

    /// Opens the scope of a routine that `class` declares, for a call that passes these owners.
    pub(super) fn pass_owners(
        &mut self,
        receiver: Ref,
        class: Name,
        routine: &Routine,
        passed: &[OwnerCode],
    ) -> Result<(), Stop> {
        let own = self.view(receiver, |ty| ty.class() == Some(class))?;
        let own = own.iter().flat_map(Type::owners).copied();
        let scope = OwnerScope::default().with(&self.layout(class)?.formals, own);
        let scope = scope.with(&routine.formals, passed.iter().map(|owner| self.current_tag(owner)));
        self.thread.scopes.push(Rc::new(scope));
        Ok(())
    }
}
