//! Inference: names and classes, then the least sharing effects, then the qualifiers and the side conditions.

mod check;
mod declarations;
mod explain;
mod faults;
pub(super) mod misreading;
mod qualifiers;
mod relation;
mod resolve;
mod solve;
mod tree;

use effcert_deriving::findings::Diagnostic;
use effcert_reading::{names::Names, sharing::syntax::Program};

pub(super) use self::{
    check::Facts,
    qualifiers::{Qualifiers, below},
    tree::*,
};

/// All that a derivation needs.
pub(super) struct Typing<'a> {
    pub tree: Tree<'a>,
    /// One for each method.
    pub effects: Vec<Effect>,
    /// One for each node.
    pub facts: Vec<Facts>,
}

/// Fails if a name or a class is wrong. Other faults come with a typing, in the order of the text.
pub(super) fn program<'a>(
    program: &'a Program,
    names: &Names,
) -> Result<(Typing<'a>, Vec<Diagnostic>), Vec<Diagnostic>> {
    let (tree, mut faults) = resolve::program(program, names)?;
    let effects = solve::least_effects(&tree);
    let facts = check::program(&tree, &effects, names, &mut faults);
    faults.sort_by_key(|fault| fault.locations[0].span.map(|span| span.start));
    // Each copy of an unrolled loop has the same faults.
    faults.dedup_by(|one, other| one.message == other.message && one.locations[0].span == other.locations[0].span);
    Ok((Typing { tree, effects, facts }, faults))
}
