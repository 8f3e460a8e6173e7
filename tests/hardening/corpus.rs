//! The certificates of all accepted cases, made once.

use std::sync::LazyLock;

use crate::common::{self, Case, Scratch, project};

/// The name of each case, and its certificate.
pub fn certificates() -> &'static [(String, Vec<u8>)] {
    static ALL: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
        let scratch = Scratch::new();
        let paths = common::files_in(&project("tests/cases")).into_iter().flat_map(|folder| common::files_in(&folder));
        let cases = paths.filter(|path| path.is_file()).map(|path| Case::read(&path));
        let cases: Vec<Case> = cases.filter(|case| case.header.contains_key("expect") && case.accepted()).collect();
        let inputs = Case::inputs(&cases, &scratch);
        let certify = |(case, input): (&Case, &std::path::PathBuf)| {
            case.check(&scratch, input.to_str().unwrap(), "a.cert").exits(0);
            (case.path.file_name().unwrap().display().to_string(), scratch.read("a.cert"))
        };
        cases.iter().zip(&inputs).map(certify).collect()
    });
    &ALL
}
