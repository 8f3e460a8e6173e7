//! Watches the three promises. Each check is exact, and its work counts as steps of the run.

use std::ops::Range;

use effcert_deriving::{
    findings::{Code, Diagnostic},
    run::Outcome,
};
use effcert_reading::{sharing::syntax::Binding, source::Span};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{
    SharingMachine,
    code::Level,
    heap::{ObjectId, Time, Value},
};
use crate::common::explore::Halt;

/// An expression in progress that has a free lent variable and another.
pub(crate) struct Watch {
    pub span: Span,
    pub entered: Time,
    /// Where the variables of its call start, and what [`super::code::Instr::Watch`] says of them.
    pub base: usize,
    pub uses: Range<usize>,
    pub height: Level,
}

fn broken(code: Code, message: String, at: Span, label: &str, more: &[(Span, String)]) -> Halt {
    let fault = Diagnostic::new(code, message).at(at, label);
    Halt::wrong(Outcome::BrokenPromise, more.iter().fold(fault, |fault, (span, label)| fault.at(*span, label)))
}

impl<'a> SharingMachine<'a> {
    fn spelled(&self, binding: &Binding) -> &'a str {
        self.names.text(binding.name.name)
    }

    /// imm: no object that an imm reference reaches is written.
    pub(super) fn check_writable(&self, object: ObjectId, at: Span) -> Result<(), Halt> {
        let Some((_, by)) = self.heap.objects[object].frozen else { return Ok(()) };
        let message =
            format!("the promise of `imm` is broken: an object that `{}` reaches is written", self.spelled(by));
        Err(broken(Code::BrokenImm, message, at, "written here", &[(by.name.span, "declared `imm` here".into())]))
    }

    /// caps: no other variable or pending operand reaches a mutable object of the capsule. The variable `capsule` must
    /// not count among the holders at this point.
    pub(super) fn check_isolated(&mut self, capsule: &Binding, value: Value, at: Span) -> Result<(), Halt> {
        let heap = &self.heap;
        let now = self.heap.now;
        let mut found: IndexSet<ObjectId, FxBuildHasher> =
            value.object().filter(|&object| heap.is_mutable(object, now)).into_iter().collect();
        // First the graph, and then all that reaches it.
        for backwards in [false, true] {
            let mut next = 0;
            while let Some(&object) = found.get_index(next) {
                if heap.objects[object].holders > 0 {
                    return Err(self.shared(capsule, object, at));
                }
                let others: Vec<_> =
                    if backwards { heap.sources(object).collect() } else { heap.targets(object).collect() };
                for other in others {
                    self.fuel.burn()?;
                    found.extend(heap.is_mutable(other, now).then_some(other));
                }
                next += 1;
            }
        }
        Ok(())
    }

    fn shared(&self, capsule: &Binding, held: ObjectId, at: Span) -> Halt {
        let holds = |value: Option<Value>| value.and_then(Value::object) == Some(held);
        let variable = self.variables.iter().rfind(|variable| variable.holds && holds(variable.value));
        let (who, span) = match (variable, self.operands.iter().rfind(|(value, _)| holds(Some(*value)))) {
            (Some(other), _) => (format!("`{}`", self.spelled(other.declared)), other.declared.name.span),
            (_, operand) => ("a pending operand".into(), operand.map_or(at, |&(_, span)| span)),
        };
        let message =
            format!("the promise of `caps` is broken: {who} reaches an object of `{}`", self.spelled(capsule));
        let more = [(span, "this reaches it too".into()), (capsule.name.span, "declared `caps` here".into())];
        broken(Code::BrokenCaps, message, at, "the capsule is shared here", &more)
    }

    /// Stores a field. lent: no expression in progress has now connected a component that it reached only through lent
    /// variables to the component of another of its variables.
    pub(super) fn store(&mut self, object: ObjectId, field: usize, value: Value, at: Span) -> Result<(), Halt> {
        let is_mutable = |object: ObjectId| self.heap.is_mutable(object, self.heap.now);
        let oldest = match value.object() {
            Some(target) if !self.watches.is_empty() && is_mutable(object) && is_mutable(target) => {
                self.oldest_of_smaller_side([object, target])?
            }
            _ => None,
        };
        self.heap.store(object, field, value);
        // An expression that is older than all objects on one side has only added new objects to the other.
        let first =
            oldest.map_or(self.watches.len(), |born| self.watches.partition_point(|watch| watch.entered < born));
        if first == self.watches.len() {
            return Ok(());
        }
        let mut joined = FxHashSet::default();
        for found in self.heap.component(object, self.heap.now) {
            self.fuel.burn()?;
            joined.extend(found);
        }
        (first..self.watches.len()).rev().try_for_each(|watch| self.check_lent(watch, &joined, at))
    }

    /// `None` if the two objects are connected. Both sides are searched in step, so the smaller bounds the work.
    fn oldest_of_smaller_side(&mut self, ends: [ObjectId; 2]) -> Result<Option<Time>, Halt> {
        let heap = &self.heap;
        let mut sides = ends.map(|end| (heap.component(end, heap.now), Time::MAX));
        loop {
            for ((search, oldest), other) in sides.iter_mut().zip([ends[1], ends[0]]) {
                self.fuel.burn()?;
                match search.next() {
                    None => return Ok(Some(*oldest)),
                    Some(Some(found)) if found == other => return Ok(None),
                    Some(Some(found)) => *oldest = heap.objects[found].born.min(*oldest),
                    Some(None) => {}
                }
            }
        }
    }

    fn check_lent(&mut self, watch: usize, joined: &FxHashSet<ObjectId>, at: Span) -> Result<(), Halt> {
        let watch = &self.watches[watch];
        // The components at entry. Each has a variable that reaches it, which is lent only if all are, and whether it
        // has an object in `joined`.
        let mut components = Vec::<(&Binding, bool)>::new();
        let mut component_of = FxHashMap::default();
        for &level in &self.code.uses[watch.uses.clone()] {
            self.fuel.burn()?;
            let Some(variable) = (level < watch.height).then(|| &self.variables[watch.base + level]) else { continue };
            let object = variable.value.and_then(Value::object);
            let Some(object) = object.filter(|&object| self.heap.is_mutable(object, watch.entered)) else { continue };
            if let Some(&index) = component_of.get(&object) {
                let (reached_by, _): &mut (&Binding, bool) = &mut components[index];
                *reached_by = if reached_by.ty.is_lent() { variable.declared } else { reached_by };
                continue;
            }
            let mut is_joined = false;
            for found in self.heap.component(object, watch.entered) {
                self.fuel.burn()?;
                is_joined |= found.is_some_and(|member| joined.contains(&member));
                component_of.extend(found.map(|member| (member, components.len())));
            }
            components.push((variable.declared, is_joined));
        }
        components.retain(|&(_, is_joined)| is_joined);
        components.sort_by_key(|(variable, _)| !variable.ty.is_lent());
        match components[..] {
            [(lent, _), (other, _), ..] if lent.ty.is_lent() => {
                let name = self.spelled(lent);
                let other = self.spelled(other);
                let message = format!("the promise of `lent` is broken: what `{name}` lends is connected to `{other}`");
                let only_lent = (watch.span, "this reaches it only through lent variables".into());
                let more = [(lent.name.span, "declared lent here".into()), only_lent];
                Err(broken(
                    Code::BrokenLent,
                    message,
                    at,
                    "connected here",
                    &more[..if watch.span == at { 1 } else { 2 }],
                ))
            }
            _ => Ok(()),
        }
    }
}
