//! The modules of one export, and the names of their files.

use std::collections::{HashMap, HashSet};

use crate::{File, MARK};

/// The logical name of the project's folder.
pub(crate) const ROOT: &str = "Effcert";

/// Rocq 9 calls its library `Stdlib` and warns of `From Coq`, but Coq 8 knows no other name. Nor does it know that warning.
const WARNINGS: &str = "-arg -w -arg -unknown-warning,-deprecated-from-Coq";

/// The longest stem of a file name that comes from a user's name.
const MAX_STEM: usize = 60;

#[derive(Default)]
pub(crate) struct Project {
    files: Vec<File>,
    /// By module name in lower case, since some file systems ignore case.
    indices: HashMap<String, usize>,
    folders: HashSet<String>,
}

impl Project {
    /// Adds the module with this full name, unless it is there.
    pub fn add(&mut self, module: &str, body: &str) {
        self.indices.entry(module.to_lowercase()).or_insert_with(|| {
            self.files.push(File { path: path(module), text: text(body) });
            self.files.len() - 1
        });
    }

    pub fn has(&self, module: &str) -> bool {
        self.indices.contains_key(&module.to_lowercase())
    }

    /// Adds a module called after `name` to `folder`, or finds an equal one there, and returns its full name.
    pub fn share(&mut self, folder: &str, name: &str, body: &str) -> String {
        let text = text(body);
        let module = numbered(&format!("{ROOT}.{folder}.{}", stem(name)), |module| {
            let found = self.indices.get(&module.to_lowercase()).map(|&index| &self.files[index]);
            found.is_none_or(|file| file.text == text && file.path == path(module))
        });
        self.add(&module, body);
        module
    }

    /// A new folder for the modules of one among several certificates.
    pub fn folder_for(&mut self, certificate: &str) -> String {
        let wanted = format!("{ROOT}.Programs.{}", stem(certificate.strip_suffix(".cert").unwrap_or(certificate)));
        numbered(&wanted, |folder| self.folders.insert(folder.to_lowercase()))
    }

    pub fn finish(mut self) -> Vec<File> {
        let mut text = format!("# {MARK}\n-Q . {ROOT}\n{WARNINGS}\n");
        self.files.iter().for_each(|file| text.extend([&file.path, "\n"]));
        self.files.push(File { path: "_CoqProject".into(), text });
        self.files
    }
}

fn text(body: &str) -> String {
    format!("(* {MARK} *)\n{}\n", body.trim_end())
}

fn path(module: &str) -> String {
    module[ROOT.len() + 1..].replace('.', "/") + ".v"
}

/// The first of `wanted`, `wanted_2`, `wanted_3` and so on that is acceptable.
fn numbered(wanted: &str, mut acceptable: impl FnMut(&str) -> bool) -> String {
    let mut name = wanted.to_owned();
    let mut number = 1;
    while !acceptable(&name) {
        number += 1;
        name = format!("{wanted}_{number}");
    }
    name
}

/// `jvm-locks` gives `JvmLocks`. Coq, `make` and every file system accept the result.
fn stem(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut stem: String = words.map(|word| word[..1].to_ascii_uppercase() + &word[1..]).collect();
    stem.truncate(MAX_STEM);
    let device = ["CON", "PRN", "AUX", "NUL", "COM", "LPT"]
        .contains(&stem.trim_end_matches(|c: char| c.is_ascii_digit()).to_ascii_uppercase().as_str());
    // A module `N` with a function `eqb` would hide Coq's `N.eqb`.
    let reserved = device || crate::names::is_keyword(&stem) || ["N", "Pos"].contains(&stem.as_str());
    let usable = stem.starts_with(|c: char| c.is_ascii_alphabetic()) && !reserved;
    if usable { stem } else { format!("M{stem}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_gives_a_plain_and_distinct_folder() {
        let mut project = Project::default();
        let names = ["a b.lck.cert", "A-B.lck.cert", "ab.lck", "../01.cert", "日本", "type", "nul", "pos"];
        let folders = names.map(|name| project.folder_for(name)["Effcert.Programs.".len()..].to_owned());
        assert_eq!(folders, ["ABLck", "ABLck_2", "AbLck_3", "M01", "M", "MType", "MNul", "MPos"]);
    }

    #[test]
    fn only_equal_modules_are_shared() {
        let mut project = Project::default();
        let modules = ["one", "two", "one"].map(|body| project.share("Rules", "jvm-locks", body));
        assert_eq!(modules, ["Effcert.Rules.JvmLocks", "Effcert.Rules.JvmLocks_2", "Effcert.Rules.JvmLocks"]);
        assert_eq!(project.finish().len(), 3);
    }
}
