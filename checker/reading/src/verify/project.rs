//! What `verify` takes from `effcert.toml`, so that it demands what `check` certifies there.

use std::{
    fs,
    path::{Path, PathBuf},
};

use effcert_certs::Certificate;

use super::{READERS, Verify};
use crate::{
    error::{ErrorKind, ReadError},
    input::{Layout, Reader, files},
    java::setup::Setup,
};

impl Verify {
    /// Fills in what the command line leaves out. Without a certificate, it asks about the whole project.
    pub(super) fn set_up(&mut self) -> Result<(), ReadError> {
        self.setup = self.options.setup()?;
        self.baseline = self.baseline.take().or(self.setup.baseline.clone());
        if !self.no_input {
            self.options.fill_from(&self.setup)?;
        }
        let is_bare = self.certificates.is_empty();
        if is_bare {
            // A misspelt option must not pass for none.
            self.options.config()?;
            self.certificates = self.usual_certificates()?;
        }
        if self.inputs.is_empty() && !self.no_input && (is_bare || self.strict) {
            self.inputs.clone_from(&self.setup.inputs);
            self.strict |= !self.inputs.is_empty();
        }
        if self.strict && self.inputs.is_empty() {
            let error = ReadError::new(ErrorKind::Usage, "--strict needs to know the inputs");
            return Err(error.help("name them with --input, or as `inputs` in effcert.toml"));
        }
        Ok(())
    }

    /// The options of the file decide what is accepted as much as those that the user has typed, so a verdict names them.
    pub(super) fn note_on_setup(&self) -> Option<String> {
        let file = self.options.config_file()?.display();
        let mut keys = self.setup.keys();
        keys.retain(|key| !["output", "source"].contains(key));
        (!keys.is_empty()).then(|| format!("{file} sets {} for this command", keys.join(", ")))
    }

    /// The system that is demanded of a certificate of `system`. That of the file is only for its own language.
    pub(super) fn demanded_system(&self, system: &str) -> Option<&String> {
        let is_of_its_language = |usual: &&String| {
            let mut languages = READERS.iter().map(|reader| reader.systems());
            languages.any(|systems| systems.contains(&system) && systems.contains(&usual.as_str()))
        };
        self.system.as_ref().or(self.setup.system.as_ref().filter(is_of_its_language))
    }

    /// Those that `check` writes for the file's inputs, or else its output, or else all in the current folder.
    fn usual_certificates(&self) -> Result<Vec<PathBuf>, ReadError> {
        let output = self.setup.output.as_deref();
        let names = program_names(&self.setup.inputs);
        let mut paths: Vec<PathBuf> =
            names.iter().map(|name| files::certificate_path(output, name, names.len())).collect();
        if paths.is_empty() {
            paths = output.map_or_else(certificates_here, |output| vec![output.into()]);
        }
        if paths.is_empty() {
            let error = ReadError::new(ErrorKind::Usage, "no certificate is named, and the current folder has none");
            return Err(error.help("name one, or run `effcert check` first"));
        }
        paths.dedup();
        Ok(paths)
    }
}

/// Where to look for a certificate's inputs: where `--input` says, or among those of the file if it has them all.
pub(super) fn inputs_for(
    certificate: &Certificate,
    reader: &dyn Reader,
    given: &[PathBuf],
    setup: &Setup,
) -> Vec<PathBuf> {
    let is_called = |input: &Path, name: &str| reader.recorded_name(input) == name;
    let names = || certificate.inputs.iter().map(|input| input.name.as_str());
    let usual = &setup.inputs;
    if given.is_empty() && names().all(|name| usual.iter().any(|input| is_called(input, name))) {
        return usual.iter().filter(|input| names().any(|name| is_called(input, name))).cloned().collect();
    }
    given.to_vec()
}

/// The recorded name of each text, and then that of the first of the inputs that form one program.
fn program_names(inputs: &[PathBuf]) -> Vec<String> {
    let mut names = Vec::new();
    let mut joined = None;
    for input in inputs {
        match READERS.iter().find(|reader| reader.layout() == Layout::Classes && reader.claims(input)) {
            Some(reader) => joined = joined.or_else(|| Some(reader.recorded_name(input))),
            None => names.push(files::file_name(input)),
        }
    }
    names.extend(joined);
    names
}

fn certificates_here() -> Vec<PathBuf> {
    let entries = fs::read_dir(".").into_iter().flatten().flatten().map(|entry| PathBuf::from(entry.file_name()));
    let mut paths: Vec<PathBuf> = entries.filter(|path| path.extension() == Some("cert".as_ref())).collect();
    paths.sort();
    paths
}
