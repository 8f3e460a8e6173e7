//! What the names of parameters, local variables and classes meant in the source, as far as a class file shows it.

use super::{
    ProgramReader,
    class::{Class, MethodRef},
    dotted,
    expressions::Enclosing,
};
use crate::java::{
    classfile::{InnerClass, LocalVariable, MethodType},
    jdk,
};

/// The method in whose text the method called `name` stands, and whether it is the body of a lambda there.
fn written_in(name: &str) -> (&str, bool) {
    match name.strip_prefix("lambda$").and_then(|rest| rest.split_once('$')) {
        Some(("new", _)) => ("<init>", true),
        Some(("static", _)) => ("<clinit>", true),
        Some((method, _)) => (method, true),
        None => (name, false),
    }
}

/// How many parameters the compiler put before those of the source: the name and the number of an enum constant, or the
/// enclosing instance. A local class does not say whether it has one.
fn implicit_parameters(method: MethodRef, signature: &MethodType) -> Option<usize> {
    let class = method.class;
    let first = signature.parameters.first().and_then(|first| first.class());
    match class.nesting() {
        _ if method.name() != "<init>" => Some(0),
        _ if class.access.is_enum() => Some(2),
        Some(nested) if nested.access.is_static() => Some(0),
        Some(nested) if nested.outer.is_some() => Some(1),
        _ if class.enclosing_method().is_some_and(|around| first == Some(around.class)) => None,
        _ => Some(0),
    }
}

/// The slot and the descriptor of the parameter `#1`, `#2`, ..., or of the one that the class file calls `name`.
pub(super) fn parameter<'w>(method: MethodRef<'w>, name: &str) -> Result<Option<(u16, &'w str)>, String> {
    let Ok(signature) = MethodType::parse(method.descriptor()) else { return Ok(None) };
    let names = method.parameter_names();
    let position = match name.strip_prefix('#').and_then(|number| number.parse::<u8>().ok()?.checked_sub(1)) {
        Some(index) => {
            let unclear = "the compiler may have added a parameter to this constructor; use the parameter's name";
            Some(usize::from(index) + implicit_parameters(method, &signature).ok_or(unclear)?)
        }
        None if names.len() != signature.parameters.len() => None,
        None => names.iter().position(|it| it.as_deref() == Some(name)),
    };
    let named = method.variables().iter().find(|it| it.start == 0 && it.name == name).map(|it| it.slot);
    let mut slot = u16::from(!method.item.access.is_static());
    for (index, parameter) in (0..255).zip(signature.parameters) {
        if named == Some(slot) || position == Some(index) {
            return Ok(Some((slot, parameter.descriptor())));
        }
        slot += parameter.kind().slots() as u16;
    }
    Ok(None)
}

impl<'w> ProgramReader<'w> {
    /// Whether the code that declares a local or anonymous class has a variable of this name.
    pub(super) fn sees_variable(&self, class: &'w Class<'w>, name: &str) -> bool {
        let Some(around) = class.enclosing_method() else { return false };
        let mut methods = self.world.find(around.class).into_iter().flat_map(Class::methods);
        methods.any(|method| {
            let (own, is_lambda) = written_in(method.name());
            let (sees_locals, sees_parameters) = match &around.method {
                // A class in a lambda may name the method around the lambda, or the lambda's body.
                Some((named, descriptor)) => {
                    let (written, names_lambda) = written_in(named);
                    let sees = own == written && (is_lambda || names_lambda || *descriptor == method.descriptor());
                    (sees, sees)
                }
                // An initialiser is compiled into each constructor, whose parameters it does not see.
                None => (own.starts_with('<'), own.starts_with('<') && is_lambda),
            };
            let sees =
                |it: &LocalVariable| it.name == name && if it.start == 0 { sees_parameters } else { sees_locals };
            sees_parameters && method.parameter_names().iter().flatten().any(|it| it == name)
                || sees_locals && method.variables().iter().any(sees)
        })
    }

    /// The class that `parts` name within the `enclosing` classes, of which the first is the innermost.
    pub(super) fn class_named(
        &self,
        parts: &[&str],
        enclosing: &[Enclosing<'w>],
    ) -> Result<Option<&'w Class<'w>>, String> {
        let members =
            |class, names: &[&str]| names.iter().try_fold(class, |class, name| self.member_class(class, name));
        let is_local = |it: InnerClass<&str>| {
            it.outer.is_none()
                && it.simple_name == Some(parts[0])
                && enclosing.iter().all(|(class, _)| class.name() != it.name)
        };
        let in_code = enclosing.iter().any(|(class, _)| class.enclosing_method().is_some());
        if in_code && enclosing.iter().any(|(class, _)| class.inner_classes().any(is_local)) {
            return Err(format!("`{}` may be a local class", parts[0]));
        }
        let in_scope = |&(class, _): &Enclosing<'w>| {
            let is_named = class.nesting().is_some_and(|it| it.simple_name == Some(parts[0]));
            self.member_class(class, parts[0]).or(is_named.then_some(class))
        };
        if let Some(first) = enclosing.iter().find_map(in_scope) {
            return Ok(members(first, &parts[1..]));
        }
        let package = enclosing[0].0.package();
        let in_package = self.world.find(format!("{package}/{}", parts[0]).trim_start_matches('/'));
        let qualified = |at: usize| members(self.world.find(&parts[..at].join("/"))?, &parts[at..]);
        if let Some(found) = in_package.is_none().then(|| (2..=parts.len()).find_map(qualified)).flatten() {
            return Ok(Some(found));
        }
        // Class files keep no imports, so a class is taken only if the code shows no other of its simple name.
        let is_named =
            |name: &str| name.strip_suffix(parts[0]).is_some_and(|it| it.is_empty() || it.ends_with(['/', '$']));
        let mut in_input = self.world.included.iter().filter(|class| is_named(class.name()));
        let Some(first) = in_package.or_else(|| in_input.next().filter(|_| in_input.next().is_none())) else {
            return Ok(None);
        };
        let mut mentioned = enclosing.iter().flat_map(|(class, _)| class.constant_classes());
        match mentioned.find(|&name| is_named(name) && name != first.name()) {
            Some(other) if !enclosing.iter().any(|(class, _)| class.name() == first.name()) => Err(format!(
                "`{}` may be `{}` or `{}`; write the full name",
                parts[0],
                dotted(first.name()),
                dotted(other)
            )),
            _ => Ok(members(first, &parts[1..])),
        }
    }

    /// The internal name of the JDK's class that `parts` name: in full, or simply if it is the only class of that simple
    /// name that the `enclosing` classes use, or else is in `java.lang`.
    pub(super) fn jdk_class_named(&self, parts: &[&str], enclosing: &[Enclosing<'w>]) -> Option<String> {
        let in_full = (1..parts.len()).map(|at| format!("{}/{}", parts[..at].join("/"), parts[at..].join("$")));
        let nested = parts.join("$");
        let used = enclosing.iter().flat_map(|(class, _)| class.constant_classes());
        let mut simply: Vec<String> =
            used.filter(|name| name.ends_with(&format!("/{nested}"))).map(str::to_owned).collect();
        simply.sort_unstable();
        simply.dedup();
        if simply.is_empty() {
            simply.push(format!("java/lang/{nested}"));
        }
        let is_clear = simply.len() == 1;
        in_full.chain(simply.into_iter().filter(|_| is_clear)).find(|name| jdk::knows(name))
    }

    /// The member class of this name that a class declares or inherits. One that is not inherited still hides those above it.
    fn member_class(&self, class: &'w Class<'w>, name: &str) -> Option<&'w Class<'w>> {
        let mut hiding: Vec<&'w str> = Vec::new();
        self.world.ancestors_of(class).iter().find_map(|&owner| {
            let member = self.world.find(&format!("{owner}${name}"))?;
            if hiding.iter().any(|below| self.world.is_subtype(below, owner)) {
                return None;
            }
            hiding.push(owner);
            let is_inherited = member.nesting().is_none_or(|InnerClass { access, .. }| {
                access.is_public()
                    || access.is_protected()
                    || !access.is_private() && member.package() == class.package()
            });
            (owner == class.name() || is_inherited).then_some(member)
        })
    }
}
