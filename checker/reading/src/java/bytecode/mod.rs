//! From parsed classes to the program. This is trusted, so it only resolves, scans and selects, by the rules that
//! docs/jvm-rules.md lists. What follows from the flow of control is left to the rule file.
#![expect(clippy::mutable_key_type, reason = "a member is compared by its address, whenever its class is unpacked")]

mod arrays;
mod census;
mod class;
mod confinement;
mod containers;
mod contracts;
mod dispatch;
mod entries;
mod expressions;
mod fields;
mod guards;
mod hierarchy;
mod initialisers;
mod lambdas;
mod library;
mod links;
mod operations;
mod order;
mod overrides;
mod provenance;
mod reflection;
mod roles;
mod scope;
mod select;
mod selection;
mod supporting;
mod synchronisers;
mod trace;
mod translate;
mod uses;

use std::{cell::RefCell, hash::Hash, rc::Rc, sync::Arc};

use elsa::{FrozenMap, FrozenVec};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::{
    class::{Class, Damage, FieldRef, MethodRef},
    contracts::Declaration,
    dispatch::Dispatch,
    fields::Constancy,
    hierarchy::World,
    library::Library,
    uses::Uses,
};
use super::{
    archive::{ArchiveError, Classes},
    classfile::{Invocation, MemberRef},
    config::{Config, internal_name},
    order::OrderedProgram,
    outline::outline_alone,
    program::{Callee, Container, Program, Refusal, Request},
};
use crate::error::{ErrorKind, ReadError};

/// What decides the program, beside the classes and a certificate's request.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub config: &'a Config,
    /// Whether the system checks guards.
    pub guards: bool,
    /// Whether it also checks waits, stamps and the contents of guarded collections.
    pub sync: bool,
    pub closed_world: bool,
}

/// Gives the program for a request.
pub type Programs<'a> = &'a dyn Fn(&Request) -> Result<Program, ReadError>;

/// Gives what `jvm-order` adds to a program.
pub type Routines<'a> = &'a dyn Fn(&Program) -> Result<OrderedProgram, ReadError>;

/// Scans the classes once, and lets `work` ask for programs. Its second argument gives those of a closed world.
pub fn read<T>(
    classes: &Classes,
    settings: Settings,
    work: impl FnOnce(Programs, Programs) -> T,
) -> Result<T, ReadError> {
    read_with_routines(classes, settings, |programs, closed, _| work(programs, closed))
}

/// [`read`], which can also give the routines that go with a program.
pub fn read_with_routines<T>(
    classes: &Classes,
    settings: Settings,
    work: impl FnOnce(Programs, Programs, Routines) -> T,
) -> Result<T, ReadError> {
    let outlines = &classes.outlines;
    if let Some((index, cause)) = &outlines.damage {
        return Err(unreadable(classes.included[*index].corrupt(cause.clone())));
    }
    let damage = Damage::new();
    let included = classes.included.iter().zip(&outlines.classes);
    let class = |(number, (source, outline))| Class::new(source, (outline, &outlines.texts), Some(number), &damage);
    let included: Vec<Class> = (0..).zip(included).map(class).collect();

    let outlined = FrozenVec::new();
    let loaded = FrozenMap::<String, Box<Option<Class>>, FxBuildHasher>::default();
    let load = |name: &str| {
        let Some(source) = classes.find(name)? else { return Ok(None) };
        let alone = outline_alone(&source.open()?).map_err(|cause| source.corrupt(cause))?;
        let (outline, texts) = outlined.push_get(Box::new(alone));
        Ok(Some(Class::new(source, (outline, texts), None, &damage)))
    };
    let report = |error: ArchiveError| {
        damage.get_or_init(|| error);
    };
    let outside = |name: &str| {
        let first_time = || loaded.insert(name.into(), Box::new(load(name).map_err(report).unwrap_or_default()));
        loaded.get(name).unwrap_or_else(first_time).as_ref()
    };
    let library = Library::survey(classes);
    let world = World::new(&included, &outlines.texts, &library, &outside, classes.left_out.len());
    let uses = Uses::new(outlines, settings.guards, &world);
    let asked = ProgramReader::new(&world, &uses, settings)?;
    let closed = ProgramReader::new(&world, &uses, Settings { closed_world: true, ..settings })?;
    let whole = || damage.get().cloned().map_or(Ok(()), |error| Err(unreadable(error)));
    let checked = |program: Result<Program, ReadError>| whole().and(program);
    let routines = |locks: &Program| asked.routines(locks).and_then(|routines| whole().map(|()| routines));
    Ok(work(&|request| checked(asked.program(request)), &|request| checked(closed.program(request)), &routines))
}

fn unreadable(error: ArchiveError) -> ReadError {
    match error {
        ArchiveError::Changed(_) => error.into(),
        _ => ReadError::new(ErrorKind::BadClass, error.to_string()),
    }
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
    world: &'w World<'w>,
    uses: &'w Uses<'w>,
    config: &'w Config,
    /// The internal names of the classes of `config.locks`.
    lock_classes: Vec<String>,
    guards: bool,
    sync: bool,
    closed_world: bool,
    /// The `[[method]]` table that describes a method.
    described: FxHashMap<MethodRef<'w>, usize>,
    /// The getters that a declaration names. It is complete once every declaration has been read.
    named_getters: RefCell<FxHashSet<MethodRef<'w>>>,
    /// The types that the input's lambdas implement, and their supertypes.
    lambda_types: Memo<(), Rc<FxHashSet<&'w str>>>,
    /// The methods that a method handle can run, other than as a lambda.
    handled: Memo<(), Rc<FxHashSet<MethodRef<'w>>>>,
    /// The fields that a method reaches by their names.
    named_fields: Memo<(), Rc<Vec<(FieldRef<'w>, MethodRef<'w>)>>>,
    /// The annotated methods of the classes that have a missing supertype.
    orphans: Memo<(), Rc<Vec<MethodRef<'w>>>>,
    /// The classes of the library that the input makes, and the lock classes there that it names.
    made_in_library: Memo<(), Rc<[&'w Class<'w>]>>,
    /// Whether code of this class has run whenever that of a private class in it does.
    guards_its_nest: Memo<&'w str, bool>,
    /// The classes of the library whose code the input may run.
    reached: Memo<(), Rc<FxHashSet<&'w str>>>,
    seeds: Memo<(), Rc<selection::Seeds<'w>>>,
    /// The guarded fields that the objects of a type may have.
    guarded_in_instances: Memo<&'w str, Vec<FieldRef<'w>>>,
    nulled: Memo<FieldRef<'w>, bool>,
    dispatches: Memo<(Invocation, MemberRef<'w>), Rc<Dispatch<'w>>>,
    exposed: Memo<MethodRef<'w>, bool>,
    overreaches: Memo<MethodRef<'w>, Option<Refusal>>,
    constancies: Memo<FieldRef<'w>, Constancy>,
    frozen: Memo<FieldRef<'w>, bool>,
    containers: Memo<FieldRef<'w>, Option<Arc<Container>>>,
    /// Whether the input can use a field whose guard covers its contents.
    has_containers: Memo<(), bool>,
    leading_back: Memo<FieldRef<'w>, bool>,
    declarations: Memo<MethodRef<'w>, Result<Rc<Declaration>, Rc<Refusal>>>,
    /// What most methods share.
    no_declaration: Rc<Declaration>,
    /// For messages. Many instructions and programs share each.
    callees: Memo<(*const Dispatch<'w>, &'w str), Arc<Callee>>,
    spellings: Memo<&'w str, Arc<str>>,
}

impl<'w> ProgramReader<'w> {
    fn new(world: &'w World<'w>, uses: &'w Uses<'w>, settings: Settings<'w>) -> Result<Self, ReadError> {
        let Settings { config, guards, sync, closed_world } = settings;
        operations::check_lock_tables(world, config)?;
        Ok(Self {
            world,
            uses,
            config,
            lock_classes: config.locks.iter().map(|table| internal_name(&table.class)).collect(),
            guards,
            sync,
            closed_world,
            described: contracts::described(world, config)?,
            named_getters: RefCell::default(),
            lambda_types: Memo::default(),
            handled: Memo::default(),
            named_fields: Memo::default(),
            orphans: Memo::default(),
            made_in_library: Memo::default(),
            guards_its_nest: Memo::default(),
            reached: Memo::default(),
            seeds: Memo::default(),
            guarded_in_instances: Memo::default(),
            nulled: Memo::default(),
            dispatches: Memo::default(),
            exposed: Memo::default(),
            overreaches: Memo::default(),
            constancies: Memo::default(),
            frozen: Memo::default(),
            containers: Memo::default(),
            has_containers: Memo::default(),
            leading_back: Memo::default(),
            declarations: Memo::default(),
            no_declaration: Rc::default(),
            callees: Memo::default(),
            spellings: Memo::default(),
        })
    }

    /// A copy of the text that all its users share.
    fn spelled(&self, text: &'w str) -> Arc<str> {
        self.spellings.get(text, || text.into())
    }
}

fn dotted(class: &str) -> String {
    class.replace('/', ".")
}

/// `Entry` for `java/util/Map$Entry`, and `Outer$1` for `a/Outer$1`.
fn simple_name(class: &str) -> &str {
    let name = class.rsplit('/').next().unwrap_or(class);
    name.rsplit('$').next().filter(|inner| inner.starts_with(char::is_alphabetic)).unwrap_or(name)
}
