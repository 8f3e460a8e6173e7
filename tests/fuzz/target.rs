//! The program that `.ci/fuzz` builds with libFuzzer. `FUZZ_TARGET` chooses among the targets of `checker/cli/src/fuzz.rs`.
#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    effcert_checker::fuzz::run(&std::env::var("FUZZ_TARGET").expect("FUZZ_TARGET is set"), data);
});

#[cfg(not(fuzzing))]
fn main() -> Result<(), &'static str> {
    Err("this was built without libFuzzer; run .ci/fuzz")
}
