//! Bytecode to the instructions of the rule file, one instruction at a time.

use std::{collections::BTreeSet, rc::Rc, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Memo, ProgramReader,
    dispatch::Dispatch,
    dotted,
    hierarchy::{FieldRef, MethodRef, OBJECT},
    operations::{Operation, View},
};
use crate::java::{
    classfile::{
        ClassError, Comparison, Constant, Instruction, Invocation, Kind, MemberRef, MethodType, Operator, stack, {self},
    },
    version1::program::{
        Access, Block, Call, Effect, End, Handler, Handlers, Instr, Lock, LockKind, Method, Refusal, Relation, Role,
        Target, Value,
    },
};

/// The targets of a call, or none if all that is known of it is that it leaves counts alone and may throw.
type Targets = Result<Option<Arc<[Target]>>, Refusal>;

/// The methods of the program.
pub(super) struct Selection<'w> {
    indices: FxHashMap<MethodRef<'w>, usize>,
    /// Those that may have an effect. The others are there only to show that they cannot throw.
    relevant: FxHashSet<MethodRef<'w>>,
    targets: Memo<*const Dispatch<'w>, Targets>,
}

impl<'w> Selection<'w> {
    pub fn new(selected: &BTreeSet<MethodRef<'w>>, relevant: FxHashSet<MethodRef<'w>>) -> Self {
        Self { indices: selected.iter().copied().zip(0..).collect(), relevant, targets: Memo::default() }
    }
}

pub(super) fn refused() -> Vec<Block> {
    vec![Block { offset: 0, instrs: Vec::new(), end: End::Refused }]
}

/// A name as one line of a baseline can hold it.
pub(super) fn printable(name: &str) -> String {
    let is_plain = |c: char| c == ' ' || !(c.is_whitespace() || c.is_control() || c == '#' || c == '\\');
    let mut text = String::with_capacity(name.len());
    for (at, c) in name.char_indices() {
        if is_plain(c) && (c != ' ' || name[..at].ends_with([',', ':'])) {
            text.push(c)
        } else {
            text.extend(c.escape_unicode())
        }
    }
    text
}

/// The result type is a part of the name only for a bridge, or where it alone tells two methods apart.
fn full_name(method: MethodRef, signature: &MethodType) -> String {
    let parameters: Vec<String> = signature.parameters.iter().map(ToString::to_string).collect();
    let mut name = format!("{}.{}({})", dotted(method.class.name()), method.item.name, parameters.join(", "));
    let is_twin = |other: MethodRef| {
        other.item.name == method.item.name
            && other.item.descriptor != method.item.descriptor
            && (method.item.access.is_bridge() || !other.item.access.is_bridge())
            && MethodType::parse(other.item.descriptor).is_ok_and(|it| it.parameters == signature.parameters)
    };
    if method.class.methods().any(is_twin) {
        name += &format!(": {}", signature.result.map_or("void".into(), |result| result.to_string()));
    }
    printable(&name)
}

impl<'w> ProgramReader<'w> {
    pub(super) fn translate(&self, method: MethodRef<'w>, selection: &Selection<'w>) -> Result<Method, ClassError> {
        let class = method.class;
        let access = method.item.access;
        let code = method.item.code.ok_or(ClassError::Malformed("it has no code"))?;
        let pool = &class.file.pool;
        let signature = MethodType::parse(method.item.descriptor)?;

        let mut locals: Vec<Value> = (!access.is_static()).then_some(Value::This).into_iter().collect();
        for parameter in &signature.parameters {
            let slot = u16::try_from(locals.len()).map_err(|_| ClassError::Malformed("it has too many parameters"))?;
            locals.extend([Value::Arg(slot), Value::Any].into_iter().take(parameter.kind().slots()));
        }
        locals.resize(locals.len().max(code.max_locals.into()), Value::Any);
        let owner = if access.is_static() { Value::Class(dotted(class.name()).into()) } else { Value::This };
        // The JVM ignores the flag on a static initialiser.
        let is_synchronized = access.is_synchronized() && method.item.name != "<clinit>";
        let monitors = is_synchronized.then_some(Lock { kind: LockKind::Monitor, value: owner }).into_iter().collect();

        let blocks = match self.declaration(method) {
            Ok(_) => Translator::new(self, selection, method, code.handlers(pool)?).run(&code.instructions(pool)?)?,
            Err(Refusal) => refused(),
        };
        Ok(Method { name: full_name(method, &signature), role: self.role(method), monitors, locals, blocks })
    }

    /// Whether the call can run an override outside the input. A getter that a declaration names is assumed to have none.
    pub(super) fn is_open(&self, dispatch: &Dispatch<'w>) -> bool {
        dispatch.overridable && !dispatch.resolved.is_some_and(|method| self.named_getters.borrow().contains(&method))
    }

    fn targets(&self, dispatch: &Dispatch<'w>, selection: &Selection<'w>) -> Targets {
        let balanced = Effect::balanced(Vec::new());
        let mut inside = Vec::new();
        let mut outside = BTreeSet::new();
        let mut assume = |method: MethodRef<'w>| self.declaration(method).map(|it| outside.extend([it.effect()]));
        for &method in &dispatch.methods {
            match selection.indices.get(&method) {
                // If it is excused, the rules take a declaration that cannot be read for an empty one.
                Some(&index) => self.declaration(method).map(|_| inside.push((method, index)))?,
                None => assume(method)?,
            }
        }
        if self.is_open(dispatch) || dispatch.methods.is_empty() {
            let declaring = dispatch.involved().filter(|&method| self.declares(method));
            dispatch.named().chain(declaring).try_for_each(assume)?;
        }
        if dispatch.unknown {
            outside.insert(balanced.clone());
        }
        if outside.contains(&balanced) {
            inside.retain(|&(method, _)| selection.relevant.contains(&method) && self.role(method) != Role::Entry);
            if inside.is_empty() && outside.len() == 1 {
                return Ok(None);
            }
        }
        let inside = inside.into_iter().map(|(_, index)| Target::Inside(index));
        Ok(Some(inside.chain(outside.into_iter().map(Target::Outside)).collect()))
    }
}

struct Translator<'r, 'w> {
    reader: &'r ProgramReader<'w>,
    selection: &'r Selection<'w>,
    method: MethodRef<'w>,
    table: Vec<classfile::Handler<'w>>,
    /// The offset of the instruction at hand, and of the next.
    at: u32,
    next: u32,
    /// The block so far.
    instrs: Vec<Instr>,
}

/// How the block ends, if the instruction ends it.
type Translated = Result<Option<End>, Refusal>;

impl<'r, 'w> Translator<'r, 'w> {
    fn new(
        reader: &'r ProgramReader<'w>,
        selection: &'r Selection<'w>,
        method: MethodRef<'w>,
        table: Vec<classfile::Handler<'w>>,
    ) -> Self {
        Self { reader, selection, method, table, at: 0, next: 0, instrs: Vec::new() }
    }

    fn run(mut self, code: &[(u32, Instruction<'w>)]) -> Result<Vec<Block>, ClassError> {
        let mut leaders: FxHashSet<u32> = code.iter().flat_map(|(_, instruction)| instruction.targets()).collect();
        leaders.extend(self.table.iter().map(|handler| handler.target));
        let mut blocks = Vec::new();
        let mut offset = 0;
        for (index, (at, instruction)) in code.iter().enumerate() {
            let rest = &code[index + 1..];
            // The last instruction does not fall through.
            self.at = *at;
            self.next = rest.first().map_or(*at, |(next, _)| *next);
            let end = self.instruction(instruction, stack::slots(instruction)?, rest);
            let end = end.unwrap_or(Some(End::Refused));
            if let Some(end) = end.or(leaders.contains(&self.next).then_some(End::Goto(self.next))) {
                blocks.push(Block { offset, instrs: std::mem::take(&mut self.instrs), end });
                offset = self.next;
            }
        }
        Ok(blocks)
    }

    fn emit(&mut self, instr: Instr) {
        self.instrs.push(instr);
    }

    fn handlers(&self) -> Handlers {
        let mut handlers = Vec::new();
        for row in self.table.iter().filter(|row| (row.start..row.end).contains(&self.at)) {
            let catches_all = row.catches.is_none_or(|class| class == "java/lang/Throwable");
            handlers.push(Handler { block: row.target, catches_all });
            if catches_all {
                break;
            }
        }
        handlers.into()
    }

    fn may_throw(&mut self) {
        self.emit(Instr::MayThrow(self.handlers()));
    }

    fn dereference(&mut self, depth: usize) {
        self.emit(Instr::NonZero(depth, self.handlers()));
    }

    /// The upper slot of a `long` or a `double`.
    fn widen(&mut self, width: usize) {
        if width == 2 {
            self.emit(Instr::Push(Value::Any));
        }
    }

    /// Pops operands, and pushes a result of which nothing is known.
    fn compute(&mut self, (pops, pushes): (usize, usize)) {
        if pushes > 0 {
            self.emit(Instr::Compute(pops));
            self.widen(pushes);
        } else if pops > 0 {
            self.emit(Instr::Shuffle(pops, &[]));
        }
    }

    fn branch(&mut self, comparison: Comparison, with_zero: bool, target: u32) -> End {
        if with_zero {
            self.emit(Instr::Push(Value::Int(0)));
        }
        match comparison {
            Comparison::Equal => End::If(Relation::Equal, target, self.next),
            Comparison::NotEqual => End::If(Relation::Equal, self.next, target),
            Comparison::Less => End::If(Relation::Less, target, self.next),
            Comparison::GreaterOrEqual => End::If(Relation::Less, self.next, target),
            Comparison::Greater => End::If(Relation::Greater, target, self.next),
            Comparison::LessOrEqual => End::If(Relation::Greater, self.next, target),
        }
    }

    fn instruction(
        &mut self,
        it: &Instruction<'w>,
        slots: (usize, usize),
        rest: &[(u32, Instruction<'w>)],
    ) -> Translated {
        use Instruction::*;
        if self.reader.refuses_handles(self.method.class, it) {
            return Err(Refusal);
        }
        match *it {
            Nop => {}
            Push(constant) => self.constant(constant),
            Load(kind, slot) => {
                self.emit(Instr::Load(slot));
                self.widen(kind.slots());
            }
            Store(kind, slot) => {
                // The verifier lets nothing read the upper slot by itself, so what that held does not matter.
                self.compute((kind.slots() - 1, 0));
                self.emit(Instr::Store(slot));
            }
            Increment(slot, _) => {
                self.emit(Instr::Push(Value::Any));
                self.emit(Instr::Store(slot));
            }
            Pop | Pop2 | Dup | DupX1 | DupX2 | Dup2 | Dup2X1 | Dup2X2 | Swap => {
                self.instrs.extend(stack::shuffle(it).map(|(pops, depths)| Instr::Shuffle(pops, depths)));
            }
            ArrayLoad(_) | ArrayStore(_) => {
                self.may_throw();
                self.compute(slots);
            }
            ArrayLength => {
                self.dereference(0);
                self.compute(slots);
            }
            NewArray { .. } => {
                self.may_throw();
                self.create(slots.0);
            }
            New(_) => self.create(0),
            Binary(Operator::Divide | Operator::Remainder, kind @ (Kind::Int | Kind::Long)) => {
                self.emit(Instr::NonZero(kind.slots() - 1, self.handlers()));
                self.compute(slots);
            }
            Compare(Kind::Long, _) => self.emit(Instr::CompareLongs),
            Binary(..) | Shift(..) | Negate(_) | Convert(..) | Compare(..) | InstanceOf(_) => self.compute(slots),
            CheckCast(_) => self.may_throw(),
            MonitorEnter => {
                self.dereference(0);
                self.emit(Instr::Acquire(LockKind::Monitor));
            }
            MonitorExit => self.emit(Instr::Release(LockKind::Monitor)),
            GetStatic(field) | PutStatic(field) | GetField(field) | PutField(field) => {
                self.field(it, field, slots, rest)?
            }
            InvokeDynamic(site) => {
                let bootstrap = self.method.class.file.bootstrap(site.bootstrap).map(|it| it.method.member.class);
                if bootstrap == Ok("java/lang/invoke/LambdaMetafactory") && slots.1 == 1 {
                    self.create(slots.0);
                } else {
                    self.may_throw();
                    self.compute(slots);
                }
            }
            Invoke(how, call) => return self.call(how, call, slots, rest),
            If(comparison, target) => return Ok(Some(self.branch(comparison, true, target))),
            IfCompare(comparison, target) => return Ok(Some(self.branch(comparison, false, target))),
            IfSame(target) => return Ok(Some(self.branch(Comparison::Equal, false, target))),
            IfNotSame(target) => return Ok(Some(self.branch(Comparison::NotEqual, false, target))),
            IfNull(target) => return Ok(Some(self.branch(Comparison::Equal, true, target))),
            IfNotNull(target) => return Ok(Some(self.branch(Comparison::NotEqual, true, target))),
            Goto(target) => return Ok(Some(End::Goto(target))),
            Switch { .. } => return Ok(Some(End::Switch(it.targets().collect::<BTreeSet<_>>().into_iter().collect()))),
            Return(_) => return Ok(Some(End::Return(slots.0))),
            Throw => return Ok(Some(End::Throw(self.handlers()))),
            Jsr(_) | Ret(_) => return Err(Refusal),
        }
        Ok(None)
    }

    fn create(&mut self, pops: usize) {
        self.compute((pops, 0));
        self.emit(Instr::New);
    }

    fn constant(&mut self, constant: Constant) {
        let natural = |n: i64| u64::try_from(n).map_or(Value::Any, Value::Int);
        self.emit(match constant {
            Constant::Null => Instr::Push(Value::Int(0)),
            Constant::Int(n) => Instr::Push(natural(n.into())),
            Constant::Long(n) => Instr::Push(natural(n)),
            Constant::Float(_) | Constant::Double(_) => Instr::Push(Value::Any),
            Constant::Class(name) => Instr::Push(Value::Class(dotted(name).into())),
            Constant::String(_) | Constant::MethodType(_) | Constant::MethodHandle(_) => Instr::New,
            Constant::Dynamic(..) => Instr::Compute(0),
        });
        self.widen(constant.kind().slots());
    }

    fn field(
        &mut self,
        instruction: &Instruction,
        named: MemberRef<'w>,
        slots: (usize, usize),
        rest: &[(u32, Instruction<'w>)],
    ) -> Result<(), Refusal> {
        let is_static = matches!(instruction, Instruction::GetStatic(_) | Instruction::PutStatic(_));
        let is_write = slots.1 == 0;
        if !is_static {
            self.dereference(slots.0 - 1);
        }
        let field = self.reader.world.resolve_field(named);
        if let Some(field) = field {
            self.guard_field(field, is_write, if is_static { 0 } else { slots.0 }, rest)?;
        }
        match field.and_then(|field| self.reader.stable(field)) {
            Some(stable) if is_write => {
                self.compute(slots);
                self.emit(Instr::Overwrite(stable));
            }
            Some(stable) => {
                self.emit(if is_static { Instr::Push(Value::Static(stable)) } else { Instr::GetField(stable) });
                self.widen(slots.1);
            }
            None => self.compute(slots),
        }
        Ok(())
    }

    fn guard_field(
        &mut self,
        field: FieldRef<'w>,
        is_write: bool,
        slots: usize,
        rest: &[(u32, Instruction<'w>)],
    ) -> Result<(), Refusal> {
        let class = self.method.class.name();
        let is_static = field.item.access.is_static();
        for guard in self.reader.field_guards(field)? {
            let is_initialised_here = is_static && self.method.item.name == "<clinit>" && class == field.class.name();
            // An accessor's read counts as made where the accessor is called, since only that shows what it is for.
            let is_free = || self.locks_at_once(rest) || self.reader.accessed_by(self.method).is_some();
            if is_initialised_here || !is_write && self.reader.guards_itself(field, &guard) && is_free() {
                continue;
            }
            let own = !is_static
                && self.method.item.name == "<init>"
                && self.reader.world.is_subtype(class, field.class.name());
            let guard = match guard.kind {
                LockKind::Either if is_write => Lock { kind: LockKind::Explicit, value: guard.value.write_lock() },
                _ => guard,
            };
            self.emit(Instr::Access(Box::new(Access { guard, slots, own })));
        }
        Ok(())
    }

    /// Whether these instructions do nothing with the top of the stack but lock it, as compilers write that.
    fn locks_at_once(&self, code: &[(u32, Instruction<'w>)]) -> bool {
        use Instruction::*;
        match code {
            [(_, Dup), (_, Store(..)), (_, MonitorEnter), ..] => true,
            [(_, Store(_, stored)), (_, Load(_, loaded)), (_, MonitorEnter), ..] => stored == loaded,
            [(_, Invoke(how, call)), ..] => {
                call.descriptor.starts_with("()")
                    && (self.reader.view(*call).is_some()
                        || matches!(self.reader.operation(self.method.class, *how, *call), Ok(Some(_))))
            }
            _ => false,
        }
    }

    fn call(
        &mut self,
        how: Invocation,
        call: MemberRef<'w>,
        (pops, pushes): (usize, usize),
        rest: &[(u32, Instruction<'w>)],
    ) -> Translated {
        let reader = self.reader;
        let operation = reader.operation(self.method.class, how, call)?;
        if operation.is_some() && how == Invocation::Special {
            reader.may_call_super(self.method, call.class)?;
        }
        // `super.readLock()` need not return what an override does, so it is a call like any other.
        let view = reader.view(call).filter(|_| matches!(how, Invocation::Virtual | Invocation::Interface));
        // Lock objects are not null, nor is an object that is being made.
        if how != Invocation::Static && call.name != "<init>" && operation.is_none() && view.is_none() {
            self.dereference(pops - 1);
        }
        let dispatch = reader.dispatch(self.method.class, how, call);
        if view.is_some() && dispatch.involved().any(|method| reader.declares(method)) {
            return Err(Refusal);
        }
        for guard in reader.guards_of_call(&dispatch, operation.is_some())? {
            self.emit(Instr::Access(Box::new(Access { guard, slots: pops, own: false })));
        }
        if let Some(field) = dispatch.resolved.and_then(|method| reader.accessed_by(method)) {
            self.guard_field(field, false, pops, rest)?;
        }
        if let Some(operation) = operation {
            self.compute((pops - 1, 0));
            if let Operation::Lock { may_throw: true } | Operation::TryLock { may_throw: true } = operation {
                self.may_throw();
            }
            self.emit(match operation {
                Operation::TryLock { .. } => return Ok(Some(End::TryAcquire(self.next))),
                Operation::Lock { .. } => Instr::Acquire(LockKind::Explicit),
                Operation::Unlock => Instr::Release(LockKind::Explicit),
            });
            self.compute((0, pushes));
        } else if let Some(view) = view {
            self.emit(if view == View::Read { Instr::GetReadLock } else { Instr::GetWriteLock });
        } else if (call.class, call.name) == (OBJECT, "<init>") {
            self.compute((pops, pushes));
        } else if let Some(targets) =
            self.selection.targets.get(Rc::as_ptr(&dispatch), || reader.targets(&dispatch, self.selection))?
        {
            let next = self.next;
            let handlers = self.handlers();
            return Ok(Some(End::Call(Call { targets, slots: pops, width: pushes, next, handlers })));
        } else {
            self.may_throw();
            self.compute((pops, pushes));
        }
        Ok(None)
    }
}
