//! A text language, behind the interface of all languages.

use std::sync::Arc;

use effcert_certs::{Certificate, InputRef, StepId, TermId};
use effcert_deriving::{
    derivation::{Builder, Sealed, seal},
    findings::Failure,
    language::{Account, Inferred, Interpreter, Job, Language},
    run::{Bounds, Run},
};
use effcert_kernel::{RuleSet, shipped};
use effcert_reading::{
    input::{Reader, files},
    names::Names,
    source::Source,
    text::{Grammar, TextReader},
};

pub struct Calculus {
    pub(crate) reader: &'static TextReader,
    /// The system to use when none is named.
    pub(crate) default_system: fn(&Source) -> &'static str,
    /// Reads, infers, and derives the goal of the builder's system.
    pub(crate) check: fn(&Source, &mut Builder) -> Result<Checked, Failure>,
    /// Runs a program, well typed or not, under the semantics of the named system.
    pub(crate) run: fn(&Source, &str, Bounds) -> Result<Run, Failure>,
}

/// The outcome of a successful check.
pub(crate) struct Checked {
    /// The step that concludes the goal.
    pub root: StepId,
    pub inferred: Inferred,
}

impl Calculus {
    /// Checks a text against `rules`, which are those of one of the language's systems.
    pub fn certify(
        &self,
        rules: &Arc<RuleSet>,
        source: &Source,
        input: InputRef,
    ) -> Result<(Sealed, Inferred), Failure> {
        let mut builder = Builder::new(Arc::clone(rules), source.text.len());
        builder.source(&input.name);
        let checked = (self.check)(source, &mut builder).map_err(|failure| failure.located(source))?;
        let certificate = Certificate { inputs: vec![input], ..builder.pack(checked.root, Some(source)) };
        Ok((seal(certificate, rules)?, checked.inferred))
    }
}

impl Language for Calculus {
    fn reader(&self) -> &'static dyn Reader {
        self.reader
    }

    fn check(&self, job: &Job, account: &mut Account) -> Result<Sealed, Failure> {
        let [path] = job.inputs else { return Err(Failure::internal("a text program is one file")) };
        let (source, input) = files::read_text(path)?;
        account.system = job.system.unwrap_or_else(|| (self.default_system)(&source)).into();
        let (sealed, inferred) = self.certify(&shipped::current(&account.system)?, &source, input)?;
        account.inferred = inferred;
        Ok(sealed)
    }

    fn interpreter(&self) -> Option<&dyn Interpreter> {
        Some(self)
    }
}

impl Interpreter for Calculus {
    fn run(&self, source: &Source, system: Option<&str>, bounds: Bounds) -> Result<Run, Failure> {
        let system = system.unwrap_or_else(|| (self.default_system)(source));
        let mut run = (self.run)(source, system, bounds).map_err(|failure| failure.located(source))?;
        if let Some(fault) = &mut run.fault {
            fault.locate(source);
        }
        Ok(run)
    }
}

/// Reads a program, and has `derive` conclude the goal about it.
pub(crate) fn read_and_derive<P>(
    grammar: &Grammar<P>,
    source: &Source,
    builder: &mut Builder,
    derive: impl FnOnce(&mut Builder, &P, TermId) -> Result<Checked, Failure>,
) -> Result<Checked, Failure> {
    let (program, term) = grammar.read(source, builder)?;
    let checked = derive(builder, &program, term)?;
    builder.is_about(checked.root, term)?;
    Ok(checked)
}

pub(crate) fn read_and_run<P>(
    grammar: &Grammar<P>,
    source: &Source,
    bounds: Bounds,
    run: fn(&P, &Names, Bounds) -> Run,
) -> Result<Run, Failure> {
    let mut names = Names::default();
    let program = (grammar.parse)(source, &mut names)?;
    Ok(run(&program, &names, bounds))
}
