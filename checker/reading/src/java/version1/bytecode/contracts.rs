//! What annotations and `effcert.toml` declare, and the role that it gives a method.

use std::{collections::BTreeSet, rc::Rc};

use rustc_hash::FxHashMap;

use super::{
    ProgramReader,
    dispatch::Dispatch,
    expressions::Scope,
    hierarchy::{FieldRef, MethodRef, World},
    operations::Operation,
};
use crate::{
    error::{ErrorKind, ReadError},
    java::{
        classfile::{Annotation, ElementValue, Instruction, MethodType},
        config::{Config, internal_name},
        version1::program::{Effect, Exit, Fact, Lock, LockKind, Outcome, Refusal, Role, Test, Value},
    },
};

/// The clauses of a declared effect.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clause {
    Holding,
    Acquires,
    AcquiresIf(bool),
    Releases,
}

/// A method's declared effect. It is empty if there is none.
#[derive(Default)]
pub(super) struct Declaration(Vec<(Clause, Lock)>);

impl Declaration {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn changes_counts(&self) -> bool {
        self.0.iter().any(|(clause, _)| *clause != Clause::Holding)
    }

    fn locks(&self, wanted: Clause) -> Vec<Lock> {
        self.0.iter().filter(|(clause, _)| *clause == wanted).map(|(_, lock)| lock.clone()).collect()
    }

    /// What a caller must hold, each once.
    pub fn guards(&self) -> Vec<Lock> {
        let mut guards = self.locks(Clause::Holding);
        guards.sort();
        guards.dedup();
        guards
    }

    /// A `Lock` that the method asks for is handed over, so that it may release it for a while. A method that throws
    /// has taken nothing and has released all that it says.
    pub fn effect(&self) -> Effect {
        let releases = self.locks(Clause::Releases);
        let guards = self.guards().into_iter().filter(|lock| !releases.contains(lock));
        let (holding, needs): (Vec<_>, Vec<_>) = guards.partition(|lock| lock.kind == LockKind::Explicit);
        let returns = |facts, more: Vec<Lock>| Exit {
            outcome: Outcome::Returns,
            facts,
            held: [holding.clone(), self.locks(Clause::Acquires), more].concat(),
        };
        let mut exits = if self.0.iter().any(|(clause, _)| matches!(clause, Clause::AcquiresIf(_))) {
            let result_is = |result: bool| vec![Fact(Test::is_zero(Value::Result), !result)];
            [true, false].map(|result| returns(result_is(result), self.locks(Clause::AcquiresIf(result)))).into()
        } else {
            vec![returns(Vec::new(), Vec::new())]
        };
        exits.push(Exit { outcome: Outcome::Throws, facts: Vec::new(), held: holding.clone() });
        Effect { needs, pre: [holding, releases].concat(), exits }
    }
}

/// The methods that the `[[method]]` tables describe. A table that describes none is an error.
pub(super) fn described<'w>(world: &World<'w>, config: &Config) -> Result<FxHashMap<MethodRef<'w>, usize>, ReadError> {
    let mut described = FxHashMap::default();
    for (index, table) in config.methods.iter().enumerate() {
        let name = table.class.get_ref();
        let method = &table.name;
        let fail =
            |cause| ReadError::new(ErrorKind::Config, format!("the effect declared for `{name}.{method}`: {cause}"));
        let class = world.find(&internal_name(&table.class));
        let class = class.ok_or_else(|| fail("the class is neither in the input nor on the class path"))?;
        let matching: Vec<_> = class.methods().filter(|it| method.matches(it.item.name, it.item.descriptor)).collect();
        if matching.is_empty() {
            return Err(fail("the class declares no such method"));
        }
        described.extend(matching.into_iter().map(|found| (found, index)));
    }
    Ok(described)
}

/// The annotations, with those that a repeatable one's container holds.
fn unwrapped(annotations: &[Annotation]) -> impl Iterator<Item = &Annotation> {
    annotations.iter().flat_map(|annotation| {
        let inner = match annotation.element("value") {
            Some(ElementValue::Array(items)) => &items[..],
            _ => &[],
        };
        let inner =
            inner.iter().filter_map(|item| if let ElementValue::Annotation(it) = item { Some(it) } else { None });
        std::iter::once(annotation).chain(inner)
    })
}

/// The clause that an annotation states, and the element that names its locks.
fn clause_of(annotation: &Annotation) -> Option<(Clause, &'static str)> {
    Some(match annotation.simple_name() {
        "GuardedBy" | "Holding" => (Clause::Holding, "value"),
        "LockMethod" | "EnsuresLockHeld" => (Clause::Acquires, "value"),
        "UnlockMethod" => (Clause::Releases, "value"),
        "EnsuresLockHeldIf" => {
            (Clause::AcquiresIf(annotation.element("result") != Some(&ElementValue::Boolean(false))), "expression")
        }
        _ => return None,
    })
}

impl<'w> ProgramReader<'w> {
    /// Whether an annotation or a table speaks of this very method.
    pub(super) fn is_annotated(&self, method: MethodRef<'w>) -> bool {
        unwrapped(&method.item.annotations).any(|it| clause_of(it).is_some()) || self.described.contains_key(&method)
    }

    /// What is declared of the method in this system. An entry point without a declaration of its own has that of the
    /// nearest method that it overrides.
    pub(super) fn declaration(&self, method: MethodRef<'w>) -> Result<Rc<Declaration>, Refusal> {
        self.declarations.get(method, || {
            let name = &method.item.name;
            let descriptor = &method.item.descriptor;
            let source = if self.is_annotated(method) {
                Some(method)
            } else if method.is_virtual() {
                let ancestors = self.world.known_ancestors(method.class.name());
                let alike = || ancestors.iter().filter_map(|class| class.virtual_method(name, descriptor));
                // A package-private method is overridden from its own package, or through a wider method there.
                let is_overridden = |it: MethodRef<'w>| {
                    let mut ways = alike().filter(|&way| way == method || way.is_public_or_protected());
                    ways.any(|way| way.class.file.package() == it.class.file.package())
                };
                alike().find(|&it| self.is_annotated(it) && is_overridden(it)).filter(|_| self.is_exposed(method))
            } else {
                None
            };
            let declared = source.map(|source| self.written_on(source)).transpose()?.unwrap_or_default();
            // jvm-locks infers what a helper needs, and leaves it to jvm-guards to hold callers to its guard.
            let applies = self.guards || declared.is_empty() || declared.changes_counts() || self.is_exposed(method);
            Ok(Rc::new(if applies { declared } else { Declaration::default() }))
        })
    }

    fn written_on(&self, method: MethodRef<'w>) -> Result<Declaration, Refusal> {
        let mut written: Vec<(Clause, &str)> = Vec::new();
        for annotation in unwrapped(&method.item.annotations) {
            if let Some((clause, element)) = clause_of(annotation) {
                written.extend(annotation.strings(element).unwrap_or(vec![""]).into_iter().map(|text| (clause, text)));
            }
        }
        if let Some(table) = self.described.get(&method).map(|&index| &self.config.methods[index]) {
            let clauses = [
                (Clause::Holding, &table.holding),
                (Clause::Acquires, &table.acquires),
                (Clause::AcquiresIf(true), &table.acquires_if_true),
                (Clause::AcquiresIf(false), &table.acquires_if_false),
                (Clause::Releases, &table.releases),
            ];
            written
                .extend(clauses.iter().flat_map(|&(clause, texts)| texts.iter().map(move |it| (clause, it.as_str()))));
        }
        let mut declaration = Declaration::default();
        for (clause, text) in written {
            let lock = self.lock_named(text, Scope::Method(method)).and_then(|lock| match (clause, lock.kind) {
                (Clause::AcquiresIf(_), _) if !method.item.descriptor.ends_with(")Z") => Err(Refusal),
                (Clause::Holding, _) | (_, LockKind::Explicit) => Ok(lock),
                (_, LockKind::Either | LockKind::Monitor) => Err(Refusal),
            });
            // In jvm-locks a guard matters only as a `Lock` that the method may count on.
            if self.guards || clause != Clause::Holding || lock.as_ref().is_ok_and(|it| it.kind == LockKind::Explicit) {
                declaration.0.push((clause, lock?));
            }
        }
        Ok(declaration)
    }

    /// Whether a call has to reckon with a declaration of the method.
    pub(super) fn declares(&self, method: MethodRef<'w>) -> bool {
        !self.declaration(method).is_ok_and(|declaration| declaration.is_empty())
    }

    /// The guards of the methods that a call names. Those of its targets are a part of their effects, but a lock's
    /// operation has no targets in the program, so there they are added.
    pub(super) fn guards_of_call(
        &self,
        dispatch: &Dispatch<'w>,
        is_operation: bool,
    ) -> Result<BTreeSet<Lock>, Refusal> {
        let targets = if is_operation { &dispatch.methods[..] } else { &[] };
        let mut guards = BTreeSet::new();
        for method in dispatch.named().chain(targets.iter().copied()) {
            guards.extend(self.declaration(method)?.guards().into_iter().filter(|_| self.guards));
        }
        Ok(guards)
    }

    pub(super) fn role(&self, method: MethodRef<'w>) -> Role {
        if let Some(operation) = self.implemented(method) {
            let own = Lock { kind: LockKind::Explicit, value: Value::This };
            return Role::Primitive(if operation == Operation::Unlock { vec![own] } else { Vec::new() });
        }
        // The body of a method whose declaration cannot be read is refused, whatever its role.
        let declaration = self.declaration(method).unwrap_or_default();
        match (declaration.is_empty(), self.is_exposed(method)) {
            (true, exposed) if exposed || self.handled.contains(&method) => Role::Entry,
            (false, exposed) if exposed || declaration.changes_counts() => Role::Declared(declaration.effect()),
            _ => Role::Helper(declaration.guards()),
        }
    }

    /// The guards of a field, which jvm-locks has none of.
    pub(super) fn field_guards(&self, field: FieldRef<'w>) -> Result<Vec<Lock>, Refusal> {
        let annotations =
            unwrapped(&field.item.annotations).filter(|it| self.guards && it.simple_name() == "GuardedBy");
        let guard = |text| self.lock_named(text, Scope::Field(field));
        annotations.flat_map(|annotation| annotation.strings("value").unwrap_or(vec![""])).map(guard).collect()
    }

    pub(super) fn is_guarded(&self, field: FieldRef<'w>) -> bool {
        !self.field_guards(field).is_ok_and(|guards| guards.is_empty())
    }

    pub(super) fn guards_itself(&self, field: FieldRef<'w>, guard: &Lock) -> bool {
        match &guard.value {
            Value::Field(of, _) if **of != Value::This => false,
            Value::Field(_, named) | Value::Static(named) => self.stable(field).as_ref() == Some(named),
            _ => false,
        }
    }

    /// The field that guards itself and that a synthetic accessor, such as `access$100`, does nothing but read. The
    /// accessor is a helper, so all its callers are selected.
    pub(super) fn accessed_by(&self, method: MethodRef<'w>) -> Option<FieldRef<'w>> {
        use Instruction::{GetField, GetStatic, Load, Return};
        let access = method.item.access;
        let descriptor = &method.item.descriptor;
        let code = method.item.code.filter(|_| self.guards && access.is_synthetic() && access.is_static())?;
        let code: Vec<_> = code.scan(method.class.file.pool).take(3).flatten().map(|(_, it)| it).collect();
        let field = match (&code[..], MethodType::parse(descriptor).ok()?.parameter_slots()) {
            ([Load(_, 0), GetField(field), Return(_)], 1) | ([GetStatic(field), Return(_)], 0) => *field,
            _ => return None,
        };
        let field = self.world.resolve_field(field)?;
        let guards_itself = self.field_guards(field).ok()?.iter().any(|guard| self.guards_itself(field, guard));
        (guards_itself && matches!(self.role(method), Role::Helper(_))).then_some(field)
    }
}
