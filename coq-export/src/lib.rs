//! Prints certificates as a Coq project: the definitions of their rule files, each derivation as an explicit term, and
//! for the systems that have one, the safety theorem. `docs/coq.md` describes the result.
//!
//! Nothing here is trusted, since Coq checks all that it prints, and nothing here reads or writes a file.
#![warn(missing_docs)]

mod definitions;
mod derivation;
mod groups;
mod layout;
mod names;
mod project;
mod statement;
mod theories;

use std::sync::Arc;

use effcert_certs::FormatError;
use effcert_kernel::{Fault, Printable, RuleSet, Validated, shipped};

use crate::{
    definitions::Definitions,
    project::Project,
    statement::{About, Theorems},
};

/// The first line of every exported file contains this, so that a later export can tell them from a user's own.
pub const MARK: &str = "Written by effcert export, which may replace it.";

/// One file of a Coq project.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// Relative to the project's folder, with `/` between its parts, which are made of ASCII letters, digits and `_`
    /// before the extension.
    pub path: String,
    /// The contents.
    pub text: String,
}

/// What `Certificate.v` says of a certificate beyond the kernel's verdict, for whoever has looked at its input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Preface {
    /// The lines of the first comment.
    pub summary: Vec<String>,
    /// The lines of a comment after the theorems, with all that the summary shortens.
    pub details: Vec<String>,
    /// The text of the input. It is quoted only if it was matched.
    pub source: Option<String>,
    /// Whether the input was matched with the certificate.
    pub is_matched: bool,
}

/// Why there is no export.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs)]
pub enum ExportError {
    #[error("there is no certificate to export")]
    Nothing,
    #[error("{}: {source}", Printable(.certificate))]
    Steps { certificate: String, source: FormatError },
    #[error("{}: step {step}: {fault}", Printable(.certificate))]
    Instance { certificate: String, step: u32, fault: Fault },
}

/// Whether the export of this certificate has the theorem `safe`, and not only the derivation.
pub fn proves_safety(certificate: &Validated) -> bool {
    theories::safety(certificate.machine().rules()).is_some()
}

/// The sentences that qualify the theorem `safe` of this certificate, if it is not about every run.
pub fn safety_proviso(certificate: &Validated) -> Option<String> {
    theories::safety(certificate.machine().rules()).and_then(theories::proviso)
}

/// The files of one project for all the certificates, each given with the name of its file. `_CoqProject` is the last.
pub fn export(certificates: &mut [(String, Validated)]) -> Result<Vec<File>, ExportError> {
    export_with(certificates, &[], &[])
}

/// [`export`], with a preface for each certificate. `left_out` names those that were asked for and refused, so that the
/// project does not pass for a proof of them too.
pub fn export_with(
    certificates: &mut [(String, Validated)],
    prefaces: &[Preface],
    left_out: &[String],
) -> Result<Vec<File>, ExportError> {
    if certificates.is_empty() {
        return Err(ExportError::Nothing);
    }
    let mut project = Project::default();
    let systems = define(&mut project, certificates.iter().map(|(_, certificate)| certificate.machine().rules()));
    let mut theorems: Vec<Theorems> = Vec::new();
    let several = certificates.len() > 1;
    for (index, (name, certificate)) in certificates.iter_mut().enumerate() {
        let system =
            systems.iter().find(|system| system.are_of(certificate.machine().rules())).ok_or(ExportError::Nothing)?;
        let folder = if several { project.folder_for(name) } else { project::ROOT.to_owned() };
        let derivation = derivation::add(&mut project, &folder, system, name, certificate)?;
        let about = About { name, preface: prefaces.get(index), left_out: if several { &[] } else { left_out } };
        theorems.push(statement::add(&mut project, &folder, system, &about, certificate, &derivation));
    }
    if several {
        statement::add_summary(&mut project, &theorems, left_out);
    }
    Ok(project.finish())
}

/// The files of a project with the definitions of these rule sets and their theories, and no certificate.
pub fn export_rules(systems: &[Arc<RuleSet>]) -> Vec<File> {
    let mut project = Project::default();
    define(&mut project, systems.iter());
    project.finish()
}

/// Adds each rule set once, with its theories.
fn define<'a>(project: &mut Project, systems: impl Iterator<Item = &'a Arc<RuleSet>>) -> Vec<Definitions> {
    let mut in_order: Vec<&Arc<RuleSet>> = systems.collect();
    // Theories refer to generated modules by name, so their systems have the first choice of names.
    in_order.sort_by_key(|rules| theories::safety(rules).is_none());
    let mut defined: Vec<Definitions> = Vec::new();
    for rules in in_order {
        if !defined.iter().any(|system| system.are_of(rules)) {
            defined.push(Definitions::add(project, Arc::clone(rules), shipped::find(rules.id()).is_ok()));
            theories::add_required(project, theories::safety(rules).unwrap_or_default());
        }
    }
    defined
}
