//! The checks of names and arguments that the text languages share.

use effcert_deriving::findings::{Code, Diagnostic};
use effcert_reading::{
    names::{Name, Names},
    source::Span,
    text::Ident,
};
use rustc_hash::FxHashMap;

/// Where each name is declared, unless one is declared twice. `what` is their kind, as in "field".
pub(crate) fn distinct(
    what: &str,
    idents: impl IntoIterator<Item = Ident>,
    names: &Names,
) -> Result<FxHashMap<Name, Span>, Diagnostic> {
    let mut seen = FxHashMap::default();
    for Ident { name, span } in idents {
        if let Some(first) = seen.insert(name, span) {
            let fault =
                Diagnostic::new(Code::Duplicate, format!("the {what} `{}` is declared twice", names.text(name)));
            return Err(fault.at(span, "again here").at(first, "first here"));
        }
    }
    Ok(seen)
}

/// The use at `at` must pass as many arguments as `callee` has parameters.
pub(crate) fn arity(callee: Ident, params: usize, args: usize, at: Span, names: &Names) -> Result<(), Diagnostic> {
    if params == args {
        return Ok(());
    }
    let name = names.text(callee.name);
    let plural = if params == 1 { "" } else { "s" };
    let fault = Diagnostic::new(Code::ArgumentCount, format!("`{name}` takes {params} argument{plural}, not {args}"));
    let fault = fault.at(at, "used here");
    // What is built in has no place in the text.
    Err(if callee.span == Span::default() { fault } else { fault.at(callee.span, "declared here") })
}

/// Nothing of the kind `what` has this name where it is used.
pub(crate) fn undeclared(what: &str, Ident { name, span }: Ident, names: &Names) -> Diagnostic {
    let text = names.text(name);
    let fault =
        Diagnostic::new(Code::UnknownName, format!("there is no {what} `{text}` here")).at(span, "not declared");
    if text == "null" { fault.help("this language has no `null`") } else { fault }
}

/// The type `receiver` has no member of the kind `what` with this name.
pub(crate) fn no_member(receiver: &str, what: &str, Ident { name, span }: Ident, names: &Names) -> Diagnostic {
    let message = format!("`{receiver}` has no {what} `{}`", names.text(name));
    Diagnostic::new(Code::UnknownName, message).at(span, "not declared")
}
