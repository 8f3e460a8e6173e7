//! Subtyping and promotion. An expression has no least qualifier: `mut lent` and `imm` may both be derivable.

use effcert_reading::sharing::syntax::Qualifier::{self, *};

/// Each qualifier comes before all that are above it.
const ALL: [Qualifier; 6] = [Caps, Mut, MutLent, Imm, Read, ReadLent];

pub(crate) fn below(lower: Qualifier, upper: Qualifier) -> bool {
    match (lower, upper) {
        (Caps, _) | (_, ReadLent) | (Mut, MutLent | Read) | (Imm, Read) => true,
        _ => lower == upper,
    }
}

/// The qualifiers that an expression can be given. With each, the set has all above it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Qualifiers(u8);

impl Qualifiers {
    pub(crate) fn above(lower: Qualifier) -> Self {
        Self(ALL.into_iter().filter(|&upper| below(lower, upper)).map(|upper| 1 << upper as u8).sum())
    }

    pub(crate) fn has(self, qualifier: Qualifier) -> bool {
        self.0 & (1 << qualifier as u8) != 0
    }

    pub(crate) fn common(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// With what T-CAPS and T-IMM add, if the result is connected to no variable.
    pub(crate) fn promoted(self, isolated: bool) -> Self {
        if isolated { Self(self.0 | Self::above(if self.has(Mut) { Caps } else { Imm }).0) } else { self }
    }

    /// A minimal member. It is `mut lent` in preference to `imm`, since promotion leads from there to `imm` and not back.
    pub(crate) fn minimal(self) -> Qualifier {
        ALL.into_iter().find(|&qualifier| self.has(qualifier)).unwrap_or(ReadLent)
    }
}

/// With the tag `lent`, if that is asked for and the qualifier is mut or read.
pub(super) fn tagged(qualifier: Qualifier, lent: bool) -> Qualifier {
    match qualifier {
        Mut if lent => MutLent,
        Read if lent => ReadLent,
        other => other,
    }
}
