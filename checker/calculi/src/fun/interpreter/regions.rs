//! Runs the translated program, as the certificate states it, on a stack of regions.

use effcert_certs::{StepId, Term, TermId};
use effcert_deriving::{
    derivation::Builder,
    findings::{Code, Diagnostic, Failure},
    run::{Bounds, Outcome, Run},
};
use effcert_reading::{fun::syntax::Operator, names::Name, terms::Terms};
use rpds::RedBlackTreeMap;
use rustc_hash::FxHashMap;

use super::{Shown, show};
use crate::common::{
    explore::{Fuel, Halt, sequential, within_memory},
    scalar::Scalar,
};

/// About what a closure and a task take, with the part of an environment that each keeps.
const CLOSURE_BYTES: usize = 700;
const TASK_BYTES: usize = 140;

/// By name: the cell of each variable, or with `true` the region of each region variable.
type Env = RedBlackTreeMap<(bool, Name), usize>;

#[derive(Clone)]
enum Stored {
    Scalar(Scalar),
    Nil,
    Cons(usize, usize),
    /// A `fn` or a `fun`, whose regions a copy fills in.
    Closure(TermId, Env),
}

impl Stored {
    fn bytes(&self) -> usize {
        if matches!(self, Self::Closure(..)) { CLOSURE_BYTES } else { size_of::<Self>() }
    }
}

enum Task {
    Evaluate(TermId, Env),
    /// The operands are on the stack of values.
    Perform(TermId, Env),
    /// Frees this many regions.
    Free(usize),
}

struct RegionMachine<'a> {
    t: &'a Terms,
    tasks: Vec<Task>,
    values: Vec<usize>,
    /// Each cell ever made, as its region and its index there; each region's name, and its values until it is freed.
    cells: Vec<(u32, u32)>,
    regions: Vec<(Name, Option<Vec<Stored>>)>,
    stack: Vec<usize>,
    /// The regions that no `letregion` binds last as long as the program.
    global: FxHashMap<Name, usize>,
    alive: u64,
    peak: u64,
    /// What the cells that are alive take.
    alive_bytes: usize,
}

pub(crate) fn run(b: &Builder, root: StepId, bounds: Bounds) -> Result<Run, Failure> {
    let [_, translation, _, _, _] = b.conclusion(root)?;
    let tasks = vec![Task::Evaluate(translation, Env::new())];
    let mut machine = RegionMachine {
        t: b,
        tasks,
        values: Vec::new(),
        cells: Vec::new(),
        regions: Vec::new(),
        stack: Vec::new(),
        global: FxHashMap::default(),
        alive: 0,
        peak: 0,
        alive_bytes: 0,
    };
    let run = sequential(machine.run(bounds));
    Ok(Run { peak_cells: Some(machine.peak), ..run })
}

fn stuck(message: &str) -> Halt {
    Halt::wrong(Outcome::Stuck, Diagnostic::new(Code::Stuck, message))
}

impl RegionMachine<'_> {
    fn run(&mut self, bounds: Bounds) -> Result<String, Halt> {
        let mut fuel = Fuel(bounds.steps);
        while let Some(task) = self.tasks.pop() {
            fuel.burn()?;
            within_memory(self.bytes(), bounds)?;
            match task {
                Task::Evaluate(e, env) => self.evaluate(e, env),
                Task::Perform(e, env) => self.perform(e, env)?,
                Task::Free(count) => {
                    for region in self.stack.split_off(self.stack.len() - count) {
                        let cells = self.regions[region].1.take().unwrap_or_default();
                        self.alive -= cells.len() as u64;
                        self.alive_bytes -= cells.iter().map(Stored::bytes).sum::<usize>();
                    }
                }
            }
        }
        let result = self.pop()?;
        show(result, &|cell| {
            Ok(match self.get(cell)? {
                Stored::Scalar(scalar) => Shown::Text(scalar.to_string()),
                Stored::Nil => Shown::Nil,
                Stored::Cons(head, tail) => Shown::Cons(head, tail),
                Stored::Closure(..) => Shown::Text("<fn>".into()),
            })
        })
    }

    /// The memory in use. It is beyond any bound before the numbers in `cells` run out.
    fn bytes(&self) -> usize {
        if self.regions.len().max(self.cells.len()) > u32::MAX as usize / 2 {
            return usize::MAX;
        }
        let tables = size_of_val(&self.cells[..]) + size_of_val(&self.regions[..]);
        tables + self.alive_bytes + self.tasks.len() * TASK_BYTES
    }

    fn evaluate(&mut self, e: TermId, mut env: Env) {
        let operands = match self.t.view(e) {
            ("PRegion", &[names, body]) => {
                let names = self.t.keys(names);
                for &name in &names {
                    self.stack.push(self.regions.len());
                    env.insert_mut((true, name), self.regions.len());
                    self.regions.push((name, Some(Vec::new())));
                }
                return self.tasks.extend([Task::Free(names.len()), Task::Evaluate(body, env)]);
            }
            ("PCopy" | "PIf" | "PSeq" | "PHead" | "PTail" | "PIsNil", args) => &args[..1],
            ("PApp" | "PCons", args) => &args[..2],
            ("PLet", args) => &args[1..2],
            ("POp", args) => &args[1..3],
            _ => &[],
        };
        self.tasks.push(Task::Perform(e, env.clone()));
        self.tasks.extend(operands.iter().rev().map(|&operand| Task::Evaluate(operand, env.clone())));
    }

    fn perform(&mut self, e: TermId, env: Env) -> Result<(), Halt> {
        let t = self.t;
        let (ctor, args) = t.view(e);
        let stored = match (ctor, args) {
            ("PVar", &[x]) => {
                return env
                    .get(&(false, self.t.name_of(x)))
                    .map(|&cell| self.values.push(cell))
                    .ok_or_else(|| stuck("a variable has no value"));
            }
            ("PLet", &[x, _, body]) => {
                let value = self.pop()?;
                return self.next(body, env.insert((false, self.t.name_of(x)), value));
            }
            ("PSeq", &[_, last]) => return self.pop().and_then(|_| self.next(last, env)),
            ("PIf", &[_, then, otherwise]) => {
                let test = matches!(self.take()?, Stored::Scalar(Scalar::Bool(true)));
                return self.next(if test { then } else { otherwise }, env);
            }
            ("PApp", _) => {
                let argument = self.pop()?;
                let Stored::Closure(function, env) = self.take()? else {
                    return Err(stuck("this is no function"));
                };
                let &[.., x, body, _] = t.view(function).1 else { return Err(stuck("this is no function")) };
                return self.next(body, env.insert((false, self.t.name_of(x)), argument));
            }
            ("PHead" | "PTail", _) => {
                let Stored::Cons(head, tail) = self.take()? else {
                    return Err(stuck("`hd` or `tl` meets the empty list"));
                };
                self.values.push(if ctor == "PHead" { head } else { tail });
                return Ok(());
            }
            ("PConst", &[constant, _]) => Stored::Scalar(
                match t.view(constant).1.first().map(|&value| (t.machine().store().get(value), t.view(value).0)) {
                    Some((Term::Nat(value), _)) => Scalar::Int(value.into()),
                    Some((_, truth)) => Scalar::Bool(truth == "true"),
                    None => Scalar::Unit,
                },
            ),
            ("PFun", &[own, ..]) => Stored::Closure(e, env.insert((false, self.t.name_of(own)), self.cells.len())),
            ("PFn", _) => Stored::Closure(e, env.clone()),
            ("PCopy", &[_, actuals, _]) => {
                let Stored::Closure(function, mut inner) = self.take()? else {
                    return Err(stuck("this is no function"));
                };
                for (formal, actual) in t.items(t.view(function).1[1]).into_iter().zip(t.items(actuals)) {
                    inner.insert_mut((true, self.t.name_of(formal)), self.region(&env, actual));
                }
                Stored::Closure(function, inner)
            }
            ("POp", &[operator, ..]) => match (self.take()?, self.take()?, Operator::named(t.view(operator).0)) {
                (Stored::Scalar(right), Stored::Scalar(left), Some(operator)) => {
                    Stored::Scalar(left.operate(operator, right)?.ok_or_else(|| stuck("the operands do not fit"))?)
                }
                _ => return Err(stuck("the operands do not fit")),
            },
            ("PCons", _) => {
                let tail = self.pop()?;
                Stored::Cons(self.pop()?, tail)
            }
            ("PIsNil", _) => Stored::Scalar(Scalar::Bool(matches!(self.take()?, Stored::Nil))),
            _ => Stored::Nil,
        };
        let region = self.region(&env, args[args.len() - 1]);
        let Some(contents) = &mut self.regions[region].1 else {
            return Err(self.dangling(region, "puts a value into"));
        };
        self.values.push(self.cells.len());
        self.cells.push((region as u32, contents.len() as u32));
        // Most regions hold one value, and a vector would start with room for four.
        contents.reserve_exact(usize::from(contents.is_empty()));
        self.alive_bytes += stored.bytes();
        contents.push(stored);
        self.alive += 1;
        self.peak = self.peak.max(self.alive);
        Ok(())
    }

    fn region(&mut self, env: &Env, name: TermId) -> usize {
        let name = self.t.name_of(name);
        env.get(&(true, name)).copied().unwrap_or_else(|| {
            *self
                .global
                .entry(name)
                .or_insert_with(|| (self.regions.len(), self.regions.push((name, Some(Vec::new())))).0)
        })
    }

    fn next(&mut self, e: TermId, env: Env) -> Result<(), Halt> {
        self.tasks.push(Task::Evaluate(e, env));
        Ok(())
    }

    fn pop(&mut self) -> Result<usize, Halt> {
        self.values.pop().ok_or_else(|| stuck("an operand is missing"))
    }

    fn take(&mut self) -> Result<Stored, Halt> {
        self.pop().and_then(|cell| self.get(cell))
    }

    fn get(&self, cell: usize) -> Result<Stored, Halt> {
        let (region, index) = self.cells[cell];
        let contents = self.regions[region as usize].1.as_ref();
        let stored = contents.map(|contents| contents[index as usize].clone());
        stored.ok_or_else(|| self.dangling(region as usize, "gets a value from"))
    }

    fn dangling(&self, region: usize, how: &str) -> Halt {
        let name = self.t.names.text(self.regions[region].0);
        Halt::wrong(
            Outcome::Dangling,
            Diagnostic::new(Code::Dangling, format!("the program {how} the region {name} after it is freed")),
        )
    }
}
