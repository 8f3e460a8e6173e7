//! `effcert verify`, built from the trusted crates alone.

use std::{env, io, process::ExitCode};

fn main() -> ExitCode {
    effcert_reading::verify::main(env::args_os(), &mut io::stdout(), &mut io::stderr()).into()
}
