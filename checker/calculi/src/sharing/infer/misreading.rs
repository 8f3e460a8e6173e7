//! Switches for unsound readings of the paper's rules. Only a test build has them, to show that the property tests notice each.

#[cfg(test)]
use std::cell::Cell;

/// Whether a test has switched in this unsound reading of the rules. In any other build it is `false`.
macro_rules! misread {
    ($reading:ident) => {{
        #[cfg(test)]
        let on = crate::sharing::infer::misreading::Misreading::$reading.is_on();
        #[cfg(not(test))]
        let on = false;
        on
    }};
}
pub(super) use misread;

#[cfg(test)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Misreading {
    NoOnce,
    /// T-INVK removes the formals under their own names, and so drops the caller's variables of those names.
    NoFreshNames,
    OneRound,
    AssignmentHasOperandType,
    RemovalBeforeClosure,
    ReadFieldIsInert,
}

#[cfg(test)]
thread_local! {
    static CURRENT: Cell<Option<Misreading>> = const { Cell::new(None) };
}

#[cfg(test)]
impl Misreading {
    pub(crate) fn is_on(self) -> bool {
        CURRENT.get() == Some(self)
    }

    /// Runs `inner` with inference under this reading.
    pub(crate) fn during<T>(self, inner: impl FnOnce() -> T) -> T {
        CURRENT.set(Some(self));
        let result = inner();
        CURRENT.set(None);
        result
    }
}
