//! `effcert pack`.

use std::path::PathBuf;

use clap::Args;
use effcert_certs::MAX_FILE_BYTES;
use effcert_deriving::findings::Failure;
use effcert_kernel::{cli as kernel, validate};
use effcert_reading::{
    error::{ErrorKind, ReadError, Status},
    input::files::{file_name, read_rules},
    source::Source,
    summary::{Detail, Summary},
};
use effcert_reporting::render::json::{self, Unpackable};

use crate::{console::Console, files};

/// Turn a derivation in JSON into a certificate, if the kernel accepts it
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert show bank.lck.cert --format json -o bank.json
  effcert pack bank.json -o again.cert
  effcert pack four.json --rules parity.rules")]
pub(crate) struct Pack {
    /// The derivation, in the form that `show --format json` prints
    #[arg(value_name = "JSON")]
    input: PathBuf,
    /// The certificate to write [default: in the current folder, `a.json` giving `a.cert`]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Use this rule file instead of the shipped ones
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
}

impl Pack {
    pub(crate) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let own = read_rules(self.rules.as_deref())?;
        let source = Source::decode("", &kernel::read_file(&self.input, MAX_FILE_BYTES).map_err(ReadError::io)?);
        let (certificate, rules) = json::read(&source.text, own).map_err(|fault| match fault {
            Unpackable::Malformed(cause) => {
                Failure::error(ErrorKind::Syntax, format!("{}: {cause}", self.input.display()))
            }
            Unpackable::Invalid(cause) => ReadError::invalid(&self.input, cause).into(),
            Unpackable::Step { cause, notes } => ReadError { notes, ..ReadError::invalid(&self.input, cause) }.into(),
        })?;
        let bytes = certificate
            .encode()
            .map_err(|error| Failure::error(ErrorKind::Limit, format!("{}: {error}", self.input.display())))?;
        let validated = validate(&bytes, Some(&rules)).map_err(|refusal| ReadError::invalid(&self.input, refusal))?;
        let name = file_name(&self.input);
        let default =
            format!("{}.cert", name.strip_suffix(".json").map_or(&*name, |stem| stem.trim_end_matches(".cert")));
        let output = self.output.unwrap_or(default.into());
        files::emit(console, Some(&output), &self.input, |out| out.write_all(&bytes))?;
        console.say(format!("{}: valid; wrote {}", self.input.display(), output.display()));
        let mut summary = Summary::of(&validated, Detail::Brief);
        summary.pointer = "see effcert show --verbose";
        console.say(summary.lines().join("\n"));
        Ok(Status::Success)
    }
}
