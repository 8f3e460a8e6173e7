//! From parsed classes to the program. This is trusted, so it only resolves and selects.
//! What follows from the flow of control is left to the rule file.

mod contracts;
mod dispatch;
mod entries;
mod expressions;
mod fields;
mod hierarchy;
mod operations;
mod scope;
mod select;
mod translate;
mod uses;

use std::{cell::RefCell, hash::Hash, rc::Rc, sync::Arc};

use elsa::{FrozenMap, FrozenVec};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use self::{
    contracts::Declaration,
    dispatch::Dispatch,
    hierarchy::{Class, FieldRef, MethodRef, World},
    uses::Uses,
};
use super::program::{Field, Program, Refusal};
use crate::{
    error::{ErrorKind, ReadError},
    java::{
        archive::{ArchiveError, Classes},
        classfile::{Invocation, MemberRef},
        config::{Config, internal_name},
    },
};

/// Reads the program of `jvm-guards`, or with `guards` off that of `jvm-locks`.
pub(super) fn read(classes: &Classes, config: &Config, guards: bool) -> Result<Program, ReadError> {
    // Collected before the first error is taken, so that it is the same one with any number of threads.
    let opened: Vec<_> = classes.included.par_iter().map(|source| source.open()).collect();
    let opened = opened.into_iter().collect::<Result<Vec<_>, _>>()?;
    let sources = classes.included.par_iter().zip(&opened);
    let parsed: Vec<_> = sources.map(|(source, opened)| Class::parse(source, opened, true)).collect();
    let included = parsed.into_iter().collect::<Result<Vec<_>, _>>().map_err(unreadable)?;

    let opened_outside = FrozenVec::new();
    let parse_outside = |source| Class::parse(source, opened_outside.push_get(Box::new(source.open()?)), false);
    let loaded = FrozenMap::<String, Box<Class>>::new();
    let broken = RefCell::new(None);
    let outside = |name: &str| {
        loaded.get(name).or_else(|| {
            let class = classes.find(name).and_then(|found| found.map(parse_outside).transpose());
            let class = class.unwrap_or_else(|error| {
                broken.borrow_mut().get_or_insert(error);
                None
            });
            Some(loaded.insert(name.into(), Box::new(class?)))
        })
    };
    let world = World::new(&included, &outside, classes.left_out.is_empty());
    let uses = Uses::scan(&included, guards).map_err(unreadable)?;
    let program = ProgramReader::new(world, uses, config, guards).and_then(|reader| reader.program());
    broken.take().map_or(program, |error| Err(unreadable(error)))
}

fn unreadable(error: ArchiveError) -> ReadError {
    ReadError::new(ErrorKind::BadClass, error.to_string())
}

/// Answers that are worked out once.
struct Memo<K, V>(RefCell<FxHashMap<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    fn get(&self, key: K, work_out: impl FnOnce() -> V) -> V {
        if let Some(value) = self.0.borrow().get(&key) {
            return value.clone();
        }
        let value = work_out();
        self.0.borrow_mut().insert(key, value.clone());
        value
    }
}

struct ProgramReader<'w> {
    world: World<'w>,
    uses: Uses<'w>,
    config: &'w Config,
    /// The internal names of the classes of `config.locks`.
    lock_classes: Vec<String>,
    guards: bool,
    /// The types that the input's lambdas and method references implement, and their supertypes.
    lambda_types: FxHashSet<&'w str>,
    /// The methods that a method handle can run.
    handled: FxHashSet<MethodRef<'w>>,
    /// The `[[method]]` table that describes a method.
    described: FxHashMap<MethodRef<'w>, usize>,
    /// The getters that a declaration names. It is complete once every declaration has been read.
    named_getters: RefCell<FxHashSet<MethodRef<'w>>>,
    dispatches: Memo<(Invocation, MemberRef<'w>), Rc<Dispatch<'w>>>,
    exposed: Memo<MethodRef<'w>, bool>,
    stable: Memo<FieldRef<'w>, Option<Arc<Field>>>,
    declarations: Memo<MethodRef<'w>, Result<Rc<Declaration>, Refusal>>,
}

impl<'w> ProgramReader<'w> {
    fn new(world: World<'w>, uses: Uses<'w>, config: &'w Config, guards: bool) -> Result<Self, ReadError> {
        let lambda_types = uses.lambda_types.iter().flat_map(|name| world.ancestors(name).to_vec()).collect();
        let mut reader = Self {
            described: contracts::described(&world, config)?,
            world,
            uses,
            config,
            lock_classes: config.locks.iter().map(|table| internal_name(&table.class)).collect(),
            guards,
            lambda_types,
            handled: FxHashSet::default(),
            named_getters: RefCell::default(),
            dispatches: Memo::default(),
            exposed: Memo::default(),
            stable: Memo::default(),
            declarations: Memo::default(),
        };
        reader.handled = reader.methods_behind_handles();
        Ok(reader)
    }
}

fn dotted(class: &str) -> String {
    class.replace('/', ".")
}
