//! A body as instructions for a stack machine, so that the depth of a run's recursion costs no native stack.

use std::ops::Range;

use effcert_reading::{
    names::Name,
    sharing::syntax::*,
    source::Span,
    text::{Ident, Scopes},
};

/// The position of a variable among those of its call. The variables that are free in an expression are below those
/// declared in it.
pub(crate) type Level = usize;

pub(crate) enum Instr<'a> {
    Push(Integer),
    Load(Level),
    Unbound(Name),
    Arithmetic(Operator),
    JumpUnlessEqual(usize),
    Jump(usize),
    Get(Ident),
    Set(Ident),
    /// These two take this many operands. A call that names a class is static.
    New(Ident, usize),
    Call(Option<Name>, Ident, usize),
    Return,
    /// Declares the variables of a block, without values.
    Enter(&'a Block),
    /// Keeps only this many variables.
    Leave(usize),
    Bind(Level),
    Discard,
    /// The three phases of a group, each for all its members in turn. `Fill` takes this many operands.
    Allocate(Level, Ident),
    Fill(Level, usize),
    Seal(Level),
    /// Starts an expression that may break the promise of a lent variable. Its free variables are those of these
    /// [`Compiled::uses`] that are below the level.
    Watch(Range<usize>, Level),
    Unwatch,
    /// Starts any other expression.
    Pass,
}

#[derive(Default)]
pub(crate) struct Compiled<'a> {
    pub instrs: Vec<(Instr<'a>, Span)>,
    /// Each use of a mut or read variable, in the order of the text.
    pub uses: Vec<Level>,
}

impl<'a> Compiled<'a> {
    /// Adds a body, and gives its first instruction.
    pub(crate) fn add(&mut self, formals: &[Binding], body: &'a Expr) -> usize {
        let start = self.instrs.len();
        let mut compiler = Compiler { code: self, scopes: Scopes::default(), height: 0 };
        formals.iter().for_each(|formal| compiler.declare(formal));
        compiler.expr(body);
        compiler.emit(Instr::Return, body.span);
        start
    }
}

/// Of the mut and read variables that an expression uses, the lowest that is lent, and the lowest two.
#[derive(Clone, Copy)]
struct Lowest {
    lent: Level,
    any: [Level; 2],
}

impl Lowest {
    const NONE: Self = Self { lent: Level::MAX, any: [Level::MAX; 2] };

    fn and(self, other: Self) -> Self {
        let first = self.any[0].min(other.any[0]);
        let second = self.any.into_iter().chain(other.any).filter(|&level| level != first).min();
        Self { lent: self.lent.min(other.lent), any: [first, second.unwrap_or(Level::MAX)] }
    }
}

struct Compiler<'a, 'c> {
    code: &'c mut Compiled<'a>,
    scopes: Scopes<(Level, Type)>,
    /// How many variables are declared here.
    height: Level,
}

impl<'a> Compiler<'a, '_> {
    fn emit(&mut self, instr: Instr<'a>, at: Span) -> usize {
        self.code.instrs.push((instr, at));
        self.code.instrs.len() - 1
    }

    fn declare(&mut self, variable: &Binding) {
        self.scopes.bind(variable.name.name, (self.height, variable.ty));
        self.height += 1;
    }

    /// Only an expression with a free lent variable, and another free variable, can break the promise of the first.
    fn watched(&mut self, at: Span, inner: impl FnOnce(&mut Self) -> Lowest) -> Lowest {
        let start = self.emit(Instr::Pass, at);
        let first_use = self.code.uses.len();
        let lowest = inner(self);
        if lowest.lent < self.height && lowest.any[1] < self.height {
            self.code.instrs[start].0 = Instr::Watch(first_use..self.code.uses.len(), self.height);
            self.emit(Instr::Unwatch, at);
        }
        lowest
    }

    /// The operands, and then the instruction.
    fn apply(&mut self, operands: &'a [Expr], instr: Instr<'a>, at: Span) -> Lowest {
        self.watched(at, |compiler| {
            let lowest = operands.iter().fold(Lowest::NONE, |lowest, operand| lowest.and(compiler.expr(operand)));
            compiler.emit(instr, at);
            lowest
        })
    }

    fn expr(&mut self, e: &'a Expr) -> Lowest {
        let (operands, instr): (&[Expr], _) = match &e.form {
            Form::Var(name) => return self.variable(*name, e.span),
            Form::Literal(value) => {
                self.emit(Instr::Push(*value), e.span);
                return Lowest::NONE;
            }
            Form::If(parts) => return self.watched(e.span, |compiler| compiler.conditional(parts, e.span)),
            Form::Block(block) => return self.watched(e.span, |compiler| compiler.block(block, e.span)),
            Form::Binary(operator, both) => (&both[..], Instr::Arithmetic(*operator)),
            Form::Field(object, field) => (std::slice::from_ref(&**object), Instr::Get(*field)),
            Form::Assign(both, field) => (&both[..], Instr::Set(*field)),
            Form::New(class, args) => (args, Instr::New(*class, args.len())),
            Form::Call(method, all) => match all[0].form {
                Form::Var(class) if self.scopes.get(class).is_none() => {
                    (&all[1..], Instr::Call(Some(class), *method, all.len() - 1))
                }
                _ => (all, Instr::Call(None, *method, all.len())),
            },
        };
        self.apply(operands, instr, e.span)
    }

    fn variable(&mut self, name: Name, at: Span) -> Lowest {
        let found = self.scopes.get(name).copied();
        self.emit(found.map_or(Instr::Unbound(name), |(level, _)| Instr::Load(level)), at);
        let Some((level, ty)) = found.filter(|(_, ty)| ty.is_shareable()) else { return Lowest::NONE };
        self.code.uses.push(level);
        Lowest { lent: if ty.is_lent() { level } else { Level::MAX }, any: [level, Level::MAX] }
    }

    fn conditional(&mut self, [a, b, then, otherwise]: &'a [Expr; 4], at: Span) -> Lowest {
        let compared = self.expr(a).and(self.expr(b));
        let test = self.emit(Instr::Pass, at);
        let one = self.expr(then);
        let skip = self.emit(Instr::Pass, at);
        let other = self.expr(otherwise);
        self.code.instrs[test].0 = Instr::JumpUnlessEqual(skip + 1);
        self.code.instrs[skip].0 = Instr::Jump(self.code.instrs.len());
        compared.and(one).and(other)
    }

    fn block(&mut self, block: &'a Block, at: Span) -> Lowest {
        let mark = self.scopes.mark();
        let height = self.height;
        block.statements.iter().flat_map(|statement| &statement.declares).for_each(|local| self.declare(local));
        self.emit(Instr::Enter(block), at);
        let mut index = 0;
        let mut level = height;
        let mut lowest = Lowest::NONE;
        while let Some(Statement { declares, value }) = block.statements.get(index) {
            let group = block.group_at(index);
            if group.is_empty() {
                lowest = lowest.and(self.expr(value));
                self.emit(if declares.is_some() { Instr::Bind(level) } else { Instr::Discard }, value.span);
                index += 1;
                level += usize::from(declares.is_some());
            } else {
                lowest = lowest.and(self.group(group, level));
                index += group.len();
                level += group.len();
            }
        }
        lowest = lowest.and(self.expr(&block.result));
        self.emit(Instr::Leave(height), at);
        self.scopes.leave(mark);
        self.height = height;
        lowest
    }

    fn group(&mut self, group: &'a [Statement], first: Level) -> Lowest {
        let members = (first..).zip(group).filter_map(|(level, member)| match &member.value.form {
            Form::New(class, args) => Some((level, *class, args, member.value.span)),
            _ => None,
        });
        for (level, class, _, at) in members.clone() {
            self.emit(Instr::Allocate(level, class), at);
        }
        let mut lowest = Lowest::NONE;
        for (level, _, args, at) in members.clone() {
            lowest = lowest.and(self.apply(args, Instr::Fill(level, args.len()), at));
        }
        for (level, _, _, at) in members {
            self.emit(Instr::Seal(level), at);
        }
        lowest
    }
}
