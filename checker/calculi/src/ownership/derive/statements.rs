//! The rules for statements.

use effcert_certs::{StepId, TermId};
use effcert_deriving::findings::{Code, Diagnostic, reject};
use effcert_reading::{
    ownership::{encode, syntax::*},
    source::Span,
    text::Ident,
};

use super::{
    Derived, Deriver, Point,
    expressions::{Member, Typed, element_of},
};

/// An instance of a rule for `sequence` that still lacks its last premise, the rest of the block.
struct Link {
    rule: &'static str,
    premises: Vec<StepId>,
    given: Vec<TermId>,
    at: Span,
}

pub(super) const NOT_SIMPLE: &str = "a new node is known to be the root of a new tree \
    only if its constructors just assign to fields and call no method";

fn assigns_final(what: &str, at: Span) -> Diagnostic {
    Diagnostic::new(Code::AssignFinal, format!("this {what} is final")).at(at, "assigned here")
}

impl Deriver<'_> {
    /// The state after a statement.
    pub(super) fn after(&self, step: StepId) -> Derived<TermId> {
        Ok(self.b.conclusion::<5>(step)?[4])
    }

    pub(super) fn statement(&mut self, point: Point, s: &Stmt) -> Derived {
        let (rule, premises, given) = match &s.action {
            Action::Block(items) => ("STMT-BLOCK", vec![self.sequence(point, items.iter(), s.span)?], vec![]),
            Action::Assign(variable, value) => return self.assignment(point, *variable, value),
            Action::Store(both, field, how) => return self.store(point, both, *field, *how),
            Action::Do(call) => ("STMT-CALL", vec![self.expression(point, call)?.step], vec![]),
            Action::Return(None) => ("STMT-LEAVE", vec![], point.terms().into()),
            Action::Return(Some(value)) => {
                let result = self.part(self.part(point.frame, 3), 0);
                ("STMT-RETURN", vec![self.value(point, value, result)?.step], vec![])
            }
            Action::If(test, branches) => {
                let test = self.expression(point, test)?;
                let point = point.with(test.state);
                (
                    "STMT-IF",
                    vec![test.step, self.statement(point, &branches[0])?, self.statement(point, &branches[1])?],
                    vec![],
                )
            }
            Action::While(test, body) => return self.repetition(point, test, body, s.span),
            Action::Sync(lock, body) => return self.synchronized(point, lock, body),
            Action::Fork(passed, body) => return self.fork(point, passed, body, s.span),
            Action::StoreAt(all, how) => return self.store_at(point, all, *how),
            Action::Throw(exception) => return self.throw(point, exception, s.span),
            Action::Try(body, handlers) => return self.attempt(point, body, handlers, s.span),
            Action::Finally(both) => return self.finally(point, both, s.span),
            Action::Wait(lock) => ("STMT-WAIT", vec![self.monitor(point, lock, true, s.span)?], vec![]),
            Action::Notify(lock) => ("STMT-NOTIFY", vec![self.monitor(point, lock, false, s.span)?], vec![]),
        };
        self.b.step(rule, &premises, &given, s.span)
    }

    pub(super) fn sequence<'i>(
        &mut self,
        mut point: Point,
        items: impl Iterator<Item = &'i Item>,
        at: Span,
    ) -> Derived {
        let mut links = Vec::new();
        let mut items = items.peekable();
        while let Some(item) = items.next() {
            links.push(match item {
                Item::Stmt(s) => {
                    let step = self.statement(point, s)?;
                    point.state = self.after(step)?;
                    Link { rule: "STMT-SEQ", premises: vec![step], given: vec![], at: s.span }
                }
                Item::Declare(local, value) => match self.take(&mut point, local, value, items.peek().copied())? {
                    Some(link) => {
                        items.next();
                        link
                    }
                    None => self.declaration(&mut point, local, value)?,
                },
            });
        }
        let end = self.b.step(
            "STMT-DONE",
            &[],
            &point.terms(),
            Span { start: at.end.saturating_sub(1).max(at.start), ..at },
        )?;
        links.into_iter().try_rfold(end, |rest, mut link| {
            link.premises.push(rest);
            self.b.step(link.rule, &link.premises, &link.given, link.at)
        })
    }

    fn declaration(&mut self, point: &mut Point, local: &Param, e: &Expr) -> Derived<Link> {
        let [written, ty] = self.solved(&local.ty);
        let well_formed = self.type_ok(point.env, ty, local.ty.span)?;
        let value = self.value(*point, e, ty)?;
        let is_final = self.b.bool(local.is_final);
        let name = self.b.name(local.name.name);
        let e = encode::expr(self.b, e);
        let above = self.b.call("inherited", &[point.env, is_final, value.path])?;
        point.state = self.b.call("declared", &[point.env, point.frame, value.state, is_final, ty, name, e])?;
        point.env = self.b.call("bind", &[point.env, is_final, ty, name, above])?;
        let premises = vec![well_formed, value.step];
        let given = vec![is_final, written, name];
        Ok(Link { rule: "STMT-LET", premises, given, at: local.ty.span })
    }

    /// The declaration together with the statement `next`, if they take the object out of a unique field.
    fn take(&mut self, point: &mut Point, local: &Param, e: &Expr, next: Option<&Item>) -> Derived<Option<Link>> {
        let Form::Field(holder, field) = &e.form else { return Ok(None) };
        let Some(Item::Stmt(next)) = next else { return Ok(None) };
        let Action::Store(both, cleared, Assignment::Becomes) = &next.action else { return Ok(None) };
        let clears = cleared.name == field.name && matches!(both[1].form, Form::Null);
        if !clears || !local.ty.ty.is_unique() || encode::expr(self.b, holder) != encode::expr(self.b, &both[0]) {
            return Ok(None);
        }
        let holder = self.borrowed(*point, holder)?;
        let member = self.member(holder.ty, holder.path, *field)?;
        if self.b.is(holder.path, "Unnamed") || member.declared.is_final {
            return Ok(None);
        }
        let [written, ty] = self.solved(&local.ty);
        let well_formed = self.type_ok(point.env, ty, local.ty.span)?;
        let rooted = self.guarded(*point, "holds", holder, member.protected(), e.span)?;
        let name = self.b.name(local.name.name);
        let no = self.b.bool(false);
        let none = self.b.list(&[]);
        let env = self.b.call("bind", &[point.env, no, member.ty, name, none])?;
        let as_field = Point { env, state: self.b.call("start", &[])?, ..*point };
        let content = self.variable(as_field, local.name, false)?;
        let content = self.convert(content, ty, e.span)?;
        let is_final = self.b.bool(local.is_final);
        point.env = self.b.call("bind", &[point.env, is_final, ty, name, none])?;
        point.state = self.b.call("revived", &[point.state, name])?;
        let premises = vec![well_formed, holder.step, rooted, content.step];
        let given = vec![is_final, written, name, member.name];
        Ok(Some(Link { rule: "STMT-TAKE", premises, given, at: local.ty.span }))
    }

    fn assignment(&mut self, point: Point, variable: Ident, e: &Expr) -> Derived {
        let name = self.b.name(variable.name);
        let found = self.b.defined("get", &[self.part(point.env, 2), name])?;
        let [is_final, ty, _] = self.b.args(found)?;
        if self.b.is(is_final, "true") {
            let help = "so is a parameter that a clause or a type names, and a variable that a fork lists";
            return reject(assigns_final("variable", variable.span).help(help));
        }
        let value = self.value(point, e, ty)?;
        self.b.step("STMT-VAR-ASSIGN", &[value.step], &[name], variable.span)
    }

    fn store(&mut self, point: Point, [receiver, e]: &[Expr; 2], field: Ident, how: Assignment) -> Derived {
        let object = self.borrowed(point, receiver)?;
        let at = receiver.span.to(field.span);
        if self.b.is(object.ty, "TArray") {
            return reject(assigns_final("field", at).help("the length of an array never changes"));
        }
        let member @ Member { name, ty, declared, .. } = self.member(object.ty, object.path, field)?;
        if declared.is_final {
            if receiver.is_this() && how == Assignment::Becomes && self.b.is(self.part(point.env, 4), "true") {
                return self.initialisation(point, member, e, at);
            }
            return reject(assigns_final("field", at).at(declared.name.span, "declared here"));
        }
        let rooted = self.guarded(point, "holds", object, member.protected(), at)?;
        let value = self.value(point.with(object.state), e, ty)?;
        let premises = [object.step, value.step, rooted];
        if declared.shape == Shape::Plain {
            self.still_alive(value.state, receiver)?;
            let how = encode::assignment(self.b, how);
            return self.b.step("STMT-ASSIGN", &premises, &[name, how], at);
        }
        let term = encode::expr(self.b, e);
        if self.b.holds("is_fresh", &[self.classes, term])? {
            return self.b.step("STMT-TREE-CUT", &premises, &[name], at);
        }
        if self.b.is(term, "Var") && self.b.holds("may_attach", &[value.state, object.path, self.part(term, 0)])? {
            return self.b.step("STMT-TREE-ASSIGN", &premises, &[name], at);
        }
        let parent = self.text(object.path);
        let child = self.text(term);
        let facts = self.part(value.state, 3);
        let is_root = self.b.is(term, "Var") && self.b.partial("outside", &[facts, self.part(term, 0)])?.is_some();
        let message = match is_root {
            true => format!("`{parent}` may be in the tree of `{child}`, so this may make a cycle"),
            false if self.b.is(term, "New") => NOT_SIMPLE.into(),
            false => format!("`{child}` is not known to be the root of a tree, so it may get two parents"),
        };
        let fault = Diagnostic::new(Code::TreeStore, message).at(at.to(e.span), "stored here");
        let help = "store `null`, `new`, or a final variable that was created or cut off since the last call, loop, fork or \
                    end of a `synchronized` block";
        reject(fault.at(declared.name.span, "this field is an edge of a tree").help(help))
    }

    fn store_at(&mut self, point: Point, [array, index, e]: &[Expr; 3], how: Assignment) -> Derived {
        let at = array.span.to(index.span);
        let object = self.borrowed(point, array)?;
        let index = self.expression(point.with(object.state), index)?;
        let rooted = self.guarded(point, "holds", object, element_of(array), at)?;
        let value = self.value(point.with(index.state), e, self.part(object.ty, 0))?;
        self.still_alive(value.state, array)?;
        let how = encode::assignment(self.b, how);
        self.b.step("STMT-ASSIGN-ELEMENT", &[object.step, index.step, value.step, rooted], &[how], at)
    }

    /// A round that leaves more variables dead than it found is derived again, with those dead from the start.
    fn repetition(&mut self, point: Point, test: &Expr, body: &Stmt, at: Span) -> Derived {
        let mut moved = self.body.loops.get(&at).copied().unwrap_or_else(|| self.b.set([]));
        loop {
            let head = self.b.call("looping", &[point.state, moved])?;
            let test = self.expression(point.with(head), test)?;
            let round = self.statement(point.with(test.state), body)?;
            let end = self.after(round)?;
            if self.b.holds("repeats", &[end, head])? {
                return self.b.step("STMT-WHILE", &[test.step, round], &[point.state, moved], at);
            }
            let dead = self.part(end, 1);
            moved = self.b.call("union", &[moved, dead])?;
            self.body.loops.insert(at, moved);
        }
    }

    /// A final expression that owns itself, and the root that it is.
    fn lock(&mut self, point: Point, e: &Expr) -> Derived<(Typed, TermId)> {
        let lock = self.borrowed(point, e)?;
        let owner = self.b.call("first", &[lock.ty])?;
        if !self.b.is(owner, "Self") {
            let fault =
                Diagnostic::new(Code::NotALock, format!("a value of type `{}` is not a lock", self.text(lock.ty)));
            return reject(fault.at(e.span, "only an object owned by `self:` is a lock"));
        }
        if self.b.is(lock.path, "Unnamed") {
            let fault =
                Diagnostic::new(Code::NotFinal, "a lock must be a final expression").at(e.span, "this may change");
            return reject(fault.help("keep the lock in a final variable"));
        }
        let level = self.part(owner, 0);
        Ok((lock, self.b.make("Lock", &[lock.path, level])))
    }

    fn synchronized(&mut self, point: Point, e: &Expr, body: &Stmt) -> Derived {
        let (lock, root) = self.lock(point, e)?;
        let point = point.with(lock.state);
        let [path, level] = self.b.args(root)?;
        let Some(takeable) = self.takeable(point, [path, level], e.span)? else {
            self.require("holds", &[point.frame, root], |d| d.out_of_order(point.frame, Some(path), level, e.span))?;
            let body = self.statement(point, body)?;
            return self.b.step("STMT-SYNC-REDUNDANT", &[lock.step, body], &[], e.span);
        };
        let frame = self.b.call("taking", &[point.frame, path, level])?;
        self.body.taken.push((root, e.span));
        let body = self.statement(Point { frame, ..point }, body)?;
        self.body.taken.pop();
        self.b.step("STMT-SYNC", &[lock.step, takeable, body], &[], e.span)
    }

    /// The receiver of `wait` or of `notify`.
    fn monitor(&mut self, point: Point, e: &Expr, waits: bool, at: Span) -> Derived {
        let (lock, root) = self.lock(point, e)?;
        let frame = point.frame;
        self.require("holds", &[frame, root], |d| {
            d.unprotected(frame, root, at, (e.span, "the monitor must be locked"))
        })?;
        if waits {
            let only = self.b.list(&[root]);
            self.require("holds_only", &[frame, only], |d| d.nested_monitor(frame, at))?;
        }
        Ok(lock.step)
    }

    /// The start of a thread whose `return` gives `result`.
    pub(super) fn thread(&mut self, env: TermId, result: Option<TermId>) -> Derived<Point> {
        let result = self.b.option(result);
        Ok(Point { env, frame: self.b.call("thread", &[result])?, state: self.b.call("start", &[])? })
    }

    fn fork(&mut self, point: Point, passed: &[Ident], body: &Stmt, at: Span) -> Derived {
        let names = self.b.list_of(passed, |terms, variable| terms.name(variable.name));
        let env = self.b.call("forked", &[point.env, names])?;
        let mut state = point.state;
        let mut types = Vec::new();
        for variable in passed {
            let name = self.b.name(variable.name);
            let one = self.b.list(&[name]);
            let ty = self.b.call("forked_type", &[point.env, name])?;
            let Some(next) = self.b.partial("moving_all", &[point.env, state, one])? else {
                return reject(self.moved(name, variable.span));
            };
            self.body.moves.extend((next != state).then_some((name, variable.span)));
            state = next;
            if self.b.is(ty, "TClass") && self.class_of(ty).formals[0].stands == Owner::ThisThread {
                let fault = Diagnostic::new(Code::BadOwner, "a new thread gets no object of a thread-local class");
                return reject(fault.at(variable.span, "passed here").at(self.class_of(ty).name.span, "its class"));
            }
            types.push(self.type_ok(env, ty, variable.span).map_err(|mut failure| {
                let help = "a `fork` also lists the variables that own what it passes";
                failure.diagnostics_mut().iter_mut().for_each(|fault| _ = fault.help.get_or_insert(help.into()));
                failure
            })?);
        }
        let end = self.b.step("TYPES-NONE", &[], &[env], at)?;
        let types = self.listed("TYPES", types, end, at)?;
        let inside = self.thread(env, None)?;
        let head = Span { end: body.span.start, ..at };
        let outside = (self.body.method.take(), self.body.fork.replace(head), std::mem::take(&mut self.body.taken));
        let body = self.statement(inside, body)?;
        (self.body.method, self.body.fork, self.body.taken) = outside;
        self.b.step("STMT-FORK", &[types, body], &[point.env, point.frame, point.state, names], at)
    }
}
