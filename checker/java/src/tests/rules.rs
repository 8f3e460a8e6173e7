//! Inference never offers the kernel a wrong step, so these tests do. Each pairs an instance that a rule accepts with
//! one that differs in one place and that the rule refuses.

use effcert_certs::{Position, StepId, TermId};
use effcert_deriving::derivation::Builder;
use effcert_kernel::shipped;

/// `this.f`, as a value and as a lock.
const F: &str = "(Field This (FieldOf One One))";
const L: &str = "(Lock Explicit (Field This (FieldOf One One)))";
const SITE: &str = "(Site 2 0 0 (Finally 0))";

struct Forger(Builder);

impl Forger {
    fn new() -> Self {
        Self(Builder::new(shipped::current("jvm-guards").unwrap(), 0))
    }

    /// Reads a number, `Ctor`, `(Ctor args)` or `[items]`.
    fn term(&mut self, text: &str) -> TermId {
        let spaced: String =
            text.chars().map(|c| if "()[]".contains(c) { format!(" {c} ") } else { c.into() }).collect();
        self.next(&mut spaced.leak().split_whitespace()).unwrap()
    }

    fn next(&mut self, tokens: &mut dyn Iterator<Item = &'static str>) -> Option<TermId> {
        Some(match tokens.next()? {
            ")" | "]" => return None,
            open @ ("(" | "[") => {
                let ctor = (open == "(").then(|| tokens.next().unwrap());
                let args: Vec<TermId> = std::iter::from_fn(|| self.next(tokens)).collect();
                match ctor {
                    Some(ctor) => self.0.make(ctor, &args),
                    None => self.0.list(&args),
                }
            }
            word => match word.parse() {
                Ok(number) => self.0.nat(number),
                Err(_) => self.0.make(word, &[]),
            },
        })
    }

    fn step(&mut self, rule: &'static str, premises: &[StepId], given: &[&str]) -> Result<StepId, String> {
        let given: Vec<TermId> = given.iter().map(|text| self.term(text)).collect();
        let step = self.0.step(rule, premises, &given, Position::default());
        step.map_err(|failure| failure.diagnostics()[0].message.clone())
    }

    /// Assumes that block 0 can be entered in `state`.
    fn enters(&mut self, state: &str) -> StepId {
        self.step("E-LOOP", &[], &[&frame("[]", state), "0", state]).unwrap()
    }

    fn safe(&mut self, state: &str) -> StepId {
        let enters = self.enters(state);
        self.step("J-GOTO", &[enters], &[]).unwrap()
    }
}

fn state(stack: &str, held: &str) -> String {
    format!("(State [This] [{stack}] [{held}] [] [])")
}

fn frame(exits: &str, invariant: &str) -> String {
    format!("(Frame Empty One [This] NoBlocks {exits} [(At 0 {invariant})])")
}

/// `instance` holds of `good`, and is refused for `bad` by the condition that contains `reason`.
#[track_caller]
fn only_if(good: &str, bad: &str, reason: &str, instance: impl Fn(&mut Forger, &str) -> Result<StepId, String>) {
    instance(&mut Forger::new(), good).unwrap();
    let refusal = instance(&mut Forger::new(), bad).unwrap_err();
    assert!(refusal.contains(reason), "{refusal}");
}

#[test]
fn only_a_named_lock_is_taken_and_only_a_held_one_released() {
    only_if(F, "Any", "v != Any", |f, v| {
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
    let with_fact = format!("(State [This] [Any] [{L}] [] [(Fact (Test (Arg 1) Equal (Int 0)) false)])");
    let with_guard = format!("(State [This] [Any] [{L}] [(Lock Monitor This)] [])");
    for bad in [state("Any", ""), state("Any", &format!("{L} {L}")), state("This", L), with_fact, with_guard] {
        only_if(&state("Any", L), &bad, "below(", |f, weaker| {
            let enters = f.enters(weaker);
            f.step("E-SUB", &[enters], &[&state(F, L)])
        });
    }
}

#[test]
fn a_name_that_is_in_use_does_not_change_its_meaning() {
    let held = "(Lock Explicit (Field (Made 1) (FieldOf One One)))";
    for bad in ["(Made 1)", "This", "(Int 0)"] {
        only_if("(Made 2)", bad, "fresh(", |f, name| {
            let after = f.safe(&state(name, held));
            f.step("J-COMPUTE", &[after], &["0", name, &state("", held)])
        });
    }
    only_if("(FieldOf One (Even One))", "(FieldOf One One)", "avoids(", |f, field| {
        let after = f.safe(&state("", L));
        f.step("J-OVERWRITE", &[after], &[field])
    });
}

#[test]
fn a_method_ends_only_as_its_effect_says() {
    let exits = |outcome: &str| frame(&format!("[(Exit {outcome} [] [{L}])]"), &state("", ""));
    only_if(L, "", "allows(", |f, held| f.step("J-RETURN", &[], &[&exits("Returns"), "0", &state("", held)]));
    only_if("Throws", "Returns", "allows(", |f, outcome| f.step("R-UNCAUGHT", &[], &[&exits(outcome), &state("", L)]));
    only_if("(Int 1)", "Any", "allows(", |f, v| {
        f.step("J-RETURN", &[], &[&exits("(Yields (Int 1))"), "1", &state(v, L)])
    });
}

#[test]
fn two_names_for_one_lock_need_two_holds() {
    let [first, second] = ["[(Lock Explicit (Arg 0))]", "[(Lock Explicit (Arg 1))]"];
    let both = "[(Lock Explicit (Arg 0)) (Lock Explicit (Arg 1))]";
    for (needs, pre, left, reason) in [("[]", both, 0, "release_all("), (first, second, 1, "holds_all(")] {
        only_if(&format!("{L} {L}"), L, reason, |f, held| {
            let before = state(&format!("{F} {F}"), held);
            let frame = frame("[]", &before);
            let surplus = if held == L { String::new() } else { L.repeat(left) };
            let resumes = f.step("X-NO-EXITS", &[], &[&frame, &format!("[{surplus}]"), SITE, &before])?;
            let calls = f.step("C-NO-TARGETS", &[], &[&frame, SITE, &before])?;
            f.step("C-TARGET", &[resumes, calls], &[&format!("(Outside (Effect {needs} {pre} []))")])
        });
    }
}

#[test]
fn an_exit_is_passed_over_only_if_it_is_refuted() {
    only_if("This", "(Made 1)", "refutes(", |f, argument| {
        let before = state(&format!("Any {argument}"), "");
        let rest = f.step("X-NO-EXITS", &[], &[&frame("[]", &before), "[]", SITE, &before])?;
        f.step("X-REFUTED", &[rest], &["(Exit Throws [(Fact (Test (Arg 0) Equal (Int 0)) true)] [])"])
    });
}

#[test]
fn a_guard_is_held_on_the_very_object() {
    only_if("This", "(Arg 1)", "holds(", |f, receiver| {
        let after = f.safe(&state(receiver, L));
        f.step("J-ACCESS", &[after], &[L, "1", "false"])
    });
    only_if("This", "(Arg 1)", "== This", |f, receiver| {
        let after = f.safe(&state(receiver, ""));
        f.step("J-OWN-FIELD", &[after], &[L, "1"])
    });
}

/// Subsumption may forget the bottom of the stack. In `other.f = this`, that must not make `this` the receiver.
#[test]
fn an_operand_does_not_take_the_place_of_one_that_is_forgotten() {
    only_if("Any This", "This", "holds(", |f, stack| {
        let after = f.safe(&state(stack, L));
        f.step("J-ACCESS", &[after], &[L, "2", "false"])
    });
    only_if("Any This", "This", "release_all(", |f, stack| {
        let before = state(stack, L);
        let frame = frame("[]", &before);
        let resumes = f.step("X-NO-EXITS", &[], &[&frame, "[]", SITE, &before])?;
        let calls = f.step("C-NO-TARGETS", &[], &[&frame, SITE, &before])?;
        f.step("C-TARGET", &[resumes, calls], &[&format!("(Outside (Effect [] [{L}] []))")])
    });
}

#[test]
fn a_certificate_cannot_choose_the_effect_of_a_method_without_steps() {
    let method = |code: &str| format!("(Method One (Helper []) [] [This] (Blocks NoBlocks 0 {code} NoBlocks))");
    let never_returns = "(Node Empty (Some (Effect [] [] [])) Empty)";
    only_if("Empty", never_returns, "assumed(", |f, effects| {
        let rest = f.step("P-NO-METHODS", &[], &[effects])?;
        f.step("P-EXCUSED", &[rest], &[&method("Refused")])
    });
    only_if("Empty", never_returns, "balanced(", |f, effects| {
        f.step("M-INERT", &[], &[effects, &method("(Return 0)")])
    });
    let call = format!("(Call [(Outside (Effect [] [{L}] []))] {SITE})");
    for bad in ["Refused", "(Do (Acquire Explicit) (Return 0))", "(TryAcquire 0)", &call] {
        only_if("(Return 0)", bad, "inert(", |f, code| f.step("M-INERT", &[], &["Empty", &method(code)]));
    }
}
