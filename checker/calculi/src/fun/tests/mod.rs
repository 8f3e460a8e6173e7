//! Each analysis against the semantics, on generated programs.

mod answers;
mod generate;
mod running;
mod spelling;

use std::{collections::BTreeSet, sync::Arc};

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::{Builder, Derived},
    findings::Failure,
    run::{Bounds, Event, Outcome},
};
use effcert_kernel::{RuleSet, shipped};
use effcert_reading::{error::ErrorKind, fun::syntax::Id, names::Names, terms::Terms};
use rand::{SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use self::generate::{Type, arrow};
use super::{
    LANGUAGE,
    derive::walk::{self, Analysis, base_type},
    infer::{
        Budget, System,
        shapes::{self, Kind, Pinning, Shape, Shapes},
    },
    interpreter::{FunSemantics, regions},
};
use crate::{
    common::explore::{Fuel, Semantics},
    testing,
};

const PROGRAMS: u64 = 200;
const BOUNDS: Bounds = Bounds { states: 100, steps: 1_000_000 };

fn field(system: &str, text: &str, key: &str) -> String {
    let inferred =
        testing::check(&LANGUAGE, system, text).unwrap_or_else(|failure| panic!("{system}: {failure:?}\n{text}"));
    let value =
        key.strip_prefix("binding ").map_or_else(|| &inferred.fields[key], |name| &inferred.fields["bindings"][name]);
    value.as_str().unwrap().into()
}

fn derive(rules: &Arc<RuleSet>, text: &str) -> Result<(Builder, StepId), Failure> {
    let mut builder = Builder::new(Arc::clone(rules), text.len());
    (LANGUAGE.check)(&testing::source(text), &mut builder).map(|checked| (builder, checked.root))
}

/// One random schedule: what happens, and the value unless it deadlocks.
fn observe(text: &str, seed: u64) -> (Vec<Event>, Option<String>) {
    let mut names = Names::default();
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut events = Vec::new();
    let program = (effcert_reading::fun::GRAMMAR.parse)(&testing::source(text), &mut names).unwrap();
    let (machine, mut world) = FunSemantics::new(&program, &names, BOUNDS);
    while let Some(&choice) = machine.choices(&world).choose(&mut rng) {
        machine
            .advance(&mut world, choice, &mut Fuel(BOUNDS.steps), &mut events)
            .unwrap_or_else(|halt| panic!("{halt:?}\n{text}"));
    }
    (events, machine.finish(&world).ok().flatten())
}

/// Runs `agrees` on generated programs. It says whether the analysis allows what a run does, or `None` if the run does
/// nothing of interest. Every program must agree, many must be of interest, and some must disagree under each weakening.
fn hold(
    system: &str,
    ty: &Type,
    weakenings: &[(&str, &str)],
    agrees: impl Fn(&Builder, StepId, &str, u64) -> Option<bool>,
) {
    let programs = || (0..PROGRAMS).map(|seed| (seed, generate::program(seed, System::named(system).unwrap(), ty)));
    let rules = shipped::current(system).unwrap();
    let mut telling = 0;
    for (seed, text) in programs() {
        let (builder, root) =
            derive(&rules, &text).unwrap_or_else(|failure| panic!("seed {seed}: {failure:?}\n{text}"));
        let verdict = agrees(&builder, root, &text, seed);
        assert_ne!(verdict, Some(false), "seed {seed}\n{text}");
        telling += u64::from(verdict.is_some());
    }
    println!("{system}: all {PROGRAMS} programs certify, and {telling} use the feature when run");
    assert!(telling > PROGRAMS / 10);
    for (from, to) in weakenings {
        let rules = testing::weakened(system, from, to);
        let disagrees = |(seed, text): (u64, String)| {
            derive(&rules, &text).is_ok_and(|(b, root)| agrees(&b, root, &text, seed) == Some(false))
        };
        assert!(programs().any(disagrees), "no program shows that {from:?} is needed");
    }
}

fn has(t: &Terms, set: TermId, name: &str) -> bool {
    t.keys(set).iter().any(|&member| t.names.text(member) == name)
}

fn returns_a_predicted_closure(b: &Builder, root: StepId, text: &str, seed: u64) -> Option<bool> {
    let [_, ty] = b.conclusion(root).unwrap();
    let value = observe(text, seed).1?;
    Some(has(b, b.view(ty).1[1], value.strip_prefix("<fn ")?.strip_suffix('>')?))
}

#[test]
fn the_closure_returned_is_in_its_set() {
    hold("flow", &arrow(Type::Int, Type::Int), &[], returns_a_predicted_closure);
}

/// A wrong flow analysis, which gives every arrow the empty set. The right one does not lean on the rules for its sets,
/// so it cannot show that a condition is lost.
struct Forgetful(Shapes);

impl Forgetful {
    fn derive(rules: &Arc<RuleSet>, text: &str) -> Derived<(Builder, StepId)> {
        let mut b = Builder::new(Arc::clone(rules), text.len());
        let (program, _) = effcert_reading::fun::GRAMMAR.read(&testing::source(text), &mut b).unwrap();
        let shapes =
            shapes::infer(&program, System::Flow, Pinning::ByUnification, &b.names, &Budget::new(&program)).unwrap();
        walk::program(&mut b, &program, System::Flow, &mut Self(shapes)).map(|checked| (b, checked.root))
    }

    fn term(&self, b: &mut Builder, shape: Shape) -> TermId {
        let (ctor, args): (_, &[TermId]) = match self.0.graph.kind(self.0.graph.find(shape)) {
            Kind::Base(base) => return base_type(b, base),
            Kind::List(item) => ("TList", &[self.term(b, item)]),
            Kind::Arrow(from, _, to) => ("TArrow", &[self.term(b, from), b.set([]), self.term(b, to)]),
            _ => ("TVar", &[b.spelled("α")]),
        };
        b.make(ctor, args)
    }
}

impl Analysis for Forgetful {
    fn type_of(&mut self, b: &mut Builder, node: Id) -> Derived<TermId> {
        Ok(self.term(b, self.0.of[node]))
    }

    fn adapt(&mut self, _: &mut Builder, _: Id, step: StepId) -> Derived {
        Ok(step)
    }
}

#[test]
fn only_the_condition_on_points_refuses_a_set_that_lacks_the_closure() {
    let rules = shipped::current("flow").unwrap();
    let weakened = testing::weakened("flow", "has(φ0, π)", "has(add(φ0, π), π)");
    for seed in 0..PROGRAMS / 10 {
        let text = generate::program(seed, System::Flow, &arrow(Type::Int, Type::Int));
        assert!(Forgetful::derive(&rules, &text).is_err(), "seed {seed}\n{text}");
        let (b, root) = Forgetful::derive(&weakened, &text).unwrap_or_else(|failure| panic!("{failure:?}\n{text}"));
        assert_eq!(returns_a_predicted_closure(&b, root, &text, seed), Some(false), "seed {seed}\n{text}");
    }
}

#[test]
fn every_store_access_is_in_the_effect() {
    let weakenings = [("Deref(x), τ, Effect(Empty, ϖ, Empty)", "Deref(x), τ, Effect(Empty, minus(ϖ, ϖ), Empty)")];
    hold("effects", &Type::Int, &weakenings, |b, root, text, seed| {
        let [_, _, effect] = b.conclusion(root).unwrap();
        let (events, _) = observe(text, seed);
        let allowed = |event: &Event| {
            let (verb, point) = event.action.split_once(' ').unwrap();
            has(
                b,
                b.view(effect).1[["allocates", "reads", "writes"].iter().position(|&known| known == verb).unwrap()],
                point,
            )
        };
        (!events.is_empty()).then(|| events.iter().all(allowed))
    });
}

#[test]
fn every_exception_that_escapes_is_in_the_effect() {
    hold(
        "exceptions",
        &Type::Int,
        &[("Raise(s), τ, Named(single(s), Empty)", "Raise(s), τ, pure()")],
        |b, root, text, seed| {
            let [_, _, effect] = b.conclusion(root).unwrap();
            Some(has(b, b.view(effect).1[0], observe(text, seed).1?.strip_prefix("raise ")?))
        },
    );
}

/// Whether a behaviour can start with the trace of `thread`, and those of the threads that it spawns are allowed in turn.
/// `None` if the search grows too large to say.
fn allows(t: &Terms, behaviour: TermId, loops: &[TermId], events: &[Event], thread: usize) -> Option<bool> {
    let trace: Vec<&str> = events.iter().filter(|event| event.thread == thread).map(|event| &*event.action).collect();
    // A state is how much of the trace is matched, and what remains to do, each with the `rec`s around it.
    let mut pending = vec![(0, vec![(behaviour, loops.to_vec())])];
    let mut seen = BTreeSet::new();
    while let Some((done, mut rest)) = pending.pop() {
        let Some(action) = trace.get(done) else { return Some(true) };
        if seen.len() > 2000 {
            return None;
        }
        if !seen.insert((done, rest.clone())) {
            continue;
        }
        let Some((next, loops)) = rest.pop() else { continue };
        let with = |parts: &[TermId], loops: &[TermId]| {
            rest.iter().cloned().chain(parts.iter().map(|&part| (part, loops.to_vec()))).collect()
        };
        match t.view(next) {
            ("Silent", _) => pending.push((done, rest.clone())),
            ("Then", &[first, second]) => pending.push((done, with(&[second, first], &loops))),
            ("Or", both) => pending.extend(both.iter().map(|&one| (done, with(&[one], &loops)))),
            ("Rec", &[_, body]) => pending.push((done, with(&[body], &[&loops[..], &[next]].concat()))),
            ("Loop", &[name]) => {
                let at = loops.iter().rposition(|&rec| t.view(rec).1[0] == name).unwrap();
                pending.push((done, with(&[loops[at]], &loops[..at])));
            }
            ("Fork", &[body]) if let Some(child) = action.strip_prefix("spawns thread ") => {
                pending
                    .extend(allows(t, body, &loops, events, child.parse().unwrap())?.then(|| (done + 1, rest.clone())));
            }
            (ctor, &[_, channels]) => {
                let verb = if ctor == "Create" {
                    "creates "
                } else if ctor == "Out" {
                    "sends on "
                } else {
                    "receives on "
                };
                let fits = action.strip_prefix(verb).is_some_and(|point| has(t, t.view(channels).1[0], point));
                pending.extend(fits.then(|| (done + 1, rest.clone())));
            }
            _ => {}
        }
    }
    Some(false)
}

#[test]
fn every_trace_is_one_of_the_behaviour() {
    let weakenings = [("Receive(e), τ, after(φ, In(τ, r))", "Receive(e), τ, after(φ, Out(τ, r))")];
    hold("behaviours", &Type::Int, &weakenings, |b, root, text, seed| {
        let [_, _, behaviour] = b.conclusion(root).unwrap();
        let (events, _) = observe(text, seed);
        events.iter().any(|event| event.action.starts_with("sends")).then(|| allows(b, behaviour, &[], &events, 0))?
    });
}

#[test]
fn the_region_program_gives_the_same_value_and_never_dangles() {
    let weakenings = [("add(variables(τ, Γ.free), ρ))", "single(ρ))")];
    hold("regions", &Type::List(Type::Int.into()), &weakenings, |b, root, text, seed| {
        let run = regions::run(b, root, BOUNDS).unwrap();
        Some(run.outcome == Outcome::Ok && run.value == observe(text, seed).1)
    });
}

#[test]
fn temporaries_share_three_names_and_keep_their_values() {
    let text = "((1 + 2) * (3 + 4)) - ((5 + 6) * (7 - (8 + 9)))";
    let translation = field("regions", text, "translation");
    assert!(translation.contains("ρ4") && !translation.contains("ρ5"), "{translation}");
    assert_eq!(testing::run(&LANGUAGE, "regions", text, BOUNDS).value.as_deref(), Some("131"));
}

#[test]
fn what_types_accepts_the_other_five_accept() {
    for seed in 0..PROGRAMS / 2 {
        let text = generate::program(seed, System::Types, &arrow(arrow(Type::Int, Type::Bool), Type::Int));
        LANGUAGE.reader.systems.iter().for_each(|system| drop(field(system, &text, "type")));
    }
}

#[test]
fn schemes_keep_a_variable_for_what_a_caller_supplies() {
    let node = "let node = fn f => fn inp => fn out => spawn ((fun h d => let v = receive inp in send (f v) on out; h d) ()) in 0";
    let expected = "forall 'a 'b '1 '2 '3. ('a -{'1}-> 'b) -{0}-> 'a chan {'2} -{0}-> 'b chan {'3} -{spawn(rec '4. {'2}?'a; '1; {'3}!'b; '4)}-> unit";
    assert_eq!(field("behaviours", node, "binding node"), expected);
    let guard = "let guard = fn g => handle s as 0 in g 0 in let both = fn g => guard g + g 1 in 0";
    assert_eq!(field("exceptions", guard, "binding guard"), "forall '1. (int -{s, '1}-> int) -{'1}-> int");
    assert_eq!(field("exceptions", guard, "binding both"), "forall '1. (int -{'1}-> int) -{'1}-> int");
}

#[test]
fn behaviours_are_printed_without_repeats_or_needless_recursion() {
    let effect = |text: &str| field("behaviours", &format!("let c = channel[C] in {text}"), "effect");
    assert_eq!(effect("(fun f n => if n < 1 then send 1 on c else f (n - 1)) 3"), "int chan {C}; {C}!int");
    assert_eq!(
        effect("(fun f n => if n < 1 then () else (send 1 on c; f (n - 1))) 3"),
        "int chan {C}; (rec '1. 0 + {C}!int; '1)"
    );
    assert_eq!(effect("send [1] on c; (fun f n => f n) 1"), "int list chan {C}; {C}!(int list)");
    let regrouped = "if true then ((send 1 on c; receive c); receive c) else (send 1 on c; receive c; receive c)";
    assert_eq!(effect(regrouped), "int chan {C}; {C}!int; {C}?int; {C}?int");
    let renamed = "if true then (fun f n => send 1 on c; f n) 1 else (fun g n => send 2 on c; g n) 1";
    assert_eq!(effect(renamed), "int chan {C}; (rec '1. {C}!int; '1)");
    assert!(effect("send (fn x => send (receive c) on c) on c").contains("-{rec '"));
}

#[test]
fn flow_lists_what_each_call_may_reach() {
    let inferred =
        testing::check(&LANGUAGE, "flow", "let f = fn[F] x => x in\n(if true then f else fn[G] y => y) 1").unwrap();
    assert_eq!(inferred.fields["calls"], serde_json::json!([{ "line": 2, "column": 36, "functions": ["F", "G"] }]));
}

#[test]
fn errors_name_both_types_or_the_right_system() {
    let failure = testing::check(&LANGUAGE, "types", "let f = fn x => x + 1 in\nlet b = true in\nf b").unwrap_err();
    let fault = &failure.diagnostics()[0];
    let labels: Vec<_> = fault.locations.iter().map(|at| (at.line.unwrap(), at.label.as_str())).collect();
    assert_eq!(fault.message, "expected int, found bool");
    assert_eq!(labels, [(3, "this has type bool"), (1, "int comes from here"), (2, "bool comes from here")]);
    let failure = testing::check(&LANGUAGE, "flow", "1 + raise oops").unwrap_err();
    assert_eq!(failure.diagnostics()[0].message, "`raise` belongs to the system exceptions, not to flow");
    assert_eq!((LANGUAGE.default_system)(&testing::source("// raise\nlet renew = 1 in spawn renew")), "behaviours");
}

#[test]
fn exponential_types_stay_shared_or_meet_the_limit() {
    let doubling: String = (1..60).map(|n| format!("let x{n} = fn y => if true then y else x{} in ", n - 1)).collect();
    let text = format!("let x0 = 1 in {doubling} x59");
    for system in LANGUAGE.reader.systems {
        match (testing::check(&LANGUAGE, system, &text), *system) {
            (Ok(_), "types" | "flow") => {}
            (Err(Failure::Error(error)), _) if !["types", "flow"].contains(system) => {
                assert_eq!(error.code, ErrorKind::Limit.into())
            }
            (other, _) => panic!("{system}: {:?}", other.map(|_| ())),
        }
    }
}

#[test]
fn an_unknown_system_is_an_error_and_never_flow() {
    let source = testing::source("fn x => x");
    let refuses = |failure: Failure, name: &str| {
        let Failure::Error(error) = failure else { panic!("{name}: {failure:?}") };
        assert_eq!(error.code, ErrorKind::Usage.into());
        assert_eq!(error.message, format!("{name} is not a system of Fun"));
    };
    for name in ["", "flo", "Flow", "locks"] {
        refuses((LANGUAGE.run)(&source, name, BOUNDS).unwrap_err(), name);
    }
    // These rules would derive the program, so only their name can stop it.
    let renamed = testing::edited("flow", &[("system flow", "system flux")]);
    refuses(testing::check_with(&LANGUAGE, &renamed, &source.text).unwrap_err(), "flux");
    assert!(LANGUAGE.reader.systems.iter().all(|name| System::named(name).is_ok()));
}
