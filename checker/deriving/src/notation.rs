//! Terms as text, for messages.

use effcert_certs::TermId;
use effcert_kernel::{Machine, notation::Printer};

/// At most `width` characters of a term, in its declared notation.
pub fn term_text(machine: &Machine, names: &[String], term: TermId, width: usize) -> String {
    Printer::new(machine, names).term(term, 0, width)
}
