//! The levels of locks, and the range of levels that each shape may have.
//!
//! An object has the level of the field that it was made for, if that is a level and the program speaks of it. Otherwise
//! it has that of its class, or of the nearest superclass that the program can tell from others.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{
    LOCK, OBJECT, OrderReader,
    flow::ARRAY,
    paths::{class_object_name, field_name},
    shapes::{Objects, READ_WRITE, STAMPED, Shape},
};
use crate::{
    error::{ErrorKind, ReadError},
    java::{
        bytecode::{dotted, simple_name, translate::printable},
        jdk,
        order::{Range, Scope},
        program::LockKind,
    },
};

const REENTRANT: &str = "java/util/concurrent/locks/ReentrantLock";
const VIEW_CLASSES: [&str; 2] = [
    "java/util/concurrent/locks/ReentrantReadWriteLock$ReadLock",
    "java/util/concurrent/locks/ReentrantReadWriteLock$WriteLock",
];

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum RangeKey<'w> {
    Monitor(Objects<'w>),
    /// The objects as a `Lock`, or either of their two locks.
    Lock(Objects<'w>),
    /// A `Condition` may be let out of a lock that is confined.
    AnyLock {
        even_confined: bool,
    },
    /// The monitors of the synchronized classes of the JDK that have this type.
    Synchronized(&'w str),
    /// A wait without a time limit in the routine with this name and short name.
    Wait(String, String),
    OpenCall,
    /// A level of `effcert.toml`.
    Declared(usize),
}

/// What has a level: `New` for a class, `Level` for a field, and `Class` for a class object.
struct Owners<'w> {
    all: Vec<Objects<'w>>,
    is_confined: Vec<bool>,
    /// Those that fit each type, for the types that the program mentions.
    fitting: FxHashMap<&'w str, Vec<usize>>,
    numbers: FxHashMap<Objects<'w>, usize>,
}

fn class_name(class: &str) -> String {
    if class == ARRAY { "an array".into() } else { printable(&dotted(class)) }
}

fn objects_name(objects: Objects) -> String {
    match objects {
        Objects::New(class) => format!("new {}", class_name(class)),
        Objects::Level(field, _) => field_name(field),
        Objects::Class(class) => class_object_name(class),
        _ => class_name(objects.bound()),
    }
}

fn objects_label(objects: Objects) -> String {
    let class = simple_name(objects.bound());
    let article = if class.starts_with(['A', 'E', 'I', 'O']) { "an" } else { "a" };
    match objects {
        Objects::Level(field, _) => format!("`{}.{}`", simple_name(field.class.name()), field.name()),
        Objects::Class(class) => format!("`{}.class`", simple_name(class)),
        _ if class == ARRAY => "an array".into(),
        Objects::Below(OBJECT) => "an object of unknown class".into(),
        _ => format!("{article} `{class}`"),
    }
}

impl<'w> OrderReader<'_, 'w> {
    pub(super) fn range(&self, key: RangeKey<'w>) -> usize {
        self.ranges.borrow_mut().insert_full(key).0
    }

    /// What tells locks apart, and no more.
    fn plain_objects(objects: Objects<'w>) -> Objects<'w> {
        match objects {
            Objects::New(_) | Objects::Level(..) | Objects::Class(_) => objects,
            _ if objects.bound().starts_with(ARRAY) => Objects::Below(ARRAY),
            _ => Objects::Below(objects.bound()),
        }
    }

    pub(super) fn monitor_range(&self, shape: Shape<'w>) -> usize {
        self.range(RangeKey::Monitor(if shape.is_view {
            Objects::Below(LOCK)
        } else {
            Self::plain_objects(shape.objects)
        }))
    }

    pub(super) fn lock_range(&self, shape: Shape<'w>) -> usize {
        self.lock_ranges.get(shape, || {
            let bound = shape.objects.bound();
            self.range(match shape.objects {
                objects if shape.is_view => RangeKey::Lock(Self::plain_objects(objects)),
                _ if VIEW_CLASSES.iter().any(|view| self.is_below(bound, view)) => {
                    RangeKey::Lock(Objects::Below(READ_WRITE))
                }
                objects if bound != LOCK && self.reader.kind_of(bound) == LockKind::Explicit => {
                    RangeKey::Lock(Self::plain_objects(objects))
                }
                _ => RangeKey::AnyLock { even_confined: false },
            })
        })
    }

    fn lock_types(&self) -> impl Iterator<Item = &'w str> {
        [LOCK, READ_WRITE, STAMPED].into_iter().chain(self.reader.lock_classes.iter().map(String::as_str))
    }

    /// The ranges of the levels of `effcert.toml` that are to be taken one before the other.
    pub(super) fn intended(&self) -> Vec<(usize, usize)> {
        let levels = &self.reader.config.order.levels;
        let range = |level: usize| self.range(RangeKey::Declared(level));
        let later = |(first, level): (usize, &'w crate::java::order::config::Level)| {
            let later = level.before.iter().filter_map(|name| levels.iter().position(|it| it.name.get_ref() == name));
            later.map(move |second| (range(first), range(second)))
        };
        levels.iter().enumerate().flat_map(later).collect()
    }

    /// What `effcert.toml` puts at each of its levels, with the number of that level.
    fn declared(&self) -> Result<Vec<(Objects<'w>, usize)>, ReadError> {
        let mut found = Vec::new();
        for (number, level) in self.reader.config.order.levels.iter().enumerate() {
            for lock in &level.locks {
                let wrong = |cause: &str| {
                    let message = format!("the level `{}` lists `{lock}`, which {cause}", level.name.get_ref());
                    ReadError::new(ErrorKind::Config, message)
                };
                let find = |name: &str| self.world.find(&name.replace('.', "/"));
                let member = lock.rsplit_once(['.', '#']).and_then(|(class, member)| Some((find(class)?, member)));
                let objects = match (find(lock), member) {
                    (Some(class), _) => Objects::Below(class.name()),
                    (None, Some((class, "class"))) => Objects::Class(class.name()),
                    (None, Some((class, name))) => {
                        let field = class
                            .fields()
                            .find(|it| it.name() == name)
                            .ok_or_else(|| wrong("is no field of that class"))?;
                        let cause = "has no level of its own, since it does not get only new objects of one class from the \
                                     input. List the class of its objects instead";
                        match self.level_class(field) {
                            Some(made) => Objects::Level(field, made),
                            None if class.included => return Err(wrong(cause)),
                            None => continue,
                        }
                    }
                    (None, None) => {
                        return Err(wrong("is neither a class of the input or the class path, nor a field of one"));
                    }
                };
                found.push((objects, number));
            }
        }
        Ok(found)
    }

    fn owners(&self, declared: &[(Objects<'w>, usize)]) -> Owners<'w> {
        let mut types: IndexSet<&str, FxBuildHasher> = [OBJECT].into_iter().chain(self.lock_types()).collect();
        self.synchronized_classes().for_each(|class| _ = types.insert(class));
        let mut all = IndexSet::<Objects, FxBuildHasher>::default();
        let ranges = self.ranges.borrow();
        let mentioned = ranges.iter().filter_map(|key| match *key {
            RangeKey::Monitor(objects) | RangeKey::Lock(objects) => Some(objects),
            _ => None,
        });
        for objects in mentioned.chain(declared.iter().map(|it| it.0)) {
            match objects {
                Objects::Level(..) | Objects::Class(_) => drop(all.insert(objects)),
                _ => drop(types.insert(objects.bound())),
            }
        }
        let classes = types.iter().filter(|class| !self.is_interface(class) && !self.world.is_missing(class));
        all.extend(classes.map(|&class| Objects::New(class)));
        let mentioned_above =
            |class: &'w str| self.world.ancestors(class).iter().filter(|it| types.contains(*it)).count();
        for class in self.world.included.iter().filter(|class| !class.access.is_interface()) {
            let Some(superclass) = class.superclass else { continue };
            if mentioned_above(class.name()) > mentioned_above(superclass) || self.has_missing_ancestor(class.name()) {
                all.insert(Objects::New(class.name()));
            }
        }
        let numbers: FxHashMap<Objects, usize> = all.iter().copied().zip(0..).collect();
        let mut fitting: FxHashMap<&str, Vec<usize>> = types.iter().map(|&bound| (bound, Vec::new())).collect();
        for (number, owner) in all.iter().enumerate() {
            let class = owner.bound();
            let is_ordinary = (self.world.is_included(class) || jdk::knows(class)) && !self.has_missing_ancestor(class);
            let bounds: Vec<&str> = match is_ordinary {
                true => self.world.ancestors(class).to_vec(),
                false => types.iter().copied().filter(|bound| self.may_fit(class, bound)).collect(),
            };
            bounds.into_iter().for_each(|bound| fitting.get_mut(bound).into_iter().for_each(|it| it.push(number)));
        }
        for (&bound, owners) in &mut fitting {
            if self.world.is_missing(bound) {
                *owners = (0..all.len()).collect();
            } else if self.is_interface(bound) {
                // Outside code, and any lambda, can implement it.
                owners.push(numbers[&Objects::New(OBJECT)]);
            }
        }
        let is_confined =
            |owner: &Objects<'w>| matches!(*owner, Objects::Level(field, class) if self.is_confined(field, class));
        Owners { is_confined: all.iter().map(is_confined).collect(), all: all.into_iter().collect(), fitting, numbers }
    }

    /// The name of a level. `effcert.toml` can give one to the `Lock` of what is a lock, and to the monitor of the rest.
    fn level_name(&self, owner: Objects<'w>, kind: LockKind, declared: &[(Objects<'w>, usize)]) -> String {
        let class = owner.bound();
        let is_lock = || self.lock_types().any(|lock| self.is_below(class, lock));
        let listed = |objects| declared.iter().find(|it| it.0 == objects).map(|it| it.1);
        let level = match declared {
            [] => None,
            _ => listed(owner).or_else(|| self.world.ancestors(class).iter().find_map(|it| listed(Objects::Below(it)))),
        };
        let name = if let Objects::New(class) = owner { class_name(class) } else { objects_name(owner) };
        match level.filter(|_| is_lock() == (kind == LockKind::Explicit)) {
            Some(level) => self.declared_name(level),
            None if kind == LockKind::Explicit => format!("Lock {name}"),
            None => name,
        }
    }

    fn declared_name(&self, level: usize) -> String {
        format!("level {}", printable(self.reader.config.order.levels[level].name.get_ref()))
    }

    /// The names of the levels, and every range that has been asked for.
    pub(super) fn levels_and_ranges(&self) -> Result<(Vec<String>, Vec<Range>), ReadError> {
        let declared = self.declared()?;
        let owners = self.owners(&declared);
        let fitting = |bound: &str| owners.fitting[bound].iter().copied();
        let open = |bound: &str| fitting(bound).filter(|&owner| !owners.is_confined[owner]).collect::<Vec<_>>();
        let of =
            |objects| if let Objects::Below(bound) = objects { open(bound) } else { vec![owners.numbers[&objects]] };
        let mut levels = IndexSet::<String, FxBuildHasher>::default();
        let mut numbers = FxHashMap::default();
        let mut ranges = Vec::new();
        let keys = self.ranges.borrow().clone();
        for key in keys {
            let (kind, members) = match key {
                RangeKey::Monitor(objects) => (LockKind::Monitor, of(objects)),
                RangeKey::Lock(objects) => (LockKind::Explicit, of(objects)),
                RangeKey::AnyLock { even_confined: true } => {
                    (LockKind::Explicit, self.lock_types().flat_map(fitting).collect())
                }
                RangeKey::AnyLock { even_confined: false } => {
                    (LockKind::Explicit, self.lock_types().flat_map(open).collect())
                }
                RangeKey::Synchronized(bound) => {
                    let classes = self.synchronized_classes().filter(|class| self.is_below(class, bound));
                    (LockKind::Monitor, classes.flat_map(open).collect())
                }
                RangeKey::Wait(..) | RangeKey::OpenCall | RangeKey::Declared(_) => (LockKind::Monitor, Vec::new()),
            };
            let mut level = |owner: usize| {
                let named = || levels.insert_full(self.level_name(owners.all[owner], kind, &declared)).0;
                *numbers.entry((owner, kind)).or_insert_with(named)
            };
            let mut members: FxHashSet<usize> = members.into_iter().map(&mut level).collect();
            if let RangeKey::Declared(level) = key {
                members.insert(levels.insert_full(self.declared_name(level)).0);
            }
            let mut members: Vec<usize> = members.into_iter().collect();
            members.sort_unstable();
            ranges.push(self.described(&key, members));
        }
        Ok((levels.into_iter().collect(), ranges))
    }

    fn described(&self, key: &RangeKey<'w>, levels: Vec<usize>) -> Range {
        let scope_of = |objects| match objects {
            Objects::Below(bound) if bound == OBJECT || self.is_interface(bound) || self.world.is_missing(bound) => {
                Scope::Wide
            }
            _ => Scope::Narrow,
        };
        let (name, label, scope) = match key {
            &RangeKey::Monitor(objects) => {
                let is_lock = self.lock_types().any(|lock| self.is_below(objects.bound(), lock));
                let label = format!("{}{}", if is_lock { "the monitor of " } else { "" }, objects_label(objects));
                (objects_name(objects), label, scope_of(objects))
            }
            &RangeKey::Lock(objects) => {
                (format!("Lock {}", objects_name(objects)), objects_label(objects), scope_of(objects))
            }
            RangeKey::AnyLock { even_confined: false } => ("any Lock".into(), "an unknown `Lock`".into(), Scope::Wide),
            RangeKey::AnyLock { even_confined: true } => {
                ("the Lock of any Condition".into(), "the `Lock` of an unknown `Condition`".into(), Scope::Wide)
            }
            RangeKey::Synchronized(bound) => {
                let label = format!("a synchronized `{}` of the JDK", simple_name(bound));
                (format!("synchronized {}", class_name(bound)), label, Scope::Wide)
            }
            RangeKey::Wait(name, short_name) => {
                (format!("{name} waits"), format!("a wait in `{short_name}`"), Scope::Wait)
            }
            RangeKey::OpenCall => ("an open call".into(), "an open call".into(), Scope::OpenCall),
            &RangeKey::Declared(level) => {
                let name = self.reader.config.order.levels[level].name.get_ref();
                (self.declared_name(level), format!("`{name}`"), Scope::Narrow)
            }
        };
        let reenters = match key {
            RangeKey::Lock(objects) => [REENTRANT, READ_WRITE].iter().any(|it| self.is_below(objects.bound(), it)),
            _ => matches!(key, RangeKey::Monitor(_) | RangeKey::Synchronized(_)),
        };
        Range { name: self.symbol(name), levels, reenters, label, scope }
    }
}
