//! Writing proposed declarations, without losing the options or the comments of the file that is in use.

use std::{
    fs,
    path::{Path, PathBuf},
};

use effcert_deriving::findings::Failure;
use effcert_reading::{
    error::ErrorKind,
    input::{ReadOptions, files::folder_of},
    java::{config::Config, setup},
    source::Source,
};

use super::{are_same, write_whole};

/// Writes to `path` a file that can take the place of the one that `options` name. `fresh` has all its declarations.
pub(crate) fn write(path: &Path, fresh: &str, options: &ReadOptions) -> Result<(), Failure> {
    let Some(in_use) = options.config_file() else { return write_whole(path, fresh.as_bytes()) };
    if let Some(extended) = are_same(path, in_use).then(|| extended(path, fresh)).flatten() {
        return write_whole(path, &extended);
    }
    let back = way_back(folder_of(path));
    let top = options.setup()?.with_paths(|from_here| back.join(from_here)).text().ok_or_else(|| {
        Failure::error(ErrorKind::Usage, format!("{}: the paths of the options are not Unicode", path.display()))
    })?;
    let gap = if top.is_empty() { "" } else { "\n" };
    write_whole(path, format!("{top}{gap}{fresh}").as_bytes())
}

/// The file with the new tables at its end, if that gives just the declarations of `fresh`.
fn extended(path: &Path, fresh: &str) -> Option<Vec<u8>> {
    let declared = |bytes: &[u8]| setup::parse(&Source::decode("", bytes)).ok().map(|(_, config)| config);
    let mut bytes = fs::read(path).ok()?;
    let all = Config::parse(fresh).ok()?;
    let methods = all.methods.get(declared(&bytes)?.methods.len()..)?.to_vec();
    if !methods.is_empty() {
        let warning: String = fresh.split_inclusive('\n').take_while(|line| line.starts_with('#')).collect();
        bytes.extend(format!("\n{warning}\n{}", Config { methods, ..Config::default() }.canonical()).bytes());
    }
    (declared(&bytes)?.canonical() == all.canonical()).then_some(bytes)
}

/// The path from `folder`, which need not exist yet, to the current folder.
fn way_back(folder: &Path) -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    let there = fs::canonicalize(folder).or_else(|_| std::path::absolute(folder)).unwrap_or_default();
    let shared = here.components().zip(there.components()).take_while(|(a, b)| a == b).count();
    let up: PathBuf = there.components().skip(shared).map(|_| "..").collect();
    up.join(here.components().skip(shared).collect::<PathBuf>())
}
