//! The example programs of the texts behind Fun, the lock calculus and sharing, each with the answer that its text gives.

mod common;

use common::{Case, Scratch, project};

#[test]
fn each_example_has_the_answer_of_its_text() {
    let scratch = Scratch::new();
    for case in Case::all("papers") {
        case.hold(&scratch, &case.path);
    }
}

/// Example 6 gives the specification of this method.
#[test]
fn the_method_of_listing_1_needs_one_hold_on_each_lock() {
    let listing = project("tests/cases/papers/locking_1_listing1.lck");
    Scratch::new().effcert(&["check", listing.to_str().unwrap()]).exits(0).says("[x1: 1 -> 0, x2: 1 -> 0]");
}

/// The slide has the same translation, with other numbers for the regions.
#[test]
fn the_region_example_frees_all_but_its_result() {
    let example = project("tests/cases/papers/slides_12_regions.fun");
    let done = Scratch::new().effcert(&["check", example.to_str().unwrap(), "--system", "regions"]).exits(0);
    done.says("letregion {ρ1, ρ2, ρ4} in (let x = 7 at ρ1 in (fn y => (y + x) at ρ3) at ρ4) (9 at ρ2)");
}
