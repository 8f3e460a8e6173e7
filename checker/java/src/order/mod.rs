//! Lock order: inference of holds, summaries and ranks, the derivation, and cycles in words.

mod callers;
mod demands;
mod derive;
mod findings;
mod graph;
mod holds;
mod lines;
mod story;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use effcert_certs::StepId;
use effcert_deriving::{
    derivation::{Builder, Derived},
    findings::{Diagnostic, Failure},
    graphs::Dependencies,
};
use effcert_kernel::Baseline;
use effcert_reading::java::{
    order::{Event, OrderedProgram, Routine, Species, encode::OrderEncoder, excuses::Excuses},
    program::Program,
};
use rustc_hash::FxHashSet;

use self::{
    callers::Contexts,
    demands::{Demands, Ground},
    graph::{Graph, Nests},
    holds::Holds,
};
use crate::infer::{Inference, restores};

/// Which nestings may stay unproved.
#[derive(Clone, Copy)]
pub(crate) enum Leave<'a> {
    Listed(&'a Baseline),
    Everything,
}

/// What checking the order found.
#[derive(Default)]
pub(crate) struct Ordering {
    /// The step that concludes the goal, unless something unproved is not excused.
    pub root: Option<StepId>,
    pub sites: usize,
    /// How many sites have a lock demanded under them.
    pub nested: usize,
    /// How many sites nest something out of order.
    pub unproved_sites: usize,
    /// The names of those and of the waits that keep another lock, and of the ones among them that are wholly excused.
    pub unproved: BTreeSet<String>,
    pub excused: BTreeSet<String>,
    /// The lines of a baseline that the excused nestings need.
    pub lines: BTreeSet<String>,
    pub open_calls: BTreeSet<String>,
    pub findings: Vec<Diagnostic>,
}

impl Ordering {
    fn count_unproved(&mut self, program: &OrderedProgram, excuses: &Excuses, faulty: &Nests) {
        let waits = lines::waits(program);
        let site_name = |site: usize| program.sites[site].name.clone();
        let wait_name = |wait: usize| program.range_name(wait).to_owned();
        let failing: BTreeSet<usize> = (0..faulty.len()).filter(|&site| !faulty[site].is_subset(&waits)).collect();
        self.unproved_sites = failing.len() + excuses.sites.keys().filter(|site| !failing.contains(site)).count();
        let failing_waits = faulty.iter().flat_map(|ranges| ranges.intersection(&waits)).collect::<BTreeSet<_>>();
        let failing: BTreeSet<String> =
            failing.into_iter().map(site_name).chain(failing_waits.into_iter().map(wait_name)).collect();
        let listed = excuses
            .sites
            .keys()
            .copied()
            .map(site_name)
            .chain(excuses.waits.values().flatten().copied().map(wait_name));
        self.excused = listed.filter(|name| !failing.contains(name)).collect();
        self.unproved = failing.union(&self.excused).cloned().collect();
    }

    /// A line for a terminal.
    pub fn counts(&self) -> String {
        let Self { sites, nested, unproved, excused, .. } = self;
        let by_baseline =
            if excused.is_empty() { String::new() } else { format!(" ({} in the baseline)", excused.len()) };
        format!("lock sites: {sites}, with a lock under them: {nested}, unproved: {}{by_baseline}", unproved.len())
    }

    /// The field `sites` of a JSON report.
    pub fn sites_field(&self) -> serde_json::Value {
        let Self { sites, nested, unproved, excused, open_calls, .. } = self;
        serde_json::json!({"total": sites, "nested": nested, "unproved": unproved, "excused": excused, "open_calls": open_calls})
    }
}

/// Derives the goal of jvm-locks.
pub(crate) type LocksDerivation<'a> = &'a dyn Fn(&mut Builder) -> Derived;

/// Whether jvm-locks shows of each routine that it leaves the counts as it found them.
pub(crate) fn settled(ordered: &OrderedProgram, program: &Program, inference: &Inference) -> Vec<bool> {
    let methods = program.methods.iter().zip(&inference.verdicts);
    let unsettled = methods.filter(|(_, verdict)| !restores(&verdict.summary.effect));
    let unsettled: FxHashSet<&str> = unsettled.map(|(method, _)| method.name.as_str()).collect();
    ordered.routines.iter().map(|it| it.species == Species::Method && !unsettled.contains(it.name.as_str())).collect()
}

fn callees(routine: &Routine) -> Vec<usize> {
    let called = routine
        .acts()
        .filter_map(|act| if let Event::Invokes { routine, .. } = act.event { Some(routine) } else { None });
    let mut callees: Vec<usize> = called.collect();
    callees.sort_unstable();
    callees.dedup();
    callees
}

fn without(nests: &Nests, others: &Nests) -> Nests {
    let mut left = nests.clone();
    left.iter_mut().zip(others).for_each(|(ranges, others)| ranges.difference_with(others));
    left
}

/// Infers the order, and derives the goal if `locks` is given and no finding is left.
pub(crate) fn check(
    program: &OrderedProgram,
    is_settled: &[bool],
    leave: Leave,
    locks: Option<LocksDerivation>,
    builder: &mut Builder,
) -> Result<Ordering, Failure> {
    let calls = Dependencies::of_each(&program.routines.iter().map(callees).collect::<Vec<_>>());
    let groups: Vec<Vec<usize>> = calls.groups().collect();
    let mut holds = Holds::infer(program, is_settled, &calls, &groups);
    let contexts = Contexts::infer(program, &mut holds, &calls);
    let ground = Ground::new(program, holds, contexts);
    let demands = Demands::infer(&ground, &calls, &groups, true);
    let nests = &demands.nests;

    let graph = Graph::new(program);
    let lines: BTreeSet<String> = match leave {
        Leave::Listed(baseline) => {
            lines::needed(program, &Excuses::read(program, baseline.entries()), &graph.cyclic(nests))
        }
        Leave::Everything => lines::excusing(program, &graph.to_give_up(nests)),
    };
    let excuses = Excuses::read(program, lines.iter().map(String::as_str));
    let kept = without(nests, &lines::allowed(program, &excuses));
    let faulty = graph.to_give_up(&kept);

    let mut ordering = Ordering {
        sites: program.sites.len(),
        nested: nests.iter().filter(|ranges| !ranges.is_clear()).count(),
        lines,
        open_calls: ground.contexts.open_calls.iter().map(|&callee| program.text(callee).to_owned()).collect(),
        ..Ordering::default()
    };
    ordering.count_unproved(program, &excuses, &faulty);
    if faulty.iter().any(|ranges| !ranges.is_clear()) {
        let definite = Demands::infer(&ground, &calls, &groups, false);
        ordering.findings = findings::explain(&graph, [&definite, &demands], &kept, &faulty);
    } else if let Some(locks) = locks {
        // `verify` makes the terms in this order too, so that the names get the same numbers.
        let mut encoder = OrderEncoder::new(program, builder);
        let encoded = encoder.program(builder, &excuses);
        let locks = locks(builder)?;
        ordering.root = Some(derive::derive(&demands, &graph.ranks(&kept), (encoder, &encoded), locks, builder)?);
    }
    Ok(ordering)
}
