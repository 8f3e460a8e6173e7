//! The features of whole programs, each in safe and faulty variants. A file of `features/` describes one:
//!
//! ```text
//! members
//!     private final Lock own = Env.newLock();
//!
//! faulty: it is never released
//! run
//!     own.lock(); $BODY
//! ```
//!
//! An indented line is Java, and goes to the part of the program that was last named. What stands before the first
//! variant belongs to all of them. The seed chooses the statements for `$BODY` and the lock for `$LOCK`.

macro_rules! files {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("features/", $name, ".txt")))),*] };
}

const FILES: [(&str, &str); 20] = files![
    "aliases",
    "arrays",
    "callbacks",
    "contents",
    "counts",
    "escapes",
    "excused-wrappers",
    "flags",
    "hidden-throws",
    "lambdas",
    "lazy-locks",
    "library",
    "lock-classes",
    "non-null-fields",
    "receivers",
    "stamps",
    "supertypes",
    "tests-of-holding",
    "waits",
    "wrappers",
];

/// What one program has and the others do not.
#[derive(Clone, Default)]
pub struct Parts {
    pub members: String,
    pub constructor: String,
    /// What another thread may do to the object at any call of `Env.work`.
    pub poke: String,
    pub run: String,
    /// The members of the class `Library`, which is on the class path.
    pub library: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variant {
    pub feature: &'static str,
    pub name: &'static str,
    pub is_safe: bool,
}

impl Variant {
    /// Whether it is about something that only `jvm-sync` checks.
    pub fn needs_sync(self) -> bool {
        ["contents", "stamps", "waits"].contains(&self.feature)
    }
}

impl Parts {
    fn named(&mut self, name: &str) -> &mut String {
        match name {
            "members" => &mut self.members,
            "constructor" => &mut self.constructor,
            "poke" => &mut self.poke,
            "run" => &mut self.run,
            "library" => &mut self.library,
            _ => panic!("a program has no part called `{name}`"),
        }
    }
}

pub fn variants() -> Vec<(Variant, Parts)> {
    FILES.into_iter().flat_map(|(feature, text)| parse(feature, text)).collect()
}

fn parse(feature: &'static str, text: &'static str) -> Vec<(Variant, Parts)> {
    let mut common = Parts::default();
    let mut variants: Vec<(Variant, Parts)> = Vec::new();
    let mut part = "";
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if line.starts_with(' ') {
            let parts = variants.last_mut().map_or(&mut common, |(_, parts)| parts);
            parts.named(part).extend([line, "\n"]);
        } else if let Some((kind @ ("safe" | "faulty"), name)) = line.split_once(": ") {
            variants.push((Variant { feature, name, is_safe: kind == "safe" }, common.clone()));
        } else {
            part = line;
        }
    }
    variants
}
