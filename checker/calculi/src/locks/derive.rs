//! Records the derivation of an accepted program. The rules compute every count; this only chooses the rules, the
//! names of fresh locks, and the types of `throw` and `stop`.

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::{Builder, Derived},
    findings::Failure,
};
use effcert_reading::{
    locks::{encode, syntax::*},
    names::Name,
    source::Span,
};

use super::infer::{Effect, Typing};

/// A step that concludes `typed`, with the last three arguments of that conclusion.
#[derive(Clone, Copy)]
struct Typed {
    step: StepId,
    ty: TermId,
    post: TermId,
    exits: TermId,
}

/// A Γ, and a bound on how many lock names it has.
#[derive(Clone, Copy)]
struct Env {
    term: TermId,
    locks: usize,
}

struct Deriver<'a> {
    b: &'a mut Builder,
    typing: &'a Typing<'a>,
    dead: TermId,
    never: TermId,
    empty: TermId,
}

pub(crate) fn program(
    b: &mut Builder,
    program: &Program,
    term: TermId,
    typing: &Typing<'_>,
    effects: &[Effect],
) -> Derived {
    let dead = b.make("Dead", &[]);
    let never = b.make("Never", &[]);
    let empty = b.make("Empty", &[]);
    Deriver { b, typing, dead, never, empty }.program(program, term, effects)
}

// Declarations.
impl Deriver<'_> {
    fn program(&mut self, program: &Program, term: TermId, effects: &[Effect]) -> Derived {
        let [classes, _] = self.b.args(term)?;
        let mut effects = effects.iter();
        let mut by_class = Vec::new();
        for class in &program.classes {
            let methods = class.methods.iter().zip(&mut effects);
            let entries: Derived<Vec<_>> =
                methods.map(|(m, effect)| Ok((m.name.name, self.effect(m, effect)?))).collect();
            by_class.push((class.name.name, self.b.map(entries?)));
        }
        let found = self.b.call("class_table", &[classes])?;
        let [entries] = self.b.args(found)?;
        let effects = self.b.map(by_class);
        let table = self.b.make("Table", &[entries, effects]);

        let end = program.main.close;
        let mut rest = self.b.step("T-NO-CLASSES", &[], &[table], end)?;
        for (class, term) in program.classes.iter().zip(self.b.items(classes)).rev() {
            let [name, fields, terms] = self.b.args(term)?;
            let mut methods = self.b.step("T-NO-METHODS", &[], &[table, name], class.name.span)?;
            for (method, term) in class.methods.iter().zip(self.b.items(terms)).rev() {
                let first = self.method(table, name, method, term)?;
                methods = self.b.step("T-METHODS", &[first, methods], &[], method.name.span)?;
            }
            rest = self.b.step("T-CLASS", &[methods, rest], &[fields], class.name.span)?;
        }
        let may_stop = self.b.bool(true);
        let env = Env { term: self.b.make("Env", &[table, may_stop, self.empty, self.empty]), locks: 0 };
        let main = self.thread(env, true, &program.main)?;
        self.b.step("T-PROGRAM", &[rest, main], &[], end)
    }

    fn effect(&mut self, method: &Method, effect: &Effect) -> Derived<TermId> {
        let mut counts = |counts: Vec<i128>| -> Derived<TermId> {
            let mut entries = Vec::new();
            for (lock, count) in method.locks().zip(counts).filter(|&(_, count)| count != 0) {
                entries.push((lock.name, self.b.nat(u64::try_from(count).map_err(Failure::internal)?)));
            }
            Ok(self.b.map(entries))
        };
        let pre = counts(effect.needs.clone())?;
        let post = effect.returns.as_ref().map(|change| counts(effect.after(change))).transpose()?;
        let throws = effect.throws.iter().map(|(&exception, change)| Ok((exception, counts(effect.after(change))?)));
        let throws = throws.collect::<Derived<Vec<_>>>()?;
        let post = post.map_or(self.dead, |post| self.b.make("Live", &[post]));
        let parts = [pre, post, self.b.map(throws), self.b.bool(effect.stops.is_some())];
        Ok(self.b.make("Effect", &parts))
    }

    fn method(&mut self, table: TermId, class: TermId, method: &Method, term: TermId) -> Derived {
        let [name, params, _, _, _] = self.b.args(term)?;
        let at = method.name.span;
        let [pre, post, throws, stops] =
            self.b.defined("effect_of", &[table, class, name]).and_then(|e| self.b.args(e))?;
        let object = self.b.make("VObject", &[class]);
        let this = self.b.map([(THIS, object)]);
        let outer = self.b.make("Env", &[table, stops, this, self.empty]);
        let env = Env { term: self.b.defined("with_params", &[outer, params])?, locks: 0 };
        let start = self.b.make("Live", &[pre]);
        let mut body = self.block(env, start, &method.body)?;
        if body.post == self.dead && (body.ty == self.never || post != self.dead) {
            let ty = self.value_type(env, method.result.ty)?;
            body = self.typed("T-BOTTOM", &[body.step], &[ty, post], at)?;
        }
        if body.exits != throws {
            body = self.typed("T-SUB", &[body.step], &[throws], at)?;
        }
        self.b.step("T-METH", &[body.step], &[table, class, term], at)
    }

    fn thread(&mut self, env: Env, reached: bool, body: &Block) -> Derived {
        let start = if reached { self.b.make("Live", &[self.empty]) } else { self.dead };
        let typed = self.block(env, start, body)?;
        self.b.step("T-THREAD", &[typed.step], &[], body.close)
    }
}

// Expressions.
impl Deriver<'_> {
    fn block(&mut self, mut env: Env, mut state: TermId, block: &Block) -> Derived<Typed> {
        let mut heads = Vec::with_capacity(block.statements.len());
        for Statement { binds, value } in &block.statements {
            let mut head = self.expr(env, state, value, binds.map(|(variable, _)| variable.name))?;
            if let Some((_, Some(declared))) = binds {
                head = self.give_type(env, head, declared.ty, value.span)?;
            }
            env = self.extend(env, binds.map(|(variable, _)| variable.name), head.ty)?;
            state = head.post;
            heads.push(head.step);
        }
        let mut rest = self.expr(env, state, &block.result, None)?;
        for (Statement { binds, value }, head) in block.statements.iter().zip(heads).rev() {
            rest = match binds {
                None => self.typed("T-SEQ", &[head, rest.step], &[], value.span)?,
                Some((variable, declared)) => {
                    let declared = declared.map(|written| encode::declared_type(self.b, written.ty));
                    let given = [self.b.name(variable.name), self.b.option(declared)];
                    self.typed("T-LET", &[head, rest.step], &given, variable.span)?
                }
            };
        }
        Ok(rest)
    }

    /// `hint` is the variable that will hold the value, after which a fresh lock is named if it can be.
    fn expr(&mut self, env: Env, state: TermId, e: &Expr, hint: Option<Name>) -> Derived<Typed> {
        let g = env.term;
        let (rule, premises, given): (_, &[StepId], &[TermId]) = match &e.form {
            Form::Var(name) => ("T-VAL", &[], &[g, state, self.b.name(*name)]),
            Form::Unit => ("T-UNIT", &[], &[g, state]),
            Form::Bool(value) => ("T-BOOL", &[], &[g, state, self.b.bool(*value)]),
            Form::Int(value) => ("T-INT", &[], &[g, state, self.b.nat(*value)]),
            Form::Binary(op, both) => ("T-OP", &self.operands(env, state, *op, both)?, &[op.term(self.b)]),
            Form::Block(block) => return self.block(env, state, block),
            Form::If(parts) => ("T-COND", &self.conditional(env, state, Type::Bool, parts)?, &[]),
            Form::TryLock(parts) => ("T-TRYLOCK", &self.conditional(env, state, Type::Lock, parts)?, &[]),
            Form::Field(object, field) => {
                let (class, ty) = self.typing.fields[&field.span];
                let object = self.expect(env, state, object, Type::Class(class))?;
                let name = self.b.name(field.name);
                ("T-FIELD", &[object.step], &[name, if ty == Type::Lock { self.fresh(env, hint)? } else { name }])
            }
            Form::Assign(both, field) => {
                let (class, ty) = self.typing.fields[&field.span];
                let object = self.expect(env, state, &both[0], Type::Class(class))?;
                (
                    "T-ASSIGN",
                    &[object.step, self.expect(env, object.post, &both[1], ty)?.step],
                    &[self.b.name(field.name)],
                )
            }
            Form::New(class, args) => {
                let fields = &self.typing.classes[&class.name].fields;
                ("T-NEW", &[self.arguments(env, state, fields, args, e.span)?], &[self.b.name(class.name)])
            }
            Form::Call(name, all) => {
                let (class, method) = self.typing.methods[self.typing.calls[&name.span]];
                let object = self.expect(env, state, &all[0], Type::Class(class.name.name))?;
                let args = self.arguments(env, object.post, &method.params, &all[1..], e.span)?;
                ("T-CALL", &[object.step, args], &[self.b.name(name.name)])
            }
            Form::NewLock => ("T-NEWL", &[], &[g, state, self.fresh(env, hint)?]),
            Form::Lock(lock) => ("T-LOCK", &[self.expect(env, state, lock, Type::Lock)?.step], &[]),
            Form::Unlock(lock) => ("T-UNLOCK", &[self.expect(env, state, lock, Type::Lock)?.step], &[]),
            Form::Spawn(body) => {
                let child = Env { term: self.b.call("in_thread", &[g])?, ..env };
                ("T-SPAWN", &[self.thread(child, state != self.dead, body)?], &[g, state])
            }
            Form::Stop => ("T-STOP", &[], &[g, state]),
            Form::Throw(exception) => ("T-THROW", &[], &[g, state, self.b.name(*exception)]),
            Form::Try(parts) => ("T-TCF", &self.try_catch(env, state, parts)?, &[]),
        };
        self.typed(rule, premises, given, e.span)
    }

    fn operands(&mut self, env: Env, state: TermId, op: Operator, [left, right]: &[Expr; 2]) -> Derived<[StepId; 2]> {
        let first = self.expr(env, state, left, None)?;
        let second = self.expr(env, first.post, right, None)?;
        let compares = matches!(op, Operator::Equal | Operator::Unequal);
        let truths = compares && [first, second].iter().any(|operand| self.b.is(operand.ty, "VBool"));
        let ty = if truths { Type::Bool } else { Type::Int };
        Ok([self.give_type(env, first, ty, left.span)?.step, self.give_type(env, second, ty, right.span)?.step])
    }

    fn arguments(&mut self, mut env: Env, mut state: TermId, params: &[Binding], args: &[Expr], at: Span) -> Derived {
        let mut heads = Vec::new();
        for (param, arg) in params.iter().zip(args) {
            let head = self.expect(env, state, arg, param.ty.ty)?;
            env = self.extend(env, None, head.ty)?;
            state = head.post;
            heads.push((head.step, arg.span));
        }
        let none = self.b.step("T-NO-ARGS", &[], &[env.term, state], at)?;
        self.b.listed("T-ARG", heads, none)
    }

    fn conditional(
        &mut self,
        env: Env,
        state: TermId,
        tested: Type,
        [test, then, otherwise]: &[Expr; 3],
    ) -> Derived<[StepId; 3]> {
        let head = self.expect(env, state, test, tested)?;
        let env = self.extend(env, None, head.ty)?;
        let start = match self.lock_of(head.ty) {
            Some(lock) => self.b.call("acquire", &[head.post, lock])?,
            None => head.post,
        };
        let mut one = self.expr(env, start, then, None)?;
        let mut other = self.expr(env, head.post, otherwise, None)?;
        if (one.ty, one.post) != (other.ty, other.post) {
            if other.post == self.dead && one.ty != self.never {
                other = self.typed("T-BOTTOM", &[other.step], &[one.ty, one.post], otherwise.span)?;
            } else if one.post == self.dead {
                one = self.typed("T-BOTTOM", &[one.step], &[other.ty, other.post], then.span)?;
            } else if let Some(lock) = self.lock_of(one.ty).filter(|_| one.ty != other.ty) {
                other = self.typed("T-RENAME", &[other.step], &[lock], otherwise.span)?;
            }
        }
        Ok([head.step, one.step, other.step])
    }

    fn try_catch(&mut self, env: Env, state: TermId, parts: &Try) -> Derived<[StepId; 3]> {
        let body = self.block(env, state, &parts.body)?;
        let mut uncaught = body.exits;
        let mut handlers = Vec::new();
        for (exception, block) in &parts.catches {
            let given = [uncaught, self.b.name(exception.name)];
            let start = self.b.call("state_at", &given)?;
            handlers.push((self.block(env, start, block)?, given, exception.span));
            uncaught = self.b.call("remove", &given)?;
        }
        let types = std::iter::once(body.ty).chain(handlers.iter().map(|(handler, ..)| handler.ty));
        let ty = { types }.find(|&ty| ty != self.never).unwrap_or(self.never);
        let body = self.unless_never(body, ty, parts.body.close)?;
        let plain = self.b.call("plain", &[ty])?;
        let mut catches = self.b.step("T-NO-CATCH", &[], &[env.term, uncaught, plain], parts.keyword)?;
        for (handler, given, at) in handlers.into_iter().rev() {
            let handler = self.unless_never(handler, ty, at)?;
            catches = self.b.step("T-CATCH", &[handler.step, catches], &given, at)?;
        }
        let [_, _, _, _, handled, pending] = self.b.conclusion(catches)?;
        let reached = [body.post, handled].into_iter().find(|&state| state != self.dead);
        let entry = reached.or_else(|| self.some_exit(pending)).unwrap_or(self.dead);
        Ok([body.step, catches, self.block(env, entry, &parts.finally)?.step])
    }
}

// Terms.
impl Deriver<'_> {
    fn typed(&mut self, rule: &'static str, premises: &[StepId], given: &[TermId], at: Span) -> Derived<Typed> {
        let step = self.b.step(rule, premises, given, at)?;
        let [_, _, _, ty, post, exits] = self.b.conclusion(step)?;
        Ok(Typed { step, ty, post, exits })
    }

    fn expect(&mut self, env: Env, state: TermId, e: &Expr, ty: Type) -> Derived<Typed> {
        let typed = self.expr(env, state, e, None)?;
        self.give_type(env, typed, ty, e.span)
    }

    /// Gives the type `ty` to what has none yet.
    fn give_type(&mut self, env: Env, typed: Typed, ty: Type, at: Span) -> Derived<Typed> {
        let ty = if typed.ty == self.never { self.value_type(env, ty)? } else { typed.ty };
        self.unless_never(typed, ty, at)
    }

    fn unless_never(&mut self, typed: Typed, ty: TermId, at: Span) -> Derived<Typed> {
        if typed.ty == self.never && ty != self.never {
            self.typed("T-BOTTOM", &[typed.step], &[ty, self.dead], at)
        } else {
            Ok(typed)
        }
    }

    fn value_type(&mut self, env: Env, ty: Type) -> Derived<TermId> {
        let parts = [encode::declared_type(self.b, ty), self.fresh(env, None)?];
        self.b.call("named", &parts)
    }

    fn lock_of(&self, ty: TermId) -> Option<TermId> {
        if let ("VLock", &[lock]) = self.b.view(ty) { Some(lock) } else { None }
    }

    fn extend(&mut self, env: Env, variable: Option<Name>, ty: TermId) -> Derived<Env> {
        let term = match variable.map(|variable| self.b.name(variable)) {
            Some(variable) => self.b.call("bind", &[env.term, variable, ty])?,
            None => self.b.call("keep", &[env.term, ty])?,
        };
        let [.., before] = self.b.args::<4>(env.term)?;
        let [.., after] = self.b.args::<4>(term)?;
        Ok(Env { term, locks: env.locks + usize::from(before != after) })
    }

    /// A lock name that is not in scope: the hint, or else a number, which no variable can spell.
    fn fresh(&mut self, env: Env, hint: Option<Name>) -> Derived<TermId> {
        let mut candidate = hint.map(|hint| self.b.name(hint));
        let mut number = env.locks;
        loop {
            if let Some(name) = candidate
                && self.b.call("fresh", &[env.term, name])? == self.b.bool(true)
            {
                return Ok(name);
            }
            number += 1;
            candidate = Some(self.b.spelled(&format!("#{number}")));
        }
    }

    /// The state of one of the exits, if there is any.
    fn some_exit(&mut self, mut exits: TermId) -> Option<TermId> {
        while let ("Node", &[evens, one, odds]) = self.b.view(exits) {
            if let ("Some", &[counts]) = self.b.view(one) {
                return Some(self.b.make("Live", &[counts]));
            }
            exits = if evens == self.empty { odds } else { evens };
        }
        None
    }
}
