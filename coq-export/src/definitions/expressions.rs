//! Expressions and patterns. The rule reader limits their depth, so recursion is safe here.

use std::{cell::RefCell, collections::HashSet};

use effcert_certs::CtorId;
use effcert_kernel::rules::{Arm, Binder, Expr, Op, Pattern, Sort};

use super::Printer;
use crate::{
    layout::{Doc, hang, join, lines, parens, text, words},
    names::Locals,
};

/// Coq's levels: a term of a higher level than its place allows needs parentheses.
const ATOM: u8 = 0;
const APPLICATION: u8 = 10;
const CONS: u8 = 60;
const COMPARISON: u8 = 70;
const ANY: u8 = 200;

/// Calls `see` on `expr` and on all inside it.
pub(super) fn visit(expr: &Expr, see: &mut impl FnMut(&Expr)) {
    see(expr);
    children(expr).into_iter().for_each(|inner| visit(inner, see));
}

/// The expressions directly inside `expr`.
pub(super) fn children(expr: &Expr) -> Vec<&Expr> {
    match expr {
        Expr::Var(_) | Expr::Nat(_) => Vec::new(),
        Expr::Make(_, args) | Expr::Call(_, args) => args.iter().collect(),
        Expr::Field(inner, ..) | Expr::Not(inner) => vec![inner],
        Expr::Op(_, left, right) | Expr::Equal(_, left, right) => vec![left, right],
        Expr::If(test, then, otherwise) => vec![test, then, otherwise],
        Expr::Match(values, arms) => values.iter().chain(arms.iter().map(|arm| &arm.body)).collect(),
    }
}

/// Some of the expressions of one body. Equal ones at different places differ, so they are known by their addresses.
#[derive(Default)]
pub(super) struct Marks(HashSet<*const Expr>);

impl Marks {
    pub fn insert(&mut self, expr: &Expr) {
        self.0.insert(expr);
    }

    fn contains(&self, expr: &Expr) -> bool {
        self.0.contains(&std::ptr::from_ref(expr))
    }
}

/// The inside of one function or rule.
pub(super) struct Scope<'a> {
    pub printer: &'a Printer<'a>,
    pub params: Vec<String>,
    pub vars: Vec<String>,
    /// The tests of `if` that are printed with their type.
    pub annotated: Marks,
    /// The matched values that a `let` names first.
    pub named: Marks,
    binders: &'a [Binder],
    locals: RefCell<Locals<'a>>,
}

impl<'a> Scope<'a> {
    pub fn new(printer: &'a Printer<'a>, params: &[String], binders: &'a [Binder]) -> Self {
        let mut locals = printer.names.locals(printer.part);
        let vars = locals.all(binders.iter().map(|var| &var.name));
        let params = locals.all(params);
        Self {
            printer,
            params,
            vars,
            annotated: Marks::default(),
            named: Marks::default(),
            binders,
            locals: RefCell::new(locals),
        }
    }

    /// The binders of the first `count` variables.
    pub fn binders(&self, count: usize) -> Vec<Doc> {
        self.printer.binders(&self.vars[..count], self.binders.iter().map(|var| &var.sort), &self.params)
    }

    pub fn body(&self, expr: &Expr) -> Doc {
        self.expr(expr, ANY)
    }

    pub fn equation(&self, left: &Expr, right: &Expr) -> Doc {
        words([self.expr(left, CONS).append(" ="), self.expr(right, CONS)])
    }

    pub fn apply<'e>(&self, head: Doc, args: impl IntoIterator<Item = &'e Expr>) -> Doc {
        words([head].into_iter().chain(args.into_iter().map(|arg| self.expr(arg, ATOM))))
    }

    fn expr(&self, expr: &Expr, allowed: u8) -> Doc {
        let printer = self.printer;
        let names = self.printer.names;
        let (level, doc) = match expr {
            Expr::Var(var) => (ATOM, text(&self.vars[usize::from(var.0)])),
            Expr::Nat(number) => (ATOM, text(number.to_string())),
            Expr::Make(ctor, args) => self.make(*ctor, args, |arg, allowed| self.expr(arg, allowed)),
            Expr::Call(function, args) => {
                let level = if args.is_empty() { ATOM } else { APPLICATION };
                (level, self.apply(printer.global(&names.functions[usize::from(function.0)]), args))
            }
            Expr::Field(record, ctor, index) => {
                (APPLICATION, self.apply(printer.global(&names.projections[ctor][*index]), [&**record]))
            }
            Expr::Not(inner) => (APPLICATION, self.apply(text("negb"), [&**inner])),
            Expr::Op(op, left, right) => {
                let (symbol, level, on_left) = match op {
                    Op::And => ("&&", 40, 40),
                    Op::Or => ("||", 50, 50),
                    Op::Add => ("+", 50, 50),
                    Op::Sub => ("-", 50, 50),
                    Op::Less => ("<?", COMPARISON, CONS),
                    Op::LessEq => ("<=?", COMPARISON, CONS),
                };
                (level, self.infix(self.expr(left, on_left), symbol, right))
            }
            Expr::Equal(Sort::Nat, left, right) => (COMPARISON, self.infix(self.expr(left, CONS), "=?", right)),
            Expr::Equal(sort, left, right) => {
                (APPLICATION, self.apply(printer.comparison(sort, &[], false), [&**left, &**right]))
            }
            Expr::If(test, then, otherwise) => {
                let parts = [("if ", self.test(test)), ("then ", self.body(then)), ("else ", self.body(otherwise))];
                (ANY, join(parts.map(|(word, part)| text(word).append(part.nest(2))), Doc::line()).group())
            }
            Expr::Match(values, arms) => (ANY, self.cases(values, arms)),
        };
        within(allowed, (level, doc))
    }

    fn test(&self, test: &Expr) -> Doc {
        match self.annotated.contains(test) {
            true => parens(self.expr(test, COMPARISON).append(" : bool")),
            false => self.body(test),
        }
    }

    fn infix(&self, left: Doc, symbol: &'static str, right: &Expr) -> Doc {
        left.append(Doc::softline()).append(symbol).append(" ").append(self.expr(right, APPLICATION))
    }

    fn cases(&self, values: &[Expr], arms: &[Arm]) -> Doc {
        if let ([value], [Arm { patterns, body }]) = (values, arms)
            && let [Pattern::Var(var)] = patterns[..]
        {
            let var = usize::from(var.0);
            let sort = self.printer.sort(&self.binders[var].sort, &self.params);
            let head = text(format!("let {} : ", self.vars[var])).append(sort).append(" :=");
            return lines([hang(head, self.body(value)).append(" in"), self.body(body)]);
        }
        let comma = || text(",").append(Doc::softline());
        let mut lets = Vec::new();
        let values = values.iter().map(|value| {
            if !self.named.contains(value) {
                return self.expr(value, COMPARISON);
            }
            let name = self.locals.borrow_mut().fresh("matched");
            lets.push(hang(text(format!("let {name} :=")), self.body(value)).append(" in"));
            text(name)
        });
        let head = text("match ").append(join(values, comma()).nest(2)).append(" with");
        let arms = arms.iter().map(|arm| {
            let patterns = join(arm.patterns.iter().map(|pattern| self.pattern(pattern, CONS)), comma());
            hang(text("| ").append(patterns.nest(2)).append(" =>"), self.body(&arm.body))
        });
        lines(lets.into_iter().chain([head]).chain(arms).chain([text("end")]))
    }

    fn pattern(&self, pattern: &Pattern, allowed: u8) -> Doc {
        match pattern {
            Pattern::Any => text("_"),
            Pattern::Var(var) => text(&self.vars[usize::from(var.0)]),
            Pattern::Make(ctor, args) => within(allowed, self.make(*ctor, args, |arg, at| self.pattern(arg, at))),
        }
    }

    /// A constructor with its arguments, in an expression or a pattern.
    fn make<T>(&self, ctor: CtorId, args: &[T], print: impl Fn(&T, u8) -> Doc) -> (u8, Doc) {
        let name = &self.printer.names.ctors[usize::from(ctor.0)];
        match (name.text.as_str(), args) {
            ("pair", [first, second]) => (ATOM, parens(words([print(first, CONS).append(","), print(second, CONS)]))),
            ("cons", [head, tail]) => (CONS, words([print(head, APPLICATION).append(" ::"), print(tail, CONS)])),
            (_, []) => (ATOM, self.printer.global(name)),
            _ => {
                let args = args.iter().map(|arg| print(arg, ATOM));
                (APPLICATION, words([self.printer.global(name)].into_iter().chain(args)))
            }
        }
    }
}

fn within(allowed: u8, (level, doc): (u8, Doc)) -> Doc {
    if level > allowed { parens(doc.nest(1)) } else { doc }
}
