//! Puts a fault into words: what goes wrong, the path through the source that leads there, and what would fix it.

mod path;
mod sources;
mod wording;

use effcert_deriving::findings::{Diagnostic, Rank};
use effcert_reading::{
    java::program::{Hazard, Program},
    source::Location,
};

pub(crate) use self::sources::Sources;
use self::{
    path::{Path, place, relevant, thrown},
    wording::Wording,
};
use crate::infer::{Event, Fault, Problem};

pub(crate) fn explain(program: &Program, index: usize, fault: &Fault) -> Diagnostic {
    let method = &program.methods[index];
    let Wording { code, mut message, mut label, mut help } = wording::of(program, method, fault);
    let mut events = relevant(fault);
    // An exception that nothing catches leaves where it is thrown, which is one place and not two.
    if let (Problem::Leak { lock, throws: true }, [earlier @ .., (at, Event::Throws(hazard))]) =
        (&fault.problem, events)
        && *at == fault.at
    {
        if !(*hazard == Hazard::Throw && earlier.iter().any(|(_, event)| matches!(event, Event::Catches))) {
            label = format!("{}, with {} still held", thrown(hazard), lock.text);
        }
        events = earlier;
    }
    let mut path = Path { program, locations: Vec::new() };
    if let Some((caller, at)) = fault.caller {
        let caller = &program.methods[caller];
        path.add(
            caller,
            at,
            format!("`{}` reaches it from here, and expects the counts unchanged", caller.debug.short_name),
        );
    }
    path.events(method, events);
    fault.inside.iter().for_each(|inside| path.witness(inside));
    if let Problem::Refused(refusal) = &fault.problem {
        let places = refusal.places.iter().cloned();
        path.locations.extend(places.map(|(file, line, label)| Location { file, line, label, ..Location::default() }));
    }
    let mut locations: Vec<Location> = std::iter::once(place(method, fault.at, label)).chain(path.locations).collect();
    // What stands for a fault outside any code has no place of its own.
    if method.locals.is_empty()
        && locations[0].line.is_none()
        && matches!(fault.problem, Problem::Refused(_))
        && locations.len() > 1
    {
        locations.remove(0);
    }
    if let Some((file, line, caller)) = method.debug.called_at.clone() {
        message = format!("`{caller}` calls a method of the class path that is unproved: {message}");
        help = format!(
            "to accept that, add `{}` to the baseline. If it hands a lock over, declare that in effcert.toml",
            method.name
        );
        let first = locations.remove(0);
        locations.insert(0, Location { file, line, label: "called here".into(), ..Location::default() });
        locations.push(first);
    }
    let rank = if fault.is_definite() { Rank::Definite } else { Rank::Possible };
    Diagnostic { locations, rank: Some(rank), ..Diagnostic::new(code, message).help(help) }
}
