//! What the page's script needs, as flat tables of shared terms and steps. `proof.js` documents the shape.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use effcert_certs::{StepId, Term, TermId};
use effcert_deriving::notation::template;
use effcert_kernel::{
    Printable,
    rules::{Binder, Header, Piece, RuleId},
};
use serde::Serialize;
use serde_json::{Value, json};

use crate::render::{
    Outline, Proof,
    proof::is_context,
    schema::{RuleSchema, Schema},
};

/// How much of the lock counts is shown beside a line, and for how many of its states.
const COUNTS_WIDTH: usize = 80;
const MAX_STATES: usize = 4;

#[derive(Serialize)]
struct Data<'a> {
    names: Vec<String>,
    ctors: Vec<Value>,
    judgments: Vec<Value>,
    rules: Vec<Value>,
    numbers: Vec<String>,
    terms: Vec<u32>,
    steps: Vec<u32>,
    roots: Vec<u32>,
    sources: Vec<Value>,
    counts: Vec<(u32, u32, &'a str)>,
}

pub(super) fn write(
    out: &mut dyn Write,
    proof: &mut Proof,
    outline: &Outline,
    sources: &[Option<String>],
) -> io::Result<()> {
    let steps = steps(proof)?;
    let rules = proof.rules();
    let certificate = proof.validated.certificate();
    let store = proof.validated.machine().store();
    let mut terms = Vec::new();
    let mut numbers = Vec::new();
    for index in 0..store.count() as u32 {
        match store.get(TermId(index)) {
            Term::Nat(value) => {
                terms.extend([0, numbers.len() as u32]);
                numbers.push(value.to_string());
            }
            Term::Node(ctor, args) => {
                terms.extend([u32::from(ctor.0) + 1].into_iter().chain(args.iter().map(|arg| index - arg.0)))
            }
        }
    }
    let form = |header: &Header, args: &[Binder]| {
        let notation = template(header, args.len());
        let contexts: Vec<bool> = args.iter().map(is_context).collect();
        json!({
            "name": header.name, "arity": args.len(), "pieces": pieces(&notation.pieces), "level": notation.level,
            "contexts": contexts,
        })
    };
    let rule = |rule: &effcert_kernel::rules::Rule| {
        let schema = RuleSchema::new(rules, rule);
        let all = |schemas: &[Schema]| schemas.iter().map(|schema| pieces(schema)).collect::<Value>();
        json!({
            "name": rule.header.name, "doc": rule.header.doc, "judgment": rule.conclusion.judgment.0,
            "variables": schema.variables, "premises": all(&schema.premises), "conditions": all(&schema.conditions),
            "conclusion": pieces(&schema.conclusion),
        })
    };
    let source = |(name, text): (&String, &Option<String>)| {
        let line = |line: &str| Printable(&line.replace('\t', "    ")).to_string();
        json!({ "name": Printable(name).to_string(), "lines": text.as_ref().map(|text| text.lines().map(line).collect::<Value>()) })
    };
    let counts = counts(proof);
    let data = Data {
        names: certificate.statement.names.iter().map(|name| Printable(name).to_string()).collect(),
        ctors: rules.ctors.iter().map(|ctor| form(&ctor.header, &ctor.fields)).collect(),
        judgments: rules.judgments.iter().map(|judgment| form(&judgment.header, &judgment.params)).collect(),
        rules: rules.rules.iter().map(rule).collect(),
        numbers,
        terms,
        steps,
        roots: outline.roots.iter().map(|root| root.0).collect(),
        sources: certificate.sources.iter().zip(sources).map(source).collect(),
        counts: counts.iter().map(|(&(source, line), text)| (source, line, text.as_str())).collect(),
    };
    Ok(serde_json::to_writer(out, &data)?)
}

fn pieces(pieces: &[Piece]) -> Value {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => json!(Printable(text).to_string()),
        Piece::Hole(index, level) => json!([index, (*level).min(1 << 31)]),
    };
    pieces.iter().map(piece).collect()
}

/// Each step as its rule, its position, its premises, the arguments of its conclusion and the values of its variables.
fn steps(proof: &mut Proof) -> io::Result<Vec<u32>> {
    let mut table = Vec::new();
    for id in proof.steps.ids() {
        let step = proof.steps.get(id);
        let at = proof.position(id).unwrap_or_default();
        let values = proof
            .validated
            .machine_mut()
            .instance(RuleId(step.rule), step.premises, step.given)
            .map_err(io::Error::other)?;
        table.extend([step.rule.into(), at.source, at.line, at.column]);
        table.extend(step.premises.iter().map(|premise| id.0 - premise.0));
        table.extend(proof.validated.machine().conclusion(id).1.iter().chain(&values).map(|term| term.0));
    }
    Ok(table)
}

/// The lock counts on reaching each line, by source and line. A rule file marks counts by calling them `Δ` or `held`.
fn counts(proof: &Proof) -> BTreeMap<(u32, u32), String> {
    let mut lines = BTreeMap::<(u32, u32), (u32, Vec<TermId>)>::new();
    for step in proof.steps.ids() {
        let Some((at, counts)) = proof.position(step).zip(counts_at(proof, step)) else { continue };
        let (column, states) = lines.entry((at.source, at.line)).or_insert((at.column, Vec::new()));
        if at.column < *column {
            *column = at.column;
            *states = Vec::new();
        }
        if at.column == *column && states.len() <= MAX_STATES && !states.contains(&counts) {
            states.push(counts);
        }
    }
    let text = |states: Vec<TermId>| {
        let state = |(index, state): (usize, TermId)| {
            if index < MAX_STATES { proof.printer().term(state, 0, COUNTS_WIDTH) } else { "…".into() }
        };
        states.into_iter().enumerate().map(state).collect::<Vec<_>>().join(" | ")
    };
    lines.into_iter().map(|(line, (_, states))| (line, text(states))).collect()
}

fn counts_at(proof: &Proof, step: StepId) -> Option<TermId> {
    let rules = proof.rules();
    let machine = proof.validated.machine();
    let is_counts = |binder: &Binder| binder.name.starts_with('Δ') || binder.name == "held";
    let (judgment, args) = machine.conclusion(step);
    let mut params = rules.judgment(judgment).params.iter().zip(args);
    let mut direct = params.clone().filter(|(param, _)| is_counts(param));
    if let Some((_, &before)) = direct.next() {
        // With counts before and after, a judgment spans a whole expression, and only a leaf stands at one point.
        return (direct.next().is_some() && proof.steps.get(step).premises.is_empty()).then_some(before);
    }
    params.find_map(|(_, &arg)| {
        let Term::Node(ctor, fields) = machine.store().get(arg) else { return None };
        rules.ctor(ctor).fields.iter().zip(fields).find(|(field, _)| is_counts(field)).map(|(_, &counts)| counts)
    })
}
