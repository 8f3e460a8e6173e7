//! The methods that do not bear on locks, but whose code lets the rules prove more. The choice bears on precision only.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    ProgramReader,
    class::{Class, MethodRef},
    selection::Relevant,
    trace,
};
use crate::java::classfile::{Instruction, Invocation, Lambda, MemberRef, MethodType};

/// How long a method may be, how many targets its calls may have, and how deep they may go, for it to be looked at in
/// the hope that it cannot throw.
const QUIET_BYTES: usize = 256;
const QUIET_TARGETS: usize = 4;
const QUIET_DEPTH: usize = 16;
/// How long a method may be that only checks its arguments, and how its name starts.
const CHECK_BYTES: usize = 48;
const CHECK_NAMES: [&str; 4] = ["check", "require", "verify", "ensure"];
/// Through how many calls an unshared object, a covered one or a lambda is followed.
const HANDED_DEPTH: usize = 3;

struct Support<'r, 'w> {
    reader: &'r ProgramReader<'w>,
    relevant: &'r Relevant<'w>,
    selected: BTreeSet<MethodRef<'w>>,
    /// The selected methods whose own calls are still to be looked at.
    pending: Vec<MethodRef<'w>>,
    quiet: FxHashMap<MethodRef<'w>, bool>,
    /// The arguments that [`Self::follow_contents`] has had.
    followed: FxHashSet<(MethodRef<'w>, Option<usize>, usize)>,
}

impl<'w> ProgramReader<'w> {
    /// The relevant methods, all that makes the `wanted` classes and their objects, and what supports those.
    pub(super) fn with_support(&self, relevant: &Relevant<'w>, wanted: &[&'w Class<'w>]) -> BTreeSet<MethodRef<'w>> {
        let makers = wanted.iter().flat_map(|class| class.methods()).filter(|it| it.name().starts_with('<'));
        let roots: BTreeSet<_> = relevant.methods.iter().copied().chain(makers).collect();
        let pending = roots.iter().copied().collect();
        let mut support = Support {
            reader: self,
            relevant,
            selected: roots.clone(),
            pending,
            quiet: FxHashMap::default(),
            followed: FxHashSet::default(),
        };
        let wanted: FxHashSet<&str> = wanted.iter().map(|class| class.name()).collect();
        for &method in &roots {
            let is_wanted = wanted.contains(method.class.name());
            if method.name() == "<init>" && (is_wanted || self.guards) {
                let class = method.class.name();
                let takes_this =
                    |how, call: MemberRef| how != Invocation::Static && self.world.is_subtype(class, call.class);
                support.follow(method, &takes_this, HANDED_DEPTH);
            }
            for lambda in method.lambdas().filter(|lambda| self.is_tracked(relevant, method, lambda)) {
                support.follow_lambda(method, lambda);
            }
            if self.has_containers() {
                support.follow_contents(method, None, HANDED_DEPTH);
            }
            if self.is_held_to_contract(method) {
                support.add_all(self.unlocks_for(method));
            }
        }
        while let Some(method) = support.pending.pop() {
            for (_, instruction) in method.instructions() {
                support.instruction(method, &instruction);
            }
        }
        support.selected
    }
}

fn returns_contents<'w>(reader: &ProgramReader<'w>, call: MemberRef<'w>) -> bool {
    call.descriptor.rsplit(')').next().is_some_and(|result| reader.can_be_covered(result))
}

impl<'w> Support<'_, 'w> {
    fn add_all(&mut self, methods: impl IntoIterator<Item = MethodRef<'w>>) {
        for method in methods {
            if self.reader.can_follow(method) && !self.relevant.unread.contains(&method) && self.selected.insert(method)
            {
                self.pending.push(method);
            }
        }
    }

    /// The targets of a call, if they are few and all at hand.
    fn closed_targets(
        &self,
        caller: MethodRef<'w>,
        how: Invocation,
        call: MemberRef<'w>,
    ) -> Option<Vec<MethodRef<'w>>> {
        let dispatch = self.reader.dispatch(caller.class, how, call);
        let is_closed = !dispatch.unknown && !self.reader.is_open(&dispatch) && dispatch.methods.len() <= QUIET_TARGETS;
        (is_closed && dispatch.methods.iter().all(|&it| self.reader.can_follow(it))).then(|| dispatch.methods.clone())
    }

    /// Adds the targets of the calls that `hands_on` accepts, and those of their own such calls.
    fn follow(&mut self, caller: MethodRef<'w>, hands_on: &dyn Fn(Invocation, MemberRef) -> bool, depth: usize) {
        for (_, instruction) in caller.instructions().take_while(|_| depth > 0) {
            if let Instruction::Invoke(how, call) = instruction
                && hands_on(how, call)
            {
                let targets = self.closed_targets(caller, how, call).unwrap_or_default();
                self.add_all(targets.iter().copied());
                // A chain of superclasses is followed to its end.
                let is_above = call.name == "<init>" && Some(call.class) == caller.class.superclass;
                let has_ancestry =
                    self.reader.world.superclasses(call.class).all(|it| it.name() != caller.class.name());
                let left = if is_above && has_ancestry { depth } else { depth - 1 };
                targets.into_iter().for_each(|target| self.follow(target, hands_on, left));
            }
        }
    }

    /// Adds the targets of the calls that may get a covered object: one that the method reads from a field or gets back
    /// from a call, or its parameter in this slot.
    fn follow_contents(&mut self, caller: MethodRef<'w>, parameter: Option<usize>, depth: usize) {
        let reader = self.reader;
        let is_read = |it: &Instruction<'w>| match *it {
            Instruction::GetField(field) | Instruction::GetStatic(field) => reader.container_named(field).is_some(),
            Instruction::Invoke(how, call) => {
                let dispatch = reader.dispatch(caller.class, how, call);
                returns_contents(reader, call)
                    && dispatch.methods.iter().any(|it| self.relevant.with_callers.contains(it))
            }
            _ => false,
        };
        let made = reader.made_for_containers(caller);
        let has_contents = parameter.is_some() || !made.is_empty() || caller.instructions().any(|(_, it)| is_read(&it));
        if depth == 0 || !has_contents || !self.followed.insert((caller, parameter, depth)) {
            return;
        }
        let is_source = |at: u32, it: &Instruction<'w>| {
            let is_view = matches!(*it, Instruction::Invoke(_, call) if returns_contents(reader, call));
            is_view || is_read(it) || made.iter().any(|(made, _)| *made == at)
        };
        for arrival in trace::arrivals(caller, &|slot| Some(slot) == parameter, &is_source).unwrap_or_default() {
            let (how, call) = match arrival.instruction {
                Instruction::Invoke(how, call) => (how, call),
                Instruction::InvokeDynamic(site) => match caller.class.lambda(site) {
                    Some(lambda) => (lambda.how, lambda.call),
                    None => continue,
                },
                _ => continue,
            };
            if !reader.touched(caller.class, how, call).iter().any(|(slot, _)| *slot == arrival.slot) {
                let targets = self.closed_targets(caller, how, call).unwrap_or_default();
                self.add_all(targets.iter().copied());
                targets.into_iter().for_each(|target| self.follow_contents(target, Some(arrival.slot), depth - 1));
            }
        }
    }

    fn follow_lambda(&mut self, maker: MethodRef<'w>, lambda: Lambda<'w>) {
        let Some(interface) = MethodType::parse(lambda.site.descriptor).ok().and_then(|it| it.result) else { return };
        let takes_it =
            |_, call: MemberRef| MethodType::parse(call.descriptor).is_ok_and(|it| it.parameters.contains(&interface));
        self.follow(maker, &takes_it, HANDED_DEPTH);
        self.instruction(maker, &Instruction::Invoke(lambda.how, lambda.call));
    }

    fn instruction(&mut self, method: MethodRef<'w>, instruction: &Instruction<'w>) {
        let reader = self.reader;
        let initialisers = reader.initialisers(method.class, instruction).map(|(_, all)| all).unwrap_or_default();
        if initialisers.iter().all(|&initialiser| self.is_quiet(initialiser, 0)) {
            self.add_all(initialisers);
        }
        let Instruction::Invoke(how, call) = *instruction else { return };
        if reader.view(call).is_some() || reader.operation(method.class, how, call).is_ok_and(|it| it.is_some()) {
            self.add_all(reader.dispatch(method.class, how, call).at_hand().collect::<Vec<_>>());
        } else if reader.known_call(method.class, how, call).is_none() {
            let targets = self.closed_targets(method, how, call).unwrap_or_default();
            if targets.iter().all(|&target| self.is_quiet(target, 0)) {
                self.add_all(targets);
            }
        }
    }

    /// Whether the method may turn out to throw never, or only for some arguments.
    fn is_quiet(&mut self, method: MethodRef<'w>, depth: usize) -> bool {
        if let Some(&known) = self.quiet.get(&method) {
            return known;
        }
        let length = if method.item.has_code() { method.item.code_bytes.into() } else { usize::MAX };
        if length <= CHECK_BYTES && CHECK_NAMES.iter().any(|prefix| method.name().starts_with(prefix)) {
            return true;
        }
        // Recursion may overflow the stack.
        self.quiet.insert(method, false);
        let reader = self.reader;
        let is_quiet = length <= QUIET_BYTES
            && depth <= QUIET_DEPTH
            && !method.item.habits.may_fail_by_itself()
            && method.instructions().all(|(_, instruction)| match instruction {
                Instruction::Invoke(how, call) => {
                    reader.view(call).is_some()
                        || reader.operation(method.class, how, call) != Ok(None)
                        || reader.known_call(method.class, how, call).is_some()
                        || self
                            .closed_targets(method, how, call)
                            .is_some_and(|all| all.iter().all(|&it| self.is_quiet(it, depth + 1)))
                }
                _ => true,
            });
        self.quiet.insert(method, is_quiet);
        is_quiet
    }
}
