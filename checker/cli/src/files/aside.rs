//! Changes many files of a folder as one step, where the system can exchange two folders.
//!
//! A copy made of hard links takes the folder's place while the folder itself is changed under another name. The folder
//! comes back, and not a new one, so it keeps its owner and attributes, and a shell that stands in it is not stranded.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use walkdir::WalkDir;

/// A folder with more entries than this is hardly an export's own, and is changed where it stands.
const MAX_ENTRIES: usize = 20_000;

/// Runs `change` on the folder, by the path that it has meanwhile. `change` may add, rename and remove files, but must
/// not write into one. Until it has succeeded, `folder` shows what it did before, less the entry `private`. Where that
/// cannot be arranged, the folder is changed in place.
pub(crate) fn change(folder: &Path, private: &Path, change: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
    let folder = folder.canonicalize()?;
    match StandIn::of(&folder, private).and_then(|copy| exchange(&copy.path, &folder).map(|()| copy)) {
        Ok(copy) => change(&copy.path).and_then(|()| exchange(&copy.path, &folder)),
        Err(_) => change(&folder),
    }
}

/// A folder beside the real one, with its entries in the order in which they were made.
struct StandIn {
    path: PathBuf,
    entries: Vec<(PathBuf, fs::Metadata)>,
}

impl StandIn {
    fn of(folder: &Path, private: &Path) -> io::Result<Self> {
        let unfit = || io::Error::from(io::ErrorKind::Unsupported);
        let walk = WalkDir::new(folder).into_iter().filter_entry(|entry| entry.path() != folder.join(private));
        let entries = walk.take(MAX_ENTRIES + 1).collect::<Result<Vec<_>, _>>()?;
        // What lies behind a symbolic link would change in the copy too.
        if entries.len() > MAX_ENTRIES || entries.iter().any(|entry| entry.path_is_symlink()) {
            return Err(unfit());
        }
        let path = tempfile::Builder::new().prefix(".effcert-").tempdir_in(folder.parent().ok_or_else(unfit)?)?.keep();
        let mut copy = Self { path, entries: Vec::new() };
        for entry in entries {
            let below = entry.path().strip_prefix(folder).map_err(|_| unfit())?;
            let path = copy.path.join(below);
            let metadata = entry.metadata()?;
            copy.entries.push((path.clone(), metadata.clone()));
            if metadata.is_dir() {
                fs::create_dir_all(&path).and_then(|()| fs::set_permissions(&path, metadata.permissions()))?;
            } else {
                fs::hard_link(entry.path(), &path)?;
            }
        }
        Ok(copy)
    }
}

/// Removes only what was copied, so that a file which another program saved there meanwhile is not lost.
impl Drop for StandIn {
    fn drop(&mut self) {
        for (path, copied) in self.entries.iter().rev() {
            let stamp = |file: &fs::Metadata| (file.len(), file.modified().ok());
            if copied.is_dir() {
                let _ = fs::remove_dir(path);
            } else if fs::symlink_metadata(path).is_ok_and(|now| stamp(&now) == stamp(copied)) {
                let _ = fs::remove_file(path);
            }
        }
        let _ = fs::remove_dir(&self.path);
    }
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(a: &Path, b: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
