//! Finds the classes of a program in class files, folders, jars, wars and jmods.
//!
//! It is trusted to leave nothing out. Where it has to choose between two copies of a class it says so in
//! [`Classes::notes`], and where no choice is safe it fails.

mod error;
mod listing;
mod packed;
mod release;
#[cfg(test)]
mod tests;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use effcert_certs::InputRef;
pub use error::ArchiveError;
use listing::{Entry, Listing};
pub use listing::{is_class_input, is_source, recorded_name};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::classfile::{ClassError, ClassFile, Module};

/// How the inputs give a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Prefixes of the dotted names of the classes to keep. Without any, all are kept.
    pub include: Vec<String>,
    /// Where classes outside the inputs are looked for, in order.
    pub classpath: Vec<PathBuf>,
    /// The Java release whose classes are taken from a multi-release jar. Without one, the newest are.
    pub release: Option<u32>,
}

/// One class file, not yet parsed.
#[derive(Clone, Debug)]
pub struct Class {
    /// The name that the file itself gives, such as `java/util/Map$Entry`.
    pub name: String,
    pub bytes: Vec<u8>,
    /// Where it was found, such as `lib/app.jar!/a/B.class`. It is for messages, and must stay out of certificates.
    pub origin: String,
    /// The descriptor of the module that it lies in.
    pub module: Option<Arc<Module>>,
}

impl Class {
    pub fn parse(&self) -> Result<ClassFile<'_>, ArchiveError> {
        ClassFile::parse(&self.bytes).map_err(|cause| self.corrupt(cause))
    }

    /// Names this file in an error that was met later, in the body of a method.
    pub fn corrupt(&self, cause: ClassError) -> ArchiveError {
        ArchiveError::Class { origin: self.origin.clone(), cause }
    }

    fn load(entry: &Entry) -> Result<Self, ArchiveError> {
        let bytes = entry.read()?;
        let origin = entry.origin.clone();
        match ClassFile::name_in(&bytes) {
            Ok(name) => Ok(Self { name: name.into_owned(), bytes, origin, module: None }),
            Err(cause) => Err(ArchiveError::Class { origin, cause }),
        }
    }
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
    /// The release that chose among the classes of multi-release jars, if there was a choice.
    pub release: Option<u32>,
    /// The choices that were made, for the user to read.
    pub notes: Vec<String>,
    /// A class path can be far larger than the program, so its classes are unpacked when they are asked for.
    classpath: FxHashMap<String, (Entry, OnceLock<Result<Class, ArchiveError>>)>,
}

impl Classes {
    /// Reads `inputs` as one program. `unpacked` is called for each file, with the number of them all.
    pub fn load(
        inputs: &[PathBuf],
        options: &Options,
        unpacked: &(dyn Fn(usize) + Sync),
    ) -> Result<Self, ArchiveError> {
        let mut listing = Listing::new(options.release);
        let recorded = inputs.iter().map(|path| listing.add_input(path)).collect::<Result<_, _>>()?;
        let entries = std::mem::take(&mut listing.entries);
        // Collected before the first error is taken, so that it is the same one with any number of threads.
        let loaded: Vec<_> = entries.par_iter().map(Class::load).inspect(|_| unpacked(entries.len())).collect();
        let mut classes = loaded.into_iter().collect::<Result<Vec<_>, _>>()?;
        attach_modules(&entries, &mut classes)?;
        classes.retain(|class| class.name != MODULE_INFO);
        if classes.is_empty() {
            return Err(ArchiveError::NoClasses(inputs.iter().map(|path| path.display().to_string()).collect()));
        }

        let mut notes = std::mem::take(&mut listing.notes);
        let (included, left_out) = select(classes, &options.include, &mut notes)?;
        let release = listing.release_used();
        options.classpath.iter().try_for_each(|path| listing.add_to_classpath(path))?;
        let mut classpath = FxHashMap::default();
        for entry in listing.entries {
            classpath.entry(entry.class_name()?).or_insert((entry, OnceLock::new()));
        }
        Ok(Self { included, left_out, inputs: recorded, release, notes, classpath })
    }

    /// The class called `name`: an included one, one left out, or else the first on the class path.
    pub fn find(&self, name: &str) -> Result<Option<&Class>, ArchiveError> {
        for classes in [&self.included, &self.left_out] {
            if let Ok(index) = classes.binary_search_by(|class| class.name.as_str().cmp(name)) {
                return Ok(Some(&classes[index]));
            }
        }
        let Some((entry, loaded)) = self.classpath.get(name) else { return Ok(None) };
        let class = loaded.get_or_init(|| Class::load(entry)).as_ref().map_err(Clone::clone)?;
        Ok((class.name == name).then_some(class))
    }

    /// What `look` makes of each class that [`Self::find`] can give and that is not included, in order of name. The
    /// classes of the class path are unpacked one by one, and not kept.
    pub fn survey_library<T: Send>(
        &self,
        look: impl Fn(&Class) -> Result<T, ArchiveError> + Sync,
    ) -> Vec<(&str, Result<T, ArchiveError>)> {
        let is_among =
            |classes: &[Class], name: &str| classes.binary_search_by(|it| it.name.as_str().cmp(name)).is_ok();
        let unhidden = |name: &str| !is_among(&self.included, name) && !is_among(&self.left_out, name);
        let on_classpath =
            self.classpath.par_iter().filter(|(name, _)| unhidden(name)).filter_map(|(name, (entry, _))| {
                let looked = match Class::load(entry) {
                    Ok(class) if class.name != *name || name == MODULE_INFO => return None,
                    loaded => loaded.and_then(|class| look(&class)),
                };
                Some((name.as_str(), looked))
            });
        let left_out = self.left_out.par_iter().map(|class| (class.name.as_str(), look(class)));
        let mut all: Vec<_> = left_out.chain(on_classpath).collect();
        all.sort_unstable_by_key(|(name, _)| *name);
        all
    }
}

const MODULE_INFO: &str = "module-info";

/// A descriptor governs the classes that lie where their names say, below its own folder in its own archive. It governs
/// only the packages that it lists. One without a list may be the stray descriptor of a merged library, so it hides nothing.
fn attach_modules(entries: &[Entry], classes: &mut [Class]) -> Result<(), ArchiveError> {
    let mut modules = BTreeMap::new();
    for (entry, class) in entries.iter().zip(&*classes).filter(|(_, class)| class.name == MODULE_INFO) {
        let module = class.parse()?.module;
        let module = module.ok_or_else(|| class.corrupt(ClassError::Malformed("it describes no module")))?;
        modules.extend(entry.root(&class.name).map(|root| (root, Arc::<Module>::from(module))));
    }
    for (entry, class) in entries.iter().zip(classes) {
        let package = class.name.rsplit_once('/').map_or("", |(package, _)| package);
        let governs = |module: &&Arc<Module>| {
            !package.is_empty() && module.packages.as_ref().is_some_and(|all| all.iter().any(|name| name == package))
        };
        class.module = entry.root(&class.name).and_then(|root| modules.get(&root)).filter(governs).cloned();
    }
    Ok(())
}

/// Sorts the classes, keeps one of each name, and splits them into those included and those left out.
fn select(
    mut classes: Vec<Class>,
    include: &[String],
    notes: &mut Vec<String>,
) -> Result<(Vec<Class>, Vec<Class>), ArchiveError> {
    classes.sort_by(|a, b| a.name.cmp(&b.name));
    let mut included = Vec::<Class>::new();
    let mut left_out = Vec::new();
    let mut shadowed = Vec::new();
    for class in classes {
        let name = class.name.replace('/', ".");
        let wanted = include.is_empty() || include.iter().any(|prefix| name.starts_with(prefix));
        let kept = if wanted { &mut included } else { &mut left_out };
        match kept.last_mut().filter(|first| first.name == class.name) {
            None => kept.push(class),
            // A copy outside the module can be reached by anyone.
            Some(first) if first.bytes == class.bytes => {
                drop(first.module.take_if(|module| Some(&*module) != class.module.as_ref()))
            }
            Some(first) if wanted => {
                return Err(ArchiveError::Duplicate { name, first: first.origin.clone(), second: class.origin });
            }
            Some(first) => shadowed.push(format!("{name} is taken from {}", first.origin)),
        }
    }
    if let Some(example) = shadowed.first() {
        notes.push(format!("where classes that are not included differ under one name, the first is used: {example}"));
    }
    let matches = |prefix: &str| included.iter().any(|class| class.name.replace('/', ".").starts_with(prefix));
    match include.iter().find(|prefix| !matches(prefix)) {
        Some(prefix) => Err(ArchiveError::NothingIncluded(prefix.clone())),
        None => Ok((included, left_out)),
    }
}

fn shown(path: &Path) -> String {
    path.display().to_string()
}
