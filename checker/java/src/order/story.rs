//! What one thread does in a cycle: it holds this here, calls that, and waits for this here.

use effcert_reading::{
    java::order::{Event, Manner, OrderedProgram, Scope, Species},
    source::Location,
};

use super::{demands::Demands, holds::Point};

/// Of a longer chain of calls, only so many at each end are shown.
const CALLS_AT_EACH_END: usize = 3;

pub(super) struct Story {
    pub hold: Location,
    pub calls: Vec<Location>,
    /// Where the thread blocks, and the name of the routine there.
    pub end: Location,
    pub end_routine: String,
    pub manner: Manner,
}

fn place(program: &OrderedProgram, routine: usize, line: Option<u32>, mut label: String) -> Location {
    let routine = &program.routines[routine];
    if line.is_none() {
        label += &format!(", in `{}`", routine.short_name);
    }
    Location { file: routine.file.to_string(), line, label, ..Location::default() }
}

/// `Pool.take` in backquotes, or a lambda in words.
pub(super) fn routine_text(program: &OrderedProgram, routine: usize) -> String {
    let routine = &program.routines[routine];
    match routine.species {
        Species::Lambda => format!("a lambda in `{}`", routine.short_name),
        Species::Method | Species::Dispatch => format!("`{}`", routine.short_name),
    }
}

/// A trail that comes back to a call need not go round.
fn without_detours<'a, 'p>(trail: Vec<(usize, &'a Point<'p>)>) -> Vec<(usize, &'a Point<'p>)> {
    let mut short: Vec<(usize, &Point)> = Vec::new();
    for step in trail {
        short.truncate(short.iter().position(|earlier| std::ptr::eq(earlier.1, step.1)).unwrap_or(short.len()));
        short.push(step);
    }
    short
}

impl Story {
    /// How `thread`, which is the subject of each label, comes to demand the range under the site.
    pub fn of(demands: &Demands, site: usize, range: usize, thread: &str) -> Option<Self> {
        let program = demands.ground.program;
        let trail = without_detours(demands.trail(&demands.nesting(site, range)?, range));
        let (&(routine, last), before) = trail.split_last()?;
        let Event::Blocking(demand) = &last.act.event else { return None };
        let mut calls = Vec::new();
        for (index, &(caller, point)) in before.iter().enumerate() {
            let callee = trail[index + 1].0;
            let mut label = format!("{thread} calls {}", routine_text(program, callee));
            if let (Species::Dispatch, Some(&(target, _))) = (program.routines[callee].species, trail.get(index + 2)) {
                label = match trail[index + 1].1.act.is_guess {
                    true => format!("{label}, which may run {}", routine_text(program, target)),
                    false => format!("{thread} calls {}", routine_text(program, target)),
                };
            }
            if program.routines[caller].species != Species::Dispatch {
                calls.push(place(program, caller, point.act.line, label));
            }
        }
        if calls.len() > 2 * CALLS_AT_EACH_END + 1 {
            let skipped = calls.drain(CALLS_AT_EACH_END..calls.len() - CALLS_AT_EACH_END).count();
            calls[CALLS_AT_EACH_END].label += &format!(", {skipped} calls further down");
        }
        let wanted = &program.ranges[range];
        let is_own_site = program.routines[routine].acts().any(|act| {
            act.line == last.act.line && matches!(&act.event, Event::Gains { mutex, .. } if *mutex == demand.mutex)
        });
        let label = match (wanted.scope, demand.manner) {
            (Scope::OpenCall, _) => format!("{thread} calls code that a client can write"),
            (Scope::Wait, _) => format!("{thread} waits for a notification, and gives up only this lock"),
            (_, Manner::Taking) if is_own_site => format!("{thread} waits for {}", wanted.label),
            (_, Manner::Taking) => format!("{thread} waits for {}, inside this call of the JDK", wanted.label),
            _ => format!("{thread} gives up {} for a while, and waits to take it again", wanted.label),
        };
        let held = &program.sites[site];
        Some(Self {
            hold: place(
                program,
                held.routine,
                held.line,
                format!("{thread} holds {}", program.ranges[held.range].label),
            ),
            calls,
            end: place(program, routine, last.act.line, label),
            end_routine: routine_text(program, routine),
            manner: demand.manner,
        })
    }

    pub fn locations(self) -> impl Iterator<Item = Location> {
        std::iter::once(self.hold).chain(self.calls).chain([self.end])
    }
}
