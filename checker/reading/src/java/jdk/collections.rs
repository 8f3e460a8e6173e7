//! What the JDK's methods do with the arrays and collections that they get.

use std::sync::LazyLock;

use super::{
    calls::{PatternsByName, index},
    types::any_ancestor,
};
use crate::java::program::Usage;

static COLLECTIONS: LazyLock<PatternsByName> = LazyLock::new(|| index(include_str!("collections.txt")));

const UNSYNCHRONISED: [&str; 14] = [
    "java/util/ArrayDeque",
    "java/util/ArrayList",
    "java/util/EnumMap",
    "java/util/EnumSet",
    "java/util/HashMap",
    "java/util/HashSet",
    "java/util/IdentityHashMap",
    "java/util/LinkedHashMap",
    "java/util/LinkedHashSet",
    "java/util/LinkedList",
    "java/util/PriorityQueue",
    "java/util/TreeMap",
    "java/util/TreeSet",
    "java/util/WeakHashMap",
];

/// What a call does with one operand, which it does not keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    /// The receiver is 0, and the parameters count from 1.
    pub position: usize,
    pub usage: Usage,
    /// Whether the result is a view of it.
    pub is_viewed: bool,
}

/// What kind of array or collection a call returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    /// One that no other code has.
    New,
    /// One that needs no guard, since it is immutable or locks itself.
    Safe,
    /// One that is as new or as safe as its last argument.
    LikeArgument,
    /// One that needs no guard, unless other code has its argument.
    Wraps,
}

/// Whether this class of the JDK is a collection that threads can share only under a lock.
pub fn is_unsynchronised(class: &str) -> bool {
    UNSYNCHRONISED.contains(&class)
}

/// Whether this is a collection type of the JDK that such a class has.
pub fn may_be_unsynchronised(class: &str) -> bool {
    let is_collection = |it: &str| ["java/lang/Iterable", "java/util/Map"].contains(&it);
    any_ancestor(class, &is_collection) && UNSYNCHRONISED.iter().any(|below| any_ancestor(below, &|it| it == class))
}

fn kinds<'a>(class: &'a str, name: &str, descriptor: &'a str) -> impl Iterator<Item = &'static str> + use<'a> {
    let patterns = COLLECTIONS.get(name).into_iter().flatten();
    patterns.filter(move |pattern| pattern.matches(class, descriptor)).map(|pattern| pattern.kind)
}

/// The operands that a call is known not to keep. `class` is the class that the call names.
pub fn operands(class: &str, name: &str, descriptor: &str) -> Vec<Operand> {
    let operand = |kind: &str| {
        let (verb, position) = kind.split_once('#').unwrap_or((kind, "0"));
        let (usage, is_viewed) = match verb {
            "looks" => (Usage::Looks, false),
            "reads" => (Usage::Reads, false),
            "views" => (Usage::Reads, true),
            "changes" => (Usage::Changes, false),
            "fills" => (Usage::Changes, true),
            _ => return None,
        };
        Some(Operand { position: position.parse().ok()?, usage, is_viewed })
    };
    kinds(class, name, descriptor).filter_map(operand).collect()
}

pub fn product(class: &str, name: &str, descriptor: &str) -> Option<Product> {
    kinds(class, name, descriptor).find_map(|kind| match kind {
        "new" => Some(Product::New),
        "safe" => Some(Product::Safe),
        "wraps" => Some(Product::Wraps),
        "like-argument" => Some(Product::LikeArgument),
        _ => None,
    })
}
