//! The grammar of statements.

use super::{
    Code,
    annotations::{class_type, dimensions, several, variable, written_type},
    expressions::lacks,
};
use crate::{
    ownership::syntax::*,
    source::Span,
    text::{Ident, Parsed, Tokens},
};

const ASSIGNMENTS: [(&str, Assignment); 6] = [
    ("=", Assignment::Becomes),
    ("+=", Assignment::Gains),
    ("-=", Assignment::Loses),
    ("*=", Assignment::Scales),
    ("/=", Assignment::Divides),
    ("%=", Assignment::Reduces),
];

/// The statements of Java that the language lacks: the word, the token after it, their name, and what to write instead.
const LACKING: [(&str, &str, &str, &str); 4] = [
    ("break", ";", "`break`", "test a boolean variable in the loop's condition, or `return`"),
    ("continue", ";", "`continue`", "put the rest of the round in an `if`"),
    ("do", "{", "`do` loops", "use `while`"),
    ("switch", "(", "`switch`", "use `if` and `else`"),
];

fn block_of(span: Span, items: Vec<Item>) -> Stmt {
    Stmt { span, action: Action::Block(items) }
}

/// Takes `++` or `--`, and gives the assignment that it is with the value 1.
fn eat_step(tokens: &mut Tokens<'_>) -> Option<(Assignment, Expr)> {
    let start = tokens.span();
    let how = match tokens.ahead(0) {
        "++" => Assignment::Gains,
        "-" if tokens.ahead(1) == "-" => {
            tokens.advance();
            Assignment::Loses
        }
        _ => return None,
    };
    Some((how, Expr { span: start.to(tokens.advance()), form: Form::Int(1) }))
}

/// The paper's grammar has `in` or `then` before some blocks.
fn skip_before_block(tokens: &mut Tokens<'_>, word: &str) {
    if tokens.ahead(0) == word && tokens.ahead(1) == "{" {
        tokens.advance();
    }
}

fn is_assignable(target: &Expr) -> bool {
    matches!(target.form, Form::Field(..) | Form::Index(_) | Form::Var(_)) && !target.is_this()
}

/// `x += e` is `x = x + e`. An object or an array is evaluated only once, so there the operator stays.
fn assignment(Expr { span, form }: Expr, how: Assignment, value: Expr) -> Option<Action> {
    let name = match form {
        Form::Field(object, field) => return Some(Action::Store(Box::new([*object, value]), field, how)),
        Form::Index(both) => {
            let [array, index] = *both;
            return Some(Action::StoreAt(Box::new([array, index, value]), how));
        }
        Form::Var(name) if name != THIS => name,
        _ => return None,
    };
    let whole = Span { start: span.start.min(value.span.start), end: span.end.max(value.span.end) };
    let operands = |value| Box::new([Expr { span, form: Form::Var(name) }, value]);
    let form = match how {
        Assignment::Becomes => return Some(Action::Assign(Ident { name, span }, value)),
        Assignment::Gains => Form::Binary(Operator::Plus, operands(value)),
        Assignment::Loses => Form::Binary(Operator::Minus, operands(value)),
        Assignment::Scales => Form::Binary(Operator::Times, operands(value)),
        Assignment::Divides => Form::Divide(Division::Quotient, operands(value)),
        Assignment::Reduces => Form::Divide(Division::Remainder, operands(value)),
    };
    Some(Action::Assign(Ident { name, span }, Expr { span: whole, form }))
}

impl Code<'_> {
    pub(super) fn block(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Stmt> {
        let start = tokens.expect("{")?;
        let mark = self.variables.mark();
        let mut items = Vec::new();
        while !tokens.eat("}") {
            self.item(tokens, &mut items)?;
        }
        self.variables.leave(mark);
        Ok(block_of(tokens.since(start), items))
    }

    /// The statements from here to the end of the file.
    pub(super) fn loose_statements(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Stmt> {
        let start = tokens.span();
        let mut items = Vec::new();
        while !tokens.at_end() {
            self.item(tokens, &mut items)?;
        }
        Ok(block_of(tokens.since(start), items))
    }

    /// Whether `word` is the current token, and the program does not use it as a name.
    fn at_word(&self, tokens: &Tokens<'_>, word: &str) -> bool {
        tokens.ahead(0) == word && self.words.is_free(word)
    }

    fn at_declaration(&self, tokens: &Tokens<'_>) -> bool {
        if !tokens.at_name() {
            return matches!(tokens.ahead(0), "final" | "int" | "boolean");
        }
        let continues_type = match tokens.upcoming().nth(1) {
            Some(("[", _)) => tokens.ahead(2) == "]",
            Some((next, is_name)) => is_name || next == "<",
            None => false,
        };
        continues_type && !self.at_word(tokens, "throw")
    }

    /// Adds a statement, or the variables of one declaration.
    pub(super) fn item(&mut self, tokens: &mut Tokens<'_>, items: &mut Vec<Item>) -> Parsed<()> {
        if self.at_declaration(tokens) {
            self.declarations(tokens, items)?;
            return tokens.expect(";").map(drop);
        }
        let start = tokens.span();
        let action = tokens.nested(|tokens| self.action(tokens))?;
        items.push(Item::Stmt(Stmt { span: tokens.since(start), action }));
        Ok(())
    }

    /// The owners of each variable are inferred apart, so the type of each but the first has the place of its name.
    fn declarations(&mut self, tokens: &mut Tokens<'_>, items: &mut Vec<Item>) -> Parsed<()> {
        let is_final = tokens.eat("final");
        let mut shared = written_type(tokens)?;
        let mut name = tokens.ident("a variable name")?;
        loop {
            let ty = dimensions(tokens, shared.clone())?;
            items.push(self.declaration(tokens, Param { is_final, ty, name })?);
            if !tokens.eat(",") {
                return Ok(());
            }
            name = tokens.ident("a variable name")?;
            shared.span = name.span;
        }
    }

    fn declaration(&mut self, tokens: &mut Tokens<'_>, mut local: Param) -> Parsed<Item> {
        self.resolve_type(&mut local.ty.ty);
        let zero = match local.ty.ty {
            Type::Int => Form::Int(0),
            Type::Bool => Form::Bool(false),
            _ => Form::Null,
        };
        let value = if tokens.eat("=") { self.expr(tokens)? } else { Expr { span: local.name.span, form: zero } };
        self.variables.bind(local.name.name, ());
        Ok(Item::Declare(local, value))
    }

    /// The body of an `if` or a loop, where a declaration is a block of its own.
    fn branch(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Stmt> {
        let start = tokens.span();
        let mark = self.variables.mark();
        let mut items = Vec::new();
        self.item(tokens, &mut items)?;
        self.variables.leave(mark);
        Ok(match items.pop_if(|item| matches!(item, Item::Stmt(_))) {
            Some(Item::Stmt(stmt)) => stmt,
            _ => block_of(tokens.since(start), items),
        })
    }

    fn action(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Action> {
        let start = tokens.span();
        match tokens.ahead(0) {
            "{" => return Ok(self.block(tokens)?.action),
            _ if tokens.skip(&[";"]) => return Ok(Action::Block(Vec::new())),
            "for" if self.at_word(tokens, "for") => return self.scoped(tokens, Self::for_loop),
            "let" if self.at_word(tokens, "let") => return self.scoped(tokens, Self::let_in),
            "try" if tokens.ahead(1) == "{" => return self.attempt(tokens),
            "fork" if tokens.ahead(1) == "(" => return self.fork(tokens),
            _ => {}
        }
        if tokens.eat("if") {
            let test = self.parenthesised(tokens)?;
            skip_before_block(tokens, "then");
            let then = self.branch(tokens)?;
            let otherwise = if tokens.eat("else") { self.branch(tokens)? } else { block_of(start, Vec::new()) };
            return Ok(Action::If(test, Box::new([then, otherwise])));
        }
        if tokens.eat("while") {
            return Ok(Action::While(self.parenthesised(tokens)?, self.branch(tokens)?.into()));
        }
        if tokens.eat("synchronized") {
            let lock = self.parenthesised(tokens)?;
            skip_before_block(tokens, "in");
            return Ok(Action::Sync(lock, self.block(tokens)?.into()));
        }
        let action = self.terminated(tokens)?;
        tokens.expect(";").map(|_| action)
    }

    /// A statement that `;` ends.
    fn terminated(&self, tokens: &mut Tokens<'_>) -> Parsed<Action> {
        let lacking = LACKING.iter().find(|(word, next, ..)| self.at_word(tokens, word) && tokens.ahead(1) == *next);
        if let Some((_, _, what, instead)) = lacking {
            return Err(lacks(tokens, what, instead));
        }
        if tokens.eat("return") {
            return Ok(Action::Return((tokens.ahead(0) != ";").then(|| self.expr(tokens)).transpose()?));
        }
        if self.at_word(tokens, "throw") {
            tokens.advance();
            return self.expr(tokens).map(Action::Throw);
        }
        self.simple(tokens)
    }

    /// A statement that starts with a word and `(`, and is a block of what `items` reads from there on.
    fn scoped(
        &mut self,
        tokens: &mut Tokens<'_>,
        items: fn(&mut Self, &mut Tokens<'_>, Span) -> Parsed<Vec<Item>>,
    ) -> Parsed<Action> {
        let start = tokens.advance();
        tokens.expect("(")?;
        let mark = self.variables.mark();
        let items = tokens.nested(|tokens| items(self, tokens, start))?;
        self.variables.leave(mark);
        Ok(Action::Block(items))
    }

    /// `for (a; b; c) s` is `{ a; while (b) { s c; } }`.
    fn for_loop(&mut self, tokens: &mut Tokens<'_>, start: Span) -> Parsed<Vec<Item>> {
        let mut items = Vec::new();
        match self.at_declaration(tokens) {
            true => self.declarations(tokens, &mut items)?,
            false => items = self.simple_list(tokens, ";")?,
        }
        if tokens.ahead(0) == ":" {
            return Err(lacks(
                tokens,
                "`for` over the elements of an array",
                "count an index up to the array's `length`",
            ));
        }
        let at = tokens.expect(";")?;
        let test = if tokens.ahead(0) == ";" { Expr { span: at, form: Form::Bool(true) } } else { self.expr(tokens)? };
        tokens.expect(";")?;
        let mut round = self.simple_list(tokens, ")")?;
        tokens.expect(")")?;
        let body = self.branch(tokens)?;
        let span = body.span;
        round.insert(0, Item::Stmt(body));
        items
            .push(Item::Stmt(Stmt { span: start.to(span), action: Action::While(test, block_of(span, round).into()) }));
        Ok(items)
    }

    fn simple_list(&self, tokens: &mut Tokens<'_>, end: &str) -> Parsed<Vec<Item>> {
        if tokens.ahead(0) == end {
            return Ok(Vec::new());
        }
        several(tokens, |tokens| {
            let start = tokens.span();
            let action = self.simple(tokens)?;
            Ok(Item::Stmt(Stmt { span: tokens.since(start), action }))
        })
    }

    /// `let (T x = e) in {s}` is `{ T x = e; {s} }`.
    fn let_in(&mut self, tokens: &mut Tokens<'_>, _: Span) -> Parsed<Vec<Item>> {
        let local = variable(tokens)?;
        let declaration = self.declaration(tokens, local)?;
        tokens.expect(")")?;
        tokens.expect("in")?;
        Ok(vec![declaration, Item::Stmt(self.block(tokens)?)])
    }

    /// `try` with `catch` and `finally` is a `try` with `finally` around one with `catch`.
    fn attempt(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Action> {
        let start = tokens.advance();
        let mut body = self.block(tokens)?;
        let mut handlers = Vec::new();
        while tokens.eat("catch") {
            handlers.push(self.handler(tokens)?);
        }
        if handlers.is_empty() {
            tokens.expect("finally")?;
        } else {
            body = Stmt { span: tokens.since(start), action: Action::Try(body.into(), handlers) };
            if !tokens.eat("finally") {
                return Ok(body.action);
            }
        }
        Ok(Action::Finally(Box::new([body, self.block(tokens)?])))
    }

    fn handler(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Handler> {
        tokens.expect("(")?;
        tokens.eat("final");
        let ty = self.resolved(class_type(tokens)?);
        let name = tokens.ident("a variable name")?;
        tokens.expect(")")?;
        let mark = self.variables.mark();
        self.variables.bind(name.name, ());
        let body = self.block(tokens)?;
        self.variables.leave(mark);
        Ok(Handler { ty, name, body })
    }

    fn fork(&self, tokens: &mut Tokens<'_>) -> Parsed<Action> {
        tokens.advance();
        tokens.expect("(")?;
        let passed = tokens.list(")", |tokens| {
            let span = tokens.span();
            if tokens.eat("this") { Ok(Ident { name: THIS, span }) } else { tokens.ident("a variable name") }
        })?;
        let body = self.with(passed.iter().map(|variable| variable.name)).block(tokens)?;
        Ok(Action::Fork(passed, body.into()))
    }

    /// An assignment, a call or a `new`.
    fn simple(&self, tokens: &mut Tokens<'_>) -> Parsed<Action> {
        let before = eat_step(tokens);
        let target = tokens.nested(|tokens| self.postfix(tokens))?;
        let mut change = before.or_else(|| eat_step(tokens));
        if change.is_none()
            && let Some((_, how)) = ASSIGNMENTS.into_iter().find(|(sign, _)| is_assignable(&target) && tokens.eat(sign))
        {
            change = Some((how, self.expr(tokens)?));
        }
        let action = match change {
            Some((how, value)) => assignment(target, how, value),
            None => self.effect(tokens, target),
        };
        action.ok_or_else(|| tokens.expected("a call"))
    }

    /// An expression as a statement. The paper writes `e.wait` and `e.notify` without parentheses.
    fn effect(&self, tokens: &Tokens<'_>, Expr { span, form }: Expr) -> Option<Action> {
        let monitor_call = |method: Ident| match tokens.names.text(method.name) {
            "wait" => Some(Action::Wait as fn(Expr) -> Action),
            "notify" => Some(Action::Notify as _),
            "notifyAll" if !self.words.is_value("notifyAll") => Some(Action::Notify as _),
            _ => None,
        };
        match form {
            Form::Field(object, name) => monitor_call(name).map(|action| action(*object)),
            Form::Call(method, owners, mut operands) => match monitor_call(method) {
                Some(action) if operands.len() == 1 && owners.is_empty() => operands.pop().map(action),
                _ => Some(Action::Do(Expr { span, form: Form::Call(method, owners, operands) })),
            },
            Form::New(..) => Some(Action::Do(Expr { span, form })),
            _ => None,
        }
    }
}
