//! From a program to the bytes of a certificate that the kernel has accepted, and back to the program.

use std::sync::Arc;

use effcert_certs::{Certificate, FormatError, InputRef, TermId};
use effcert_kernel::{Limits, RuleSet, Validated, validate};

use crate::{
    derivation::{Builder, Terms},
    diagnostic::Failure,
    language::{Inferred, Language},
    text::Source,
};

/// A certificate that the kernel has accepted.
pub(crate) struct Sealed {
    pub bytes: Vec<u8>,
    pub steps: usize,
}

/// Checks a text against `rules`, which are those of one of the language's systems.
pub(crate) fn certify_text(
    language: &Language,
    rules: &Arc<RuleSet>,
    source: &Source,
    input: InputRef,
) -> Result<(Sealed, Inferred), Failure> {
    let mut builder = Builder::new(Arc::clone(rules), source.text.len());
    builder.source(&input.name);
    let checked = (language.check)(source, &mut builder).map_err(|failure| source.located(failure))?;
    let certificate = Certificate { inputs: vec![input], ..builder.pack(checked.root, Some(source)) };
    Ok((seal(certificate, rules)?, checked.inferred))
}

/// Encodes a certificate and passes those very bytes through the kernel.
pub(crate) fn seal(certificate: Certificate, rules: &Arc<RuleSet>) -> Result<Sealed, Failure> {
    let bytes = certificate.encode().map_err(|error| match error {
        FormatError::TooLarge => Failure::error("limit", format!("the certificate cannot be written: {error}")),
        _ => Failure::internal(error),
    })?;
    drop(certificate);
    let steps = validate(&bytes, Some(rules))?.machine().step_count();
    Ok(Sealed { bytes, steps })
}

/// Whether `read` gives exactly the program of the statement, with the same spelling of every name. This is trusted.
pub(crate) fn is_program_of(
    validated: Validated,
    read: impl FnOnce(&mut Terms) -> Result<TermId, Failure>,
) -> Result<bool, Failure> {
    let (certificate, mut machine) = validated.into_parts();
    // The limits protect against the certificate, which is done with; the reader has limits of its own.
    machine.allow(Limits { work: u64::MAX, terms: usize::MAX });
    // The program is read into the certificate's own store, where equal terms have one index.
    let mut terms = Terms::new(machine);
    let program = read(&mut terms)?;
    terms.sound()?;
    let (statement, spellings) = (&certificate.statement, terms.names.spellings());
    let same_names = statement.names.get(..spellings.len()).is_some_and(|names| spellings.eq(names));
    Ok(same_names && statement.goal.first() == Some(&program.0))
}
