//! Sharing and mutation, end to end.

mod common;

#[test]
fn cases_hold_and_build_in_coq() {
    common::hold_cases("sharing");
}

/// Each block removes its own variable from the class of the result, which holds one more outer variable at each level.
#[test]
fn nested_blocks_do_not_walk_the_class_of_the_result() {
    let scratch = common::Scratch::new();
    let levels = 0..3000;
    let outer: String = levels.clone().map(|n| format!("C x{n} = new C(x{n}, x{n});")).collect();
    let nested: String = levels.clone().map(|n| format!("{{ C own = x{n}; new C(own, ")).collect();
    scratch.write("a.shr", format!("class C {{ C a; C b; }} {outer} {nested} x0 {}", ") }".repeat(levels.len())));
    scratch.effcert(&["check", "a.shr"]).exits(0);
}
