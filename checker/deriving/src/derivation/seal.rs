//! From a certificate to bytes that the kernel has accepted.

use std::sync::Arc;

use effcert_certs::{Certificate, FormatError};
use effcert_kernel::{RuleSet, validate};
use effcert_reading::{error::ErrorKind, summary::Summary};

use crate::findings::Failure;

/// A certificate that the kernel has accepted.
pub struct Sealed {
    pub bytes: Vec<u8>,
    pub steps: usize,
    pub summary: Summary,
}

/// Encodes a certificate and passes those very bytes through the kernel.
pub fn seal(certificate: Certificate, rules: &Arc<RuleSet>) -> Result<Sealed, Failure> {
    let bytes = certificate.encode().map_err(|error| match error {
        FormatError::TooLarge => {
            Failure::error(ErrorKind::Limit, format!("the certificate cannot be written: {error}"))
        }
        _ => Failure::internal(error),
    })?;
    drop(certificate);
    let validated = validate(&bytes, Some(rules))?;
    Ok(Sealed { steps: validated.machine().step_count(), summary: Summary::of_checked(&validated), bytes })
}
