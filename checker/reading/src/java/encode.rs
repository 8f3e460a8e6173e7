//! Programs and their parts as terms.

use std::sync::Arc;

use effcert_certs::TermId;
use rustc_hash::FxHashMap;

use super::program::{
    Block, Call, Case, Duty, Effect, End, Exit, Fact, Field, Handler, Instr, Lock, LockKind, Method, Outcome, Premise,
    Program, Relation, Role, Target, Test, Usage, Value,
};
use crate::terms::Terms;

/// Makes the terms of one program.
pub struct Encoder<'p> {
    program: &'p Program,
    /// Each entry keeps its field alive, so that no other takes its address.
    fields: FxHashMap<*const Field, (Arc<Field>, TermId)>,
}

/// The term of a program, and those of its methods.
pub struct Encoded {
    pub program: TermId,
    pub methods: Vec<TermId>,
}

pub fn count(t: &mut Terms, n: usize) -> TermId {
    t.nat(n as u64)
}

pub fn counts(t: &mut Terms, items: &[usize]) -> TermId {
    t.list_of(items, |t, &n| count(t, n))
}

pub fn kind(t: &mut Terms, kind: LockKind) -> TermId {
    let ctor = match kind {
        LockKind::Explicit => "Explicit",
        LockKind::Monitor => "Monitor",
        LockKind::Either => "Either",
        LockKind::Maker => "Maker",
        LockKind::Unshared => "Unshared",
        LockKind::Suspended => "Suspended",
        LockKind::Spare => "Spare",
        LockKind::Owed => "Owed",
    };
    t.make(ctor, &[])
}

pub fn relation(t: &mut Terms, relation: Relation) -> TermId {
    let ctor = match relation {
        Relation::Equal => "Equal",
        Relation::Less => "Less",
        Relation::Greater => "Greater",
        Relation::Is => "Is",
        Relation::Signals => "Signals",
        Relation::Mode => "Mode",
        Relation::Stock => "Stock",
        Relation::Present => "Present",
        Relation::Ready => "Ready",
    };
    t.make(ctor, &[])
}

pub fn usage(t: &mut Terms, usage: Usage) -> TermId {
    let ctor = match usage {
        Usage::Looks => "Looks",
        Usage::Reads => "Reads",
        Usage::Changes => "Changes",
    };
    t.make(ctor, &[])
}

pub fn handlers(t: &mut Terms, handlers: &[Handler]) -> TermId {
    let uncaught = t.make("Uncaught", &[]);
    handlers.iter().rfold(uncaught, |rest, handler| {
        let block = t.nat(handler.block.into());
        if handler.catches_all { t.make("Finally", &[block]) } else { t.make("Catch", &[block, rest]) }
    })
}

pub fn site(t: &mut Terms, call: &Call) -> TermId {
    let signature = call.signature.as_ref().map(|signature| t.spelled(signature));
    let signature = t.option(signature);
    let args =
        [count(t, call.slots), count(t, call.width), t.nat(call.next.into()), handlers(t, &call.handlers), signature];
    t.make("Site", &args)
}

/// `ctor(args)`, where making the arguments needs `t` too.
macro_rules! make {
    ($t:ident, $ctor:literal $(, $arg:expr)*) => {{
        let args = [$($arg),*];
        $t.make($ctor, &args)
    }};
}

pub fn duty(t: &mut Terms, duty: &Duty) -> TermId {
    match duty {
        Duty::Plain => make!(t, "Plain"),
        Duty::Constructs(class) => make!(t, "Constructs", t.spelled(class)),
        Duty::Initialises(class) => make!(t, "Initialises", t.spelled(class)),
    }
}

impl<'p> Encoder<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, fields: FxHashMap::default() }
    }

    pub fn program(&mut self, t: &mut Terms) -> Encoded {
        self.program_of(t, &Vec::from_iter(0..self.program.methods.len()))
    }

    /// The program that has the methods with these indices, in this order.
    pub fn program_of(&mut self, t: &mut Terms, order: &[usize]) -> Encoded {
        let methods: Vec<TermId> = order.iter().map(|&index| self.method(t, &self.program.methods[index])).collect();
        let Program { total, request, constructed, initialised, .. } = self.program;
        let asked = [&request.wrappers, &request.classes, &request.unread];
        let asked = asked.map(|names| t.list_of(names, |t, name| t.spelled(name)));
        let [constructed, initialised] = [constructed, initialised].map(|classes| {
            let names: Vec<_> = classes.iter().map(|class| t.names.intern(class)).collect();
            t.set(names)
        });
        let request = t.make("Request", &asked);
        let program = make!(t, "Program", count(t, *total), request, constructed, initialised, t.list(&methods));
        Encoded { program, methods }
    }

    fn method(&mut self, t: &mut Terms, method: &Method) -> TermId {
        let name = t.spelled(&method.name);
        let role = self.role(t, &method.role);
        let duty = duty(t, &method.duty);
        let monitors = self.locks(t, &method.monitors);
        let locals = self.values(t, &method.locals);
        let given = self.facts(t, &method.given);
        make!(t, "Method", name, role, duty, monitors, locals, given, self.blocks(t, &method.blocks))
    }

    fn role(&mut self, t: &mut Terms, role: &Role) -> TermId {
        match role {
            Role::Entry(permits) => make!(t, "Entry", self.locks(t, permits)),
            Role::Wrapper => make!(t, "Wrapper"),
            Role::Helper(guards) => make!(t, "Helper", self.locks(t, guards)),
            Role::Library => make!(t, "Library"),
            Role::Declared(effect) => make!(t, "Declared", self.effect(t, effect)),
            Role::Takes(unlocks) => make!(t, "Takes", self.targets(t, unlocks)),
            Role::Tries(unlocks) => make!(t, "Tries", self.targets(t, unlocks)),
            Role::Releases(pre) => {
                let pre = pre.as_ref().map(|pre| self.locks(t, pre));
                make!(t, "Releases", t.option(pre))
            }
        }
    }

    /// The name of a method of the program.
    pub fn name(&self, t: &mut Terms, method: usize) -> TermId {
        t.spelled(&self.program.methods[method].name)
    }

    pub fn premise(&mut self, t: &mut Terms, premise: &Premise) -> TermId {
        match premise {
            Premise::IsStock(depth) => make!(t, "IsStock", count(t, *depth)),
            Premise::SignalsHeld => make!(t, "SignalsHeld"),
            Premise::InBounds => make!(t, "InBounds"),
            Premise::NoneThrows(targets) => make!(t, "NoneThrows", self.targets(t, targets)),
            Premise::Steady(targets) => make!(t, "Steady", self.targets(t, targets)),
            Premise::OneOf(pair) => make!(t, "OneOf", self.premise(t, &pair[0]), self.premise(t, &pair[1])),
        }
    }

    fn blocks(&mut self, t: &mut Terms, blocks: &[Block]) -> TermId {
        let (before, [block, after @ ..]) = blocks.split_at(blocks.len() / 2) else { return make!(t, "NoBlocks") };
        let before = self.blocks(t, before);
        let code = self.code(t, block, 0);
        make!(t, "Blocks", before, t.nat(block.offset.into()), code, self.blocks(t, after))
    }

    /// The code of a block from the instruction at `index` on.
    pub fn code(&mut self, t: &mut Terms, block: &Block, index: usize) -> TermId {
        let end = self.end(t, &block.end.1);
        block.instrs[index..].iter().rfold(end, |rest, (_, instr)| make!(t, "Do", self.instr(t, instr), rest))
    }

    pub fn instr(&mut self, t: &mut Terms, instr: &Instr) -> TermId {
        match instr {
            Instr::Push(value) => make!(t, "Push", self.value(t, value)),
            Instr::Load(slot) => make!(t, "Load", t.nat((*slot).into())),
            Instr::Store(slot) => make!(t, "Store", t.nat((*slot).into())),
            Instr::Shuffle(pops, depths) => make!(t, "Shuffle", count(t, *pops), counts(t, depths)),
            Instr::Compute(pops, _) => make!(t, "Compute", count(t, *pops)),
            Instr::New => make!(t, "New"),
            Instr::CompareLongs => make!(t, "CompareLongs"),
            Instr::MayThrow(to, _) => make!(t, "MayThrow", handlers(t, to)),
            Instr::NonZero(depth, to, _) => make!(t, "NonZero", count(t, *depth), handlers(t, to)),
            Instr::GetField(field) => make!(t, "GetField", self.field(t, field)),
            Instr::Increment(slot) => make!(t, "Increment", t.nat((*slot).into())),
            Instr::Use(pops) => make!(t, "Use", count(t, *pops)),
            Instr::Mark(mark) => make!(t, "Mark", relation(t, *mark)),
            Instr::MayThrowUnless(premise, to, _) => {
                make!(t, "MayThrowUnless", self.premise(t, premise), handlers(t, to))
            }
            Instr::NeedsLock(depth, to) => make!(t, "NeedsLock", count(t, *depth), handlers(t, to)),
            Instr::Initialise(class, initialisers, to) => {
                make!(t, "Initialise", t.spelled(class), self.targets(t, initialisers), handlers(t, to))
            }
            Instr::GetLazy(field) => make!(t, "GetLazy", self.field(t, field)),
            Instr::SetLazy(field) => make!(t, "SetLazy", self.field(t, field)),
            Instr::GetElement => make!(t, "GetElement"),
            Instr::Assign { field, is_static, lasts } => {
                make!(t, "Assign", self.field(t, field), t.bool(*is_static), t.bool(*lasts))
            }
            Instr::Link(field) => make!(t, "Link", self.field(t, field)),
            Instr::Expose => make!(t, "Expose"),
            Instr::View { write, premise } => make!(t, "View", t.bool(*write), self.premise(t, premise)),
            Instr::NewCondition => make!(t, "NewCondition"),
            Instr::Lambda { method, signature, slots } => {
                make!(t, "Lambda", self.name(t, *method), t.spelled(signature), count(t, *slots))
            }
            Instr::RunsNow(depth, premise) => make!(t, "RunsNow", count(t, *depth), self.premise(t, premise)),
            Instr::TestHeld(of) => make!(t, "TestHeld", kind(t, *of)),
            Instr::CountReadHolds => make!(t, "CountReadHolds"),
            Instr::Acquire(of) => make!(t, "Acquire", kind(t, *of)),
            Instr::Release(of) => make!(t, "Release", kind(t, *of)),
            Instr::Cover(it) => make!(t, "Cover", t.spelled(&it.read_as), self.lock(t, &it.guard)),
            Instr::Touch(depth, how) => make!(t, "Touch", count(t, *depth), usage(t, *how)),
            Instr::Inherit => make!(t, "Inherit"),
            Instr::Own(field) => make!(t, "Own", t.spelled(field)),
            Instr::Entrust(it) => make!(t, "Entrust", t.spelled(&it.field), self.lock(t, &it.guard)),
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
            End::Refused(_) => make!(t, "Refused"),
        }
    }

    pub fn targets(&mut self, t: &mut Terms, targets: &[Target]) -> TermId {
        t.list_of(targets, |t, target| self.target(t, target))
    }

    pub fn target(&mut self, t: &mut Terms, target: &Target) -> TermId {
        match target {
            Target::Inside(index) => make!(t, "Inside", self.name(t, *index)),
            Target::Like(index) => make!(t, "Like", self.name(t, *index)),
            Target::Outside(effect) => make!(t, "Outside", self.effect(t, effect)),
            Target::Cases(cases) => make!(t, "Cases", self.cases(t, cases)),
        }
    }

    pub fn cases(&mut self, t: &mut Terms, cases: &[Case]) -> TermId {
        t.list_of(cases, |t, case| make!(t, "Case", self.facts(t, &case.given), self.effect(t, &case.effect)))
    }

    pub fn effect(&mut self, t: &mut Terms, effect: &Effect) -> TermId {
        make!(t, "Effect", self.locks(t, &effect.needs), self.locks(t, &effect.pre), self.exits(t, &effect.exits))
    }

    pub fn exits(&mut self, t: &mut Terms, exits: &[Exit]) -> TermId {
        t.list_of(exits, |t, exit| self.exit(t, exit))
    }

    pub fn exit(&mut self, t: &mut Terms, exit: &Exit) -> TermId {
        let outcome = match &exit.outcome {
            Outcome::Returns => make!(t, "Returns"),
            Outcome::Yields(value) => make!(t, "Yields", self.value(t, value)),
            Outcome::Throws => make!(t, "Throws"),
            Outcome::Lends(lent) => {
                let [_, owner, guard] = &lent.names;
                make!(
                    t,
                    "Lends",
                    self.value(t, owner),
                    t.spelled(&lent.field),
                    kind(t, lent.kind),
                    self.value(t, guard)
                )
            }
        };
        make!(t, "Exit", outcome, self.facts(t, &exit.facts), self.locks(t, &exit.held))
    }

    pub fn facts(&mut self, t: &mut Terms, facts: &[Fact]) -> TermId {
        t.list_of(facts, |t, fact| self.fact(t, fact))
    }

    pub fn fact(&mut self, t: &mut Terms, Fact(Test(left, test, right), holds): &Fact) -> TermId {
        let test = make!(t, "Test", self.value(t, left), relation(t, *test), self.value(t, right));
        make!(t, "Fact", test, t.bool(*holds))
    }

    pub fn locks(&mut self, t: &mut Terms, locks: &[Lock]) -> TermId {
        t.list_of(locks, |t, lock| self.lock(t, lock))
    }

    pub fn lock(&mut self, t: &mut Terms, lock: &Lock) -> TermId {
        make!(t, "Lock", kind(t, lock.kind), self.value(t, &lock.value))
    }

    pub fn values(&mut self, t: &mut Terms, values: &[Value]) -> TermId {
        t.list_of(values, |t, value| self.value(t, value))
    }

    pub fn value(&mut self, t: &mut Terms, value: &Value) -> TermId {
        match value {
            Value::Any => make!(t, "Any"),
            Value::Dead => make!(t, "Dead"),
            Value::Round => make!(t, "Round"),
            Value::NextRound => make!(t, "NextRound"),
            Value::Element(pair) => make!(t, "Element", self.value(t, &pair[0]), self.value(t, &pair[1])),
            Value::Both(pair) => make!(t, "Both", self.value(t, &pair[0]), self.value(t, &pair[1])),
            Value::Stamp(pair) => make!(t, "Stamp", self.value(t, &pair[0]), self.value(t, &pair[1])),
            Value::Covered(covered) => {
                let [object, owner, guard] = covered.names.each_ref().map(|name| self.value(t, name));
                make!(t, "Covered", object, owner, t.spelled(&covered.field), kind(t, covered.kind), guard)
            }
            Value::Closure(closure) => {
                let captured = t.chain(["Any", "Both"], &closure.captured, |t, value| self.value(t, value));
                make!(t, "Closure", self.name(t, closure.method), t.spelled(&closure.signature), captured)
            }
            Value::Int(n) => make!(t, "Int", t.nat(*n)),
            Value::This => make!(t, "This"),
            Value::Arg(slot) => make!(t, "Arg", t.nat((*slot).into())),
            Value::Result => make!(t, "Result"),
            Value::Made(number) => make!(t, "Made", t.nat((*number).into())),
            Value::Class(class) => make!(t, "Class", t.spelled(class)),
            Value::Static(field) => make!(t, "Static", self.field(t, field)),
            Value::Field(of, field) => make!(t, "Field", self.value(t, of), self.field(t, field)),
            Value::ReadLock(of) => make!(t, "ReadLock", self.value(t, of)),
            Value::WriteLock(of) => make!(t, "WriteLock", self.value(t, of)),
            Value::Compare(pair) => make!(t, "Compare", self.value(t, &pair[0]), self.value(t, &pair[1])),
        }
    }

    pub fn field(&mut self, t: &mut Terms, field: &Arc<Field>) -> TermId {
        let term = self.fields.entry(Arc::as_ptr(field));
        term.or_insert_with(|| {
            (
                Arc::clone(field),
                make!(
                    t,
                    "FieldOf",
                    t.spelled(&field.class),
                    t.spelled(&field.name),
                    t.bool(field.is_optional),
                    t.bool(field.is_fleeting)
                ),
            )
        })
        .1
    }
}
