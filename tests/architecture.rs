//! The trusted crates depend on nothing of ours that is not trusted, and on few others.

mod common;

use std::process::Command;

use common::{Done, project};
use serde_json::Value;

#[test]
fn dependencies_point_one_way() {
    let mut command = Command::new(env!("CARGO"));
    let metadata = Done::of(command.args(["metadata", "--no-deps", "--format-version", "1"]).current_dir(project("")))
        .exits(0)
        .json();
    let dependencies = |name: &str| -> Vec<&str> {
        let package = metadata["packages"].as_array().unwrap().iter().find(|package| package["name"] == name).unwrap();
        let linked = |dependency: &&Value| dependency["kind"] != "dev";
        package["dependencies"].as_array().unwrap().iter().filter(linked).map(|d| d["name"].as_str().unwrap()).collect()
    };
    assert_eq!(dependencies("effcert-certs"), ["ciborium", "serde", "sha2"]);
    assert_eq!(dependencies("effcert-kernel"), ["effcert-certs"]);
    assert!(!dependencies("effcert-coq-export").contains(&"effcert-checker"));
}

#[test]
fn the_kernel_binary_holds_nothing_of_the_checker() {
    let mentions =
        |program: &str| std::fs::read(program).unwrap().windows(15).any(|window| window == b"effcert_checker");
    assert!(mentions(common::EFFCERT) && !mentions(common::KERNEL));
}

#[test]
fn the_kernel_names_no_system() {
    let mut pending = vec![project("kernel/src"), project("certs/src")];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(common::files_in(&path));
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        for system in effcert_kernel::shipped::names() {
            assert!(!text.contains(&format!("\"{system}\"")), "{} names {system}", path.display());
        }
    }
}
