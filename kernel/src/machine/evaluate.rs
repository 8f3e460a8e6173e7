//! Runs the instructions of one rule or function.

use effcert_certs::{CtorId, Store, StoreFull, Term, TermId};

use super::compile::{Code, Entry, Instr, Reg, Stop};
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
    /// For each call in progress, the instruction to go on with and the caller's first register.
    frames: Vec<(usize, usize)>,
    args: Vec<TermId>,
    /// The terms of the constructors without fields, once made.
    constants: Vec<Option<TermId>>,
}

impl Evaluator {
    pub fn new(store: Store, work: u64, ctors: usize) -> Self {
        Self { store, registers: Vec::new(), work, frames: Vec::new(), args: Vec::new(), constants: vec![None; ctors] }
    }

    #[inline]
    pub fn reserve(&mut self, registers: usize) -> Result<(), Fault> {
        if self.registers.len() < registers {
            if registers > MAX_REGISTERS {
                return Err(Fault::WorkLimit);
            }
            self.registers.resize(registers, TermId(0));
        }
        Ok(())
    }

    #[inline]
    pub fn constant(&mut self, ctor: CtorId) -> Result<TermId, StoreFull> {
        match &mut self.constants[usize::from(ctor.0)] {
            Some(term) => Ok(*term),
            unknown => Ok(*unknown.insert(self.store.node(ctor, &[])?)),
        }
    }

    pub fn run(&mut self, code: &Code, entry: Entry) -> Result<Stop, Fault> {
        self.frames.clear();
        let mut next = entry.start;
        let mut base = 0;
        loop {
            let Some(work) = self.work.checked_sub(1) else { return Err(Fault::WorkLimit) };
            self.work = work;
            let at = move |reg: &Reg| base + *reg as usize;
            let instr = &code.instrs[next];
            next += 1;
            match instr {
                // Puts the number `value` in `to`.
                Instr::Nat { to, value } => self.registers[at(to)] = self.store.nat(*value)?,
                // Puts the constant `ctor` in `to`, without a search of the store after the first time.
                Instr::Make { to, ctor, args } if args.is_empty() => self.registers[at(to)] = self.constant(*ctor)?,
                // Puts the term `ctor(args)` in `to`.
                Instr::Make { to, ctor, args } => {
                    self.args.clear();
                    self.args.extend(args.iter().map(|arg| self.registers[at(arg)]));
                    self.registers[at(to)] = self.store.node(*ctor, &self.args)?;
                }
                // Pushes a frame, copies `args` to the registers from `to` on, and makes those the callee's.
                Instr::Call { to, function, args } => {
                    let callee = code.functions[usize::from(function.0)];
                    self.reserve(at(to) + callee.registers)?;
                    for (param, arg) in (at(to)..).zip(args) {
                        self.registers[param] = self.registers[at(arg)];
                    }
                    self.frames.push((next, base));
                    next = callee.start;
                    base = at(to);
                }
                // Puts the term of `from` in `to`.
                Instr::Copy { to, from } => self.registers[at(to)] = self.registers[at(from)],
                // Puts the sum, difference or comparison of the numbers in `left` and `right` in `to`.
                Instr::Arithmetic { to, op, left, right } => {
                    let Term::Nat(left) = self.store.get(self.registers[at(left)]) else { return Ok(Stop::IllSorted) };
                    let Term::Nat(right) = self.store.get(self.registers[at(right)]) else {
                        return Ok(Stop::IllSorted);
                    };
                    self.registers[at(to)] = match op {
                        Op::Add => self.store.nat(left.checked_add(right).ok_or(Fault::Overflow)?)?,
                        Op::Sub => self.store.nat(left.saturating_sub(right))?,
                        Op::Less => self.constant(code.truth[usize::from(left < right)])?,
                        Op::LessEq => self.constant(code.truth[usize::from(left <= right)])?,
                        Op::And | Op::Or => return Ok(Stop::IllSorted),
                    };
                }
                // Copies the arguments of `from` to the registers from `to` on, or jumps at another constructor.
                Instr::Unpack { to, from, ctor, otherwise } => match self.store.get(self.registers[at(from)]) {
                    Term::Node(found, args) if found == *ctor => {
                        self.registers[at(to)..].iter_mut().zip(args).for_each(|(register, arg)| *register = *arg);
                    }
                    _ => next = code.labels[*otherwise as usize],
                },
                // Jumps if the terms in `left` and `right` differ; no register changes.
                Instr::Same { left, right, otherwise } => {
                    if self.registers[at(left)] != self.registers[at(right)] {
                        next = code.labels[*otherwise as usize];
                    }
                }
                // Goes on at the label; no register changes.
                Instr::Jump(label) => next = code.labels[*label as usize],
                // Copies `from` to the function's first register, and pops a frame; with none left, the run ends.
                Instr::Return(from) => {
                    self.registers[base] = self.registers[at(from)];
                    let Some(caller) = self.frames.pop() else { return Ok(Stop::Holds) };
                    (next, base) = caller;
                }
                // Ends the run with this outcome; the registers stay for the caller to read.
                Instr::Stop(stop) => return Ok(*stop),
            }
        }
    }
}
