//! Plain types, and the member that each field access and call refers to.

use effcert_deriving::findings::{Code, Diagnostic};
use effcert_reading::{
    locks::syntax::*,
    names::{Name, Names},
    source::Span,
    text::{Ident, Scopes},
};
use rustc_hash::FxHashMap;

use super::guesses::Guesses;
use crate::common::declarations::{arity, distinct, no_member, undeclared};

/// What the later passes need to know. A method is known by its index in `methods`.
#[derive(Default)]
pub(crate) struct Typing<'a> {
    pub methods: Vec<(&'a Class, &'a Method)>,
    /// Per method, the methods that it calls.
    pub callees: Vec<Vec<usize>>,
    pub classes: FxHashMap<Name, &'a Class>,
    /// By the place of the member's name: the class and the type of a field, and the method called.
    pub fields: FxHashMap<Span, (Name, Type)>,
    pub calls: FxHashMap<Span, usize>,
}

/// `None` is the type of `throw` and `stop`, which fits any other.
type Typed = Result<Option<Type>, Diagnostic>;

/// Gives the first fault of each declaration and each body.
pub(crate) fn types<'a>(program: &'a Program, names: &Names) -> Result<Typing<'a>, Vec<Diagnostic>> {
    let mut checker = Checker {
        program,
        names,
        typing: Typing::default(),
        fields: FxHashMap::default(),
        methods: FxHashMap::default(),
        variables: Scopes::default(),
        callees: Vec::new(),
        guesses: Guesses::default(),
    };
    let mut faults: Vec<Diagnostic> =
        distinct("class", program.classes.iter().map(|class| class.name), names).err().into_iter().collect();
    checker.typing.classes = program.classes.iter().map(|class| (class.name.name, class)).collect();
    faults.extend(program.classes.iter().filter_map(|class| checker.declare(class).err()));
    if faults.is_empty() {
        for index in 0..checker.typing.methods.len() {
            faults.extend(checker.body(|checker| checker.method(index)).err());
            checker.typing.callees.push(std::mem::take(&mut checker.callees));
        }
        faults.extend(checker.body(|checker| checker.block(&program.main).map(|_| ())).err());
    }
    if faults.is_empty() { Ok(checker.typing) } else { Err(faults) }
}

struct Checker<'a, 'n> {
    program: &'a Program,
    names: &'n Names,
    typing: Typing<'a>,
    /// By class and member.
    fields: FxHashMap<(Name, Name), Written>,
    methods: FxHashMap<(Name, Name), usize>,
    variables: Scopes<Option<Type>>,
    callees: Vec<usize>,
    guesses: Guesses,
}

impl<'a> Checker<'a, '_> {
    fn declare(&mut self, class: &'a Class) -> Result<(), Diagnostic> {
        self.bindings("field", &class.fields)?;
        distinct("method", class.methods.iter().map(|method| method.name), self.names)?;
        self.fields.extend(class.fields.iter().map(|field| ((class.name.name, field.name.name), field.ty)));
        for method in &class.methods {
            self.bindings("parameter", &method.params)?;
            self.known(method.result)?;
            if method.result.ty == Type::Lock {
                let fault = Diagnostic::new(Code::ReturnsLock, "a method cannot return a lock");
                return Err(fault
                    .at(method.result.span, "declared here")
                    .help("store the lock in a field, or pass it in"));
            }
            if let Some(spec) = &method.spec {
                distinct("exception", spec.throws.iter().map(|(exception, _)| *exception), self.names)?;
                spec.throws
                    .iter()
                    .map(|(_, clause)| clause)
                    .chain([&spec.pre])
                    .try_for_each(|clause| self.clause(method, clause))?;
            }
            self.methods.insert((class.name.name, method.name.name), self.typing.methods.len());
            self.typing.methods.push((class, method));
        }
        Ok(())
    }

    fn bindings(&self, what: &str, bindings: &[Binding]) -> Result<(), Diagnostic> {
        distinct(what, bindings.iter().map(|binding| binding.name), self.names)?;
        bindings.iter().try_for_each(|binding| self.known(binding.ty))
    }

    fn clause(&self, method: &Method, clause: &Clause) -> Result<(), Diagnostic> {
        let mut listed = distinct("lock", clause.counts.iter().map(|(lock, _)| *lock), self.names)?;
        let fault = |lock: Name, what: &str| {
            let fault = Diagnostic::new(Code::BadEffect, format!("`{}` {what}", self.names.text(lock)));
            fault.help("each clause of an effect lists exactly the parameters of type L")
        };
        if let Some(lock) = method.locks().find(|lock| listed.remove(&lock.name).is_none()) {
            return Err(fault(lock.name, "has no count")
                .at(clause.span, "in this clause")
                .at(lock.span, "a lock parameter"));
        }
        let extra = clause.counts.iter().find(|(lock, _)| listed.contains_key(&lock.name));
        extra.map_or(Ok(()), |(lock, _)| Err(fault(lock.name, "is not a lock parameter").at(lock.span, "listed here")))
    }

    fn known(&self, written: Written) -> Result<(), Diagnostic> {
        match written.ty {
            Type::Class(name) => self.class(Ident { name, span: written.span }).map(|_| ()),
            _ => Ok(()),
        }
    }

    fn class(&self, name: Ident) -> Result<&'a Class, Diagnostic> {
        self.typing.classes.get(&name.name).copied().ok_or_else(|| undeclared("class", name, self.names))
    }

    /// Checks a body under one set of guesses after another. The fault is that of the attempt that got furthest.
    fn body(&mut self, check: impl Fn(&mut Self) -> Result<(), Diagnostic>) -> Result<(), Diagnostic> {
        self.guesses = Guesses::default();
        let mut furthest = None;
        loop {
            self.variables = Scopes::default();
            self.callees.clear();
            let Err(fault) = check(self) else { return Ok(()) };
            let reached = self.guesses.reached;
            let best = furthest.filter(|&(earlier, _)| earlier >= reached).unwrap_or((reached, fault));
            if !self.guesses.revise() {
                return Err(best.1);
            }
            furthest = Some(best);
        }
    }

    fn method(&mut self, index: usize) -> Result<(), Diagnostic> {
        let (class, method) = self.typing.methods[index];
        self.variables.bind(THIS, Some(Type::Class(class.name.name)));
        method.params.iter().for_each(|param| self.variables.bind(param.name.name, Some(param.ty.ty)));
        let found = self.block(&method.body)?;
        self.fits(found, method.body.result.span, method.result.ty, Some(method.result.span))
    }

    fn fits(&self, found: Option<Type>, at: Span, expected: Type, because: Option<Span>) -> Result<(), Diagnostic> {
        let Some(found) = found.filter(|&found| found != expected) else { return Ok(()) };
        let expected = expected.text(self.names);
        let found = found.text(self.names);
        let fault = Diagnostic::new(Code::TypeMismatch, format!("expected {expected}, found {found}"));
        let fault = fault.at(at, format!("this has type {found}"));
        Err(because.into_iter().fold(fault, |fault, span| fault.at(span, format!("{expected} comes from here"))))
    }

    fn expect(&mut self, e: &Expr, expected: Type, because: Option<Span>) -> Result<Type, Diagnostic> {
        let found = self.expr(e)?;
        self.fits(found, e.span, expected, because).map(|()| expected)
    }

    /// The type that several alternatives share.
    fn common(&self, alternatives: &[(Option<Type>, Span)]) -> Typed {
        let Some((first, because)) = alternatives.iter().find_map(|&(ty, span)| Some((ty?, span))) else {
            return Ok(None);
        };
        alternatives
            .iter()
            .try_for_each(|&(found, at)| self.fits(found, at, first, Some(because)))
            .map(|()| Some(first))
    }

    fn block(&mut self, block: &Block) -> Typed {
        let mark = self.variables.mark();
        for Statement { binds, value } in &block.statements {
            let ty = match binds {
                Some((_, Some(declared))) => {
                    self.known(*declared)?;
                    Some(self.expect(value, declared.ty, Some(declared.span))?)
                }
                _ => self.expr(value)?,
            };
            binds.iter().for_each(|(variable, _)| self.variables.bind(variable.name, ty));
        }
        let result = self.expr(&block.result);
        self.variables.leave(mark);
        result
    }

    fn expr(&mut self, e: &Expr) -> Typed {
        self.guesses.reached += 1;
        Ok(Some(match &e.form {
            Form::Var(name) => {
                return self
                    .variables
                    .get(*name)
                    .copied()
                    .ok_or_else(|| undeclared("variable", Ident { name: *name, span: e.span }, self.names));
            }
            Form::Unit => Type::Unit,
            Form::Bool(_) => Type::Bool,
            Form::Int(_) => Type::Int,
            Form::Binary(operator, both) => self.binary(*operator, both)?,
            Form::Block(block) => return self.block(block),
            Form::If(parts) | Form::TryLock(parts) => {
                self.expect(&parts[0], if matches!(e.form, Form::If(_)) { Type::Bool } else { Type::Lock }, None)?;
                let branches = [(self.expr(&parts[1])?, parts[1].span), (self.expr(&parts[2])?, parts[2].span)];
                return self.common(&branches);
            }
            Form::Field(object, field) => self.field(object, *field)?.ty,
            Form::Assign(both, field) => {
                let declared = self.field(&both[0], *field)?;
                self.expect(&both[1], declared.ty, Some(declared.span))?
            }
            Form::New(name, args) => {
                let class = self.class(*name)?;
                self.arguments(e.span, class.name, &class.fields, args)?;
                Type::Class(name.name)
            }
            Form::Call(name, all) => self.call(e.span, *name, all)?,
            Form::NewLock => Type::Lock,
            Form::Lock(lock) | Form::Unlock(lock) => self.expect(lock, Type::Lock, None)?,
            Form::Spawn(body) => self.block(body).map(|_| Type::Unit)?,
            Form::Stop | Form::Throw(_) => return Ok(None),
            Form::Try(parts) => {
                let blocks = std::iter::once(&parts.body).chain(parts.catches.iter().map(|(_, handler)| handler));
                let types: Result<Vec<_>, _> =
                    blocks.map(|block| self.block(block).map(|ty| (ty, block.result.span))).collect();
                self.common(&types?)?;
                return self.block(&parts.finally);
            }
        }))
    }

    fn binary(&mut self, operator: Operator, [left, right]: &[Expr; 2]) -> Result<Type, Diagnostic> {
        let operands = [(self.expr(left)?, left.span), (self.expr(right)?, right.span)];
        if matches!(operator, Operator::Equal | Operator::Unequal) && self.common(&operands)? == Some(Type::Bool) {
            return Ok(Type::Bool);
        }
        operands.iter().try_for_each(|&(found, at)| self.fits(found, at, Type::Int, None))?;
        Ok(if operator.is_arithmetic() { Type::Int } else { Type::Bool })
    }

    fn field(&mut self, object: &Expr, field: Ident) -> Result<Written, Diagnostic> {
        let found = self.expr(object)?;
        let (class, declared) = self.member(|checker| &checker.fields, "field", found, object.span, field)?;
        self.typing.fields.insert(field.span, (class, declared.ty));
        Ok(declared)
    }

    fn call(&mut self, span: Span, name: Ident, all: &[Expr]) -> Result<Type, Diagnostic> {
        let found = self.expr(&all[0])?;
        let (_, index) = self.member(|checker| &checker.methods, "method", found, all[0].span, name)?;
        let (_, method) = self.typing.methods[index];
        self.arguments(span, method.name, &method.params, &all[1..])?;
        self.typing.calls.insert(name.span, index);
        self.callees.push(index);
        Ok(method.result.ty)
    }

    /// A receiver that never yields a value may be of any class that has the member.
    fn member<T: Copy>(
        &mut self,
        table: fn(&Self) -> &FxHashMap<(Name, Name), T>,
        what: &str,
        receiver: Option<Type>,
        at: Span,
        member: Ident,
    ) -> Result<(Name, T), Diagnostic> {
        let within = |class: Name| Some((class, *table(self).get(&(class, member.name))?));
        let Some(receiver) = receiver else {
            let found: Vec<_> = self.program.classes.iter().filter_map(|class| within(class.name.name)).collect();
            return self.guesses.pick(&found).ok_or_else(|| undeclared(what, member, self.names));
        };
        let found = if let Type::Class(class) = receiver { within(class) } else { None };
        found.ok_or_else(|| {
            let receiver = receiver.text(self.names);
            no_member(receiver, what, member, self.names).at(at, format!("this has type {receiver}"))
        })
    }

    fn arguments(&mut self, at: Span, callee: Ident, params: &[Binding], args: &[Expr]) -> Result<(), Diagnostic> {
        arity(callee, params.len(), args.len(), at, self.names)?;
        args.iter()
            .zip(params)
            .try_for_each(|(arg, param)| self.expect(arg, param.ty.ty, Some(param.ty.span)).map(|_| ()))
    }
}
