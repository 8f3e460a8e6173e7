//! The boundaries of docs/architecture.md: which crate may use which, what the trusted programs are made of, and how
//! the folders of a crate may use one another.

mod common;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use common::{Done, Scratch, files_in, project};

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

/// The most that a language's `mod.rs` may hold.
const MAX_GLUE_LINES: usize = 70;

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
    let reading = "clap elsa flate2 indexmap nom rayon rustc-hash serde serde_json smallvec string-interner thiserror \
                   toml unicode-ident walkdir zip";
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
    assert_eq!(crates_in(common::VERIFY), ["certs", "kernel", "reading"]);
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

/// The names of the entries of a folder, without `.rs`.
fn parts_of(folder: &Path) -> Vec<String> {
    files_in(folder).iter().map(|path| path.file_stem().unwrap().display().to_string()).collect()
}

#[test]
fn the_text_languages_have_one_shape() {
    let folders = files_in(&project("checker/calculi/src"));
    let languages = Vec::from_iter(folders.iter().filter(|path| path.is_dir() && !path.ends_with("common")));
    assert!(languages.len() >= 4);
    for folder in languages {
        let place = folder.display();
        let mut parts = parts_of(folder);
        parts.retain(|part| part != "print");
        assert_eq!(parts, ["derive", "infer", "interpreter", "mod", "tests"], "{place}");
        assert!(folder.join("tests").is_dir(), "{place}");

        let glue = fs::read_to_string(folder.join("mod.rs")).unwrap();
        assert!(glue.contains("pub static LANGUAGE: Calculus"), "{place}");
        assert!(glue.lines().count() <= MAX_GLUE_LINES, "{place}/mod.rs is more than glue");
        let declared = ["struct", "enum", "trait", "impl", "macro_rules"];
        assert!(!tokens(&glue).iter().any(|token| declared.contains(token)), "{place}/mod.rs is more than glue");
    }
}

#[test]
fn a_language_uses_no_other_and_its_interpreter_no_inference() {
    for (from, to) in uses(&project("checker/calculi/src")) {
        let place = format!("{} uses {}", from.join("::"), to.join("::"));
        let Some(folder) = from.first() else { continue };
        assert!(to.first().is_some_and(|used| used == folder || used == "common"), "{place}");
        if from.get(1).is_some_and(|part| part == "interpreter") {
            assert!(to[0] == "common" || to.get(1) == from.get(1), "{place}");
        }
    }
}

/// The words and signs of Rust code, without its comments and without the contents of simple strings.
fn tokens(code: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    for line in code.lines() {
        'line: for mut piece in line.split('"').step_by(2) {
            while let Some(first) = piece.chars().next() {
                let length = match first {
                    '/' if piece.starts_with("//") => break 'line,
                    ':' if piece.starts_with("::") => 2,
                    _ if is_word(first) => piece.find(|c| !is_word(c)).unwrap_or(piece.len()),
                    _ => first.len_utf8(),
                };
                tokens.extend((!first.is_whitespace()).then_some(&piece[..length]));
                piece = &piece[length..];
            }
        }
    }
    tokens
}

/// The path of a module or an item from the root of its crate.
type ItemPath = Vec<String>;

/// Reads the path or the `use` tree at the start of `tokens`, which goes on from `prefix`. Adds each path that it names to
/// `paths`, and returns the tokens after it.
fn read_paths<'a>(mut prefix: ItemPath, mut tokens: &'a [&'a str], paths: &mut Vec<ItemPath>) -> &'a [&'a str] {
    if tokens[0] == "{" {
        while tokens[0] != "}" && tokens[1] != "}" {
            tokens = read_paths(prefix.clone(), &tokens[1..], paths);
        }
        return &tokens[if tokens[0] == "}" { 1 } else { 2 }..];
    }
    match tokens[0] {
        "crate" => prefix.clear(),
        "super" => drop(prefix.pop()),
        "self" => {}
        name => prefix.push(name.into()),
    }
    match &tokens[1..] {
        ["::", rest @ ..] => read_paths(prefix, rest, paths),
        ["as", _, rest @ ..] | rest => {
            paths.push(prefix);
            rest
        }
    }
}

/// Each module of the crate at `root`, with each module of that crate that it names, in a `use` or in its code. Tests are
/// left out. What a module declares or hands on with `pub use` belongs to it.
fn uses(root: &Path) -> BTreeSet<(ItemPath, ItemPath)> {
    let module_of = |file: &Path| {
        let below = file.strip_prefix(root).unwrap().with_extension("");
        let mut module: ItemPath = below.iter().map(|part| part.display().to_string()).collect();
        module.pop_if(|last| last == "mod" || last == "lib");
        module
    };
    let modules: BTreeMap<ItemPath, PathBuf> =
        sources_below(root).into_iter().map(|file| (module_of(&file), file)).collect();
    let mut uses = BTreeSet::new();
    for (module, file) in modules.iter().filter(|(module, _)| !module.iter().any(|part| part == "tests")) {
        let text = fs::read_to_string(file).unwrap();
        let tokens = tokens(text.split("\nmod tests {").next().unwrap());
        let is_child = |name: &str| modules.contains_key(&[&module[..], &[name.to_owned()]].concat());
        let mut paths = Vec::new();
        let mut rest = &tokens[..];
        while let [first, after @ ..] = rest {
            let starts_path =
                after.first() == Some(&"::") && (["crate", "super", "self"].contains(first) || is_child(first));
            rest = match after {
                // A visibility names a module without using it.
                ["(", "in", path @ ..] if *first == "pub" => read_paths(Vec::new(), path, &mut Vec::new()),
                _ if starts_path => read_paths(module.clone(), rest, &mut paths),
                // A path into another crate may have parts that are named like our modules.
                ["::", ..] if first.starts_with(char::is_alphabetic) => read_paths(Vec::new(), rest, &mut Vec::new()),
                _ => after,
            };
        }
        for mut path in paths {
            while !modules.contains_key(&path) {
                path.pop();
            }
            uses.extend((path != *module).then(|| (module.clone(), path)));
        }
    }
    uses
}

/// The folders of a crate that use something which in turn uses them, each with one such thing. The items of a parent
/// module count as one more file of its folder.
fn circles(root: &Path) -> Vec<String> {
    let mut edges = BTreeSet::new();
    for (from, to) in uses(root) {
        let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
        let folder: PathBuf = from[..shared].iter().collect();
        let entry = |path: &[String]| folder.join(path.get(shared).map_or("mod", String::as_str));
        edges.insert((entry(&from), entry(&to)));
    }
    let users: BTreeSet<&PathBuf> = edges.iter().map(|(from, _)| from).collect();
    let mut circles = Vec::new();
    for folder in users.into_iter().filter(|user| root.join(user).is_dir()) {
        let mut reached = BTreeSet::new();
        let mut pending = vec![folder];
        while let Some(next) = pending.pop() {
            for (_, to) in edges.iter().filter(|(from, _)| from == next) {
                if to == folder {
                    circles.push(format!("{} and {}", folder.display(), next.display()));
                } else if reached.insert(to) {
                    pending.push(to);
                }
            }
        }
    }
    circles
}

fn roots() -> Vec<PathBuf> {
    files_in(&project("checker")).iter().map(|folder| folder.join("src")).collect()
}

/// Files of one folder may use each other, but two folders, or a folder and a file beside it, may not.
#[test]
fn no_modules_import_each_other_in_a_circle_across_folders() {
    let mut found = Vec::new();
    for root in roots() {
        assert!(!uses(&root).is_empty(), "no imports were found in {}", root.display());
        found.extend(circles(&root).iter().map(|circle| format!("{}: {circle}", root.display())));
    }
    assert!(found.is_empty(), "these use each other:\n{}", found.join("\n"));
}

#[test]
fn product_code_imports_no_test_support() {
    for (from, to) in roots().iter().flat_map(|root| uses(root)) {
        let is_support = to.iter().any(|part| part == "tests" || part == "testing");
        assert!(!is_support, "{} uses {}", from.join("::"), to.join("::"));
    }
}

#[test]
fn each_kind_of_circle_is_found() {
    let circles_with = |changed: &[(&str, &str)]| {
        let scratch = Scratch::new();
        let sound = [
            ("lib.rs", "mod a; mod b; mod c; fn top() { a::f() }"),
            ("a/mod.rs", "mod one; mod two; use crate::{b::{self, g as h,}, c::*};"),
            ("a/one.rs", "use super::{f, two::Two};"),
            ("a/two.rs", "use super::one::One; pub(in crate::b) struct Two;"),
            ("b/mod.rs", "use crate::c::C; // not crate::a\nconst NAME: &str = \"crate::a\";"),
            ("c.rs", "use other::{a::f};\nmod tests { use crate::a::f; }"),
        ];
        for (name, text) in sound.iter().chain(changed) {
            scratch.write(name, text);
        }
        circles(&scratch.path(""))
    };
    assert_eq!(circles_with(&[]), [""; 0]);
    assert_eq!(circles_with(&[("b/mod.rs", "use super::a::one::One;")]), ["a and b", "b and a"]);
    assert_eq!(circles_with(&[("b/mod.rs", "fn g() { crate::a::f() }")]), ["a and b", "b and a"]);
    assert_eq!(circles_with(&[("c.rs", "use crate::{c::{Y, Z}, b::g};")]), ["b and c"]);
    assert_eq!(circles_with(&[("a/two.rs", "use crate::top;")]), ["a and mod"]);
}
