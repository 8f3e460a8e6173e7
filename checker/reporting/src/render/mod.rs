//! Certificates and rule files for people to read, in the notation that the rule file declares. None of it is trusted,
//! and all of it works on any rule set.

mod block;
pub mod dot;
pub mod html;
pub mod json;
pub mod latex;
mod marks;
mod order;
mod outline;
mod proof;
pub mod rulebook;
mod schema;
pub mod text;

pub use self::{
    order::LockGraph,
    outline::{Outline, Selection},
    proof::{Proof, Summaries},
};
