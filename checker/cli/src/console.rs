//! Standard output and standard error.

use std::{
    fmt::Display,
    io::{self, BufWriter, Stdout, Write},
};

use effcert_deriving::findings::{Diagnostic, Failure};
use effcert_kernel::Printable;
use effcert_reading::{
    error::{ReadError, Status},
    verify::Listener,
};
use effcert_reporting::report::snippets;
use serde::Serialize;

/// Once the reader of a pipe has gone, output is dropped without a word and the work goes on, so the files written and
/// the exit status do not depend on who listens. Any other failure to write gives status 2.
pub(super) struct Console {
    out: BufWriter<Stdout>,
    fault: Option<io::Error>,
}

impl Default for Console {
    fn default() -> Self {
        Self { out: BufWriter::with_capacity(1 << 16, io::stdout()), fault: None }
    }
}

impl Console {
    /// Lets `print` write to standard output. It must escape users' text itself.
    pub(crate) fn write(&mut self, print: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.fault.is_none() {
            self.fault = print(&mut self.out).err();
        }
    }

    /// Prints lines on standard output, with control characters escaped.
    pub(crate) fn say(&mut self, text: impl Display) {
        self.write(|out| text.to_string().lines().try_for_each(|line| writeln!(out, "{}", Printable(line))));
    }

    /// Prints a value as one line of JSON.
    pub(crate) fn json(&mut self, value: &impl Serialize) {
        self.write(|out| {
            serde_json::to_writer(&mut *out, value)?;
            writeln!(out)
        });
    }

    /// Prints lines on standard error, with control characters escaped.
    pub(crate) fn warn(&mut self, text: impl Display) {
        let lines: Vec<String> = text.to_string().lines().map(|line| Printable(line).to_string()).collect();
        self.complain(&lines.join("\n"));
    }

    pub(crate) fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        self.complain(&format!("{}\n", snippets::render(diagnostic)));
    }

    /// Prints what a failure says, and gives its status.
    pub(crate) fn failure(&mut self, failure: &Failure) -> Status {
        failure.diagnostics().iter().for_each(|diagnostic| self.diagnostic(diagnostic));
        failure.status()
    }

    pub(crate) fn flush(&mut self) {
        self.write(|out| out.flush());
    }

    pub(crate) fn finish(mut self) -> Status {
        self.flush();
        match &self.fault {
            Some(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                self.warn(format!("error: cannot write to standard output: {error}"));
                Status::Failed
            }
            _ => Status::Success,
        }
    }

    /// `anstream` drops the colours unless standard error is a terminal and `NO_COLOR` is unset.
    fn complain(&mut self, text: &str) {
        self.flush();
        // If standard error cannot be written, the exit status is all that is left to say.
        let _ = writeln!(anstream::stderr().lock(), "{text}");
    }
}

impl Listener for Console {
    fn verdict(&mut self, text: &str) {
        self.say(text);
    }

    fn aside(&mut self, text: &str) {
        self.warn(text);
    }

    fn error(&mut self, error: &ReadError) {
        self.failure(&error.clone().into());
    }
}
