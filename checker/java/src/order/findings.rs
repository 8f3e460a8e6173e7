//! Puts the nestings that break the order into words. Those of one pair of levels are one finding.

use effcert_deriving::findings::{Code, Diagnostic, Rank};
use effcert_reading::java::order::{Manner, OrderedProgram, Scope};
use fixedbitset::FixedBitSet;
use indexmap::IndexMap;

use super::{
    demands::Demands,
    graph::{Graph, Nests, shortest_way},
    lines::line_for,
    story::{Story, routine_text},
};

/// How many definite cycles one site is blamed for, and how many further sites a finding names.
const MAX_PER_SITE: usize = 3;
const MAX_NAMED_SITES: usize = 4;

const DEFINITE: &str = "definite: no call on the way needs a guess at its target, and each lock has a known class";
const POSSIBLE: &str = "possible: it needs a guess at the target of a call, or at the class of a lock";

/// The nestings that one kind of inference finds.
struct Evidence<'e> {
    demands: &'e Demands<'e, 'e>,
    nests: Nests,
    successors: Vec<FixedBitSet>,
    /// The nestings that are on a cycle of these.
    cyclic: Nests,
    rank: Rank,
}

/// What makes two faults one finding.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Topic {
    /// The range that stands for a wait.
    Wait(usize),
    /// The range of the lock that is held.
    OpenCall(usize),
    SelfDeadlock(usize),
    /// The two ranges, in order.
    Pair(usize, usize),
}

/// A site, a range that it nests out of order, and the index of the evidence.
type Fault = (usize, usize, usize);

struct Explainer<'e> {
    program: &'e OrderedProgram,
    graph: &'e Graph<'e>,
    /// That which needs no guess, and then all.
    evidence: [Evidence<'e>; 2],
    /// The successors of each node by the intended order alone.
    intended: Vec<FixedBitSet>,
    faulty: &'e Nests,
}

/// `demands` are those that need no guess, and all. `kept` has the nestings that no baseline excuses, and `faulty` those
/// of them that are blamed. The `origin` of each finding is for now the name of its class.
pub(super) fn explain(graph: &Graph, demands: [&Demands; 2], kept: &Nests, faulty: &Nests) -> Vec<Diagnostic> {
    let program = demands[0].ground.program;
    let known: FixedBitSet = (0..program.ranges.len()).filter(|&it| program.ranges[it].scope != Scope::Wide).collect();
    let mut definite = kept.clone();
    for (site, ranges) in definite.iter_mut().enumerate() {
        ranges.intersect_with(&demands[0].nests[site]);
        ranges.intersect_with(&known);
        if !known.contains(program.sites[site].range) {
            ranges.clone().ones().filter(|&range| !graph.is_forbidden(range)).for_each(|range| ranges.remove(range));
        }
    }
    let evidence = [(demands[0], definite, Rank::Definite), (demands[1], kept.clone(), Rank::Possible)];
    let evidence = evidence.map(|(demands, nests, rank)| Evidence {
        demands,
        successors: graph.successors(&nests),
        cyclic: graph.cyclic(&nests),
        nests,
        rank,
    });
    let explainer = Explainer { program, graph, evidence, intended: graph.successors(&[]), faulty };
    let mut topics = IndexMap::<Topic, Vec<Fault>>::new();
    for fault in (0..faulty.len()).flat_map(|site| explainer.faults_of(site)) {
        topics.entry(explainer.topic(fault)).or_default().push(fault);
    }
    let mut findings: Vec<Diagnostic> =
        topics.into_iter().map(|(topic, faults)| explainer.finding(topic, faults)).collect();
    findings.sort_by_key(|finding| (finding.rank, finding.code == Code::SameLevel));
    findings
}

fn listed(items: &[String]) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}

impl Explainer<'_> {
    fn is_same_level(&self, site: usize, range: usize) -> bool {
        self.graph.meets(range)[self.graph.site_node(site)]
    }

    /// What is reported of a site: its definite cycles, or else the most telling of its others, and what it may not do at all.
    fn faults_of(&self, site: usize) -> Vec<Fault> {
        let is_definite = |&range: &usize| self.evidence[0].cyclic[site].contains(range);
        let ranges = &self.program.ranges;
        let mut faulty: Vec<usize> = self.faulty[site].ones().collect();
        let own = self.program.sites[site].range;
        faulty.sort_by_key(|&it| (ranges[it].scope == Scope::Wide, it != own, ranges[it].levels.len()));
        let (forbidden, cycles): (Vec<usize>, _) = faulty.into_iter().partition(|&it| self.graph.is_forbidden(it));
        let mut blamed: Vec<usize> = cycles.iter().copied().filter(is_definite).take(MAX_PER_SITE).collect();
        if blamed.is_empty() {
            blamed.extend(cycles.first());
        }
        blamed.into_iter().chain(forbidden).map(|range| (site, range, usize::from(!is_definite(&range)))).collect()
    }

    fn topic(&self, (site, range, evidence): Fault) -> Topic {
        let held = self.program.sites[site].range;
        let is_own_lock = || self.evidence[evidence].demands.nesting(site, range).is_some_and(|it| it.is_own_lock);
        match self.program.ranges[range].scope {
            Scope::Wait => Topic::Wait(range),
            Scope::OpenCall => Topic::OpenCall(held),
            _ if self.is_same_level(site, range) && is_own_lock() => Topic::SelfDeadlock(held),
            _ => Topic::Pair(held.min(range), held.max(range)),
        }
    }

    fn finding(&self, topic: Topic, mut faults: Vec<Fault>) -> Diagnostic {
        faults.sort_by_key(|&(site, _, evidence)| (evidence, site));
        let (site, range, evidence) = faults[0];
        let evidence = &self.evidence[evidence];
        let mut finding = match topic {
            Topic::Pair(..) if !self.is_same_level(site, range) => self.cycle(evidence, site, range),
            _ => self.by_one_thread(topic, evidence, site, range),
        };
        let mut others: Vec<usize> = faults.iter().map(|fault| fault.0).filter(|&other| other != site).collect();
        others.sort_unstable();
        others.dedup();
        if !others.is_empty() {
            let mut named: Vec<String> =
                others.iter().take(MAX_NAMED_SITES).map(|&other| self.site_text(other)).collect();
            named.extend((others.len() > MAX_NAMED_SITES).then(|| format!("{} more", others.len() - MAX_NAMED_SITES)));
            finding.notes.push(format!("the same goes for the lock in {}", listed(&named)));
        }
        let further = self.faulty[site].count_ones(..) - self.faults_of(site).len();
        if further > 0 && !self.graph.is_forbidden(range) {
            let ranges = if further == 1 { "more kind of lock is" } else { "more kinds of lock are" };
            finding
                .notes
                .push(format!("{further} {ranges} out of order under the same site; --write-baseline lists all"));
        }
        finding.rank = Some(evidence.rank);
        finding.particulars.rank_note = Some(if evidence.rank == Rank::Definite { DEFINITE } else { POSSIBLE });
        finding.particulars.origin = Some(self.program.routines[self.program.sites[site].routine].class.to_string());
        finding.particulars.subject = Some(line_for(self.program, site, range));
        finding
    }

    fn site_text(&self, site: usize) -> String {
        let site = &self.program.sites[site];
        let line = site.line.map(|line| format!(" (line {line})")).unwrap_or_default();
        routine_text(self.program, site.routine) + &line
    }

    /// A fault that one story shows.
    fn by_one_thread(&self, topic: Topic, evidence: &Evidence, site: usize, range: usize) -> Diagnostic {
        let program = self.program;
        let holder = routine_text(program, program.sites[site].routine);
        let held = &program.ranges[program.sites[site].range].label;
        let wanted = &program.ranges[range].label;
        let story = Story::of(evidence.demands, site, range, "the thread");
        let (code, message, help) = match topic {
            Topic::Wait(_) => (
                Code::WaitHolding,
                format!(
                    "{} can wait without a time limit while the thread keeps {held}",
                    story.as_ref().map_or(&holder, |it| &it.end_routine)
                ),
                "release the other lock before the wait, since whoever is to give the notification may need it. Only a \
                 positive constant counts as a time limit for `wait`",
            ),
            Topic::OpenCall(_) => (
                Code::OpenCall,
                format!("{holder} holds {held} while it calls code that a client can write"),
                "make the call after releasing the lock, or make its target final",
            ),
            Topic::SelfDeadlock(_) => (
                Code::SelfDeadlock,
                format!("{holder} can wait for {held} while its own thread holds it"),
                "release the first hold before taking the second. A read lock never gives the write lock, and only a \
                 monitor, a `ReentrantLock` and the locks of a `ReentrantReadWriteLock` can be taken twice",
            ),
            Topic::Pair(..) => (
                Code::SameLevel,
                match held == wanted {
                    true => format!("{holder} holds {held} and waits for another of that level"),
                    false => format!("{holder} holds {held} and waits for {wanted}, which may have the same level"),
                },
                "two threads can do this with the objects swapped. Release the first lock before taking the second, or \
                 use `tryLock`. If the two are always one object, or always come in one order, excuse the site",
            ),
        };
        let mut locations: Vec<_> = story.into_iter().flat_map(Story::locations).collect();
        if code == Code::WaitHolding && !locations.is_empty() {
            locations.rotate_right(1);
        }
        Diagnostic { locations, ..Diagnostic::new(code, message).help(help) }
    }

    /// A site of the node and a range that it nests, by which the node leads to the next. There is none if only the
    /// intended order does. A nesting that is not blamed itself is preferred.
    fn nesting_between(&self, evidence: &Evidence, node: usize, next: usize) -> Option<(usize, usize)> {
        let sites = (0..self.program.sites.len()).filter(|&site| self.graph.site_node(site) == node);
        let nestings = sites.flat_map(|site| evidence.nests[site].ones().map(move |range| (site, range)));
        let leading = nestings.filter(|&(_, range)| self.graph.meets(range)[next]);
        leading.min_by_key(|&(site, range)| (self.faulty[site][range], self.program.ranges[range].levels.len()))
    }

    fn cycle(&self, evidence: &Evidence, site: usize, range: usize) -> Diagnostic {
        let ranges = &self.program.ranges;
        let held = self.program.sites[site].range;
        let way_in = |successors| shortest_way(successors, self.graph.meets(range), self.graph.site_node(site));
        let way = way_in(&self.intended).or_else(|| way_in(&evidence.successors)).unwrap_or_default();
        let mut nestings = vec![(site, range)];
        let mut intentions = Vec::new();
        for pair in way.windows(2) {
            let first = self.graph.range_of(pair[0]);
            let mut intended =
                self.program.intended.iter().filter(|it| it.0 == first && self.graph.meets(it.1)[pair[1]]);
            match intended.next() {
                Some(&(_, second)) => {
                    intentions.push(format!("{} before {}", ranges[first].label, ranges[second].label))
                }
                None => nestings.extend(self.nesting_between(evidence, pair[0], pair[1])),
            }
        }
        let tell = |(&(site, range), number): (&(usize, usize), usize)| {
            let thread = if nestings.len() == 1 { "the thread".into() } else { format!("thread {number}") };
            Story::of(evidence.demands, site, range, &thread)
        };
        let stories: Vec<Story> = nestings.iter().zip(1..).filter_map(tell).collect();
        let holder = routine_text(self.program, self.program.sites[site].routine);
        let labels: Vec<String> =
            nestings.iter().map(|it| ranges[self.program.sites[it.0].range].label.clone()).collect();
        let message = match labels.len() {
            _ if !intentions.is_empty() => {
                format!(
                    "{holder} takes {} under {}, against the intended order",
                    ranges[range].label, ranges[held].label
                )
            }
            2 => format!("{} are taken in both orders", listed(&labels)),
            _ => format!("{} are taken in a ring", listed(&labels)),
        };
        let help = match stories.iter().any(|story| story.manner == Manner::Retaking) {
            true => "a wait takes its lock again under all the others, so release those before it",
            false => "take them in one order everywhere, or release the first before the call that takes the second",
        };
        let notes = (!intentions.is_empty()).then(|| format!("effcert.toml puts {}", listed(&intentions)));
        Diagnostic {
            locations: stories.into_iter().flat_map(Story::locations).collect(),
            notes: notes.into_iter().collect(),
            ..Diagnostic::new(Code::OrderCycle, message).help(help)
        }
    }
}
