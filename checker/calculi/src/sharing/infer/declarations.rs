//! The class table.

use effcert_deriving::findings::{Code, Diagnostic};
use effcert_reading::{
    names::{Name, Names},
    sharing::syntax::*,
    text::Ident,
};
use rustc_hash::FxHashMap;

use super::Callee;
use crate::common::declarations::{distinct, undeclared};

#[derive(Default)]
pub(crate) struct Table<'a> {
    pub classes: FxHashMap<Name, &'a Class>,
    /// By class and member. A method is known by its index in `callees`.
    pub fields: FxHashMap<(Name, Name), &'a Binding>,
    pub methods: FxHashMap<(Name, Name), usize>,
    pub callees: Vec<Callee<'a>>,
}

impl<'a> Table<'a> {
    pub(crate) fn new(program: &'a Program, names: &Names) -> Result<Self, Vec<Diagnostic>> {
        let classes = program.classes.iter().map(|class| (class.name.name, class)).collect();
        let mut table = Self { classes, ..Self::default() };
        let mut faults = Vec::new();
        faults.extend(distinct("class", program.classes.iter().map(|class| class.name), names).err());
        for class in &program.classes {
            faults.extend(distinct("field", class.fields.iter().map(|field| field.name), names).err());
            faults.extend(distinct("method", class.methods.iter().map(|method| method.head.name), names).err());
            for field in &class.fields {
                faults.extend(table.known(field, names).and_then(|()| storable(field)).err());
                table.fields.insert((class.name.name, field.name.name), field);
            }
            for method in &class.methods {
                faults.extend(distinct("parameter", method.formals.iter().map(|formal| formal.name), names).err());
                let written = std::iter::once(&method.head).chain(&method.formals);
                faults.extend(written.filter_map(|binding| table.known(binding, names).err()));
                table.methods.insert((class.name.name, method.head.name.name), table.callees.len());
                table.callees.push(Callee { class, method });
            }
        }
        if faults.is_empty() { Ok(table) } else { Err(faults) }
    }

    pub(crate) fn known(&self, binding: &Binding, names: &Names) -> Result<(), Diagnostic> {
        match binding.ty {
            Type::Ref(_, name) => self.class(Ident { name, span: binding.written }, names).map(drop),
            Type::Int => Ok(()),
        }
    }

    pub(crate) fn class(&self, name: Ident, names: &Names) -> Result<&'a Class, Diagnostic> {
        self.classes.get(&name.name).copied().ok_or_else(|| undeclared("class", name, names))
    }
}

fn storable(field: &Binding) -> Result<(), Diagnostic> {
    if field.ty.is(Qualifier::Caps) || field.ty.is_lent() {
        let fault =
            Diagnostic::new(Code::BadField, "a field cannot be `caps` or `lent`").at(field.written, "declared here");
        return Err(fault.help("a field is `mut`, `read`, `imm` or `int`"));
    }
    Ok(())
}
