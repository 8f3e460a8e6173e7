//! The text languages, and what each provides.

use std::path::Path;

use crate::{
    derivation::{Builder, StepId, TermId, Terms},
    diagnostic::Failure,
    explore::{Bounds, Run},
    names::Names,
    text::{Reader, Source},
};

pub(crate) static LANGUAGES: &[&Language] = &[
    // One line for each, in the order of the manual.
    &crate::locks::LANGUAGE,
    &crate::fun::LANGUAGE,
    &crate::sharing::LANGUAGE,
    &crate::ownership::LANGUAGE,
];

pub(crate) struct Language {
    /// The ending of its files, without the dot.
    pub extension: &'static str,
    /// The systems that check it.
    pub systems: &'static [&'static str],
    /// The system to use when none is named.
    pub default_system: fn(&Source) -> &'static str,
    /// The trusted reader: the program, as the first argument of the goal of [`Terms::system`]. The names that it
    /// interns are the first of the certificate, so `check` starts in the same way.
    pub read: fn(&Source, &mut Terms) -> Result<TermId, Failure>,
    /// Reads, infers, and derives the goal of [`Terms::system`].
    pub check: fn(&Source, &mut Builder) -> Result<Checked, Failure>,
    /// Runs a program, well typed or not, under the semantics of the named system.
    pub run: fn(&Source, &str, Bounds) -> Result<Run, Failure>,
}

/// The outcome of a successful check.
pub(crate) struct Checked {
    /// The step that concludes the goal.
    pub root: StepId,
    pub inferred: Inferred,
}

/// What `check` prints of a certified program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inferred {
    /// Lines for a terminal.
    pub lines: Vec<String>,
    /// Further fields for the JSON report.
    pub fields: serde_json::Map<String, serde_json::Value>,
}

impl Language {
    pub fn of_file(path: &Path) -> Option<&'static Self> {
        let extension = path.extension()?;
        LANGUAGES.iter().copied().find(|language| extension.eq_ignore_ascii_case(language.extension))
    }

    pub fn of_system(system: &str) -> Option<&'static Self> {
        LANGUAGES.iter().copied().find(|language| language.systems.contains(&system))
    }
}

// What a language does with what it has read. None of this is trusted.
impl<P> Reader<P> {
    /// Reads a program, and has `derive` conclude the goal about it.
    pub fn check(
        &self,
        source: &Source,
        builder: &mut Builder,
        derive: impl FnOnce(&mut Builder, &P, TermId) -> Result<Checked, Failure>,
    ) -> Result<Checked, Failure> {
        let (program, term) = self.read(source, builder)?;
        let checked = derive(builder, &program, term)?;
        builder.is_about(checked.root, term).map(|()| checked)
    }

    pub fn run(&self, source: &Source, bounds: Bounds, run: fn(&P, &Names, Bounds) -> Run) -> Result<Run, Failure> {
        let mut names = Names::default();
        Ok(run(&(self.parse)(source, &mut names)?, &names, bounds))
    }
}
