//! What each routine holds at each of its events, and what it hands to its caller. The functions mirror those of the
//! rule file.

use std::{collections::BTreeSet, rc::Rc};

use effcert_deriving::graphs::{Dependencies, Partition};
use effcert_reading::java::{
    order::{Act, Argument, Event, Mutex, OrderedProgram, Path, Place, Routine, Species, linked},
    program::LockKind,
};

/// More holds under one name, more holds at an exit, and longer paths lose their names.
const MAX_REPEATS: usize = 4;
const MAX_EXIT_HOLDS: usize = 16;
pub(super) const MAX_PATH: usize = 6;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Hold {
    pub site: usize,
    pub mutex: Mutex,
    pub is_lasting: bool,
}

/// The latest hold comes first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Holding {
    pub held: Vec<Hold>,
    pub sure: Vec<Mutex>,
    pub freed: Vec<Mutex>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Exits {
    pub returning: Vec<Hold>,
    pub throwing: Vec<Hold>,
    pub frees: Vec<Mutex>,
}

/// An event that can be reached, and the state before it.
pub(super) struct Point<'p> {
    pub act: &'p Act,
    pub before: Rc<Holding>,
}

pub(super) fn resolved(mutex: &Mutex, args: &[Option<Argument>]) -> Mutex {
    let path = mutex.path.resolved(&|position, field| match (args.get(position), field) {
        (Some(Some(argument)), None) => argument.path.clone(),
        (Some(Some(argument)), Some(field)) => linked(&argument.links, field),
        _ => Path::Unnamed,
    });
    Mutex { kind: mutex.kind, path }
}

/// Whether a caller can make sense of the path.
pub(super) fn is_portable(path: &Path) -> bool {
    matches!(path.root(), Path::Parameter(_) | Path::Global(_)) && path.prefixes().count() <= MAX_PATH
}

fn take_out<T: PartialEq>(items: &mut Vec<T>, item: &T) -> bool {
    items.iter().position(|it| it == item).map(|at| items.remove(at)).is_some()
}

fn keep_common(mutexes: &mut Vec<Mutex>, others: &[Mutex]) {
    let mut others = others.to_vec();
    mutexes.retain(|mutex| take_out(&mut others, mutex));
}

impl Hold {
    fn nameless(&self) -> Self {
        Self { mutex: Mutex { kind: self.mutex.kind, path: Path::Unnamed }, ..*self }
    }
}

/// Makes `holds` cover `more` too. A hold whose name `is_kept` refuses loses it. Where a hold of one site stands in for
/// that of another, all the sites of that lock join one class of `alike`.
fn cover(holds: &mut Vec<Hold>, more: &[Hold], is_kept: &dyn Fn(&Path) -> bool, alike: &mut Partition<()>) {
    let mut unmatched = holds.clone();
    let is_there = |hold: &Hold, unmatched: &mut Vec<Hold>| is_kept(&hold.mutex.path) && take_out(unmatched, hold);
    let left: Vec<&Hold> =
        more.iter().filter(|it| !holds.contains(&it.nameless()) && !is_there(it, &mut unmatched)).collect();
    for hold in left.into_iter().rev() {
        let nameless = hold.nameless();
        let is_same_lock = |other: &Hold| other.mutex == hold.mutex && other.is_lasting == hold.is_lasting;
        let has_name = is_kept(&hold.mutex.path) && *hold != nameless;
        if let Some(at) = unmatched.iter().position(is_same_lock).filter(|_| has_name) {
            unmatched.remove(at);
            let sites = holds.iter().chain(more).filter(|other| is_same_lock(other)).map(|other| other.site);
            sites.for_each(|site| alike.merge(site as u32, hold.site as u32, ()));
        } else if has_name && holds.iter().filter(|other| is_same_lock(other)).count() < MAX_REPEATS {
            holds.insert(0, hold.clone());
        } else if !holds.contains(&nameless) {
            holds.retain(|other| other.nameless() != nameless);
            unmatched.retain(|other| other.nameless() != nameless);
            holds.insert(0, nameless);
        }
    }
}

impl Holding {
    fn gain(&mut self, site: usize, mutex: &Mutex, is_sure: bool, given: &[Mutex]) {
        let is_named = mutex.path != Path::Unnamed;
        if !(is_named && mutex.kind == LockKind::Monitor && given.contains(mutex)) {
            self.held.insert(0, Hold { site, mutex: mutex.clone(), is_lasting: false });
        }
        if is_sure && is_named {
            self.sure.insert(0, mutex.clone());
        }
    }

    fn release(&mut self, mutex: &Mutex) {
        if !take_out(&mut self.sure, mutex) && mutex.kind == LockKind::Monitor {
            self.sure.clear();
        }
        match self.held.iter().position(|hold| hold.mutex == *mutex) {
            _ if mutex.path == Path::Unnamed => {}
            Some(at) => drop(self.held.remove(at)),
            None if mutex.kind == LockKind::Explicit => self.freed.insert(0, mutex.clone()),
            None => {}
        }
    }

    fn receive(&mut self, holds: &[Hold], args: &[Option<Argument>]) {
        self.held.splice(0..0, holds.iter().map(|hold| Hold { mutex: resolved(&hold.mutex, args), ..*hold }));
    }
}

fn goes_through(mutex: &Mutex, path: &Path) -> bool {
    *path != Path::Unnamed && mutex.path.prefixes().any(|prefix| prefix == path)
}

/// The holds of a whole program.
pub(super) struct Holds<'p> {
    program: &'p OrderedProgram,
    /// Whether jvm-locks shows that a routine leaves the counts as it found them.
    is_settled: &'p [bool],
    pub exits: Vec<Exits>,
    /// The state at each stage, for a routine that can hold a lock.
    pub states: Vec<Option<Vec<Option<Holding>>>>,
    pub points: Vec<Vec<Point<'p>>>,
    /// The classes of sites whose holds stand in for each other, and which therefore nest the same.
    pub alike: Partition<()>,
}

impl<'p> Holds<'p> {
    pub fn infer(
        program: &'p OrderedProgram,
        is_settled: &'p [bool],
        calls: &Dependencies,
        groups: &[Vec<usize>],
    ) -> Self {
        let count = program.routines.len();
        let mut holds = Self {
            program,
            is_settled,
            exits: vec![Exits::default(); count],
            states: vec![None; count],
            points: Vec::new(),
            alike: Partition::default(),
        };
        program.sites.iter().for_each(|_| _ = holds.alike.add(|_| ()));
        let operates = |it: &Routine| it.acts().any(|act| matches!(act.event, Event::Gains { .. } | Event::Drops(_)));
        let mut turns = vec![0; count];
        groups.iter().flatten().zip(0..).for_each(|(&routine, turn)| turns[routine] = turn);
        let active = (0..count).filter(|&routine| operates(&program.routines[routine]));
        let mut pending: BTreeSet<(usize, usize)> = active.map(|routine| (turns[routine], routine)).collect();
        while let Some((_, routine)) = pending.pop_first() {
            if holds.follow(routine, &[]) {
                pending.extend(calls.dependents(routine).map(|caller| (turns[caller], caller)));
            }
        }
        let idle = Rc::new(Holding::default());
        holds.points = (0..count).map(|routine| holds.points_of(routine, &[], &idle)).collect();
        holds
    }

    /// Works a routine's states out again, now that its callers are known to hold these locks.
    pub fn assume(&mut self, routine: usize, given: &[Mutex]) {
        if self.states[routine].is_some() {
            self.follow(routine, given);
            self.points[routine] = self.points_of(routine, given, &Rc::default());
        }
    }

    /// Applies an event to the state, and gives the state in which it may throw.
    fn step(&self, state: &mut Holding, event: &Event, given: &[Mutex]) -> Option<Holding> {
        match event {
            Event::Gains { site, mutex, is_sure } => state.gain(*site, mutex, *is_sure, given),
            Event::Drops(mutex) => state.release(mutex),
            Event::Invokes { routine, args } => {
                let exits = &self.exits[*routine];
                let mut thrown = state.clone();
                thrown.receive(&exits.throwing, args);
                exits.frees.iter().for_each(|mutex| state.release(&resolved(mutex, args)));
                state.receive(&exits.returning, args);
                return Some(thrown);
            }
            Event::Risks(path) if !state.sure.iter().any(|mutex| goes_through(mutex, path)) => {
                let mut thrown = state.clone();
                thrown.held.retain(|hold| !goes_through(&hold.mutex, path));
                return Some(thrown);
            }
            Event::Risks(_) | Event::Blocking(_) | Event::Opens(_) => {}
        }
        None
    }

    /// Finds the states of a routine, and says whether its exits have changed.
    fn follow(&mut self, number: usize, given: &[Mutex]) -> bool {
        let routine = &self.program.routines[number];
        let mut flow = RoutineFlow {
            routine,
            is_settled: self.is_settled[number],
            states: vec![None; routine.stages.len()],
            pending: BTreeSet::new(),
            exits: self.exits[number].clone(),
            has_returned: self.states[number].is_some(),
            alike: std::mem::take(&mut self.alike),
        };
        flow.arrive(&Holding::default(), &[Place::Stage(0)]);
        while let Some(index) = flow.pending.pop_first() {
            let stage = &routine.stages[index];
            let start = flow.states[index].clone().unwrap_or_default();
            let mut state = start.clone();
            for act in &stage.acts {
                if let Some(thrown) = self.step(&mut state, &act.event, given) {
                    flow.arrive(&thrown, &stage.rescue);
                }
                if stage.is_choice {
                    flow.arrive(&std::mem::replace(&mut state, start.clone()), &stage.next);
                }
            }
            if !stage.is_choice {
                flow.arrive(&state, &stage.next);
            }
        }
        self.states[number] = Some(flow.states);
        self.alike = flow.alike;
        std::mem::replace(&mut self.exits[number], flow.exits) != self.exits[number]
    }

    fn points_of(&self, number: usize, given: &[Mutex], idle: &Rc<Holding>) -> Vec<Point<'p>> {
        let routine = &self.program.routines[number];
        let matters = |act: &Act| !matches!(act.event, Event::Risks(_) | Event::Gains { .. });
        let Some(states) = &self.states[number] else {
            return routine
                .acts()
                .filter(|act| matters(act))
                .map(|act| Point { act, before: Rc::clone(idle) })
                .collect();
        };
        let mut points = Vec::new();
        for (stage, start) in
            routine.stages.iter().zip(states).filter_map(|(stage, state)| Some((stage, state.as_ref()?)))
        {
            let mut before = Rc::new(start.clone());
            for act in &stage.acts {
                points.extend(matters(act).then(|| Point { act, before: Rc::clone(&before) }));
                if !stage.is_choice
                    && matches!(act.event, Event::Gains { .. } | Event::Drops(_) | Event::Invokes { .. })
                {
                    self.step(Rc::make_mut(&mut before), &act.event, given);
                }
            }
        }
        points
    }
}

/// The states of one routine, while they are being worked out. They only get weaker, and so do its exits.
struct RoutineFlow<'p> {
    routine: &'p Routine,
    is_settled: bool,
    states: Vec<Option<Holding>>,
    pending: BTreeSet<usize>,
    exits: Exits,
    /// Whether `exits.frees` has been set. Callers rely on it from then on, so it may only shrink.
    has_returned: bool,
    alike: Partition<()>,
}

impl RoutineFlow<'_> {
    fn arrive(&mut self, state: &Holding, places: &[Place]) {
        for place in places {
            match *place {
                Place::Stage(index) => self.enter(state, index),
                Place::Throwing => self.exits.throwing = self.handed_over(&self.exits.throwing.clone(), state),
                Place::Returning => {
                    self.exits.returning = self.handed_over(&self.exits.returning.clone(), state);
                    let can_free = !self.is_settled && self.routine.species != Species::Lambda;
                    if !std::mem::replace(&mut self.has_returned, true) && can_free {
                        self.exits.frees = state.freed.iter().filter(|it| is_portable(&it.path)).cloned().collect();
                    }
                    keep_common(&mut self.exits.frees, &state.freed);
                }
            }
        }
    }

    fn enter(&mut self, state: &Holding, index: usize) {
        if self.states[index].as_ref() == Some(state) {
            return;
        }
        let first = self.routine.stages[index].first;
        let is_current = |path: &Path| !matches!(*path.root(), Path::Local(number) if number >= first);
        let mut joined = self.states[index].clone().unwrap_or_else(|| Holding { held: Vec::new(), ..state.clone() });
        cover(&mut joined.held, &state.held, &is_current, &mut self.alike);
        joined.sure.retain(|mutex| is_current(&mutex.path));
        keep_common(&mut joined.sure, &state.sure);
        keep_common(&mut joined.freed, &state.freed);
        if self.states[index].as_ref() != Some(&joined) {
            self.states[index] = Some(joined);
            self.pending.insert(index);
        }
    }

    /// The holds of an exit, once it covers this state too.
    fn handed_over(&mut self, known: &[Hold], state: &Holding) -> Vec<Hold> {
        let outlasts = |hold: &&Hold| hold.mutex.kind != LockKind::Monitor && (hold.is_lasting || !self.is_settled);
        let left = state.held.iter().filter(outlasts).map(|hold| match self.routine.species {
            Species::Lambda => Hold { is_lasting: true, ..hold.nameless() },
            _ => hold.clone(),
        });
        let mut holds = known.to_vec();
        let has_room = holds.len() < MAX_EXIT_HOLDS;
        let is_kept = |path: &Path| is_portable(path) && (has_room || known.iter().any(|it| it.mutex.path == *path));
        let left: Vec<Hold> = left.collect();
        cover(&mut holds, &left, &is_kept, &mut self.alike);
        holds
    }
}
