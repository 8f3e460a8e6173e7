//! The grammar of types, owners, levels and clauses.

use super::{
    Code,
    statics::{Home, MemberName, class_object},
};
use crate::{
    names::Name,
    ownership::syntax::*,
    text::{Ident, Parsed, Tokens},
};

/// One or more items with commas between them.
pub(super) fn several<T>(
    tokens: &mut Tokens<'_>,
    mut item: impl FnMut(&mut Tokens<'_>) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let mut items = vec![item(tokens)?];
    while tokens.eat(",") {
        items.push(item(tokens)?);
    }
    Ok(items)
}

/// Items in angle brackets, or none without the brackets.
fn angled<T>(tokens: &mut Tokens<'_>, item: impl FnMut(&mut Tokens<'_>) -> Parsed<T>) -> Parsed<Vec<T>> {
    if !tokens.eat("<") {
        return Ok(Vec::new());
    }
    let items = several(tokens, item)?;
    tokens.expect(">")?;
    Ok(items)
}

/// The level after the owner `self`, which is the lowest if none is written.
fn level_of_self(tokens: &mut Tokens<'_>) -> Parsed<Level> {
    if tokens.eat(":") { level(tokens) } else { Ok(Level::Declared(OBJECT, tokens.names.intern("self"))) }
}

/// Only the first formal of a class may be a fixed owner.
pub(super) fn formals(tokens: &mut Tokens<'_>, mut may_fix: bool) -> Parsed<Vec<Formal>> {
    angled(tokens, |tokens| {
        let start = tokens.span();
        let first = std::mem::take(&mut may_fix);
        let (name, stands) = if tokens.eat("self") {
            let level = match first {
                true => level_of_self(tokens)?,
                false => Level::Param(tokens.expect(":").and_then(|_| tokens.ident("a formal level"))?.name),
            };
            (if let Level::Param(name) = level { name } else { ANONYMOUS }, Owner::SelfAt(level))
        } else if first && tokens.eat("thisThread") {
            (ANONYMOUS, Owner::ThisThread)
        } else if first && tokens.eat("readonly") {
            (ANONYMOUS, Owner::Readonly)
        } else if matches!(tokens.ahead(0), "readonly" | "unique") {
            return Err(tokens.expected("a formal owner"));
        } else {
            tokens.ident("a formal owner").map(|Ident { name, .. }| (name, Owner::Param(name)))?
        };
        Ok(Formal { name, stands, span: tokens.since(start) })
    })
}

/// `class` is the level of the lock `C.class`.
fn level_name(tokens: &mut Tokens<'_>) -> Parsed<Ident> {
    match tokens.ahead(0) {
        "class" => Ok(Ident { name: tokens.names.intern("class"), span: tokens.advance() }),
        _ => tokens.ident("a lock level"),
    }
}

fn level(tokens: &mut Tokens<'_>) -> Parsed<Level> {
    let first = level_name(tokens)?.name;
    if !tokens.eat(".") {
        return Ok(Level::Param(first));
    }
    if tokens.ahead(0) == "class" {
        class_object(tokens.names, first);
    }
    Ok(Level::Declared(first, level_name(tokens)?.name))
}

pub(super) fn level_declaration(tokens: &mut Tokens<'_>) -> Parsed<LevelDecl> {
    let mut declared = LevelDecl { name: level_name(tokens)?, uppers: Vec::new(), lowers: Vec::new() };
    if tokens.eat("=") {
        tokens.expect("new")?;
    } else {
        for (sign, levels) in [("<", &mut declared.uppers), (">", &mut declared.lowers)] {
            if tokens.eat(sign) {
                *levels = several(tokens, level)?;
            }
        }
    }
    tokens.expect(";").map(|_| declared)
}

pub(super) fn order(tokens: &mut Tokens<'_>) -> Parsed<Vec<Constraint>> {
    if !tokens.eat("where") {
        return Ok(Vec::new());
    }
    tokens.expect("(")?;
    tokens.list(")", |tokens| {
        let start = tokens.span();
        let upper = level(tokens)?;
        tokens.expect(">")?;
        Ok(Constraint { upper, lower: level(tokens)?, span: tokens.since(start) })
    })
}

/// After the name `class`, takes `.class` if it is there, and gives the variable `C.class`.
pub(super) fn eat_class_object(tokens: &mut Tokens<'_>, class: Name) -> Option<Name> {
    (tokens.ahead(0) == "." && tokens.ahead(1) == "class").then(|| {
        tokens.advance();
        tokens.advance();
        class_object(tokens.names, class)
    })
}

fn path(tokens: &mut Tokens<'_>) -> Parsed<Path> {
    tokens.nested(|tokens| {
        let first = if tokens.eat("this") { THIS } else { tokens.ident("a name")?.name };
        let mut path = vec![eat_class_object(tokens, first).unwrap_or(first)];
        while tokens.eat(".") {
            tokens.deepen()?;
            path.push(tokens.ident("a field name")?.name);
        }
        Ok(path)
    })
}

pub(super) fn owners(tokens: &mut Tokens<'_>) -> Parsed<Vec<Owner>> {
    angled(tokens, |tokens| {
        if tokens.eat("self") {
            return level_of_self(tokens).map(Owner::SelfAt);
        }
        let words = [("thisThread", Owner::ThisThread), ("readonly", Owner::Readonly), ("unique", Owner::Unique)];
        match words.into_iter().find(|(word, _)| tokens.eat(word)) {
            Some((_, owner)) => Ok(owner),
            None => path(tokens).map(Owner::Owned),
        }
    })
}

pub(super) fn class_type(tokens: &mut Tokens<'_>) -> Parsed<Written> {
    let class = tokens.ident("a class name")?;
    Ok(Written { ty: Type::Class(class.name, owners(tokens)?), span: tokens.since(class.span) })
}

/// A type that is no array.
pub(super) fn base_type(tokens: &mut Tokens<'_>) -> Parsed<Written> {
    let span = tokens.span();
    match [("int", Type::Int), ("boolean", Type::Bool)].into_iter().find(|(word, _)| tokens.eat(word)) {
        Some((_, ty)) => Ok(Written { ty, span }),
        None => class_type(tokens),
    }
}

/// The array of `element`, once its `[` and any size are read.
pub(super) fn array_of(tokens: &mut Tokens<'_>, element: Written) -> Parsed<Written> {
    tokens.expect("]")?;
    tokens.deepen()?;
    Ok(Written { ty: Type::Array(element.ty.into(), owners(tokens)?), span: tokens.since(element.span) })
}

/// The type with each `[]` that follows. Java also has them after the name that is declared.
pub(super) fn dimensions(tokens: &mut Tokens<'_>, mut ty: Written) -> Parsed<Written> {
    tokens.nested(|tokens| {
        while tokens.skip(&["["]) {
            ty = array_of(tokens, ty)?;
        }
        Ok(ty)
    })
}

pub(super) fn written_type(tokens: &mut Tokens<'_>) -> Parsed<Written> {
    base_type(tokens).and_then(|base| dimensions(tokens, base))
}

pub(super) fn variable(tokens: &mut Tokens<'_>) -> Parsed<Param> {
    let is_final = tokens.eat("final");
    let ty = written_type(tokens)?;
    let name = tokens.ident("a variable name")?;
    Ok(Param { is_final, ty: dimensions(tokens, ty)?, name })
}

/// `inf`, which the paper prints `∞` and puts before the other entries without a comma, is the empty path.
pub(super) fn clause(tokens: &mut Tokens<'_>, word: &'static str) -> Parsed<Option<Clause>> {
    if !tokens.eat(word) {
        return Ok(None);
    }
    tokens.expect("(")?;
    let mut entries = Clause::new();
    if word == "locks" && tokens.ahead(0) == "∞" {
        entries.push((Path::new(), tokens.advance()));
        tokens.eat(",");
    }
    entries.extend(tokens.list(")", |tokens| {
        let start = tokens.span();
        let is_inf = word == "locks" && (tokens.eat("inf") || tokens.skip(&["∞"]));
        Ok((if is_inf { Path::new() } else { path(tokens)? }, tokens.since(start)))
    })?);
    Ok(Some(entries))
}

impl Code<'_> {
    /// Where a member of the class around the code is.
    pub(super) fn home(&self, member: MemberName) -> Option<Home> {
        self.statics.find(self.class?.0, member)
    }

    /// Makes a path that starts with a static field, as `f` or as `C.f`, start with the class object.
    pub(super) fn resolve_path(&self, path: &mut Path) {
        let Some(&first) = path.first() else { return };
        if self.variables.get(first).is_some() || path.len() == 1 && self.formals.contains(&first) {
            return;
        }
        let qualified = path.get(1).and_then(|&field| self.statics.find(first, MemberName::Field(field)));
        match (self.home(MemberName::Field(first)), qualified) {
            (Some(Home::Static(object)), _) => path.insert(0, object),
            (None, Some(Home::Static(object))) => path[0] = object,
            _ => {}
        }
    }

    pub(super) fn resolve_owners(&self, owners: &mut [Owner]) {
        for owner in owners {
            if let Owner::Owned(path) = owner {
                self.resolve_path(path);
            }
        }
    }

    pub(super) fn resolve_type(&self, ty: &mut Type) {
        self.resolve_owners(ty.owners_mut());
        if let Type::Array(element, _) = ty {
            self.resolve_type(element);
        }
    }

    pub(super) fn resolved(&self, mut written: Written) -> Written {
        self.resolve_type(&mut written.ty);
        written
    }
}
