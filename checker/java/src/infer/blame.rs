//! Puts a finding where the mistake is. A lambda that cannot be run where it goes is reported in its body. A helper that
//! leaks on one path makes all its callers fail, and holding it to be balanced gives one finding, in the right place.

use std::sync::Arc;

use effcert_deriving::language::Unwatched;
use effcert_reading::java::program::{End, Home, Program, Role, Target};

use super::{
    callgraph::callees,
    counts::restores,
    exits::hands_over,
    plan::{Blamed, Plan, Premises, Solution},
    trail::Fault,
    verdict::{Blame, Verdict},
};

/// How often blame is moved from callers to helpers, and for how many helpers it is then tried whether that was worth it.
const MAX_ROUNDS: usize = 8;
const MAX_RETRIALS: usize = 32;

pub(super) struct Blamer<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan<'a>,
}

impl Blamer<'_> {
    /// One caller may leak through several helpers, so all suspects are blamed before any is let off.
    pub fn move_blame(&self, mut solution: Solution) -> Solution {
        for _ in 0..MAX_ROUNDS {
            let blamed = self.with_suspects(&solution);
            if blamed == solution.premises.blamed {
                break;
            }
            solution = self.solve(blamed, &solution);
        }
        let helpers = solution.premises.blamed.iter().filter(|(_, blame)| matches!(blame, Blame::Balanced(..)));
        let helpers: Vec<usize> = helpers.map(|(&helper, _)| helper).take(MAX_RETRIALS).collect();
        for helper in helpers {
            let mut fewer = solution.premises.blamed.clone();
            fewer.remove(&helper);
            let retried = self.solve(fewer, &solution);
            if self.failures(&retried) < self.failures(&solution) {
                solution = retried;
            }
        }
        solution
    }

    fn solve(&self, blamed: Blamed, earlier: &Solution) -> Solution {
        self.plan.solve(Premises { blamed, ..earlier.premises.clone() }, earlier, &Unwatched)
    }

    /// The faults of each method of the input that has some.
    fn faults<'s>(&self, solution: &'s Solution) -> impl Iterator<Item = (usize, &'s [Fault])> {
        let faults = solution.verdicts.iter().map(|verdict| &verdict.faults[..]).enumerate();
        faults.filter(|(method, faults)| !faults.is_empty() && self.program.methods[*method].debug.home == Home::Input)
    }

    fn failures(&self, solution: &Solution) -> usize {
        self.faults(solution).count()
    }

    fn with_suspects(&self, solution: &Solution) -> Blamed {
        let methods = &self.program.methods;
        let mut blamed = solution.premises.blamed.clone();
        for (caller, faults) in self.faults(solution) {
            for fault in faults {
                let bodies = fault.lambda.into_iter().flat_map(|adapter| callees(&methods[adapter]));
                let bodies = bodies.filter(|&body| methods[body].role == Role::Helper(Vec::new()));
                blamed.extend(bodies.map(|body| (body, Blame::Neutral)));
                if let Some((helper, at)) = fault.suspect() {
                    blamed.entry(helper).or_insert(Blame::Balanced(caller, at));
                }
            }
        }
        blamed
    }
}

/// The helpers that hand a lock over at a call whose other targets do not. No caller can tell which it has run, so
/// following their effects would only spread the doubt.
pub(super) fn odd_targets(
    program: &Program,
    callers: impl Iterator<Item = usize>,
    verdicts: &[Option<Arc<Verdict>>],
) -> Blamed {
    let effect_of = |method: usize| verdicts[method].as_ref().map(|verdict| &verdict.summary.effect);
    let leaves_counts = |target: &Target| match target {
        Target::Inside(method) => effect_of(*method).is_some_and(restores),
        Target::Outside(effect) => restores(effect),
        Target::Like(_) | Target::Cases(_) => false,
    };
    let is_odd = |&method: &usize| {
        matches!(program.methods[method].role, Role::Helper(_)) && effect_of(method).is_some_and(hands_over)
    };
    let mut odd = Blamed::new();
    for caller in callers {
        for (at, end) in program.methods[caller].blocks.iter().map(|block| &block.end) {
            if let End::Call(call) = end
                && call.targets.len() > 1
                && call.targets.iter().any(leaves_counts)
            {
                let helpers = call.targets.iter().filter_map(Target::method).filter(is_odd);
                odd.extend(helpers.map(|helper| (helper, Blame::Balanced(caller, *at))));
            }
        }
    }
    odd
}
