//! Chooses the part of a derivation to show. A derivation shares steps, so each is opened once, and nothing recurs on
//! its depth.

use std::collections::HashSet;

use effcert_certs::{StepId, TermId};
use effcert_kernel::notation::Builtin;
use effcert_reading::summary::members;

use super::Proof;

/// What the reader asks for. The default is everything.
#[derive(Default)]
pub struct Selection {
    /// How many levels below each root.
    pub depth: Option<usize>,
    /// A method, a class or a variable, perhaps qualified.
    pub method: Option<String>,
    /// A line, and the end of the name of its file.
    pub line: Option<(String, u32)>,
}

pub struct Outline {
    pub(super) roots: Vec<StepId>,
    /// Per step, how often it is a root or a premise of an open step.
    pub(super) uses: Vec<u32>,
    /// Per step, whether its premises are shown.
    pub(super) open: Vec<bool>,
}

impl Outline {
    /// `None` if no step is selected.
    pub fn new(proof: &Proof, selection: &Selection) -> Option<Self> {
        let on_line = |step: StepId| selection.line.as_ref().is_none_or(|(file, line)| proof.is_on(step, file, *line));
        let mut roots = vec![proof.validated.root()];
        if let Some(name) = &selection.method {
            // Calls name a method too, so a step that is about its declaration is preferred.
            let methods: HashSet<TermId> = members::of(&proof.validated).iter().map(|member| member.term).collect();
            let declares =
                |step: StepId| proof.validated.machine().conclusion(step).1.iter().any(|arg| methods.contains(arg));
            let declarations = topmost(proof, &roots, |step| declares(step) && proof.is_about(step, name));
            roots = if declarations.is_empty() {
                topmost(proof, &roots, |step| proof.is_about(step, name))
            } else {
                declarations
            };
        }
        if selection.line.is_some() {
            roots = topmost(proof, &roots, on_line);
        }

        let count = proof.steps.ids().len();
        let mut uses = vec![0_u32; count];
        let mut open = vec![false; count];
        let mut depths = vec![usize::MAX; count];
        for root in &roots {
            uses[root.0 as usize] = 1;
            depths[root.0 as usize] = 0;
        }
        for step in proof.steps.ids().rev() {
            let depth = depths[step.0 as usize];
            if depth < selection.depth.unwrap_or(usize::MAX) && on_line(step) {
                open[step.0 as usize] = true;
                for premise in proof.steps.get(step).premises.iter().map(|premise| premise.0 as usize) {
                    uses[premise] += 1;
                    depths[premise] = depths[premise].min(depth + 1);
                }
            }
        }
        (!roots.is_empty()).then_some(Self { roots, uses, open })
    }

    /// The premises that are shown under a step.
    pub(super) fn premises<'a>(&self, proof: &'a Proof, step: StepId) -> &'a [StepId] {
        if self.open[step.0 as usize] { proof.steps.get(step).premises } else { &[] }
    }
}

/// The steps at or below `roots` that pass the test and are reached without passing another that does.
fn topmost(proof: &Proof, roots: &[StepId], test: impl Fn(StepId) -> bool) -> Vec<StepId> {
    let mut found = Vec::new();
    let mut seen = vec![false; proof.steps.ids().len()];
    let mut pending: Vec<StepId> = roots.iter().rev().copied().collect();
    while let Some(step) = pending.pop() {
        if std::mem::replace(&mut seen[step.0 as usize], true) {
            continue;
        }
        if test(step) {
            found.push(step);
        } else {
            pending.extend(proof.steps.get(step).premises.iter().rev());
        }
    }
    found
}

impl Proof {
    fn is_on(&self, step: StepId, file: &str, line: u32) -> bool {
        let sources = &self.validated.certificate().sources;
        self.position(step).is_some_and(|at| at.line == line && sources[at.source as usize].ends_with(file))
    }

    /// Whether the arguments of the conclusion are, or start with, the name `wanted` or a class and a member that give it.
    pub(super) fn is_about(&self, step: StepId, wanted: &str) -> bool {
        let printer = self.printer();
        let spellings = &self.validated.certificate().statement.names;
        let spelling = |term: TermId| spellings.get(self.validated.machine().name_number(term)? as usize - 1);
        let leading = |&term: &TermId| match printer.shape(term) {
            (None, [first, ..]) => spelling(*first).map(String::as_str),
            (Some(Builtin::One | Builtin::Even | Builtin::Odd), _) => spelling(term).map(String::as_str),
            _ => None,
        };
        let names: Vec<&str> = self.validated.machine().conclusion(step).1.iter().filter_map(leading).collect();
        let qualified = names.windows(2).map(|pair| pair.join("."));
        names.iter().map(|&name| name.to_owned()).chain(qualified).any(|name| {
            let without_signature = name.split('(').next().unwrap_or_default();
            [name.as_str(), without_signature].iter().any(|name| {
                name.strip_suffix(wanted).is_some_and(|before| before.is_empty() || before.ends_with(['.', '$', '#']))
            })
        })
    }
}
