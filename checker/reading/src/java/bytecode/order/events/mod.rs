//! From a flow to the events of a routine.

mod callbacks;

use std::rc::Rc;

use smallvec::SmallVec;

use super::{
    OrderReader,
    draft::{Draft, DraftAct, DraftStage},
    flow::{Action, Definition, Flow, FlowBlock, Invoke, POSITIVE, PRIMITIVE, ValueId, parameter_types, type_of},
    outside,
    ranges::RangeKey,
    shapes::Objects,
    targets::{Callee, Reach, Selector},
};
use crate::java::{
    bytecode::{
        class::MethodRef,
        dotted,
        operations::Operation,
        simple_name,
        translate::{full_name, printable},
    },
    classfile::{self, Invocation, Lines},
    order::{Act, Demand, Event, Manner, Mutex, Path, Place, Routine, Species},
    program::LockKind,
};

const CONDITION: &str = "java/util/concurrent/locks/Condition";

/// `Pool.take`, or `new Pool` for a constructor.
fn short_name(method: MethodRef) -> String {
    match method.name() {
        "<init>" => format!("new {}", simple_name(method.class.name())),
        name => format!("{}.{name}", simple_name(method.class.name())),
    }
}

impl<'w> OrderReader<'_, 'w> {
    pub(super) fn draft(&self, callee: Callee<'w>) -> Draft<'w> {
        let (flow, name, short_name, species) = match callee {
            Callee::Dispatch(selector, is_optional) => return self.draft_dispatch(selector, is_optional),
            Callee::Method(method) => (self.flow(method), full_name(method), short_name(method), Species::Method),
            Callee::Lambda(lambda) => {
                let short_name = short_name(self.lambdas[lambda].by);
                (
                    self.lambda_flows.get(lambda, || self.lambda_flow(lambda)),
                    self.lambda_name(lambda),
                    short_name,
                    Species::Lambda,
                )
            }
        };
        let method = flow.method;
        let [class, file] = self
            .files
            .get(method.class.name(), || [dotted(method.class.name()).into(), method.class.source_path().into()]);
        let routine = Routine { name, species, is_internal: false, stages: Vec::new(), short_name, class, file };
        let lines = method.lines();
        let mut writer = EventWriter { reader: self, flow: &flow, routine: &routine, lines, at: 0, acts: Vec::new() };
        let has_blocks = species == Species::Lambda
            || self.counted.contains(&method)
            || flow.blocks.iter().flat_map(|block| &block.actions).any(|(_, it)| matches!(it, Action::Enter(_)));
        let is_synchronized = species == Species::Method && method.item.access.is_synchronized();
        let mut stages = vec![writer.prologue(is_synchronized)];
        match has_blocks && !flow.blocks.is_empty() {
            true => writer.blocks(&mut stages),
            false => stages.push(writer.in_any_order()),
        }
        Draft { routine, flow: Some(flow), stages }
    }

    /// A dispatch passes its parameters on.
    fn draft_dispatch(&self, selector: Selector<'w>, is_optional: bool) -> Draft<'w> {
        let Selector { class, is_exact, name, descriptor } = selector;
        let act = |event, is_guess| DraftAct { act: Act { event, line: None, is_guess }, passed: SmallVec::new() };
        let mut acts = vec![];
        for &(target, is_guess) in &self.selected(selector).targets {
            acts.push(act(Event::Invokes { routine: self.routine(target), args: Vec::new() }, is_guess));
        }
        acts.extend(is_optional.then(|| act(Event::Risks(Path::Unnamed), false)));
        let [perhaps, exactly] =
            [(is_optional, "perhaps "), (is_exact, "new ")].map(|(is, word)| if is { word } else { "" });
        let member = printable(&format!("{}.{name}{}", dotted(class), descriptor.unwrap_or_default()));
        let routine = Routine {
            name: format!("{perhaps}dispatch on {exactly}{member}"),
            species: Species::Dispatch,
            is_internal: true,
            stages: Vec::new(),
            short_name: format!("{}.{name}", simple_name(class)),
            class: "".into(),
            file: "".into(),
        };
        let stage = DraftStage { is_choice: true, ..DraftStage::leading_to(Place::Returning, acts) };
        Draft { routine, flow: None, stages: vec![stage] }
    }

    /// What a lambda runs: one call, on what it has captured and then the arguments that it gets.
    pub(super) fn lambda_flow(&self, lambda: usize) -> Rc<Flow<'w>> {
        let site = &self.lambdas[lambda];
        let member = site.lambda.call;
        let mut flow = Flow::new(site.by);
        let mut args = SmallVec::new();
        if member.name == "<init>" {
            args.push(flow.define(Definition::New(member.class)));
        }
        for (position, captured) in parameter_types(site.lambda.site.descriptor).into_iter().enumerate() {
            let definition = type_of(captured).map(|of_type| Definition::Captured { lambda, position, of_type });
            args.push(definition.map_or(PRIMITIVE, |it| flow.define(it)));
        }
        for (position, parameter) in (1..=u16::MAX).zip(parameter_types(site.lambda.descriptor)) {
            args.push(type_of(parameter).map_or(PRIMITIVE, |it| flow.define(Definition::Parameter(position, it))));
        }
        flow.is_of_lambda = true;
        let receiver = usize::from(site.lambda.how != Invocation::Static);
        args.resize(receiver + parameter_types(member.descriptor).len(), PRIMITIVE);
        flow.calls.push(Invoke { at: site.at, how: site.lambda.how, member, args, result: None });
        flow.blocks.push(FlowBlock {
            actions: vec![(site.at, Action::Call(0))],
            next: vec![Place::Returning],
            rescue: vec![Place::Throwing],
            ..FlowBlock::default()
        });
        Rc::new(flow)
    }
}

struct EventWriter<'e, 'w> {
    reader: &'e OrderReader<'e, 'w>,
    flow: &'e Flow<'w>,
    routine: &'e Routine,
    lines: Lines,
    /// The offset of the instruction at hand.
    at: u32,
    acts: Vec<DraftAct>,
}

impl<'w> EventWriter<'_, 'w> {
    /// A synchronized method takes its monitor first.
    fn prologue(&mut self, is_synchronized: bool) -> DraftStage {
        if is_synchronized {
            let class = self.flow.method.class.name();
            let (path, objects) = match self.flow.method.item.access.is_static() {
                true => {
                    (Path::Global(self.reader.symbol(super::paths::class_object_name(class))), Objects::Class(class))
                }
                false => (Path::Parameter(0), Objects::Below(class)),
            };
            self.take(Mutex { kind: LockKind::Monitor, path }, self.reader.monitor_range(objects.into()));
        }
        DraftStage::leading_to(Place::Stage(1), std::mem::take(&mut self.acts))
    }

    /// Without a lock operation of its own, a method's flow of control does not matter.
    fn in_any_order(&mut self) -> DraftStage {
        for &(at, action) in self.flow.blocks.iter().flat_map(|block| &block.actions) {
            if !matches!(action, Action::Touch(_) | Action::MayThrow) {
                self.action(at, action);
            }
        }
        self.acts.retain(|it| !matches!(it.act.event, Event::Risks(_)));
        self.may_throw();
        let next = vec![Place::Stage(1), Place::Returning];
        DraftStage {
            is_choice: true,
            is_loop_head: true,
            next,
            ..DraftStage::leading_to(Place::Returning, std::mem::take(&mut self.acts))
        }
    }

    /// Adds a stage for each block, and after them one for each `tryLock` that is known to have succeeded.
    fn blocks(&mut self, stages: &mut Vec<DraftStage>) {
        let moved = |places: &[Place]| -> Vec<Place> {
            places.iter().map(|&it| if let Place::Stage(block) = it { Place::Stage(block + 1) } else { it }).collect()
        };
        let mut successes = Vec::new();
        for block in &self.flow.blocks {
            let mut tried_at = None;
            for &(at, action) in &block.actions {
                let earlier = self.acts.len();
                self.action(at, action);
                let last = self.acts[earlier..].last().map(|it| &it.act.event);
                tried_at = matches!(last, Some(Event::Gains { is_sure: false, .. })).then_some(at);
            }
            let mut next = moved(&block.next);
            if let Some((_, on_true)) = block.on_true.filter(|&(at, _)| tried_at == Some(at))
                && let Some(mut gain) = self.acts.pop()
                && let Event::Gains { is_sure, .. } = &mut gain.act.event
            {
                *is_sure = true;
                successes.push(DraftStage { first: ValueId::MAX, ..DraftStage::leading_to(next[on_true], vec![gain]) });
                next[on_true] = Place::Stage(self.flow.blocks.len() + successes.len());
            }
            stages.push(DraftStage {
                first: block.first,
                is_choice: false,
                is_loop_head: block.is_loop_head,
                acts: std::mem::take(&mut self.acts),
                next,
                rescue: moved(&block.rescue),
            });
        }
        stages.extend(successes);
    }

    fn line(&self) -> Option<u32> {
        match self.flow.method.class.source_map() {
            "" => self.lines.at(self.at),
            map => classfile::Place::of(self.at, &self.lines, map, &self.routine.file).line,
        }
    }

    fn emit(&mut self, event: Event, is_guess: bool, passed: &[ValueId]) {
        self.acts.push(DraftAct { act: Act { event, line: self.line(), is_guess }, passed: passed.into() });
    }

    fn may_throw(&mut self) {
        self.emit(Event::Risks(Path::Unnamed), false, &[]);
    }

    fn touch(&mut self, value: ValueId) {
        let is_this = self.routine.species == Species::Method && !self.flow.method.item.access.is_static();
        if !(is_this && self.flow.is_this(value)) {
            self.emit(Event::Risks(self.reader.path(self.flow, value)), false, &[]);
        }
    }

    fn mutex(&self, kind: LockKind, value: ValueId) -> Mutex {
        Mutex { kind, path: self.reader.path(self.flow, value) }
    }

    fn demand(&mut self, manner: Manner, mutex: Mutex, range: usize, is_guess: bool) {
        self.emit(Event::Blocking(Demand { manner, mutex, range }), is_guess, &[]);
    }

    fn gain(&mut self, mutex: Mutex, range: usize, is_sure: bool) {
        let site = self.reader.site(range, self.line());
        self.emit(Event::Gains { site, mutex, is_sure }, false, &[]);
    }

    fn take(&mut self, mutex: Mutex, range: usize) {
        self.demand(Manner::Taking, mutex.clone(), range, false);
        self.gain(mutex, range, true);
    }

    fn action(&mut self, at: u32, action: Action) {
        self.at = at;
        match action {
            Action::Enter(value) => {
                self.touch(value);
                let range = self.reader.monitor_range(self.reader.shape(self.flow, value));
                self.take(self.mutex(LockKind::Monitor, value), range);
            }
            Action::Exit(value) => self.emit(Event::Drops(self.mutex(LockKind::Monitor, value)), false, &[]),
            Action::Call(call) => self.call(&self.flow.calls[call]),
            Action::Implied(name, value) => self.object_method(name, value),
            Action::Touch(value) => self.touch(value),
            Action::MayThrow => self.may_throw(),
        }
    }

    fn call(&mut self, call: &Invoke<'w>) {
        let reader = self.reader;
        let member = call.member;
        let receiver = call.args.first().copied().filter(|_| call.how != Invocation::Static);
        if let Some(receiver) = receiver.filter(|_| outside::is_final_in_object(member)) {
            return self.touch(receiver);
        }
        let reach = reader.reach_of(self.flow, call);
        let operation = reader
            .operations
            .contains(&member.name)
            .then(|| reader.reader.operation(self.flow.method.class, call.how, member));
        match (receiver, operation) {
            (Some(lock), Some(Ok(Some(operation)))) => return self.operation(call, lock, operation, reach),
            (Some(pair), _) if reach.callee.is_none() && reader.view_of(call).is_some() => return self.touch(pair),
            (Some(object), _) if reach.only_callee().is_some_and(|it| reader.is_getter(it)) => {
                return self.touch(object);
            }
            _ => {}
        }
        self.may_throw();
        self.invoke(reach, &call.args);
        if !self.wait(call) && (reach.is_outside || reach.is_open) {
            self.outside_call(call, receiver, reach);
        }
    }

    fn invoke(&mut self, reach: Reach<'w>, args: &[ValueId]) {
        if let Some(callee) = reach.callee {
            self.emit(Event::Invokes { routine: self.reader.routine(callee), args: Vec::new() }, false, args);
        }
    }

    /// A lock whose code is in the input runs that code, and is a lock of its own besides.
    fn operation(&mut self, call: &Invoke<'w>, lock: ValueId, operation: Operation, reach: Reach<'w>) {
        match operation {
            Operation::Lock { may_throw: true } | Operation::TryLock { may_throw: true } => self.may_throw(),
            _ => self.touch(lock),
        }
        self.invoke(reach, &call.args);
        let mutex = self.mutex(LockKind::Explicit, lock);
        let range =
            || self.reader.lock_range(self.reader.narrowed(self.reader.shape(self.flow, lock), call.member.class));
        match operation {
            Operation::Lock { .. } => self.take(mutex, range()),
            Operation::TryLock { .. } => self.gain(mutex, range(), false),
            Operation::Unlock => self.emit(Event::Drops(mutex), false, &[]),
        }
    }

    /// Whether the call waits for a notification. `wait(0)` has no time limit, so only a positive constant is one.
    fn wait(&mut self, call: &Invoke<'w>) -> bool {
        let reader = self.reader;
        let member = call.member;
        let monitor =
            |value| (self.mutex(LockKind::Monitor, value), reader.monitor_range(reader.shape(self.flow, value)));
        let ((mutex, range), is_timed) = match (member.name, member.descriptor) {
            _ if call.how == Invocation::Static => return false,
            ("wait", "()V" | "(J)V" | "(JI)V") => (monitor(call.args[0]), call.args[1..].contains(&POSITIVE)),
            ("timedWait", "(Ljava/lang/Object;J)V") if member.class == "java/util/concurrent/TimeUnit" => {
                (monitor(call.args[1]), true)
            }
            (name, _) if name.starts_with("await") && reader.is_below(member.class, CONDITION) => {
                let (path, range) = match reader.lock_of_condition(self.flow, call.args[0]) {
                    Some((path, shape)) => (path, reader.lock_range(shape)),
                    None => (Path::Unnamed, reader.range(RangeKey::AnyLock { even_confined: true })),
                };
                ((Mutex { kind: LockKind::Explicit, path }, range), call.args.len() > 1)
            }
            _ => return false,
        };
        self.demand(Manner::Retaking, mutex.clone(), range, false);
        if !is_timed {
            let Routine { name, short_name, .. } = self.routine;
            self.demand(Manner::Waiting, mutex, reader.range(RangeKey::Wait(name.clone(), short_name.clone())), false);
        }
        true
    }
}
