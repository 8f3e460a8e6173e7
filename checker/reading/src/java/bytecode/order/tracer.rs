//! Makes the flow of a method, by running its blocks in reverse postorder on the definitions of values.
//!
//! A pass takes each slot at the head of a loop to keep the value with which the loop is entered. If a backward jump
//! shows otherwise, the slot is marked as varying and the pass starts again.

use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::flow::{
    ARRAY, Action, CAUGHT, Definition, FieldStore, Flow, FlowBlock, Invoke, NULL, POSITIVE, PRIMITIVE, THROWABLE,
    ValueId, field_type, parameter_types, type_of,
};
use crate::java::{
    bytecode::{class::MethodRef, hierarchy::OBJECT},
    classfile::{
        ClassError, Comparison, Constant, DynamicRef, Element, FieldType, Handler, Instruction, Invocation, Kind,
        MemberRef, MethodType, Operator, stack,
    },
    order::Place,
};

/// A method of these that returns one of its class returns its receiver.
const BUILDERS: [&str; 2] = ["java/lang/StringBuffer", "java/lang/StringBuilder"];

/// The field that a static method only returns, and whether that is static.
pub(super) type Accessors<'a, 'w> = &'a dyn Fn(MemberRef<'w>) -> Option<(MemberRef<'w>, bool)>;

/// The local variables, and then the stack.
type Slots = Vec<ValueId>;

/// A block before it is run: its instructions, and where it can go.
struct Span {
    instructions: Range<usize>,
    next: Vec<Place>,
    rescue: Vec<Place>,
}

pub(super) fn trace<'w>(method: MethodRef<'w>, accessors: Accessors<'_, 'w>) -> Result<Flow<'w>, ClassError> {
    let Some((code, pool)) = method.code() else { return Ok(Flow::new(method)) };
    let instructions = code.instructions(pool)?;
    let spans = in_reverse_postorder(spans(&instructions, &code.handlers(pool)?));
    let mut varying = FxHashSet::default();
    loop {
        let known = varying.len();
        let mut tracer = Tracer {
            method,
            accessors,
            flow: Flow::new(method),
            locals: code.max_locals.into(),
            slots: Vec::new(),
            arriving: vec![Vec::new(); spans.len()],
            varying: &mut varying,
        };
        tracer.run(&instructions, &spans)?;
        let flow = tracer.finish();
        if varying.len() == known {
            return Ok(flow);
        }
    }
}

fn spans(code: &[(u32, Instruction)], handlers: &[Handler]) -> Vec<Span> {
    let index_of = |offset: u32| code.partition_point(|(at, _)| *at < offset);
    let mut starts = vec![0, code.len()];
    starts.extend(handlers.iter().flat_map(|row| [row.start, row.end, row.target]).map(index_of));
    let mut after_subroutines = Vec::new();
    for (index, (_, instruction)) in code.iter().enumerate() {
        starts.extend(instruction.targets().map(index_of));
        if !instruction.falls_through() || instruction.targets().next().is_some() {
            starts.push(index + 1);
        }
        if matches!(instruction, Instruction::Jsr(_)) {
            after_subroutines.push(index + 1);
        }
    }
    starts.sort_unstable();
    starts.dedup();
    let stage = |index: usize| Place::Stage(starts.partition_point(|&start| start < index));
    let span = |bounds: &[usize]| {
        let last = &code[bounds[1] - 1].1;
        let next = match last {
            Instruction::Return(_) => vec![Place::Returning],
            Instruction::Ret(_) => after_subroutines.iter().copied().map(stage).collect(),
            _ => last.targets().map(index_of).chain(last.falls_through().then_some(bounds[1])).map(stage).collect(),
        };
        let covering = || handlers.iter().filter(|row| (row.start..row.end).contains(&code[bounds[0]].0));
        let last_handler = covering().position(|row| row.catches.is_none_or(|class| class == THROWABLE));
        let tried = covering().take(last_handler.map_or(usize::MAX, |last| last + 1));
        let uncaught = last_handler.is_none().then_some(Place::Throwing);
        let rescue = tried.map(|row| stage(index_of(row.target))).chain(uncaught).collect();
        Span { instructions: bounds[0]..bounds[1], next, rescue }
    };
    starts.windows(2).map(span).collect()
}

/// Those that can be reached, renumbered.
fn in_reverse_postorder(spans: Vec<Span>) -> Vec<Span> {
    let mut is_seen = vec![false; spans.len()];
    let mut postorder = Vec::new();
    let mut path = vec![(0, 0)];
    is_seen[0] = true;
    while let Some((block, tried)) = path.pop() {
        match spans[block].rescue.iter().chain(&spans[block].next).nth(tried) {
            None => postorder.push(block),
            Some(place) => {
                path.push((block, tried + 1));
                if let Place::Stage(next) = *place
                    && !std::mem::replace(&mut is_seen[next], true)
                {
                    path.push((next, 0));
                }
            }
        }
    }
    let mut numbers = vec![0; spans.len()];
    postorder.iter().rev().zip(0..).for_each(|(&block, number)| numbers[block] = number);
    let renumbered = |places: &[Place]| -> Vec<Place> {
        places.iter().map(|&it| if let Place::Stage(block) = it { Place::Stage(numbers[block]) } else { it }).collect()
    };
    let ordered = postorder.iter().rev().map(|&block| &spans[block]);
    ordered
        .map(|it| Span {
            instructions: it.instructions.clone(),
            next: renumbered(&it.next),
            rescue: renumbered(&it.rescue),
        })
        .collect()
}

/// The offset of the call whose result the block branches on, and the index of the successor for `true`.
fn on_true(code: &[(u32, Instruction)]) -> Option<(u32, usize)> {
    use Instruction::{If, Invoke, Load, Store};
    let (at, comparison) = match *code {
        [.., (at, Invoke(..)), (_, If(comparison, _))] => (at, comparison),
        [.., (at, Invoke(..)), (_, Store(_, stored)), (_, Load(_, loaded)), (_, If(comparison, _))]
            if stored == loaded =>
        {
            (at, comparison)
        }
        _ => return None,
    };
    match comparison {
        Comparison::NotEqual => Some((at, 0)),
        Comparison::Equal => Some((at, 1)),
        _ => None,
    }
}

struct Tracer<'t, 'w> {
    method: MethodRef<'w>,
    accessors: Accessors<'t, 'w>,
    flow: Flow<'w>,
    locals: usize,
    slots: Slots,
    /// The slots with which each block is entered. Once it has been run, it has just those with which it started.
    arriving: Vec<Vec<Slots>>,
    /// The blocks and slots whose value a loop changes.
    varying: &'t mut FxHashSet<(usize, usize)>,
}

impl<'w> Tracer<'_, 'w> {
    fn run(&mut self, code: &[(u32, Instruction<'w>)], spans: &[Span]) -> Result<(), ClassError> {
        let parameters = self.parameters();
        self.arriving[0].push(parameters);
        for (block, span) in spans.iter().enumerate() {
            let code = &code[span.instructions.clone()];
            self.flow.blocks.push(FlowBlock {
                first: self.flow.definitions.len() as ValueId,
                next: span.next.clone(),
                rescue: span.rescue.clone(),
                on_true: on_true(code),
                ..FlowBlock::default()
            });
            self.enter(block);
            self.may_be_caught(&span.rescue);
            for (at, instruction) in code {
                self.step(*at, instruction)?;
                if matches!(instruction, Instruction::Store(..) | Instruction::Increment(..)) {
                    self.may_be_caught(&span.rescue);
                }
            }
            span.next.iter().for_each(|&place| self.jump(place, self.slots.clone()));
        }
        Ok(())
    }

    fn finish(mut self) -> Flow<'w> {
        let flow = &mut self.flow;
        let mut pending: Vec<usize> = (0..flow.is_used.len()).filter(|&value| flow.is_used[value]).collect();
        while let Some(value) = pending.pop() {
            let Definition::Merge(inputs) = &flow.definitions[value] else { continue };
            let inputs = inputs.iter().map(|&input| input as usize);
            pending.extend(inputs.filter(|&input| !std::mem::replace(&mut flow.is_used[input], true)));
        }
        for (definition, is_used) in flow.definitions.iter_mut().zip(&flow.is_used) {
            if let (Definition::Merge(inputs), false) = (definition, is_used) {
                *inputs = Vec::new();
            }
        }
        self.flow
    }

    fn parameters(&mut self) -> Slots {
        let mut slots = Vec::new();
        let is_static = self.method.item.access.is_static();
        if !is_static {
            slots.push(self.flow.define(Definition::Parameter(0, self.method.class.name())));
        }
        for (position, parameter) in (u16::from(!is_static)..=u16::MAX).zip(parameter_types(self.method.descriptor())) {
            match type_of(parameter) {
                Some(stated) => slots.push(self.flow.define(Definition::Parameter(position, stated))),
                None => slots.extend(std::iter::repeat_n(PRIMITIVE, parameter.kind().slots())),
            }
        }
        slots.resize(self.locals, PRIMITIVE);
        slots
    }

    /// A slot that is a reference on only some ways here may not be read.
    fn enter(&mut self, block: usize) {
        let arriving = std::mem::take(&mut self.arriving[block]);
        self.slots.clear();
        for slot in 0..arriving.iter().map(Vec::len).min().unwrap_or(0) {
            let mut inputs: SmallVec<[ValueId; 4]> = arriving.iter().map(|slots| slots[slot]).collect();
            inputs.sort_unstable();
            inputs.dedup();
            let value = match inputs[..] {
                [PRIMITIVE, ..] => PRIMITIVE,
                [only] if !self.varying.contains(&(block, slot)) => only,
                [POSITIVE, ..] => PRIMITIVE,
                _ => self.flow.define(Definition::Merge(inputs.to_vec())),
            };
            self.slots.push(value);
        }
        self.arriving[block] = vec![self.slots.clone()];
    }

    fn jump(&mut self, place: Place, slots: Slots) {
        let Place::Stage(block) = place else { return };
        let Some(head) = self.flow.blocks.get_mut(block) else {
            if self.arriving[block].last() != Some(&slots) {
                self.arriving[block].push(slots);
            }
            return;
        };
        head.is_loop_head = true;
        for (slot, (&assumed, &value)) in self.arriving[block][0].iter().zip(&slots).enumerate() {
            match &mut self.flow.definitions[assumed as usize] {
                _ if assumed == value || assumed == PRIMITIVE => {}
                Definition::Merge(inputs) if assumed >= head.first => inputs.push(value),
                _ => drop(self.varying.insert((block, slot))),
            }
        }
    }

    /// The handlers get the variables as they are now.
    fn may_be_caught(&mut self, rescue: &[Place]) {
        for &place in rescue.iter().filter(|&&place| place != Place::Throwing) {
            self.jump(place, self.slots.iter().copied().take(self.locals).chain([CAUGHT]).collect());
        }
    }

    fn act(&mut self, at: u32, action: Action) {
        if let Some(block) = self.flow.blocks.last_mut() {
            block.actions.push((at, action));
        }
    }

    /// The top slots, lowest first.
    fn pop(&mut self, count: usize) -> SmallVec<[ValueId; 4]> {
        let start = self.slots.len().saturating_sub(count).max(self.locals).min(self.slots.len());
        let mut popped: SmallVec<_> = self.slots.drain(start..).collect();
        popped.resize(count, PRIMITIVE);
        popped
    }

    fn step(&mut self, at: u32, instruction: &Instruction<'w>) -> Result<(), ClassError> {
        if let Some((pops, depths)) = stack::shuffle(instruction) {
            let top = |depth: &usize| self.slots.iter().rev().nth(*depth).copied().unwrap_or(PRIMITIVE);
            let picked: SmallVec<[ValueId; 6]> = depths.iter().rev().map(top).collect();
            self.pop(pops);
            self.slots.extend(picked);
            return Ok(());
        }
        let (pops, pushes) = stack::slots(instruction)?;
        let popped = self.pop(pops);
        let pushed = match *instruction {
            Instruction::Load(_, slot) => self.slots.get(usize::from(slot)).copied(),
            Instruction::Store(_, slot) => {
                let locals = self.slots.iter_mut().take(self.locals).skip(slot.into());
                locals.zip(popped).for_each(|(local, value)| *local = value);
                None
            }
            Instruction::Increment(slot, _) => {
                self.slots.iter_mut().skip(slot.into()).take(1).for_each(|local| *local = PRIMITIVE);
                None
            }
            _ => {
                popped.iter().for_each(|&value| self.flow.is_used[value as usize] = true);
                self.compute(at, instruction, &popped)?
            }
        };
        self.slots.extend(pushed.into_iter().chain(std::iter::repeat(PRIMITIVE)).take(pushes));
        Ok(())
    }

    /// Records what an instruction does with its operands, and gives its result unless that is just some primitive.
    fn compute(
        &mut self,
        at: u32,
        instruction: &Instruction<'w>,
        popped: &[ValueId],
    ) -> Result<Option<ValueId>, ClassError> {
        use Instruction::*;
        if matches!(
            instruction,
            ArrayLoad(_)
                | ArrayStore(_)
                | Binary(Operator::Divide | Operator::Remainder, Kind::Int | Kind::Long)
                | PutStatic(_)
                | InvokeDynamic(_)
                | Push(Constant::Dynamic(..))
                | New(_)
                | NewArray { .. }
                | CheckCast(_)
                | Throw
        ) {
            self.act(at, Action::MayThrow);
        }
        let definition = match *instruction {
            Push(Constant::Null) => return Ok(Some(NULL)),
            Push(Constant::Int(1..) | Constant::Long(1..)) => return Ok(Some(POSITIVE)),
            Push(Constant::Class(class)) => Definition::Class(class),
            Push(Constant::String(_)) => Definition::Typed("java/lang/String"),
            Push(constant) if constant.kind() == Kind::Reference => Definition::Typed(OBJECT),
            New(class) => Definition::New(class),
            NewArray { .. } => Definition::New(ARRAY),
            CheckCast(class) => Definition::Cast(popped[0], class),
            ArrayLoad(Element::Reference) => Definition::Element(popped[0]),
            GetField(member) => return Ok(self.read(at, Some(popped[0]), member)),
            GetStatic(member) => return Ok(self.read(at, None, member)),
            Invoke(how, member) => return self.invoke(at, how, member, popped),
            InvokeDynamic(site) => return self.invoke_dynamic(at, site, popped),
            _ => {
                self.consume(at, instruction, popped);
                return Ok(None);
            }
        };
        Ok(Some(self.flow.define(definition)))
    }

    fn consume(&mut self, at: u32, instruction: &Instruction<'w>, popped: &[ValueId]) {
        match *instruction {
            Instruction::PutField(member) => {
                self.act(at, Action::Touch(popped[0]));
                self.store(FieldStore { at, member, object: Some(popped[0]), value: popped[1] });
            }
            Instruction::PutStatic(member) => self.store(FieldStore { at, member, object: None, value: popped[0] }),
            Instruction::ArrayStore(Element::Reference) => self.flow.elements.push((popped[0], popped[2])),
            Instruction::ArrayLength => self.act(at, Action::Touch(popped[0])),
            Instruction::Return(Some(Kind::Reference)) => self.flow.returned.push(popped[0]),
            Instruction::Throw => self.flow.passed.push(popped[0]),
            Instruction::MonitorEnter => self.act(at, Action::Enter(popped[0])),
            Instruction::MonitorExit => self.act(at, Action::Exit(popped[0])),
            Instruction::Jsr(_) => self.flow.has_subroutines = true,
            _ => {}
        }
    }

    fn store(&mut self, store: FieldStore<'w>) {
        if field_type(store.member.descriptor).is_some() {
            self.flow.stores.push(store);
        }
    }

    fn read(&mut self, at: u32, object: Option<ValueId>, member: MemberRef<'w>) -> Option<ValueId> {
        let value = field_type(member.descriptor).map(|_| self.flow.define(Definition::Field(object, member)));
        let is_own =
            member.class == self.method.class.name() && self.method.class.fields().any(|it| it.name() == member.name);
        match object.or(value) {
            _ if object.is_none() && is_own => {}
            Some(touched) => self.act(at, Action::Touch(touched)),
            None => self.act(at, Action::MayThrow),
        }
        value
    }

    fn invoke(
        &mut self,
        at: u32,
        how: Invocation,
        member: MemberRef<'w>,
        popped: &[ValueId],
    ) -> Result<Option<ValueId>, ClassError> {
        if how == Invocation::Static
            && let Some((field, is_static)) = (self.accessors)(member)
        {
            return Ok(self.read(at, popped.first().copied().filter(|_| !is_static), field));
        }
        let signature = MethodType::parse(member.descriptor)?;
        let (receiver, rest) = popped.split_at(usize::from(how != Invocation::Static));
        let args = receiver.iter().copied().chain(by_parameter(&signature.parameters, rest)).collect();
        let call = self.flow.calls.len();
        let stated = signature.result.and_then(type_of);
        let same =
            receiver.first().copied().filter(|_| BUILDERS.contains(&member.class) && stated == Some(member.class));
        let result = stated.filter(|_| same.is_none()).map(|it| self.flow.define(Definition::Result(call, it)));
        self.flow.calls.push(Invoke { at, how, member, args, result });
        self.act(at, Action::Call(call));
        Ok(same.or(result))
    }

    fn invoke_dynamic(
        &mut self,
        at: u32,
        site: DynamicRef<'w>,
        popped: &[ValueId],
    ) -> Result<Option<ValueId>, ClassError> {
        let signature = MethodType::parse(site.descriptor)?;
        let args: Vec<ValueId> = by_parameter(&signature.parameters, popped).collect();
        self.flow.passed.extend(&args);
        if self.method.class.lambda(site).is_some() {
            return Ok(Some(self.flow.define(Definition::Lambda(at, args))));
        }
        let bootstrap = self.method.class.bootstrap(site)?;
        let implied = ["toString", "hashCode", "equals"].into_iter().find(|&name| name == site.name);
        match (bootstrap.method.member.class, implied) {
            ("java/lang/invoke/StringConcatFactory", _) => {
                let references = args.iter().zip(&signature.parameters).filter(|(_, it)| type_of(**it).is_some());
                references.for_each(|(&value, _)| self.act(at, Action::Implied("toString", value)));
            }
            ("java/lang/runtime/ObjectMethods", Some(name)) => {
                for constant in bootstrap.arguments {
                    let Constant::MethodHandle(getter) = constant else { continue };
                    if let Some(component) = self.read(at, args.first().copied(), getter.member) {
                        self.flow.passed.push(component);
                        self.act(at, Action::Implied(name, component));
                    }
                }
            }
            _ => {}
        }
        Ok(signature.result.and_then(type_of).map(|stated| self.flow.define(Definition::Typed(stated))))
    }
}

/// The lower slot of each parameter.
fn by_parameter(parameters: &[FieldType], slots: &[ValueId]) -> impl Iterator<Item = ValueId> {
    parameters.iter().scan(0, |slot, parameter| {
        let value = slots[*slot];
        *slot += parameter.kind().slots();
        Some(value)
    })
}
