//! Finds the classes of a program in class files, folders, archives and JDK images.
//!
//! It is trusted to leave nothing out. Where it has to choose between two copies of a class it says so in
//! [`Classes::notes`], and where no choice is safe it fails.

mod class;
mod contents;
mod duplicates;
mod entry;
mod error;
mod image;
mod kind;
mod library;
mod listing;
mod modules;
mod packed;
mod release;
#[cfg(test)]
mod tests;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use class::Candidate;
pub use class::Class;
use contents::Unpacker;
use effcert_certs::{Digest, InputRef};
use entry::Entry;
pub use error::ArchiveError;
pub(super) use kind::is_class_input_of_version_1;
pub use kind::{is_class_input, is_source};
use library::Classpath;
pub(super) use library::library_digest;
use listing::Listing;
pub use listing::recorded_name;
use modules::{Descriptors, MODULE_INFO};
use rayon::prelude::*;

use super::{
    classfile::{ClassError, OpenedClass},
    outline::{Glance, Outlined, Outliner, Outlines},
};

/// How the inputs give a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Prefixes of the dotted names of the classes to keep. Without any, all are kept.
    pub include: Vec<String>,
    /// Where classes outside the inputs are looked for, in order.
    pub classpath: Vec<PathBuf>,
    /// The Java release whose classes are taken from a multi-release jar. Without one, the newest are.
    pub release: Option<u32>,
    /// Whether the first of two different classes of one name is taken. Otherwise they are an error.
    pub first_duplicate_wins: bool,
    /// It does not bear on which classes are found. See `Recorded::closed_world`.
    pub closed_world: bool,
    /// Lists as version 1 of the rules did, for its certificates: archives are known by their ending alone, no file is
    /// passed over, a module descriptor counts even inside a war, and the class path has no digests and no modules.
    pub as_version_1: bool,
}

impl Options {
    /// Whether the class with this internal name is among those to keep.
    fn includes(&self, class: &str) -> bool {
        self.include.is_empty() || self.include.iter().any(|prefix| class.replace('/', ".").starts_with(prefix))
    }
}

/// How many files are unpacked before their results are gathered.
const BATCH: usize = 4096;

/// Takes the listed files, in the order in which a class loader would try them, each with what `keep` makes of its
/// class and its bytes. A text that is only named like a class file gets a note.
fn unpack_listed<T: Send>(
    listing: &mut Listing,
    keep: impl Fn(&Candidate, &OpenedClass, &[u8]) -> T + Sync,
) -> Result<Vec<(Candidate, T)>, ArchiveError> {
    let mut entries = std::mem::take(&mut listing.entries);
    let as_version_1 = listing.as_version_1;
    if !as_version_1 {
        entries.sort_by_key(|entry| entry.container);
    }
    let unpack = |unpacker: &mut Unpacker, entry: Entry| {
        let bytes = entry.read_class_with(unpacker)?;
        if !as_version_1 && entry.may_be_text() && kind::is_text(&bytes) {
            return Ok(Err(format!("{} is left out: it is empty or a text, and not a class", entry.origin)));
        }
        let (class, opened) = Candidate::of(entry, &bytes)?;
        let kept = keep(&class, &opened, &bytes);
        Ok(Ok((class, kept)))
    };
    let mut unpacked = Vec::with_capacity(entries.len());
    let mut entries = entries.into_iter();
    while entries.len() > 0 {
        let batch: Vec<Entry> = entries.by_ref().take(BATCH).collect();
        // Collected before the first error is taken, so that it is the same one with any number of threads.
        let outcomes: Vec<Result<_, ArchiveError>> =
            batch.into_par_iter().map_init(Unpacker::default, unpack).collect();
        for outcome in outcomes {
            match outcome? {
                Ok(class) => unpacked.push(class),
                Err(note) => listing.notes.push(note),
            }
        }
    }
    Ok(unpacked)
}

/// What is kept of a class of the inputs. Version 1 keeps nothing.
enum Kept {
    Included(Box<Result<Outlined, ClassError>>),
    LeftOut(Glance),
    Nothing,
}

/// The classes of one program, and those around it.
#[derive(Debug)]
pub struct Classes {
    /// The classes to check, in order of name. There is at least one, and no module descriptor is among them.
    pub included: Vec<Class>,
    /// The classes of the inputs that `--include` leaves out, in order of name.
    pub left_out: Vec<Class>,
    /// The name and the digest of each input, in the order given.
    pub inputs: Vec<InputRef>,
    /// The digest of the classes of each file or folder of the class path, in the order given.
    pub classpath_digests: Vec<Digest>,
    /// The release that chose among the classes of multi-release jars, if there was a choice.
    pub release: Option<u32>,
    /// The choices that were made, for the user to read.
    pub notes: Vec<String>,
    /// Of the included classes.
    pub(super) outlines: Outlines,
    /// Of the classes that are left out.
    glances: Vec<Glance>,
    classpath: Classpath,
}

impl Classes {
    /// Reads `inputs` as one program. `unpacked` is called for each file, with the number of them all.
    pub fn load(
        inputs: &[PathBuf],
        options: &Options,
        unpacked: &(dyn Fn(usize) + Sync),
    ) -> Result<Self, ArchiveError> {
        let mut listing = Listing::new(options);
        let recorded = inputs.iter().map(|path| listing.add_input(path)).collect::<Result<_, _>>()?;
        let total = listing.entries.len();
        let outliner = Outliner::default();
        let mut classes = unpack_listed(&mut listing, |class, opened, _| {
            unpacked(total);
            match options.includes(&class.name) {
                _ if options.as_version_1 => Kept::Nothing,
                true => Kept::Included(Box::new(outliner.outline(opened))),
                false => Kept::LeftOut(Glance::of(&class.name, opened)),
            }
        })?;
        let descriptors = Descriptors::among(classes.iter().map(|(class, _)| (&class.entry, class.name.as_str())))?;
        classes.retain(|(class, _)| class.name != MODULE_INFO);
        for (class, _) in &mut classes {
            class.module = descriptors.governing(&class.entry, &class.name);
        }
        if classes.is_empty() {
            return Err(ArchiveError::NoClasses(inputs.iter().map(|path| path.display().to_string()).collect()));
        }

        let mut outlined = Vec::new();
        let mut glances = Vec::new();
        let mut place = Arc::default();
        let mut part = |(class, kept): (Candidate, Kept)| {
            match kept {
                Kept::Included(outline) => outlined.push(*outline),
                Kept::LeftOut(glance) => glances.push(glance),
                Kept::Nothing => {}
            }
            class.settle(&mut place)
        };
        let selected = duplicates::select(classes, options, &mut listing.notes)?;
        let [included, left_out] = selected.map(|candidates| {
            let mut classes = Vec::with_capacity(candidates.len());
            classes.extend(candidates.into_iter().map(&mut part));
            classes
        });
        let outlines = outliner.finish(outlined);

        let release_of_inputs = listing.release_used();
        let mut classpath = Classpath::read(&mut listing, &options.classpath)?;
        Ok(Self {
            included,
            left_out,
            inputs: recorded,
            classpath_digests: std::mem::take(&mut classpath.digests),
            release: if options.as_version_1 { release_of_inputs } else { listing.release_used() },
            notes: listing.notes,
            outlines,
            glances,
            classpath,
        })
    }

    /// Frees what only the reading of programs needs. No program can be read afterwards.
    pub fn forget_outlines(&mut self) {
        let damage = (0, ClassError::Malformed("its outline is no longer kept"));
        self.outlines = Outlines { damage: Some(damage), ..Outlines::default() };
        self.classpath.classes.iter_mut().for_each(|(_, glance)| *glance = Glance::default());
        self.glances.fill_with(Glance::default);
    }

    /// The class called `name`: an included one, one left out, or else the first on the class path.
    pub fn find(&self, name: &str) -> Result<Option<&Class>, ArchiveError> {
        for classes in [&self.included, &self.left_out] {
            if let Ok(index) = classes.binary_search_by(|class| class.name.as_str().cmp(name)) {
                return Ok(Some(&classes[index]));
            }
        }
        self.classpath.find(name)
    }

    /// Each class that [`Self::find`] can give and that is not included, in order of name.
    pub(super) fn library(&self) -> Vec<(&str, &Glance)> {
        let is_among =
            |classes: &[Class], name: &str| classes.binary_search_by(|it| it.name.as_str().cmp(name)).is_ok();
        let is_found =
            |name: &str| name != MODULE_INFO && !is_among(&self.included, name) && !is_among(&self.left_out, name);
        let on_classpath = self.classpath.classes.iter().map(|(class, glance)| (class.name.as_str(), glance));
        let left_out = self.left_out.iter().map(|class| class.name.as_str()).zip(&self.glances);
        let mut all: Vec<_> = left_out.chain(on_classpath.filter(|(name, _)| is_found(name))).collect();
        all.sort_by_key(|(name, _)| *name);
        all
    }
}

fn shown(path: &Path) -> String {
    path.display().to_string()
}
