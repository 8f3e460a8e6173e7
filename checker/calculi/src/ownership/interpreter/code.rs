//! Compiles a program for a stack machine. Every annotation is dropped, and nothing comes from the checker.

use effcert_reading::{
    names::Name,
    ownership::syntax::*,
    source::Span,
    text::{Ident, Scopes},
};
use rustc_hash::FxHashMap;

/// An object, by the thread that made it and its number there, which other threads' moves do not change.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ref(pub usize, pub usize);

#[derive(Clone, Copy, PartialEq, Hash)]
pub(crate) enum Value {
    Null,
    Bool(bool),
    Int(i64),
    Object(Ref),
}

/// The locals of a call lie on the stack, below its operands.
#[derive(Clone, Copy)]
pub(crate) enum Op {
    Push(Value),
    Load(usize),
    Save(usize),
    Unbound(Name),
    /// Leaves this many locals.
    Trim(usize),
    Not,
    Binary(Operator),
    Jump(usize),
    /// Jumps if the value that it pops is this one.
    Branch(bool, usize),
    Get(Name),
    Set(Name),
    /// Takes this many arguments.
    New(Name, usize),
    /// Runs the initialisers of a superclass.
    Super(Name),
    Call(Name, usize),
    /// Releases the locks of the call, and then returns.
    Return,
    /// Releases all locks, and then ends the thread.
    Abort,
    Lock,
    Unlock,
    Wait,
    Notify,
    /// Starts a thread at the next instruction but one, with this many values.
    Fork(usize),
}

/// Where a thread goes that has used `null` as an object.
pub(crate) const ABORT: usize = 0;

/// Where a piece of code starts, and how many arguments it takes.
pub(crate) type Entry = (usize, usize);

#[derive(Default)]
pub(crate) struct Layout {
    pub parent: Option<Name>,
    /// What each field starts as.
    pub fields: FxHashMap<Name, Value>,
    pub methods: FxHashMap<Name, Entry>,
    pub initialisers: usize,
    pub constructor: Entry,
}

#[derive(Default)]
pub(crate) struct Compiled {
    pub ops: Vec<(Op, Span)>,
    pub classes: FxHashMap<Name, Layout>,
    pub main: usize,
    slots: Scopes<usize>,
    locals: usize,
}

pub(crate) fn compile(program: &Program) -> Compiled {
    let mut code = Compiled::default();
    code.emit(Op::Abort, Span::default());
    let start = code.routine([THIS], Span::default(), |_| {});
    code.classes.insert(OBJECT, Layout { initialisers: start, constructor: (start, 0), ..Layout::default() });
    for class in &program.classes {
        let layout = code.class(class);
        code.classes.entry(class.name.name).or_insert(layout);
    }
    code.main = code.routine([], program.main.span, |code| code.statement(&program.main));
    code
}

fn with_this(params: &[Param]) -> impl Iterator<Item = Name> {
    [THIS].into_iter().chain(params.iter().map(|param| param.name.name))
}

fn zero(ty: &Type) -> Value {
    match ty {
        Type::Int => Value::Int(0),
        Type::Bool => Value::Bool(false),
        _ => Value::Null,
    }
}

impl Compiled {
    fn emit(&mut self, op: Op, at: Span) -> usize {
        self.ops.push((op, at));
        self.ops.len() - 1
    }

    /// Makes the jump at `from` lead to the next instruction.
    fn land(&mut self, from: usize) {
        let here = self.ops.len();
        if let Op::Jump(target) | Op::Branch(_, target) = &mut self.ops[from].0 {
            *target = here;
        }
    }

    fn declare(&mut self, name: Name) {
        self.slots.bind(name, self.locals);
        self.locals += 1;
    }

    /// Code with a scope of its own. Unless it returns earlier, it returns its first variable, as a constructor must.
    fn routine(&mut self, variables: impl IntoIterator<Item = Name>, at: Span, body: impl FnOnce(&mut Self)) -> usize {
        let start = self.ops.len();
        let outside = (std::mem::take(&mut self.slots), std::mem::take(&mut self.locals));
        variables.into_iter().for_each(|name| self.declare(name));
        let result = if self.locals == 0 { Op::Push(Value::Null) } else { Op::Load(0) };
        body(self);
        self.emit(result, at);
        self.emit(Op::Return, at);
        (self.slots, self.locals) = outside;
        start
    }

    fn assignments(&mut self, inits: &[Init]) {
        for Init { field, value } in inits {
            self.emit(Op::Load(0), field.span);
            self.expression(value);
            self.emit(Op::Set(field.name), field.span);
        }
    }

    fn class(&mut self, class: &Class) -> Layout {
        let parent = if let Some(Written { ty: Type::Class(name, _), .. }) = class.extends { name } else { OBJECT };
        let at = class.name.span;
        let initialise = |code: &mut Self, of: Name, inits: &[Init]| {
            code.emit(Op::Load(0), at);
            code.emit(Op::Super(of), at);
            code.emit(Op::Trim(code.locals), at);
            code.assignments(inits);
        };
        let initialisers = self.routine([THIS], at, |code| initialise(code, parent, &class.inits));
        let constructor =
            class.constructors.first().map_or((initialisers, 0), |Constructor { params, body, .. }| {
                (self.routine(with_this(params), at, |code| initialise(code, class.name.name, body)), params.len())
            });
        let methods = class.methods.iter().rev().map(|Method { name, params, result, body, .. }| {
            let start = self.routine(with_this(params), name.span, |code| {
                code.statement(body);
                code.emit(Op::Push(zero(&result.ty)), name.span);
                code.emit(Op::Return, name.span);
            });
            (name.name, (start, params.len()))
        });
        let fields = class.fields.iter().map(|field| (field.name.name, zero(&field.ty.ty))).collect();
        Layout { parent: Some(parent), fields, methods: methods.collect(), initialisers, constructor }
    }

    fn load(&mut self, Ident { name, span }: Ident) {
        self.emit(self.slots.get(name).map_or(Op::Unbound(name), |&slot| Op::Load(slot)), span);
    }

    fn statement(&mut self, s: &Stmt) {
        let (op, at) = match &s.action {
            Action::Block(items) => {
                let mark = self.slots.mark();
                let locals = self.locals;
                for item in items {
                    match item {
                        Item::Stmt(s) => self.statement(s),
                        Item::Declare(local, value) => {
                            self.expression(value);
                            self.declare(local.name.name);
                        }
                    }
                }
                self.slots.leave(mark);
                self.locals = locals;
                (Op::Trim(locals), s.span)
            }
            Action::Assign(Ident { name, span }, value) => {
                self.expression(value);
                (self.slots.get(*name).map_or(Op::Unbound(*name), |&slot| Op::Save(slot)), *span)
            }
            Action::Store(both, field, how) => {
                let at = both[0].span.to(field.span);
                self.expression(&both[0]);
                if *how != Assignment::Becomes {
                    self.emit(Op::Load(self.locals), at);
                    self.emit(Op::Get(field.name), at);
                }
                self.expression(&both[1]);
                match how {
                    Assignment::Becomes => {}
                    Assignment::Gains => _ = self.emit(Op::Binary(Operator::Plus), at),
                    Assignment::Loses => _ = self.emit(Op::Binary(Operator::Minus), at),
                }
                (Op::Set(field.name), at)
            }
            Action::Do(call) => {
                self.expression(call);
                (Op::Trim(self.locals), s.span)
            }
            Action::Return(value) => {
                self.expression(value.as_ref().unwrap_or(&Expr { span: s.span, form: Form::Null }));
                (Op::Return, s.span)
            }
            Action::If(test, branches) => {
                let otherwise = self.test(test, false);
                self.statement(&branches[0]);
                let end = self.emit(Op::Jump(0), s.span);
                self.land(otherwise);
                self.statement(&branches[1]);
                return self.land(end);
            }
            Action::While(test, body) => {
                let head = self.ops.len();
                let end = self.test(test, false);
                self.statement(body);
                self.emit(Op::Jump(head), s.span);
                return self.land(end);
            }
            Action::Sync(lock, body) => {
                self.expression(lock);
                self.emit(Op::Lock, lock.span);
                self.statement(body);
                (Op::Unlock, Span { start: s.span.end - 1, ..s.span })
            }
            Action::Fork(passed, body) => {
                passed.iter().for_each(|&variable| self.load(variable));
                self.emit(Op::Fork(passed.len()), s.span);
                let end = self.emit(Op::Jump(0), s.span);
                self.routine(passed.iter().map(|variable| variable.name), s.span, |code| code.statement(body));
                return self.land(end);
            }
            Action::Wait(lock) | Action::Notify(lock) => {
                self.expression(lock);
                (if matches!(s.action, Action::Wait(_)) { Op::Wait } else { Op::Notify }, s.span)
            }
        };
        self.emit(op, at);
    }

    /// Evaluates `e`, and jumps to a place not yet known if it gives `value`.
    fn test(&mut self, e: &Expr, value: bool) -> usize {
        self.expression(e);
        self.emit(Op::Branch(value, 0), e.span)
    }

    fn expression(&mut self, e: &Expr) {
        let (operands, op): (&[Expr], Op) = match &e.form {
            Form::Var(name) => return self.load(Ident { name: *name, span: e.span }),
            Form::Null => (&[], Op::Push(Value::Null)),
            Form::Bool(value) => (&[], Op::Push(Value::Bool(*value))),
            Form::Int(value) => (&[], Op::Push(Value::Int(value.cast_signed()))),
            Form::Not(operand) => (std::slice::from_ref(operand), Op::Not),
            Form::Binary(operator @ (Operator::Both | Operator::Either), both) => {
                let decides = *operator == Operator::Either;
                let short = self.test(&both[0], decides);
                self.expression(&both[1]);
                let end = self.emit(Op::Jump(0), e.span);
                self.land(short);
                self.emit(Op::Push(Value::Bool(decides)), e.span);
                return self.land(end);
            }
            Form::Binary(operator, both) => (&both[..], Op::Binary(*operator)),
            Form::Field(object, field) => (std::slice::from_ref(object), Op::Get(field.name)),
            Form::New(class, args) => {
                (args, Op::New(if let Type::Class(name, _) = class.ty { name } else { OBJECT }, args.len()))
            }
            Form::Call(method, _, operands) => (operands, Op::Call(method.name, operands.len() - 1)),
        };
        operands.iter().for_each(|operand| self.expression(operand));
        self.emit(op, e.span);
    }
}
