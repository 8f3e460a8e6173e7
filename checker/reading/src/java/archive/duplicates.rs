//! Keeps one class of each name.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use super::{ArchiveError, Options, class::Candidate, contents::Unpacker};
use crate::source::Location;

/// The dotted names of the classes that differ, by the place of the first copy and that of the other.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Clashes(BTreeMap<[String; 2], Vec<String>>);

impl Clashes {
    /// One for each pair of places, with all the names.
    pub(super) fn locations(&self) -> Vec<Location> {
        let location = |([first, second], names): (&[String; 2], &Vec<String>)| Location {
            file: first.clone(),
            label: format!("different in {second} ({}): {}", names.len(), names.join(", ")),
            ..Location::default()
        };
        self.0.iter().map(location).collect()
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|([first, second], names)| {
            let more = if names.len() > 1 { format!(" and {} more", names.len() - 1) } else { String::new() };
            format!("{first} hides the different copy in {second} of {}{more} (--duplicates first)", names[0])
        })
    }
}

impl fmt::Display for Clashes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: BTreeSet<_> = self.0.values().flatten().collect();
        match Vec::from_iter(names)[..] {
            [] => Ok(()),
            [name] => write!(f, "there are two different classes called {name}"),
            [name, ref others @ ..] => {
                write!(f, "there are two different classes called {name}, and likewise for {} more", others.len())
            }
        }
    }
}

/// The folder or archive in which the class lies where its name says, or else its own file.
fn place_of(class: &Candidate) -> String {
    let root = class.entry.origin.strip_suffix(&format!("/{}.class", class.name));
    root.map_or(class.entry.origin.as_str(), |root| root.trim_end_matches('!')).into()
}

/// The classes that are included, and those that are left out.
pub(super) type Selected<T> = [Vec<(Candidate, T)>; 2];

/// Sorts the classes and keeps one of each name, each with what goes with it.
pub(super) fn select<T>(
    mut classes: Vec<(Candidate, T)>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Selected<T>, ArchiveError> {
    if !options.as_version_1 {
        // Of the copies in one archive, a class loader finds the one that lies where its name says.
        let is_astray = |class: &Candidate| !class.entry.class_name().is_ok_and(|name| name == class.name);
        classes.sort_by_cached_key(|(class, _)| (class.entry.container, is_astray(class)));
    }
    classes.sort_by(|(a, _), (b, _)| a.name.cmp(&b.name));
    let include = &options.include;
    let mut included = Vec::<(Candidate, T)>::new();
    let mut left_out = Vec::new();
    let mut clashes = Clashes::default();
    let mut shadowed = None;
    let mut unpacker = Unpacker::default();
    for (class, more) in classes {
        let name = class.name.replace('/', ".");
        let wanted = options.includes(&class.name);
        let kept = if wanted { &mut included } else { &mut left_out };
        match kept.last_mut().map(|(first, _)| first).filter(|first| first.name == class.name) {
            None => kept.push((class, more)),
            // A copy outside the module can be reached by anyone.
            Some(first) if first.is_same_as(&class, &mut unpacker)? => {
                drop(first.module.take_if(|module| Some(&*module) != class.module.as_ref()))
            }
            Some(first) if wanted => clashes.0.entry([place_of(first), place_of(&class)]).or_default().push(name),
            Some(first) => shadowed = shadowed.or_else(|| Some(format!("{name} is taken from {}", first.entry.origin))),
        }
    }
    if !clashes.0.is_empty() && !options.first_duplicate_wins {
        return Err(ArchiveError::Duplicate(clashes));
    }
    notes.extend(clashes.notes());
    if let Some(example) = shadowed {
        notes.push(format!("where classes that are not included differ under one name, the first is used: {example}"));
    }
    let matches = |prefix: &str| included.iter().any(|(class, _)| class.name.replace('/', ".").starts_with(prefix));
    match include.iter().find(|prefix| !matches(prefix)) {
        Some(prefix) => Err(ArchiveError::NothingIncluded(prefix.clone())),
        None => Ok([included, left_out]),
    }
}
