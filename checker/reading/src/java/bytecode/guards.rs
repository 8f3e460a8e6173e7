//! The guards of fields, and the guards that a compiler has moved or lost.

use super::{
    ProgramReader,
    class::{Class, FieldRef, MethodRef},
    contracts::{Clause, unresolved, unwrapped},
    dotted,
    expressions::Scope,
    simple_name,
    trace::{self, slot_types},
};
use crate::java::{
    classfile::{Annotation, ElementValue, Instruction, MethodType},
    program::{Lock, Refusal, RefusalKind, Role, Value},
};

fn is_guard(annotation: &&Annotation) -> bool {
    annotation.simple_name() == "GuardedBy"
}

pub(super) fn has_guard(method: MethodRef) -> bool {
    unwrapped(method.annotations()).any(|it| is_guard(&it) || it.simple_name() == "Holding")
}

/// The `GuardedBy` annotations of a field. Scala and Kotlin leave that of a property on the constructor's parameter, and
/// Kotlin also on a method that it adds for the purpose.
pub(super) fn annotations_of<'w>(field: FieldRef<'w>) -> Vec<&'w Annotation> {
    let mut found: Vec<_> = unwrapped(field.annotations()).filter(is_guard).collect();
    for method in field.class.methods().take_while(|_| field.class.outline.may_have_moved_guards) {
        if let Some(property) = method.name().strip_suffix("$annotations")
            && [property, property.trim_start_matches("get")].iter().any(|it| it.eq_ignore_ascii_case(field.name()))
        {
            found.extend(unwrapped(method.annotations()).filter(is_guard));
        }
        let on_parameters = method.parameter_annotations().iter().filter(|(_, it)| is_guard(&it));
        found.extend(on_parameters.filter(|(from_last, _)| initialises(method, *from_last, field)).map(|(_, it)| it));
    }
    found
}

/// Whether the method is a constructor that stores this parameter in the field.
fn initialises<'w>(method: MethodRef<'w>, from_last: usize, field: FieldRef<'w>) -> bool {
    let parameters = MethodType::parse(method.descriptor()).map(|it| it.parameters).unwrap_or_default();
    let from_there: usize = parameters.iter().rev().take(from_last + 1).map(|it| it.kind().slots()).sum();
    let slot = slot_types(Some(""), method.descriptor()).len() - from_there;
    let arrivals = || trace::arrivals(method, &|it| it == slot, &|_, _| false).unwrap_or_default();
    method.name() == "<init>"
        && arrivals().iter().any(|it| matches!(it.instruction, Instruction::PutField(to) if to.name == field.name()))
}

/// Whether the class is a `GuardedBy` annotation that compilers discard.
pub(super) fn is_discarded_guard(class: &Class) -> bool {
    let is_source = |annotation: &Annotation| {
        annotation.simple_name() == "Retention"
            && matches!(annotation.element("value"), Some(ElementValue::Enum { name, .. }) if name == "SOURCE")
    };
    simple_name(class.name()) == "GuardedBy" && class.annotations().iter().any(is_source)
}

pub(super) fn discarded(class: &Class) -> Refusal {
    let message = format!("`@{}` has `SOURCE` retention, so no class file shows its guards", dotted(class.name()));
    Refusal::new(RefusalKind::LostGuard, message, "give the annotation `CLASS` or `RUNTIME` retention")
}

impl<'w> ProgramReader<'w> {
    /// Kotlin copies an inline function into its callers, where nothing marks it as guarded.
    pub(super) fn refuse_inline(&self, method: MethodRef<'w>) -> Option<Refusal> {
        let variables = (self.guards && method.class.included && has_guard(method)).then(|| method.variables())?;
        variables.iter().find(|variable| variable.name.strip_prefix("$i$f$") == Some(method.name()))?;
        let message = "the guard is on an inline function, whose calls no class file shows".into();
        Some(Refusal::new(
            RefusalKind::LostGuard,
            message,
            "remove `inline`, or guard the fields that the function uses",
        ))
    }

    /// The guards of a field, which jvm-locks has none of.
    pub(super) fn field_guards(&self, field: FieldRef<'w>) -> Result<Vec<Lock>, Refusal> {
        let annotations = if self.guards { annotations_of(field) } else { Vec::new() };
        let guard = |text| {
            let fail = |cause: String| unresolved(Clause::Holding, text, field.class.name(), field.name(), &cause);
            self.lock_named(text, Scope::Field(field)).map_err(fail)
        };
        annotations.iter().flat_map(|annotation| annotation.strings("value").unwrap_or(vec![""])).map(guard).collect()
    }

    pub(super) fn is_guarded(&self, field: FieldRef<'w>) -> bool {
        !self.field_guards(field).is_ok_and(|guards| guards.is_empty())
    }

    pub(super) fn guards_itself(&self, field: FieldRef<'w>, guard: &Lock) -> bool {
        match &guard.value {
            Value::Field(of, _) if **of != Value::This => false,
            Value::Field(_, named) | Value::Static(named) => self.stable(field).as_ref() == Some(named),
            _ => false,
        }
    }

    /// The field that guards itself and that an accessor, such as `access$100` or a private getter, does nothing but
    /// read. The accessor is a helper, so all its callers are selected.
    pub(super) fn accessed_by(&self, method: MethodRef<'w>) -> Option<FieldRef<'w>> {
        use Instruction::{GetField, GetStatic, Load, Return};
        let access = method.item.access;
        let descriptor = method.descriptor();
        if !self.guards || !access.is_private() && !access.is_synthetic() {
            return None;
        }
        let code: Vec<_> = method.instructions().take(3).map(|(_, instruction)| instruction).collect();
        let field =
            match (&code[..], MethodType::parse(descriptor).ok()?.parameter_slots() + usize::from(!access.is_static()))
            {
                ([Load(_, 0), GetField(field), Return(_)], 1) | ([GetStatic(field), Return(_)], 0) => *field,
                _ => return None,
            };
        let field = self.world.resolve_field(field)?;
        let guards_itself = self.field_guards(field).ok()?.iter().any(|guard| self.guards_itself(field, guard));
        (guards_itself && matches!(self.role(method), Role::Helper(_))).then_some(field)
    }
}
