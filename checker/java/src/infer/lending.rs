//! Holds that are counted, given up in one loop and taken back in another.

use std::sync::Arc;

use effcert_reading::java::program::{Block, End, Instr, Lock, LockKind, Relation, Value};

use super::{
    counts::is_lending,
    flow::block_at,
    goal::{Chosen, Given as G, Goal, Round, Task},
    prover::Prover,
    trail::Problem,
};

/// The head of a loop `while (counter < limit)`.
struct CountedLoop {
    counter: u16,
    limit: u16,
    body: u32,
    after: u32,
}

impl CountedLoop {
    fn at(block: &Block) -> Option<Self> {
        match (&block.instrs[..], &block.end.1) {
            (&[(_, Instr::Load(counter)), (_, Instr::Load(limit))], &End::If(Relation::Less, body, after)) => {
                Some(Self { counter, limit, body, after })
            }
            _ => None,
        }
    }

    /// The instructions between the head and the block after the loop.
    fn instrs<'b>(&self, blocks: &'b [Block]) -> impl Iterator<Item = &'b Instr> {
        let inside = blocks.iter().filter(|block| (self.body..self.after).contains(&block.offset));
        inside.flat_map(|block| &block.instrs).map(|(_, instr)| instr)
    }
}

fn is_write_lock(lock: &Lock) -> bool {
    lock.kind == LockKind::Explicit && matches!(lock.value, Value::WriteLock(_))
}

impl<'p> Prover<'p> {
    /// The count gets a name only if some loop may release by it.
    pub(super) fn count_read_holds(self, goal: Goal<'p>) -> Chosen<'p> {
        let blocks = &self.method.blocks;
        let releases =
            |it: CountedLoop| it.instrs(blocks).any(|instr| matches!(instr, Instr::Release(LockKind::Explicit)));
        let lock = goal.state.operand(0).read_lock();
        let is_counted = goal.round.is_some() || goal.state.held.iter().any(|hold| hold.kind == LockKind::Spare);
        if lock == Value::Any || is_counted || !blocks.iter().filter_map(CountedLoop::at).any(releases) {
            return step!("J-COUNT"(G::GoalState), goal.with(|state| state.replace(1, Value::Any)).next());
        }
        self.with_name(goal, |mut goal, count| {
            let state = &mut goal.state;
            let lock = state.operand(0).read_lock();
            state.replace(1, count.clone());
            for hold in Arc::make_mut(&mut state.held)
                .iter_mut()
                .filter(|it| it.kind == LockKind::Explicit && !is_write_lock(it))
            {
                hold.kind = LockKind::Suspended;
            }
            Arc::make_mut(&mut state.kept).retain(|it| it.kind == LockKind::Monitor || is_write_lock(it));
            state.acquire(Lock { kind: LockKind::Spare, value: Value::Both(Arc::new([count.clone(), lock])) });
            step!("J-COUNT-TO-LEND"(G::Value(count), G::GoalState), goal.next())
        })
    }

    /// The step for a whole loop, if the block is the head of one that runs from 0 to a count of holds.
    pub(super) fn counted_loop(self, goal: &Goal<'p>, block: &'p Block) -> Option<Chosen<'p>> {
        let found = CountedLoop::at(block)
            .filter(|it| goal.round.is_none() && goal.state.local(it.counter) == Some(&Value::Int(0)))?;
        let count = goal.state.local(found.limit)?;
        let (lent, lock) = goal.state.held.iter().find_map(|hold| match &hold.value {
            Value::Both(pair) if pair[0] == *count => Some((hold.clone(), Lock::explicit(pair[1].clone()))),
            _ => None,
        })?;
        // Each round starts in the same state, so that cannot tell what the body stores.
        let mut invariant = goal.clone();
        for instr in found.instrs(&self.method.blocks) {
            if let &Instr::Store(slot) = instr
                && slot != found.counter
            {
                invariant.state.forget_local(slot);
            }
        }
        if invariant.state.locals != goal.state.locals {
            return Some(step!("J-SUB"(G::GoalState), invariant));
        }

        let with_counter = |value: Value| goal.clone().with(|state| state.set_local(found.counter, value));
        let mut round = with_counter(Value::Round).to(Task::Enters(found.body));
        let mut end = with_counter(Value::NextRound).state;
        let mut after = with_counter(Value::Any).to(Task::Enters(found.after));
        after.state.release(&lent);
        let gives_up = lent.kind == LockKind::Spare;
        if gives_up {
            round.state.acquire(lock.clone());
            after.state.acquire(Lock { kind: LockKind::Owed, ..lent });
        } else {
            end.acquire(lock.clone());
        }
        if !is_lending(&after.state.held) {
            let suspended = Arc::make_mut(&mut after.state.held).iter_mut().filter(|it| it.kind == LockKind::Suspended);
            suspended.for_each(|hold| hold.kind = LockKind::Explicit);
        }
        round.round = Some(Arc::new(Round { head: block.offset, state: end, lambda: None }));
        let [head, counter, limit] = [block.offset as usize, found.counter.into(), found.limit.into()].map(G::Nat);
        Some(if gives_up {
            step!("J-GIVE-UP"(head, counter, limit, G::Value(lock.value), G::GoalState), round, after)
        } else {
            step!("J-TAKE-BACK"(head, counter, limit, G::Value(lock.value), G::GoalState), round, after)
        })
    }

    /// A round has no invariants, so it may only jump forward, or back to its head.
    pub(super) fn jump_in_round(self, goal: Goal<'p>, offset: u32) -> Chosen<'p> {
        match goal.round.clone() {
            Some(round) if offset == round.head && goal.state.is_below(&round.state) => {
                step!(
                    "E-SUB"(G::GoalState),
                    goal.with(|state| *state = round.state.clone()).to(Task::ComesRound(offset))
                )
            }
            Some(round) if let Some(adapter) = round.lambda => Err(self.escapes(&goal, adapter)),
            Some(round) if offset != round.head && offset > goal.at => {
                let block = &self.method.blocks[block_at(self.method, offset)];
                step!("E-BLOCK"(G::Nat(offset as usize)), goal.to(Task::Safe(block, 0)))
            }
            _ => Err(goal.fault(Problem::Uncounted)),
        }
    }
}
