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
}

#[derive(Debug)]
pub(in crate::java) struct FieldOutline {
    pub access: Access,
    pub name: Symbol,
    pub descriptor: Symbol,
    pub generic_type: Option<Symbol>,
    annotations: Option<Box<Annotations>>,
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
    annotations: Option<Box<Annotations>>,
}

/// Most members have none, and then take no room for them.
#[derive(Debug)]
struct Annotations {
    own: Vec<Annotation>,
    of_parameters: Vec<(usize, Annotation)>,
}

impl Annotations {
    fn of(own: Vec<Annotation>, of_parameters: Vec<(usize, Annotation)>) -> Option<Box<Self>> {
        if own.is_empty() && of_parameters.is_empty() {
            return None;
        }
        let mut all = Self { own, of_parameters };
        all.own.shrink_to_fit();
        all.of_parameters.shrink_to_fit();
        Some(Box::new(all))
    }
}

impl FieldOutline {
    fn of(field: Field, texts: &mut Texts) -> Self {
        Self {
            access: field.access,
            name: texts.add(field.name),
            descriptor: texts.add(field.descriptor),
            generic_type: field.generic_type.map(|text| texts.add(text)),
            annotations: Annotations::of(field.annotations, Vec::new()),
        }
    }

    pub fn annotations(&self) -> &[Annotation] {
        self.annotations.as_ref().map_or(&[], |all| &all.own)
    }
}

impl MethodOutline {
    fn of(method: Method, number: u16, habits: &[Habits], texts: &mut Texts) -> Self {
        Self {
            access: method.access,
            name: texts.add(method.name),
            descriptor: texts.add(method.descriptor),
            number,
            code_bytes: method.code.map_or(0, |code| code.bytes.len() as u16),
            declares_exceptions: method.declares_exceptions,
            habits: habits.get(usize::from(number)).copied().unwrap_or_default(),
            annotations: Annotations::of(method.annotations, method.parameter_annotations),
        }
    }

    pub fn has_code(&self) -> bool {
        self.code_bytes > 0
    }

    pub fn annotations(&self) -> &[Annotation] {
        self.annotations.as_ref().map_or(&[], |all| &all.own)
    }

    /// Each with the position of its parameter from the last, which is 0.
    pub fn parameter_annotations(&self) -> &[(usize, Annotation)] {
        self.annotations.as_ref().map_or(&[], |all| &all.of_parameters)
    }
}

impl Outline {
    /// `habits` has those of each method, unless the code is damaged.
    pub(super) fn of(file: ClassFile, habits: &[Habits], texts: &mut Texts) -> Self {
        let may_have_moved_guards =
            file.methods.iter().any(|it| !it.parameter_annotations.is_empty() || it.name.ends_with("$annotations"));
        // Collecting in place would keep the room of the parsed members, which are several times as large.
        let mut fields = Vec::with_capacity(file.fields.len());
        fields.extend(file.fields.into_iter().map(|field| FieldOutline::of(field, texts)));
        let mut methods = Vec::with_capacity(file.methods.len());
        methods.extend(
            file.methods.into_iter().zip(0..=u16::MAX).map(|(it, at)| MethodOutline::of(it, at, habits, texts)),
        );
        let mut add = |text: &str| texts.add(text);
        Self {
            access: file.access,
            superclass: file.superclass.map(&mut add),
            interfaces: file.interfaces.iter().map(|name| add(name)).collect(),
            fields: fields.into(),
            methods: methods.into(),
            source_file: file.source_file.map(&mut add),
            inner_classes: file.inner_classes.iter().map(|inner| inner.map(&mut add)).collect(),
            enclosing_method: file.enclosing_method.map(|method| method.map(&mut add)),
            permitted_subclasses: file.permitted_subclasses.map(|names| names.iter().map(|name| add(name)).collect()),
            nest: file.nest.iter().map(|name| add(name)).collect(),
            may_have_moved_guards,
        }
    }
}
