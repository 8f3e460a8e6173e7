//! What two or more of the languages need.

pub(crate) mod calculus;
pub(crate) mod declarations;
pub(crate) mod explore;
pub(crate) mod scalar;
