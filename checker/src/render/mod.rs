//! Certificates and rule files for people to read, in the notation that the rule file declares. None of it is trusted,
//! and all of it works on any rule set.

pub(crate) mod html;
pub(crate) mod json;
pub(crate) mod latex;
mod notation;
mod outline;
mod proof;
pub(crate) mod rulebook;
mod schema;
pub(crate) mod text;

pub(crate) use self::{
    outline::{Outline, Selection},
    proof::Proof,
};

/// At most `width` characters of a term, in its declared notation.
pub(crate) fn term_text(
    machine: &effcert_kernel::Machine,
    names: &[String],
    term: effcert_certs::TermId,
    width: usize,
) -> String {
    notation::Printer { machine, names }.term(term, 0, width)
}
