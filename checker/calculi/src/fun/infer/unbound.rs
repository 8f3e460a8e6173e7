//! The finding for a variable that is not in scope, with help for the words of other languages.

use effcert_deriving::findings::Diagnostic;
use effcert_reading::{fun::syntax::*, names::Names, text::Ident};

use crate::common::declarations::undeclared;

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
