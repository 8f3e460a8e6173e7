//! What the page's script needs, as flat tables of shared terms and steps. `proof.js` documents the shape.

use std::{
    collections::{BTreeMap, HashMap},
    io::{self, Write},
    path::Path,
};

use effcert_certs::{StepId, Term, TermId};
use effcert_kernel::{
    Printable,
    notation::{Builtin, template},
    rules::{Binder, Header, Piece, RuleId},
};
use effcert_reading::{input::files::file_name, source::Source, summary::words::without_packages};
use serde::Serialize;
use serde_json::{Value, json};

use crate::render::{
    Outline, Proof,
    marks::{is_context, is_counts},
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
    excused: Vec<(u32, &'a str)>,
}

pub(super) fn write(
    out: &mut dyn Write,
    proof: &mut Proof,
    outline: &Outline,
    sources: &[Option<Source>],
    excused: &[(StepId, &str)],
) -> io::Result<()> {
    let steps = steps(proof)?;
    let rules = proof.rules();
    let certificate = proof.validated.certificate();
    let store = proof.validated.machine().store();
    let mut terms = Vec::new();
    let mut numbers = Vec::new();
    let printer = proof.printer();
    let empty = rules.ctors.iter().position(|ctor| Builtin::of(ctor) == Some(Builtin::Empty)).unwrap_or_default();
    for index in 0..store.count() as u32 {
        match store.get(TermId(index)) {
            // So the script meets no node of a map that has no entry below it.
            _ if printer.shape(TermId(index)).0 == Some(Builtin::Empty) => terms.push(empty as u32 + 1),
            Term::Nat(value) => {
                terms.extend([0, numbers.len() as u32]);
                numbers.push(value.to_string());
            }
            Term::Node(ctor, args) => {
                terms.extend([u32::from(ctor.0) + 1].into_iter().chain(args.iter().map(|arg| index - arg.0)))
            }
        }
    }
    let form = |header: &Header, args: &[Binder], builtin: Option<Builtin>| {
        let notation = template(header, args.len());
        let contexts: Vec<bool> = args.iter().map(is_context).collect();
        json!({
            "builtin": builtin.map(|builtin| format!("{builtin:?}")), "arity": args.len(), "pieces": pieces(&notation.pieces), "level": notation.level,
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
    let source = |(name, found): (&String, &Option<Source>)| {
        let line = |line: &str| Printable(&line.replace('\t', "    ")).to_string();
        // What is quoted goes by its own name, if the certificate has another for it.
        let own = found.as_ref().filter(|found| !Path::new(&found.name).ends_with(name));
        let name = own.map_or_else(|| name.clone(), |found| file_name(found.name.as_ref()));
        let lines = found.as_ref().map(|found| found.text.lines().map(line).collect::<Value>());
        json!({ "name": Printable(&name).to_string(), "lines": lines })
    };
    let counts = counts(proof);
    let data = Data {
        names: names(proof),
        ctors: rules.ctors.iter().map(|ctor| form(&ctor.header, &ctor.fields, Builtin::of(ctor))).collect(),
        judgments: rules.judgments.iter().map(|judgment| form(&judgment.header, &judgment.params, None)).collect(),
        rules: rules.rules.iter().map(rule).collect(),
        numbers,
        terms,
        steps,
        roots: outline.roots.iter().map(|root| root.0).collect(),
        sources: certificate.sources.iter().zip(sources).map(source).collect(),
        counts: counts.iter().map(|(&(source, line), text)| (source, line, text.as_str())).collect(),
        excused: excused.iter().map(|&(step, name)| (step.0, name)).collect(),
    };
    Ok(serde_json::to_writer(out, &data)?)
}

/// Packages would take all the room that a term has, so a method goes without them unless two would then read alike.
fn names(proof: &Proof) -> Vec<String> {
    let count = proof.validated.certificate().statement.names.len() as u32;
    let names: Vec<String> = (1..=count).map(|number| proof.printer().name(number)).collect();
    let is_method = |name: &str| name.contains('(') && !name.starts_with('‹');
    let short = |name: &String| if is_method(name) { without_packages(name) } else { name.clone() };
    let mut uses = HashMap::<String, usize>::new();
    names.iter().for_each(|name| *uses.entry(short(name)).or_default() += 1);
    names
        .iter()
        .map(|name| Some(short(name)).filter(|short| uses[short] == 1).unwrap_or_else(|| name.clone()))
        .collect()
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

/// The lock counts on reaching each line, by source and line.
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
