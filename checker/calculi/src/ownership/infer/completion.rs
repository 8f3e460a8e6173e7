//! All the owners of a program, written or not, for a run that passes them.

use effcert_reading::{names::Names, ownership::syntax::*};

use crate::ownership::interpreter::{ClassOwners, Completion};

/// There is none if a declaration has a fault. A body that has one adds nothing.
pub(crate) fn completion(program: &Program, names: &Names) -> Option<Completion> {
    let names = &mut names.clone();
    let table = &super::signatures::resolve(program, names).ok()?;
    let formal_names = |formals: &[Formal]| formals.iter().map(|formal| formal.name).collect();
    let mut completion = Completion::default();
    let mut bodies = vec![super::main(table, names, &program.main)];
    for (source, class) in program.classes.iter().zip(table.declared()) {
        let owners = ClassOwners {
            formals: formal_names(&class.formals),
            supertypes: class.supertypes().map(|supertype| supertype.ty.clone()).collect(),
            method_formals: class.methods.iter().map(|(&name, sig)| (name, formal_names(&sig.formals))).collect(),
        };
        completion.classes.insert(class.name.name, owners);
        bodies.push(super::construction(table, names, source));
        for (method, sig) in source.methods.iter().zip(class.methods.values()) {
            bodies.extend(method.body.as_ref().map(|body| super::method(table, names, class, sig, body)));
        }
    }
    completion.sites = bodies.into_iter().flatten().flat_map(|solved| solved.owners).collect();
    Some(completion)
}
