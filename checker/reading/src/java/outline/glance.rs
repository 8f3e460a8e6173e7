//! What is kept of a class of the library, which is less than of one of the input.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::java::{
    classfile::{MethodType, OpenedClass},
    jdk,
};

#[derive(Debug, Default)]
pub(in crate::java) struct Glance {
    pub supertypes: Box<[Box<str>]>,
    /// The [`hash_of`] each class and of the name of each member that it mentions.
    pub mentions: Box<[u32]>,
    /// The types that its lambdas implement.
    pub lambda_types: Box<[Box<str>]>,
}

/// Two names with one hash only cost a class being read in vain.
pub(in crate::java) fn hash_of(name: &str) -> u32 {
    FxBuildHasher.hash_one(name) as u32
}

/// The hashes of the names, each once.
pub(super) fn hashes<'a>(names: impl Iterator<Item = &'a str>) -> Box<[u32]> {
    let mut hashes: Vec<u32> = names.map(hash_of).collect();
    hashes.sort_unstable();
    hashes.dedup();
    hashes[..].into()
}

impl Glance {
    /// It is empty for a class of the JDK, whose code is not followed. So it is for one that cannot be read, since the
    /// JVM cannot load that.
    pub fn of(name: &str, opened: &OpenedClass) -> Self {
        let Some(Ok(file)) = (!jdk::is_jdk(name)).then(|| opened.parse()) else { return Self::default() };
        let members = file.pool.members().map(|(name, _)| name);
        let made = file.pool.call_sites().filter_map(|site| MethodType::parse(site).ok()?.result?.class());
        Self {
            supertypes: file.superclass.iter().chain(&file.interfaces).map(|&name| name.into()).collect(),
            // Constructors are many and are not inherited, so they go by their class.
            mentions: hashes(members.chain(file.pool.classes())),
            lambda_types: made.map(Box::from).collect(),
        }
    }
}
