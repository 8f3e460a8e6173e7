//! Ownership types, end to end.

mod common;

#[test]
fn cases_hold_and_build_in_coq() {
    common::hold_cases("ownership");
}

/// A line is annotated if it has anything that Java lacks, but for `fork` and `main`.
#[test]
fn the_manual_gives_the_share_of_annotated_lines() {
    let manual = std::fs::read_to_string(common::project("docs/ownership.md")).unwrap();
    for example in ["elevator.scj", "chat.scj"] {
        let text = std::fs::read_to_string(common::project("examples").join(example)).unwrap();
        let code: Vec<&str> =
            text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//")).collect();
        let has_owners = |line: &str| line.split('<').skip(1).any(|rest| rest.starts_with(char::is_alphabetic));
        let has_word =
            |line: &str| ["accesses(", "locks(", "LockLevel", "default-"].iter().any(|word| line.contains(word));
        let annotated = code.iter().filter(|line| has_owners(line) || has_word(line)).count();
        let row =
            format!("{example}) | {} | {annotated} | {}% |", code.len(), (200 * annotated / code.len()).div_ceil(2));
        assert!(manual.contains(&row), "{row}");
    }
}
