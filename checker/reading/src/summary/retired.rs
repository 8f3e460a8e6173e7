//! Certificates of a rule set that has a successor.

use effcert_kernel::{Validated, shipped};

/// If the certificate's rules are retired, a sentence that says so.
pub(crate) fn retirement(validated: &Validated) -> Option<String> {
    let system = &validated.certificate().system;
    let current = shipped::current(&system.name).ok()?.id().version;
    let old = system.version;
    let gain =
        if validated.certificate().statement.assumptions.is_empty() { "covers more programs" } else { "assumes less" };
    (old < current).then(|| format!("version {old} of {} is retired, and version {current} {gain}", system.name))
}
