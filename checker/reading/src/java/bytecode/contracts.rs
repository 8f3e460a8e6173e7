//! What annotations and `effcert.toml` declare, and the role that it gives a method.

use std::{collections::BTreeSet, rc::Rc};

use rustc_hash::FxHashMap;

use super::{
    ProgramReader, class::MethodRef, dispatch::Dispatch, dotted, expressions::Scope, hierarchy::World, simple_name,
};
use crate::{
    error::{ErrorKind, ReadError},
    java::{
        classfile::{Annotation, ElementValue, Instruction},
        config::{Config, internal_name},
        program::{Effect, Exit, Fact, Lock, LockKind, Outcome, Refusal, RefusalKind, Test, Value},
    },
};

/// The clauses of a declared effect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clause {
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

    pub fn changes_counts(&self) -> bool {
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
        let matching: Vec<_> = class.methods().filter(|it| method.matches(it.name(), it.descriptor())).collect();
        if matching.is_empty() {
            return Err(fail("the class declares no such method"));
        }
        described.extend(matching.into_iter().map(|found| (found, index)));
    }
    Ok(described)
}

/// The annotations, with those that a repeatable one's container holds.
pub(super) fn unwrapped(annotations: &[Annotation]) -> impl Iterator<Item = &Annotation> {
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

pub(super) fn unresolved(clause: Clause, text: &str, class: &str, member: &str, cause: &str) -> Refusal {
    let (kind, what) = if clause == Clause::Holding {
        (RefusalKind::UnresolvedGuard, "guard")
    } else {
        (RefusalKind::BadDeclaration, "lock")
    };
    let message = format!("the {what} \"{text}\" of `{}.{member}` cannot be resolved: {cause}", simple_name(class));
    let help =
        "name `this`, `itself`, `Outer.this`, `Class.class`, a final field, a getter of one, or a chain of these";
    Refusal::new(kind, message, help)
}

impl<'w> ProgramReader<'w> {
    /// Whether an annotation or a table speaks of this very method.
    pub(super) fn is_annotated(&self, method: MethodRef<'w>) -> bool {
        unwrapped(method.annotations()).any(|it| clause_of(it).is_some()) || self.described.contains_key(&method)
    }

    /// What is declared of the method in this system. To jvm-locks a guard alone is no effect.
    pub(super) fn declaration(&self, method: MethodRef<'w>) -> Result<Rc<Declaration>, Refusal> {
        let written = self.written_for(method)?;
        Ok(if self.guards || written.changes_counts() { written } else { Rc::clone(&self.no_declaration) })
    }

    /// The holds that callers have by the method's guards, which jvm-locks lets it give up for a while.
    pub(super) fn permits(&self, method: MethodRef<'w>) -> Vec<Lock> {
        let written = self.written_for(method).ok().filter(|it| !self.guards && !it.changes_counts());
        written.map(|it| it.guards()).unwrap_or_default()
    }

    /// An entry point without a declaration of its own has that of the nearest method that it overrides. The method that
    /// Kotlin adds to fill in default arguments has that of the method that it calls.
    fn written_for(&self, method: MethodRef<'w>) -> Result<Rc<Declaration>, Refusal> {
        let written = self.declarations.get(method, || {
            // Kotlin may copy the annotation to the added method, which is static and so cannot resolve it.
            let source = self.with_defaults(method).or_else(|| match self.is_annotated(method) {
                true => Some(method),
                false => self.annotated_above(method),
            });
            let Some(source) = source else { return Ok(Rc::clone(&self.no_declaration)) };
            let mut written = self.written_on(source)?;
            // A synchronized method meets its own guard.
            let monitor = self.own_monitor(method);
            written.0.retain(|(clause, lock)| *clause != Clause::Holding || Some(lock) != monitor.as_ref());
            Ok(Rc::new(written))
        });
        written.map_err(Rc::unwrap_or_clone)
    }

    fn annotated_above(&self, method: MethodRef<'w>) -> Option<MethodRef<'w>> {
        let ancestors = method.is_virtual().then(|| self.world.known_ancestors(method.class.name()))?;
        let signature = self.world.signature(method.name(), method.descriptor());
        let alike = || ancestors.iter().filter_map(|class| class.virtual_method_with(&signature));
        // A package-private method is overridden from its own package, or through a wider method there.
        let is_overridden = |it: MethodRef<'w>| {
            let mut ways = alike().filter(|&way| way == method || way.is_public_or_protected());
            ways.any(|way| way.class.package() == it.class.package())
        };
        alike().find(|&it| self.is_annotated(it) && is_overridden(it)).filter(|_| self.is_exposed(method))
    }

    /// The annotated method that a synthetic `name$default` calls. Both have their first arguments in the same slots.
    pub(super) fn with_defaults(&self, method: MethodRef<'w>) -> Option<MethodRef<'w>> {
        let name = method.name().strip_suffix("$default").filter(|_| method.item.access.is_synthetic())?;
        let called = method.instructions().filter_map(|(_, instruction)| match instruction {
            Instruction::Invoke(_, call) if call.name == name => method.class.method(name, call.descriptor),
            _ => None,
        });
        called.last().filter(|&called| self.is_annotated(called))
    }

    /// The monitor that a synchronized method takes. The JVM ignores the flag on a static initialiser.
    pub(super) fn own_monitor(&self, method: MethodRef<'w>) -> Option<Lock> {
        let access = method.item.access;
        let value = if access.is_static() { Value::Class(dotted(method.class.name()).into()) } else { Value::This };
        (access.is_synchronized() && method.name() != "<clinit>").then_some(Lock { kind: LockKind::Monitor, value })
    }

    fn written_on(&self, method: MethodRef<'w>) -> Result<Declaration, Refusal> {
        let mut written: Vec<(Clause, &str)> = Vec::new();
        for annotation in unwrapped(method.annotations()) {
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
                (Clause::AcquiresIf(_), _) if !method.descriptor().ends_with(")Z") => {
                    Err("the method returns no boolean".into())
                }
                (Clause::Holding, _) | (_, LockKind::Explicit) => Ok(lock),
                (_, LockKind::Either) => Err("name its `readLock()` or its `writeLock()`".into()),
                _ => Err("its type is not known to be a lock".into()),
            });
            // In jvm-locks a guard matters only as a `Lock` that the method may count on.
            if self.guards || clause != Clause::Holding || lock.as_ref().is_ok_and(|it| it.kind == LockKind::Explicit) {
                let fail = |cause: String| unresolved(clause, text, method.class.name(), method.name(), &cause);
                declaration.0.push((clause, lock.map_err(fail)?));
            }
        }
        Ok(declaration)
    }

    /// Whether a call has to reckon with a declaration of the method.
    pub(super) fn declares(&self, method: MethodRef<'w>) -> bool {
        !self.declaration(method).is_ok_and(|declaration| declaration.is_empty())
    }

    /// Whether the call has to reckon with a declaration.
    pub(super) fn involves_declaration(&self, dispatch: &Dispatch<'w>) -> bool {
        let known = dispatch.involves_declaration.get();
        let found = known.unwrap_or_else(|| dispatch.involved().any(|method| self.declares(method)));
        dispatch.involves_declaration.set(Some(found));
        found
    }

    /// The guards of the methods that a call names. Those of its targets are a part of their effects, but a lock's
    /// operation has no targets in the program, so there they are added.
    pub(super) fn guards_of_call(
        &self,
        dispatch: &Dispatch<'w>,
        is_operation: bool,
    ) -> Result<BTreeSet<Lock>, Refusal> {
        let targets = dispatch.at_hand().filter(|_| is_operation);
        let mut guards = BTreeSet::new();
        for method in dispatch.named().chain(targets) {
            guards.extend(self.declaration(method)?.guards().into_iter().filter(|_| self.guards));
        }
        Ok(guards)
    }
}
