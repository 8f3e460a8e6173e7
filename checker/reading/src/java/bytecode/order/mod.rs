//! From parsed classes to the routines of `jvm-order`. This is trusted, so it only names values, resolves calls and says
//! which levels a lock may have, by the rules that docs/jvm-order.md lists. What is held where is left to the rule file.

mod draft;
mod events;
mod fields;
mod flow;
mod kept;
mod members;
mod outside;
mod paths;
mod ranges;
mod shapes;
mod targets;
mod tracer;

use std::{
    cell::{Cell, OnceCell, RefCell},
    hash::Hash,
    rc::Rc,
};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::{
    fields::Write,
    flow::{Action, Flow, ValueId},
    kept::Keeper,
    ranges::RangeKey,
    shapes::{Objects, Shape},
    targets::{Callee, LambdaSite, Selected, Selector, is_followed},
};
use super::{
    Memo, ProgramReader,
    hierarchy::{OBJECT, World},
    operations::{LOCK, is_jdk_lock},
    unreadable,
    uses::{Use, within},
};
use crate::{
    error::ReadError,
    java::{
        bytecode::class::{Class, FieldRef, MethodRef},
        classfile::{Instruction, MemberRef},
        order::{Event, Links, OrderedProgram, Path, Site, Symbol, Symbols},
        program::{Home, Program},
    },
};

/// How many searches may be under way, one for the next.
const MAX_DEPTH: usize = 64;
const MONITOR_ENTER: u8 = 0xc2;

/// `Object.wait` and the JDK's locks are what the rules speak of, even when their code is in the input.
fn is_primitive(class: &str) -> bool {
    class == OBJECT || is_jdk_lock(class)
}

/// Answers that may depend on each other in a circle. One that is asked for while it is being worked out, or too deep in
/// a search, is the fallback, which claims nothing.
struct Search<K, V>(RefCell<FxHashMap<K, V>>);

impl<K, V> Default for Search<K, V> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K: Eq + Hash + Copy, V: Clone> Search<K, V> {
    fn get(&self, depth: &Cell<usize>, key: K, fallback: V, work_out: &dyn Fn() -> V) -> V {
        if let Some(value) = self.0.borrow().get(&key) {
            return value.clone();
        }
        if depth.get() >= MAX_DEPTH {
            return fallback;
        }
        self.0.borrow_mut().insert(key, fallback);
        depth.set(depth.get() + 1);
        let value = work_out();
        depth.set(depth.get() - 1);
        self.0.borrow_mut().insert(key, value.clone());
        value
    }
}

/// A value of a flow. Every flow lives as long as the reader, so its address stands for it.
type ValueKey<'w> = (*const Flow<'w>, ValueId);

struct OrderReader<'r, 'w> {
    reader: &'w ProgramReader<'w>,
    world: &'w World<'w>,
    /// The methods of the program of `jvm-locks`. No other has an operation on a `Lock`, or is handed a hold.
    counted: &'r FxHashSet<MethodRef<'w>>,
    /// The names that an operation on a lock can have.
    operations: Vec<&'w str>,
    lambdas: Vec<LambdaSite<'w>>,
    lambdas_by_place: FxHashMap<(MethodRef<'w>, u32), usize>,
    lambdas_by_name: FxHashMap<&'w str, Vec<usize>>,
    /// The classes of the input that have a supertype which cannot be found.
    orphans: Vec<&'w Class<'w>>,
    /// The same, by the name and the descriptor of each method with code that they have or inherit.
    orphans_by_method: OnceCell<FxHashMap<(&'w str, &'w str), Vec<&'w Class<'w>>>>,
    field_users: OnceCell<FxHashMap<&'w str, Vec<&'w Class<'w>>>>,
    /// The first method whose code cannot be decoded.
    damage: RefCell<Option<ReadError>>,
    known: Known<'w>,
}

/// What has been asked for or worked out so far.
#[derive(Default)]
struct Known<'w> {
    routines: RefCell<IndexSet<Callee<'w>, FxBuildHasher>>,
    ranges: RefCell<IndexSet<RangeKey<'w>, FxBuildHasher>>,
    sites: RefCell<Vec<Site>>,
    symbols: RefCell<Symbols>,
    depth: Cell<usize>,
    flows: Memo<MethodRef<'w>, Rc<Flow<'w>>>,
    lambda_flows: Memo<usize, Rc<Flow<'w>>>,
    files: Memo<&'w str, [Rc<str>; 2]>,
    named: Memo<MemberRef<'w>, Option<MethodRef<'w>>>,
    selections: Memo<Selector<'w>, Rc<Selected<'w>>>,
    synchronized: Memo<Objects<'w>, Option<bool>>,
    lock_ranges: Memo<Shape<'w>, usize>,
    callers: Memo<MethodRef<'w>, Option<Rc<[Use<'w>]>>>,
    accessors: Memo<MethodRef<'w>, Option<(MemberRef<'w>, bool)>>,
    stored: Memo<FieldRef<'w>, Option<Rc<[Write<'w>]>>>,
    level_classes: Memo<FieldRef<'w>, Option<&'w str>>,
    field_symbols: Memo<FieldRef<'w>, Symbol>,
    keepers: OnceCell<Vec<Keeper<'w>>>,
    keepers_by_objects: Memo<Objects<'w>, Rc<[usize]>>,
    functions: Memo<&'w str, Option<&'w str>>,
    function_takers: Memo<&'w str, bool>,
    has_caller_runs: OnceCell<bool>,
    shapes: Search<ValueKey<'w>, Shape<'w>>,
    paths: Search<ValueKey<'w>, Path>,
    contents: Search<FieldRef<'w>, Shape<'w>>,
    aliases: Search<FieldRef<'w>, Option<Path>>,
    field_links: Search<FieldRef<'w>, Links>,
    kept: Search<MethodRef<'w>, Vec<(Symbol, usize)>>,
}

impl<'w> std::ops::Deref for OrderReader<'_, 'w> {
    type Target = Known<'w>;

    fn deref(&self) -> &Known<'w> {
        &self.known
    }
}

impl<'w> ProgramReader<'w> {
    /// The routines that go with a program of `jvm-locks`.
    pub(super) fn routines(&'w self, locks: &Program) -> Result<OrderedProgram, ReadError> {
        read(self, locks)
    }
}

fn read<'w>(reader: &'w ProgramReader<'w>, locks: &Program) -> Result<OrderedProgram, ReadError> {
    let world = reader.world;
    let in_input = locks.methods.iter().filter(|method| method.debug.home == Home::Input);
    let counted = in_input.filter_map(|method| {
        let [class, name, descriptor] = &method.debug.member;
        world.find(&class.replace('.', "/"))?.method(name, descriptor)
    });
    let counted = counted.collect();
    let lambdas = targets::lambda_sites(world);
    let mut lambdas_by_name = FxHashMap::<_, Vec<_>>::default();
    lambdas
        .iter()
        .zip(0..)
        .for_each(|(site, number)| lambdas_by_name.entry(site.lambda.site.name).or_default().push(number));
    let is_orphan = |class: &&'w Class<'w>| world.ancestors_of(class).iter().any(|it| world.is_missing(it));
    let order = OrderReader {
        reader,
        world,
        counted: &counted,
        operations: reader.operation_names(),
        lambdas_by_place: lambdas.iter().map(|site| (site.by, site.at)).zip(0..).collect(),
        lambdas_by_name,
        lambdas,
        orphans: world.included.iter().filter(is_orphan).collect(),
        orphans_by_method: OnceCell::new(),
        field_users: OnceCell::new(),
        damage: RefCell::default(),
        known: Known::default(),
    };
    order.program()
}

impl<'w> OrderReader<'_, 'w> {
    fn program(self) -> Result<OrderedProgram, ReadError> {
        let internal = self.ask_for_holders();
        let mut drafts = Vec::new();
        while let Some(callee) = self.routine_at(drafts.len()) {
            let mut draft = self.draft(callee);
            draft.routine.is_internal |= matches!(callee, Callee::Method(method) if internal.contains(&method));
            drafts.push(draft);
        }
        let routines = self.finish(drafts);
        let intended = self.intended();
        let (levels, ranges) = self.levels_and_ranges()?;
        self.damage.take().map_or(Ok(()), Err)?;
        let symbols = self.symbols.take();
        let mut program = OrderedProgram { symbols, levels, ranges, sites: self.sites.take(), intended, routines };
        name_sites(&mut program);
        Ok(program)
    }

    /// Starts from the code that can hold a lock. Whatever that calls follows, and so do the callers of the methods that
    /// only the input calls, which are returned.
    fn ask_for_holders(&self) -> FxHashSet<MethodRef<'w>> {
        let has_block = |method: MethodRef| {
            method.code().is_some_and(|(code, _)| code.bytes.contains(&MONITOR_ENTER))
                && method.instructions().any(|(_, instruction)| instruction == Instruction::MonitorEnter)
        };
        let methods = self.world.included.iter().flat_map(Class::methods).filter(|&method| is_followed(method));
        let holders =
            methods.filter(|&it| it.item.access.is_synchronized() || self.counted.contains(&it) || has_block(it));
        let mut found: IndexSet<MethodRef, FxBuildHasher> = holders.collect();
        let mut internal = FxHashSet::default();
        let mut next = 0;
        while let Some(&method) = found.get_index(next) {
            next += 1;
            self.routine(Callee::Method(method));
            if let Some(calls) = self.callers_within(method) {
                internal.insert(method);
                found.extend(calls.iter().map(|call| call.by));
            }
        }
        let in_counted = (0..self.lambdas.len()).filter(|&lambda| self.counted.contains(&self.lambdas[lambda].by));
        in_counted.for_each(|lambda| _ = self.routine(Callee::Lambda(lambda)));
        internal
    }

    /// The calls of the method, if each is an instruction of a method that can be a routine.
    fn callers_within(&self, method: MethodRef<'w>) -> Option<Rc<[Use<'w>]>> {
        self.callers.get(method, || {
            (!self.reader.is_exposed(method) && !self.reader.is_handled(method)).then_some(())?;
            let is_plain =
                |call: &Use<'w>| is_followed(call.by) && !self.lambdas_by_place.contains_key(&(call.by, call.at));
            Some(self.reader.calls_of(method).collect::<Rc<[_]>>()).filter(|calls| calls.iter().all(is_plain))
        })
    }

    /// Whether the routine only returns a field of its receiver.
    fn is_getter(&self, callee: Callee<'w>) -> bool {
        let Callee::Method(method) = callee else { return false };
        let is_short = (1..=5).contains(&method.item.code_bytes) && !method.item.access.is_synchronized();
        is_short && {
            let flow = self.flow(method);
            let mut actions = flow.blocks.iter().flat_map(|block| &block.actions);
            actions.all(|(_, action)| matches!(*action, Action::Touch(value) if flow.is_this(value)))
        }
    }

    fn flow(&self, method: MethodRef<'w>) -> Rc<Flow<'w>> {
        self.flows.get(method, || {
            let flow = tracer::trace(method, &|call| self.accessor(call)).unwrap_or_else(|cause| {
                self.damage.borrow_mut().get_or_insert(unreadable(method.class.source.corrupt(within(method, cause))));
                Flow::new(method)
            });
            Rc::new(flow)
        })
    }

    /// The number of a routine, which will be drafted in its turn.
    fn routine(&self, callee: Callee<'w>) -> usize {
        self.routines.borrow_mut().insert_full(callee).0
    }

    fn routine_at(&self, number: usize) -> Option<Callee<'w>> {
        self.routines.borrow().get_index(number).copied()
    }

    /// A new site, which [`name_sites`] will complete.
    fn site(&self, range: usize, line: Option<u32>) -> usize {
        let mut sites = self.sites.borrow_mut();
        sites.push(Site { name: String::new(), range, routine: 0, line });
        sites.len() - 1
    }

    fn symbol(&self, text: String) -> Symbol {
        Symbol(self.symbols.borrow_mut().insert_full(text).0 as u32)
    }
}

/// A site is known by its routine and its lock, and by a number only among those that share both. So its name outlasts
/// most changes to the code.
fn name_sites(program: &mut OrderedProgram) {
    let mut taken = Vec::new();
    for (number, routine) in program.routines.iter().enumerate() {
        let sites =
            routine.acts().filter_map(|act| if let Event::Gains { site, .. } = act.event { Some(site) } else { None });
        taken.extend(sites.map(|site| (number, program.sites[site].range, program.sites[site].line, site)));
    }
    taken.sort_unstable();
    for alike in taken.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        for (&(routine, range, _, site), ordinal) in alike.iter().zip(1..) {
            let suffix = if ordinal == 1 { String::new() } else { format!(" ({ordinal})") };
            program.sites[site].name =
                format!("{} holds {}{suffix}", program.routines[routine].name, program.range_name(range));
            program.sites[site].routine = routine;
        }
    }
}
