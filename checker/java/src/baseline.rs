//! The text of a baseline. The kernel reads it.

use std::collections::BTreeSet;

use effcert_deriving::findings::Failure;
use effcert_kernel::Baseline;
use effcert_reading::error::ErrorKind;

pub(crate) fn text<'a>(system: &str, names: impl Iterator<Item = &'a str>) -> Result<String, Failure> {
    let names: BTreeSet<&str> = names.collect();
    let mut text = format!("# system: {system}\n");
    names.iter().for_each(|name| text.extend([name, "\n"]));
    // The JVM allows line ends in names, and such a name would read back as others.
    if let Some(name) = names.iter().find(|&&name| !Baseline::parse(name).entries().eq([name])) {
        return Err(Failure::error(
            ErrorKind::Usage,
            format!("the name {name:?} cannot stand on a line of a baseline"),
        ));
    }
    Ok(text)
}
