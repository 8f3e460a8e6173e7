//! An index of the library: the classes of the class path, and those that `--include` leaves out. It can be far larger
//! than the program, so a class is parsed only once the index says that it matters.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::java::{
    archive::{ArchiveError, Class, Classes},
    classfile::MethodType,
    jdk,
};

#[derive(Default)]
pub(super) struct Library<'w> {
    /// In order.
    names: Vec<&'w str>,
    packages: FxHashSet<&'w str>,
    /// Indices into `names`, by direct supertype.
    heirs: FxHashMap<String, Vec<u32>>,
    /// Pairs of the [`key`] of a member and the index of a class that mentions it, in order.
    mentions: Vec<(u32, u32)>,
    /// The types that its lambdas implement.
    pub lambda_types: FxHashSet<String>,
}

/// What the index keeps of one class.
#[derive(Default)]
struct Outline {
    supertypes: Vec<String>,
    mentions: Vec<u32>,
    lambda_types: Vec<String>,
}

/// Two members with one key only cost a class being parsed in vain.
fn key(name: &str) -> u32 {
    FxBuildHasher.hash_one(name) as u32
}

/// Whether a class is the JDK's. Outside the input, such a class is known by [`jdk`] and its code is not followed.
pub(super) fn is_jdk(class: &str) -> bool {
    jdk::knows(class) || ["java/", "jdk/internal/", "sun/", "["].iter().any(|prefix| class.starts_with(prefix))
}

fn outline(class: &Class) -> Result<Outline, ArchiveError> {
    if is_jdk(&class.name) {
        return Ok(Outline::default());
    }
    let file = class.parse()?;
    let supertypes = file.superclass.iter().chain(&file.interfaces).map(|name| name.to_string()).collect();
    let mut mentions: Vec<u32> = file.pool.members().map(|(name, _)| key(name)).collect();
    // Constructors are many and are not inherited, so they go by their class.
    mentions.extend(file.pool.classes().map(key));
    mentions.sort_unstable();
    mentions.dedup();
    let made = file.pool.call_sites().filter_map(|site| MethodType::parse(site).ok()?.result?.class());
    Ok(Outline { supertypes, mentions, lambda_types: made.map(str::to_owned).collect() })
}

impl<'w> Library<'w> {
    /// A class that cannot be read has an empty outline, since the JVM cannot load it. Asking for it is an error.
    pub fn survey(classes: &'w Classes) -> Self {
        let mut library = Self::default();
        for (index, (name, outline)) in (0..).zip(classes.survey_library(outline)) {
            let outline = outline.unwrap_or_default();
            library.names.push(name);
            library.packages.insert(name.rsplit_once('/').map_or("", |(package, _)| package));
            for supertype in outline.supertypes {
                library.heirs.entry(supertype).or_default().push(index);
            }
            library.mentions.extend(outline.mentions.into_iter().map(|mention| (mention, index)));
            library.lambda_types.extend(outline.lambda_types);
        }
        library.mentions.sort_unstable();
        library
    }

    pub fn names(&self) -> &[&'w str] {
        &self.names
    }

    pub fn has(&self, class: &str) -> bool {
        self.names.binary_search(&class).is_ok()
    }

    pub fn has_package(&self, package: &str) -> bool {
        self.packages.contains(package)
    }

    /// The classes that name this one as their superclass or as an interface.
    pub fn heirs(&self, class: &str) -> impl Iterator<Item = &'w str> {
        self.heirs.get(class).into_iter().flatten().map(|&index| self.names[index as usize])
    }

    /// The classes that may mention a member or a class of this name.
    pub fn mentioning(&self, name: &str) -> impl Iterator<Item = &'w str> {
        let key = key(name);
        let from = &self.mentions[self.mentions.partition_point(|mention| mention.0 < key)..];
        from.iter().take_while(move |mention| mention.0 == key).map(|mention| self.names[mention.1 as usize])
    }

    /// The classes whose code a use of the `roots` may run: all that those mention or are extended by, and so on.
    pub fn reached_from<'r>(&self, roots: impl Iterator<Item = &'r str>) -> FxHashSet<&'w str> {
        let mut mentioned = FxHashMap::<&str, Vec<&'w str>>::default();
        for &class in &self.names {
            self.mentioning(class).for_each(|user| mentioned.entry(user).or_default().push(class));
        }
        let mut pending: Vec<&'w str> = Vec::new();
        for root in roots.filter(|root| !is_jdk(root)) {
            pending.extend(self.names.binary_search(&root).map(|index| self.names[index]));
            pending.extend(self.heirs(root));
        }
        let mut reached = FxHashSet::default();
        while let Some(class) = pending.pop() {
            if !is_jdk(class) && reached.insert(class) {
                pending.extend(mentioned.get(class).into_iter().flatten());
                pending.extend(self.heirs(class));
            }
        }
        reached
    }
}
