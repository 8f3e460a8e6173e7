//! Finds the classes whose construction only assigns to their fields and calls no method. Only a `new` of such a class
//! leaves what is known about trees, and is known to be the root of a new one.

use effcert_deriving::graphs::Dependencies;
use effcert_reading::{names::Name, ownership::syntax::*, text::Ident};

use super::Table;

/// The field and the value, if the item assigns to a field of a variable.
pub(super) fn assignment(item: &Item) -> Option<(Ident, &[Expr; 2])> {
    if let Item::Stmt(Stmt { action: Action::Store(both, field, _), .. }) = item { Some((*field, both)) } else { None }
}

/// Whether `e` calls no method. Adds the classes that it constructs.
fn calls_nothing(e: &Expr, constructed: &mut Vec<Name>) -> bool {
    match &e.form {
        Form::Call(..) => return false,
        Form::New(class, _) => constructed.extend(class.ty.class()),
        _ => {}
    }
    e.operands().iter().all(|operand| calls_nothing(operand, constructed))
}

pub(super) fn mark(table: &mut Table, program: &Program) {
    let mut edges = Vec::new();
    let mut spoilt = Vec::new();
    for (index, class) in (1..).zip(&program.classes) {
        let constructor = &class.constructors[0];
        let mut needed = vec![class.parent()];
        let is_simple = constructor.super_args.iter().all(|arg| calls_nothing(arg, &mut needed))
            && class.inits.iter().chain(&constructor.body).all(|item| {
                assignment(item)
                    .is_some_and(|(_, [object, value])| object.is_this() && calls_nothing(value, &mut needed))
            });
        spoilt.extend((!is_simple).then_some(index));
        edges.extend(needed.iter().filter_map(|name| Some((index, *table.index.get(name)?))));
    }
    let dependencies = Dependencies::new(table.classes.len(), edges);
    while let Some(index) = spoilt.pop() {
        if std::mem::take(&mut table.classes[index].simple) {
            spoilt.extend(dependencies.dependents(index));
        }
    }
}
