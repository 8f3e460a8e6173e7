//! Collects findings, so that one faulty class or method does not hide the next.

use effcert_deriving::findings::{Diagnostic, Failure};
use effcert_reading::error::ErrorKind;

/// The rejections of parts that are checked one by one.
#[derive(Default)]
pub(crate) struct Faults {
    pub found: Vec<Diagnostic>,
    /// A part that has no derivation and no finding either. It may only have relied on a signature that is rejected.
    underived: Option<Failure>,
}

impl Faults {
    /// The value, or `None` after noting why there is none. A limit that is reached is passed on.
    pub(crate) fn keep<T>(&mut self, result: Result<T, Failure>) -> Result<Option<T>, Failure> {
        match result {
            Err(Failure::Rejected(found)) => self.found.extend(found),
            Err(Failure::Error(error)) if error.code == ErrorKind::Internal.into() => {
                _ = self.underived.get_or_insert(Failure::Error(error))
            }
            other => return other.map(Some),
        }
        Ok(None)
    }

    /// Fails if any part did.
    pub(crate) fn settle(&mut self) -> Result<(), Failure> {
        if self.found.is_empty() {
            return self.underived.take().map_or(Ok(()), Err);
        }
        self.found.sort_by_key(|fault| fault.locations.first().map(|place| place.span));
        Err(Failure::Rejected(std::mem::take(&mut self.found)))
    }
}
