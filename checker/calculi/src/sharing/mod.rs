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
#[cfg(test)]
mod tests;

use effcert_certs::TermId;
use effcert_deriving::{derivation::Builder, findings::Failure, language::Inferred};
use effcert_reading::{
    names::Names,
    sharing::{GRAMMAR, READER, syntax::Program},
};
use serde_json::{Map, json};

use self::infer::{Effect, Tree};
use crate::common::calculus::{Calculus, Checked, read_and_derive, read_and_run};

pub static LANGUAGE: Calculus = Calculus {
    reader: &READER,
    default_system: |_| "sharing",
    check: |source, builder| read_and_derive(&GRAMMAR, source, builder, check),
    run: |source, _, bounds| read_and_run(&GRAMMAR, source, bounds, interpreter::run),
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
    let mut lines = Vec::new();
    let mut by_name = Map::new();
    for (callee, effect) in tree.methods.iter().zip(effects) {
        let spell = |class: &Vec<usize>| -> Vec<&str> {
            class.iter().map(|&formal| names.text(callee.method.formals[formal].name.name)).collect()
        };
        let result = spell(&effect.result);
        let shared = effect.shared.iter().map(spell).collect::<Vec<_>>();
        let set = |class: &Vec<&str>| if class.is_empty() { "∅".into() } else { format!("{{{}}}", class.join(", ")) };
        let sets: Vec<String> = std::iter::once(&result).chain(&shared).map(set).collect();
        lines.push(format!("{}: res ∼ {}", callee.title(names), sets.join(", ")));
        by_name.insert(callee.title(names), json!({ "result": result, "shared": shared }));
    }
    Inferred { lines, fields: Map::from_iter([("effects".into(), by_name.into())]) }
}
