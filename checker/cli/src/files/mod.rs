//! Writing files whole or not at all.

pub(crate) mod aside;
pub(crate) mod baseline;
pub(crate) mod declarations;

use std::{
    fs,
    io::{self, Write},
    path::Path,
};

use effcert_deriving::findings::Failure;
use effcert_reading::{
    error::{ErrorKind, Status},
    input::files::folder_of,
};

use crate::console::Console;

/// Lets `print` write to standard output, or to a file that is not the `input`.
pub(crate) fn emit(
    console: &mut Console,
    output: Option<&Path>,
    input: &Path,
    print: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<Status, Failure> {
    match output {
        None => console.write(print),
        Some(path) => {
            spare_inputs(path, &[input])?;
            let mut bytes = Vec::new();
            print(&mut bytes).map_err(|error| Failure::error(ErrorKind::Io, format!("{}: {error}", path.display())))?;
            write_whole(path, &bytes)?;
        }
    }
    Ok(Status::Success)
}

/// Writes to a temporary name beside `path` and renames it, so that a crash or a full disk leaves the old file whole.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let write = || -> io::Result<()> {
        // A device or a pipe cannot be replaced, and a link is followed, not replaced.
        if fs::metadata(path).is_ok_and(|old| !old.is_file() && !old.is_dir()) {
            return fs::write(path, bytes);
        }
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = folder_of(&path);
        fs::create_dir_all(folder)?;
        let create = |path: &Path| fs::File::create_new(path);
        let mut file = tempfile::Builder::new().prefix(".effcert-").suffix(".tmp").make_in(folder, create)?;
        file.as_file_mut().write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(&path).map(|_| ()).map_err(|failed| failed.error)
    };
    write().map_err(|error| Failure::error(ErrorKind::Io, format!("{}: cannot write it: {error}", path.display())))
}

/// Whether two paths lead to one file, which exists.
pub(crate) fn are_same(one: &Path, other: &Path) -> bool {
    fs::canonicalize(one).is_ok_and(|real| fs::canonicalize(other).is_ok_and(|other| other == real))
}

/// Refuses an output that is one of the inputs, under whatever name.
pub(crate) fn spare_inputs(output: &Path, inputs: &[impl AsRef<Path>]) -> Result<(), Failure> {
    let Ok(real) = fs::canonicalize(output) else { return Ok(()) };
    if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) {
        return Err(Failure::error(ErrorKind::Usage, format!("{} is an input; choose another -o", output.display())));
    }
    Ok(())
}
