//! Which module descriptor governs a class.

use std::{collections::BTreeMap, sync::Arc};

use super::{ArchiveError, class::Candidate, entry::Entry};
use crate::java::classfile::{ClassError, Module};

pub(super) const MODULE_INFO: &str = "module-info";

/// The descriptors, by their container and their folder in it.
pub(super) struct Descriptors(BTreeMap<(usize, String), Arc<Module>>);

impl Descriptors {
    /// Reads those among these files, each of which comes with the name of its class.
    pub fn among<'a>(files: impl Iterator<Item = (&'a Entry, &'a str)>) -> Result<Self, ArchiveError> {
        let mut modules = BTreeMap::new();
        for (entry, _) in files.filter(|(entry, name)| *name == MODULE_INFO && entry.heeds_descriptor) {
            let corrupt = |cause| ArchiveError::Class { origin: entry.origin.clone(), cause };
            let (_, opened) = Candidate::load(entry.clone())?;
            let module = opened.parse().map_err(corrupt)?.module;
            let module = module.ok_or_else(|| corrupt(ClassError::Malformed("it describes no module")))?;
            if let Some((container, root)) = entry.root(MODULE_INFO) {
                modules.insert((container, root.to_owned()), Arc::from(module));
            }
        }
        Ok(Self(modules))
    }

    /// A descriptor governs the classes that lie where their names say, below its own folder in its own archive. It
    /// governs only the packages that it lists. One without a list may be the stray descriptor of a merged library.
    pub fn governing(&self, entry: &Entry, name: &str) -> Option<Arc<Module>> {
        let (package, _) = name.rsplit_once('/').filter(|(package, _)| !package.is_empty())?;
        let (container, root) = entry.root(name)?;
        let module = self.0.get(&(container, root.to_owned()))?;
        module.packages.as_ref()?.iter().any(|listed| listed == package).then(|| Arc::clone(module))
    }
}
