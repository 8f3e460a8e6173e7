//! The boundaries of docs/architecture.md: which crate may use which, what the trusted programs are made of, and how
//! the folders of a crate may use one another.

mod common;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use common::{Done, files_in, project};

/// Each of our crates, and those of ours that it may link.
const LAYERS: [(&str, &[&str]); 9] = [
    ("certs", &[]),
    ("kernel", &["certs"]),
    ("coq-export", &["certs", "kernel"]),
    ("reading", &["certs", "kernel"]),
    ("deriving", &["certs", "kernel", "reading"]),
    ("calculi", &["certs", "kernel", "reading", "deriving"]),
    ("java", &["certs", "kernel", "reading", "deriving"]),
    ("reporting", &["certs", "kernel", "reading", "deriving"]),
    ("checker", &["certs", "kernel", "coq-export", "reading", "deriving", "calculi", "java", "reporting"]),
];

fn cargo(args: &[&str]) -> Done {
    Done::of(Command::new(env!("CARGO")).args(args).current_dir(project(""))).exits(0)
}

/// Each package of the workspace, and what it links directly.
fn dependencies() -> BTreeMap<String, Vec<String>> {
    let metadata = cargo(&["metadata", "--no-deps", "--format-version", "1"]).json();
    let name = |item: &serde_json::Value| item["name"].as_str().unwrap().to_owned();
    let packages = metadata["packages"].as_array().unwrap().iter().map(|package| {
        let all = package["dependencies"].as_array().unwrap().iter();
        (name(package), all.filter(|dependency| dependency["kind"] != "dev").map(name).collect())
    });
    packages.collect()
}

fn sources_below(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        return files_in(path).iter().flat_map(|entry| sources_below(entry)).collect();
    }
    Vec::from_iter((path.extension() == Some("rs".as_ref())).then(|| path.to_owned()))
}

#[test]
fn each_crate_uses_only_those_above_it() {
    let dependencies = dependencies();
    assert_eq!(dependencies.len(), LAYERS.len() + 1, "every crate has a row in LAYERS");
    for (name, allowed) in LAYERS {
        let ours = dependencies[&format!("effcert-{name}")].iter().filter_map(|it| it.strip_prefix("effcert-"));
        for used in ours {
            assert!(allowed.contains(&used), "{name} uses {used}");
        }
    }
}

/// A new entry here is something more for an auditor to trust, so docs/architecture.md must name it too.
#[test]
fn the_trusted_crates_have_just_the_dependencies_that_the_manual_names() {
    let dependencies = dependencies();
    let others = |name: &str| -> Vec<&str> {
        dependencies[name].iter().map(String::as_str).filter(|it| !it.starts_with("effcert-")).collect()
    };
    assert_eq!(others("effcert-certs"), ["ciborium", "serde", "sha2"]);
    assert_eq!(others("effcert-kernel"), [""; 0]);
    let reading = "clap elsa indexmap nom rayon rustc-hash serde smallvec thiserror toml unicode-ident walkdir zip";
    assert_eq!(others("effcert-reading").join(" "), reading);
    let manual = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let words: BTreeSet<&str> = manual.split([' ', ',', '.', '\n']).collect();
    for name in others("effcert-certs").into_iter().chain(others("effcert-reading")) {
        assert!(words.contains(name), "docs/architecture.md does not name {name}");
    }
}

#[test]
fn the_trusted_programs_are_built_from_trusted_crates_alone() {
    let built_with = |features: &str| -> BTreeSet<String> {
        let tree = ["tree", "--locked", "--edges", "normal,build", "--prefix", "none", "--no-default-features"];
        let done = cargo(&[&tree[..], &["--features", features]].concat());
        done.out.lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect()
    };
    let ours =
        |all: &BTreeSet<String>| Vec::from_iter(all.iter().filter_map(|it| it.strip_prefix("effcert-"))).join(" ");
    assert_eq!(ours(&built_with("")), "certs kernel");
    let verify = built_with("verify");
    assert_eq!(ours(&verify), "certs kernel reading");
    let everything = built_with("checker");
    for untrusted in ["annotate-snippets", "anstream", "indicatif", "petgraph", "pretty", "serde-sarif"] {
        assert!(everything.contains(untrusted) && !verify.contains(untrusted), "{untrusted}");
    }
}

#[test]
fn the_trusted_binaries_hold_nothing_else_of_ours() {
    let crates_in = |program: &str| -> Vec<&str> {
        let bytes = String::from_utf8_lossy(&fs::read(program).unwrap()).into_owned();
        let names = LAYERS.iter().map(|(name, _)| *name);
        names.filter(|name| bytes.contains(&format!("effcert_{}", name.replace('-', "_")))).collect()
    };
    assert_eq!(crates_in(common::EFFCERT).len(), LAYERS.len());
    assert_eq!(crates_in(env!("CARGO_BIN_EXE_effcert-verify")), ["certs", "kernel", "reading"]);
    assert_eq!(crates_in(common::KERNEL), ["certs", "kernel"]);
}

#[test]
fn the_kernel_names_no_system() {
    for path in ["kernel/src", "certs/src"].iter().flat_map(|folder| sources_below(&project(folder))) {
        let text = fs::read_to_string(&path).unwrap();
        for system in effcert_kernel::shipped::names() {
            assert!(!text.contains(&format!("\"{system}\"")), "{} names {system}", path.display());
        }
    }
}

/// Adds the paths that the `use` tree at the start of `tokens` names, each after `prefix`.
fn flatten<'a>(mut prefix: Vec<&'a str>, tokens: &mut dyn Iterator<Item = &'a str>, paths: &mut Vec<Vec<&'a str>>) {
    let shared = prefix.len();
    while let Some(token) = tokens.next() {
        match token {
            "{" => {
                flatten(prefix.clone(), tokens, paths);
                prefix.truncate(shared);
            }
            "," | "}" | ";" => {
                paths.extend((prefix.len() > shared).then(|| prefix.clone()));
                prefix.truncate(shared);
                if token != "," {
                    return;
                }
            }
            word => prefix.push(word),
        }
    }
}

/// The module of a file, and the paths within its crate that it imports outside its tests.
fn imports(root: &Path, file: &Path) -> (Vec<String>, Vec<Vec<String>>) {
    let below = file.strip_prefix(root).unwrap().with_extension("");
    let mut module: Vec<String> = below.iter().map(|part| part.to_str().unwrap().to_owned()).collect();
    module.pop_if(|last| last == "mod" || last == "lib");
    let text = fs::read_to_string(file).unwrap();
    let product = text.split("\nmod tests {").next().unwrap();
    let code: String = product.lines().filter(|line| !line.trim().starts_with("//")).flat_map(|it| [it, " "]).collect();
    let spaced =
        code.replace("::", " ").replace('{', " { ").replace('}', " } ").replace(',', " , ").replace(';', " ; ");
    let mut tokens = spaced.split_whitespace();
    let mut paths = Vec::new();
    while tokens.any(|token| token == "use") {
        flatten(Vec::new(), &mut tokens, &mut paths);
    }
    let absolute = |path: Vec<&str>| {
        let ups = path.iter().take_while(|part| **part == "super").count();
        let (start, rest) = match path[0] {
            "crate" => (&module[..0], &path[1..]),
            "super" => (&module[..module.len() - ups], &path[ups..]),
            _ => return None,
        };
        Some(start.iter().cloned().chain(rest.iter().map(|part| part.to_string())).collect())
    };
    let imported = paths.into_iter().filter_map(absolute).collect();
    (module, imported)
}

/// Files of one folder may use each other, but two folders, or a folder and a file beside it, may not.
#[test]
fn no_modules_import_each_other_in_a_circle_across_folders() {
    let mut edges = BTreeSet::new();
    for root in files_in(&project("checker")).iter().map(|folder| folder.join("src")) {
        for file in sources_below(&root) {
            let (module, imported) = imports(&root, &file);
            for path in imported.iter().filter(|_| !module.iter().any(|part| part == "tests")) {
                let shared = module.iter().zip(path).take_while(|(a, b)| a == b).count();
                let sibling = |path: &[String]| path.get(..=shared).map(|parts| root.join(parts.join("/")));
                edges.extend(sibling(&module).zip(sibling(path)));
            }
        }
    }
    assert!(edges.len() > 100, "only {} imports were found", edges.len());
    for folder in edges.iter().map(|(from, _)| from).filter(|from| from.is_dir()) {
        let mut reached = BTreeSet::new();
        let mut pending = vec![folder];
        while let Some(next) = pending.pop() {
            for (_, to) in edges.iter().filter(|(from, _)| from == next) {
                assert_ne!(to, folder, "{} imports it, and is reached from it", next.display());
                pending.extend(reached.insert(to).then_some(to));
            }
        }
    }
}
