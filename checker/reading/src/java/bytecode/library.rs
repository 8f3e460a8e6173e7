//! An index of the library: the classes of the class path, and those that `--include` leaves out. It can be far larger
//! than the program, so a class is parsed only once the index says that it matters.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::java::{archive::Classes, classfile::package_of, jdk::is_jdk, outline::hash_of};

#[derive(Default)]
pub(super) struct Library<'w> {
    /// In order.
    names: Vec<&'w str>,
    packages: FxHashSet<&'w str>,
    /// Indices into `names`, by direct supertype.
    heirs: FxHashMap<&'w str, Vec<u32>>,
    mentions: Mentions,
    /// The types that its lambdas implement.
    pub lambda_types: FxHashSet<&'w str>,
}

/// Pairs of the hash of a name and the index of a class that mentions it, in order.
#[derive(Default)]
pub(super) struct Mentions(Vec<(u32, u32)>);

impl Mentions {
    /// From the hashes of each class.
    pub fn of<'a>(classes: impl Iterator<Item = &'a [u32]> + Clone) -> Self {
        let mut pairs = Vec::with_capacity(classes.clone().map(<[u32]>::len).sum());
        for (index, hashes) in (0..).zip(classes) {
            pairs.extend(hashes.iter().map(|&hash| (hash, index)));
        }
        pairs.sort_unstable_by_key(|&(hash, index)| u64::from(hash) << 32 | u64::from(index));
        Self(pairs)
    }

    /// The indices of the classes that may mention the name, in order.
    pub fn of_name(&self, name: &str) -> impl Iterator<Item = usize> + use<'_> {
        let hash = hash_of(name);
        let from = &self.0[self.0.partition_point(|mention| mention.0 < hash)..];
        from.iter().take_while(move |mention| mention.0 == hash).map(|mention| mention.1 as usize)
    }
}

impl<'w> Library<'w> {
    pub fn survey(classes: &'w Classes) -> Self {
        let glances = classes.library();
        let mentions = Mentions::of(glances.iter().map(|(_, glance)| &glance.mentions[..]));
        let mut library = Self { mentions, ..Self::default() };
        for (index, (name, glance)) in (0..).zip(glances) {
            library.names.push(name);
            library.packages.insert(package_of(name));
            for supertype in &glance.supertypes {
                library.heirs.entry(supertype).or_default().push(index);
            }
            library.lambda_types.extend(glance.lambda_types.iter().map(|name| &**name));
        }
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
        self.mentions.of_name(name).map(|index| self.names[index])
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
