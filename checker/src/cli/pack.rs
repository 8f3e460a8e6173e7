//! `effcert pack`.

use std::path::PathBuf;

use clap::Args;
use effcert_certs::MAX_FILE_BYTES;
use effcert_kernel::{cli as kernel, validate};

use super::{Console, Status, files};
use crate::{
    diagnostic::Failure,
    render::json::{self, Unpackable},
    text::Source,
};

/// Turn a derivation in JSON into a certificate, if the kernel accepts it
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert show bank.lck.cert --format json -o bank.json
  effcert pack bank.json -o again.cert
  effcert pack four.json --rules parity.rules")]
pub(super) struct Pack {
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
    pub fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let own = files::read_rules(self.rules.as_deref())?;
        let source = Source::decode("", &kernel::read_file(&self.input, MAX_FILE_BYTES).map_err(files::unreadable)?);
        let (certificate, rules) = json::read(&source.text, own).map_err(|fault| match fault {
            Unpackable::Malformed(cause) => Failure::error("syntax", format!("{}: {cause}", self.input.display())),
            Unpackable::Invalid(cause) => files::invalid(&self.input, cause),
        })?;
        let bytes = certificate
            .encode()
            .map_err(|error| Failure::error("limit", format!("{}: {error}", self.input.display())))?;
        let validated = validate(&bytes, Some(&rules)).map_err(|refusal| files::invalid(&self.input, refusal))?;
        let name = files::file_name(&self.input);
        let default =
            format!("{}.cert", name.strip_suffix(".json").map_or(&*name, |stem| stem.trim_end_matches(".cert")));
        let output = self.output.unwrap_or(default.into());
        files::emit(console, Some(&output), &self.input, |out| out.write_all(&bytes))?;
        console.say(format!("{}: valid; wrote {}\n{validated}", self.input.display(), output.display()));
        Ok(Status::Success)
    }
}
