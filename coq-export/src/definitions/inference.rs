//! Finds the tests of `if` whose type Coq would not know when it meets them.
//!
//! Coq infers type arguments by unification, as the rule reader does, but its `if` takes any type with two constructors
//! and so teaches it nothing. This module follows Coq through a function, in Coq's order, to see what it knows at each
//! test. Only a test of unknown type is printed with its type, so that all others stay as the rule file has them.

use effcert_certs::CtorId;
use effcert_kernel::rules::{Arm, Expr, Function, Pattern, RuleSet, Sort};

use super::{
    expressions::{Marks, children},
    sorts::in_coq_order,
};

/// The most rows looked at to order the arms of one `match`. Its tree of cases can be exponential.
const MAX_ROWS: usize = 100_000;

/// The tests in the body of `function` that need their type.
pub(super) fn tests_to_annotate(rules: &RuleSet, function: &Function) -> Marks {
    let mut inference = CoqInference { rules, function, types: Vec::new(), vars: Vec::new(), found: Marks::default() };
    for (index, var) in function.vars.iter().enumerate() {
        let known = if index < function.arity { inference.of_sort(&var.sort, &[]) } else { inference.fresh() };
        inference.vars.push(known);
    }
    let result = inference.of_sort(&function.result, &[]);
    inference.check(&function.body, result);
    inference.found
}

/// An index into [`CoqInference::types`].
type TypeId = usize;

/// What is known of a type. The function is well sorted, so types never clash and their names do not matter.
enum Knowledge {
    Nothing,
    SameAs(TypeId),
    Arguments(Vec<TypeId>),
}

/// A node of the tree of cases: the types of the values still to be tested, and the arms that can still match, each
/// with its index and its patterns for those values. The next value is the last.
struct Case<'a> {
    columns: Vec<TypeId>,
    rows: Vec<(usize, Vec<&'a Pattern>)>,
}

struct CoqInference<'a> {
    rules: &'a RuleSet,
    function: &'a Function,
    types: Vec<Knowledge>,
    vars: Vec<TypeId>,
    found: Marks,
}

impl CoqInference<'_> {
    fn check(&mut self, expr: &Expr, expected: TypeId) {
        let rules = self.rules;
        let found = match expr {
            Expr::Var(var) => self.vars[usize::from(var.0)],
            Expr::Make(ctor, args) => {
                let (whole, fields) = self.constructor(*ctor);
                for (arg, field) in args.iter().zip(fields) {
                    self.check(arg, field);
                }
                whole
            }
            Expr::Call(callee, args) => {
                let callee = rules.function(*callee);
                let params = self.several(callee.sort_params.len());
                for (arg, param) in args.iter().zip(&callee.vars) {
                    let param = self.of_sort(&param.sort, &params);
                    self.check(arg, param);
                }
                self.of_sort(&callee.result, &params)
            }
            Expr::Field(record, ctor, index) => {
                let (whole, fields) = self.constructor(*ctor);
                self.check(record, whole);
                fields[*index]
            }
            Expr::Equal(sort, left, right) => {
                let operand = self.of_sort(sort, &[]);
                self.check(left, operand);
                self.check(right, operand);
                self.plain()
            }
            Expr::Nat(_) | Expr::Not(_) | Expr::Op(..) => {
                for operand in children(expr) {
                    let plain = self.plain();
                    self.check(operand, plain);
                }
                self.plain()
            }
            Expr::If(test, then, otherwise) => {
                self.test(test);
                self.check(then, expected);
                return self.check(otherwise, expected);
            }
            Expr::Match(values, arms) => return self.cases(values, arms, expected),
        };
        self.unify(found, expected);
    }

    fn test(&mut self, test: &Expr) {
        let found = self.fresh();
        self.check(test, found);
        let found = self.root(found);
        if let Knowledge::Nothing = self.types[found] {
            self.found.insert(test);
            self.types[found] = Knowledge::Arguments(Vec::new());
        }
    }

    /// Coq splits on one value after another, and reads an arm's body when it first gets to a case that takes the arm.
    fn cases(&mut self, values: &[Expr], arms: &[Arm], expected: TypeId) {
        let columns = self.several(values.len());
        // A `let` is printed with its type.
        if let [Arm { patterns, .. }] = arms
            && let [Pattern::Var(var)] = patterns[..]
        {
            let declared = self.of_sort(&self.function.vars[usize::from(var.0)].sort, &[]);
            self.unify(declared, columns[0]);
        }
        for (index, (value, &column)) in values.iter().zip(&columns).enumerate() {
            self.check(value, column);
            if let Some(ctor) = arms.iter().find_map(|arm| head(&arm.patterns[index])) {
                self.fields(ctor, column);
            }
        }
        let rows = arms.iter().map(|arm| arm.patterns.iter().rev().collect()).enumerate().collect();
        let mut pending = vec![Case { columns: columns.iter().rev().copied().collect(), rows }];
        let mut read = vec![false; arms.len()];
        let mut room = MAX_ROWS;
        while let Some(case) = pending.pop() {
            if case.rows.iter().all(|&(arm, _)| read[arm]) {
                continue;
            }
            let (first, _) = case.rows[0];
            if !case.columns.is_empty() {
                let Some(parts) = self.split(case, &mut room) else { break };
                pending.extend(parts.into_iter().rev());
            } else if !std::mem::replace(&mut read[first], true) {
                self.arm(&arms[first], &columns, expected);
            }
        }
        for (arm, _) in arms.iter().zip(read).filter(|&(_, read)| !read) {
            self.arm(arm, &columns, expected);
        }
    }

    /// The cases for the next value, in Coq's order; `None` if there is no `room` for them.
    fn split<'p>(&mut self, mut case: Case<'p>, room: &mut usize) -> Option<Vec<Case<'p>>> {
        let column = case.columns.pop()?;
        let heads: Vec<&Pattern> = case.rows.iter_mut().filter_map(|(_, row)| row.pop()).collect();
        let Some(ctor) = heads.iter().find_map(|pattern| head(pattern)) else { return Some(vec![case]) };
        let ctors = in_coq_order(self.rules.sort(self.rules.ctor(ctor).sort));
        *room = room.checked_sub(ctors.len() * case.rows.len())?;
        let part = |ctor: CtorId| {
            let fields = self.fields(ctor, column);
            let rows = case.rows.iter().zip(&heads).filter_map(|((arm, rest), pattern)| {
                let mut row = rest.clone();
                match pattern {
                    Pattern::Make(found, args) if *found == ctor => row.extend(args.iter().rev()),
                    Pattern::Make(..) => return None,
                    Pattern::Any | Pattern::Var(_) => row.extend(fields.iter().map(|_| &Pattern::Any)),
                }
                Some((*arm, row))
            });
            Case { rows: rows.collect(), columns: case.columns.iter().chain(fields.iter().rev()).copied().collect() }
        };
        Some(ctors.into_iter().map(part).collect())
    }

    fn arm(&mut self, arm: &Arm, columns: &[TypeId], expected: TypeId) {
        let mut pending: Vec<(&Pattern, TypeId)> = arm.patterns.iter().zip(columns.iter().copied()).collect();
        while let Some((pattern, matched)) = pending.pop() {
            match pattern {
                Pattern::Any => {}
                Pattern::Var(var) => self.vars[usize::from(var.0)] = matched,
                Pattern::Make(ctor, args) => pending.extend(args.iter().zip(self.fields(*ctor, matched))),
            }
        }
        self.check(&arm.body, expected);
    }

    /// The types of the fields of `ctor` in a term of type `matched`.
    fn fields(&mut self, ctor: CtorId, matched: TypeId) -> Vec<TypeId> {
        let (whole, fields) = self.constructor(ctor);
        self.unify(whole, matched);
        fields
    }

    /// The type of a term that `ctor` makes and those of its fields, with type arguments that are not yet known.
    fn constructor(&mut self, ctor: CtorId) -> (TypeId, Vec<TypeId>) {
        let declared = self.rules.ctor(ctor);
        let params = self.several(self.rules.sort(declared.sort).params.len());
        let fields = declared.fields.iter().map(|field| self.of_sort(&field.sort, &params)).collect();
        (self.push(Knowledge::Arguments(params)), fields)
    }

    /// `sort` with `params` for its parameters. Without them, they are the function's own, and as good as known.
    fn of_sort(&mut self, sort: &Sort, params: &[TypeId]) -> TypeId {
        match sort {
            Sort::Param(index) if let Some(&param) = params.get(*index) => param,
            Sort::Data(_, args) => {
                let args = args.iter().map(|arg| self.of_sort(arg, params)).collect();
                self.push(Knowledge::Arguments(args))
            }
            _ => self.plain(),
        }
    }

    fn unify(&mut self, a: TypeId, b: TypeId) {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let a = self.root(a);
            let b = self.root(b);
            if a != b
                && let Knowledge::Arguments(left) = std::mem::replace(&mut self.types[a], Knowledge::SameAs(b))
            {
                match &mut self.types[b] {
                    Knowledge::Arguments(right) => pending.extend(left.into_iter().zip(right.iter().copied())),
                    unknown => *unknown = Knowledge::Arguments(left),
                }
            }
        }
    }

    fn root(&mut self, start: TypeId) -> TypeId {
        let mut root = start;
        while let Knowledge::SameAs(next) = self.types[root] {
            root = next;
        }
        if root != start {
            self.types[start] = Knowledge::SameAs(root);
        }
        root
    }

    /// A known type without arguments.
    fn plain(&mut self) -> TypeId {
        self.push(Knowledge::Arguments(Vec::new()))
    }

    fn fresh(&mut self) -> TypeId {
        self.push(Knowledge::Nothing)
    }

    fn several(&mut self, count: usize) -> Vec<TypeId> {
        (0..count).map(|_| self.fresh()).collect()
    }

    fn push(&mut self, knowledge: Knowledge) -> TypeId {
        self.types.push(knowledge);
        self.types.len() - 1
    }
}

fn head(pattern: &Pattern) -> Option<CtorId> {
    if let Pattern::Make(ctor, _) = pattern { Some(*ctor) } else { None }
}
