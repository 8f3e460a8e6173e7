//! Prints the premises, conditions and conclusion of a rule in the declared notation, with holes for its variables.

use effcert_kernel::{
    Printable,
    notation::{ATOM, Builtin, template},
    rules::{Condition, Declarations, Expr, Formula, Header, Notation, Op, Piece, Rule},
};

/// Text, and holes whose indices are those of the rule's variables.
pub(super) type Schema = Vec<Piece>;

/// The levels of the built-in operators, on the scale that the prelude uses.
const LOGIC: u64 = 1;
const RELATION: u64 = 3;
const SUM: u64 = 5;

pub(super) struct RuleSchema {
    pub premises: Vec<Schema>,
    pub conditions: Vec<Schema>,
    pub conclusion: Schema,
    /// How each variable is printed.
    pub variables: Vec<String>,
}

impl RuleSchema {
    pub(crate) fn new(declarations: &Declarations, rule: &Rule) -> Self {
        let build = |write: &dyn Fn(&mut Writer<'_>)| {
            let mut writer = Writer { declarations, pieces: Vec::new(), budget: MAX_EXPRESSIONS };
            write(&mut writer);
            writer.pieces
        };
        Self {
            premises: rule.premises.iter().map(|premise| build(&|writer| writer.formula(premise))).collect(),
            conditions: rule.conditions.iter().map(|condition| build(&|writer| writer.condition(condition))).collect(),
            conclusion: build(&|writer| writer.formula(&rule.conclusion)),
            variables: rule.vars.iter().map(|var| variable(&var.name)).collect(),
        }
    }

    /// All that stands above the line, and the conclusion, with the variables' own names.
    pub(crate) fn lines(&self) -> (Vec<String>, String) {
        let plain = |schema: &Schema| fill(schema, |index, _| self.variables[index].clone());
        (self.premises.iter().chain(&self.conditions).map(plain).collect(), plain(&self.conclusion))
    }
}

/// The text with `hole(index, level)` in each hole.
pub(super) fn fill(pieces: &[Piece], mut hole: impl FnMut(usize, u64) -> String) -> String {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => Printable(text).to_string(),
        Piece::Hole(index, level) => hole(*index, *level),
    };
    pieces.iter().map(piece).collect()
}

/// `Δ1'` as `Δ₁′`.
pub(super) fn variable(name: &str) -> String {
    let name = name.strip_prefix('_').filter(|rest| !rest.is_empty()).unwrap_or(name);
    let (stem, marks) = name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'').len());
    let mark = |c: char| c.to_digit(10).and_then(|digit| char::from_u32('₀' as u32 + digit)).unwrap_or('′');
    stem.chars().chain(marks.chars().map(mark)).collect()
}

struct Writer<'a> {
    declarations: &'a Declarations,
    pieces: Schema,
    /// How many more expressions may be written.
    budget: usize,
}

/// A notation may repeat an argument, so nested ones could unfold exponentially.
const MAX_EXPRESSIONS: usize = 200_000;

impl Writer<'_> {
    fn formula(&mut self, formula: &Formula) {
        self.declared(&self.declarations.judgment(formula.judgment).header, &formula.args, 0);
    }

    fn condition(&mut self, Condition { left, right, .. }: &Condition) {
        match right {
            Expr::Make(ctor, _) if Builtin::of(self.declarations.ctor(*ctor)) == Some(Builtin::True) => {
                self.expr(left, 0)
            }
            _ => self.infix(left, " = ", right, [RELATION, RELATION, RELATION], 0),
        }
    }

    fn text(&mut self, text: &str) {
        match self.pieces.last_mut() {
            Some(Piece::Text(last)) => last.push_str(text),
            _ => self.pieces.push(Piece::Text(text.into())),
        }
    }

    fn enclosed(&mut self, own: u64, level: u64, write: impl FnOnce(&mut Self)) {
        self.text(if own < level { "(" } else { "" });
        write(self);
        self.text(if own < level { ")" } else { "" });
    }

    fn infix(&mut self, left: &Expr, symbol: &str, right: &Expr, [own, on_left, on_right]: [u64; 3], level: u64) {
        self.enclosed(own, level, |writer| {
            writer.expr(left, on_left);
            writer.text(symbol);
            writer.expr(right, on_right);
        });
    }

    fn declared(&mut self, header: &Header, args: &[Expr], level: u64) {
        let Notation { pieces, level: own } = template(header, args.len());
        self.enclosed(own.unwrap_or(ATOM), level, |writer| {
            for piece in &pieces {
                match *piece {
                    Piece::Text(ref text) => writer.text(text),
                    Piece::Hole(index, inner) => {
                        writer.expr(&args[index], if pieces.len() == 1 { inner.max(level) } else { inner })
                    }
                }
            }
        });
    }

    fn expr(&mut self, expr: &Expr, level: u64) {
        let declarations = self.declarations;
        self.budget = self.budget.saturating_sub(1);
        match expr {
            _ if self.budget == 0 => self.text("…"),
            Expr::Var(var) => self.pieces.push(Piece::Hole(var.0.into(), level)),
            Expr::Nat(value) => self.text(&value.to_string()),
            Expr::Make(ctor, args) => match (Builtin::of(declarations.ctor(*ctor)), &args[..]) {
                (Some(Builtin::Empty), _) => self.text("∅"),
                (Some(Builtin::Nil), _) => self.text("[]"),
                (Some(Builtin::Cons), [head, tail]) => self.infix(head, " ∷ ", tail, [4, 0, 4], level),
                _ => self.declared(&declarations.ctor(*ctor).header, args, level),
            },
            Expr::Call(function, args) => self.declared(&declarations.function(*function).header, args, level),
            Expr::Field(record, ctor, index) => {
                self.expr(record, ATOM);
                self.text(&format!(".{}", declarations.ctor(*ctor).fields[*index].name));
            }
            Expr::Not(inner) if let Expr::Equal(_, left, right) = &**inner => {
                self.infix(left, " ≠ ", right, [RELATION; 3], level)
            }
            Expr::Not(inner) => {
                self.text("¬");
                self.expr(inner, ATOM);
            }
            Expr::Equal(_, left, right) => self.infix(left, " = ", right, [RELATION; 3], level),
            Expr::Op(op, left, right) => {
                let (symbol, levels) = match op {
                    Op::Add => (" + ", [SUM, SUM, SUM + 1]),
                    Op::Sub => (" − ", [SUM, SUM, SUM + 1]),
                    Op::Less => (" < ", [RELATION, SUM, SUM]),
                    Op::LessEq => (" ≤ ", [RELATION, SUM, SUM]),
                    Op::And => (" ∧ ", [LOGIC + 1, LOGIC + 1, LOGIC + 1]),
                    Op::Or => (" ∨ ", [LOGIC; 3]),
                };
                self.infix(left, symbol, right, levels, level);
            }
            // The kernel's reader admits these in functions only.
            Expr::If(..) | Expr::Match(..) => self.text("…"),
        }
    }
}
