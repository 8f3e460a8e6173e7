//! `effcert explain`.

use clap::{
    Args, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};
use effcert_deriving::findings::Code;
use effcert_reading::error::Status;
use effcert_reporting::report::explain;

use crate::console::Console;

/// Say what a finding or an error means, with a faulty example and its fix
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert explain leak-on-throw
  effcert explain")]
pub(crate) struct Explain {
    /// The word in brackets after `error` [default: list them all]
    #[arg(value_parser = known_code(), hide_possible_values = true)]
    code: Option<Code>,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    /// One object per code, each on its own line
    Json,
    /// As in the manual
    Markdown,
}

/// Since clap knows the names, it completes them, and suggests one for a misspelling.
fn known_code() -> impl TypedValueParser<Value = Code> {
    let named =
        |name: String| Code::ALL.iter().copied().find(|code| code.name() == name).ok_or("there is no such code");
    PossibleValuesParser::new(explain::codes().into_iter().map(Code::name)).try_map(named)
}

impl Explain {
    pub(crate) fn run(self, console: &mut Console) -> Status {
        match (self.format, self.code) {
            (Format::Text, Some(code)) => console.say(explain::text(code)),
            (Format::Text, None) => console.say(explain::list()),
            (Format::Json, Some(code)) => console.json(&explain::json(code)),
            (Format::Json, None) => explain::codes().into_iter().for_each(|code| console.json(&explain::json(code))),
            (Format::Markdown, Some(code)) => console.say(explain::section(code)),
            (Format::Markdown, None) => console.say(explain::manual()),
        }
        Status::Success
    }
}
