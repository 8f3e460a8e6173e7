//! Translates functions and rules into instructions over registers, so that evaluation needs no native stack.

use effcert_certs::{CtorId, Store};

use super::recent::KEY_ARGS;
use crate::rules::{Declarations, Expr, FunId, Function, Header, Op, Pattern, Rule, VarId};

/// A register of the running function or rule. Each holds a term.
pub(super) type Reg = u32;
/// An index into [`Code::labels`], and after [`Code::link`] the index of an instruction.
pub(super) type Label = u32;

/// A function of at most this many expressions and patterns is compiled into its callers, unless it is recursive.
const MAX_INLINED_SIZE: usize = 16;
/// Padding may be written to this many registers beyond those in use.
const SPARE_REGISTERS: usize = KEY_ARGS + Store::NARROW;

#[derive(Debug)]
pub(super) enum Instr {
    /// Puts the number `value` in `to`.
    Nat { to: Reg, value: u64 },
    /// Puts the constant `ctor` in `to`, and jumps.
    Constant { to: Reg, ctor: CtorId, then: Label },
    /// Puts the term `ctor(args)` in `to`.
    Make { to: Reg, ctor: CtorId, args: Box<[Reg]> },
    /// Runs `function` on copies of its arguments in the registers from `to` on; `to` gets the result. `args` has the
    /// first arguments, padded with the very first.
    Call { to: Reg, function: FunId, args: [Reg; KEY_ARGS], more_args: Box<[Reg]> },
    /// Puts the term of `from` in `to`, and jumps.
    Copy { to: Reg, from: Reg, then: Label },
    /// Puts the sum, difference or comparison of the numbers in `left` and `right` in `to`.
    Arithmetic { to: Reg, op: Op, left: Reg, right: Reg },
    /// Copies the arguments of `from`, padded, to the registers from `to` on, or jumps if its constructor is not `ctor`.
    Unpack { to: Reg, from: Reg, ctor: CtorId, otherwise: Label },
    /// The same for a constructor with more than [`Store::NARROW`] arguments, and without padding.
    UnpackWide { to: Reg, from: Reg, ctor: CtorId, otherwise: Label },
    /// Jumps if the terms in `left` and `right` differ; no register changes.
    Same { left: Reg, right: Reg, otherwise: Label },
    /// Copies the register to the function's first, and pops a frame; with no frame left, the run ends.
    Return(Reg),
    /// Ends the run with this outcome; the registers stay for the caller to read.
    Stop(Stop),
}

/// How a run of a rule ends, and how one of a function fails.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stop {
    Holds,
    Premise(usize),
    Condition(usize),
    /// No pattern matched, which well-sorted terms never cause.
    IllSorted,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub start: usize,
    pub registers: usize,
    /// How many expressions and patterns were compiled, with those of inlined functions.
    size: usize,
}

/// A rule starts with its given terms in the first registers, and after them the arguments of each premise.
#[derive(Debug)]
pub(super) struct RuleCode {
    pub entry: Entry,
    /// Where the variables, and the arguments of the conclusion, are at the end.
    pub vars: Vec<Reg>,
    pub conclusion: Vec<Reg>,
}

#[derive(Debug)]
pub(crate) struct Code {
    pub(super) instrs: Vec<Instr>,
    labels: Vec<Label>,
    pub(super) functions: Vec<Entry>,
    pub(super) rules: Vec<RuleCode>,
    /// `false` and `true`.
    pub(super) truth: [CtorId; 2],
}

/// The first instruction and the first label are `Stop(IllSorted)`.
const ILL_SORTED: Label = 0;

impl Code {
    pub fn new(declarations: &Declarations, truth: [CtorId; 2]) -> Result<Self, (&Header, String)> {
        let instrs = vec![Instr::Stop(Stop::IllSorted)];
        let mut code = Self { instrs, labels: vec![0], functions: Vec::new(), rules: Vec::new(), truth };
        for function in &declarations.functions {
            let entry = Compiler::new(declarations, &mut code, function.vars.len()).function(function);
            code.functions.push(entry.map_err(|_| (&function.header, "a variable has no value".to_owned()))?);
        }
        for rule in &declarations.rules {
            let compiled =
                Compiler::new(declarations, &mut code, rule.vars.len()).rule(rule).map_err(|Unbound(var)| {
                    let name = &rule.vars[usize::from(var.0)].name;
                    let reason = format!(
                        "no premise or earlier condition binds `{name}`; list it in parentheses after the rule's name"
                    );
                    (&rule.header, reason)
                })?;
            code.rules.push(compiled);
        }
        code.link();
        Ok(code)
    }

    /// Turns each label into the index of its instruction. Where a constant would be tested next, as the value of a
    /// condition is, it goes straight to where the test would.
    fn link(&mut self) {
        for instr in &mut self.instrs {
            if let Instr::Constant { then: label, .. }
            | Instr::Copy { then: label, .. }
            | Instr::Unpack { otherwise: label, .. }
            | Instr::UnpackWide { otherwise: label, .. }
            | Instr::Same { otherwise: label, .. } = instr
            {
                *label = self.labels[*label as usize];
            }
        }
        for at in 0..self.instrs.len() {
            if let Instr::Constant { to, ctor, then } = self.instrs[at]
                && let Instr::Unpack { from, ctor: tested, otherwise, .. } = self.instrs[then as usize]
                && from == to
            {
                self.instrs[at] = Instr::Constant { to, ctor, then: if ctor == tested { then + 1 } else { otherwise } };
            }
        }
    }
}

struct Unbound(VarId);

/// A part of a pattern that is not a constructor or a variable, the register it must equal, and where to go if not.
type Deferred<'a> = (&'a Expr, Reg, Label);

struct Compiler<'a> {
    declarations: &'a Declarations,
    code: &'a mut Code,
    start: usize,
    /// The register of each variable that has a value.
    vars: Vec<Option<Reg>>,
    /// No register from here on holds anything that is needed.
    free: Reg,
    registers: Reg,
    size: usize,
}

impl<'a> Compiler<'a> {
    fn new(declarations: &'a Declarations, code: &'a mut Code, vars: usize) -> Self {
        Self { declarations, start: code.instrs.len(), code, vars: vec![None; vars], free: 0, registers: 1, size: 0 }
    }

    fn function(mut self, function: &Function) -> Result<Entry, Unbound> {
        (0..function.arity).for_each(|param| self.vars[param] = Some(self.reserve(1)));
        self.expr_to(&function.body, None)?;
        Ok(self.entry())
    }

    fn rule(mut self, rule: &'a Rule) -> Result<RuleCode, Unbound> {
        (0..rule.given).for_each(|var| self.vars[var] = Some(self.reserve(1)));
        let firsts: Vec<Reg> = rule.premises.iter().map(|premise| self.reserve(premise.args.len())).collect();
        let mut stops = Vec::new();
        let mut after_conditions = Vec::new();
        for (index, (premise, first)) in rule.premises.iter().zip(firsts).enumerate() {
            let fail = self.label();
            stops.push((fail, Stop::Premise(index)));
            (first..).zip(&premise.args).for_each(|(reg, arg)| self.bind(arg, reg, fail, &mut after_conditions));
        }
        for (index, condition) in rule.conditions.iter().enumerate() {
            let fail = self.label();
            let mut calls = Vec::new();
            stops.push((fail, Stop::Condition(index)));
            let left = &condition.left;
            let right = &condition.right;
            let (value, pattern) = if self.binds(left) && !self.binds(right) { (right, left) } else { (left, right) };
            let value = self.expr(value)?;
            self.bind(pattern, value, fail, &mut calls);
            self.compare(calls)?;
        }
        self.compare(after_conditions)?;
        let conclusion = self.exprs(&rule.conclusion.args)?.into_vec();
        self.emit(Instr::Stop(Stop::Holds));
        for (label, stop) in stops {
            self.place(label);
            self.emit(Instr::Stop(stop));
        }
        let vars = (0..rule.vars.len() as u16).map(|var| self.var(VarId(var))).collect::<Result<_, _>>()?;
        Ok(RuleCode { entry: self.entry(), vars, conclusion })
    }

    /// Whether matching against `pattern` would give some variable its value.
    fn binds(&self, pattern: &Expr) -> bool {
        match pattern {
            Expr::Var(var) => self.var(*var).is_err(),
            Expr::Make(_, args) => args.iter().any(|arg| self.binds(arg)),
            _ => false,
        }
    }

    /// Matches the term in `from` against an expression of a rule.
    fn bind(&mut self, pattern: &'a Expr, from: Reg, otherwise: Label, deferred: &mut Vec<Deferred<'a>>) {
        match pattern {
            Expr::Var(var) => match self.var(*var) {
                Ok(left) => self.emit(Instr::Same { left, right: from, otherwise }),
                Err(_) => self.vars[usize::from(var.0)] = Some(from),
            },
            Expr::Make(ctor, args) => {
                let first = self.unpack(from, *ctor, otherwise);
                (first..).zip(args).for_each(|(reg, arg)| self.bind(arg, reg, otherwise, deferred));
            }
            _ => deferred.push((pattern, from, otherwise)),
        }
    }

    fn compare(&mut self, deferred: Vec<Deferred<'_>>) -> Result<(), Unbound> {
        for (expr, right, otherwise) in deferred {
            let left = self.expr(expr)?;
            self.emit(Instr::Same { left, right, otherwise });
        }
        Ok(())
    }

    /// Matches the term in `from` against a pattern of a function.
    fn pattern(&mut self, pattern: &Pattern, from: Reg, otherwise: Label) {
        self.size += 1;
        match pattern {
            Pattern::Any => {}
            Pattern::Var(var) => self.vars[usize::from(var.0)] = Some(from),
            Pattern::Make(ctor, args) => {
                let first = self.unpack(from, *ctor, otherwise);
                (first..).zip(args).for_each(|(reg, arg)| self.pattern(arg, reg, otherwise));
            }
        }
    }

    /// Evaluates `expr` and says where its value is.
    fn expr(&mut self, expr: &Expr) -> Result<Reg, Unbound> {
        self.size += 1;
        let instr = match expr {
            Expr::Var(var) => return self.var(*var),
            Expr::Field(record, ctor, index) => {
                let from = self.expr(record)?;
                return Ok(self.unpack(from, *ctor, ILL_SORTED) + *index as Reg);
            }
            Expr::Not(_) | Expr::Equal(..) | Expr::Op(Op::And | Op::Or, ..) | Expr::If(..) | Expr::Match(..) => {
                let to = self.reserve(1);
                let done = self.label();
                self.expr_to(expr, Some((to, done)))?;
                self.place(done);
                return Ok(to);
            }
            Expr::Call(function, args) if self.is_inlined(*function) => {
                return self.inline(*function, args, Self::expr);
            }
            Expr::Make(ctor, args) if args.is_empty() => {
                let then = self.label();
                self.emit(Instr::Constant { to: self.free, ctor: *ctor, then });
                self.place(then);
                return Ok(self.reserve(1));
            }
            Expr::Nat(value) => Instr::Nat { value: *value, to: self.free },
            Expr::Make(ctor, args) => Instr::Make { ctor: *ctor, args: self.exprs(args)?, to: self.free },
            Expr::Call(function, args) => self.call(*function, args)?,
            Expr::Op(op, left, right) => {
                Instr::Arithmetic { op: *op, left: self.expr(left)?, right: self.expr(right)?, to: self.free }
            }
        };
        self.emit(instr);
        Ok(self.reserve(1))
    }

    fn call(&mut self, function: FunId, args: &[Expr]) -> Result<Instr, Unbound> {
        // Every cycle of calls has one to a function that is not yet compiled. It is never inlined, so inlining ends.
        if usize::from(function.0) >= self.code.functions.len() {
            self.size += MAX_INLINED_SIZE;
        }
        let all = self.exprs(args)?;
        let args = std::array::from_fn(|at| all.get(at).or(all.first()).copied().unwrap_or(0));
        Ok(Instr::Call { to: self.free, function, args, more_args: all.into_iter().skip(KEY_ARGS).collect() })
    }

    fn is_inlined(&self, function: FunId) -> bool {
        self.code.functions.get(usize::from(function.0)).is_some_and(|entry| entry.size <= MAX_INLINED_SIZE)
    }

    /// Evaluates `args`, and hands the body of `function` to `compile` with their registers as its parameters.
    fn inline<T>(
        &mut self,
        function: FunId,
        args: &[Expr],
        compile: impl FnOnce(&mut Self, &Expr) -> Result<T, Unbound>,
    ) -> Result<T, Unbound> {
        let function = self.declarations.function(function);
        let mut vars: Vec<Option<Reg>> = self.exprs(args)?.into_iter().map(Some).collect();
        vars.resize(function.vars.len(), None);
        let callers_vars = std::mem::replace(&mut self.vars, vars);
        let compiled = compile(self, &function.body);
        self.vars = callers_vars;
        compiled
    }

    fn exprs(&mut self, exprs: &[Expr]) -> Result<Box<[Reg]>, Unbound> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    /// Evaluates `expr`, then returns its value, or with a `target` copies it there and jumps.
    fn expr_to(&mut self, expr: &Expr, target: Option<(Reg, Label)>) -> Result<(), Unbound> {
        self.size += 1;
        let free = self.free;
        let no = Expr::Make(self.code.truth[0], Vec::new());
        let yes = Expr::Make(self.code.truth[1], Vec::new());
        match expr {
            Expr::If(test, then, otherwise) => self.branch(test, then, otherwise, target)?,
            Expr::Op(Op::And, left, right) => self.branch(left, right, &no, target)?,
            Expr::Op(Op::Or, left, right) => self.branch(left, &yes, right, target)?,
            Expr::Not(test) => self.branch(test, &no, &yes, target)?,
            Expr::Equal(..) => self.branch(expr, &yes, &no, target)?,
            Expr::Match(values, arms) => {
                let values = self.exprs(values)?;
                let free = self.free;
                for arm in arms {
                    let next = self.label();
                    arm.patterns.iter().zip(&values).for_each(|(pattern, &from)| self.pattern(pattern, from, next));
                    self.expr_to(&arm.body, target)?;
                    self.place(next);
                    self.free = free;
                }
                self.emit(Instr::Stop(Stop::IllSorted));
            }
            Expr::Call(function, args) if self.is_inlined(*function) => {
                self.inline(*function, args, |compiler, body| compiler.expr_to(body, target))?;
            }
            Expr::Make(ctor, args)
                if args.is_empty()
                    && let Some((to, then)) = target =>
            {
                self.emit(Instr::Constant { to, ctor: *ctor, then });
            }
            _ => match (self.expr(expr)?, target) {
                (from, None) => self.emit(Instr::Return(from)),
                (from, Some((to, then))) => self.emit(Instr::Copy { to, from, then }),
            },
        }
        self.free = free;
        Ok(())
    }

    fn branch(&mut self, test: &Expr, yes: &Expr, no: &Expr, target: Option<(Reg, Label)>) -> Result<(), Unbound> {
        let otherwise = self.label();
        if let Expr::Equal(_, left, right) = test {
            let left = self.expr(left)?;
            let right = self.expr(right)?;
            self.emit(Instr::Same { left, right, otherwise });
        } else {
            let from = self.expr(test)?;
            self.unpack(from, self.code.truth[1], otherwise);
        }
        self.expr_to(yes, target)?;
        self.place(otherwise);
        self.expr_to(no, target)
    }

    fn unpack(&mut self, from: Reg, ctor: CtorId, otherwise: Label) -> Reg {
        let fields = self.declarations.ctor(ctor).fields.len();
        let to = self.reserve(fields);
        self.emit(match fields {
            ..=Store::NARROW => Instr::Unpack { to, from, ctor, otherwise },
            _ => Instr::UnpackWide { to, from, ctor, otherwise },
        });
        to
    }

    fn var(&self, var: VarId) -> Result<Reg, Unbound> {
        self.vars[usize::from(var.0)].ok_or(Unbound(var))
    }

    fn reserve(&mut self, count: usize) -> Reg {
        let first = self.free;
        self.free += count as Reg;
        self.registers = self.registers.max(self.free);
        first
    }

    fn label(&mut self) -> Label {
        self.code.labels.push(0);
        self.code.labels.len() as Label - 1
    }

    fn place(&mut self, label: Label) {
        self.code.labels[label as usize] = self.code.instrs.len() as Label;
    }

    fn emit(&mut self, instr: Instr) {
        self.code.instrs.push(instr);
    }

    fn entry(&self) -> Entry {
        Entry { start: self.start, registers: self.registers as usize + SPARE_REGISTERS, size: self.size }
    }
}
