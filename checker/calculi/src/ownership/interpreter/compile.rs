//! Compiles a program for the stack machine. Clauses and levels are dropped. So are owners, unless a cast or a `catch`
//! tests some.

use effcert_reading::{
    names::Name,
    ownership::syntax::*,
    source::Span,
    text::{Ident, Scopes},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    ClassOwners, Completion,
    code::{Compiled, Exit, Layout, Op, OwnerCode, Ref, Routine, TypeIndex, UNWIND, Value, zero},
};

struct Compiler<'a> {
    code: Compiled,
    completion: &'a Completion,
    globals: FxHashMap<Name, Ref>,
    slots: Scopes<usize>,
    locals: usize,
    /// The places of the types that casts and `catch` clauses test for.
    tests: Vec<Span>,
}

/// `complete` is asked for the owners only if the program has a cast or a `catch`.
pub(super) fn compile(program: &Program, complete: impl FnOnce() -> Option<Completion>) -> Compiled {
    let (code, tests) = Compiler::program(program, &Completion::default());
    let tests_owners = |completion: &Completion| {
        tests.iter().any(|at| completion.sites.get(at).is_some_and(|owners| owners.len() > 1))
    };
    match (!tests.is_empty()).then(complete).flatten().filter(tests_owners) {
        Some(completion) => Compiled { passes_owners: true, ..Compiler::program(program, &completion).0 },
        None => code,
    }
}

fn with_this(params: &[Param]) -> impl Iterator<Item = Name> {
    [THIS].into_iter().chain(params.iter().map(|param| param.name.name))
}

/// The operation of an assignment such as `+=`.
fn update(how: Assignment) -> Option<Op> {
    match how {
        Assignment::Becomes => None,
        Assignment::Gains => Some(Op::Binary(Operator::Plus)),
        Assignment::Loses => Some(Op::Binary(Operator::Minus)),
        Assignment::Scales => Some(Op::Binary(Operator::Times)),
        Assignment::Divides => Some(Op::Divide(Division::Quotient)),
        Assignment::Reduces => Some(Op::Divide(Division::Remainder)),
    }
}

/// The initialisers of a class: each field, with the object and the value.
fn initialisers(class: &Class) -> impl Iterator<Item = (Ident, &[Expr; 2])> {
    class.inits.iter().filter_map(|item| match item {
        Item::Stmt(Stmt { action: Action::Store(both, field, _), .. }) => Some((*field, &**both)),
        _ => None,
    })
}

impl<'a> Compiler<'a> {
    fn program(program: &Program, completion: &'a Completion) -> (Compiled, Vec<Span>) {
        let statics = || program.classes.iter().filter(|class| matches!(class.kind, ClassKind::Statics(_)));
        let class_objects: Vec<Name> = statics().map(|class| class.name.name).collect();
        let globals = class_objects.iter().enumerate().map(|(number, &name)| (name, Ref(0, number))).collect();
        let code = Compiled { class_objects, ..Compiled::default() };
        let mut compiler = Self { code, completion, globals, slots: Scopes::default(), locals: 0, tests: Vec::new() };
        compiler.emit(Op::Unwind, Span::default());
        compiler.emit(Op::Return, Span::default());
        let start = compiler.routine([THIS], Value::Null, Span::default(), |_| {});
        let constructor = Routine { start, ..Routine::default() };
        compiler.code.classes.insert(OBJECT, Layout { constructor, ..Layout::default() });
        for class in &program.classes {
            let layout = compiler.class(class);
            compiler.code.classes.entry(class.name.name).or_insert(layout);
        }
        compiler.code.main = compiler.routine([], Value::Null, program.main.span, |compiler| {
            for (field, both) in statics().flat_map(initialisers) {
                both.iter().for_each(|e| compiler.expression(e));
                compiler.emit(Op::Initialise(field.name), field.span);
            }
            compiler.statement(&program.main);
        });
        (compiler.code, compiler.tests)
    }

    fn emit(&mut self, op: Op, at: Span) -> usize {
        self.code.ops.push((op, at));
        self.code.ops.len() - 1
    }

    /// Makes the jump or the handler at `from` lead to the next instruction.
    fn land(&mut self, from: usize) {
        let here = self.code.ops.len();
        if let Op::Jump(target) | Op::Branch(_, target) | Op::Try { target, .. } = &mut self.code.ops[from].0 {
            *target = here;
        }
    }

    fn declare(&mut self, name: Name) {
        self.slots.bind(name, self.locals);
        self.locals += 1;
    }

    /// Code with a scope of its own, which gives `result` if it reaches its end.
    fn routine(
        &mut self,
        variables: impl IntoIterator<Item = Name>,
        result: Value,
        at: Span,
        body: impl FnOnce(&mut Self),
    ) -> usize {
        let start = self.code.ops.len();
        let outside = (std::mem::take(&mut self.slots), std::mem::take(&mut self.locals));
        variables.into_iter().for_each(|name| self.declare(name));
        body(self);
        self.emit(Op::Push(result), at);
        self.emit(Op::Return, at);
        (self.slots, self.locals) = outside;
        start
    }

    fn owner(&self, owner: &Owner) -> OwnerCode {
        match owner {
            Owner::Param(formal) | Owner::SelfAt(Level::Param(formal)) => OwnerCode::Formal(*formal),
            Owner::SelfAt(level) => OwnerCode::Lock(*level),
            Owner::ThisThread => OwnerCode::ThisThread,
            Owner::Other(depth) => OwnerCode::Other(*depth),
            Owner::Readonly => OwnerCode::Readonly,
            Owner::Owned(path) => {
                let Some((variable, fields)) = path.split_first() else { return OwnerCode::Unknown };
                let local = self.slots.get(*variable).map(|&slot| OwnerCode::Local(slot, fields.to_vec()));
                let global = || self.globals.get(variable).map(|&object| OwnerCode::Global(object, fields.to_vec()));
                local.or_else(global).unwrap_or(OwnerCode::Unknown)
            }
            Owner::Unique | Owner::Borrowed => OwnerCode::Unknown,
        }
    }

    fn owners_at(&self, at: Span) -> Vec<OwnerCode> {
        self.completion.sites.get(&at).into_iter().flatten().map(|owner| self.owner(owner)).collect()
    }

    fn add_type(&mut self, ty: Type<OwnerCode>) -> TypeIndex {
        self.code.types.push(ty);
        TypeIndex(self.code.types.len() - 1)
    }

    fn written(&mut self, written: &Written) -> TypeIndex {
        self.add_type(written.ty.with_owners(&self.owners_at(written.span)))
    }

    fn tested(&mut self, written: &Written) -> TypeIndex {
        self.tests.push(written.span);
        self.written(written)
    }

    fn class(&mut self, class: &Class) -> Layout {
        let unknown = ClassOwners::default();
        let owners = self.completion.classes.get(&class.name.name).unwrap_or(&unknown);
        let interfaces = class.interfaces.iter().filter_map(|interface| interface.ty.class());
        let supertypes = [class.parent()].into_iter().chain(interfaces).enumerate().map(|(position, name)| {
            let passed = owners.supertypes.get(position).map_or(&[][..], Type::owners);
            Type::Class(name, passed.iter().map(|owner| self.owner(owner)).collect())
        });
        let mut layout = Layout {
            formals: owners.formals.clone(),
            supertypes: supertypes.collect(),
            fields: class.fields.iter().map(|field| (field.name.name, zero(&field.ty.ty))).collect(),
            is_built_in: class.name.span == Span::default(),
            ..Layout::default()
        };
        if matches!(class.kind, ClassKind::Statics(_)) {
            let initialised: FxHashSet<Name> = initialisers(class).map(|(field, _)| field.name).collect();
            layout.fields.extend(initialised.into_iter().map(|field| (field, Value::Unset)));
        } else {
            layout.constructor = self.constructor(class, &class.constructors[0]);
        }
        for Method { name, params, result, body, .. } in &class.methods {
            let Some(body) = body else { continue };
            let start =
                self.routine(with_this(params), zero(&result.ty), name.span, |compiler| compiler.statement(body));
            let formals = owners.method_formals.get(&name.name).cloned().unwrap_or_default();
            layout.methods.entry(name.name).or_insert(Routine { start, params: params.len(), formals });
        }
        layout
    }

    fn constructor(
        &mut self,
        class: &Class,
        Constructor { head, super_args, super_at, body, .. }: &Constructor,
    ) -> Routine {
        let start = self.routine(with_this(&head.params), Value::Null, head.name.span, |compiler| {
            compiler.emit(Op::Load(0), *super_at);
            super_args.iter().for_each(|arg| compiler.expression(arg));
            compiler.emit(Op::Construct(class.parent(), super_args.len()), *super_at);
            compiler.emit(Op::Pop, *super_at);
            class.inits.iter().chain(body).for_each(|item| compiler.item(item));
        });
        Routine { start, params: head.params.len(), formals: Vec::new() }
    }

    fn load(&mut self, Ident { name, span }: Ident) {
        let local = self.slots.get(name).map(|&slot| Op::Load(slot));
        let global = || self.globals.get(&name).map(|&object| Op::Push(Value::Object(object)));
        self.emit(local.or_else(global).unwrap_or(Op::Unbound(name)), span);
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Stmt(s) => self.statement(s),
            Item::Declare(local, value) => {
                self.expression(value);
                self.declare(local.name.name);
            }
        }
    }

    /// A store to the place that `place` evaluates to, which `get` and `set` use.
    fn store(&mut self, place: &[Expr], [get, set]: [Op; 2], how: Assignment, value: &Expr, at: Span) {
        place.iter().for_each(|e| self.expression(e));
        if let Some(operation) = update(how) {
            (self.locals..self.locals + place.len()).for_each(|slot| _ = self.emit(Op::Load(slot), at));
            self.emit(get, at);
            self.expression(value);
            self.emit(operation, at);
        } else {
            self.expression(value);
        }
        self.emit(set, at);
    }

    fn statement(&mut self, s: &Stmt) {
        let (op, at) = match &s.action {
            Action::Block(items) => {
                let mark = self.slots.mark();
                let locals = self.locals;
                items.iter().for_each(|item| self.item(item));
                self.slots.leave(mark);
                self.locals = locals;
                (Op::Trim(locals), s.span)
            }
            Action::Assign(Ident { name, span }, value) => {
                self.expression(value);
                (self.slots.get(*name).map_or(Op::Unbound(*name), |&slot| Op::Save(slot)), *span)
            }
            Action::Store(both, field, how) => {
                let ops = [Op::Get(field.name), Op::Set(field.name)];
                return self.store(&both[..1], ops, *how, &both[1], both[0].span.to(field.span));
            }
            Action::StoreAt(all, how) => {
                return self.store(
                    &all[..2],
                    [Op::GetElement, Op::SetElement],
                    *how,
                    &all[2],
                    all[0].span.to(all[1].span),
                );
            }
            Action::Do(call) => {
                self.expression(call);
                (Op::Pop, s.span)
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
                let head = self.code.ops.len();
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
                let variables = passed.iter().map(|variable| variable.name);
                self.routine(variables, Value::Null, s.span, |compiler| compiler.statement(body));
                return self.land(end);
            }
            Action::Wait(lock) | Action::Notify(lock) => {
                self.expression(lock);
                (if matches!(s.action, Action::Wait(_)) { Op::Wait } else { Op::Notify }, s.span)
            }
            Action::Throw(exception) => {
                self.expression(exception);
                (Op::Throw, s.span)
            }
            Action::Try(body, handlers) => return self.attempt(body, handlers, s.span),
            Action::Finally(both) => return self.finally(both, s.span),
        };
        self.emit(op, at);
    }

    /// The exception lies above the locals, where it is the variable of each `catch`.
    fn attempt(&mut self, body: &Stmt, handlers: &[Handler], at: Span) {
        let thrown = self.emit(Op::Try { is_finally: false, target: 0 }, at);
        self.statement(body);
        self.emit(Op::EndTry, at);
        let mut ends = vec![self.emit(Op::Jump(0), at)];
        self.land(thrown);
        for Handler { ty, name, body } in handlers {
            let tested = self.tested(ty);
            self.emit(Op::Load(self.locals), ty.span);
            self.emit(Op::Is(tested), ty.span);
            let next = self.emit(Op::Branch(false, 0), ty.span);
            let mark = self.slots.mark();
            self.declare(name.name);
            self.statement(body);
            self.slots.leave(mark);
            self.locals -= 1;
            self.emit(Op::Pop, at);
            ends.push(self.emit(Op::Jump(0), at));
            self.land(next);
        }
        self.emit(Op::Jump(UNWIND), at);
        ends.into_iter().for_each(|end| self.land(end));
    }

    /// While the last block runs, a value and an [`Exit`] lie above the locals.
    fn finally(&mut self, [body, last]: &[Stmt; 2], at: Span) {
        let left = self.emit(Op::Try { is_finally: true, target: 0 }, at);
        self.statement(body);
        for op in [Op::EndTry, Op::Push(Value::Null), Op::Push(Value::Exit(Exit::Normal))] {
            self.emit(op, at);
        }
        self.land(left);
        self.locals += 2;
        self.statement(last);
        self.locals -= 2;
        self.emit(Op::Resume, Span { start: at.end - 1, ..at });
    }

    /// Evaluates `e`, and jumps to a place not yet known if it gives `value`.
    fn test(&mut self, e: &Expr, value: bool) -> usize {
        self.expression(e);
        self.emit(Op::Branch(value, 0), e.span)
    }

    fn expression(&mut self, e: &Expr) {
        let op = match &e.form {
            Form::Var(name) => return self.load(Ident { name: *name, span: e.span }),
            Form::Super(_) => return self.load(Ident { name: THIS, span: e.span }),
            Form::Null => Op::Push(Value::Null),
            Form::Bool(value) => Op::Push(Value::Bool(*value)),
            Form::Int(value) => Op::Push(Value::Int(value.cast_signed())),
            Form::Not(_) => Op::Not,
            Form::Binary(operator @ (Operator::Both | Operator::Either), both) => {
                let decides = *operator == Operator::Either;
                let short = self.test(&both[0], decides);
                self.expression(&both[1]);
                let end = self.emit(Op::Jump(0), e.span);
                self.land(short);
                self.emit(Op::Push(Value::Bool(decides)), e.span);
                return self.land(end);
            }
            Form::Binary(operator, _) => Op::Binary(*operator),
            Form::Divide(division, _) => Op::Divide(*division),
            Form::Field(_, field) => Op::Get(field.name),
            Form::Index(_) => Op::GetElement,
            Form::New(class, args) => Op::New(self.written(class), args.len()),
            Form::NewArray(array, sizes) => Op::NewArray(self.written(array), sizes.len()),
            Form::Cast(target, _) => Op::Cast(self.tested(target)),
            Form::InstanceOf(_, class) => Op::Is(self.add_type(Type::Class(class.name, Vec::new()))),
            Form::Call(method, _, operands) => {
                self.code.passed.push(self.owners_at(method.span));
                let from = if let Form::Super(class) = operands[0].form { Some(class) } else { None };
                Op::Call { method: method.name, args: operands.len() - 1, from, owners: self.code.passed.len() - 1 }
            }
        };
        e.operands().iter().for_each(|operand| self.expression(operand));
        self.emit(op, e.span);
        if let Form::New(class, args) = &e.form {
            self.emit(Op::Construct(class.ty.class().unwrap_or(OBJECT), args.len()), e.span);
            self.emit(Op::Pop, e.span);
        }
    }
}
