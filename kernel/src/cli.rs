//! The command line of `effcert-kernel`, and the reading of its files.

use std::{
    ffi::OsString,
    fs::File,
    io::{self, Read, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use effcert_certs::MAX_FILE_BYTES;

use crate::{
    Baseline, Explained, Printable, RuleSet, baseline::split_comment, reader::MAX_RULE_FILE_BYTES, validate_or_explain,
};

const USAGE: &str = "\
Validates certificates: the shipped rules derive each one's statement.
It does not read the inputs; `effcert verify` also matches them.

Usage: effcert-kernel [--baseline FILE] [--rules FILE] CERT...

  --baseline FILE  Accept certificates that leave unproved only what FILE names
  --rules FILE     Validate against this rule file instead of the shipped ones
  -h, --help       Print this text
  -V, --version    Print the version

Exit status: 0 all are valid, 1 one is invalid or damaged, 2 the job could not be done.

Example: effcert-kernel bank.lck.cert";

/// The longest baseline, in bytes.
const MAX_BASELINE_BYTES: usize = 1 << 26;

/// Runs the program on its arguments, without its own name, and returns the exit status.
pub fn run(args: impl Iterator<Item = OsString>, out: &mut dyn Write, err: &mut dyn Write) -> u8 {
    let mut status = 0;
    match work(args, out, err, &mut status) {
        Ok(()) => status,
        Err(message) => {
            // If the message cannot be written either, the status is all that is left to say.
            let _ = writeln!(err, "effcert-kernel: {message}");
            2
        }
    }
}

fn work(
    mut args: impl Iterator<Item = OsString>,
    out: &mut dyn Write,
    err: &mut dyn Write,
    status: &mut u8,
) -> Result<(), String> {
    let mut baseline = Baseline::default();
    let mut rules = None;
    let mut paths = Vec::new();
    while let Some(arg) = args.next() {
        let mut value = || args.next().map(PathBuf::from).ok_or_else(|| format!("{} needs a file", arg.display()));
        match arg.to_str() {
            Some("-h" | "--help") => return say(out, format_args!("{USAGE}\n")),
            Some("-V" | "--version") => {
                return say(out, format_args!("effcert-kernel {}\n", env!("CARGO_PKG_VERSION")));
            }
            Some("--baseline") => baseline = read_baseline(&value()?)?,
            Some("--rules") => rules = Some(read_rules(&value()?)?),
            Some("--") => paths.extend(args.by_ref().map(PathBuf::from)),
            Some(flag) if flag.starts_with('-') => return Err(format!("unknown option {flag:?}\n\n{USAGE}")),
            _ => paths.push(PathBuf::from(arg)),
        }
    }
    if paths.is_empty() {
        return Err(format!("no certificate was named\n\n{USAGE}"));
    }
    for path in paths {
        let name = shown(&path);
        let outcome = read_certificate(&path).map(|bytes| {
            let validated = validate_or_explain(bytes, rules.as_ref())?;
            baseline.covers(&validated)?;
            Ok(validated)
        });
        match outcome {
            Ok(Ok(validated)) => say(out, format_args!("{name}: valid (the input was not read)\n{validated}"))?,
            Ok(Err(Explained { refusal, notes })) => {
                *status = (*status).max(1);
                say(err, format_args!("{name}: invalid: {refusal}\n"))?;
                notes.iter().try_for_each(|note| say(err, format_args!("  {note}\n")))?;
            }
            Err(message) => {
                *status = 2;
                say(err, format_args!("{message}\n"))?;
            }
        }
    }
    Ok(())
}

/// A closed pipe is no error, and does not end the work: the exit status still speaks for every certificate.
fn say(to: &mut dyn Write, text: std::fmt::Arguments<'_>) -> Result<(), String> {
    match to.write_fmt(text) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("cannot write: {error}")),
        _ => Ok(()),
    }
}

fn shown(path: &Path) -> String {
    Printable(&path.to_string_lossy()).to_string()
}

/// Reads a file of at most `limit` bytes. The error is a message that names the file.
pub fn read_file(path: &Path, limit: usize) -> Result<Vec<u8>, String> {
    let failed = |error: io::Error| format!("{}: cannot read it: {error}", shown(path));
    let too_large = || format!("{}: the file is larger than the limit of {limit} bytes", shown(path));
    let file = File::open(path).map_err(failed)?;
    let size = usize::try_from(file.metadata().map_err(failed)?.len()).ok().filter(|&size| size <= limit);
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size.ok_or_else(too_large)?).map_err(|_| failed(io::ErrorKind::OutOfMemory.into()))?;
    file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Reads the bytes of a certificate.
pub fn read_certificate(path: &Path) -> Result<Vec<u8>, String> {
    read_file(path, MAX_FILE_BYTES)
}

/// Reads a baseline file. Its comments and reasons may be in a legacy code page.
pub fn read_baseline(path: &Path) -> Result<Baseline, String> {
    let is_in_comment = |before: &str| split_comment(before.trim_start_matches('\u{feff}')).1.is_some();
    Ok(Baseline::parse(&read_text(path, MAX_BASELINE_BYTES, is_in_comment)?))
}

/// Reads a rule file.
pub fn read_rules(path: &Path) -> Result<Arc<RuleSet>, String> {
    let text = read_text(path, MAX_RULE_FILE_BYTES, |_| false)?;
    RuleSet::read(&path.to_string_lossy(), &text).map(Arc::new).map_err(|error| error.to_string())
}

/// Reads UTF-8, or UTF-16 with a byte-order mark. Other bytes become U+FFFD if `is_in_comment` accepts what stands
/// before them on their line.
fn read_text(path: &Path, limit: usize, is_in_comment: fn(&str) -> bool) -> Result<String, String> {
    let bytes = read_file(path, limit)?;
    let wide = |unit: fn([u8; 2]) -> u16| {
        let (units, odd) = bytes.as_chunks();
        let text = String::from_utf16(&units.iter().copied().map(unit).collect::<Vec<u16>>());
        text.ok().filter(|_| odd.is_empty()).ok_or_else(|| format!("{}: the file is not valid UTF-16", shown(path)))
    };
    match bytes[..] {
        [0xff, 0xfe, ..] => wide(u16::from_le_bytes),
        [0xfe, 0xff, ..] => wide(u16::from_be_bytes),
        _ => {
            let is_bad = |line: &[u8]| {
                let first = line.utf8_chunks().next();
                first.is_some_and(|chunk| !chunk.invalid().is_empty() && !is_in_comment(chunk.valid()))
            };
            let mut lines = bytes.split(|&byte| byte == b'\n');
            match lines.position(|line| line.split(|&byte| byte == b'\r').any(is_bad)) {
                Some(index) => {
                    Err(format!("{}:{}: this line is not UTF-8; save the file as UTF-8", shown(path), index + 1))
                }
                None => Ok(String::from_utf8_lossy(&bytes).into_owned()),
            }
        }
    }
}
