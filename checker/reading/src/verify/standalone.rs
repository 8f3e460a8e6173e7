//! The command line of `effcert-verify`. It prints errors plainly, since drawing them takes code that need not be trusted.

use std::{
    ffi::OsString,
    io::{self, Write},
};

use clap::Parser;
use effcert_kernel::Printable;

use super::{Listener, Verify};
use crate::{
    error::{ReadError, Status},
    stacks::on_deep_stacks,
};

/// Validates certificates with the kernel, and matches each with its input.
#[derive(Parser)]
#[command(name = "effcert-verify", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(flatten)]
    verify: Verify,
}

const AFTER_HELP: &str = "\
This is `effcert verify`, built from trusted code alone.

Examples:
  effcert-verify bank.lck.cert
  effcert-verify app.jar.cert --input app.jar --system jvm-guards --strict --baseline known.txt

Exit status: 0 all are valid; 1 one is invalid, damaged or of another program; 2 the job could not be done.";

type Stream<'a> = &'a mut (dyn Write + Send);

/// Runs the program on `args`, the first of which is its name, and returns the exit status.
pub fn main<'a>(args: impl IntoIterator<Item = OsString>, out: Stream<'a>, err: Stream<'a>) -> u8 {
    let mut streams = Streams { out, err, fault: None };
    let status = match Arguments::try_parse_from(args) {
        Ok(Arguments { verify }) => {
            let outcome = on_deep_stacks(|| verify.run(&mut streams)).flatten();
            outcome.unwrap_or_else(|error| {
                streams.error(&error);
                error.status()
            })
        }
        Err(usage) if usage.use_stderr() => {
            streams.complain(&usage.to_string());
            Status::Failed
        }
        Err(help) => {
            streams.verdict(&help.to_string());
            Status::Success
        }
    };
    status.max(streams.finish()) as u8
}

struct Streams<'a> {
    out: Stream<'a>,
    err: Stream<'a>,
    /// The first failure to write to `out`. The work goes on, so that the status speaks for every certificate.
    fault: Option<io::Error>,
}

impl Streams<'_> {
    fn complain(&mut self, text: &str) {
        // If this cannot be written, the exit status is all that is left to say.
        let _ = write_lines(self.err, text);
    }

    /// A closed pipe is no error.
    fn finish(mut self) -> Status {
        match self.fault.take().filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
            Some(error) => {
                self.complain(&format!("error: cannot write to standard output: {error}"));
                Status::Failed
            }
            None => Status::Success,
        }
    }
}

impl Listener for Streams<'_> {
    fn verdict(&mut self, text: &str) {
        if self.fault.is_none() {
            self.fault = write_lines(self.out, text).err();
        }
    }

    fn aside(&mut self, text: &str) {
        self.complain(text);
    }

    fn error(&mut self, error: &ReadError) {
        let mut text = format!("error[{}]: {}\n", error.kind.name(), Printable(&error.message));
        if let Some(location) = &error.location {
            let numbers = location.line.iter().chain(&location.column);
            let place: String = numbers.map(|number| format!(":{number}")).collect();
            text += &format!(" --> {}{place}\n", Printable(&location.file));
        }
        for location in &error.further {
            text += &format!(" --> {}\n  = note: {}\n", Printable(&location.file), Printable(&location.label));
        }
        text.extend(error.notes.iter().map(|note| format!("  = note: {}\n", Printable(note))));
        if let Some(help) = &error.help {
            text += &format!("  |\n  = help: {}\n", Printable(help));
        }
        self.complain(&format!("{text}\n"));
    }
}

fn write_lines(to: &mut dyn Write, text: &str) -> io::Result<()> {
    let lines: String = text.lines().map(|line| format!("{}\n", Printable(line))).collect();
    to.write_all(lines.as_bytes())?;
    to.flush()
}
