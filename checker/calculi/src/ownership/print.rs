//! Owners, types and signatures in the syntax of programs.

use effcert_reading::{
    names::{Name, Names},
    ownership::syntax::*,
};

use super::signatures::{Demand, MethodSig};

#[derive(Clone, Copy)]
pub struct Printer<'a>(pub &'a Names);

fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<String>>().join(", ")
}

impl Printer<'_> {
    pub fn path(self, path: &Path) -> String {
        path.iter().map(|&name| self.0.text(name)).collect::<Vec<&str>>().join(".")
    }

    pub fn level(self, level: Level) -> String {
        match level {
            Level::Declared(class, name) => self.path(&vec![class, name]),
            Level::Param(name) => self.0.text(name).into(),
        }
    }

    pub fn owner(self, owner: &Owner) -> String {
        match owner {
            Owner::Param(name) => self.0.text(*name).into(),
            Owner::SelfAt(level) => format!("self:{}", self.level(*level)),
            Owner::Owned(path) => self.path(path),
            Owner::ThisThread => "thisThread".into(),
            Owner::Readonly => "readonly".into(),
            Owner::Unique | Owner::Borrowed => "unique".into(),
            Owner::Other(depth) => format!("otherThread{depth}"),
        }
    }

    pub fn type_with<O>(self, ty: &Type<O>, owner: impl FnMut(&O) -> String) -> String {
        match ty {
            Type::Int => "int".into(),
            Type::Bool => "boolean".into(),
            Type::Void => "void".into(),
            Type::Null => "null".into(),
            Type::Class(class, owners) => format!("{}<{}>", self.0.text(*class), commas(owners.iter().map(owner))),
        }
    }

    pub fn ty(self, ty: &Type) -> String {
        self.type_with(ty, |owner| self.owner(owner))
    }

    /// A method's signature with its defaults filled in.
    pub fn signature(self, class: Name, method: &MethodSig) -> String {
        let formals = commas(method.formals.iter().map(|formal| self.owner(&formal.stands)));
        let params =
            commas(method.params.iter().map(|x| format!("{} {}", self.ty(&x.ty.ty), self.0.text(x.name.name))));
        let mut line = if formals.is_empty() { formals } else { format!("<{formals}> ") };
        line += &format!("{} {}({params})", self.ty(&method.result.ty), self.path(&vec![class, method.name.name]));
        let locks = method.locks.iter().map(|(demand, _)| match demand {
            Demand::AnyAt(level) => self.level(*level),
            Demand::Takes(path, _) => self.path(path),
        });
        let clauses = [
            ("accesses", commas(method.accesses.iter().map(|entry| self.path(&entry.path)))),
            ("locks", commas(method.inf.map(|_| "inf".into()).into_iter().chain(locks))),
            (
                "where ",
                commas(method.order.iter().map(|c| format!("{} > {}", self.level(c.upper), self.level(c.lower)))),
            ),
        ];
        for (word, entries) in clauses.iter().filter(|(_, entries)| !entries.is_empty()) {
            line += &format!(" {word}({entries})");
        }
        line
    }
}
