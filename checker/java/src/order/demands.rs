//! Where each routine may block, and so which ranges of levels are demanded under each site.

use std::collections::{BTreeSet, VecDeque};

use effcert_deriving::graphs::Dependencies;
use effcert_reading::java::{
    order::{Argument, Demand, Event, Manner, Mutex, OrderedProgram, Path, Symbol},
    program::LockKind,
};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{
    callers::Contexts,
    holds::{Hold, Holds, Point, is_portable, resolved},
};

/// How many demands of a routine keep their names.
const MAX_NAMED: usize = 16;

/// How a point comes to make a demand: by its own event, or by a named demand of its callee.
#[derive(Clone, Copy)]
pub(super) struct Cause {
    pub point: usize,
    pub named: Option<usize>,
}

/// The demands of one routine. They only grow.
#[derive(Clone, Default)]
pub(super) struct Demanded {
    /// One counts only while its range is not among the nameless.
    named: Vec<(Demand, Cause)>,
    /// The ranges that it takes, and those that it retakes or waits on.
    pub nameless: [FixedBitSet; 2],
    /// The nameless ranges that no callee had without a name, each with the index of its set.
    lost: Vec<(usize, usize, Cause)>,
}

fn set_of(manner: Manner) -> usize {
    usize::from(manner != Manner::Taking)
}

impl Demanded {
    fn is_nameless(&self, demand: &Demand) -> bool {
        self.nameless[set_of(demand.manner)].contains(demand.range)
    }

    /// Each with its index.
    pub fn named(&self) -> impl Iterator<Item = (usize, &Demand)> {
        self.named.iter().map(|(demand, _)| demand).enumerate().filter(|(_, demand)| !self.is_nameless(demand))
    }

    fn lose(&mut self, demand: &Demand, cause: Cause) {
        self.nameless[set_of(demand.manner)].grow_and_insert(demand.range);
        self.lost.push((set_of(demand.manner), demand.range, cause));
    }

    /// If there are too many names, the range that has the most of them loses them.
    fn add(&mut self, demand: Demand, cause: Cause, needs_name: bool) -> bool {
        if self.is_nameless(&demand) || self.named.iter().any(|(known, _)| *known == demand) {
            return false;
        }
        if !needs_name {
            self.lose(&demand, cause);
            return true;
        }
        self.named.push((demand, cause));
        if self.named().count() > MAX_NAMED {
            let names = |range: usize| self.named().filter(|(_, other)| other.range == range).count();
            if let Some((index, _)) = self.named().max_by_key(|(_, demand)| names(demand.range)) {
                let (demand, cause) = self.named[index].clone();
                self.lose(&demand, cause);
            }
        }
        true
    }
}

/// What is the same for every inference of demands.
pub(super) struct Ground<'p> {
    pub program: &'p OrderedProgram,
    pub holds: Holds<'p>,
    pub contexts: Contexts,
    /// The levels of each range.
    pub levels: Vec<FixedBitSet>,
    /// Whether some lock of a range can be held.
    can_be_held: Vec<bool>,
    /// The range that has the name of a global, and so just its monitor.
    sole: FxHashMap<Symbol, usize>,
}

/// A demand that is made under a hold.
pub(super) struct Nesting {
    pub routine: usize,
    pub point: usize,
    pub source: Source,
    /// Whether the demand is for the very lock that is held, or for the other lock of its pair.
    pub is_own_lock: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    Own,
    Named(usize),
    /// The index of the callee's set.
    Nameless(usize),
}

fn without_view(path: &Path) -> &Path {
    match path {
        Path::Reading(of) | Path::Writing(of) => of,
        _ => path,
    }
}

impl<'p> Ground<'p> {
    pub fn new(program: &'p OrderedProgram, holds: Holds<'p>, contexts: Contexts) -> Self {
        let set = |levels: &[usize]| {
            let mut set = FixedBitSet::with_capacity(program.levels.len());
            set.extend(levels.iter().copied());
            set
        };
        let levels: Vec<FixedBitSet> = program.ranges.iter().map(|range| set(&range.levels)).collect();
        let mut held = set(&[]);
        let holders = program.sites.iter().map(|site| site.range).chain(program.intended.iter().map(|pair| pair.0));
        holders.for_each(|range| held.union_with(&levels[range]));
        let can_be_held = levels.iter().map(|levels| levels.is_clear() || !levels.is_disjoint(&held)).collect();
        let sole = program.ranges.iter().map(|range| range.name).zip(0..).collect();
        Self { program, holds, contexts, levels, can_be_held, sole }
    }

    /// The site that stands for all whose holds stand in for each other.
    fn class_of(&self, site: usize) -> usize {
        self.holds.alike.find(site as u32) as usize
    }

    fn sole_range(&self, mutex: &Mutex) -> Option<usize> {
        match mutex {
            Mutex { kind: LockKind::Monitor, path: Path::Global(name) } => self.sole.get(name).copied(),
            _ => None,
        }
    }

    fn admits(&self, held: &Mutex, demand: &Demand) -> bool {
        let is_same = match (&held.path, &demand.mutex.path) {
            (Path::Unnamed, _) => false,
            (Path::Writing(held_pair), Path::Reading(pair)) => {
                held_pair == pair && held.kind == LockKind::Explicit && demand.mutex.kind == LockKind::Explicit
            }
            _ => *held == demand.mutex,
        };
        is_same && demand.manner == Manner::Taking && self.program.ranges[demand.range].reenters
    }

    pub fn reenters(&self, routine: usize, point: &Point, demand: &Demand) -> bool {
        self.contexts.certain(routine, &point.before).any(|held| self.admits(held, demand))
    }

    fn is_under(&self, hold: &Hold, demand: &Demand) -> bool {
        let is_given_up =
            demand.manner != Manner::Taking && demand.mutex.path != Path::Unnamed && hold.mutex == demand.mutex;
        !is_given_up && !self.admits(&hold.mutex, demand)
    }

    /// A callee's demand in its caller, with the narrower of its two ranges, unless no lock is in both.
    fn in_caller(&self, demand: &Demand, args: &[Option<Argument>]) -> Option<Demand> {
        let passed = match (&demand.mutex.path, demand.manner) {
            (&Path::Parameter(position), Manner::Taking | Manner::Retaking) => args.get(usize::from(position)),
            _ => None,
        };
        let mut range = demand.range;
        if let Some(Some(argument)) = passed {
            let other = if demand.mutex.kind == LockKind::Monitor { argument.monitor } else { argument.lock };
            if other != range && self.levels[other].is_disjoint(&self.levels[range]) {
                return None;
            }
            let breadth =
                |range: usize| (!self.program.ranges[range].reenters, self.program.ranges[range].levels.len());
            if breadth(other) < breadth(range) {
                range = other;
            }
        }
        Some(Demand { manner: demand.manner, mutex: resolved(&demand.mutex, args), range })
    }

    /// The ranges of the globals whose monitors are held for certain.
    fn held_soles<'a>(&'a self, routine: usize, point: &'a Point<'a>) -> impl Iterator<Item = usize> + 'a {
        self.contexts.certain(routine, &point.before).filter_map(|mutex| self.sole_range(mutex))
    }

    fn needs_name(&self, demand: &Demand) -> bool {
        let is_sole = demand.manner == Manner::Taking && self.sole_range(&demand.mutex) == Some(demand.range);
        !is_sole && self.can_be_held[demand.range] && is_portable(&demand.mutex.path)
    }
}

/// The demands of a whole program, or only those that need no guess.
pub(super) struct Demands<'g, 'p> {
    pub ground: &'g Ground<'p>,
    takes_guesses: bool,
    pub of: Vec<Demanded>,
    /// The ranges that are demanded under each site.
    pub nests: Vec<FixedBitSet>,
    /// The routines and points at which each site's lock may be held.
    under: Vec<Vec<(usize, usize)>>,
}

impl<'g, 'p> Demands<'g, 'p> {
    pub fn infer(ground: &'g Ground<'p>, calls: &Dependencies, groups: &[Vec<usize>], takes_guesses: bool) -> Self {
        let program = ground.program;
        let count = program.routines.len();
        let mut demands = Self {
            ground,
            takes_guesses,
            of: vec![Demanded::default(); count],
            nests: vec![FixedBitSet::with_capacity(program.ranges.len()); program.sites.len()],
            under: vec![Vec::new(); program.sites.len()],
        };
        // How many of its callee's named demands each point has seen.
        let mut seen: Vec<Vec<usize>> = ground.holds.points.iter().map(|points| vec![0; points.len()]).collect();
        let mut is_stale = vec![true; count];
        for group in groups {
            while group.iter().any(|&routine| is_stale[routine]) {
                for &routine in group.iter().rev() {
                    if std::mem::take(&mut is_stale[routine]) && demands.gather(routine, &mut seen[routine]) {
                        calls.dependents(routine).for_each(|caller| is_stale[caller] = true);
                    }
                }
            }
        }
        (0..count)
            .filter(|&routine| ground.holds.states[routine].is_some())
            .for_each(|routine| demands.record(routine));
        for site in 0..program.sites.len() {
            demands.nests[site] = demands.nests[ground.class_of(site)].clone();
        }
        demands
    }

    fn points(&self, routine: usize) -> impl Iterator<Item = (usize, &'g Point<'p>)> + use<'g, 'p> {
        let takes_guesses = self.takes_guesses;
        self.ground.holds.points[routine]
            .iter()
            .enumerate()
            .filter(move |(_, point)| takes_guesses || !point.act.is_guess)
    }

    /// The demands with a name that a point makes, from its callee's `first` on, but for those that re-enter.
    fn named_at(&self, routine: usize, point: &Point, first: usize) -> Vec<(Demand, Option<usize>)> {
        let mut found = match &point.act.event {
            Event::Blocking(demand) if first == 0 => vec![(demand.clone(), None)],
            Event::Invokes { routine: callee, args } => {
                let callee = &self.of[*callee];
                let named = (first..callee.named.len()).map(|index| (index, &callee.named[index].0));
                let named = named.filter(|(_, demand)| !callee.is_nameless(demand));
                named.filter_map(|(index, it)| Some((self.ground.in_caller(it, args)?, Some(index)))).collect()
            }
            _ => Vec::new(),
        };
        found.retain(|(demand, _)| !self.ground.reenters(routine, point, demand));
        found
    }

    /// Adds the ranges of one of its callee's sets that a point passes on, and says whether any is new.
    fn pass_on(&self, routine: usize, point: &Point, set: usize, into: &mut FixedBitSet) -> bool {
        let Event::Invokes { routine: callee, .. } = point.act.event else { return false };
        let ranges = &self.of[callee].nameless[set];
        if ranges.is_subset(into) {
            return false;
        }
        let reentered = self.ground.held_soles(routine, point).filter(|&range| set == 0 && !into.contains(range));
        let reentered: BTreeSet<usize> = reentered.filter(|&range| ranges.contains(range)).collect();
        let is_new = reentered.is_empty() || ranges.difference(into).any(|range| !reentered.contains(&range));
        into.union_with(ranges);
        reentered.into_iter().for_each(|range| into.remove(range));
        is_new
    }

    /// Brings a routine up to date with its callees, and says whether it has changed.
    fn gather(&mut self, routine: usize, seen: &mut [usize]) -> bool {
        let mut has_changed = false;
        for set in 0..2 {
            // A routine that calls itself passes on nothing new.
            let mut nameless = std::mem::take(&mut self.of[routine].nameless[set]);
            self.points(routine).for_each(|(_, point)| has_changed |= self.pass_on(routine, point, set, &mut nameless));
            self.of[routine].nameless[set] = nameless;
        }
        for (index, point) in self.points(routine) {
            let count =
                if let Event::Invokes { routine, .. } = point.act.event { self.of[routine].named.len() } else { 1 };
            let first = std::mem::replace(&mut seen[index], count);
            for (demand, named) in if first < count { self.named_at(routine, point, first) } else { Vec::new() } {
                let needs_name = self.ground.needs_name(&demand);
                has_changed |= self.of[routine].add(demand, Cause { point: index, named }, needs_name);
            }
        }
        has_changed
    }

    fn record(&mut self, routine: usize) {
        for (index, point) in self.points(routine).filter(|(_, point)| !point.before.held.is_empty()) {
            let named = self.named_at(routine, point, 0);
            for hold in &point.before.held {
                let site = self.ground.class_of(hold.site);
                let mut nests = std::mem::take(&mut self.nests[site]);
                nests.extend(named.iter().filter(|(it, _)| self.ground.is_under(hold, it)).map(|(it, _)| it.range));
                (0..2).for_each(|set| _ = self.pass_on(routine, point, set, &mut nests));
                self.nests[site] = nests;
                self.under[site].push((routine, index));
            }
        }
    }

    /// A demand for the range under the site: one for the site's own lock if there is one, or else the most direct.
    pub fn nesting(&self, site: usize, range: usize) -> Option<Nesting> {
        let site = self.ground.class_of(site);
        let mut found = Vec::new();
        for &(routine, index) in &self.under[site] {
            let point = &self.ground.holds.points[routine][index];
            let mut note = |source, is_own_lock| found.push(Nesting { routine, point: index, source, is_own_lock });
            for (demand, named) in self.named_at(routine, point, 0).into_iter().filter(|(it, _)| it.range == range) {
                for hold in point
                    .before
                    .held
                    .iter()
                    .filter(|it| self.ground.class_of(it.site) == site && self.ground.is_under(it, &demand))
                {
                    let [held, wanted] = [&hold.mutex.path, &demand.mutex.path].map(without_view);
                    let is_own = *held != Path::Unnamed && held == wanted && hold.mutex.kind == demand.mutex.kind;
                    note(named.map_or(Source::Own, Source::Named), is_own && demand.manner == Manner::Taking);
                }
            }
            (0..2)
                .filter(|&set| self.passes_on(routine, point, set, range).is_some())
                .for_each(|set| note(Source::Nameless(set), false));
        }
        let distance = |source| match source {
            Source::Own => 0,
            Source::Named(_) => 1,
            Source::Nameless(_) => 2,
        };
        found.into_iter().min_by_key(|it| (!it.is_own_lock, distance(it.source)))
    }

    /// The callee from which the point passes the range on.
    fn passes_on(&self, routine: usize, point: &Point, set: usize, range: usize) -> Option<usize> {
        let Event::Invokes { routine: callee, .. } = point.act.event else { return None };
        let is_reentered = || set == 0 && self.ground.held_soles(routine, point).any(|held| held == range);
        (self.of[callee].nameless[set].contains(range) && !is_reentered()).then_some(callee)
    }

    /// The routines and points from the hold to the event that blocks.
    pub fn trail(&self, nesting: &Nesting, range: usize) -> Vec<(usize, &'g Point<'p>)> {
        let points = &self.ground.holds.points;
        let mut trail = vec![(nesting.routine, &points[nesting.routine][nesting.point])];
        let mut source = nesting.source;
        while let Some(&(_, &Point { act, .. })) = trail.last()
            && let Event::Invokes { routine: callee, .. } = act.event
        {
            let (routine, cause) = match source {
                Source::Own => break,
                Source::Named(index) => (callee, self.of[callee].named[index].1),
                Source::Nameless(set) => match self.nearest_loss(callee, set, range, &mut trail) {
                    Some(found) => found,
                    None => break,
                },
            };
            trail.push((routine, &points[routine][cause.point]));
            source = cause.named.map_or(Source::Own, Source::Named);
        }
        trail
    }

    /// The nearest routine in which a demand for the range loses its name. The calls that lead there join the trail.
    fn nearest_loss(
        &self,
        start: usize,
        set: usize,
        range: usize,
        trail: &mut Vec<(usize, &'g Point<'p>)>,
    ) -> Option<(usize, Cause)> {
        let mut reached_by = FxHashMap::from_iter([(start, None)]);
        let mut pending = VecDeque::from([start]);
        while let Some(routine) = pending.pop_front() {
            if let Some(&(_, _, cause)) = self.of[routine].lost.iter().find(|it| (it.0, it.1) == (set, range)) {
                let way: Vec<_> =
                    std::iter::successors(reached_by[&routine], |(caller, _)| reached_by[caller]).collect();
                trail.extend(way.into_iter().rev());
                return Some((routine, cause));
            }
            for (_, point) in self.points(routine) {
                if let Some(callee) = self.passes_on(routine, point, set, range)
                    && !reached_by.contains_key(&callee)
                {
                    reached_by.insert(callee, Some((routine, point)));
                    pending.push_back(callee);
                }
            }
        }
        None
    }
}
