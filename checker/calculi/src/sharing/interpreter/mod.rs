//! Runs a program on a heap, left to right, and watches the promises of its declarations. It uses nothing from inference.

mod code;
mod heap;
mod promises;

use effcert_deriving::run::{Bounds, Run};
use effcert_reading::{
    names::{Name, Names},
    sharing::syntax::*,
    source::Span,
    text::Ident,
};
use rustc_hash::FxHashMap;

use self::{
    code::{Compiled, Instr, Level},
    heap::{Heap, ObjectId, Value},
    promises::Watch,
};
use crate::common::explore::{Fuel, Halt, sequential, within_memory};

/// An object or a link counts as this many steps, and a field or a variable as one, so that the bound on steps also
/// bounds memory.
const ALLOCATION_STEPS: usize = 8;

pub(crate) fn run(program: &Program, names: &Names, bounds: Bounds) -> Run {
    let mut code = Compiled::default();
    let classes = program.classes.iter().map(|class| (class.name.name, class)).collect();
    let mut table = Table { classes, ..Table::default() };
    for (&name, class) in &table.classes {
        table.fields.extend(class.fields.iter().enumerate().map(|(index, field)| ((name, field.name.name), index)));
        for method in &class.methods {
            table.methods.insert((name, method.head.name.name), (method, code.add(&method.formals, &method.body)));
        }
    }
    let next = code.add(&[], &program.main);
    let fuel = Fuel(bounds.steps);
    let mut machine = SharingMachine {
        code: &code,
        table: &table,
        names,
        fuel,
        heap: Heap::default(),
        variables: Vec::new(),
        operands: Vec::new(),
        calls: Vec::new(),
        watches: Vec::new(),
        next,
        base: 0,
    };
    sequential(machine.run(bounds).map(|value| machine.text(value)))
}

#[derive(Default)]
struct Table<'a> {
    classes: FxHashMap<Name, &'a Class>,
    /// By class and member: the position of a field, and a method with its first instruction.
    fields: FxHashMap<(Name, Name), usize>,
    methods: FxHashMap<(Name, Name), (&'a Method, usize)>,
}

struct Variable<'a> {
    declared: &'a Binding,
    value: Option<Value>,
    /// Whether it counts among the holders of its value. A capsule does not once it is used.
    holds: bool,
}

/// A call in progress, with what the caller resumes from.
struct Call<'a> {
    method: &'a Method,
    span: Span,
    next: usize,
    base: usize,
}

struct SharingMachine<'a> {
    code: &'a Compiled<'a>,
    table: &'a Table<'a>,
    names: &'a Names,
    fuel: Fuel,
    heap: Heap<'a>,
    /// Those of all calls in progress. The current one's start at `base`.
    variables: Vec<Variable<'a>>,
    operands: Vec<(Value, Span)>,
    calls: Vec<Call<'a>>,
    watches: Vec<Watch>,
    next: usize,
    base: usize,
}

// Instructions.
impl<'a> SharingMachine<'a> {
    fn run(&mut self, bounds: Bounds) -> Result<Value, Halt> {
        loop {
            self.fuel.burn()?;
            let values = size_of_val(&self.variables[..]) + size_of_val(&self.operands[..]);
            within_memory(values + size_of_val(&self.calls[..]) + size_of_val(&self.watches[..]), bounds)?;
            let (instr, at) = &self.code.instrs[self.next];
            self.next += 1;
            if matches!(instr, Instr::Return) && self.calls.is_empty() {
                return Ok(self.pop());
            }
            self.step(instr, *at)?;
        }
    }

    fn step(&mut self, instr: &'a Instr<'a>, at: Span) -> Result<(), Halt> {
        match *instr {
            Instr::Push(Integer { negative, magnitude }) => {
                self.push(Value::Int(if negative { -1 } else { 1 } * i128::from(magnitude)), at);
            }
            Instr::Load(level) => self.load(self.base + level, at)?,
            Instr::Unbound(name) => {
                return Err(Halt::stuck(at, format!("there is no variable `{}`", self.names.text(name))));
            }
            Instr::Arithmetic(operator) => {
                let right = self.number(at)?;
                let left = self.number(at)?;
                let exact = if operator == Operator::Plus { left.checked_add(right) } else { left.checked_sub(right) };
                self.push(Value::Int(exact.ok_or_else(|| Halt::overflow().at(at))?), at);
            }
            Instr::JumpUnlessEqual(target) => {
                if self.number(at)? != self.number(at)? {
                    self.next = target;
                }
            }
            Instr::Jump(target) => self.next = target,
            Instr::Get(name) => {
                let (object, field) = self.field(name)?;
                self.push(self.heap.get(object, field), at);
            }
            Instr::Set(name) => {
                let value = self.pop();
                let (object, field) = self.field(name)?;
                self.check_writable(object, at)?;
                self.fuel.spend(ALLOCATION_STEPS)?;
                self.freeze_if_imm(&self.heap.objects[object].class.fields[field], value);
                self.store(object, field, value, at)?;
                self.push(value, at);
            }
            Instr::New(class, count) => {
                let object = self.allocate(class)?;
                let fields = &self.heap.objects[object].class.fields;
                let first = self.operands.len() - count;
                for (field, index) in fields.iter().zip(first..first + count) {
                    self.freeze_if_imm(field, self.operands[index].0);
                }
                self.fill(object, count, at)?;
                self.push(Value::Object(object), at);
            }
            Instr::Call(class, name, count) => self.call(class, name, count, at)?,
            Instr::Return => self.resume(),
            Instr::Enter(block) => {
                self.fuel.spend(block.statements.len())?;
                let locals = block.statements.iter().flat_map(|statement| &statement.declares);
                self.variables.extend(locals.map(|declared| Variable { declared, value: None, holds: false }));
            }
            Instr::Leave(height) => self.leave(height),
            Instr::Bind(level) => {
                let value = self.pop();
                self.assign(self.base + level, value);
                self.promise(self.base + level, at)?;
            }
            Instr::Discard => drop(self.pop()),
            Instr::Allocate(level, class) => {
                let object = Value::Object(self.allocate(class)?);
                self.assign(self.base + level, object);
                self.promise(self.base + level, at)?;
            }
            Instr::Fill(level, count) => self.member(level).map_or(Ok(()), |object| self.fill(object, count, at))?,
            Instr::Seal(level) => self.member(level).into_iter().for_each(|object| self.seal(object)),
            Instr::Watch(ref uses, height) => {
                self.watches.push(Watch {
                    span: at,
                    entered: self.heap.now,
                    base: self.base,
                    uses: uses.clone(),
                    height,
                });
            }
            Instr::Unwatch => drop(self.watches.pop()),
            Instr::Pass => {}
        }
        Ok(())
    }

    fn load(&mut self, index: usize, at: Span) -> Result<(), Halt> {
        let Variable { declared, value, .. } = self.variables[index];
        let name = self.names.text(declared.name.name);
        let value = value.ok_or_else(|| Halt::stuck(at, format!("`{name}` has no value yet")))?;
        if declared.ty.is(Qualifier::Caps) {
            self.set_holds(index, false);
            self.check_isolated(declared, value, at)?;
        }
        self.push(value, at);
        Ok(())
    }

    fn call(&mut self, class: Option<Name>, name: Ident, count: usize, at: Span) -> Result<(), Halt> {
        let first = self.operands.len() - count;
        let owner = match class {
            Some(class) => class,
            None => self.heap.objects[self.receiver(self.operands[first].0, name)?].class.name.name,
        };
        let found = self.table.methods.get(&(owner, name.name));
        let found = found.filter(|(method, _)| method.is_static() == class.is_some() && method.formals.len() == count);
        let &(method, start) = found.ok_or_else(|| {
            let owner = self.names.text(owner);
            let method = self.names.text(name.name);
            Halt::stuck(name.span, format!("`{owner}` has no method `{method}` for these arguments"))
        })?;
        self.fuel.spend(count)?;
        self.calls.push(Call { method, span: at, next: self.next, base: self.base });
        self.next = start;
        self.base = self.variables.len();
        self.variables.extend(method.formals.iter().map(|declared| Variable { declared, value: None, holds: false }));
        for index in (self.base..self.variables.len()).rev() {
            let value = self.pop();
            self.assign(index, value);
        }
        (self.base..self.variables.len()).try_for_each(|index| self.promise(index, at))
    }

    fn resume(&mut self) {
        let value = self.pop();
        self.leave(0);
        if let Some(Call { method, span, next, base }) = self.calls.pop() {
            self.freeze_if_imm(&method.head, value);
            self.push(value, span);
            self.next = next;
            self.base = base;
        }
    }

    fn allocate(&mut self, Ident { name, span }: Ident) -> Result<ObjectId, Halt> {
        let class = self.table.classes.get(&name);
        let class =
            *class.ok_or_else(|| Halt::stuck(span, format!("there is no class `{}`", self.names.text(name))))?;
        self.fuel.spend(ALLOCATION_STEPS * (1 + class.fields.len()))?;
        Ok(self.heap.allocate(class))
    }

    /// Moves the last `count` operands into the fields of a new object.
    fn fill(&mut self, object: ObjectId, count: usize, at: Span) -> Result<(), Halt> {
        let class = self.heap.objects[object].class;
        if class.fields.len() != count {
            let name = self.names.text(class.name.name);
            return Err(Halt::stuck(at, format!("the arguments do not match the fields of `{name}`")));
        }
        (0..count).rev().try_for_each(|field| {
            let value = self.pop();
            self.store(object, field, value, at)
        })
    }

    /// A group is filled, so what its imm members and imm fields reach is known.
    fn seal(&mut self, object: ObjectId) {
        let class = self.heap.objects[object].class;
        let frozen = self.heap.objects[object].frozen;
        for (index, field) in class.fields.iter().enumerate() {
            self.freeze_if_imm(frozen.map_or(field, |(_, by)| by), self.heap.get(object, index));
        }
    }
}

// Variables and operands.
impl<'a> SharingMachine<'a> {
    fn count_holder(&mut self, value: Value, gained: bool) {
        if let Value::Object(object) = value {
            let holders = &mut self.heap.objects[object].holders;
            *holders = if gained { *holders + 1 } else { *holders - 1 };
        }
    }

    fn push(&mut self, value: Value, at: Span) {
        self.count_holder(value, true);
        self.operands.push((value, at));
    }

    fn pop(&mut self) -> Value {
        let (value, _) = self.operands.pop().expect("the code of an expression leaves its value");
        self.count_holder(value, false);
        value
    }

    fn number(&mut self, at: Span) -> Result<i128, Halt> {
        if let Value::Int(number) = self.pop() { Ok(number) } else { Err(Halt::stuck(at, "an operand is no number")) }
    }

    fn receiver(&self, value: Value, member: Ident) -> Result<ObjectId, Halt> {
        let fault = || Halt::stuck(member.span, format!("a number has no member `{}`", self.names.text(member.name)));
        value.object().ok_or_else(fault)
    }

    /// Takes an operand, and finds a field of it.
    fn field(&mut self, name: Ident) -> Result<(ObjectId, usize), Halt> {
        let value = self.pop();
        let object = self.receiver(value, name)?;
        let class = self.heap.objects[object].class.name.name;
        let fault = || format!("`{}` has no field `{}`", self.names.text(class), self.names.text(name.name));
        Ok((object, *self.table.fields.get(&(class, name.name)).ok_or_else(|| Halt::stuck(name.span, fault()))?))
    }

    /// The object of a member of the current group.
    fn member(&self, level: Level) -> Option<ObjectId> {
        self.variables[self.base + level].value?.object()
    }

    fn assign(&mut self, index: usize, value: Value) {
        self.variables[index].value = Some(value);
        self.set_holds(index, true);
    }

    fn set_holds(&mut self, index: usize, holds: bool) {
        let variable = &mut self.variables[index];
        if let Some(value) = variable.value.filter(|_| variable.holds != holds) {
            variable.holds = holds;
            self.count_holder(value, holds);
        }
    }

    /// Starts to watch what a variable that was just bound promises.
    fn promise(&mut self, index: usize, at: Span) -> Result<(), Halt> {
        let Variable { declared, value: Some(value), .. } = self.variables[index] else { return Ok(()) };
        self.freeze_if_imm(declared, value);
        if declared.ty.is(Qualifier::Caps) {
            self.set_holds(index, false);
            self.check_isolated(declared, value, at)?;
            self.set_holds(index, true);
        }
        Ok(())
    }

    fn freeze_if_imm(&mut self, declared: &'a Binding, value: Value) {
        if declared.ty.is(Qualifier::Imm) {
            self.heap.freeze(value, declared);
        }
    }

    fn leave(&mut self, height: Level) {
        (self.base + height..self.variables.len()).for_each(|index| self.set_holds(index, false));
        self.variables.truncate(self.base + height);
    }

    fn text(&self, value: Value) -> String {
        match value {
            Value::Int(number) => number.to_string(),
            Value::Object(id) => format!("{} #{}", self.names.text(self.heap.objects[id].class.name.name), id + 1),
        }
    }
}
