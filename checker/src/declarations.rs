//! The checks of names and arguments that the text languages share.

use rustc_hash::FxHashMap;

use crate::{
    diagnostic::Diagnostic,
    names::{Name, Names},
    text::{Ident, Span},
};

/// Where each name is declared, unless one is declared twice. `what` is their kind, as in "field".
pub(crate) fn distinct(
    what: &str,
    idents: impl IntoIterator<Item = Ident>,
    names: &Names,
) -> Result<FxHashMap<Name, Span>, Diagnostic> {
    let mut seen = FxHashMap::default();
    for Ident { name, span } in idents {
        if let Some(first) = seen.insert(name, span) {
            let fault = Diagnostic::new("duplicate", format!("the {what} `{}` is declared twice", names.text(name)));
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
    let (name, plural) = (names.text(callee.name), if params == 1 { "" } else { "s" });
    let fault = Diagnostic::new("argument-count", format!("`{name}` takes {params} argument{plural}, not {args}"));
    let fault = fault.at(at, "used here");
    // What is built in has no place in the text.
    Err(if callee.span == Span::default() { fault } else { fault.at(callee.span, "declared here") })
}

/// Nothing of the kind `what` has this name where it is used.
pub(crate) fn undeclared(what: &str, Ident { name, span }: Ident, names: &Names) -> Diagnostic {
    Diagnostic::new("unknown-name", format!("there is no {what} `{}` here", names.text(name))).at(span, "not declared")
}

/// The type `receiver` has no member of the kind `what` with this name.
pub(crate) fn no_member(receiver: &str, what: &str, Ident { name, span }: Ident, names: &Names) -> Diagnostic {
    let message = format!("`{receiver}` has no {what} `{}`", names.text(name));
    Diagnostic::new("unknown-name", message).at(span, "not declared")
}
