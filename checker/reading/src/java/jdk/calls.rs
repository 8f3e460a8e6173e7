//! What calls of the JDK's methods and constructors do.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{rows, types::any_ancestor};

/// What a call is known to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// Given a receiver that is not null, it does not throw, whatever its arguments. It runs no code outside the JDK,
    /// and cannot be overridden. With `not_null`, neither is its result null.
    Harmless { not_null: bool },
    /// The same, but only if the receiver's class is exactly one for which [`is_stock`] holds.
    HarmlessOnStock { not_null: bool },
    /// It throws if its first argument is null, and otherwise is harmless. Any result is not null, and with
    /// `returns_argument` it is that argument.
    ChecksArgument { returns_argument: bool },
    /// It runs its functional arguments, if at all, in the calling thread before it returns, and does not keep them.
    /// An argument is functional if the descriptor gives it a functional interface, so a map's key or value is not.
    RunsAtOnce,
}

/// One class and one method of a row.
pub(super) struct CallPattern {
    pub kind: &'static str,
    /// A class, with `+` after it if its subtypes are meant too.
    class: &'static str,
    /// The start of the descriptor, which is empty if every overload is meant.
    parameters: &'static str,
}

impl CallPattern {
    pub fn matches(&self, class: &str, descriptor: &str) -> bool {
        descriptor.starts_with(self.parameters)
            && match self.class.strip_suffix('+') {
                Some(top) => any_ancestor(class, &|ancestor| ancestor == top),
                None => class == self.class,
            }
    }
}

pub(super) type PatternsByName = FxHashMap<&'static str, Vec<CallPattern>>;

static CALLS: LazyLock<PatternsByName> = LazyLock::new(|| index(include_str!("calls.txt")));
static CONSTRUCTORS: LazyLock<PatternsByName> = LazyLock::new(|| index(include_str!("constructors.txt")));
static STOCK: LazyLock<FxHashSet<&str>> = LazyLock::new(|| rows(include_str!("stock.txt")).collect());

/// Reads rows `kind classes : methods`, each of which speaks of every one of its methods in every one of its classes.
pub(super) fn index(table: &'static str) -> PatternsByName {
    let mut patterns = PatternsByName::default();
    for row in rows(table) {
        let (kind, rest) = row.split_once(' ').expect("a row starts with a kind");
        let (classes, methods) = rest.split_once(':').expect("a colon ends the classes");
        for method in methods.split_ascii_whitespace() {
            let (name, parameters) = method.split_at(method.find('(').unwrap_or(method.len()));
            let each = classes.split_ascii_whitespace().map(|class| CallPattern { kind, class, parameters });
            patterns.entry(name).or_default().extend(each);
        }
    }
    patterns
}

/// What a call does, if that is known. `class` is the class that the call names.
pub fn behaviour(class: &str, name: &str, descriptor: &str) -> Option<Behaviour> {
    let pattern = CALLS.get(name)?.iter().find(|pattern| pattern.matches(class, descriptor))?;
    Some(match pattern.kind {
        "harmless" => Behaviour::Harmless { not_null: false },
        "harmless-not-null" => Behaviour::Harmless { not_null: true },
        "on-stock" => Behaviour::HarmlessOnStock { not_null: false },
        "on-stock-not-null" => Behaviour::HarmlessOnStock { not_null: true },
        "checks-argument" => Behaviour::ChecksArgument { returns_argument: false },
        "returns-argument" => Behaviour::ChecksArgument { returns_argument: true },
        "runs-at-once" => Behaviour::RunsAtOnce,
        _ => return None,
    })
}

/// Whether this is a plain JDK class of which every [`Behaviour::HarmlessOnStock`] row that can apply to it is true.
pub fn is_stock(class: &str) -> bool {
    STOCK.contains(class)
}

/// Whether this JDK constructor, called through `super`, calls no overridable method of the new object and hands it to
/// no one.
pub fn constructor_keeps_quiet(class: &str, descriptor: &str) -> bool {
    CONSTRUCTORS["<init>"].iter().any(|pattern| pattern.matches(class, descriptor))
}
