//! Follows the lock counts through one well-typed body. Code that is never reached is not looked at.

use std::collections::{BTreeMap, btree_map::Entry};

use effcert_deriving::findings::{Code, Diagnostic};
use effcert_reading::{
    locks::syntax::*,
    names::{Name, Names},
    source::Span,
    text::{Ident, Scopes},
};

use super::{
    Effect, Typing,
    faults::{Birth, Exit, Faults},
    state::{Count, LockId, LockState},
};

/// Why a walk ends without a value.
enum Left {
    /// By `throw` or `stop`, which are recorded already.
    Abruptly,
    Fault(Box<Diagnostic>),
}

impl From<Diagnostic> for Left {
    fn from(fault: Diagnostic) -> Self {
        Self::Fault(Box::new(fault))
    }
}

/// The value is the lock that is yielded, if it is one; the counts after it are in [`Walk::state`].
type Walked = Result<Option<LockId>, Left>;

/// Where exceptions go.
#[derive(Default)]
struct Handler {
    exits: BTreeMap<Name, Exit>,
    /// The locks from this one on are out of scope there.
    first_lost: LockId,
    /// Whether the exception ends the thread.
    ends_thread: bool,
}

pub(crate) struct Walk<'a> {
    typing: &'a Typing<'a>,
    effects: &'a [Effect],
    /// Whether all effects are final. Only then can a count be required to be 0 at a `stop`.
    settled: bool,
    faults: Faults<'a>,
    variables: Scopes<Option<LockId>>,
    state: LockState,
    handler: Handler,
    /// While an effect is being inferred, the need of each lock parameter, whose counts may then fall below 0.
    needs: Vec<Count>,
    stops: Option<Span>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(typing: &'a Typing<'a>, effects: &'a [Effect], names: &'a Names, settled: bool) -> Self {
        let faults = Faults { names, births: Vec::new(), relative: false };
        Self {
            typing,
            effects,
            settled,
            faults,
            variables: Scopes::default(),
            state: LockState::default(),
            handler: Handler::default(),
            needs: Vec::new(),
            stops: None,
        }
    }

    pub(crate) fn main(mut self, main: &Block) -> Result<(), Diagnostic> {
        self.thread(main)
    }

    /// The least effect of a body, given the effects of its callees.
    pub(crate) fn infer(mut self, method: &Method) -> Result<Effect, Diagnostic> {
        self.needs = method.locks().map(|_| 0).collect();
        self.faults.relative = true;
        let returns = self.body(method)?;
        let change = |exit: &Exit| (0..self.needs.len()).map(|lock| exit.state.count(lock)).collect();
        let throws = self.handler.exits.iter().map(|(&exception, exit)| (exception, change(exit))).collect();
        Ok(Effect { returns: returns.as_ref().map(change), throws, stops: self.stops, needs: self.needs })
    }

    /// Checks a body against an effect, and says where it may stop.
    pub(crate) fn check(mut self, method: &Method, effect: &Effect) -> Result<Option<Span>, Diagnostic> {
        method
            .locks()
            .zip(&effect.needs)
            .enumerate()
            .for_each(|(lock, (param, &need))| self.state.change(lock, need, param.span));
        let returns = self.body(method)?;
        let compare = |exit: &Exit, change: &[Count], clause: Option<&Clause>| {
            let wrong =
                effect.after(change).into_iter().enumerate().find(|&(lock, count)| exit.state.count(lock) != count);
            let declared = clause.map_or(method.name.span, |clause| clause.span);
            wrong.map_or(Ok(()), |(lock, count)| Err(self.faults.breach(exit, lock, count, declared)))
        };
        if let (Some(exit), Some(change)) = (&returns, &effect.returns) {
            compare(exit, change, method.spec.as_ref().map(|spec| &spec.post))?;
        }
        for (exception, exit) in &self.handler.exits {
            let Some(change) = effect.throws.get(exception) else {
                let [name, method_name] = [*exception, method.name.name].map(|name| self.faults.names.text(name));
                let fault =
                    Diagnostic::new(Code::UndeclaredException, format!("`{name}` escapes from `{method_name}`"));
                let fault =
                    fault.at(exit.at, "thrown here").at(method.name.span, "this method's effect does not list it");
                return Err(fault.help(format!("add `throws {name} [...]` with the counts at the throw, or catch it")));
            };
            let mut clauses = method.spec.iter().flat_map(|spec| &spec.throws);
            compare(exit, change, clauses.find(|(listed, _)| listed.name == *exception).map(|(_, clause)| clause))?;
        }
        Ok(self.stops)
    }

    fn body(&mut self, method: &Method) -> Result<Option<Exit>, Diagnostic> {
        for Ident { name, span } in method.locks() {
            let lock = self.fresh(Birth { span, name: Some(name), from_field: false });
            self.variables.bind(name, lock);
        }
        self.handler.first_lost = self.mark();
        self.discarded(&method.body)
    }

    fn thread(&mut self, body: &Block) -> Result<(), Diagnostic> {
        let handler = std::mem::replace(&mut self.handler, Handler { ends_thread: true, ..Handler::default() });
        let parent = (std::mem::take(&mut self.state), handler, std::mem::take(&mut self.needs), self.stops);
        let relative = std::mem::take(&mut self.faults.relative);
        match self.block(body, 0, "when the thread ends") {
            Ok(_) => self.all_free(0, None, body.close, "when the thread ends")?,
            Err(Left::Abruptly) => {}
            Err(Left::Fault(fault)) => return Err(*fault),
        }
        (self.state, self.handler, self.needs, self.stops) = parent;
        self.faults.relative = relative;
        Ok(())
    }

    fn mark(&self) -> LockId {
        self.faults.births.len()
    }

    fn fresh(&mut self, birth: Birth) -> Option<LockId> {
        self.faults.births.push(birth);
        Some(self.mark() - 1)
    }

    /// Every lock from `first` on is free, but for the one that is yielded.
    fn all_free(&self, first: LockId, yielded: Option<LockId>, at: Span, what: &str) -> Result<(), Diagnostic> {
        let held = self.state.held_from(first).find(|&lock| Some(lock) != yielded);
        held.map_or(Ok(()), |lock| Err(self.faults.hanging(&self.state, lock, at, what)))
    }

    /// Runs one of several paths, and gives its normal exit if it has one.
    fn path(
        &mut self,
        at: Span,
        walk: impl FnOnce(&mut Self) -> Walked,
    ) -> Result<Option<(Exit, Option<LockId>)>, Diagnostic> {
        match walk(self) {
            Ok(value) => Ok(Some((Exit { state: self.state.clone(), at }, value))),
            Err(Left::Abruptly) => Ok(None),
            Err(Left::Fault(fault)) => Err(*fault),
        }
    }

    /// Runs a block whose value is not used.
    fn discarded(&mut self, block: &Block) -> Result<Option<Exit>, Diagnostic> {
        let first = self.mark();
        let exit = self.path(block.close, |walk| walk.block(block, first, LEAVES_SCOPE))?;
        exit.map(|(exit, _)| self.all_free(first, None, block.close, LEAVES_SCOPE).map(|()| exit)).transpose()
    }

    fn block(&mut self, block: &Block, first: LockId, what: &str) -> Walked {
        let mark = self.variables.mark();
        let walked = block.statements.iter().try_for_each(|statement| self.statement(statement));
        let value = walked.and_then(|()| self.expr(&block.result));
        self.variables.leave(mark);
        let value = value?;
        self.all_free(first, value, block.close, what)?;
        Ok(value)
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Left> {
        let first = self.mark();
        let value = self.expr(&statement.value)?;
        if let Some((variable, _)) = statement.binds {
            self.variables.bind(variable.name, value);
            if let Some(lock) = value.filter(|&lock| lock >= first) {
                self.faults.births[lock] =
                    Birth { name: Some(variable.name), from_field: false, ..self.faults.births[lock] };
            }
        }
        Ok(())
    }

    fn expr(&mut self, e: &Expr) -> Walked {
        let first = self.mark();
        Ok(match &e.form {
            Form::Var(name) => self.variables.get(*name).copied().flatten(),
            Form::Unit | Form::Bool(_) | Form::Int(_) => None,
            Form::Binary(_, both) | Form::Assign(both, _) => self.expr(&both[0]).and_then(|_| self.expr(&both[1]))?,
            Form::Block(block) => self.block(block, first, LEAVES_SCOPE)?,
            Form::If(parts) | Form::TryLock(parts) => self.conditional(e.span, parts)?,
            Form::Field(object, field) => {
                self.expr(object)?;
                let is_lock = self.typing.fields[&field.span].1 == Type::Lock;
                if is_lock {
                    self.fresh(Birth { span: e.span, name: Some(field.name), from_field: true })
                } else {
                    None
                }
            }
            Form::New(_, args) => {
                self.locks_among(args)?;
                self.all_free(first, None, e.span, LEAVES_SCOPE).map(|()| None)?
            }
            Form::Call(name, all) => {
                self.call(e.span, *name, all)?;
                self.all_free(first, None, e.span, LEAVES_SCOPE).map(|()| None)?
            }
            Form::NewLock => self.fresh(Birth { span: e.span, name: None, from_field: false }),
            Form::Lock(lock) => self.expr(lock)?.inspect(|&lock| self.state.change(lock, 1, e.span)),
            Form::Unlock(lock) => {
                let Some(lock) = self.expr(lock)? else { return Ok(None) };
                self.require(lock, 1, e.span, "`unlock`")?;
                self.state.change(lock, -1, e.span);
                Some(lock)
            }
            Form::Spawn(body) => self.thread(body).map(|()| None)?,
            Form::Stop => return self.stop(e.span, e.span).and(Err(Left::Abruptly)),
            Form::Throw(exception) => return self.throw(*exception, e.span).and(Err(Left::Abruptly)),
            Form::Try(parts) => self.try_catch(e.span, parts)?,
        })
    }

    fn locks_among(&mut self, args: &[Expr]) -> Result<Vec<LockId>, Left> {
        args.iter().filter_map(|arg| self.expr(arg).transpose()).collect()
    }

    fn require(&mut self, lock: LockId, needed: Count, at: Span, who: &str) -> Result<(), Diagnostic> {
        let held = self.state.count(lock);
        match self.needs.get_mut(lock) {
            Some(need) => *need = (*need).max(needed - held),
            None if held < needed => return Err(self.faults.shortfall(&self.state, lock, needed, at, who)),
            None => {}
        }
        Ok(())
    }

    /// The thread may end at `at`, by the `stop` at `origin`.
    fn stop(&mut self, at: Span, origin: Span) -> Result<(), Left> {
        self.stops.get_or_insert(origin);
        match self.all_free(0, None, at, "when the thread stops") {
            Err(fault) if self.settled && at != origin => Err(fault.at(origin, "the call may stop here").into()),
            Err(fault) if self.settled => Err(fault.into()),
            _ => Ok(()),
        }
    }

    fn throw(&mut self, exception: Name, at: Span) -> Result<(), Left> {
        let name = self.faults.names.text(exception);
        if let Some(lock) = self.state.held_from(self.handler.first_lost).next() {
            let what = if self.handler.ends_thread { "ends the thread" } else { "leaves the lock's scope" };
            return Err(self
                .faults
                .hanging(&self.state, lock, at, &format!("when the exception `{name}` {what}"))
                .into());
        }
        let exit = Exit { state: self.state.clone(), at };
        match self.handler.exits.entry(exception) {
            Entry::Vacant(entry) => drop(entry.insert(exit)),
            Entry::Occupied(earlier) => {
                if let Some(lock) = exit.state.differs(&earlier.get().state) {
                    let mut fault =
                        self.faults.disagree(lock, [&exit, earlier.get()], at, &format!("two throws of `{name}`"));
                    fault.locations.pop();
                    return Err(fault.help("throw it in one lock state, or use two exception names").into());
                }
            }
        }
        Ok(())
    }

    fn call(&mut self, at: Span, name: Ident, all: &[Expr]) -> Result<(), Left> {
        let locks = self.locks_among(all)?;
        let effect = &self.effects[self.typing.calls[&name.span]];
        // The counts of parameters that are bound to one lock add up.
        let per_lock = |counts: &[Count]| {
            let mut sums = BTreeMap::<LockId, Count>::new();
            locks.iter().zip(counts).for_each(|(&lock, count)| *sums.entry(lock).or_default() += count);
            sums
        };
        let before = self.state.clone();
        let needs = per_lock(&effect.needs);
        let changed = |change: &[Count]| {
            let mut state = before.clone();
            per_lock(change).into_iter().for_each(|(lock, by)| state.change(lock, by, at));
            state
        };
        for (&lock, &needed) in &needs {
            self.require(lock, needed, at, &format!("this call of `{}`", self.faults.names.text(name.name)))?;
        }
        if let Some(origin) = effect.stops {
            needs.iter().for_each(|(&lock, needed)| self.state.change(lock, -needed, at));
            self.stop(at, origin)?;
        }
        for (&exception, change) in &effect.throws {
            self.state = changed(change);
            self.throw(exception, at)?;
        }
        self.state = changed(effect.returns.as_ref().ok_or(Left::Abruptly)?);
        Ok(())
    }

    /// An `if`, whose test yields a lock exactly if it is a `trylock`.
    fn conditional(&mut self, at: Span, [test, then, otherwise]: &[Expr; 3]) -> Walked {
        let outer = self.mark();
        let tried = self.expr(test)?;
        let before = self.state.clone();
        let first = self.mark();
        tried.into_iter().for_each(|lock| self.state.change(lock, 1, test.span));
        let one = self.path(then.span, |walk| walk.expr(then))?;
        self.state = before;
        let keyword = Span { end: at.start + 2, ..at };
        let (exit, value) = match (one, self.path(otherwise.span, |walk| walk.expr(otherwise))?) {
            (Some((one, value)), Some((mut other, other_value))) => {
                match value.zip(other_value) {
                    Some((to, from)) if to >= first && from >= first => other.state.rename(from, to),
                    Some((a, b)) if a != b => {
                        let fault = Diagnostic::new(Code::LockMismatch, "the branches yield different locks");
                        let fault =
                            fault.at(otherwise.span, "this yields one lock").at(then.span, "this yields another");
                        return Err(fault
                            .at(keyword, "the paths meet here")
                            .help("if the value is not needed, end each branch with `;` inside braces")
                            .into());
                    }
                    _ => {}
                }
                if let Some(lock) = one.state.differs(&other.state) {
                    return Err(self.faults.disagree(lock, [&one, &other], keyword, "the branches").into());
                }
                (one, value)
            }
            (one, other) => one.or(other).ok_or(Left::Abruptly)?,
        };
        self.state = exit.state;
        self.all_free(outer, value, at, LEAVES_SCOPE)?;
        Ok(value)
    }

    fn try_catch(&mut self, at: Span, parts: &Try) -> Walked {
        let inner = Handler { first_lost: self.mark(), ..Handler::default() };
        let outer = std::mem::replace(&mut self.handler, inner);
        let mut normal: Vec<Exit> = self.discarded(&parts.body)?.into_iter().collect();
        // What is caught goes first, so that what remains and what the catches throw is pending.
        let caught =
            parts.catches.iter().filter_map(|(name, block)| Some((self.handler.exits.remove(&name.name)?, block)));
        for (exit, block) in caught.collect::<Vec<_>>() {
            self.state = exit.state;
            normal.extend(self.discarded(block)?);
        }
        let pending = std::mem::replace(&mut self.handler, outer).exits;

        let mut entries = normal.iter().chain(pending.values());
        let entry = entries.next().ok_or(Left::Abruptly)?;
        if let Some((lock, other)) = entries.find_map(|other| Some((entry.state.differs(&other.state)?, other))) {
            let fault = self.faults.disagree(lock, [entry, other], parts.keyword, "two ways out of this `try`");
            let start = Span { end: at.start + 3, ..at };
            return Err(if start == parts.keyword { fault } else { fault.at(start, "in this `try`") }.into());
        }
        self.state = entry.state.clone();
        let first = self.mark();
        let value = self.block(&parts.finally, first, LEAVES_SCOPE)?;
        for (&exception, exit) in &pending {
            self.all_free(first, None, parts.finally.close, "when a pending exception goes on")?;
            self.throw(exception, exit.at).map_err(|left| match left {
                Left::Fault(fault) => fault.at(parts.keyword, "the exception goes on after this").into(),
                left => left,
            })?;
        }
        if normal.is_empty() { Err(Left::Abruptly) } else { Ok(value) }
    }
}

const LEAVES_SCOPE: &str = "when it goes out of scope";
