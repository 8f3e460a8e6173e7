//! The checker's command line.

/// Inference makes many small, short-lived values. The two trusted programs keep the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    effcert_checker::main(std::env::args_os()).into()
}
