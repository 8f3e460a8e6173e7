//! The list of languages, and how inputs and systems choose among them.

use std::{fs, path::Path};

use effcert_calculi::{fun, locks, ownership, sharing};
use effcert_deriving::{
    findings::{Diagnostic, Failure},
    language::Language,
};
use effcert_kernel::shipped;
use effcert_reading::{error::ErrorKind, input::Layout};

/// In the order of the manual.
pub(crate) static LANGUAGES: [&dyn Language; 5] =
    [&locks::LANGUAGE, &fun::LANGUAGE, &sharing::LANGUAGE, &ownership::LANGUAGE, effcert_java::LANGUAGE];

pub(crate) fn of_system(system: &str) -> Option<&'static dyn Language> {
    LANGUAGES.into_iter().find(|language| language.reader().systems().contains(&system))
}

/// Whether the name of `path` says that it is in the language that `system` checks.
pub(crate) fn suits(system: &str, path: &Path) -> bool {
    of_system(system).is_some_and(|language| language.reader().claims(path))
}

/// The languages whose programs are single texts, each with the ending of its files.
fn of_texts() -> impl Iterator<Item = (&'static dyn Language, &'static str)> {
    LANGUAGES.into_iter().filter_map(|language| match language.reader().layout() {
        Layout::Text { extension } => Some((language, extension)),
        Layout::Classes => None,
    })
}

/// Whether `path` has the ending of a text language.
pub(crate) fn is_text(path: &Path) -> bool {
    of_texts().any(|(language, _)| language.reader().claims(path))
}

/// The language in which `path` is a part of one program with the other inputs of the call.
pub(crate) fn joining(path: &Path) -> Option<&'static dyn Language> {
    LANGUAGES
        .into_iter()
        .find(|language| language.reader().layout() == Layout::Classes && language.reader().claims(path))
}

/// The language of a text input: that of its ending, or for an unknown ending that of the named system.
pub(crate) fn of_text(path: &Path, system: Option<&str>) -> Result<&'static dyn Language, Failure> {
    let shown = path.display().to_string();
    if let Some((language, _)) = of_texts().find(|(language, _)| language.reader().claims(path)) {
        demand_system(language, system, &shown)?;
        return Ok(language);
    }
    if let Err(error) = fs::metadata(path) {
        return Err(Failure::error(ErrorKind::Io, format!("{shown}: cannot read it: {error}")));
    }
    let is_named = |language: &dyn Language| system.is_some_and(|system| language.reader().systems().contains(&system));
    of_texts().map(|(language, _)| language).find(|&language| is_named(language)).ok_or_else(|| {
        let endings: Vec<String> = of_texts().map(|(_, extension)| format!(".{extension}")).collect();
        let diagnostic =
            Diagnostic::new(ErrorKind::Usage, format!("{shown}: the name does not tell what language this is"));
        Failure::Error(diagnostic.help(format!("end it in {}, or pass --system", endings.join(", "))))
    })
}

/// Refuses a system that does not check the language of `input`.
pub(crate) fn demand_system(language: &dyn Language, system: Option<&str>, input: &str) -> Result<(), Failure> {
    let systems = language.reader().systems();
    let Some(system) = system.filter(|system| !systems.contains(system)) else { return Ok(()) };
    let message = format!("{input}: {system} does not check {}; use {}", files_of(language), systems.join(", "));
    Err(Failure::error(ErrorKind::Usage, message))
}

/// What to call the inputs of a language.
pub(crate) fn files_of(language: &dyn Language) -> String {
    match language.reader().layout() {
        Layout::Text { extension } => format!(".{extension} files"),
        Layout::Classes => "class files".into(),
    }
}

/// Refuses a `--system` that is not shipped.
pub(crate) fn known_system(system: &str) -> Result<String, String> {
    if shipped::names().any(|name| name == system) {
        return Ok(system.into());
    }
    Err(format!("the systems are {}", shipped::names().collect::<Vec<_>>().join(", ")))
}

#[cfg(test)]
mod tests {
    use effcert_reading::verify::READERS;

    use super::*;

    #[test]
    fn each_shipped_system_has_one_language_and_verify_knows_its_reader() {
        let mut systems: Vec<&str> = LANGUAGES.iter().flat_map(|it| it.reader().systems()).copied().collect();
        assert!(READERS.iter().flat_map(|reader| reader.systems()).eq(&systems));
        systems.sort_unstable();
        assert_eq!(systems, shipped::names().collect::<Vec<_>>());
    }
}
