//! The JDK's types, with their supertypes and methods.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::rows;

const OBJECT: &str = "java/lang/Object";

/// A line `name kind supertypes : members`.
struct TypeRow {
    kind: &'static str,
    supertypes: &'static str,
    members: &'static str,
}

/// A type has a row from JDK 17, a row of what later versions added, or both in that order.
static TYPES: LazyLock<FxHashMap<&str, SmallVec<[TypeRow; 1]>>> = LazyLock::new(|| {
    let mut types = FxHashMap::<_, SmallVec<_>>::default();
    for row in rows(include_str!("types.txt")).chain(rows(include_str!("later.txt"))) {
        let (name, rest) = row.split_once(' ').expect("a row starts with a name");
        let (kind, rest) = rest.split_once(' ').expect("a kind follows the name");
        let (supertypes, members) = rest.split_once(':').expect("a colon ends the supertypes");
        types.entry(name).or_default().push(TypeRow { kind, supertypes, members });
    }
    types
});

fn rows_of(class: &str) -> &'static [TypeRow] {
    TYPES.get(class).map_or(&[], |rows| rows)
}

/// Whether this is a public or protected type of a package that a JDK module exports to all.
pub fn knows(class: &str) -> bool {
    TYPES.contains_key(class)
}

/// Whether a class is the JDK's. Outside the input, such a class is known by the tables, and its code is not followed.
pub fn is_jdk(class: &str) -> bool {
    ["java/", "jdk/internal/", "sun/", "["].iter().any(|prefix| class.starts_with(prefix)) || knows(class)
}

/// The nearest known supertypes, superclass first, without `java/lang/Object`. An unknown class has none.
pub fn supertypes(class: &str) -> impl Iterator<Item = &'static str> + use<> {
    rows_of(class).iter().flat_map(|row| row.supertypes.split_ascii_whitespace())
}

/// Whether this is a known interface.
pub fn is_interface(class: &str) -> bool {
    rows_of(class).first().is_some_and(|row| row.kind == "i")
}

/// Whether this is a known class that is final in every row that it has.
pub fn is_final(class: &str) -> bool {
    knows(class) && rows_of(class).iter().all(|row| row.kind == "f")
}

/// Whether the type or a supertype, `Object` included, has a public or protected instance method with this name and,
/// if given, this many parameters.
pub fn has_method(class: &str, name: &str, parameters: Option<usize>) -> bool {
    any_member(class, name, |count, mark| mark != "^" && parameters.is_none_or(|wanted| wanted == count))
}

/// Whether a public or protected method, static method or constructor (`<init>`) of the type or of a supertype
/// declares a checked exception.
pub fn declares_exception(class: &str, name: &str, parameters: usize) -> bool {
    any_member(class, name, |count, mark| count == parameters && !mark.is_empty())
}

/// Whether `test` holds of the parameter count and the mark of some member with this name. The mark is `!` on an
/// instance method that declares a checked exception, and `^` on a static method or constructor that does.
fn any_member(class: &str, name: &str, test: impl Fn(usize, &str) -> bool) -> bool {
    any_ancestor(class, &|ancestor| {
        let words = rows_of(ancestor).iter().flat_map(|row| row.members.split_ascii_whitespace());
        words.filter_map(|word| word.strip_prefix(name)?.strip_prefix('/')).any(|rest| {
            let count = rest.trim_end_matches(['!', '^']);
            test(count.parse().expect("a count follows the name"), &rest[count.len()..])
        })
    })
}

/// Whether `test` holds of the type, of a direct or indirect supertype, or of `Object`.
pub(super) fn any_ancestor(class: &str, test: &dyn Fn(&str) -> bool) -> bool {
    fn climb(class: &str, test: &dyn Fn(&str) -> bool) -> bool {
        test(class) || supertypes(class).any(|supertype| climb(supertype, test))
    }
    test(OBJECT) || climb(class, test)
}
