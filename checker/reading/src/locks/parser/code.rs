//! The grammar of statements and expressions.

use super::{Parser, expand};
use crate::{
    locks::syntax::*,
    source::Span,
    text::{
        Ident, Parsed, Tokens,
        habits::{is_word, refusal, refuse_java_statement},
        loops::CountedLoop,
    },
};

#[derive(Clone, Copy)]
enum Infix {
    Operator(Operator),
    And,
    Or,
}

const COMPARISON: u8 = 2;

impl Parser {
    fn is_variable(&self, tokens: &Tokens<'_>) -> bool {
        tokens.names.find(tokens.ahead(0)).is_some_and(|name| self.variables.get(name).is_some())
    }

    fn is_field(&self, tokens: &Tokens<'_>) -> bool {
        tokens.names.find(tokens.ahead(0)).is_some_and(|name| self.fields.contains(&name))
    }

    /// Whether the current token is `word`, and nothing in scope has that name.
    fn at_word(&self, tokens: &Tokens<'_>, word: &str) -> bool {
        tokens.ahead(0) == word && !self.is_variable(tokens) && !self.is_field(tokens)
    }

    fn at_sequence_end(&self, tokens: &Tokens<'_>) -> bool {
        matches!(tokens.ahead(0), "" | "}" | ")" | "," | "else" | "catch" | "finally") || self.at_word(tokens, "in")
    }

    pub(super) fn block(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Block> {
        tokens.expect("{")?;
        let block = self.sequence(tokens)?;
        tokens.expect("}")?;
        Ok(block)
    }

    /// As many statements as there are. The token that ends them is not taken.
    pub(super) fn sequence(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Block> {
        let outer = self.variables.mark();
        let mut statements = Vec::new();
        let mut result = None;
        while !self.at_sequence_end(tokens) {
            let statement = self.statement(tokens)?;
            let binds = statement.binds.is_some();
            let separated = (binds && tokens.skip(&["in"])) || tokens.eat(";");
            let goes_on = (separated || tokens.follows("}")) && !self.at_sequence_end(tokens);
            // The paper has a `;` after each catch, which does not discard its value.
            let discards = separated && !matches!(tokens.ahead(0), "catch" | "finally");
            if binds || goes_on || (discards && !self.returns.end(&statement.value)) {
                statements.push(statement);
            } else {
                result = Some(statement.value);
            }
            if !goes_on {
                break;
            }
        }
        self.variables.leave(outer);
        let close = if tokens.ahead(0) == "}" { tokens.span() } else { tokens.last_span() };
        Ok(match result {
            Some(result) => Block { statements, result: Box::new(result), close },
            None => expand::unit_block(statements, close),
        })
    }

    fn statement(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Statement> {
        if tokens.ahead(0) == "if" {
            return Ok(Statement { binds: None, value: tokens.nested(|tokens| self.conditional(tokens, true))? });
        }
        let binds = self.declaration(tokens)?;
        let value = self.expr(tokens)?;
        binds.iter().for_each(|(variable, _)| self.variables.bind(variable.name, ()));
        Ok(Statement { binds, value })
    }

    /// `let x: T =`, the listings' `x :=`, or Java's `T x =`.
    fn declaration(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Option<(Ident, Option<Written>)>> {
        if self.at_word(tokens, "final") {
            self.classes.skip_modifiers(tokens);
        }
        let is_type = tokens.at_name() || matches!(tokens.ahead(0), "Int" | "Bool" | "Unit" | "L");
        let next = if is_type { tokens.ahead(1) } else { "" };
        let assigns = tokens.at_name() && matches!(next, ":=" | "=");
        if assigns && self.is_variable(tokens) {
            let help = "a variable keeps its first value; declare another, or keep the value in a field";
            return Err(refusal(tokens.span(), "the lock calculus has no assignment to a variable", help));
        }
        let declared = if is_word(next) && matches!(tokens.ahead(2), ":=" | "=") {
            let ty = self.written_type(tokens)?;
            (tokens.ident("a variable name")?, Some(ty))
        } else if tokens.eat("let") || next == ":" || (assigns && !self.is_field(tokens)) {
            (tokens.ident("a variable name")?, tokens.eat(":").then(|| self.written_type(tokens)).transpose()?)
        } else {
            return Ok(None);
        };
        if !tokens.skip(&[":="]) {
            tokens.expect("=")?;
        }
        Ok(Some(declared))
    }

    fn expr(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        tokens.nested(|tokens| {
            let start = tokens.span();
            let form = match tokens.ahead(0) {
                "if" => return self.conditional(tokens, false),
                "let" => Form::Block(self.sequence(tokens)?),
                "for" if tokens.ahead(1) == "(" => self.unrolled(tokens)?,
                _ if self.at_word(tokens, "return") => self.returned(tokens)?,
                _ => return self.assignment(tokens),
            };
            Ok(Expr { span: tokens.since(start), form })
        })
    }

    fn unrolled(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Form> {
        let header = CountedLoop::header(tokens)?;
        let counter = header.counter;
        let outer = self.variables.mark();
        self.variables.bind(counter.name, ());
        let copies = header.unroll(tokens, |tokens, value| {
            let value = Expr { span: counter.span, form: Form::Int(value) };
            let body = self.expr(tokens)?;
            let span = body.span;
            let statements =
                vec![Statement { binds: Some((counter, None)), value }, Statement { binds: None, value: body }];
            let form = Form::Block(expand::unit_block(statements, tokens.last_span()));
            Ok(Statement { binds: None, value: Expr { span, form } })
        })?;
        self.variables.leave(outer);
        tokens.deepen()?;
        Ok(Form::Block(expand::unit_block(copies, tokens.last_span())))
    }

    fn returned(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Form> {
        let keyword = tokens.advance();
        let block = if tokens.ahead(0) == ";" || self.at_sequence_end(tokens) {
            expand::unit_block(Vec::new(), keyword)
        } else {
            expand::block_of(self.expr(tokens)?, keyword)
        };
        self.returns.note(tokens.since(keyword));
        Ok(Form::Block(block))
    }

    /// Only a field that is written last, and not inside parentheses, can be assigned to.
    fn assignment(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let start = tokens.span();
        let prefix = Some(tokens.ahead(0)).filter(|_| tokens.skip(&["++", "--"]));
        let first = tokens.span();
        let left = if prefix.is_some() { self.postfix(tokens)? } else { self.operators(tokens, 0)? };
        let symbol = prefix.unwrap_or(tokens.ahead(0));
        let assigns = matches!(symbol, ":=" | "=" | "+=" | "-=" | "++" | "--") && left.span == tokens.since(first);
        let (object, field) = match left.form {
            Form::Field(object, field) if assigns => (*object, field),
            _ if prefix.is_some() => return Err(refusal(start, "only a field can change", "write it as in `++o.n`")),
            _ => return Ok(left),
        };
        let written = if prefix.is_some() { start.to(field.span) } else { tokens.advance() };
        let value = match symbol {
            "++" | "--" => Expr { span: written, form: Form::Int(1) },
            _ => self.expr(tokens)?,
        };
        let form = match symbol {
            "++" | "+=" => expand::update(object, field, Operator::Plus, value, tokens.names.intern("#object")),
            "--" | "-=" => expand::update(object, field, Operator::Minus, value, tokens.names.intern("#object")),
            _ => Form::Assign(Box::new([object, value]), field),
        };
        Ok(Expr { span: tokens.since(start), form })
    }

    /// If a statement has no `else` and its branch returns, the statements after it are the other branch.
    fn conditional(&mut self, tokens: &mut Tokens<'_>, is_statement: bool) -> Parsed<Expr> {
        let start = tokens.advance();
        let test = self.expr(tokens)?;
        let test = self.with_try_lock(tokens, test)?;
        if tokens.follows(")") {
            tokens.skip(&["then"]);
        } else {
            tokens.expect("then")?;
        }
        let mut then = self.expr(tokens)?;
        if tokens.ahead(0) == ";" && tokens.ahead(1) == "else" {
            tokens.advance();
        }
        let returns = self.returns.end(&then);
        let otherwise = if tokens.eat("else") {
            match tokens.ahead(0) {
                "if" => tokens.nested(|tokens| self.conditional(tokens, is_statement && returns))?,
                _ => self.expr(tokens)?,
            }
        } else if is_statement && returns {
            tokens.skip(&[";"]);
            let rest = self.sequence(tokens)?;
            Expr { span: rest.result.span, form: Form::Block(rest) }
        } else {
            if !returns {
                then = expand::discarded(then, tokens.last_span());
            }
            Expr { span: start, form: Form::Unit }
        };
        Ok(Expr { span: tokens.since(start), form: expand::conditional(test, then, otherwise) })
    }

    /// Operators of level `loosest` and tighter.
    fn operators(&mut self, tokens: &mut Tokens<'_>, loosest: u8) -> Parsed<Expr> {
        let start = tokens.span();
        let mut left = self.unary(tokens)?;
        let mut tightest = u8::MAX;
        while let Some((infix, level)) =
            infix(tokens.ahead(0)).filter(|(_, level)| (loosest..=tightest).contains(level))
        {
            let symbol = tokens.advance();
            let right = tokens.nested(|tokens| self.operators(tokens, level + 1))?;
            tokens.deepen()?;
            let form = match infix {
                Infix::Operator(operator) => Form::Binary(operator, Box::new([left, right])),
                Infix::And => expand::conditional(left, right, expand::truth(false, symbol)),
                Infix::Or => expand::conditional(left, expand::truth(true, symbol), right),
            };
            left = Expr { span: tokens.since(start), form };
            // Comparisons do not chain.
            tightest = if level == COMPARISON { level - 1 } else { level };
        }
        Ok(left)
    }

    fn unary(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let sign @ ("!" | "-") = tokens.ahead(0) else { return self.postfix(tokens) };
        let start = tokens.advance();
        let operand = tokens.nested(|tokens| self.unary(tokens))?;
        let span = tokens.since(start);
        if sign == "!" {
            return Ok(expand::negation(operand, span));
        }
        let zero = Expr { span: start, form: Form::Int(0) };
        Ok(Expr { span, form: Form::Binary(Operator::Minus, Box::new([zero, operand])) })
    }

    fn postfix(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let start = tokens.span();
        let mut left = self.atom(tokens)?;
        while tokens.ahead(0) == "." && !self.is_try_lock(tokens, tokens.ahead(1)) {
            tokens.advance();
            let form = if tokens.eat("lock") {
                no_arguments(tokens).map(|()| Form::Lock(Box::new(left)))?
            } else if tokens.eat("unlock") {
                no_arguments(tokens).map(|()| Form::Unlock(Box::new(left)))?
            } else {
                let member = tokens.ident("a field or method name")?;
                self.member(tokens, left, member)?
            };
            tokens.deepen()?;
            left = Expr { span: tokens.since(start), form };
        }
        Ok(left)
    }

    fn member(&mut self, tokens: &mut Tokens<'_>, object: Expr, member: Ident) -> Parsed<Form> {
        if !tokens.eat("(") {
            return Ok(Form::Field(Box::new(object), member));
        }
        Ok(Form::Call(member, std::iter::once(object).chain(self.arguments(tokens)?).collect()))
    }

    fn arguments(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Vec<Expr>> {
        tokens.list(")", |tokens| self.expr(tokens))
    }

    fn atom(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let start = tokens.span();
        let form = match tokens.ahead(0) {
            "{" => Form::Block(self.block(tokens)?),
            word @ ("this" | "true" | "false" | "stop" | "throw" | "spawn" | "new" | "try" | "(") => {
                tokens.advance();
                match word {
                    "this" => Form::Var(THIS),
                    "true" | "false" => Form::Bool(word == "true"),
                    "stop" => Form::Stop,
                    "throw" => thrown(tokens)?,
                    "spawn" => Form::Spawn(self.block_or_expr(tokens)?),
                    "try" => Form::Try(self.try_catch(tokens, start)?),
                    "new" => self.created(tokens)?,
                    _ if tokens.eat(")") => Form::Unit,
                    _ => return self.parenthesised(tokens, start),
                }
            }
            _ if tokens.at_number() => Form::Int(tokens.number()?),
            _ => self.named(tokens)?,
        };
        Ok(Expr { span: tokens.since(start), form })
    }

    /// A variable, or a member of `this`.
    fn named(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Form> {
        let word = tokens.ahead(0);
        let name = tokens.ident("an expression")?;
        let is_field = self.fields.contains(&name.name) && self.variables.get(name.name).is_none();
        if tokens.ahead(0) == "(" {
            refuse_java_statement(word, name.span)?;
        } else if !is_field {
            return Ok(Form::Var(name.name));
        }
        self.member(tokens, Expr { span: name.span, form: Form::Var(THIS) }, name)
    }

    fn created(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Form> {
        if self.at_lock_type(tokens) {
            tokens.advance();
            return no_arguments(tokens).map(|()| Form::NewLock);
        }
        let class = tokens.ident("`L` or a class name")?;
        tokens.expect("(")?;
        Ok(Form::New(class, self.arguments(tokens)?))
    }

    fn parenthesised(&mut self, tokens: &mut Tokens<'_>, start: Span) -> Parsed<Expr> {
        let block = self.sequence(tokens)?;
        if !block.statements.is_empty() {
            tokens.expect(")")?;
            return Ok(Expr { span: tokens.since(start), form: Form::Block(block) });
        }
        let inner = self.with_try_lock(tokens, *block.result)?;
        tokens.expect(")")?;
        Ok(inner)
    }

    fn block_or_expr(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Block> {
        if tokens.ahead(0) == "{" {
            return self.block(tokens);
        }
        let e = self.expr(tokens)?;
        Ok(expand::block_of(e, tokens.last_span()))
    }

    fn try_catch(&mut self, tokens: &mut Tokens<'_>, start: Span) -> Parsed<Box<Try>> {
        let body = self.guarded(tokens)?;
        let mut catches = Vec::new();
        while tokens.eat("catch") {
            catches.push((caught(tokens)?, self.guarded(tokens)?));
        }
        let written = tokens.span();
        let last = catches.last().map_or(body.close, |(_, block)| block.close);
        let (finally, keyword) = if tokens.eat("finally") {
            (self.block_or_expr(tokens)?, written)
        } else {
            (expand::unit_block(Vec::new(), last), start)
        };
        Ok(Box::new(Try { body, catches, finally, keyword }))
    }

    /// The body of a `try` or of a catch. Without braces it goes up to the next `catch` or `finally`.
    fn guarded(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Block> {
        let is_clause = |token: &str| matches!(token, "catch" | "finally");
        let start = tokens.span();
        if tokens.ahead(0) == "{" {
            let block = self.block(tokens)?;
            if tokens.ahead(0) == ";" && is_clause(tokens.ahead(1)) {
                tokens.advance();
            }
            return Ok(block);
        } else if self.at_sequence_end(tokens) {
            return Err(tokens.expected("a block or an expression"));
        }
        let block = self.sequence(tokens)?;
        if !is_clause(tokens.ahead(0)) && !block.statements.is_empty() {
            let message = "without `finally`, it is unclear where this part of the `try` ends";
            return Err(refusal(start, message, "put it in braces, or end the `try` with `finally ()`"));
        }
        Ok(block)
    }

    /// Java's `tryLock` counts, unless the text declares something of that name.
    fn is_try_lock(&self, tokens: &Tokens<'_>, member: &str) -> bool {
        let is_declared = || {
            let before = std::iter::once("").chain(tokens.texts_from(0));
            before.zip(tokens.texts_from(0)).any(|(before, name)| name == "tryLock" && before != ".")
        };
        member == "trylock" || (member == "tryLock" && !self.declares_try_lock.get_or_init(is_declared))
    }

    /// `.trylock` applies to the whole test before it.
    fn with_try_lock(&self, tokens: &mut Tokens<'_>, test: Expr) -> Parsed<Expr> {
        if !tokens.skip(&["."]) {
            return Ok(test);
        } else if !self.is_try_lock(tokens, tokens.ahead(0)) {
            return Err(tokens.expected("`trylock`"));
        }
        tokens.advance();
        no_arguments(tokens)?;
        let span = tokens.since(test.span);
        Ok(expand::try_lock(test, span))
    }
}

/// Java's `()` after an operation on a lock.
fn no_arguments(tokens: &mut Tokens<'_>) -> Parsed<()> {
    if tokens.skip(&["("]) { tokens.expect(")").map(drop) } else { Ok(()) }
}

/// `E`, or as in Java `new E()`.
fn thrown(tokens: &mut Tokens<'_>) -> Parsed<Form> {
    tokens.skip(&["new"]);
    let exception = tokens.ident("an exception name")?.name;
    no_arguments(tokens).map(|()| Form::Throw(exception))
}

/// `E`, the paper's `E >`, or Java's `(E e)`, whose variable has no use.
fn caught(tokens: &mut Tokens<'_>) -> Parsed<Ident> {
    let enclosed = tokens.skip(&["("]);
    let exception = tokens.ident("an exception name")?;
    if enclosed {
        if tokens.at_name() {
            tokens.advance();
        }
        tokens.expect(")")?;
    }
    tokens.skip(&[">"]);
    Ok(exception)
}

fn infix(symbol: &str) -> Option<(Infix, u8)> {
    let (operator, level) = match symbol {
        "||" => return Some((Infix::Or, 0)),
        "&&" => return Some((Infix::And, 1)),
        "<" => (Operator::Less, COMPARISON),
        "<=" => (Operator::AtMost, COMPARISON),
        ">" => (Operator::Greater, COMPARISON),
        ">=" => (Operator::AtLeast, COMPARISON),
        "==" => (Operator::Equal, COMPARISON),
        "!=" => (Operator::Unequal, COMPARISON),
        "+" => (Operator::Plus, 3),
        "-" => (Operator::Minus, 3),
        "*" => (Operator::Times, 4),
        _ => return None,
    };
    Some((Infix::Operator(operator), level))
}
