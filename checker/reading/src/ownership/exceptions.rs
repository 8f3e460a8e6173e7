//! The classes of exceptions that a program may use without declaring them.

use rustc_hash::FxHashSet;

use super::{parser, syntax::*};
use crate::{names::Names, source::Span, text::Ident};

pub const NULL_POINTER: &str = "NullPointerException";
pub const OUT_OF_BOUNDS: &str = "ArrayIndexOutOfBoundsException";
pub const NEGATIVE_SIZE: &str = "NegativeArraySizeException";
pub const ARITHMETIC: &str = "ArithmeticException";
pub const CLASS_CAST: &str = "ClassCastException";
pub const RUNTIME: &str = "RuntimeException";

/// Each class, after its superclass.
const BUILT_IN: [(&str, Option<&str>); 11] = [
    ("Throwable", None),
    ("Exception", Some("Throwable")),
    ("InterruptedException", Some("Exception")),
    (RUNTIME, Some("Exception")),
    ("IllegalArgumentException", Some(RUNTIME)),
    ("IllegalStateException", Some(RUNTIME)),
    (NULL_POINTER, Some(RUNTIME)),
    (OUT_OF_BOUNDS, Some(RUNTIME)),
    (NEGATIVE_SIZE, Some(RUNTIME)),
    (ARITHMETIC, Some(RUNTIME)),
    (CLASS_CAST, Some(RUNTIME)),
];

/// A built-in class and its superclasses, nearest first.
pub fn lineage(class: &'static str) -> impl Iterator<Item = &'static str> {
    std::iter::successors(Some(class), |class| BUILT_IN.iter().find(|(name, _)| name == class)?.1)
}

/// Adds those that the program names and does not declare. Each extends the nearest of its superclasses that is added.
pub(super) fn supply(program: &mut Program, names: &mut Names) {
    let built_in = |text: &str| BUILT_IN.iter().map(|&(name, _)| name).find(|&name| name == text);
    let mut wanted: FxHashSet<&str> = names.spellings().filter_map(built_in).collect();
    for class in &program.classes {
        wanted.remove(names.text(class.name.name));
    }
    let span = Span::default();
    for (name, _) in BUILT_IN.into_iter().filter(|(name, _)| wanted.contains(name)) {
        let parent = lineage(name).skip(1).find(|parent| wanted.contains(parent));
        let extends = parent.map(|parent| Written { ty: Type::Class(names.intern(parent), Vec::new()), span });
        let name = Ident { name: names.intern(name), span };
        program.classes.push(Class { extends, ..parser::empty_class(ClassKind::Concrete, name) });
    }
}
