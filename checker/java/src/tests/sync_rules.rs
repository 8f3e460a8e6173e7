//! As in `rules.rs`, for the rules that only `jvm-sync` uses.

use super::forger::{SITE, full_state, only_if, state};

const GUARD: &str = "(Lock Either (Arg 1))";
const READING: &str = "(Lock Explicit (ReadLock (Arg 1)))";
const WRITING: &str = "(Lock Explicit (WriteLock (Arg 1)))";
const COVERED: &str = "(Covered (Made 1) This One Either (Arg 1))";
const OWNED: &str = "(Covered (Made 1) (Made 1) One Unshared (Made 1))";

#[test]
fn contents_are_read_under_either_lock_and_changed_under_the_write_lock() {
    for (usage, good, bad) in [("Reads", READING, ""), ("Changes", WRITING, READING)] {
        only_if(good, bad, "may_touch(", |f, held| {
            let after = f.safe(&state("(Made 1)", held));
            f.step("J-TOUCH", &[after], &["0", usage, &state(COVERED, held)])
        });
    }
}

#[test]
fn a_covered_object_is_neither_used_nor_forgotten_and_neither_is_its_view() {
    only_if("(Made 1)", COVERED, "can_use(", |f, top| {
        let after = f.safe(&state("", ""));
        f.step("J-USE", &[after], &["1", &state(top, "")])
    });
    only_if("(Made 1)", COVERED, "below(", |f, top| {
        let enters = f.enters(&state("Any", ""));
        f.step("E-SUB", &[enters], &[&state(top, "")])
    });
    only_if("(Made 1)", COVERED, "uncovered(", |f, viewed| {
        let after = f.safe(&state("(Made 2)", ""));
        f.step("J-PLAIN-VIEW", &[after], &[&state(&format!("(Made 2) {viewed}"), "")])
    });
}

#[test]
fn a_guarded_field_gets_only_what_this_method_owns() {
    let of_a_caller = "(Covered (Arg 2) (Arg 2) One Unshared (Arg 2))";
    let view = "(Covered (Made 1) (Made 2) One Unshared (Made 2))";
    for bad in ["(Made 1)", COVERED, of_a_caller, view] {
        only_if(OWNED, bad, "is_own(", |f, top| {
            let after = f.safe(&state("(Made 1) This", ""));
            f.step("J-ENTRUST", &[after], &["One", "(Lock Monitor This)", &state(&format!("{top} This"), "")])
        });
    }
}

#[test]
fn a_stamp_meets_the_guard_of_its_own_lock() {
    let stamp = |lock: &str| format!("(Lock Explicit (Stamp (Made 1) (WriteLock {lock})))");
    only_if(&stamp("(Arg 1)"), &stamp("(Arg 2)"), "has_guard(", |f, held| {
        let after = f.safe(&state("(Arg 1) This", held));
        f.step("J-ACCESS", &[after], &[GUARD, "2", "false"])
    });
}

#[test]
fn a_signal_needs_the_lock_that_made_its_condition() {
    let made_by = |lock: &str| format!("(Fact (Test (Made 1) Signals {lock}) true)");
    for bad in [made_by("(Arg 2)"), String::new()] {
        only_if(&made_by("(Arg 1)"), &bad, "has_guard(", |f, facts| {
            let after = f.safe(&full_state("(Made 1)", "(Lock Explicit (Arg 1))", "", facts));
            f.step("J-ACCESS", &[after], &["(Lock Maker This)", "1", "false"])
        });
    }
}

#[test]
fn a_case_is_one_of_the_callees_and_its_facts_are_known() {
    const OPTIMISTIC: &str = "(Fact (Test (Arg 1) Mode (Int 2)) false)";
    let choose = |f: &mut super::forger::Forger, stamp: &str, given: &str| {
        let before = state(&format!("{stamp} This"), "");
        let arguments = format!("[This {stamp}]");
        let frame = f.frame(&before);
        let resumes = f.step("X-NO-EXITS", &[], &[&frame, &arguments, "[]", SITE, &before])?;
        let rest = f.step("C-NO-TARGETS", &[], &[&frame, &arguments, SITE, &before])?;
        let calls = f.step("C-TARGET", &[resumes, rest], &["(Outside (Effect [] [] []))"])?;
        f.step("C-CASE", &[calls], &[&format!("[(Case [{OPTIMISTIC}] (Effect [] [] []))]"), &format!("[{given}]")])
    };
    only_if(OPTIMISTIC, "", "has_case(", |f, given| choose(f, "(Int 0)", given));
    only_if("(Int 0)", "(Made 1)", "knows_all(", |f, stamp| choose(f, stamp, OPTIMISTIC));
}
