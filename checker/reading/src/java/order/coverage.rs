//! What a certificate of `jvm-order` covers, in words.

use super::OrderedProgram;
use crate::java::{
    coverage::{Coverage, counted},
    program::Program,
};

/// `unproved_sites` counts the sites that nest something out of order, and `is_unproved` says which methods have no proof
/// under `jvm-locks`. Monitors and waits leave the program's census, since they are covered.
pub fn coverage(
    ordered: &OrderedProgram,
    locks: &mut Program,
    unproved_sites: usize,
    is_unproved: &dyn Fn(&str) -> bool,
) -> Coverage {
    locks.census.synchronized = 0;
    locks.census.waits = 0;
    let of_counts = Coverage::of(locks, false, is_unproved);
    let proved = ordered.sites.len() - unproved_sites;
    if proved == 0 && of_counts.is_nothing() {
        return of_counts;
    }
    let mut covers = format!("the order under {proved} of {}", counted(ordered.sites.len(), "lock site", "lock sites"));
    if !of_counts.is_nothing() {
        covers += &format!(", and the counts at {}", counted(of_counts.lock_sites, "use of a Lock", "uses of Locks"));
    }
    covers += &format!(", in {}", counted(locks.census.classes, "class", "classes"));
    Coverage { lock_sites: proved.max(of_counts.lock_sites), covers, ..of_counts }
}
