//! Runs the instructions of one rule or function.

use effcert_certs::{CtorId, Store, StoreFull, Term, TermId};

use super::{
    compile::{Code, Entry, Instr, Reg, Stop},
    recent::{CallKey, FinishedCall, KEY_ARGS, RecentCalls},
};
use crate::{Fault, rules::Op};

/// The most registers that the calls in progress may hold together.
const MAX_REGISTERS: usize = 1 << 27;

impl From<StoreFull> for Fault {
    fn from(_: StoreFull) -> Self {
        Self::TermLimit
    }
}

#[derive(Clone)]
pub(super) struct Evaluator {
    pub store: Store,
    /// The caller puts the arguments in the first registers; a function leaves its result in the first.
    pub registers: Vec<TermId>,
    /// How many more instructions may run.
    pub work: u64,
    pub constants: Constants,
    frames: Vec<Frame>,
    recent: RecentCalls,
    gathered: Vec<TermId>,
}

/// A call in progress.
#[derive(Clone, Copy)]
struct Frame {
    /// The instruction to go on with, and the caller's first register.
    next: usize,
    base: usize,
    /// The work that was left when the call began.
    work: u64,
    /// `None` if the call has too many arguments to be remembered.
    key: Option<CallKey>,
}

/// The terms of the constructors without fields, once made.
#[derive(Clone)]
pub(super) struct Constants(Vec<Option<TermId>>);

impl Constants {
    #[inline(always)]
    pub fn term(&mut self, store: &mut Store, ctor: CtorId) -> Result<TermId, StoreFull> {
        match &mut self.0[usize::from(ctor.0)] {
            Some(term) => Ok(*term),
            unknown => Ok(*unknown.insert(store.node(ctor, &[])?)),
        }
    }
}

/// Sees to it that there are `count` registers.
#[inline]
pub(super) fn reserve(registers: &mut Vec<TermId>, count: usize) -> Result<(), Fault> {
    if registers.len() < count {
        if count > MAX_REGISTERS {
            return Err(Fault::WorkLimit);
        }
        registers.resize(count, TermId(0));
    }
    Ok(())
}

impl Evaluator {
    pub fn new(store: Store, work: u64, ctors: usize) -> Self {
        Self {
            store,
            registers: Vec::new(),
            work,
            constants: Constants(vec![None; ctors]),
            frames: Vec::new(),
            recent: RecentCalls::new(),
            gathered: Vec::new(),
        }
    }

    pub fn run(&mut self, code: &Code, entry: Entry) -> Result<Stop, Fault> {
        let Self { store, registers: all_registers, work, constants, frames, recent, gathered } = self;
        frames.clear();
        let instrs = code.instrs.as_slice();
        let mut next = entry.start;
        // The registers of the running function are those from `base` on.
        let mut base = 0;
        let mut registers = all_registers.as_mut_slice();
        let at = |reg: &Reg| *reg as usize;
        loop {
            let Some(left) = work.checked_sub(1) else { return Err(Fault::WorkLimit) };
            *work = left;
            let instr = &instrs[next];
            next += 1;
            match instr {
                // Puts the number `value` in `to`.
                Instr::Nat { to, value } => registers[at(to)] = store.nat(*value)?,
                // Puts the constant `ctor` in `to`, and jumps.
                Instr::Constant { to, ctor, then } => {
                    registers[at(to)] = constants.term(store, *ctor)?;
                    next = *then as usize;
                }
                // Puts the term `ctor(args)` in `to`. The store's code is faster where it knows the number of arguments.
                Instr::Make { to, ctor, args } => {
                    let term = |reg| registers[at(reg)];
                    registers[at(to)] = match &args[..] {
                        [a] => store.node(*ctor, &[term(a)])?,
                        [a, b] => store.node(*ctor, &[term(a), term(b)])?,
                        [a, b, c] => store.node(*ctor, &[term(a), term(b), term(c)])?,
                        _ => {
                            gathered.clear();
                            gathered.extend(args.iter().map(term));
                            store.node(*ctor, gathered)?
                        }
                    };
                }
                // Puts the result of a recent call in `to`. Failing that it pushes a frame, copies the arguments to
                // the registers from `to` on, and makes those the callee's.
                Instr::Call { to, function, args, more_args } => {
                    let args = args.map(|arg| registers[at(&arg)]);
                    let key = more_args.is_empty().then_some(CallKey { function: *function, args });
                    if let Some(call) = key.and_then(|key| recent.find(key)) {
                        // With too little work left, the next instruction meets the limit.
                        *work = work.saturating_sub(call.work);
                        registers[at(to)] = call.result;
                        continue;
                    }
                    let callee = code.functions[usize::from(function.0)];
                    reserve(all_registers, base + at(to) + callee.registers)?;
                    let (callers, callees) = all_registers[base..].split_at_mut(at(to));
                    callees[..KEY_ARGS].copy_from_slice(&args);
                    for (param, arg) in callees[KEY_ARGS..].iter_mut().zip(more_args) {
                        *param = callers[at(arg)];
                    }
                    frames.push(Frame { next, base, work: *work, key });
                    next = callee.start;
                    base += at(to);
                    registers = callees;
                }
                // Puts the term of `from` in `to`, and jumps.
                Instr::Copy { to, from, then } => {
                    registers[at(to)] = registers[at(from)];
                    next = *then as usize;
                }
                // Puts the sum, difference or comparison of the numbers in `left` and `right` in `to`.
                Instr::Arithmetic { to, op, left, right } => {
                    let Term::Nat(left) = store.get(registers[at(left)]) else { return Ok(Stop::IllSorted) };
                    let Term::Nat(right) = store.get(registers[at(right)]) else { return Ok(Stop::IllSorted) };
                    registers[at(to)] = match op {
                        Op::Add => store.nat(left.checked_add(right).ok_or(Fault::Overflow)?)?,
                        Op::Sub => store.nat(left.saturating_sub(right))?,
                        Op::Less => constants.term(store, code.truth[usize::from(left < right)])?,
                        Op::LessEq => constants.term(store, code.truth[usize::from(left <= right)])?,
                        Op::And | Op::Or => return Ok(Stop::IllSorted),
                    };
                }
                // Copies the arguments of `from`, padded, to the registers from `to` on, or jumps at another constructor.
                Instr::Unpack { to, from, ctor, otherwise } => match store.narrow_args(registers[at(from)], *ctor) {
                    Some(args) => registers[at(to)..at(to) + Store::NARROW].copy_from_slice(args),
                    None => next = *otherwise as usize,
                },
                // The same for a constructor with more arguments, and without padding.
                Instr::UnpackWide { to, from, ctor, otherwise } => match store.get(registers[at(from)]) {
                    Term::Node(found, args) if found == *ctor => {
                        registers[at(to)..][..args.len()].copy_from_slice(args)
                    }
                    _ => next = *otherwise as usize,
                },
                // Jumps if the terms in `left` and `right` differ; no register changes.
                Instr::Same { left, right, otherwise } => {
                    if registers[at(left)] != registers[at(right)] {
                        next = *otherwise as usize;
                    }
                }
                // Copies `from` to the function's first register, and pops a frame; with none left, the run ends.
                Instr::Return(from) => {
                    let result = registers[at(from)];
                    registers[0] = result;
                    let Some(frame) = frames.pop() else { return Ok(Stop::Holds) };
                    if let Some(key) = frame.key {
                        recent.add(FinishedCall { key, result, work: frame.work - *work });
                    }
                    next = frame.next;
                    base = frame.base;
                    registers = &mut all_registers[base..];
                }
                // Ends the run with this outcome; the registers stay for the caller to read.
                Instr::Stop(stop) => return Ok(*stop),
            }
        }
    }
}
