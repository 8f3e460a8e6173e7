//! Why bytes are not a class file.

/// What is wrong with a class file. The caller names the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ClassError {
    #[error("it does not start as a class file does, with the bytes CA FE BA BE")]
    NotAClassFile,
    #[error("it is cut short")]
    Truncated,
    #[error("{0} bytes follow its end")]
    TrailingBytes(usize),
    #[error("constant {index} is of the unknown kind {tag}")]
    UnknownConstant { index: u16, tag: u8 },
    #[error("constant {0} is not modified UTF-8")]
    BadText(u16),
    #[error("constant {index} is not {expected}")]
    BadConstant { index: u16, expected: &'static str },
    #[error("{0:?} is not a descriptor")]
    BadDescriptor(String),
    #[error("the opcode {0} is unknown")]
    UnknownOpcode(u8),
    #[error("there is no instruction at offset {0}")]
    BadTarget(i64),
    #[error("{0} occurs twice")]
    Duplicate(String),
    #[error("{0}")]
    Malformed(&'static str),
    #[error("{place}: {cause}")]
    Within { place: String, cause: Box<ClassError> },
}

impl ClassError {
    /// The same error, said to lie in `place`.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self::Within { place: place.to_string(), cause: Box::new(self) }
    }
}

pub(super) type Result<T> = std::result::Result<T, ClassError>;
