//! What a class declares.

use super::{Symbol, Texts, habits::Habits};
use crate::java::classfile::{Access, Annotation, ClassFile, EnclosingMethod, Field, InnerClass, Method};

/// The fields mean what those of [`ClassFile`] do.
#[derive(Debug)]
pub(in crate::java) struct Outline {
    pub access: Access,
    pub superclass: Option<Symbol>,
    pub interfaces: Box<[Symbol]>,
    pub fields: Box<[FieldOutline]>,
    pub methods: Box<[MethodOutline]>,
    pub source_file: Option<Symbol>,
    pub inner_classes: Box<[InnerClass<Symbol>]>,
    pub enclosing_method: Option<EnclosingMethod<Symbol>>,
    pub permitted_subclasses: Option<Box<[Symbol]>>,
    pub nest: Box<[Symbol]>,
    /// Whether a compiler may have moved the guard of a field to a method or a parameter.
    pub may_have_moved_guards: bool,
    /// Of the few members that have any, in order.
    annotations: Box<[(Owner, Annotations)]>,
}

#[derive(Debug)]
pub(in crate::java) struct FieldOutline {
    pub access: Access,
    pub name: Symbol,
    pub descriptor: Symbol,
    /// Its index in its class.
    pub number: u16,
}

#[derive(Debug)]
pub(in crate::java) struct MethodOutline {
    pub access: Access,
    pub name: Symbol,
    pub descriptor: Symbol,
    /// Its index in its class.
    pub number: u16,
    /// The length of its code, or zero if it has none.
    pub code_bytes: u16,
    pub declares_exceptions: bool,
    /// They bear only on precision and on messages.
    pub habits: Habits,
}

/// A member, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Field(u16),
    Method(u16),
}

#[derive(Debug)]
struct Annotations {
    own: Box<[Annotation]>,
    of_parameters: Box<[(usize, Annotation)]>,
}

impl FieldOutline {
    fn of(field: &Field, number: u16, texts: &mut Texts) -> Self {
        Self { access: field.access, name: texts.add(field.name), descriptor: texts.add(field.descriptor), number }
    }
}

impl MethodOutline {
    fn of(method: &Method, number: u16, habits: &[Habits], texts: &mut Texts) -> Self {
        Self {
            access: method.access,
            name: texts.add(method.name),
            descriptor: texts.add(method.descriptor),
            number,
            code_bytes: method.code.map_or(0, |code| code.bytes.len() as u16),
            declares_exceptions: method.declares_exceptions,
            habits: habits.get(usize::from(number)).copied().unwrap_or_default(),
        }
    }

    pub fn has_code(&self) -> bool {
        self.code_bytes > 0
    }
}

fn annotations_of(fields: Vec<Field>, methods: Vec<Method>) -> Box<[(Owner, Annotations)]> {
    let of_fields = fields.into_iter().zip(0..=u16::MAX).map(|(it, at)| (Owner::Field(at), it.annotations, Vec::new()));
    let methods = methods.into_iter().zip(0..=u16::MAX);
    let of_methods = methods.map(|(it, at)| (Owner::Method(at), it.annotations, it.parameter_annotations));
    let annotated = of_fields.chain(of_methods).filter(|(_, own, more)| !own.is_empty() || !more.is_empty());
    annotated.map(|(owner, own, more)| (owner, Annotations { own: own.into(), of_parameters: more.into() })).collect()
}

impl Outline {
    /// `habits` has those of each method, unless the code is damaged.
    pub(super) fn of(file: ClassFile, habits: &[Habits], texts: &mut Texts) -> Self {
        let may_have_moved_guards =
            file.methods.iter().any(|it| !it.parameter_annotations.is_empty() || it.name.ends_with("$annotations"));
        let fields = file.fields.iter().zip(0..=u16::MAX).map(|(it, at)| FieldOutline::of(it, at, texts)).collect();
        let methods = file.methods.iter().zip(0..=u16::MAX);
        let methods = methods.map(|(it, at)| MethodOutline::of(it, at, habits, texts)).collect();
        let mut add = |text: &str| texts.add(text);
        Self {
            access: file.access,
            superclass: file.superclass.map(&mut add),
            interfaces: file.interfaces.iter().map(|name| add(name)).collect(),
            fields,
            methods,
            source_file: file.source_file.map(&mut add),
            inner_classes: file.inner_classes.iter().map(|inner| inner.map(&mut add)).collect(),
            enclosing_method: file.enclosing_method.map(|method| method.map(&mut add)),
            permitted_subclasses: file.permitted_subclasses.map(|names| names.iter().map(|name| add(name)).collect()),
            nest: file.nest.iter().map(|name| add(name)).collect(),
            may_have_moved_guards,
            annotations: annotations_of(file.fields, file.methods),
        }
    }

    fn annotations(&self, wanted: Owner) -> Option<&Annotations> {
        let index = self.annotations.binary_search_by_key(&wanted, |(owner, _)| *owner).ok()?;
        Some(&self.annotations[index].1)
    }

    pub fn field_annotations(&self, field: &FieldOutline) -> &[Annotation] {
        self.annotations(Owner::Field(field.number)).map_or(&[], |all| &all.own)
    }

    pub fn method_annotations(&self, method: &MethodOutline) -> &[Annotation] {
        self.annotations(Owner::Method(method.number)).map_or(&[], |all| &all.own)
    }

    /// Each with the position of its parameter from the last, which is 0.
    pub fn parameter_annotations(&self, method: &MethodOutline) -> &[(usize, Annotation)] {
        self.annotations(Owner::Method(method.number)).map_or(&[], |all| &all.of_parameters)
    }
}
