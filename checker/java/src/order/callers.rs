//! What passes between routines beside their demands: who may release a caller's lock, which locks every caller holds,
//! and what can run under a lock at all.

use std::collections::BTreeSet;

use effcert_deriving::graphs::Dependencies;
use effcert_reading::java::{
    order::{Argument, Event, Mutex, OrderedProgram, Path, Symbol},
    program::LockKind,
};

use super::holds::{Holding, Holds, Point, is_portable, resolved};

pub(super) struct Contexts {
    pub releases: Vec<bool>,
    pub given: Vec<Vec<Mutex>>,
    pub is_sheltered: Vec<bool>,
    /// What is called openly under a lock.
    pub open_calls: BTreeSet<Symbol>,
}

/// The routine and the arguments of each call.
fn calls<'a, 'p>(points: &'a [Point<'p>]) -> impl Iterator<Item = (&'a Point<'p>, usize, &'p [Option<Argument>])> {
    points.iter().filter_map(|point| match &point.act.event {
        Event::Invokes { routine, args } => Some((point, *routine, &args[..])),
        _ => None,
    })
}

/// The names that a callee has for a caller's path.
fn in_callee(path: &Path, args: &[Option<Argument>]) -> Vec<Path> {
    let mut names = match path {
        Path::Global(_) => vec![path.clone()],
        Path::Dot(from, field) => in_callee(from, args).into_iter().map(|it| it.dot(*field)).collect(),
        Path::Reading(from) => in_callee(from, args).into_iter().map(|it| it.view(false)).collect(),
        Path::Writing(from) => in_callee(from, args).into_iter().map(|it| it.view(true)).collect(),
        _ => Vec::new(),
    };
    for (position, argument) in (0..).zip(args).filter_map(|(position, it)| Some((position, it.as_ref()?))) {
        names.extend((argument.path == *path).then_some(Path::Parameter(position)));
        let links = argument.links.iter().filter(|(_, linked)| linked == path);
        names.extend(links.map(|&(field, _)| Path::Parameter(position).dot(field)));
    }
    names
}

impl Contexts {
    pub fn infer(program: &OrderedProgram, holds: &mut Holds, dependencies: &Dependencies) -> Self {
        let count = program.routines.len();
        let releases_blindly = |point: &Point| matches!(&point.act.event, Event::Drops(it) if it.kind != LockKind::Monitor && !point.before.sure.contains(it));
        let mut releases: Vec<bool> = holds.points.iter().map(|points| points.iter().any(releases_blindly)).collect();
        let mut pending: Vec<usize> = (0..count).filter(|&routine| releases[routine]).collect();
        while let Some(routine) = pending.pop() {
            pending.extend(dependencies.dependents(routine).filter(|&it| !std::mem::replace(&mut releases[it], true)));
        }
        let mut contexts = Self {
            releases,
            given: vec![Vec::new(); count],
            is_sheltered: vec![false; count],
            open_calls: BTreeSet::new(),
        };
        contexts.find_given(program, holds);
        for (routine, given) in contexts.given.iter().enumerate().filter(|(_, given)| !given.is_empty()) {
            holds.assume(routine, given);
        }
        contexts.find_sheltered(holds);
        contexts
    }

    /// The locks that the thread holds for certain.
    pub fn certain<'a>(&'a self, routine: usize, state: &'a Holding) -> impl Iterator<Item = &'a Mutex> + Clone {
        let all = state.sure.iter().chain(&self.given[routine]);
        all.filter(move |mutex| mutex.kind == LockKind::Monitor || !self.releases[routine])
    }

    /// An internal routine starts with what its first caller holds, and keeps what every other holds too. One that nothing
    /// outside a circle of its kind calls is given nothing.
    fn find_given(&mut self, program: &OrderedProgram, holds: &Holds) {
        let mut is_started: Vec<bool> = program.routines.iter().map(|routine| !routine.is_internal).collect();
        let mut pending: Vec<usize> = (0..is_started.len()).filter(|&routine| is_started[routine]).collect();
        let mut unstarted = 0..is_started.len();
        while let Some(caller) = pending.pop().or_else(|| unstarted.find(|&routine| !is_started[routine])) {
            is_started[caller] = true;
            for (point, callee, args) in calls(&holds.points[caller]) {
                let is_first = !std::mem::replace(&mut is_started[callee], true);
                let certain: Vec<Mutex> = match is_first || !self.given[callee].is_empty() {
                    true => self.certain(caller, &point.before).cloned().collect(),
                    false => continue,
                };
                let given = &mut self.given[callee];
                if is_first {
                    let names = |it: &Mutex| {
                        in_callee(&it.path, args).into_iter().map(|path| Mutex { path, ..*it }).collect::<Vec<_>>()
                    };
                    given.extend(certain.iter().flat_map(names).filter(|it| is_portable(&it.path)));
                    given.sort_unstable();
                    given.dedup();
                }
                let count = given.len();
                given.retain(|mutex| certain.contains(&resolved(mutex, args)));
                pending.extend((is_first || given.len() < count).then_some(callee));
            }
        }
    }

    fn find_sheltered(&mut self, holds: &Holds) {
        let mut pending: Vec<usize> = (0..holds.points.len()).filter(|&it| holds.states[it].is_some()).collect();
        while let Some(caller) = pending.pop() {
            for point in &holds.points[caller] {
                match point.act.event {
                    _ if point.before.held.is_empty() && !self.is_sheltered[caller] => {}
                    Event::Invokes { routine, .. } if !std::mem::replace(&mut self.is_sheltered[routine], true) => {
                        pending.push(routine);
                    }
                    Event::Opens(callee) => drop(self.open_calls.insert(callee)),
                    _ => {}
                }
            }
        }
    }
}
