//! The grammar of classes, interfaces and their members.

use super::{
    Code,
    annotations::{class_type, clause, dimensions, formals, level_declaration, order, several, variable, written_type},
    expressions::lacks,
    statics::{Declaration, class_object},
};
use crate::{
    names::Name,
    ownership::syntax::*,
    source::Span,
    text::{Ident, Parsed, Tokens},
};

/// They are read and ignored: every member is visible everywhere.
const VISIBILITY: [&str; 3] = ["public", "protected", "private"];

/// A class without members, and so with the constructor that takes nothing.
pub(crate) fn empty_class(kind: ClassKind, name: Ident) -> Class {
    let result = Written { ty: Type::Void, span: name.span };
    let head = Method {
        name,
        formals: Vec::new(),
        result,
        params: Vec::new(),
        accesses: None,
        locks: None,
        order: Vec::new(),
        body: None,
    };
    let constructor =
        Constructor { is_written: false, head, super_args: Vec::new(), super_at: name.span, body: Vec::new() };
    Class {
        defaults: Defaults::None,
        kind,
        name,
        formals: Vec::new(),
        extends: None,
        interfaces: Vec::new(),
        order: Vec::new(),
        levels: Vec::new(),
        fields: Vec::new(),
        inits: Vec::new(),
        constructors: vec![constructor],
        methods: Vec::new(),
    }
}

fn is_class_modifier(word: &str) -> bool {
    VISIBILITY.contains(&word) || matches!(word, "abstract" | "final")
}

pub(super) fn starts_class(tokens: &Tokens<'_>) -> bool {
    let mut words = tokens.upcoming().skip_while(|(word, _)| is_class_modifier(word));
    matches!(
        (words.next(), words.next()),
        (Some(("class", _)), _) | (Some(("interface", _)), Some((_, true))) | (Some(("default", _)), Some(("-", _)))
    )
}

/// What stands before the name of a class.
fn class_modifiers(tokens: &mut Tokens<'_>) -> Parsed<(Defaults, ClassKind)> {
    let mut defaults = Defaults::None;
    let mut kind = ClassKind::Concrete;
    loop {
        match tokens.ahead(0) {
            "abstract" => kind = ClassKind::Abstract,
            word if is_class_modifier(word) => {}
            "default" if defaults == Defaults::None => {
                defaults = default_annotations(tokens)?;
                continue;
            }
            _ if tokens.eat("interface") => return Ok((defaults, ClassKind::Interface)),
            _ => return tokens.expect("class").map(|_| (defaults, kind)),
        }
        tokens.advance();
    }
}

fn default_annotations(tokens: &mut Tokens<'_>) -> Parsed<Defaults> {
    tokens.advance();
    tokens.expect("-")?;
    let (defaults, rest): (_, &[_]) = match tokens.eat("single") {
        true => (Defaults::SingleThreaded, &["-", "threaded"]),
        false => (Defaults::SelfSynchronized, &["self", "-", "synchronized"]),
    };
    rest.iter().try_for_each(|word| tokens.expect(word).map(drop))?;
    Ok(defaults)
}

/// Every exception is unchecked, so a `throws` clause says nothing.
fn throws(tokens: &mut Tokens<'_>) -> Parsed<()> {
    if tokens.skip(&["throws"]) {
        several(tokens, class_type)?;
    }
    Ok(())
}

/// What stands before the type of a member.
struct Modifiers {
    is_static: bool,
    is_abstract: bool,
    is_final: bool,
    shape: Shape,
    synchronized: Option<Span>,
}

impl Code<'_> {
    pub(super) fn class(&self, tokens: &mut Tokens<'_>) -> Parsed<Declaration> {
        let (defaults, kind) = class_modifiers(tokens)?;
        let name = tokens.ident("a class name")?;
        let mut class = Class { defaults, formals: formals(tokens, true)?, ..empty_class(kind, name) };
        let mut code = self.with([]);
        code.formals = class.formals.iter().map(|formal| formal.name).collect();
        code.class = Some((name.name, OBJECT));
        code.supertypes(tokens, &mut class)?;
        code.class = Some((name.name, class.parent()));

        let unwritten = std::mem::take(&mut class.constructors);
        let mut declaration = Declaration { class, statics: empty_class(kind, name) };
        tokens.expect("{")?;
        while !tokens.eat("}") {
            code.member(tokens, &mut declaration)?;
        }
        if declaration.class.constructors.is_empty() {
            declaration.class.constructors = unwritten;
        }
        tokens.skip(&[";"]);
        Ok(declaration)
    }

    /// The paper has the `where` clause before `extends`. It may also come last.
    fn supertypes(&self, tokens: &mut Tokens<'_>, class: &mut Class) -> Parsed<()> {
        let supertype = |tokens: &mut Tokens<'_>| class_type(tokens).map(|written| self.resolved(written));
        class.order = order(tokens)?;
        class.extends = tokens.eat("extends").then(|| supertype(tokens)).transpose()?;
        let has_more = match class.kind {
            ClassKind::Interface => class.extends.is_some() && tokens.eat(","),
            _ => tokens.eat("implements"),
        };
        if has_more {
            class.interfaces = several(tokens, supertype)?;
        }
        class.order.extend(order(tokens)?);
        Ok(())
    }

    fn modifiers(&self, tokens: &mut Tokens<'_>) -> Parsed<Modifiers> {
        let mut found = Modifiers {
            is_static: false,
            is_abstract: false,
            is_final: false,
            shape: Shape::Plain,
            synchronized: None,
        };
        loop {
            let takes_shape = found.shape == Shape::Plain && found.synchronized.is_none();
            match tokens.ahead(0) {
                "final" => found.is_final = true,
                "synchronized" if found.shape == Shape::Plain => found.synchronized = Some(tokens.span()),
                "tree" if takes_shape && tokens.ahead(1) != "(" => found.shape = Shape::Tree,
                "dag" if takes_shape && found.is_final => found.shape = Shape::Dag,
                "@" if tokens.ahead(1) == "Override" => _ = tokens.advance(),
                word if !VISIBILITY.contains(&word) && !matches!(word, "static" | "abstract" | "volatile") => {
                    return Ok(found);
                }
                word if self.words.is_class(word) => return Ok(found),
                "static" if tokens.ahead(1) == "{" => {
                    return Err(lacks(tokens, "static blocks", "give each static field an initialiser"));
                }
                "static" => found.is_static = true,
                "abstract" => found.is_abstract = true,
                "volatile" => return Err(lacks(tokens, "volatile fields", "protect the field with a lock")),
                _ => {}
            }
            tokens.advance();
        }
    }

    fn member(&self, tokens: &mut Tokens<'_>, Declaration { class, statics }: &mut Declaration) -> Parsed<()> {
        if tokens.skip(&[";"]) {
            return Ok(());
        }
        let mut modifiers = self.modifiers(tokens)?;
        let is_interface = class.kind == ClassKind::Interface;
        if tokens.eat("LockLevel") {
            if tokens.ahead(0) == "class" {
                class_object(tokens.names, class.name.name);
            }
            return level_declaration(tokens).map(|level| class.levels.push(level));
        }
        let is_plain = modifiers.shape == Shape::Plain && modifiers.synchronized.is_none() && !modifiers.is_static;
        if is_plain && !is_interface && tokens.ahead(0) == tokens.names.text(class.name.name) && tokens.ahead(1) == "("
        {
            let name = Ident { span: tokens.advance(), ..class.name };
            return self.constructor(tokens, name).map(|constructor| class.constructors.push(constructor));
        }
        let may_be_method = modifiers.shape == Shape::Plain;
        let formals = if may_be_method { formals(tokens, false)? } else { Vec::new() };
        let span = tokens.span();
        let ty =
            if may_be_method && tokens.eat("void") { Written { ty: Type::Void, span } } else { written_type(tokens)? };
        let name = tokens.ident("a member name")?;
        let must_be_method =
            modifiers.synchronized.is_some() || modifiers.is_abstract || !formals.is_empty() || ty.ty == Type::Void;
        let is_method = must_be_method || may_be_method && tokens.ahead(0) == "(";
        if is_interface && is_method {
            modifiers.is_abstract = !modifiers.is_static;
        } else if is_interface {
            modifiers.is_static = true;
            modifiers.is_final = true;
        }

        let mut code = self.with([]);
        let mut receiver = THIS;
        if modifiers.is_static {
            code.is_static = true;
            code.formals.clear();
            receiver = class_object(tokens.names, class.name.name);
        }
        let home = if modifiers.is_static { statics } else { class };
        if !is_method {
            return code.fields(tokens, &modifiers, receiver, (ty, name), home);
        }
        code.formals.extend(formals.iter().map(|formal| formal.name));
        let mut method = code.head(tokens, formals, ty, name)?;
        if modifiers.is_static && tokens.names.text(name.name) == "main" {
            code.entry_point(tokens, &mut method);
        }
        method.body = code.body(tokens, &modifiers, receiver)?;
        home.methods.push(method);
        Ok(())
    }

    /// One or more fields of one type, of which the first name is read.
    fn fields(
        &self,
        tokens: &mut Tokens<'_>,
        &Modifiers { is_final, shape, .. }: &Modifiers,
        receiver: Name,
        (ty, mut name): (Written, Ident),
        class: &mut Class,
    ) -> Parsed<()> {
        loop {
            class.fields.push(Field { is_final, shape, ty: self.resolved(dimensions(tokens, ty.clone())?), name });
            if tokens.eat("=") {
                let object = Expr { span: name.span, form: Form::Var(receiver) };
                let action = Action::Store(Box::new([object, self.expr(tokens)?]), name, Assignment::Becomes);
                class.inits.push(Item::Stmt(Stmt { span: tokens.since(name.span), action }));
            }
            if !tokens.eat(",") {
                return tokens.expect(";").map(drop);
            }
            name = tokens.ident("a field name")?;
        }
    }

    /// The parameters and clauses of a method or constructor, which are then in scope.
    fn head(&mut self, tokens: &mut Tokens<'_>, formals: Vec<Formal>, result: Written, name: Ident) -> Parsed<Method> {
        tokens.expect("(")?;
        let mut params = tokens.list(")", variable)?;
        throws(tokens)?;
        let mut accesses = clause(tokens, "accesses")?;
        let mut locks = clause(tokens, "locks")?;
        let order = order(tokens)?;
        throws(tokens)?;
        params.iter().for_each(|param| self.variables.bind(param.name.name, ()));
        params.iter_mut().for_each(|param| self.resolve_type(&mut param.ty.ty));
        accesses.iter_mut().chain(&mut locks).flatten().for_each(|(path, _)| self.resolve_path(path));
        Ok(Method { name, formals, result: self.resolved(result), params, accesses, locks, order, body: None })
    }

    /// A static `main` starts with no lock held. There are no strings, so Java's `String[] args` is dropped.
    fn entry_point(&mut self, tokens: &Tokens<'_>, main: &mut Method) {
        main.locks.get_or_insert_with(|| vec![(Path::new(), main.name.span)]);
        if let [Param { ty: Written { ty: Type::Array(element, _), .. }, .. }] = &main.params[..]
            && element.class().is_some_and(|class| tokens.names.text(class) == "String")
            && !self.words.is_class("String")
        {
            main.params.clear();
            *self = self.with([]);
        }
    }

    fn body(&mut self, tokens: &mut Tokens<'_>, modifiers: &Modifiers, receiver: Name) -> Parsed<Option<Stmt>> {
        if modifiers.is_abstract {
            return tokens
                .expect(";")
                .map(|_| None)
                .map_err(|error| error.help("an abstract method, or one of an interface, has no body"));
        }
        let body = self.block(tokens)?;
        let Some(span) = modifiers.synchronized else { return Ok(Some(body)) };
        let lock = Expr { span, form: Form::Var(receiver) };
        Ok(Some(Stmt { span: span.to(body.span), action: Action::Sync(lock, body.into()) }))
    }

    fn constructor(&self, tokens: &mut Tokens<'_>, name: Ident) -> Parsed<Constructor> {
        let mut code = self.with([]);
        let head = code.head(tokens, Vec::new(), Written { ty: Type::Void, span: name.span }, name)?;
        let mut constructor =
            Constructor { is_written: true, head, super_args: Vec::new(), super_at: name.span, body: Vec::new() };
        tokens.expect("{")?;
        match (tokens.ahead(0), tokens.ahead(1)) {
            ("super", "(") => {
                constructor.super_at = tokens.advance();
                constructor.super_args = code.arguments(tokens)?;
                tokens.expect(";")?;
            }
            ("this", "(") => return Err(lacks(tokens, "calls of another constructor", "a class has one constructor")),
            _ => {}
        }
        while !tokens.eat("}") {
            code.item(tokens, &mut constructor.body)?;
        }
        Ok(constructor)
    }
}
