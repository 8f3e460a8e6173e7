//! Resolves names, checks types without their qualifiers, and checks the conditions on the text: ONCE and INIT.

use effcert_deriving::findings::{Code, Diagnostic};
use effcert_reading::{
    names::{Name, Names},
    sharing::syntax::*,
    source::Span,
    text::{Ident, Scopes},
};

use super::{declarations::Table, misreading::misread, tree::*};
use crate::common::declarations::{arity, distinct, no_member, undeclared};

/// The class of a value, or `None` for a number.
type Plain = Option<Name>;
type Resolved<T> = Result<T, Box<Diagnostic>>;

/// Fails with the first wrong name or type of each body. Breaches of ONCE and INIT come with the tree.
pub(crate) fn program<'a>(program: &'a Program, names: &Names) -> Result<(Tree<'a>, Vec<Diagnostic>), Vec<Diagnostic>> {
    let table = Table::new(program, names)?;
    let mut resolver = Resolver {
        table: &table,
        names,
        tree: Tree::default(),
        scopes: Scopes::default(),
        states: Vec::new(),
        faults: Vec::new(),
        named_early: false,
    };
    let methods = table.callees.iter().map(|callee| callee.method);
    let bodies = methods.map(|method| (&method.formals[..], &method.body, Some(&method.head)));
    let mut resolved = true;
    for (formals, body, head) in bodies.chain([(&[][..], &program.main, None)]) {
        if let Err(fault) = resolver.body(formals, body, head) {
            resolver.faults.push(*fault);
            resolved = false;
        }
    }
    let Resolver { tree, faults, .. } = resolver;
    if resolved { Ok((Tree { methods: table.callees, ..tree }, faults)) } else { Err(faults) }
}

#[derive(Clone, Copy)]
enum Usability {
    /// Its declaration has not been reached.
    Pending,
    /// Its group has been reached.
    Allocated,
    Ready,
    /// It is a capsule, and is named there.
    Moved(Span),
}

struct Resolver<'a, 't> {
    table: &'t Table<'a>,
    names: &'t Names,
    tree: Tree<'a>,
    scopes: Scopes<VarId>,
    /// One for each variable.
    states: Vec<Usability>,
    /// Whether a member of the current group was named before its declaration ended. Groups do not nest.
    named_early: bool,
    faults: Vec<Diagnostic>,
}

fn plain(ty: Type) -> Plain {
    if let Type::Ref(_, class) = ty { Some(class) } else { None }
}

impl<'a> Resolver<'a, '_> {
    fn body(&mut self, formals: &[Binding], body: &'a Expr, head: Option<&Binding>) -> Resolved<()> {
        self.scopes = Scopes::default();
        let first_formal = self.tree.variables.len();
        formals.iter().for_each(|formal| self.declare(*formal, Usability::Ready));
        let root = match head {
            Some(head) => self.expect(body, plain(head.ty), Some(head))?,
            None => self.expr(body)?.0,
        };
        self.tree.bodies.push(Body { root, first_formal });
        Ok(())
    }

    fn declare(&mut self, variable: Binding, state: Usability) {
        self.scopes.bind(variable.name.name, self.states.len());
        self.tree.variables.push(variable);
        self.states.push(state);
    }

    fn expr(&mut self, e: &'a Expr) -> Resolved<(NodeId, Plain)> {
        let first = self.tree.nodes.len();
        let first_local = self.states.len();
        let mut operands = Vec::new();
        let (op, ty) = match &e.form {
            Form::Var(name) => {
                let variable = self.variable(*name, e.span)?;
                (Op::Var(variable), plain(self.tree.variables[variable].ty))
            }
            Form::Literal(_) => (Op::Literal, None),
            Form::Binary(_, both) => {
                operands.extend([self.expect(&both[0], None, None)?, self.expect(&both[1], None, None)?]);
                (Op::Binary, None)
            }
            Form::If(parts) => {
                operands.extend([self.expect(&parts[0], None, None)?, self.expect(&parts[1], None, None)?]);
                let (then, ty) = self.expr(&parts[2])?;
                operands.extend([then, self.expect(&parts[3], ty, None)?]);
                (Op::If, ty)
            }
            Form::Field(object, name) => {
                let field = self.field(object, *name, &mut operands)?;
                (Op::Field(*name, field), plain(field.ty))
            }
            Form::Assign(both, name) => {
                let field = self.field(&both[0], *name, &mut operands)?;
                operands.push(self.expect(&both[1], plain(field.ty), Some(field))?);
                (Op::Assign(*name, field), plain(field.ty))
            }
            Form::New(name, args) => {
                let class = self.table.class(*name, self.names)?;
                self.arguments(*name, class.name, &class.fields, args, &mut operands)?;
                (Op::New(*name, class), Some(name.name))
            }
            Form::Call(name, all) => {
                let callee = self.call(*name, all, &mut operands)?;
                (Op::Call(*name, callee), plain(self.table.callees[callee].method.head.ty))
            }
            Form::Block(block) => self.block(block, &mut operands)?,
        };
        self.tree.nodes.push(Node { span: e.span, op, operands: operands.into(), first, first_local });
        Ok((self.tree.nodes.len() - 1, ty))
    }

    fn expect(&mut self, mut e: &'a Expr, wanted: Plain, by: Option<&Binding>) -> Resolved<NodeId> {
        let (node, found) = self.expr(e)?;
        if found == wanted {
            return Ok(node);
        }
        while let Form::Block(block) = &e.form {
            e = &block.result;
        }
        let [wanted, found] = [wanted, found].map(|ty| ty.map_or("int", |class| self.names.text(class)));
        let fault = Diagnostic::new(Code::TypeMismatch, format!("expected `{wanted}`, found `{found}`"))
            .at(e.span, format!("this is `{found}`"));
        Err(by.into_iter().fold(fault, |fault, by| fault.at(by.written, format!("declared `{wanted}` here"))).into())
    }

    fn variable(&mut self, name: Name, at: Span) -> Resolved<VarId> {
        let text = self.names.text(name);
        let Some(&variable) = self.scopes.get(name) else {
            let fault = undeclared("variable", Ident { name, span: at }, self.names);
            return Err(if name == THIS { fault.help("only an instance method has `this`") } else { fault }.into());
        };
        let declared = self.tree.variables[variable];
        let is_caps = declared.ty.is(Qualifier::Caps);
        match self.states[variable] {
            Usability::Pending => self.faults.push(
                Diagnostic::new(Code::Uninitialised, format!("`{text}` is named before it has a value"))
                    .at(at, "named here")
                    .at(declared.name.span, "declared here")
                    .help(
                        "only adjacent declarations `T x = new C(...)`, none of them `caps` and with variables and \
                         literals as arguments, may name themselves and each other",
                    ),
            ),
            Usability::Allocated => self.named_early = true,
            Usability::Ready if is_caps && !misread!(NoOnce) => self.states[variable] = Usability::Moved(at),
            Usability::Ready => {}
            Usability::Moved(first) => self.faults.push(
                Diagnostic::new(Code::CapsuleReused, format!("the capsule `{text}` is named twice"))
                    .at(at, "again here")
                    .at(first, "first here")
                    .help("move it into a `mut` or `imm` variable, and use that"),
            ),
        }
        Ok(variable)
    }

    /// Resolves the receiver of a member, and gives its class.
    fn receiver(&mut self, e: &'a Expr, member: Ident, operands: &mut Vec<NodeId>) -> Resolved<Name> {
        let (node, class) = self.expr(e)?;
        operands.push(node);
        class.ok_or_else(|| {
            let message = format!("an `int` has no member `{}`", self.names.text(member.name));
            Diagnostic::new(Code::TypeMismatch, message)
                .at(member.span, "named here")
                .at(e.span, "this is `int`")
                .into()
        })
    }

    fn missing(&self, class: Name, what: &str, member: Ident) -> Box<Diagnostic> {
        no_member(self.names.text(class), what, member, self.names).into()
    }

    fn field(&mut self, object: &'a Expr, name: Ident, operands: &mut Vec<NodeId>) -> Resolved<&'a Binding> {
        let class = self.receiver(object, name, operands)?;
        self.table.fields.get(&(class, name.name)).copied().ok_or_else(|| self.missing(class, "field", name))
    }

    fn call(&mut self, name: Ident, all: &'a [Expr], operands: &mut Vec<NodeId>) -> Resolved<usize> {
        let (class, is_static) = match all[0].form {
            Form::Var(class) if self.scopes.get(class).is_none() && self.table.classes.contains_key(&class) => {
                (class, true)
            }
            _ => (self.receiver(&all[0], name, operands)?, false),
        };
        let found = self.table.methods.get(&(class, name.name)).copied();
        let callee = found.filter(|&callee| self.table.callees[callee].method.is_static() == is_static);
        let callee = callee
            .ok_or_else(|| self.missing(class, if is_static { "static method" } else { "instance method" }, name))?;
        let method = self.table.callees[callee].method;
        self.arguments(name, method.head.name, &method.formals[operands.len()..], &all[1..], operands)?;
        Ok(callee)
    }

    fn arguments(
        &mut self,
        used: Ident,
        declared: Ident,
        params: &[Binding],
        args: &'a [Expr],
        operands: &mut Vec<NodeId>,
    ) -> Resolved<()> {
        arity(declared, params.len(), args.len(), used.span, self.names)?;
        for (param, arg) in params.iter().zip(args) {
            operands.push(self.expect(arg, plain(param.ty), Some(param))?);
        }
        Ok(())
    }

    fn block(&mut self, block: &'a Block, operands: &mut Vec<NodeId>) -> Resolved<(Op<'a>, Plain)> {
        let mark = self.scopes.mark();
        let mut next = self.states.len();
        let locals = block.statements.iter().filter_map(|statement| statement.declares);
        distinct("variable", locals.clone().map(|local| local.name), self.names)?;
        for local in locals {
            self.table.known(&local, self.names)?;
            self.declare(local, Usability::Pending);
        }
        let mut items = Vec::with_capacity(block.statements.len());
        while items.len() < block.statements.len() {
            let start = items.len();
            let members = block.group_at(items.len()).len();
            self.states[next..][..members].fill(Usability::Allocated);
            for Statement { declares, value } in &block.statements[start..][..members.max(1)] {
                items.push(Item { declares: declares.map(|_| next), opens_cycle: false });
                let Some(local) = declares else {
                    operands.push(self.expr(value)?.0);
                    continue;
                };
                operands.push(self.expect(value, plain(local.ty), Some(local))?);
                self.states[next] = Usability::Ready;
                next += 1;
            }
            items[start].opens_cycle = std::mem::take(&mut self.named_early);
        }
        let (result, ty) = self.expr(&block.result)?;
        operands.push(result);
        self.scopes.leave(mark);
        Ok((Op::Block(items.into()), ty))
    }
}
