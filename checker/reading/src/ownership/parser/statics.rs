//! Static members. Those of a class `C` become the members of a class `C.class`, and a use of one becomes a use of that
//! class's one object.

use rustc_hash::{FxHashMap, FxHashSet};

use super::empty_class;
use crate::{
    names::{Name, Names},
    ownership::syntax::*,
    text::Ident,
};

/// The name of the variable that holds the static members of `class`, and of its class. No other name has a dot.
pub(super) fn class_object(names: &mut Names, class: Name) -> Name {
    names.intern(&format!("{}.class", names.text(class)))
}

/// A class as it is read, with its static members apart.
pub(super) struct Declaration {
    pub class: Class,
    pub statics: Class,
}

/// The classes, each followed by the class of its static members if it has any or the program names `C.class`. That
/// object is a lock, whose level is also written `C.class`.
pub(super) fn with_class_objects(declared: Vec<Declaration>, names: &mut Names) -> Vec<Class> {
    let named: FxHashSet<String> =
        names.spellings().filter_map(|name| name.strip_suffix(".class")).map(String::from).collect();
    let mut classes = Vec::new();
    for Declaration { mut class, statics } in declared {
        let Ident { name, span } = class.name;
        if !named.contains(names.text(name)) {
            classes.push(class);
            continue;
        }
        let level = names.intern("class");
        if class.levels.iter().all(|declared| declared.name.name != level) {
            class.levels.push(LevelDecl { name: Ident { name: level, span }, uppers: Vec::new(), lowers: Vec::new() });
        }
        let object = Class {
            defaults: class.defaults,
            formals: vec![Formal { name: ANONYMOUS, stands: Owner::SelfAt(Level::Declared(name, level)), span }],
            fields: statics.fields,
            inits: statics.inits,
            methods: statics.methods,
            ..empty_class(ClassKind::Statics(name), Ident { name: class_object(names, name), span })
        };
        classes.extend([class, object]);
    }
    classes
}

/// Fields and methods have separate names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum MemberName {
    Field(Name),
    Method(Name),
}

/// Where a member is found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Home {
    Instance,
    /// In this class object.
    Static(Name),
}

/// What the name of a member means in each class. The classes are numbered by a walk down the hierarchy, and a name has
/// the numbers from which on its meaning changes, so that a look-up does not walk up.
#[derive(Default)]
pub(super) struct Statics {
    numbers: FxHashMap<Name, usize>,
    changes: FxHashMap<MemberName, Vec<(usize, Option<Home>)>>,
}

enum Visit {
    Enter(Name),
    /// Gives these names back the meanings that they have in the superclass.
    Leave(Vec<(MemberName, Option<Home>)>),
}

impl Statics {
    pub(super) fn of(program: &Program) -> Self {
        let mut children: FxHashMap<Name, Vec<Name>> = FxHashMap::default();
        let mut members: FxHashMap<Name, Vec<(MemberName, Home)>> = FxHashMap::default();
        for class in &program.classes {
            let (host, home) = match class.kind {
                ClassKind::Statics(host) => (host, Home::Static(class.name.name)),
                _ => {
                    children.entry(class.parent()).or_default().push(class.name.name);
                    (class.name.name, Home::Instance)
                }
            };
            let fields = class.fields.iter().map(|field| MemberName::Field(field.name.name));
            let methods = class.methods.iter().map(|method| MemberName::Method(method.name.name));
            members.entry(host).or_default().extend(fields.chain(methods).map(|member| (member, home)));
        }
        // `Object` and the built-in exceptions are not among the classes.
        let roots = children.keys().filter(|parent| !members.contains_key(parent));
        let mut pending: Vec<Visit> = roots.map(|&root| Visit::Enter(root)).collect();
        let mut statics = Self::default();
        while let Some(visit) = pending.pop() {
            let number = statics.numbers.len();
            match visit {
                Visit::Enter(class) if statics.numbers.contains_key(&class) => {}
                Visit::Enter(class) => {
                    statics.numbers.insert(class, number);
                    let own = members.remove(&class).unwrap_or_default().into_iter();
                    let hidden = own.map(|(member, home)| (member, statics.change(member, number, Some(home))));
                    pending.push(Visit::Leave(hidden.collect()));
                    pending.extend(children.remove(&class).unwrap_or_default().into_iter().map(Visit::Enter));
                }
                Visit::Leave(hidden) => {
                    hidden.into_iter().rev().for_each(|(member, home)| _ = statics.change(member, number, home));
                }
            }
        }
        statics
    }

    /// Returns the meaning until now.
    fn change(&mut self, member: MemberName, from: usize, home: Option<Home>) -> Option<Home> {
        let changes = self.changes.entry(member).or_default();
        let before = changes.last().and_then(|&(_, home)| home);
        changes.push((from, home));
        before
    }

    pub(super) fn is_class(&self, name: Name) -> bool {
        self.numbers.contains_key(&name)
    }

    /// Where the member is that `class` declares or inherits.
    pub(super) fn find(&self, class: Name, member: MemberName) -> Option<Home> {
        let number = *self.numbers.get(&class)?;
        let changes = self.changes.get(&member)?;
        changes[..changes.partition_point(|&(from, _)| from <= number)].last()?.1
    }
}
