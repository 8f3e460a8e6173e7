//! The checker's command line.

fn main() -> std::process::ExitCode {
    effcert_checker::main(std::env::args_os()).into()
}
