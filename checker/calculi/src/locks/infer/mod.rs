//! Inference: plain types first, then the least effect of each method. Nothing here is trusted.

mod effect;
mod faults;
mod flow;
mod guesses;
mod solve;
mod state;
mod types;

pub(super) use self::{
    effect::Effect,
    solve::effects,
    types::{Typing, types},
};
