//! The JSON form of a certificate, which `docs/json.md` specifies: `show` writes it and `pack` reads it.

use std::{
    io::{self, Write},
    sync::Arc,
};

use effcert_certs::{Certificate, Digest, InputRef, Position, Setting, StepId, Term, TermId};
use effcert_deriving::derivation::Builder;
use effcert_kernel::{RuleSet, notation::Printer, shipped};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Proof;

const FORMAT: &str = "effcert-derivation-1";

/// Writes one term or step a line, so that a large file needs little memory and differences are easy to read.
pub fn write(out: &mut dyn Write, proof: &Proof) -> io::Result<()> {
    let certificate = proof.validated.certificate();
    let store = proof.validated.machine().store();
    let Certificate { system, statement, .. } = certificate;
    let inputs: Vec<Value> = certificate
        .inputs
        .iter()
        .map(|input| json!({ "name": input.name, "sha256": input.sha256.to_string() }))
        .collect();
    let fields = [
        ("format", json!(FORMAT)),
        ("system", json!({ "name": system.name, "version": system.version, "sha256": system.sha256.to_string() })),
        ("inputs", json!(inputs)),
        ("statement", json!(statement)),
        ("sources", json!(certificate.sources)),
    ];
    writeln!(out, "{{")?;
    fields.iter().try_for_each(|(key, value)| writeln!(out, "\"{key}\": {value},"))?;

    // The kernel's store goes on with computed terms, after the last that the certificate refers to.
    let given = proof.steps.ids().flat_map(|step| proof.steps.get(step).given).map(|term| term.0);
    let terms = given.chain(statement.goal.iter().copied()).max().map_or(0, |last| last + 1);
    array(
        out,
        "terms",
        (0..terms).map(|term| match store.get(TermId(term)) {
            Term::Nat(value) => json!({ "nat": value }),
            Term::Node(ctor, args) => {
                let name = json!(proof.rules().ctor(ctor).header.name);
                std::iter::once(name).chain(args.iter().map(|arg| json!(arg.0))).collect()
            }
        }),
    )?;
    writeln!(out, ",")?;
    array(
        out,
        "steps",
        proof.steps.ids().map(|id| {
            let step = proof.steps.get(id);
            let premises: Value = step.premises.iter().map(|p| p.0).collect();
            let given: Value = step.given.iter().map(|t| t.0).collect();
            let mut value = json!({ "rule": proof.rule_name(id), "premises": premises, "given": given });
            if let Some(Position { source, line, column }) = proof.position(id) {
                value["at"] = json!([source, line, column]);
            }
            value
        }),
    )?;
    writeln!(out, "\n}}")
}

fn array(out: &mut dyn Write, key: &str, items: impl Iterator<Item = Value>) -> io::Result<()> {
    write!(out, "\"{key}\": [")?;
    items.enumerate().try_for_each(|(index, item)| write!(out, "{}\n{item}", if index == 0 { "" } else { "," }))?;
    write!(out, "\n]")
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    format: String,
    system: System,
    #[serde(default)]
    inputs: Vec<Input>,
    #[serde(default)]
    statement: Claimed,
    #[serde(default)]
    sources: Vec<String>,
    #[serde(default)]
    terms: Vec<Value>,
    steps: Vec<WrittenStep>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct System {
    name: String,
    version: Option<u32>,
    sha256: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Input {
    name: String,
    sha256: String,
}

/// What is left out follows from the last step; what is written must agree with it.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Claimed {
    goal: Option<Vec<Value>>,
    names: Vec<String>,
    settings: Vec<Setting>,
    assumptions: Option<Vec<String>>,
    excused: Option<Vec<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenStep {
    rule: String,
    #[serde(default)]
    premises: Vec<u32>,
    #[serde(default)]
    given: Vec<Value>,
    at: Option<[u32; 3]>,
}

/// Why JSON does not give a certificate.
pub enum Unpackable {
    /// It is not in the documented form.
    Malformed(String),
    /// It is, but does not follow the rules.
    Invalid(String),
    /// One step does not. The notes say what the steps conclude that it cites.
    Step { cause: String, notes: Vec<String> },
}

/// The certificate that `text` describes, and its rules: `own`, or else the shipped ones that it names.
pub fn read(text: &str, own: Option<Arc<RuleSet>>) -> Result<(Certificate, Arc<RuleSet>), Unpackable> {
    use Unpackable::{Invalid, Malformed};
    let document: Document = serde_json::from_str(text).map_err(|error| Malformed(error.to_string()))?;
    if document.format != FORMAT {
        return Err(Malformed(format!("unknown format {:?}; this program reads {FORMAT:?}", document.format)));
    }
    let rules = document.system.rules(own)?;
    let mut reader = Reader { builder: Builder::new(Arc::clone(&rules), text.len()), terms: Vec::new() };
    for (number, name) in (1..).zip(&document.statement.names) {
        if reader.builder.names.intern(name).0 != number {
            return Err(Malformed(format!("the name {name:?} is listed twice")));
        }
    }
    for (index, term) in document.terms.iter().enumerate() {
        let term = reader.term(term).map_err(|cause| Malformed(format!("term {index}: {cause}")))?;
        reader.terms.push(term);
    }
    let sources: Vec<u32> = document.sources.iter().map(|source| reader.builder.source(source)).collect();
    let mut last = None;
    for (index, step) in document.steps.iter().enumerate() {
        let within = |cause: &dyn std::fmt::Display| format!("step {index}, rule {}: {cause}", step.rule);
        let rule = rules.find_rule(&step.rule).ok_or_else(|| Invalid(within(&"there is no such rule")))?;
        let given = reader.all(&step.given).map_err(|cause| Malformed(within(&cause)))?;
        let position = step.at.map_or(Some(Position::default()), |[source, line, column]| {
            Some(Position { source: *sources.get(source as usize)?, line, column })
        });
        let position = position.ok_or_else(|| Malformed(within(&"`at` names a source that is not listed")))?;
        let premises: Vec<StepId> = step.premises.iter().copied().map(StepId).collect();
        let added = reader.builder.add(rule, &premises, &given, position.into());
        last = Some(added.map_err(|fault| {
            let names: Vec<String> = reader.builder.names.spellings().map(str::to_owned).collect();
            let notes = Printer::new(reader.builder.machine(), &names).cited(&premises, &fault);
            Unpackable::Step { cause: within(&fault), notes }
        })?);
    }
    let root = last.ok_or_else(|| Invalid("there are no steps".into()))?;
    let Claimed { goal, settings, assumptions, excused, .. } = document.statement;
    let goal =
        goal.map(|goal| reader.all(&goal)).transpose().map_err(|cause| Malformed(format!("the goal: {cause}")))?;
    let (judgment, concluded) = reader.builder.machine().conclusion(root);
    if judgment != rules.goal().judgment || goal.is_some_and(|goal| goal != concluded) {
        let name = &rules.judgment(rules.goal().judgment).header.name;
        return Err(Invalid(format!("the last step does not conclude the stated goal, a judgment {name}")));
    }
    let mut certificate = reader.builder.pack(root, None);
    let statement = &mut certificate.statement;
    statement.settings = settings;
    assumptions.into_iter().for_each(|assumptions| statement.assumptions = assumptions);
    excused.into_iter().for_each(|excused| statement.excused = excused);
    for Input { name, sha256 } in document.inputs {
        certificate.inputs.push(InputRef { name, sha256: digest(&sha256)? });
    }
    Ok((certificate, rules))
}

impl System {
    fn rules(&self, own: Option<Arc<RuleSet>>) -> Result<Arc<RuleSet>, Unpackable> {
        let sha256 = self.sha256.as_deref().map(digest).transpose()?;
        let found = match (own, self.version.zip(sha256)) {
            (Some(own), _) => Ok(own),
            (None, Some((version, sha256))) => {
                shipped::find(&effcert_certs::RuleSetRef { name: self.name.clone(), version, sha256 })
            }
            (None, None) => shipped::current(&self.name),
        };
        let rules = found.map_err(|refusal| Unpackable::Invalid(refusal.to_string()))?;
        let id = rules.id();
        if id.name != self.name
            || self.version.is_some_and(|version| version != id.version)
            || sha256.is_some_and(|sha256| sha256 != id.sha256)
        {
            let found = format!("{} version {} with SHA-256 {}", id.name, id.version, id.sha256);
            return Err(Unpackable::Invalid(format!("`system` does not describe the rules at hand, {found}")));
        }
        Ok(rules)
    }
}

fn digest(text: &str) -> Result<Digest, Unpackable> {
    let digits: Option<Vec<u8>> = text.chars().map(|c| c.to_digit(16).map(|digit| digit as u8)).collect();
    let digits = digits.filter(|digits| digits.len() == 64);
    let digits = digits.ok_or_else(|| Unpackable::Malformed(format!("{text:?} is not 64 hexadecimal digits")))?;
    Ok(Digest(std::array::from_fn(|index| digits[2 * index] << 4 | digits[2 * index + 1])))
}

struct Reader {
    builder: Builder,
    terms: Vec<TermId>,
}

impl Reader {
    fn all(&mut self, terms: &[Value]) -> Result<Vec<TermId>, String> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// `serde_json` limits how deeply a term can nest.
    fn term(&mut self, term: &Value) -> Result<TermId, String> {
        let only = |key: &str| term.as_object().filter(|object| object.len() == 1).and_then(|object| object.get(key));
        let made = if let Some(index) = term.as_u64() {
            let earlier = usize::try_from(index).ok().and_then(|index| self.terms.get(index));
            *earlier.ok_or_else(|| {
                format!("{index} is not the index of an earlier term; a number is written {{\"nat\": {index}}}")
            })?
        } else if let Some(value) = only("nat").and_then(Value::as_u64) {
            self.builder.nat(value)
        } else if let Some(name) = only("name").and_then(Value::as_str) {
            self.builder.spelled(name)
        } else if let Some(items) = only("list").and_then(Value::as_array) {
            let items = self.all(items)?;
            self.builder.list(&items)
        } else if let Some([Value::String(name), args @ ..]) = term.as_array().map(Vec::as_slice) {
            let ctor = self
                .builder
                .machine()
                .rules()
                .find_ctor(name)
                .ok_or_else(|| format!("there is no constructor {name:?}"))?;
            let args = self.all(args)?;
            self.builder.machine_mut().make(ctor, &args).map_err(|fault| fault.to_string())?
        } else {
            return Err(
                "a term is an index, [\"Constructor\", ...], {\"nat\": 1}, {\"name\": \"x\"} or {\"list\": [...]}"
                    .into(),
            );
        };
        self.builder.sound().map(|()| made).map_err(|_| "there are more terms than the limit allows".into())
    }
}
