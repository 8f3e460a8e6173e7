//! The command line of effcert: arguments, files and exit statuses. It is the stable interface, so this crate exports
//! only [`main`].

mod commands;
mod console;
mod files;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod languages;
mod matching;
mod progress;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use effcert_deriving::findings::Failure;
use effcert_reading::{error::Status, stacks::on_deep_stacks, verify};

use self::{
    commands::{check, explain, export, pack, rules, run, show},
    console::Console,
};

/// Checks programs against type and effect systems, and writes the whole derivation as a certificate.
#[derive(Parser)]
#[command(name = "effcert", version, max_term_width = 120, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  effcert check bank.lck              Check a program and write bank.lck.cert
  effcert verify bank.lck.cert        Validate the certificate and match it with bank.lck
  effcert show bank.lck.cert          Read the claim and the derivation
  effcert export bank.lck.cert -o coq Write a Coq project that proves it

Exit status: 0 success; 1 rejected, gone wrong or invalid; 2 the job could not be done.";

#[derive(Subcommand)]
enum Command {
    Check(check::Check),
    Verify(verify::Verify),
    Export(export::Export),
    Show(show::Show),
    Run(run::RunCommand),
    Explain(explain::Explain),
    Rules(rules::Rules),
    Pack(pack::Pack),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  effcert completions bash > ~/.local/share/bash-completion/completions/effcert")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Runs the command line on `args`, the first of which is the program's name, and returns the exit status.
pub fn main(args: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Arguments::try_parse_from(args) {
        Ok(arguments) => arguments.command,
        Err(usage) => {
            // Help that cannot be printed has nowhere else to go.
            let _ = usage.print();
            return if usage.use_stderr() { Status::Failed } else { Status::Success } as u8;
        }
    };
    #[cfg(unix)]
    exit_in_place_of_abort();
    let mut console = Console::default();
    let outcome = on_deep_stacks(|| command.run(&mut console)).map_err(Failure::from).flatten();
    let status = outcome.unwrap_or_else(|failure| console.failure(&failure));
    status.max(console.finish()) as u8
}

/// When memory runs out, Rust's runtime says so and aborts. This makes the exit status that of any job that could not be
/// done, with no core dump.
#[cfg(unix)]
fn exit_in_place_of_abort() {
    let always = std::sync::Arc::new(true.into());
    // Without the handler the message is the same.
    let _ =
        signal_hook::flag::register_conditional_shutdown(signal_hook::consts::SIGABRT, Status::Failed as i32, always);
}

impl Command {
    fn run(self, console: &mut Console) -> Result<Status, Failure> {
        match self {
            Self::Check(command) => command.run(console),
            Self::Verify(command) => Ok(command.run(console)?),
            Self::Export(command) => command.run(console),
            Self::Show(command) => command.run(console),
            Self::Run(command) => command.run(console),
            Self::Explain(command) => Ok(command.run(console)),
            Self::Rules(command) => command.run(console),
            Self::Pack(command) => command.run(console),
            Self::Completions { shell } => {
                // The generator panics if it cannot write, so it writes to memory.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "effcert", &mut script);
                console.write(|out| out.write_all(&script));
                Ok(Status::Success)
            }
        }
    }
}
