//! The ways in which bytes fail to be a certificate.

use std::fmt;

use crate::{FORMAT_VERSION, MAX_FILE_BYTES};

/// One of the three packed tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Table {
    Terms,
    Steps,
    Positions,
}

/// Why a file is not a well-formed certificate. Terms and steps are counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum FormatError {
    TooLarge,
    NotACertificate,
    UnknownVersion(u8),
    Truncated,
    Malformed(String),
    TrailingBytes(usize),
    NotCanonical,
    DigestMismatch,
    Duplicate { what: &'static str, text: String },
    TableCutShort(Table),
    BadNumber { table: Table, offset: usize },
    UnknownConstructor { term: u32, index: u64 },
    TermNotEarlier { term: u32 },
    DuplicateTerm { term: u32, first: u32 },
    TooManyTerms,
    UnknownRule { step: u32, index: u64 },
    PremiseNotEarlier { step: u32 },
    MissingTerm { step: u32 },
    BadPosition { step: usize },
    PositionCount { positions: usize, steps: usize },
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Terms => "terms",
            Self::Steps => "steps",
            Self::Positions => "positions",
        })
    }
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLarge => write!(f, "the file is larger than the limit of {MAX_FILE_BYTES} bytes"),
            Self::NotACertificate => write!(f, "the file does not start like an effcert certificate"),
            Self::UnknownVersion(version) => {
                write!(f, "unknown format version {version}; this program reads version {FORMAT_VERSION}")
            }
            Self::Truncated => write!(f, "the file is cut short: it declares more data than it holds"),
            Self::Malformed(cause) => write!(f, "the file is damaged: {}", cause.escape_debug()),
            Self::TrailingBytes(count) => write!(f, "{count} trailing bytes follow the digest"),
            Self::NotCanonical => write!(f, "the file is damaged: it is not in the canonical encoding"),
            Self::DigestMismatch => write!(f, "the file is damaged: its digest does not match its contents"),
            Self::Duplicate { what, text } => write!(f, "the {what} {text:?} is listed twice"),
            Self::TableCutShort(table) => write!(f, "the table of {table} ends inside a record"),
            Self::BadNumber { table, offset } => {
                write!(f, "the number at byte {offset} of the {table} overflows 64 bits or is padded")
            }
            Self::UnknownConstructor { term, index } => write!(f, "term {term} uses unlisted constructor {index}"),
            Self::TermNotEarlier { term } => write!(f, "term {term} has an argument that is not an earlier term"),
            Self::DuplicateTerm { term, first } => write!(f, "term {term} is a second copy of term {first}"),
            Self::TooManyTerms => write!(f, "there are more terms than the limit allows"),
            Self::UnknownRule { step, index } => write!(f, "step {step} uses unlisted rule {index}"),
            Self::PremiseNotEarlier { step } => write!(f, "step {step} cites a premise that is not an earlier step"),
            Self::MissingTerm { step } => write!(f, "step {step} binds a variable to a term that does not exist"),
            Self::BadPosition { step } => write!(f, "the source position of step {step} is out of range"),
            Self::PositionCount { positions, steps } => write!(f, "there are {positions} positions for {steps} steps"),
        }
    }
}

impl std::error::Error for FormatError {}
