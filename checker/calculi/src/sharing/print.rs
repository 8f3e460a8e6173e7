//! What `check` reports of a program that it certifies.

use effcert_deriving::language::Inferred;
use effcert_reading::names::Names;
use serde_json::{Map, json};

use super::infer::{Effect, Tree};

/// The effect of each method, in the notation of the rules and as the JSON field `effects`.
pub(super) fn effects(tree: &Tree<'_>, effects: &[Effect], names: &Names) -> Inferred {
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
    Inferred { lines, fields: Map::from_iter([("effects".into(), by_name.into())]), caveat: None }
}
