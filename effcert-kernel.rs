//! The kernel alone. It links nothing from the checker.

use std::{env, io, process::ExitCode};

fn main() -> ExitCode {
    effcert_kernel::cli::run(env::args_os().skip(1), &mut io::stdout().lock(), &mut io::stderr().lock()).into()
}
