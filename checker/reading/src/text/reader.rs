//! The reader of a language whose programs are single texts.

use std::path::Path;

use effcert_certs::TermId;
use effcert_kernel::Validated;

use crate::{
    error::ReadError,
    input::{Layout, Libraries, Match, Reader, Request, files, find::find_input, is_program_of},
    source::Source,
    terms::Terms,
};

pub struct TextReader {
    /// The ending of its files, without the dot.
    pub extension: &'static str,
    pub systems: &'static [&'static str],
    /// The program, as the first argument of the goal of [`Terms::system`]. The names that it interns are the first of
    /// the certificate, so `check` starts in the same way.
    pub(crate) read: fn(&Source, &mut Terms) -> Result<TermId, ReadError>,
}

impl Reader for TextReader {
    fn systems(&self) -> &'static [&'static str] {
        self.systems
    }

    fn layout(&self) -> Layout {
        Layout::Text { extension: self.extension }
    }

    fn claims(&self, path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(self.extension))
    }

    fn recorded_name(&self, path: &Path) -> String {
        files::file_name(path)
    }

    fn compare(&self, request: &Request, validated: Validated) -> Result<Match, ReadError> {
        let certificate = validated.certificate();
        let ([recorded], []) = (&certificate.inputs[..], &certificate.statement.settings[..]) else {
            let reason = "a certificate of a text has one input and no settings";
            return Err(ReadError::invalid(request.certificate, reason));
        };
        let found = find_input(request.certificate, &recorded.name, request.inputs)?;
        let (source, input) = files::read_text(&found)?;
        let same_bytes = input.sha256 == recorded.sha256;
        let same_program = match is_program_of(validated, |terms| (self.read)(&source, terms)) {
            // Its syntax errors in this language mean nothing.
            Err(_) if (request.is_foreign)(&found) => false,
            other => other.map_err(|error| error.located(&source))?,
        };
        Ok(Match {
            input: source.name,
            read: vec![found],
            same_program,
            same_bytes,
            caveat: None,
            libraries: Libraries::default(),
            classes: None,
        })
    }
}
