//! Methods of class files to the methods of the rule file, one instruction at a time.

mod adapters;
mod calls;
mod contents;
mod fields;
mod instructions;
mod known;
mod locks;
mod names;
mod receivers;
mod targets;

use std::{cell::RefCell, sync::Arc};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub(super) use self::{
    known::is_null_check,
    names::{full_name, printable},
};
use super::{ProgramReader, dotted, selection::Selection, simple_name, trace::slot_types};
use crate::java::{
    bytecode::class::{Class, MethodRef},
    classfile::{self, ClassError, FieldType, Instruction, stack},
    program::{
        Block, DebugInfo, Duty, End, Fact, Handler, Handlers, Hazard, Home, Instr, LockKind, Method, Origin, Refusal,
        Relation, Role, Test, Value,
    },
};

fn refused(refusal: Refusal) -> Vec<Block> {
    vec![Block { offset: 0, instrs: Vec::new(), end: (0, End::Refused(refusal)) }]
}

/// A method that no rule proves, for a fault in a member that has no code.
pub(super) fn stand_in(class: &Class, member: &str, refusal: Refusal) -> Method {
    let short_name = format!("{}.{member}", simple_name(class.name()));
    Method {
        name: names::printable(&format!("{}.{member}", dotted(class.name()))),
        role: Role::Entry(Vec::new()),
        duty: Duty::Plain,
        monitors: Vec::new(),
        locals: Vec::new(),
        given: Vec::new(),
        blocks: refused(refusal),
        debug: DebugInfo {
            short_name,
            member: [dotted(class.name()), member.into(), String::new()],
            file: class.source_path(),
            ..DebugInfo::default()
        },
    }
}

/// The names of parameters of these types, slot by slot. The upper slot of a `long` or a `double` has none.
fn parameters(types: &[&str]) -> Result<Vec<Value>, ClassError> {
    let mut names = Vec::new();
    while let Some(&descriptor) = types.get(names.len()) {
        let slot = u16::try_from(names.len()).map_err(|_| ClassError::Malformed("it has too many parameters"))?;
        names.push(Value::Arg(slot));
        names.extend(["J", "D"].contains(&descriptor).then_some(Value::Any));
    }
    Ok(names)
}

impl<'w> ProgramReader<'w> {
    pub(super) fn translate(&self, method: MethodRef<'w>, selection: &Selection<'w>) -> Result<Method, ClassError> {
        let class = method.class;
        let (code, pool) = method.code().ok_or(ClassError::Malformed("it has no code"))?;
        let is_static = method.item.access.is_static();
        let duty = match method.name() {
            "<init>" => Duty::Constructs(dotted(class.name())),
            "<clinit>" => Duty::Initialises(dotted(class.name())),
            _ => Duty::Plain,
        };
        let types = slot_types((!is_static).then_some(""), method.descriptor());
        let mut locals = parameters(&types)?;
        if !is_static {
            locals[0] = self.singleton(class).filter(|_| duty == Duty::Plain).unwrap_or(Value::This);
        }
        let is_given = self.is_exposed(method);
        let locks = locals.iter().zip(types).filter(|(_, descriptor)| is_given && self.is_lock_type(descriptor));
        let given = locks.map(|(lock, _)| Fact(Test::marked(lock.clone(), Relation::Present), true)).collect();
        locals.resize(locals.len().max(code.max_locals.into()), Value::Any);

        let mut translator = Translator::new(self, selection, method, code.handlers(pool)?);
        let refusal =
            self.declaration(method).err().or_else(|| self.refuse_inline(method)).or_else(|| self.overreach(method));
        let blocks = match refusal.filter(|_| class.included) {
            Some(refusal) => refused(refusal),
            None => translator.run(&code.instructions(pool)?)?,
        };
        let home = match class.included {
            true => Home::Input,
            false => Home::Library { may_stay_unread: selection.is_relevant(method) && self.may_stay_unread(method) },
        };
        let call = (!class.included && selection.is_relevant(method)).then(|| self.calls_of(method).next()).flatten();
        let called_at = call.map(|call| call.by.place(call.at, short_name(call.by)));
        Ok(Method {
            name: full_name(method),
            role: self.role_in(selection, method),
            duty,
            monitors: self.own_monitor(method).into_iter().collect(),
            locals,
            given,
            blocks,
            debug: DebugInfo {
                home,
                is_callback: self.is_callback(method),
                overrides_outside: class.included && !self.outside_declarers(method).is_empty(),
                overrides_public: class.included && !self.public_declarations(method).is_empty(),
                called_at,
                origins: exactly(&mut translator.origins),
                ..self.debug_info(method)
            },
        })
    }

    fn debug_info(&self, method: MethodRef<'w>) -> DebugInfo {
        let class = method.class;
        DebugInfo {
            short_name: short_name(method),
            member: [dotted(class.name()), method.name().into(), method.descriptor().into()],
            file: class.source_path(),
            lines: method.lines(),
            source_map: self.spelled(class.source_map()),
            variables: method.variables().iter().map(|it| (it.slot, it.start..it.end, self.spelled(it.name))).collect(),
            ..DebugInfo::default()
        }
    }

    pub(super) fn is_lock_type(&self, descriptor: &'w str) -> bool {
        let class = FieldType::parse(descriptor).ok().and_then(FieldType::class);
        class.is_some_and(|class| self.kind_of(class) != LockKind::Monitor)
    }
}

fn short_name(method: MethodRef) -> String {
    format!("{}.{}{}", simple_name(method.class.name()), method.name(), names::overload(method))
}

/// Takes the items, in a list that has no spare room. A program has millions.
fn exactly<T>(items: &mut Vec<T>) -> Vec<T> {
    let mut taken = Vec::with_capacity(items.len());
    taken.append(items);
    taken
}

struct Translator<'r, 'w> {
    reader: &'r ProgramReader<'w>,
    selection: &'r Selection<'w>,
    method: MethodRef<'w>,
    table: Vec<classfile::Handler<'w>>,
    /// The offsets of the instructions that read an element of an array whose elements never change.
    frozen_reads: FxHashSet<u32>,
    /// The offsets of the instructions whose results are meant for containers, with the names of those.
    made_for_containers: Vec<(u32, Arc<String>)>,
    /// The offset of the instruction at hand, and that of the block after it.
    at: u32,
    next: u32,
    /// The block so far.
    instrs: Vec<(u32, Instr)>,
    /// What is to follow the instruction at hand, once it has pushed its result.
    afterwards: Vec<Instr>,
    /// The blocks of calls that are split, which come after those of the code.
    added: Vec<Block>,
    origins: Vec<(u32, Origin)>,
    /// Most instructions have the handlers of the one before, and share them.
    latest_handlers: RefCell<Handlers>,
    /// For messages: the last field with an array that the code has named.
    last_array: Option<&'w str>,
}

/// How the block ends, if the instruction ends it.
type Translated = Result<Option<End>, Refusal>;

/// The instructions after the one at hand.
type Rest<'c, 'w> = &'c [(u32, Instruction<'w>)];

impl<'r, 'w> Translator<'r, 'w> {
    fn new(
        reader: &'r ProgramReader<'w>,
        selection: &'r Selection<'w>,
        method: MethodRef<'w>,
        table: Vec<classfile::Handler<'w>>,
    ) -> Self {
        let frozen_reads = FxHashSet::default();
        Self {
            reader,
            selection,
            method,
            table,
            frozen_reads,
            made_for_containers: Vec::new(),
            afterwards: Vec::new(),
            added: Vec::new(),
            at: 0,
            next: 0,
            instrs: Vec::new(),
            origins: Vec::new(),
            latest_handlers: RefCell::default(),
            last_array: None,
        }
    }

    fn run(&mut self, code: Rest<'_, 'w>) -> Result<Vec<Block>, ClassError> {
        let mut leaders: FxHashSet<u32> = code.iter().flat_map(|(_, instruction)| instruction.targets()).collect();
        leaders.extend(self.table.iter().map(|handler| handler.target));
        self.frozen_reads = self.find_frozen_reads();
        self.made_for_containers = self.reader.made_for_containers(self.method);
        self.keep_dropped_link();
        if self.method.name() == "<clinit>" && self.reader.is_initialised_second(self.method.class) {
            self.expose_class();
        }
        let mut blocks = Vec::new();
        let mut offset = 0;
        let mut rest = code;
        while let [(at, instruction), after @ ..] = rest {
            let idle = known::idle_instructions(rest)
                .filter(|&count| !rest[1..count].iter().any(|it| leaders.contains(&it.0)));
            rest = &rest[idle.unwrap_or(1)..];
            self.at = *at;
            // The last instruction does not fall through.
            self.next = rest.first().map_or(*at, |(next, _)| *next);
            let end = if idle.is_some() {
                Ok(None)
            } else {
                self.instruction(instruction, stack::slots(instruction)?, after)
            };
            let mut end = end.unwrap_or_else(|refusal| Some(End::Refused(refusal)));
            // A call is several bytes long, so the offset after its first is free for a block.
            if let Some(End::Call(call)) = &mut end
                && !self.afterwards.is_empty()
            {
                call.next = self.at + 1;
                blocks.extend(end.replace(End::Goto(self.next)).map(|call| self.end_block(offset, call)));
                offset = self.at + 1;
            }
            self.finish_instruction();
            if let Some(end) = end.or(leaders.contains(&self.next).then_some(End::Goto(self.next))) {
                blocks.push(self.end_block(offset, end));
                offset = self.next;
            }
        }
        Ok(self.with_added(blocks))
    }

    fn with_added(&mut self, mut blocks: Vec<Block>) -> Vec<Block> {
        self.added.sort_by_key(|block| block.offset);
        blocks.append(&mut self.added);
        exactly(&mut blocks)
    }

    fn finish_instruction(&mut self) {
        let at = self.at;
        self.instrs.extend(self.afterwards.drain(..).map(|instr| (at, instr)));
    }

    fn end_block(&mut self, offset: u32, end: End) -> Block {
        Block { offset, instrs: exactly(&mut self.instrs), end: (self.at, end) }
    }

    fn emit(&mut self, instr: Instr) {
        self.instrs.push((self.at, instr));
    }

    fn handlers(&self) -> Handlers {
        let mut handlers = SmallVec::<[Handler; 4]>::new();
        for row in self.table.iter().filter(|row| (row.start..row.end).contains(&self.at)) {
            let catches_all = row.catches.is_none_or(|class| class == "java/lang/Throwable");
            handlers.push(Handler { block: row.target, catches_all });
            if catches_all {
                break;
            }
        }
        let mut latest = self.latest_handlers.borrow_mut();
        if **latest != *handlers {
            *latest = handlers[..].into();
        }
        Arc::clone(&latest)
    }

    fn may_throw(&mut self, hazard: Hazard) {
        self.emit(Instr::MayThrow(self.handlers(), hazard));
    }

    fn dereference(&mut self, depth: usize) {
        self.emit(Instr::NonZero(depth, self.handlers(), Hazard::Null));
    }

    /// The upper slot of a `long` or a `double`.
    fn widen(&mut self, width: usize) {
        if width == 2 {
            self.emit(Instr::Push(Value::Any));
        }
    }

    /// Pops slots with which nothing is done.
    fn discard(&mut self, slots: usize) {
        if slots > 0 {
            self.emit(Instr::Shuffle(slots, &[]));
        }
    }

    /// Pops operands, which may go anywhere, and pushes a result of which nothing is known.
    fn compute(&mut self, (pops, pushes): (usize, usize), is_reference: bool) {
        if pushes > 0 {
            self.emit(Instr::Compute(pops, is_reference));
            self.widen(pushes);
        } else if pops > 0 {
            self.emit(Instr::Use(pops));
        }
    }

    /// The same, with a result that is not null.
    fn create(&mut self, pops: usize) {
        self.compute((pops, 0), false);
        self.emit(Instr::New);
    }

    fn comes_from(&mut self, origin: Origin) {
        self.origins.push((self.at, origin));
    }
}
