//! Ownership types, end to end.

mod common;

#[test]
fn cases_hold_and_build_in_coq() {
    common::hold_cases("ownership");
}
