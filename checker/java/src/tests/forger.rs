//! Offers the kernel single steps, whose terms are written as text.

use effcert_certs::{Position, StepId, TermId};
use effcert_deriving::derivation::Builder;
use effcert_kernel::shipped;

pub const SITE: &str = "(Site 2 0 0 (Finally 0) None)";
const NO_PROMISES: &str = "(Promises Empty Empty)";

/// The parts of the frame in which its steps are made are open to change.
pub struct Forger {
    builder: Builder,
    /// The effect of the method called `One`, if it is not balanced.
    pub effect: Option<String>,
    pub rank: usize,
    /// The facts that are owed before `this` is shared and before the method returns.
    pub debts: String,
    pub exits: String,
}

impl Forger {
    fn new() -> Self {
        let builder = Builder::new(shipped::current("jvm-guards").unwrap(), 0);
        Self { builder, effect: None, rank: 1, debts: String::new(), exits: String::new() }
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
                    Some(ctor) => self.builder.make(ctor, &args),
                    None => self.builder.list(&args),
                }
            }
            word => match word.parse() {
                Ok(number) => self.builder.nat(number),
                Err(_) => self.builder.make(word, &[]),
            },
        })
    }

    pub fn step(&mut self, rule: &'static str, premises: &[StepId], given: &[&str]) -> Result<StepId, String> {
        let given: Vec<TermId> = given.iter().map(|text| self.term(text)).collect();
        let step = self.builder.step(rule, premises, &given, Position::default());
        step.map_err(|failure| failure.diagnostics()[0].message.clone())
    }

    pub fn world(&self) -> String {
        format!("(World {} Empty {NO_PROMISES} Empty)", self.effect.as_deref().map_or("Empty".into(), for_one))
    }

    /// The frame in which `invariant` is asserted of block 0.
    pub fn frame(&self, invariant: &str) -> String {
        let Self { rank, debts, exits, .. } = self;
        let debts = format!("(Debts [{debts}] [{debts}] false)");
        format!("(Frame {} {rank} {debts} [This] NoBlocks [{exits}] [(At 0 {invariant})])", self.world())
    }

    /// Assumes that block 0 can be entered in `state`.
    pub fn enters(&mut self, state: &str) -> StepId {
        self.step("E-LOOP", &[], &[&self.frame(state), "0", state]).unwrap()
    }

    pub fn safe(&mut self, state: &str) -> StepId {
        let enters = self.enters(state);
        self.step("J-GOTO", &[enters], &[]).unwrap()
    }

    /// Calls a target that never ends, in the state `before`. `surplus` has the holds that it is not handed.
    pub fn call(&mut self, target: &str, arguments: &str, before: &str, surplus: &str) -> Result<StepId, String> {
        let frame = self.frame(before);
        let resumes = self.step("X-NO-EXITS", &[], &[&frame, arguments, surplus, SITE, before])?;
        let calls = self.step("C-NO-TARGETS", &[], &[&frame, arguments, SITE, before])?;
        self.step("C-TARGET", &[resumes, calls], &[target])
    }
}

/// The map that gives this for the name `One`.
pub fn for_one(value: &str) -> String {
    format!("(Node Empty (Some {value}) Empty)")
}

pub fn state(stack: &str, held: &str) -> String {
    full_state(stack, held, "", "")
}

pub fn full_state(stack: &str, held: &str, kept: &str, facts: &str) -> String {
    format!("(State [This] [{stack}] [{held}] [{kept}] [{facts}] {NO_PROMISES})")
}

/// `instance` holds of `good`, and is refused for `bad` by the condition that contains `reason`.
#[track_caller]
pub fn only_if(good: &str, bad: &str, reason: &str, instance: impl Fn(&mut Forger, &str) -> Result<StepId, String>) {
    instance(&mut Forger::new(), good).unwrap();
    let refusal = instance(&mut Forger::new(), bad).unwrap_err();
    assert!(refusal.contains(reason), "{refusal}");
}
