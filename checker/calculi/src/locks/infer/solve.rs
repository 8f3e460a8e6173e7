//! The least effects of all methods, callees first, and then the check of every body against its effect.

use std::collections::BTreeSet;

use effcert_deriving::{
    findings::{Code, Diagnostic},
    graphs::Dependencies,
};
use effcert_reading::{locks::syntax::Program, names::Names};

use super::{Effect, Typing, flow::Walk, state::Count};

/// The largest need or change of a method, which leaves room in 64 bits for what callers add.
const MAX_COUNT: Count = 1 << 32;

/// The effect of each method, and the first fault of each body that has one.
pub(crate) fn effects(program: &Program, typing: &Typing<'_>, names: &Names) -> (Vec<Effect>, Vec<Diagnostic>) {
    let calls = Dependencies::of_each(&typing.callees);
    let effects = typing.methods.iter().map(|(_, method)| Effect::initial(method)).collect();
    let mut solver = Solver { typing, names, calls: &calls, effects, faults: vec![None; typing.methods.len()] };
    calls.groups().for_each(|group| solver.settle(&group.into_iter().collect()));

    let Solver { effects, faults, .. } = solver;
    let walk = || Walk::new(typing, &effects, names, true);
    let methods = typing.methods.iter().zip(&effects).zip(faults);
    let faults =
        methods.filter_map(|(((_, method), effect), fault)| fault.or_else(|| walk().check(method, effect).err()));
    let faults = faults.chain(walk().main(&program.main).err()).collect();
    (effects, faults)
}

struct Solver<'a> {
    typing: &'a Typing<'a>,
    names: &'a Names,
    calls: &'a Dependencies,
    effects: Vec<Effect>,
    /// Effects only grow, so a fault that shows in an early round stays. Such a method keeps the effect that it had.
    faults: Vec<Option<Diagnostic>>,
}

impl Solver<'_> {
    /// Iterates over methods that call each other.
    fn settle(&mut self, group: &BTreeSet<usize>) {
        let locks: usize = group.iter().map(|&index| self.effects[index].needs.len()).sum();
        let mut pending = group.clone();
        let mut quiet_rounds = 0;
        while !pending.is_empty() {
            quiet_rounds += 1;
            for index in std::mem::take(&mut pending) {
                let Some(effect) = self.revise(index).filter(|effect| *effect != self.effects[index]) else { continue };
                let old = &self.effects[index];
                if (&effect.returns, &effect.throws, effect.stops) != (&old.returns, &old.throws, old.stops) {
                    quiet_rounds = 0;
                }
                // Once no exit appears any more, finite needs settle within one round per lock parameter.
                let counts = effect.returns.iter().chain(effect.throws.values()).chain([&effect.needs]).flatten();
                if quiet_rounds > locks + 1 || counts.map(|count| count.abs()).max() > Some(MAX_COUNT) {
                    self.faults[index] = Some(self.unbounded(index));
                    continue;
                }
                self.effects[index] = effect;
                pending.extend(self.calls.dependents(index).filter(|caller| group.contains(caller)));
            }
        }
    }

    /// The effect of a method under the present effects of its callees, unless it has a fault.
    fn revise(&mut self, index: usize) -> Option<Effect> {
        if self.faults[index].is_some() {
            return None;
        }
        let (_, method) = self.typing.methods[index];
        let old = &self.effects[index];
        let walk = Walk::new(self.typing, &self.effects, self.names, false);
        let revised = match method.spec {
            Some(_) => walk.check(method, old).map(|stops| Effect { stops, ..old.clone() }),
            None => walk.infer(method),
        };
        let revised = revised.map(|effect| Effect { stops: old.stops.or(effect.stops), ..effect });
        revised.map_err(|fault| self.faults[index] = Some(fault)).ok()
    }

    fn unbounded(&self, index: usize) -> Diagnostic {
        let name = self.typing.methods[index].1.name;
        let message =
            format!("no count up to {MAX_COUNT} bounds what `{}` does to its locks", self.names.text(name.name));
        let fault =
            Diagnostic::new(Code::UnboundedNeed, message).at(name.span, "each level of its calls needs more holds");
        fault.help("take the lock again before the recursive call, or release it only after that call")
    }
}
