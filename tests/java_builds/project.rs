//! A scratch folder with some of the classes of `sources/`.

use std::{collections::BTreeMap, fs, sync::LazyLock};

use serde_json::Value;

use crate::common::{Done, Scratch, files_in, java::javac, project};

/// Each class file by its name, compiled once.
static CLASSES: LazyLock<BTreeMap<String, Vec<u8>>> = LazyLock::new(|| {
    let scratch = Scratch::new();
    javac(&scratch, &["-g", "--release", "17", "-d", "."], &files_in(&project("tests/java_builds/sources")));
    let files = files_in(&scratch.path("")).into_iter();
    files.map(|path| (path.file_name().unwrap().display().to_string(), fs::read(&path).unwrap())).collect()
});

pub struct Project(pub Scratch);

impl Project {
    /// Each path is `folder/Class`, and stands for the class and those nested in it.
    pub fn with(paths: &[&str]) -> Self {
        let project = Self(Scratch::new());
        paths.iter().for_each(|path| project.add(path));
        project
    }

    pub fn add(&self, path: &str) {
        let (folder, class) = path.rsplit_once('/').unwrap();
        assert!(CLASSES.contains_key(&format!("{class}.class")), "no source defines {class}");
        for (name, bytes) in CLASSES.iter().filter(|(name, _)| name.split(['$', '.']).next() == Some(class)) {
            self.0.write(&format!("{folder}/{name}"), bytes);
        }
    }

    pub fn jar(&self, name: &str, folder: &str) {
        fs::create_dir_all(self.0.path(name).parent().unwrap()).unwrap();
        self.0.run("jar", &["-J-XX:TieredStopAtLevel=1", "-c", "-f", name, "-C", folder, "."]).exits(0);
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.0.read(name)).unwrap()
    }

    /// Runs `effcert` with arguments that are split at spaces.
    #[track_caller]
    pub fn run(&self, arguments: &str, status: i32) -> Done {
        self.0.effcert(&arguments.split_whitespace().collect::<Vec<_>>()).exits(status)
    }

    /// Runs both verifiers likewise.
    #[track_caller]
    pub fn verify(&self, arguments: &str, status: i32) -> Done {
        self.0.verify(&arguments.split_whitespace().collect::<Vec<_>>()).exits(status)
    }

    #[track_caller]
    pub fn report(&self, arguments: &str, status: i32) -> Value {
        self.run(&format!("check {arguments} --format json"), status).json()
    }

    /// The methods that make the check fail, without their parameters.
    #[track_caller]
    pub fn failing(&self, arguments: &str) -> Vec<String> {
        let methods = &self.report(arguments, 1)["methods"];
        let excused = items(&methods["excused"]);
        let failing = items(&methods["unproved"]).iter().filter(|name| !excused.contains(name));
        failing.map(|name| name.as_str().unwrap().split('(').next().unwrap().to_owned()).collect()
    }
}

#[track_caller]
pub fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}
