//! Puts a fault into words: what goes wrong, the path through the source that leads there, and what would fix it.

mod advice;
mod handover;
mod path;
mod sources;
mod sync;
mod wording;

use effcert_deriving::findings::{Diagnostic, Rank};
use effcert_reading::{
    java::{
        archive::Classes,
        program::{Hazard, Method, Program},
    },
    source::Location,
};

pub(crate) use self::handover::unproved_unlocks;
pub use self::sources::Sources;
use self::{
    path::{Path, place, relevant, thrown},
    wording::Wording,
};
use crate::infer::{Event, Fault, Inference, Problem};

/// The findings of one method that has faults.
pub(crate) fn of_method(program: &Program, inference: &Inference, classes: &Classes, index: usize) -> Vec<Diagnostic> {
    let method = &program.methods[index];
    let verdict = &inference.verdicts[index];
    let mut findings = Vec::new();
    for fault in &verdict.faults {
        let finding = explain(program, index, fault);
        match handover::leak_behind(method, fault) {
            Some(leak) => findings.extend(handover::both(method, finding, explain(program, index, leak))),
            None => findings.push(advice::declare(finding, method, verdict, fault)),
        }
    }
    // Two rounds of a loop may hold two locks that the source spells alike.
    findings.dedup_by(|a, b| a.message == b.message && a.locations[0].line == b.locations[0].line);
    for finding in &mut findings {
        finding.particulars.subject = Some(method.name.clone());
        finding.particulars.origin = origin(classes, &method.debug.member[0]);
    }
    findings
}

/// The archive or the folder that holds the class with this dotted name, or else its file.
pub(crate) fn origin(classes: &Classes, class: &str) -> Option<String> {
    let class = classes.find(&class.replace('.', "/")).ok()??;
    let origin = class.origin();
    let in_archive = origin.rsplit_once("!/").map(|(archive, _)| archive);
    let in_folder = || origin.strip_suffix(".class")?.strip_suffix(&class.name)?.strip_suffix('/');
    Some(in_archive.or_else(in_folder).unwrap_or(&origin).into())
}

fn explain(program: &Program, index: usize, fault: &Fault) -> Diagnostic {
    let method = &program.methods[index];
    let Wording { code, mut message, label, mut help } = wording::of(program, method, fault);
    let mut locations = locations(program, method, fault, label);
    if let Some((file, line, caller)) = method.debug.called_at.clone() {
        message = format!("`{caller}` calls an unproved method outside the checked classes: {message}");
        help = format!("to accept that, add `{}` to the baseline", method.name);
        let first = locations.remove(0);
        locations.insert(0, Location { file, line, label: "called here".into(), ..Location::default() });
        locations.push(first);
    }
    let rank = if fault.is_definite() { Rank::Definite } else { Rank::Possible };
    let mut finding = Diagnostic { locations, rank: Some(rank), ..Diagnostic::new(code, message).help(help) };
    finding.particulars.rank_note = wording::rank_note(fault);
    finding
}

/// The place of the fault, which gets this label, and then the path there.
fn locations(program: &Program, method: &Method, fault: &Fault, mut label: String) -> Vec<Location> {
    let mut events = relevant(fault);
    // An exception that nothing catches leaves where it is thrown, which is one place and not two.
    if let (Problem::Leak { lock, throws: true }, [earlier @ .., (at, last)]) = (&fault.problem, events)
        && *at == fault.at
        && let Event::Throws(hazard) = &**last
    {
        if !(*hazard == Hazard::Throw && earlier.iter().any(|(_, event)| matches!(**event, Event::Catches))) {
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
    locations
}
