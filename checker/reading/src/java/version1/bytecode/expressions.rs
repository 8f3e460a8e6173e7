//! The expressions by which annotations and `effcert.toml` name a lock.

use super::{
    ProgramReader, dotted,
    hierarchy::{Class, FieldRef, MethodRef},
    operations::View,
    scope::parameter,
};
use crate::java::{
    classfile::{FieldType, Instruction, Invocation, Kind, MemberRef},
    version1::program::{Lock, LockKind, Refusal, Value},
};

/// The most parts that an expression may have.
const MAX_PARTS: usize = 32;

/// The member that an expression is written on.
#[derive(Clone, Copy)]
pub(super) enum Scope<'w> {
    Field(FieldRef<'w>),
    Method(MethodRef<'w>),
}

/// A name, and the class of its declared type unless that is an array.
type Typed<'w> = (Value, Option<&'w str>);

/// A class whose members are in scope, and the instance of it that is.
pub(super) type Enclosing<'w> = (&'w Class<'w>, Option<Value>);

const LOCK: Option<&str> = Some("java/util/concurrent/locks/Lock");

fn typed<'w>(value: Value, descriptor: &'w str) -> Result<Typed<'w>, Refusal> {
    match FieldType::parse(descriptor) {
        Ok(declared) if declared.kind() == Kind::Reference => Ok((value, declared.class())),
        _ => Err(Refusal),
    }
}

fn viewed<'w>(view: View, of: Value) -> Typed<'w> {
    (if view == View::Read { of.read_lock() } else { of.write_lock() }, LOCK)
}

impl<'w> ProgramReader<'w> {
    /// The lock that `text` names.
    pub(super) fn lock_named(&self, text: &str, scope: Scope<'w>) -> Result<Lock, Refusal> {
        let parts: Vec<&str> = text.split('.').map(str::trim).collect();
        if parts.len() > MAX_PARTS {
            return Err(Refusal);
        }
        let (mut current, used) = self.head(&parts, scope)?;
        for part in &parts[used..] {
            let class = current.1.ok_or(Refusal)?;
            current = self.member(class, Some(current.0), part)?.ok_or(Refusal)?;
        }
        Ok(Lock { kind: current.1.map_or(LockKind::Monitor, |class| self.kind_of(class)), value: current.0 })
    }

    /// What the first parts name, and how many they are.
    fn head(&self, parts: &[&str], scope: Scope<'w>) -> Result<(Typed<'w>, usize), Refusal> {
        let (class, is_static) = match scope {
            Scope::Field(field) => (field.class, field.item.access.is_static()),
            Scope::Method(method) => (method.class, method.item.access.is_static()),
        };
        let this = (!is_static).then_some(Value::This);
        let special = match (parts[0], scope) {
            ("this", _) => Some((this.clone().ok_or(Refusal)?, Some(class.name()))),
            ("itself" | "<self>", Scope::Field(field)) => Some(self.field_value(field, this.clone())?),
            (name, Scope::Method(method)) => {
                parameter(method, name)?.map(|(slot, descriptor)| typed(Value::Arg(slot), descriptor)).transpose()?
            }
            _ => None,
        };
        if let Some(found) = special {
            return Ok((found, 1));
        }
        let enclosing = self.enclosing(class, this);
        let mut passed_over = enclosing.iter().take_while(|(class, _)| !self.has(class, parts[0]));
        // It may be a local variable that the class does not capture.
        if passed_over.any(|(class, _)| self.sees_variable(class, parts[0])) {
            return Err(Refusal);
        }
        // What a class does not inherit hides nothing, and is meant only if nothing else is.
        let (in_scope, others): (Vec<_>, Vec<_>) = enclosing.iter().partition(|(class, _)| self.has(class, parts[0]));
        for (class, instance) in in_scope.into_iter().chain(others) {
            if let Some(found) = self.member(class.name(), instance.clone(), parts[0])? {
                return Ok((found, 1));
            }
        }
        for length in 1..parts.len() {
            let Some(named) = self.class_named(&parts[..length], &enclosing)? else { continue };
            let inside = enclosing.iter().find(|(class, _)| self.world.is_subtype(class.name(), named.name()));
            let exactly = enclosing.iter().find(|(class, _)| class.name() == named.name());
            let instance = exactly.or(inside).and_then(|(_, instance)| instance.clone());
            let found = match parts[length] {
                "class" => Some((Value::Class(dotted(named.name()).into()), Some("java/lang/Class"))),
                "this" => Some((instance.ok_or(Refusal)?, Some(named.name()))),
                part => self.member(named.name(), instance, part)?,
            };
            if let Some(found) = found {
                return Ok((found, length + 1));
            }
        }
        Err(Refusal)
    }

    /// The class and those around it. The compiler keeps an enclosing instance in a field such as `this$0`.
    fn enclosing(&self, class: &'w Class<'w>, this: Option<Value>) -> Vec<Enclosing<'w>> {
        let outer = |(class, instance): &Enclosing<'w>| {
            let file = &class.file;
            let class: &'w Class<'w> = class;
            let declaring = file.nesting().and_then(|it| it.outer);
            let outer = self.world.find(declaring.or(file.enclosing_method.as_ref().map(|it| it.class))?)?;
            let link =
                class.fields().find(|field| field.item.access.is_synthetic() && field.item.name.starts_with("this$"));
            let instance = link.and_then(|link| self.field_value(link, instance.clone()).ok());
            Some((outer, instance.filter(|found| found.1 == Some(outer.name())).map(|found| found.0)))
        };
        std::iter::successors(Some((class, this)), outer).take(MAX_PARTS).collect()
    }

    /// The nearest field of this name. A local class keeps a captured variable in a field such as `val$lock`.
    fn field_named(&self, class: &'w str, name: &str) -> Option<FieldRef<'w>> {
        let named = |field: &FieldRef| field.item.name.strip_prefix("val$").unwrap_or(field.item.name) == name;
        self.world.known_ancestors(class).into_iter().find_map(|class| class.fields().find(named))
    }

    /// The nearest method of this name that has no parameters. An interface passes on none that is static or private.
    fn getter_named(&self, class: &'w str, name: &str) -> Option<MethodRef<'w>> {
        let named = |method: &MethodRef| {
            let is_member =
                method.class.name() == class || !method.class.file.access.is_interface() || method.is_virtual();
            method.item.name == name
                && method.item.descriptor.starts_with("()")
                && !method.item.access.is_bridge()
                && is_member
        };
        self.world.known_ancestors(class).into_iter().find_map(|class| class.methods().find(named))
    }

    fn view_named(&self, class: &'w str, name: &str) -> Option<View> {
        let name = ["readLock", "writeLock"].into_iter().find(|&view| view == name)?;
        self.view(MemberRef { class, name, descriptor: "()L" })
    }

    /// Whether the class declares or inherits the field `part` or the getter `part()`.
    fn has(&self, class: &'w Class<'w>, part: &str) -> bool {
        let found = match part.strip_suffix("()") {
            Some(name) if self.view_named(class.name(), name).is_some() => return true,
            Some(name) => self.getter_named(class.name(), name).map(|it| (it.class, it.item.access)),
            None => self.field_named(class.name(), part).map(|it| (it.class, it.item.access)),
        };
        found.is_some_and(|(owner, access)| {
            let mut heirs = self.world.superclasses(class.name()).take_while(|heir| heir.name() != owner.name());
            access.is_public()
                || access.is_protected()
                || heirs.all(|heir| !access.is_private() && heir.file.package() == owner.file.package())
        })
    }

    /// The field `part` or the getter `part()` of a class or a supertype, if there is one.
    fn member(&self, class: &'w str, of: Option<Value>, part: &str) -> Result<Option<Typed<'w>>, Refusal> {
        let Some(name) = part.strip_suffix("()") else {
            return self.field_named(class, part).map(|field| self.field_value(field, of)).transpose();
        };
        if let Some(view) = self.view_named(class, name) {
            return Ok(Some(viewed(view, of.ok_or(Refusal)?)));
        }
        let Some(method) = self.getter_named(class, name) else { return Ok(None) };
        let how = if method.item.access.is_static() {
            Invocation::Static
        } else if self.world.find(class).is_some_and(|class| class.file.access.is_interface()) {
            Invocation::Interface
        } else {
            Invocation::Virtual
        };
        let call = MemberRef { class, name: method.item.name, descriptor: method.item.descriptor };
        let dispatch = self.dispatch(method.class, how, call);
        let value = match dispatch.methods[..] {
            [only] if !dispatch.unknown => self.gotten(only, of),
            _ => None,
        };
        let value = value.ok_or(Refusal)?;
        // A method further up, which some subtype inherits, can be overridden without overriding the getter.
        let is_getter = |it: &MethodRef<'w>| {
            dispatch.named().any(|named| self.world.is_subtype(it.class.name(), named.class.name()))
        };
        self.named_getters.borrow_mut().extend(dispatch.involved().filter(is_getter));
        typed(value, &method.item.descriptor[2..]).map(Some)
    }

    fn field_value(&self, field: FieldRef<'w>, of: Option<Value>) -> Result<Typed<'w>, Refusal> {
        let stable = self.stable(field).ok_or(Refusal)?;
        let value =
            if field.item.access.is_static() { Value::Static(stable) } else { of.ok_or(Refusal)?.field(&stable) };
        typed(value, field.item.descriptor)
    }

    /// What a method returns, if all that it does is to follow stable fields from `this` or from a static field.
    fn gotten(&self, getter: MethodRef<'w>, this: Option<Value>) -> Option<Value> {
        let mut value = None;
        for instruction in getter.item.code.as_ref()?.scan(getter.class.file.pool).take(MAX_PARTS) {
            value = Some(match (instruction.ok()?.1, value) {
                (Instruction::Load(Kind::Reference, 0), None) => this.clone()?,
                (Instruction::GetStatic(field), of @ None) | (Instruction::GetField(field), of @ Some(_)) => {
                    self.field_value(self.world.resolve_field(field)?, of).ok()?.0
                }
                (Instruction::Invoke(Invocation::Virtual | Invocation::Interface, call), Some(of)) => {
                    viewed(self.view(call)?, of).0
                }
                (Instruction::Return(Some(Kind::Reference)), value) => return value,
                _ => return None,
            });
        }
        None
    }
}
