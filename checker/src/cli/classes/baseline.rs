//! Writing baselines. The kernel reads them.

use std::{collections::BTreeSet, path::Path};

use effcert_kernel::Baseline;

use crate::{cli::files, diagnostic::Failure};

pub(super) fn write<'a>(path: &Path, system: &str, names: impl Iterator<Item = &'a str>) -> Result<(), Failure> {
    let names: BTreeSet<&str> = names.collect();
    let mut text = format!("# Methods that {system} does not prove. A certificate names each as an assumption.\n");
    names.iter().for_each(|name| text.extend([name, "\n"]));
    // The JVM allows line ends in names, and such a name would read back as others.
    if let Some(name) = names.iter().find(|&&name| !Baseline::parse(name).names().eq([name])) {
        return Err(Failure::error("usage", format!("the name {name:?} cannot stand on a line of a baseline")));
    }
    files::write_whole(path, text.as_bytes())
}
