//! The commands. `verify` is trusted, so it lives with the readers.

pub(crate) mod check;
pub(crate) mod explain;
pub(crate) mod export;
pub(crate) mod pack;
pub(crate) mod rules;
pub(crate) mod run;
pub(crate) mod show;
