//! Capsules, immutability and lent references, after Giannini, Servetto and Zucca, "Tracing and preventing sharing and
//! mutation".

/// Whether a test has switched in this unsound reading of the rules. In any other build it is `false`.
macro_rules! misread {
    ($reading:ident) => {{
        #[cfg(test)]
        let on = crate::sharing::tests::Misreading::$reading.is_on();
        #[cfg(not(test))]
        let on = false;
        on
    }};
}

mod derive;
mod infer;
mod interpreter;
mod reader;
#[cfg(test)]
mod tests;

use serde_json::{Map, json};

use self::{
    infer::{Effect, Tree},
    reader::{READER, syntax::Program},
};
use crate::{
    derivation::{Builder, TermId},
    diagnostic::Failure,
    language::{Checked, Inferred, Language},
    names::Names,
};

pub(crate) static LANGUAGE: Language = Language {
    extension: "shr",
    systems: &["sharing"],
    default_system: |_| "sharing",
    read: |source, terms| READER.term(source, terms),
    check: |source, builder| READER.check(source, builder, check),
    run: |source, _, bounds| READER.run(source, bounds, interpreter::run),
};

fn check(builder: &mut Builder, program: &Program, term: TermId) -> Result<Checked, Failure> {
    let (typing, faults) = infer::program(program, &builder.names).map_err(Failure::Rejected)?;
    if !faults.is_empty() {
        return Err(Failure::Rejected(faults));
    }
    let root = derive::program(builder, program, term, &typing)?;
    Ok(Checked { root, inferred: report(&typing.tree, &typing.effects, &builder.names) })
}

/// The effect of each method, in the notation of the rules and as the JSON field `effects`.
fn report(tree: &Tree<'_>, effects: &[Effect], names: &Names) -> Inferred {
    let (mut lines, mut by_name) = (Vec::new(), Map::new());
    for (callee, effect) in tree.methods.iter().zip(effects) {
        let spell = |class: &Vec<usize>| -> Vec<&str> {
            class.iter().map(|&formal| names.text(callee.method.formals[formal].name.name)).collect()
        };
        let (result, shared) = (spell(&effect.result), effect.shared.iter().map(spell).collect::<Vec<_>>());
        let set = |class: &Vec<&str>| if class.is_empty() { "∅".into() } else { format!("{{{}}}", class.join(", ")) };
        let sets: Vec<String> = std::iter::once(&result).chain(&shared).map(set).collect();
        lines.push(format!("{}: res ∼ {}", callee.title(names), sets.join(", ")));
        by_name.insert(callee.title(names), json!({ "result": result, "shared": shared }));
    }
    Inferred { lines, fields: Map::from_iter([("effects".into(), by_name.into())]) }
}
