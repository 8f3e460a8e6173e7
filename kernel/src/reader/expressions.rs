//! Resolves and checks the body of one function or rule: names, sorts, coverage and structural recursion.

use effcert_certs::CtorId;

use super::{
    MAX_DECLARATIONS, Mistake, Place, Read,
    coverage::{self, Gap},
    declare::{Meaning, Scope},
    sorts::Holes,
    syntax::*,
};
use crate::rules::*;

/// How a variable compares with the parameter that its function recurs on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Size {
    Unrelated,
    Same,
    Smaller,
}

struct Variable {
    binder: Binder,
    place: Place,
    size: Size,
    /// Whether it is mentioned after its introduction. A misspelled constructor shows as a variable that is not.
    used: bool,
}

pub(super) struct Body<'a> {
    scope: &'a Scope,
    /// `None` in a rule, where a variable is introduced by being mentioned.
    function: Option<&'a Function>,
    variables: Vec<Variable>,
    /// The variables in scope, innermost last.
    visible: Vec<VarId>,
    holes: Holes,
    coverage_work: usize,
}

impl<'a> Body<'a> {
    fn new(scope: &'a Scope, function: Option<&'a Function>, coverage_work: usize) -> Self {
        Self { scope, function, variables: Vec::new(), visible: Vec::new(), holes: Holes::default(), coverage_work }
    }

    pub fn function(
        scope: &'a Scope,
        function: &'a Function,
        item: &FunItem,
        work: &mut usize,
    ) -> Read<(Vec<Binder>, Expr)> {
        let mut body = Self::new(scope, Some(function), *work);
        for (index, (param, (name, _))) in function.vars.iter().zip(&item.params).enumerate() {
            let size = if function.decreasing == Some(index) { Size::Same } else { Size::Unrelated };
            body.introduce(&param.name, name.place, param.sort.clone(), size)?;
            body.variables[index].used = true;
        }
        let expr = body.expr(&item.body, &function.result)?;
        *work = body.coverage_work;
        Ok((body.finish(item.head.name.place)?, expr))
    }

    pub fn rule(scope: &'a Scope, header: Header, item: &RuleItem) -> Read<Rule> {
        let mut body = Self::new(scope, None, 0);
        for name in &item.given {
            let sort = body.holes.fresh();
            body.introduce(&name.text, name.place, sort, Size::Unrelated)?;
        }
        // Sorts flow from the patterns of formulas into conditions, and only then into the calls within formulas.
        for line in item.premises.iter().chain([&item.conclusion]) {
            let (judgment, args) = body.judgment(line)?;
            args.iter()
                .zip(&scope.declarations.judgment(judgment).params)
                .try_for_each(|(arg, param)| body.note(arg, &param.sort))?;
        }
        let conditions = item.conditions.iter().map(|line| body.condition(line)).collect::<Read<_>>()?;
        let premises = item.premises.iter().map(|line| body.formula(line)).collect::<Read<_>>()?;
        let conclusion = body.formula(&item.conclusion)?;
        let vars = body.finish(item.head.name.place)?;
        Ok(Rule { header, vars, given: item.given.len(), premises, conditions, conclusion })
    }

    fn finish(self, place: Place) -> Read<Vec<Binder>> {
        if let Some(lonely) = self.variables.iter().find(|var| !var.used && !var.binder.name.starts_with('_')) {
            let name = &lonely.binder.name;
            return Err(Mistake::at(
                lonely.place,
                format!("the variable `{name}` occurs only once; if so meant, write `_{name}`"),
            ));
        }
        let unknown = || Mistake::at(place, "a sort in this declaration cannot be worked out, or is too large");
        if !self.holes.all_filled() {
            return Err(unknown());
        }
        let filled =
            |var: &Variable| Some(Binder { name: var.binder.name.clone(), sort: self.holes.fill(&var.binder.sort)? });
        self.variables.iter().map(filled).collect::<Option<_>>().ok_or_else(unknown)
    }

    fn judgment<'l>(&self, line: &'l Line) -> Read<(JudgmentId, &'l [Phrase])> {
        let Some((Meaning::Judgment(judgment), args)) = self.application(&line.left) else {
            return Err(Mistake::at(
                line.left.place,
                "expected a declared judgment; a side condition starts with `where`",
            ));
        };
        let declared = self.scope.declarations.judgment(judgment);
        arity(&declared.header, declared.params.len(), args.len(), line.left.place)?;
        Ok((judgment, args))
    }

    fn formula(&mut self, line: &Line) -> Read<Formula> {
        let (judgment, args) = self.judgment(line)?;
        let params = &self.scope.declarations.judgment(judgment).params;
        let args = args.iter().zip(params).map(|(arg, param)| self.expr(arg, &param.sort)).collect::<Read<_>>()?;
        Ok(Formula { judgment, args, text: line.text.clone() })
    }

    /// Learns the sorts of the variables that stand in `phrase` under constructors alone.
    fn note(&mut self, phrase: &Phrase, sort: &Sort) -> Read<()> {
        match (&phrase.form, self.application(phrase)) {
            (_, Some((Meaning::Ctor(ctor), args))) => {
                let fields = self.fields(ctor, args.len(), sort, phrase.place)?;
                args.iter().zip(&fields).try_for_each(|(arg, field)| self.note(arg, field))
            }
            (Form::Name(name), _) if name != "_" => match self.lookup(name) {
                Some(var) => self.agree(&self.variables[usize::from(var.0)].binder.sort.clone(), sort, phrase.place),
                None => self.introduce(name, phrase.place, sort.clone(), Size::Unrelated).map(|_| ()),
            },
            _ => Ok(()),
        }
    }

    fn condition(&mut self, line: &Line) -> Read<Condition> {
        let place = line.left.place;
        let sort = if line.right.is_some() { self.holes.fresh() } else { self.boolean(place)? };
        let left = self.expr(&line.left, &sort)?;
        let right = match &line.right {
            Some(right) => self.expr(right, &sort)?,
            None => Expr::Make(self.scope.truth(place)?[1], Vec::new()),
        };
        Ok(Condition { left, right, text: line.text.clone() })
    }

    /// The meaning of the name at the root of `phrase`, and its arguments. A bare name can only be a constructor.
    fn application<'p>(&self, phrase: &'p Phrase) -> Option<(Meaning, &'p [Phrase])> {
        match &phrase.form {
            Form::Apply(name, args) => Some((*self.scope.meanings.get(name)?, args)),
            Form::Name(name) => {
                self.scope.meanings.get(name).filter(|m| matches!(m, Meaning::Ctor(_))).map(|&m| (m, &[][..]))
            }
            _ => None,
        }
    }

    /// Long lists make constructors nest far deeper than anything else, so they recur through this small frame alone.
    fn expr(&mut self, phrase: &Phrase, sort: &Sort) -> Read<Expr> {
        let Some((Meaning::Ctor(ctor), args)) = self.application(phrase) else { return self.computation(phrase, sort) };
        let mut made = Vec::with_capacity(args.len());
        for (arg, field) in args.iter().zip(&self.fields(ctor, args.len(), sort, phrase.place)?) {
            made.push(self.expr(arg, field)?);
        }
        Ok(Expr::Make(ctor, made))
    }

    /// An expression that does not start with a constructor.
    #[inline(never)]
    fn computation(&mut self, phrase: &Phrase, sort: &Sort) -> Read<Expr> {
        let place = phrase.place;
        let (expr, found) = match (&phrase.form, self.application(phrase)) {
            (_, Some((Meaning::Function(function), args))) => return self.call(function, args, sort, place),
            (Form::Apply(name, _), _) => {
                return Err(Mistake::at(place, format!("`{name}` is not a constructor or an earlier function")));
            }
            (Form::Name(name), _) => {
                let var = self.mention(name, place)?;
                (Expr::Var(var), self.variables[usize::from(var.0)].binder.sort.clone())
            }
            (Form::Number(number), _) => (Expr::Nat(*number), Sort::Nat),
            (Form::Field(inner, name), _) => self.field(inner, name)?,
            (Form::Not(inner), _) => {
                let boolean = self.boolean(place)?;
                (Expr::Not(self.boxed(inner, &boolean)?), boolean)
            }
            (Form::Op(op, both), _) => {
                let operand = if matches!(op, Op::And | Op::Or) { self.boolean(place)? } else { Sort::Nat };
                let result = if matches!(op, Op::Add | Op::Sub) { Sort::Nat } else { self.boolean(place)? };
                (Expr::Op(*op, self.boxed(&both[0], &operand)?, self.boxed(&both[1], &operand)?), result)
            }
            (Form::Equal(both), _) => {
                let operand = self.holes.fresh();
                let left = self.boxed(&both[0], &operand)?;
                let right = self.boxed(&both[1], &operand)?;
                let known =
                    self.holes.fill(&operand).filter(|s| !s.any(&mut |s| matches!(s, Sort::Hole(_) | Sort::Param(_))));
                let known = known
                    .ok_or_else(|| Mistake::at(place, "`==` needs a sort that is known here and has no parameter"))?;
                (Expr::Equal(known, left, right), self.boolean(place)?)
            }
            (Form::If(_) | Form::Match(..), _) if self.function.is_none() => {
                return Err(Mistake::at(place, "a rule cannot contain `if`, `let` or `match`; use a function"));
            }
            (Form::If(parts), _) => {
                let test = self.boxed(&parts[0], &self.boolean(place)?)?;
                return Ok(Expr::If(test, self.boxed(&parts[1], sort)?, self.boxed(&parts[2], sort)?));
            }
            (Form::Match(values, arms), _) => return self.cases(values, arms, sort, place),
        };
        self.agree(&found, sort, place)?;
        Ok(expr)
    }

    fn boxed(&mut self, phrase: &Phrase, sort: &Sort) -> Read<Box<Expr>> {
        self.expr(phrase, sort).map(Box::new)
    }

    fn exprs(&mut self, phrases: &[Phrase], sorts: &[Sort]) -> Read<Vec<Expr>> {
        phrases.iter().zip(sorts).map(|(phrase, sort)| self.expr(phrase, sort)).collect()
    }

    /// The sorts of the fields of `ctor`, applied to `count` arguments where `sort` is expected.
    fn fields(&mut self, ctor: CtorId, count: usize, sort: &Sort, place: Place) -> Read<Vec<Sort>> {
        let declarations = &self.scope.declarations;
        let declared = declarations.ctor(ctor);
        arity(&declared.header, declared.fields.len(), count, place)?;
        let args = declarations.sort(declared.sort).params.iter().map(|_| self.holes.fresh()).collect();
        let own = Sort::Data(declared.sort, args);
        self.agree(&own, sort, place)?;
        Ok(declarations.field_sorts(&own, ctor))
    }

    fn call(&mut self, id: FunId, args: &[Phrase], sort: &Sort, place: Place) -> Read<Expr> {
        let callee = self.scope.declarations.function(id);
        arity(&callee.header, callee.arity, args.len(), place)?;
        let sort_args: Vec<Sort> = callee.sort_params.iter().map(|_| self.holes.fresh()).collect();
        self.agree(&callee.result.instantiate(&sort_args), sort, place)?;
        let params: Vec<Sort> =
            callee.vars[..callee.arity].iter().map(|var| var.sort.instantiate(&sort_args)).collect();
        let args = self.exprs(args, &params)?;
        let recursive = self.function.is_some_and(|caller| caller.group == callee.group);
        if recursive && callee.decreasing.is_none_or(|index| self.size(&args[index]) != Size::Smaller) {
            let reason = "this recursion is not structural: the parameter named after `by` must get a variable that \
                          a pattern took from inside the caller's";
            return Err(Mistake::at(place, reason));
        }
        Ok(Expr::Call(id, args))
    }

    fn field(&mut self, inner: &Phrase, name: &str) -> Read<(Expr, Sort)> {
        let declarations = &self.scope.declarations;
        let hole = self.holes.fresh();
        let record = self.boxed(inner, &hole)?;
        if let Some(sort @ Sort::Data(id, _)) = &self.holes.fill(&hole)
            && let [ctor] = declarations.sort(*id).ctors[..]
            && let Some(index) = declarations.ctor(ctor).fields.iter().position(|field| field.name == name)
        {
            return Ok((Expr::Field(record, ctor, index), declarations.field_sorts(sort, ctor).swap_remove(index)));
        }
        Err(Mistake::at(
            inner.place,
            format!("{} is not a sort with one constructor and a field `{name}`", self.text(&hole)),
        ))
    }

    fn cases(&mut self, values: &[Phrase], cases: &[(Vec<Phrase>, Phrase)], sort: &Sort, place: Place) -> Read<Expr> {
        let sorts: Vec<Sort> = values.iter().map(|_| self.holes.fresh()).collect();
        let values = self.exprs(values, &sorts)?;
        let outer = self.visible.len();
        let mut arms = Vec::new();
        for (phrases, body) in cases {
            if phrases.len() != values.len() {
                return Err(Mistake::at(phrases[0].place, format!("this arm needs {} patterns", values.len())));
            }
            let mut patterns = Vec::new();
            for ((phrase, value), sort) in phrases.iter().zip(&values).zip(&sorts) {
                let inside = if self.size(value) == Size::Unrelated { Size::Unrelated } else { Size::Smaller };
                patterns.push(self.pattern(phrase, sort, [Size::Unrelated, inside], outer)?);
            }
            arms.push(Arm { patterns, body: self.expr(body, sort)? });
            self.visible.truncate(outer);
        }
        match coverage::check(&self.scope.declarations, &arms, values.len(), &mut self.coverage_work) {
            Ok(()) => Ok(Expr::Match(values, arms)),
            Err(Gap::Missing) => Err(Mistake::at(place, "these patterns do not cover every case")),
            Err(Gap::Useless(arm)) => {
                Err(Mistake::at(cases[arm].0[0].place, "earlier arms cover all that this one does"))
            }
            Err(Gap::TooComplex) => {
                Err(Mistake::at(place, "these patterns exceed the limit on the work of checking them"))
            }
        }
    }

    /// The sizes are those of a variable at the root of the pattern, and of one under a constructor.
    fn pattern(&mut self, phrase: &Phrase, sort: &Sort, [size, inside]: [Size; 2], outer: usize) -> Read<Pattern> {
        match (&phrase.form, self.application(phrase)) {
            (_, Some((Meaning::Ctor(ctor), args))) => {
                let fields = self.fields(ctor, args.len(), sort, phrase.place)?;
                let mut patterns = Vec::with_capacity(args.len());
                for (arg, field) in args.iter().zip(&fields) {
                    patterns.push(self.pattern(arg, field, [inside; 2], outer)?);
                }
                Ok(Pattern::Make(ctor, patterns))
            }
            (Form::Name(name), _) if name == "_" => Ok(Pattern::Any),
            (Form::Name(name), _) if self.lookup(name).is_some_and(|var| self.visible[outer..].contains(&var)) => {
                Err(Mistake::at(phrase.place, format!("`{name}` is bound twice in this arm")))
            }
            (Form::Name(name), _) => Ok(Pattern::Var(self.introduce(name, phrase.place, sort.clone(), size)?)),
            _ => Err(Mistake::at(phrase.place, "a pattern is made of constructors, variables and `_`")),
        }
    }

    fn size(&self, expr: &Expr) -> Size {
        if let Expr::Var(var) = expr { self.variables[usize::from(var.0)].size } else { Size::Unrelated }
    }

    fn lookup(&self, name: &str) -> Option<VarId> {
        self.visible
            .iter()
            .rev()
            .copied()
            .find(|var| name != "_" && self.variables[usize::from(var.0)].binder.name == name)
    }

    fn mention(&mut self, name: &str, place: Place) -> Read<VarId> {
        let var = match self.lookup(name) {
            Some(var) => var,
            None if self.function.is_none() => {
                let sort = self.holes.fresh();
                self.introduce(name, place, sort, Size::Unrelated)?
            }
            None => return Err(Mistake::at(place, format!("unknown name `{name}`"))),
        };
        let variable = &mut self.variables[usize::from(var.0)];
        variable.used |= variable.place != place;
        Ok(var)
    }

    fn introduce(&mut self, name: &str, place: Place, sort: Sort, size: Size) -> Read<VarId> {
        if let Some(Meaning::Ctor(_)) = self.scope.meanings.get(name) {
            return Err(Mistake::at(place, format!("`{name}` is a constructor and cannot be a variable")));
        }
        if self.variables.len() == MAX_DECLARATIONS {
            return Err(Mistake::at(place, format!("more variables than the limit of {MAX_DECLARATIONS}")));
        }
        let var = VarId(self.variables.len() as u16);
        self.variables.push(Variable { binder: Binder { name: name.into(), sort }, place, size, used: false });
        self.visible.push(var);
        Ok(var)
    }

    fn boolean(&self, place: Place) -> Read<Sort> {
        Ok(Sort::Data(self.scope.declarations.ctor(self.scope.truth(place)?[0]).sort, Vec::new()))
    }

    fn agree(&mut self, found: &Sort, expected: &Sort, place: Place) -> Read<()> {
        self.holes.unify(found, expected).ok_or_else(|| {
            Mistake::at(place, format!("expected a term of sort {}, found {}", self.text(expected), self.text(found)))
        })
    }

    fn text(&self, sort: &Sort) -> String {
        let params = self.function.map_or(&[][..], |function| &function.sort_params);
        self.holes
            .fill(sort)
            .map_or("one larger than the limit".into(), |sort| self.scope.declarations.sort_text(&sort, params))
    }
}

fn arity(header: &Header, expected: usize, found: usize, place: Place) -> Read<()> {
    if expected != found {
        return Err(Mistake::at(place, format!("`{}` takes {expected} arguments, not {found}", header.name)));
    }
    Ok(())
}
