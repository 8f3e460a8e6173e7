//! The searchable tables of the page's first screen. `overview.js` draws them.

use std::collections::HashMap;

use effcert_certs::{StepId, TermId};
use effcert_reading::summary::members::{self, Member};
use serde::Serialize;

use crate::render::Proof;

/// How many characters of an effect a cell has.
pub(super) const EFFECT_WIDTH: usize = 200;

#[derive(Serialize)]
pub(super) struct Table {
    pub title: &'static str,
    /// What the statuses and the columns mean.
    pub legend: &'static str,
    /// The headings of [`Entry::cells`], which follow the status.
    pub columns: &'static [&'static str],
    pub entries: Vec<Entry>,
}

/// A row of a table. Its texts are printable.
#[derive(Serialize)]
pub(super) struct Entry {
    pub status: Standing,
    /// The first is its name.
    pub cells: Vec<String>,
    /// The step that a click on its name opens. Without one, a click lists the methods that have its name as a tag.
    pub step: Option<u32>,
    pub tags: Vec<String>,
    /// Whether it is listed only when it is searched for.
    pub minor: bool,
}

/// In the order of a table, so that what an auditor must read comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Standing {
    Excused,
    Declared,
    Proved,
}

/// Each method of the program, with the step that proves it or else the one that excuses it.
pub(super) fn methods(proof: &Proof) -> Vec<(Member, Option<StepId>)> {
    let members = members::of(&proof.validated);
    let mut about: HashMap<TermId, [Vec<StepId>; 2]> = members.iter().map(|it| (it.term, Default::default())).collect();
    let mut is_used = vec![false; proof.steps.ids().len()];
    is_used[proof.validated.root().0 as usize] = true;
    for id in proof.steps.ids().rev() {
        if !is_used[id.0 as usize] {
            continue;
        }
        let step = proof.steps.get(id);
        step.premises.iter().for_each(|premise| is_used[premise.0 as usize] = true);
        for (kind, terms) in [proof.validated.machine().conclusion(id).1, step.given].into_iter().enumerate() {
            for term in terms {
                about.get_mut(term).into_iter().for_each(|steps| steps[kind].push(id));
            }
        }
    }
    // Methods of two classes that read alike are one term.
    let step_of = |member: &Member| match &about[&member.term] {
        [concluding, _] if concluding.len() > 1 => {
            concluding.iter().find(|&&step| proof.is_about(step, &member.name)).or(concluding.first()).copied()
        }
        [concluding, given] => concluding.first().or(given.first()).copied(),
    };
    members.into_iter().map(|member| (step_of(&member), member)).map(|(step, member)| (member, step)).collect()
}

/// The methods of a text, with their effects in the notation of the rules.
pub(super) fn of_text(proof: &Proof, methods: &[(Member, Option<StepId>)]) -> Table {
    let entry = |(member, step): &(Member, Option<StepId>)| {
        let effect = member.effect.map(|effect| proof.printer().term(effect, 0, EFFECT_WIDTH));
        Entry {
            status: if member.is_excused { Standing::Excused } else { Standing::Proved },
            cells: [member.name.clone()].into_iter().chain(effect).collect(),
            step: step.map(|step| step.0),
            tags: Vec::new(),
            minor: false,
        }
    };
    let has_effects = methods.iter().any(|(member, _)| member.effect.is_some());
    Table {
        title: "Methods",
        legend: "A click on a name opens its proof.",
        columns: if has_effects { &["Method", "Effect"] } else { &["Method"] },
        entries: methods.iter().map(entry).collect(),
    }
}
