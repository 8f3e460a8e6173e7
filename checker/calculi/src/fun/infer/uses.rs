//! How the names of functions are used, which says how much polymorphism each needs.

use effcert_reading::{fun::syntax::*, text::Scopes};

#[derive(Clone, Copy, Default)]
pub(crate) struct Uses {
    /// A `fun` that mentions itself.
    pub recursive: bool,
    /// A bound expression whose name is used other than to call it.
    pub passed: bool,
}

#[derive(Clone, Copy)]
enum Binder {
    Own(Id),
    Let(Id),
    Param,
}

pub(crate) fn uses(program: &Program) -> Table<Uses> {
    let mut uses = program.table(Uses::default());
    let mut scopes = Scopes::default();
    let mut marks = Vec::new();
    let mut operator = None;
    for visit in program.walk(program.root()) {
        let id = visit.id();
        match (visit, program[id].form) {
            (Visit::Enter(_), Form::App(function, _)) => operator = Some(function),
            (Visit::Enter(_), Form::Fn { own, param, .. }) => {
                marks.push(scopes.mark());
                own.into_iter().for_each(|own| scopes.bind(own, Binder::Own(id)));
                scopes.bind(param, Binder::Param);
            }
            (Visit::Between(_), Form::Let(name, value, _)) => {
                marks.push(scopes.mark());
                scopes.bind(name, Binder::Let(value));
            }
            (Visit::Exit(_), Form::Fn { .. } | Form::Let(..)) => {
                marks.pop().into_iter().for_each(|mark| scopes.leave(mark))
            }
            (Visit::Exit(_), Form::Var(name)) => match scopes.get(name) {
                Some(&Binder::Own(function)) => uses[function].recursive = true,
                Some(&Binder::Let(value)) => uses[value].passed |= operator != Some(id),
                _ => {}
            },
            _ => {}
        }
    }
    uses
}
