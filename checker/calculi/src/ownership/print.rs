//! Owners and types in the syntax of programs.

use effcert_reading::{names::Names, ownership::syntax::*};

#[derive(Clone, Copy)]
pub(crate) struct Printer<'a>(pub &'a Names);

pub(crate) fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<String>>().join(", ")
}

impl Printer<'_> {
    pub(crate) fn path(self, path: &Path) -> String {
        path.iter().map(|&name| self.0.text(name)).collect::<Vec<&str>>().join(".")
    }

    pub(crate) fn level(self, level: Level) -> String {
        match level {
            Level::Declared(class, name) => self.path(&vec![class, name]),
            Level::Param(name) => self.0.text(name).into(),
        }
    }

    pub(crate) fn owner(self, owner: &Owner) -> String {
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

    pub(crate) fn type_with<O>(self, ty: &Type<O>, mut owner: impl FnMut(&O) -> String) -> String {
        let layers: Vec<&Type<O>> = ty.layers().collect();
        let innermost_first = layers.into_iter().rev().map(|layer| match layer {
            Type::Int => "int".into(),
            Type::Bool => "boolean".into(),
            Type::Void => "void".into(),
            Type::Null => "null".into(),
            Type::Class(class, owners) => format!("{}<{}>", self.0.text(*class), commas(owners.iter().map(&mut owner))),
            Type::Array(_, owners) => format!("[]<{}>", commas(owners.iter().map(&mut owner))),
        });
        innermost_first.collect::<Vec<String>>().concat()
    }

    pub(crate) fn ty(self, ty: &Type) -> String {
        self.type_with(ty, |owner| self.owner(owner))
    }
}
