//! The expressions by which annotations and `effcert.toml` name a lock.

use std::sync::Arc;

use super::{
    ProgramReader,
    class::{Class, FieldRef, MethodRef},
    dotted,
    operations::View,
    scope::parameter,
};
use crate::java::{
    classfile::{FieldType, Instruction, Invocation, Kind, MemberRef},
    program::{Field, Lock, LockKind, Value},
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

fn typed<'w>(value: Value, descriptor: &'w str) -> Result<Typed<'w>, String> {
    match FieldType::parse(descriptor) {
        Ok(declared) if declared.kind() == Kind::Reference => Ok((value, declared.class())),
        _ => Err("it is not an object".into()),
    }
}

fn viewed<'w>(view: View, of: Value) -> Typed<'w> {
    (if view == View::Read { of.read_lock() } else { of.write_lock() }, LOCK)
}

impl<'w> ProgramReader<'w> {
    /// The lock that `text` names, or why it names none.
    pub(super) fn lock_named(&self, text: &str, scope: Scope<'w>) -> Result<Lock, String> {
        let parts: Vec<&str> = text.split('.').map(str::trim).collect();
        if parts.len() > MAX_PARTS {
            return Err(format!("it has more than {MAX_PARTS} parts"));
        }
        let (mut current, used) = self.head(&parts, scope)?;
        for part in &parts[used..] {
            let class = current.1.ok_or_else(|| format!("an array has no `{part}`"))?;
            current = self.member(class, Some(current.0), part)?.ok_or_else(|| match self.world.find(class) {
                Some(_) => format!("`{}` has no `{part}`", dotted(class)),
                None => format!("`{}` is neither in the input nor on the class path", dotted(class)),
            })?;
        }
        Ok(Lock { kind: current.1.map_or(LockKind::Monitor, |class| self.kind_of(class)), value: current.0 })
    }

    /// What the first parts name, and how many they are.
    fn head(&self, parts: &[&str], scope: Scope<'w>) -> Result<(Typed<'w>, usize), String> {
        let (class, is_static) = match scope {
            Scope::Field(field) => (field.class, field.item.access.is_static()),
            Scope::Method(method) => (method.class, method.item.access.is_static()),
        };
        let this = self.singleton(class).or((!is_static).then_some(Value::This));
        let special = match (parts[0], scope) {
            ("this", _) => Some((this.clone().ok_or("a static member has no `this`")?, Some(class.name()))),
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
        if passed_over.any(|(class, _)| self.sees_variable(class, parts[0])) {
            return Err("it may be a local variable that the class does not capture".into());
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
                "this" => Some((instance.ok_or("the class keeps no such enclosing instance")?, Some(named.name()))),
                part => self.member(named.name(), instance, part)?,
            };
            if let Some(found) = found {
                return Ok((found, length + 1));
            }
        }
        match parts {
            [class @ .., "class"] => {
                let class = self.jdk_class_named(class, &enclosing).ok_or("no class of that name can be found")?;
                Ok(((Value::Class(dotted(&class).into()), Some("java/lang/Class")), parts.len()))
            }
            _ => Err("nothing of that name is in scope".into()),
        }
    }

    /// The one instance of a Kotlin `object`, whose properties are static fields.
    pub(super) fn singleton(&self, class: &'w Class<'w>) -> Option<Value> {
        class.annotations().iter().find(|it| it.descriptor == "Lkotlin/Metadata;")?;
        let is_own =
            |field: &FieldRef| FieldType::parse(field.descriptor()).is_ok_and(|it| it.class() == Some(class.name()));
        let instance = class
            .fields()
            .find(|field| field.name() == "INSTANCE" && field.item.access.is_static() && is_own(field))?;
        let mut makers = self.uses.of(class.name(), "<init>");
        let is_made_once = makers.next().is_some_and(|it| it.by.name() == "<clinit>") && makers.next().is_none();
        let is_sealed = class.methods().all(|it| it.name() != "<init>" || it.item.access.is_private());
        self.stable(instance).filter(|_| is_made_once && is_sealed).map(Value::Static)
    }

    /// The field in which an inner class would keep its enclosing instance, if javac has left it out as unused. The
    /// constructors are read as if they wrote it.
    pub(super) fn dropped_link(&self, class: &'w Class<'w>) -> Option<Arc<Field>> {
        let nesting = class.nesting().filter(|it| !it.access.is_static() && !class.access.is_interface())?;
        let outer = format!("(L{};", nesting.outer.as_ref()?);
        let is_dropped = self.guards
            && !class.fields().any(|field| field.name().starts_with("this$") || field.name() == "$outer")
            && class.methods().all(|it| it.name() != "<init>" || it.descriptor().starts_with(&outer));
        is_dropped.then(|| {
            Arc::new(Field {
                name: "this$0".into(),
                class: dotted(class.name()),
                is_optional: false,
                is_fleeting: false,
            })
        })
    }

    /// The class and those around it. The compiler keeps an enclosing instance in a field such as `this$0`.
    fn enclosing(&self, class: &'w Class<'w>, this: Option<Value>) -> Vec<Enclosing<'w>> {
        let outer = |(class, instance): &Enclosing<'w>| {
            let class: &'w Class<'w> = class;
            let declaring = class.nesting().and_then(|it| it.outer);
            let outer = self.world.find(declaring.or(class.enclosing_method().map(|it| it.class))?)?;
            let link =
                class.fields().find(|field| field.item.access.is_synthetic() && field.name().starts_with("this$"));
            let kept = link.and_then(|link| self.field_value(link, instance.clone()).ok());
            let kept = kept.filter(|found| found.1 == Some(outer.name())).map(|found| found.0);
            let dropped = || Some(instance.clone()?.field(&self.dropped_link(class)?));
            Some((outer, self.singleton(outer).or(kept).or_else(dropped)))
        };
        std::iter::successors(Some((class, this)), outer).take(MAX_PARTS).collect()
    }

    /// The nearest field of this name. A local class keeps a captured variable in a field such as `val$lock`.
    fn field_named(&self, class: &'w str, name: &str) -> Option<FieldRef<'w>> {
        let named = |field: &FieldRef| field.name().strip_prefix("val$").unwrap_or(field.name()) == name;
        self.world.known_ancestors(class).into_iter().find_map(|class| class.fields().find(named))
    }

    /// The nearest method of this name that has no parameters. An interface passes on none that is static or private.
    fn getter_named(&self, class: &'w str, name: &str) -> Option<MethodRef<'w>> {
        let named = |method: &MethodRef| {
            let is_member = method.class.name() == class || !method.class.access.is_interface() || method.is_virtual();
            method.name() == name
                && method.descriptor().starts_with("()")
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
            let mut heirs = self.world.superclasses_of(class).take_while(|heir| heir.name() != owner.name());
            access.is_public()
                || access.is_protected()
                || heirs.all(|heir| !access.is_private() && heir.package() == owner.package())
        })
    }

    /// The field `part` or the getter `part()` of a class or a supertype, if there is one.
    fn member(&self, class: &'w str, of: Option<Value>, part: &str) -> Result<Option<Typed<'w>>, String> {
        let Some(name) = part.strip_suffix("()") else {
            return self.field_named(class, part).map(|field| self.field_value(field, of)).transpose();
        };
        if let Some(view) = self.view_named(class, name) {
            return Ok(Some(viewed(view, of.ok_or("a static member has no `this`")?)));
        }
        let Some(method) = self.getter_named(class, name) else { return Ok(None) };
        let how = if method.item.access.is_static() {
            Invocation::Static
        } else if self.world.find(class).is_some_and(|class| class.access.is_interface()) {
            Invocation::Interface
        } else {
            Invocation::Virtual
        };
        let call = MemberRef { class, name: method.name(), descriptor: method.descriptor() };
        let dispatch = self.dispatch(method.class, how, call);
        let value = match dispatch.methods[..] {
            [only] if !dispatch.unknown => self.gotten(only, of),
            _ => None,
        };
        let value = value.ok_or_else(|| format!("`{part}` is not one getter that returns a stable field"))?;
        // A method further up, which some subtype inherits, can be overridden without overriding the getter.
        let is_getter = |it: &MethodRef<'w>| {
            dispatch.named().any(|named| self.world.is_subtype(it.class.name(), named.class.name()))
        };
        self.named_getters.borrow_mut().extend(dispatch.involved().filter(is_getter));
        typed(value, &method.descriptor()[2..]).map(Some)
    }

    fn field_value(&self, field: FieldRef<'w>, of: Option<Value>) -> Result<Typed<'w>, String> {
        let name = field.name();
        let stable = self.stable(field).ok_or_else(|| format!("the field `{name}` can change; make it final"))?;
        let value = if field.item.access.is_static() {
            Value::Static(stable)
        } else {
            of.ok_or_else(|| format!("there is no instance whose field `{name}` it could be"))?.field(&stable)
        };
        typed(value, field.descriptor())
    }

    /// What a method returns, if all that it does is to follow stable fields from `this` or from a static field.
    fn gotten(&self, getter: MethodRef<'w>, this: Option<Value>) -> Option<Value> {
        let mut value = None;
        let (code, pool) = getter.code()?;
        for instruction in code.scan(pool).take(MAX_PARTS) {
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
