//! A signature in the syntax of programs.

use effcert_reading::ownership::syntax::ClassKind;

use super::{ClassSig, Demand, MethodSig};
use crate::ownership::print::{Printer, commas};

impl MethodSig {
    /// The signature with its defaults filled in.
    pub(crate) fn describe(&self, class: &ClassSig, print: Printer) -> String {
        let formals = commas(self.formals.iter().map(|formal| print.owner(&formal.stands)));
        let params =
            commas(self.params.iter().map(|x| format!("{} {}", print.ty(&x.ty.ty), print.0.text(x.name.name))));
        let (mut line, class) = match class.kind {
            ClassKind::Statics(host) => (String::from("static "), host),
            _ => (String::new(), class.name.name),
        };
        if !formals.is_empty() {
            line += &format!("<{formals}> ");
        }
        line += &format!("{} {}({params})", print.ty(&self.result.ty), print.path(&vec![class, self.name.name]));
        let locks = self.locks.iter().map(|(demand, _)| match demand {
            Demand::AnyAt(level) => print.level(*level),
            Demand::Takes(path, _) => print.path(path),
        });
        let clauses = [
            ("accesses", commas(self.accesses.iter().map(|entry| print.path(&entry.path)))),
            ("locks", commas(self.inf.map(|_| "inf".into()).into_iter().chain(locks))),
            (
                "where ",
                commas(self.order.iter().map(|c| format!("{} > {}", print.level(c.upper), print.level(c.lower)))),
            ),
        ];
        for (word, entries) in clauses.iter().filter(|(_, entries)| !entries.is_empty()) {
            line += &format!(" {word}({entries})");
        }
        line
    }
}
