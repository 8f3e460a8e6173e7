//! The help for a fault that a reader of ML would not expect.

use effcert_deriving::findings::{Code, Diagnostic, Failure};
use effcert_reading::{fun::syntax::*, names::Names, text::Ident};

use super::{
    Budget, System,
    shapes::{self, Pinning},
    underlying_types, within_system,
};
use crate::common::declarations::undeclared;

/// Adds a help to a type error that a polymorphic `let` would not have.
pub(super) fn on_monomorphic_let(mut failure: Failure, program: &Program, system: System, names: &Names) -> Failure {
    let [fault] = failure.diagnostics_mut() else { return failure };
    if system.is_polymorphic() || ![Code::TypeMismatch, Code::InfiniteType].contains(&fault.code) {
        return failure;
    }
    if shapes::infer(program, System::Exceptions, Pinning::ByUnification, names, &Budget::new(program)).is_err() {
        return failure;
    }
    let accepts = |name: &&str| {
        let typed = |other: System| underlying_types(program, other, names, &Budget::new(program));
        within_system(program, name).and_then(|()| System::named(name)).and_then(typed).is_ok()
    };
    let accepting: Vec<&str> = ["exceptions", "regions", "behaviours"].into_iter().filter(accepts).collect();
    let cause = "a name that `let` binds has one type in this system";
    fault.help = Some(match &accepting[..] {
        [] => format!("{cause}, and no system with a polymorphic `let` has references; bind it again for each type"),
        [only] => format!("{cause}; --system {only} has a polymorphic `let`, and accepts this"),
        [others @ .., last] => {
            format!("{cause}; --system {} or {last} has a polymorphic `let`, and accepts this", others.join(", "))
        }
    });
    failure
}

/// A variable is not in scope.
pub(super) fn unknown_variable(used: Ident, program: &Program, names: &Names) -> Diagnostic {
    let fault = undeclared("variable", used, names);
    let text = names.text(used.name);
    let is_being_bound = program.nodes.iter().any(|node| match node.form {
        Form::Let(name, value, _) if name == used.name && matches!(program[value].form, Form::Fn { .. }) => {
            (program[value].span.start..program[value].span.end).contains(&used.span.start)
        }
        _ => false,
    });
    let help = match text {
        _ if is_being_bound => format!("`let` is not recursive; write `let rec {text} x = …`"),
        "div" | "mod" => "Fun has no division or remainder; its arithmetic is `+`, `-` and `*`".into(),
        "fst" | "snd" => "Fun has no pairs; take a list apart with `hd` and `tl`".into(),
        "ref" => "a reference is made by `new r := e in …`".into(),
        "while" | "for" => "Fun has no loops; write a recursive function, `fun f x => e`".into(),
        "match" | "case" => "Fun has no pattern matching; take a list apart with `isnil`, `hd` and `tl`".into(),
        "nil" | "null" => "the empty list is `[]`, and `isnil` tests for it".into(),
        "and" | "or" => "write `andalso` or `orelse`; Fun has no mutual recursion".into(),
        _ => return fault,
    };
    fault.help(help)
}
