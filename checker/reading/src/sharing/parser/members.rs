//! Members that are named without a receiver. A name is a field of `this` only if it is no variable in scope, and before
//! a call no class.

use rustc_hash::FxHashSet;

use crate::{
    names::{Name, Names},
    sharing::syntax::*,
    source::Span,
    text::{Ident, Parsed, Scopes, habits::refusal},
};

/// The receiver that is left out before a member. It is known by having the member's span.
pub(super) fn implicit_this(member: Span) -> Expr {
    Expr { span: member, form: Form::Var(THIS) }
}

struct Resolver<'a> {
    names: &'a Names,
    classes: FxHashSet<Name>,
    /// The class at hand, its fields and its static methods.
    class: Option<Name>,
    fields: FxHashSet<Name>,
    statics: FxHashSet<Name>,
    variables: Scopes<()>,
}

pub(super) fn resolve(program: &mut Program, names: &Names) -> Parsed<()> {
    let mut resolver = Resolver {
        names,
        classes: program.classes.iter().map(|class| class.name.name).collect(),
        class: None,
        fields: FxHashSet::default(),
        statics: FxHashSet::default(),
        variables: Scopes::default(),
    };
    resolver.expr(&mut program.main)?;
    for class in &mut program.classes {
        let statics = class.methods.iter().filter(|method| method.is_static());
        resolver.statics = statics.map(|method| method.head.name.name).collect();
        resolver.fields = class.fields.iter().map(|field| field.name.name).collect();
        resolver.class = Some(class.name.name);
        for method in &mut class.methods {
            let outer = resolver.variables.mark();
            method.formals.iter().for_each(|formal| resolver.variables.bind(formal.name.name, ()));
            resolver.expr(&mut method.body)?;
            resolver.variables.leave(outer);
        }
    }
    Ok(())
}

impl Resolver<'_> {
    fn is_variable(&self, name: Name) -> bool {
        self.variables.get(name).is_some()
    }

    fn expr(&mut self, e: &mut Expr) -> Parsed<()> {
        let parts: &mut [Expr] = match &mut e.form {
            &mut Form::Var(name) => {
                if self.fields.contains(&name) && !self.is_variable(name) {
                    e.form = Form::Field(Box::new(implicit_this(e.span)), Ident { name, span: e.span });
                }
                return Ok(());
            }
            Form::Literal(_) => return Ok(()),
            Form::Block(block) => return self.block(block),
            Form::Assign(both, field) if both[0].span == field.span && self.is_variable(field.name) => {
                let help = "a variable keeps its first value; declare another, or keep the value in a field";
                return Err(refusal(field.span, "this language has no assignment to a variable", help));
            }
            Form::Assign(both, field) if both[0].span == field.span && self.class.is_none() => {
                let name = self.names.text(field.name);
                let help = format!("a declaration starts with a type, as in `mut C {name} = …`");
                return Err(refusal(field.span, format!("`{name}` is not declared"), help));
            }
            Form::Call(method, all) => self.receiver(*method, all)?,
            Form::Binary(_, both) | Form::Assign(both, _) => &mut both[..],
            Form::If(parts) => &mut parts[..],
            Form::Field(object, _) => std::slice::from_mut(object),
            Form::New(_, args) => args,
        };
        parts.iter_mut().try_for_each(|part| self.expr(part))
    }

    /// Makes a call of a static method name its class. Returns the operands that are expressions.
    fn receiver<'e>(&self, method: Ident, all: &'e mut [Expr]) -> Parsed<&'e mut [Expr]> {
        if all[0].span == method.span {
            let name = self.names.text(method.name);
            match self.class {
                Some(_) if !self.statics.contains(&method.name) => {}
                Some(class) if !self.is_variable(class) => all[0].form = Form::Var(class),
                _ => {
                    let help = format!("write `x.{name}(…)`, or for a static method `C.{name}(…)`");
                    return Err(refusal(method.span, "this call needs a receiver", help));
                }
            }
        }
        let names_class = matches!(all[0].form, Form::Var(name) if self.classes.contains(&name));
        Ok(&mut all[usize::from(names_class)..])
    }

    fn block(&mut self, block: &mut Block) -> Parsed<()> {
        let outer = self.variables.mark();
        for local in block.statements.iter().filter_map(|statement| statement.declares) {
            self.variables.bind(local.name.name, ());
        }
        block.statements.iter_mut().try_for_each(|statement| self.expr(&mut statement.value))?;
        self.expr(&mut block.result)?;
        self.variables.leave(outer);
        Ok(())
    }
}
