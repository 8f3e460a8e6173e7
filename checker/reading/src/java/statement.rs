//! What the classes give in a system, and whether a statement says just that.

use std::{collections::BTreeSet, path::Path};

use effcert_certs::{RuleSetRef, TermId};
use effcert_kernel::Validated;

use super::{
    archive::Classes,
    bytecode::{self, Settings},
    coverage::Coverage,
    encode::Encoder,
    order::{self, encode::OrderEncoder, excuses::Excuses},
    program::Request,
    settings::Recorded,
    version1,
};
use crate::{
    error::{ErrorKind, ReadError},
    input::is_program_of,
    terms::view,
};

/// The system that also checks waits, stamps and the contents of guarded collections.
pub const SYNC: &str = "jvm-sync";

pub fn checks_guards(system: &str) -> Result<bool, ReadError> {
    match system {
        "jvm-locks" | order::SYSTEM => Ok(false),
        "jvm-guards" | SYNC => Ok(true),
        _ => Err(ReadError::new(ErrorKind::Usage, format!("{system} does not check class files"))),
    }
}

/// Whether these are rules that only the retired reader reads for. The later systems start with the current one.
pub(super) fn is_version_1(system: &RuleSetRef) -> bool {
    system.version == 1 && ["jvm-locks", "jvm-guards"].contains(&system.name.as_str())
}

/// Whether the statement is about these classes, read under the settings that it records. If it is, but does not say
/// truly what it covers, the certificate at `path` is refused.
pub(super) fn is_about(
    path: &Path,
    validated: Validated,
    classes: &Classes,
    recorded: &Recorded,
) -> Result<bool, ReadError> {
    let certificate = validated.certificate();
    let guards = checks_guards(&certificate.system.name)?;
    let sync = certificate.system.name == SYNC;
    if is_version_1(&certificate.system) {
        return is_program_of(validated, |terms| version1::read(classes, &recorded.config, guards, terms));
    }
    let Some(request) = request_of(&validated) else { return Ok(false) };
    let settings = Settings { config: &recorded.config, guards, sync, closed_world: recorded.closed_world };
    let (mut program, ordered) = bytecode::read_with_routines(classes, settings, |programs, _, routines| {
        let program = programs(&request)?;
        let ordered = (certificate.system.name == order::SYSTEM).then(|| routines(&program)).transpose()?;
        Ok::<_, ReadError>((program, ordered))
    })??;
    let excused: BTreeSet<&str> = certificate.statement.excused.iter().map(String::as_str).collect();
    let ordered = ordered.as_ref().map(|ordered| (ordered, Excuses::read(ordered, excused.iter().copied())));
    let is_excused = |name: &str| excused.contains(name);
    let coverage = match &ordered {
        Some((ordered, excuses)) => order::coverage::coverage(ordered, &mut program, excuses.sites.len(), &is_excused),
        None => Coverage::of(&program, guards, &is_excused),
    };
    let is_same = is_program_of(validated, |terms| {
        let order = ordered.map(|(ordered, excuses)| OrderEncoder::new(ordered, terms).program(terms, &excuses));
        let locks = Encoder::new(&program).program(terms).program;
        Ok(order.map_or(locks, |order| order.over(terms, locks)))
    })?;
    if is_same {
        demand_truth(path, recorded, Some(coverage.covers), coverage.not_covered)?;
    }
    Ok(is_same)
}

/// Refuses a certificate whose counts are not those that the reader finds.
fn demand_truth(
    path: &Path,
    recorded: &Recorded,
    covers: Option<String>,
    not_covered: Option<String>,
) -> Result<(), ReadError> {
    let counts = [("covers", &recorded.covers, covers), ("does not cover", &recorded.not_covered, not_covered)];
    let Some((what, said, found)) = counts.into_iter().find(|(_, said, found)| *said != found) else { return Ok(()) };
    let note = |who: &str, text: Option<&str>| format!("{who}: {}", text.unwrap_or("nothing"));
    let notes = vec![note("the certificate says", said.as_deref()), note("the input gives", found.as_deref())];
    let refusal = ReadError::invalid(path, format!("its proof fits the input, but it misstates what it {what}"));
    Err(ReadError { notes, ..refusal }.help("if the input has changed, check it again"))
}

/// What the statement's program asks the reader for. The program that is read has it too, so a wrong reading here only
/// makes the two differ.
fn request_of(validated: &Validated) -> Option<Request> {
    let machine = validated.machine();
    let spellings = &validated.certificate().statement.names;
    let names = |mut list: TermId| {
        let mut names = BTreeSet::new();
        while let (_, &[name, rest]) = view(machine, list) {
            names.insert(spellings.get(machine.name_number(name)? as usize - 1)?.clone());
            list = rest;
        }
        Some(names)
    };
    let program = order::encode::locks_of(machine, *machine.conclusion(validated.root()).1.first()?);
    let &[wrappers, classes, unread] = view(machine, *view(machine, program).1.get(1)?).1 else { return None };
    Some(Request { wrappers: names(wrappers)?, classes: names(classes)?, unread: names(unread)? })
}
