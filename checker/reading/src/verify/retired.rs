//! Certificates of a rule set that has a successor.

use effcert_kernel::{Validated, shipped};

/// If the certificate's rules are retired, a sentence that says so.
pub fn retirement(validated: &Validated) -> Option<String> {
    let system = &validated.certificate().system;
    let current = shipped::current(&system.name).ok()?.id().version;
    let old = system.version;
    (old < current).then(|| format!("version {old} of {} is retired, and version {current} assumes less", system.name))
}

/// The kernel's verdict, with a note if the rules are retired.
pub fn verdict(validated: &Validated) -> String {
    let note = retirement(validated).map(|sentence| format!("  note:     {sentence}\n"));
    format!("{validated}{}", note.unwrap_or_default())
}
