//! Finds the matched values that would hide a structural recursion from Coq.
//!
//! When Coq takes a variable apart in one column of a `match`, it writes the pieces, put together again, in place of
//! that variable in the later columns. A recursive call that gets its argument from such a column may then get
//! `x :: rest`, which Coq does not see to be smaller. A value that is first named by `let` is left alone.

use effcert_certs::CtorId;
use effcert_kernel::rules::{Arm, Expr, FunId, Pattern, VarId};

use super::expressions::{Marks, children, visit};

/// A constructor, and the index of one of its fields.
type Descent = (CtorId, usize);

/// The part of a variable's value that a recursive call gets as its decreasing argument.
struct Passed {
    var: VarId,
    path: Vec<Descent>,
}

/// The values in `body` that need a name. `decreasing` gives the decreasing parameter of each function of the cycle.
pub(super) fn values_to_name(body: &Expr, decreasing: &dyn Fn(FunId) -> Option<usize>) -> Marks {
    let mut search = GuardSearch { decreasing, found: Marks::default() };
    search.passed(body);
    search.found
}

struct GuardSearch<'a> {
    decreasing: &'a dyn Fn(FunId) -> Option<usize>,
    found: Marks,
}

impl GuardSearch<'_> {
    /// What the recursive calls in `expr` get, in terms of the variables that are bound outside it.
    fn passed(&mut self, expr: &Expr) -> Vec<Passed> {
        if let Expr::Match(values, arms) = expr {
            return self.cases(values, arms);
        }
        let mut passed = Vec::new();
        if let Expr::Call(callee, args) = expr
            && let Some(&Expr::Var(var)) = (self.decreasing)(*callee).and_then(|index| args.get(index))
        {
            passed.push(Passed { var, path: Vec::new() });
        }
        for child in children(expr) {
            passed.extend(self.passed(child));
        }
        passed
    }

    fn cases(&mut self, values: &[Expr], arms: &[Arm]) -> Vec<Passed> {
        let mut all = Vec::new();
        for (column, value) in values.iter().enumerate() {
            // Coq drops a value that nothing looks at, with the calls in it.
            if !arms.iter().any(|arm| uses(arm, column)) {
                continue;
            }
            let passed = self.passed(value);
            if passed.iter().any(|part| is_rebuilt(part, &values[..column], arms, None)) {
                self.found.insert(value);
            }
            all.extend(passed);
        }
        for arm in arms {
            for part in self.passed(&arm.body) {
                let bound = |(column, pattern)| Some((column, path_to(part.var, pattern)?));
                let Some((column, mut path)) = arm.patterns.iter().enumerate().find_map(bound) else {
                    all.push(part);
                    continue;
                };
                if let Expr::Var(var) = values[column] {
                    path.extend(part.path);
                    let part = Passed { var, path };
                    if is_rebuilt(&part, &values[..column], arms, Some(arm)) {
                        self.found.insert(&values[column]);
                    }
                    all.push(part);
                }
            }
        }
        all
    }
}

/// Whether one of the `earlier` columns takes `part` apart, at a point where the arm of the call, if it is in one, can
/// still match.
fn is_rebuilt(part: &Passed, earlier: &[Expr], arms: &[Arm], caller: Option<&Arm>) -> bool {
    let rival = caller.map_or(&[][..], |arm| &arm.patterns);
    for column in (0..earlier.len()).filter(|&column| matches!(earlier[column], Expr::Var(var) if var == part.var)) {
        if arms.iter().any(|arm| inspects(&arm.patterns, rival, column, &part.path)) {
            return true;
        }
        // Once one column has surely taken the variable apart, the later ones no longer mention it.
        let starts_here = |arm: &Arm| arm.patterns.iter().position(is_test) == Some(column);
        if rival.get(column).is_some_and(is_test) || arms.iter().any(starts_here) {
            break;
        }
    }
    false
}

fn is_test(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Make(..))
}

/// Whether `arm` tests the value in `column`, or names it and then mentions it.
fn uses(arm: &Arm, column: usize) -> bool {
    let Pattern::Var(bound) = arm.patterns[column] else { return is_test(&arm.patterns[column]) };
    let mut mentioned = false;
    visit(&arm.body, &mut |expr| mentioned |= matches!(expr, Expr::Var(var) if *var == bound));
    mentioned
}

/// Whether `patterns[index]` has a constructor at `path`, and nothing before that rules out `rival`. Missing patterns of
/// `rival` match anything.
fn inspects(patterns: &[Pattern], rival: &[Pattern], index: usize, path: &[Descent]) -> bool {
    let Pattern::Make(ctor, args) = &patterns[index] else { return false };
    if !overlap(&patterns[..index], rival) {
        return false;
    }
    let Some((&(wanted, field), rest)) = path.split_first() else { return true };
    *ctor == wanted
        && match rival.get(index) {
            Some(Pattern::Make(other, inner)) => other == ctor && inspects(args, inner, field, rest),
            _ => inspects(args, &[], field, rest),
        }
}

/// Whether some values match both rows, as far as both go.
fn overlap(left: &[Pattern], right: &[Pattern]) -> bool {
    left.iter().zip(right).all(|both| match both {
        (Pattern::Make(a, left), Pattern::Make(b, right)) => a == b && overlap(left, right),
        _ => true,
    })
}

/// Where `pattern` binds `var`.
fn path_to(var: VarId, pattern: &Pattern) -> Option<Vec<Descent>> {
    match pattern {
        Pattern::Any => None,
        Pattern::Var(bound) => (*bound == var).then(Vec::new),
        Pattern::Make(ctor, args) => args.iter().enumerate().find_map(|(field, arg)| {
            let mut path = path_to(var, arg)?;
            path.insert(0, (*ctor, field));
            Some(path)
        }),
    }
}
