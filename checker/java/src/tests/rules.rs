//! Inference never offers the kernel a wrong step, so these tests do. Each pairs an instance that a rule accepts with
//! one that differs in one place and that the rule refuses.

use super::forger::{Forger, SITE, for_one, full_state, only_if, state};

/// The field `f`, and `this.f` as a value and as a lock.
const FIELD: &str = "(FieldOf One One false false)";
const F: &str = "(Field This (FieldOf One One false false))";
const L: &str = "(Lock Explicit (Field This (FieldOf One One false false)))";
/// The fact that `this.f` is not null.
const NOT_NULL: &str = "(Fact (Test (Field This (FieldOf One One false false)) Equal (Int 0)) false)";
/// A lambda that has captured `this.f`.
const CLOSURE: &str = "(Closure One One (Both (Field This (FieldOf One One false false)) Any))";
const UNSHARED: &str = "(Lock Unshared This)";
const BALANCED: &str = "(Effect [] [] [(Exit Returns [] []) (Exit Throws [] [])])";
const NEVER_ENDS: &str = "(Effect [] [] [])";

fn method(role: &str, duty: &str, code: &str) -> String {
    format!("(Method One {role} {duty} [] [This] [] (Blocks NoBlocks 0 {code} NoBlocks))")
}

#[test]
fn only_a_named_lock_is_taken_and_only_a_held_one_released() {
    only_if(F, "Any", "is_name(", |f, v| {
        let after = f.safe(&state("", &format!("(Lock Explicit {v})")));
        f.step("J-LOCK", &[after], &["Explicit", &state(v, "")])
    });
    for held in ["", &format!("(Lock Monitor {F})"), &format!("(Lock Explicit (ReadLock {F}))")] {
        only_if(L, held, "release(", |f, held| {
            let after = f.safe(&state("", ""));
            f.step("J-UNLOCK", &[after], &["Explicit", &state(F, held)])
        });
    }
}

#[test]
fn subsumption_invents_nothing_and_drops_no_hold() {
    let with_fact = full_state("Any", L, "", "(Fact (Test (Arg 1) Equal (Int 0)) false)");
    let with_guard = full_state("Any", L, "(Lock Monitor This)", "");
    for bad in [state("Any", ""), state("Any", &format!("{L} {L}")), state("This", L), with_fact, with_guard] {
        only_if(&state("Any", L), &bad, "below(", |f, weaker| {
            let enters = f.enters(weaker);
            f.step("E-SUB", &[enters], &[&state(F, L)])
        });
    }
}

#[test]
fn a_name_that_is_in_use_does_not_change_its_meaning() {
    let held = "(Lock Explicit (Field (Made 1) (FieldOf One One false false)))";
    for bad in ["(Made 1)", "This", "(Int 0)"] {
        only_if("(Made 2)", bad, "fresh(", |f, name| {
            let after = f.safe(&state(name, held));
            f.step("J-COMPUTE", &[after], &["0", name, &state("", held)])
        });
    }
}

#[test]
fn a_method_ends_only_as_its_effect_says() {
    let frame = |f: &mut Forger, outcome: &str| {
        f.exits = format!("(Exit {outcome} [] [{L}])");
        f.frame(&state("", ""))
    };
    only_if(L, "", "allows(", |f, held| {
        let frame = frame(f, "Returns");
        f.step("J-RETURN", &[], &[&frame, "0", &state("", held)])
    });
    only_if("Throws", "Returns", "allows(", |f, outcome| {
        let frame = frame(f, outcome);
        f.step("R-UNCAUGHT", &[], &[&frame, &state("", L)])
    });
    only_if("(Int 1)", "Any", "allows(", |f, v| {
        let frame = frame(f, "(Yields (Int 1))");
        f.step("J-RETURN", &[], &[&frame, "1", &state(v, L)])
    });
}

#[test]
fn two_names_for_one_lock_need_two_holds() {
    let [first, second] = ["[(Lock Explicit (Arg 0))]", "[(Lock Explicit (Arg 1))]"];
    let both = "[(Lock Explicit (Arg 0)) (Lock Explicit (Arg 1))]";
    for (needs, pre, left) in [("[]", both, 0), (first, second, 1)] {
        only_if(&format!("{L} {L}"), L, "handed_over(", |f, held| {
            let surplus = if held == L { String::new() } else { L.repeat(left) };
            let target = format!("(Outside (Effect {needs} {pre} []))");
            f.call(&target, &format!("[{F} {F}]"), &state("", held), &format!("[{surplus}]"))
        });
    }
}

#[test]
fn an_exit_is_passed_over_only_if_it_is_refuted() {
    only_if("This", "(Made 1)", "refutes(", |f, argument| {
        let before = state("", "");
        let rest = f.step("X-NO-EXITS", &[], &[&f.frame(&before), &format!("[{argument}]"), "[]", SITE, &before])?;
        f.step("X-REFUTED", &[rest], &["(Exit Throws [(Fact (Test (Arg 0) Equal (Int 0)) true)] [])"])
    });
}

#[test]
fn a_guard_is_held_on_the_very_object() {
    only_if("This", "(Arg 1)", "has_guard(", |f, receiver| {
        let after = f.safe(&state(receiver, L));
        f.step("J-ACCESS", &[after], &[L, "1", "false"])
    });
}

/// Subsumption may forget the bottom of the stack. In `other.f = this`, that must not make `this` the receiver.
#[test]
fn an_operand_does_not_take_the_place_of_one_that_is_forgotten() {
    only_if("Any This", "This", "has_guard(", |f, stack| {
        let after = f.safe(&state(stack, L));
        f.step("J-ACCESS", &[after], &[L, "2", "false"])
    });
    only_if("Any This", "This", "operands(", |f, stack| {
        let calls = f.call(&format!("(Outside (Effect [] [{L}] []))"), "[This Any]", &state(stack, L), "[]")?;
        f.step("J-CALL", &[calls], &[])
    });
}

#[test]
fn a_certificate_cannot_choose_the_effect_of_a_method_without_steps() {
    let helper = |code: &str| method("(Helper [])", "Plain", code);
    only_if(BALANCED, NEVER_ENDS, "assumed(", |f, effect| {
        f.effect = Some(effect.into());
        let rest = f.step("P-NO-METHODS", &[], &[&f.world()])?;
        f.step("P-EXCUSED", &[rest], &[&helper("Refused")])
    });
    only_if(BALANCED, NEVER_ENDS, "balanced(", |f, effect| {
        f.effect = Some(effect.into());
        f.step("M-INERT", &[], &[&f.world(), &helper("(Return 0)")])
    });
    let unusable = "(Effect [(Lock Explicit Any)] [] [(Exit Returns [] []) (Exit Throws [] [])])";
    only_if(unusable, BALANCED, "unusable(", |f, effect| {
        f.effect = Some(effect.into());
        let rest = f.step("P-NO-METHODS", &[], &[&f.world()])?;
        f.step("P-UNUSABLE", &[rest], &[&method("Library", "Plain", "Refused")])
    });
    let call = format!("(Call [(Outside (Effect [] [{L}] []))] {SITE})");
    for bad in ["Refused", "(Do (Acquire Explicit) (Return 0))", "(TryAcquire 0)", &call] {
        only_if("(Return 0)", bad, "inert(", |f, code| f.step("M-INERT", &[], &[&f.world(), &helper(code)]));
    }
}

#[test]
fn a_tracked_value_is_neither_used_nor_forgotten() {
    for (tracked, held) in [(CLOSURE, ""), ("This", UNSHARED)] {
        only_if(F, tracked, "can_use(", |f, v| {
            let after = f.safe(&state("", held));
            f.step("J-USE", &[after], &["1", &state(v, held)])
        });
        only_if(F, tracked, "below(", |f, v| {
            let enters = f.enters(&state("Any", held));
            f.step("E-SUB", &[enters], &[&state(v, held)])
        });
        only_if(F, tracked, "all_plain(", |f, v| {
            f.call(&format!("(Outside {NEVER_ENDS})"), &format!("[{v}]"), &state("", held), &format!("[{held}]"))
        });
    }
}

#[test]
fn only_an_unshared_object_needs_no_guard() {
    for bad in [state("This", ""), state("(Arg 1)", UNSHARED)] {
        only_if(&state("This", UNSHARED), &bad, "unshared_this(", |f, before| {
            let after = f.safe(before);
            f.step("J-UNSHARED", &[after], &[L, "1"])
        });
    }
}

#[test]
fn a_promise_is_kept_before_other_code_can_count_on_it() {
    only_if(NOT_NULL, "", "keeps(", |f, facts| {
        f.debts = NOT_NULL.into();
        let after = f.safe(&full_state("", "", "", facts));
        f.step("J-SHARE", &[after], &[&full_state("", UNSHARED, "", facts)])
    });
    only_if(NOT_NULL, "", "keeps(", |f, facts| {
        f.debts = NOT_NULL.into();
        let after = f.safe(&full_state("", UNSHARED, "", facts));
        f.step("J-EXPOSE", &[after], &[])
    });
    only_if(NOT_NULL, "", "keeps(", |f, facts| {
        f.debts = NOT_NULL.into();
        f.exits = "(Exit Returns [] [])".into();
        let before = full_state("", "", "", facts);
        f.step("J-RETURN", &[], &[&f.frame(&before), "0", &before])
    });
}

#[test]
fn nothing_is_promised_without_a_proof_of_every_constructor() {
    let world = |facts: &str| format!("(World Empty Empty (Promises {} Empty) Empty)", for_one(&format!("[{facts}]")));
    let constructor = method("(Entry [])", "(Constructs One)", "(Return 0)");
    only_if("", NOT_NULL, "promised_by(", |f, facts| f.step("M-INERT", &[], &[&world(facts), &constructor]));
    only_if("", NOT_NULL, "promised_by(", |f, facts| {
        let rest = f.step("P-NO-METHODS", &[], &[&world(facts)])?;
        f.step("P-EXCUSED", &[rest], &[&constructor])
    });
    only_if(&for_one("Tt"), "Empty", "constructed", |f, constructed| {
        let methods = f.step("P-NO-METHODS", &[], &[&world(NOT_NULL)])?;
        f.step("P-PROGRAM", &[methods], &["0", "(Request [] [] [])", constructed, "Empty"])
    });
}

#[test]
fn a_stable_field_is_not_written_while_it_is_locked_nor_against_a_promise() {
    only_if("(FieldOf One (Even One) false false)", FIELD, "avoids(", |f, field| {
        let after = f.safe(&state("", L));
        f.step("J-ASSIGN", &[after], &[field, "false", "false", &state("(Int 0) This", L)])
    });
    only_if("(Class One)", "(Int 0)", "keeps(", |f, v| {
        f.debts = NOT_NULL.into();
        let facts = format!("(Fact (Test {F} Is {v}) true)");
        let after = f.safe(&full_state("", "", "", &facts));
        f.step("J-ASSIGN", &[after], &[FIELD, "false", "true", &state(&format!("{v} This"), "")])
    });
}

/// Otherwise a callee could derive it from the promise, and the maker keep the promise by what the callee says.
#[test]
fn a_promise_is_true_as_soon_as_its_field_is_written() {
    only_if("(Class One)", "(Class (Even One))", "promised_of(", |f, v| {
        f.debts = format!("(Fact (Test {F} Is (Class One)) true)");
        let after = f.safe(&full_state("", "", "", &format!("(Fact (Test {F} Is {v}) true)")));
        f.step("J-ASSIGN", &[after], &[FIELD, "false", "true", &state(&format!("{v} This"), "")])
    });
}

#[test]
fn no_name_is_promised_two_values() {
    let inner = format!("(Fact (Test (Field {F} (FieldOf (Even One) One false false)) Is (Class One)) true)");
    only_if(NOT_NULL, &format!("(Fact (Test {F} Is This) true)"), "can_promise(", |f, outer| {
        let world = format!("(World Empty Empty (Promises {} Empty) Empty)", for_one(&format!("[{outer} {inner}]")));
        let methods = f.step("P-NO-METHODS", &[], &[&world])?;
        f.step("P-PROGRAM", &[methods], &["0", "(Request [] [] [])", &for_one("Tt"), "Empty"])
    });
}

#[test]
fn nothing_is_promised_of_a_field_that_deserialisation_may_replace() {
    only_if("false", "true", "can_promise(", |f, is_fleeting| {
        let promise =
            format!("[(Fact (Test {F} Is (ReadLock (Field This (FieldOf One (Even One) false {is_fleeting})))) true)]");
        let world = format!("(World Empty Empty (Promises {} Empty) Empty)", for_one(&promise));
        let methods = f.step("P-NO-METHODS", &[], &[&world])?;
        f.step("P-PROGRAM", &[methods], &["0", "(Request [] [] [])", &for_one("Tt"), "Empty"])
    });
}

#[test]
fn a_closure_is_no_name() {
    only_if(F, CLOSURE, "is_name(", |f, v| {
        let after = f.safe(&state("", &format!("(Lock Monitor {v})")));
        f.step("J-LOCK", &[after], &["Monitor", &state(v, "")])
    });
}

#[test]
fn a_lazy_field_may_be_null_until_it_is_seen_not_to_be() {
    only_if(NOT_NULL, "", "not_null(", |f, facts| {
        let after = f.safe(&full_state(F, "", "", facts));
        f.step("J-LAZY-SET", &[after], &[FIELD, &full_state("This", "", "", facts)])
    });
}

#[test]
fn a_lambda_that_needs_a_lock_runs_only_under_it() {
    let needs_lock = "(Effect [(Lock Explicit (Arg 0))] [] [(Exit Returns [] [])])";
    only_if(BALANCED, needs_lock, "neutral(", |f, effect| {
        f.effect = Some(effect.into());
        let after = f.safe(&state("Any", L));
        f.step("J-FREE-LAMBDA", &[after], &["One", "One", "1", "Any", &state(F, L)])
    });
    let runs_now = |f: &mut Forger, premise: &str, held: &str| {
        f.effect = Some(needs_lock.into());
        let after = f.safe(&state("Any This", held));
        f.step("J-RUNS-NOW", &[after], &["0", premise, &state(&format!("{CLOSURE} This"), held)])
    };
    only_if(L, "", "handed_over(", |f, held| runs_now(f, "(Steady [])", held));
    only_if("(Steady [])", "(IsStock 1)", "satisfies(", |f, premise| runs_now(f, premise, L));
}

#[test]
fn a_test_of_holding_is_true_only_of_a_held_lock() {
    only_if(L, "", "has_guard(", |f, held| {
        let after = f.safe(&state("(Int 1)", held));
        f.step("J-HELD", &[after], &["Explicit", &state(F, held)])
    });
}

#[test]
fn a_round_of_a_loop_does_not_count_holds_again() {
    only_if("(Exit Returns [] [])", "", "K.exits", |f, exits| {
        f.exits = exits.into();
        let after = f.safe(&state("(Made 1)", &format!("(Lock Spare (Both (Made 1) (ReadLock {F})))")));
        f.step("J-COUNT-TO-LEND", &[after], &["(Made 1)", &state(F, "")])
    });
}

#[test]
fn code_at_hand_is_taken_not_to_throw_only_if_its_effect_says_so() {
    let returns = "(Effect [] [] [(Exit Returns [] [])])";
    only_if(returns, BALANCED, "none_throws(", |f, effect| {
        f.effect = Some(effect.into());
        let after = f.safe(&state("", ""));
        f.step("J-INITIALISED", &[after], &["One", "[(Inside One)]", "Uncaught"])
    });
    only_if(returns, BALANCED, "satisfies(", |f, effect| {
        f.effect = Some(effect.into());
        let after = f.safe(&state("", ""));
        f.step("J-HARMLESS", &[after], &["(NoneThrows [(Inside One)])", "Uncaught"])
    });
}

#[test]
fn a_call_that_may_be_recursive_may_throw() {
    only_if("1", "0", "exits_of(", |f, rank| {
        f.rank = rank.parse().unwrap();
        f.effect = Some(NEVER_ENDS.into());
        f.call("(Inside One)", "[]", &state("", ""), "[]")
    });
}

#[test]
fn a_view_has_a_name_only_if_it_is_always_the_same() {
    let yields = |v: &str| format!("(Effect [] [] [(Exit (Yields {F}) [] []) (Exit (Yields {v}) [] [])])");
    only_if(F, "This", "satisfies(", |f, second| {
        f.effect = Some(yields(second));
        let after = f.safe(&state("(ReadLock This)", ""));
        f.step("J-VIEW", &[after], &["false", "(Steady [(Inside One)])", &state("This", "")])
    });
}
