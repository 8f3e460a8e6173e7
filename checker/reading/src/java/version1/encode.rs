//! Programs and their parts as terms.

use std::sync::Arc;

use effcert_certs::TermId;
use rustc_hash::FxHashMap;

use super::program::{
    Block, Call, Effect, End, Exit, Fact, Field, Handler, Instr, Lock, LockKind, Method, Outcome, Program, Relation,
    Role, Target, Test, Value,
};
use crate::terms::Terms;

/// Makes the terms of one program.
pub struct Encoder<'p> {
    program: &'p Program,
    /// The reader makes one `Arc` for each field and the program keeps it alive, so its address identifies it.
    fields: FxHashMap<*const Field, TermId>,
}

fn count(t: &mut Terms, n: usize) -> TermId {
    t.nat(n as u64)
}

fn counts(t: &mut Terms, items: &[usize]) -> TermId {
    t.list_of(items, |t, &n| count(t, n))
}

fn kind(t: &mut Terms, kind: LockKind) -> TermId {
    let ctor = match kind {
        LockKind::Explicit => "Explicit",
        LockKind::Monitor => "Monitor",
        LockKind::Either => "Either",
    };
    t.make(ctor, &[])
}

fn relation(t: &mut Terms, relation: Relation) -> TermId {
    let ctor = match relation {
        Relation::Equal => "Equal",
        Relation::Less => "Less",
        Relation::Greater => "Greater",
    };
    t.make(ctor, &[])
}

fn handlers(t: &mut Terms, handlers: &[Handler]) -> TermId {
    let uncaught = t.make("Uncaught", &[]);
    handlers.iter().rfold(uncaught, |rest, handler| {
        let block = t.nat(handler.block.into());
        if handler.catches_all { t.make("Finally", &[block]) } else { t.make("Catch", &[block, rest]) }
    })
}

fn site(t: &mut Terms, call: &Call) -> TermId {
    let args = [count(t, call.slots), count(t, call.width), t.nat(call.next.into()), handlers(t, &call.handlers)];
    t.make("Site", &args)
}

/// `ctor(args)`, where making the arguments needs `t` too.
macro_rules! make {
    ($t:ident, $ctor:literal $(, $arg:expr)*) => {{
        let args = [$($arg),*];
        $t.make($ctor, &args)
    }};
}

impl<'p> Encoder<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, fields: FxHashMap::default() }
    }

    pub fn program(&mut self, t: &mut Terms) -> TermId {
        let methods: Vec<TermId> = self.program.methods.iter().map(|method| self.method(t, method)).collect();
        make!(t, "Program", count(t, self.program.total), t.list(&methods))
    }

    fn method(&mut self, t: &mut Terms, method: &Method) -> TermId {
        let name = t.spelled(&method.name);
        let role = match &method.role {
            Role::Entry => make!(t, "Entry"),
            Role::Helper(guards) => make!(t, "Helper", self.locks(t, guards)),
            Role::Declared(effect) => make!(t, "Declared", self.effect(t, effect)),
            Role::Primitive(pre) => make!(t, "Primitive", self.locks(t, pre)),
        };
        let monitors = self.locks(t, &method.monitors);
        let locals = self.values(t, &method.locals);
        make!(t, "Method", name, role, monitors, locals, self.blocks(t, &method.blocks))
    }

    fn blocks(&mut self, t: &mut Terms, blocks: &[Block]) -> TermId {
        let (before, [block, after @ ..]) = blocks.split_at(blocks.len() / 2) else { return make!(t, "NoBlocks") };
        let before = self.blocks(t, before);
        let end = self.end(t, &block.end);
        let code = block.instrs.iter().rfold(end, |rest, instr| make!(t, "Do", self.instr(t, instr), rest));
        make!(t, "Blocks", before, t.nat(block.offset.into()), code, self.blocks(t, after))
    }

    fn instr(&mut self, t: &mut Terms, instr: &Instr) -> TermId {
        match instr {
            Instr::Push(value) => make!(t, "Push", self.value(t, value)),
            Instr::Load(slot) => make!(t, "Load", t.nat((*slot).into())),
            Instr::Store(slot) => make!(t, "Store", t.nat((*slot).into())),
            Instr::Shuffle(pops, depths) => make!(t, "Shuffle", count(t, *pops), counts(t, depths)),
            Instr::Compute(pops) => make!(t, "Compute", count(t, *pops)),
            Instr::New => make!(t, "New"),
            Instr::CompareLongs => make!(t, "CompareLongs"),
            Instr::MayThrow(to) => make!(t, "MayThrow", handlers(t, to)),
            Instr::NonZero(depth, to) => make!(t, "NonZero", count(t, *depth), handlers(t, to)),
            Instr::GetField(field) => make!(t, "GetField", self.field(t, field)),
            Instr::Overwrite(field) => make!(t, "Overwrite", self.field(t, field)),
            Instr::GetReadLock => make!(t, "GetReadLock"),
            Instr::GetWriteLock => make!(t, "GetWriteLock"),
            Instr::Acquire(of) => make!(t, "Acquire", kind(t, *of)),
            Instr::Release(of) => make!(t, "Release", kind(t, *of)),
            Instr::Access(access) => {
                make!(t, "Access", self.lock(t, &access.guard), count(t, access.slots), t.bool(access.own))
            }
        }
    }

    fn end(&mut self, t: &mut Terms, end: &End) -> TermId {
        match end {
            End::Goto(block) => make!(t, "Goto", t.nat((*block).into())),
            End::If(test, yes, no) => make!(t, "If", relation(t, *test), t.nat((*yes).into()), t.nat((*no).into())),
            End::Switch(blocks) => make!(t, "Switch", t.list_of(blocks, |t, &block| t.nat(block.into()))),
            End::TryAcquire(next) => make!(t, "TryAcquire", t.nat((*next).into())),
            End::Call(call) => make!(t, "Call", self.targets(t, &call.targets), site(t, call)),
            End::Return(width) => make!(t, "Return", count(t, *width)),
            End::Throw(to) => make!(t, "Throw", handlers(t, to)),
            End::Refused => make!(t, "Refused"),
        }
    }

    fn targets(&mut self, t: &mut Terms, targets: &[Target]) -> TermId {
        t.list_of(targets, |t, target| self.target(t, target))
    }

    fn target(&mut self, t: &mut Terms, target: &Target) -> TermId {
        match target {
            Target::Inside(index) => make!(t, "Inside", t.spelled(&self.program.methods[*index].name)),
            Target::Outside(effect) => make!(t, "Outside", self.effect(t, effect)),
        }
    }

    fn effect(&mut self, t: &mut Terms, effect: &Effect) -> TermId {
        make!(t, "Effect", self.locks(t, &effect.needs), self.locks(t, &effect.pre), self.exits(t, &effect.exits))
    }

    fn exits(&mut self, t: &mut Terms, exits: &[Exit]) -> TermId {
        t.list_of(exits, |t, exit| self.exit(t, exit))
    }

    fn exit(&mut self, t: &mut Terms, exit: &Exit) -> TermId {
        let outcome = match &exit.outcome {
            Outcome::Returns => make!(t, "Returns"),
            Outcome::Throws => make!(t, "Throws"),
        };
        make!(t, "Exit", outcome, self.facts(t, &exit.facts), self.locks(t, &exit.held))
    }

    fn facts(&mut self, t: &mut Terms, facts: &[Fact]) -> TermId {
        t.list_of(facts, |t, fact| self.fact(t, fact))
    }

    fn fact(&mut self, t: &mut Terms, Fact(Test(left, test, right), holds): &Fact) -> TermId {
        let test = make!(t, "Test", self.value(t, left), relation(t, *test), self.value(t, right));
        make!(t, "Fact", test, t.bool(*holds))
    }

    fn locks(&mut self, t: &mut Terms, locks: &[Lock]) -> TermId {
        t.list_of(locks, |t, lock| self.lock(t, lock))
    }

    fn lock(&mut self, t: &mut Terms, lock: &Lock) -> TermId {
        make!(t, "Lock", kind(t, lock.kind), self.value(t, &lock.value))
    }

    fn values(&mut self, t: &mut Terms, values: &[Value]) -> TermId {
        t.list_of(values, |t, value| self.value(t, value))
    }

    fn value(&mut self, t: &mut Terms, value: &Value) -> TermId {
        match value {
            Value::Any => make!(t, "Any"),
            Value::Int(n) => make!(t, "Int", t.nat(*n)),
            Value::This => make!(t, "This"),
            Value::Arg(slot) => make!(t, "Arg", t.nat((*slot).into())),
            Value::Result => make!(t, "Result"),
            Value::Class(class) => make!(t, "Class", t.spelled(class)),
            Value::Static(field) => make!(t, "Static", self.field(t, field)),
            Value::Field(of, field) => make!(t, "Field", self.value(t, of), self.field(t, field)),
            Value::ReadLock(of) => make!(t, "ReadLock", self.value(t, of)),
            Value::WriteLock(of) => make!(t, "WriteLock", self.value(t, of)),
        }
    }

    fn field(&mut self, t: &mut Terms, field: &Arc<Field>) -> TermId {
        let term = self.fields.entry(Arc::as_ptr(field));
        *term.or_insert_with(|| make!(t, "FieldOf", t.spelled(&field.class), t.spelled(&field.name)))
    }
}
