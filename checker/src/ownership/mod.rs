//! Safe Concurrent Java, of Boyapati, Lee and Rinard, "A Type System for Preventing Data Races and Deadlocks in Java
//! Programs".
//!
//! `signatures` completes the declarations, and `infer` finds the owners that a body leaves out. `derive` then follows the
//! rules, and decides their side conditions with the rule file's own functions.

mod derive;
#[cfg(test)]
mod generate;
mod infer;
mod interpreter;
mod print;
mod reader;
mod signatures;
#[cfg(test)]
mod tests;

use crate::{
    derivation::Builder,
    diagnostic::{Diagnostic, Failure},
    language::{Checked, Inferred, Language},
    names::Names,
    text::Source,
};

pub(crate) static LANGUAGE: Language = Language {
    extension: "scj",
    systems: &["ownership"],
    default_system: |_| "ownership",
    read: |source, terms| reader::read(source, terms).map(|(_, term)| term),
    check,
    run: |source, _, bounds| {
        let mut names = Names::default();
        Ok(interpreter::run(&reader::parse(source, &mut names)?, &names, bounds))
    },
};

fn check(source: &Source, builder: &mut Builder) -> Result<Checked, Failure> {
    let (program, term) = reader::read(source, builder)?;
    let table = signatures::resolve(&program, &mut builder.names)?;
    let root = derive::program(builder, &program, term, &table)?;
    let print = print::Printer(&builder.names);
    let methods = table.declared().iter().flat_map(|class| class.methods.values().map(move |method| (class, method)));
    let lines = methods.map(|(class, method)| print.signature(class.name.name, method)).collect();
    Ok(Checked { root, inferred: Inferred { lines, ..Inferred::default() } })
}

fn reject<T>(diagnostic: Diagnostic) -> Result<T, Failure> {
    Err(Failure::Rejected(vec![diagnostic]))
}

/// The rejections of parts that are checked one by one.
#[derive(Default)]
struct Faults(Vec<Diagnostic>);

impl Faults {
    /// The value, or `None` after noting why it is rejected. An error is passed on.
    fn keep<T>(&mut self, result: Result<T, Failure>) -> Result<Option<T>, Failure> {
        match result {
            Err(Failure::Rejected(found)) => {
                self.0.extend(found);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// Rejects if any part was rejected.
    fn settle(&mut self) -> Result<(), Failure> {
        self.0.sort_by_key(|fault| fault.locations.first().map(|place| place.span));
        if self.0.is_empty() { Ok(()) } else { Err(Failure::Rejected(std::mem::take(&mut self.0))) }
    }
}
