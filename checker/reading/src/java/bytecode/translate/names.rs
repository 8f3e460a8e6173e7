//! The names by which statements and baselines know methods.

use crate::java::{
    bytecode::{class::MethodRef, dotted, simple_name},
    classfile::MethodType,
};

/// A name as one line of a baseline can hold it.
pub(in crate::java::bytecode) fn printable(name: &str) -> String {
    let is_plain = |c: char| c == ' ' || !(c.is_whitespace() || c.is_control() || c == '#' || c == '\\');
    let mut text = String::with_capacity(name.len());
    for (at, c) in name.char_indices() {
        if is_plain(c) && (c != ' ' || name[..at].ends_with([',', ':'])) {
            text.push(c)
        } else {
            text.extend(c.escape_unicode())
        }
    }
    text
}

/// The result type is a part of the name only for a bridge, or where it alone tells two methods apart.
pub(in crate::java::bytecode) fn full_name(method: MethodRef) -> String {
    let signature =
        MethodType::parse(method.descriptor()).unwrap_or(MethodType { parameters: Vec::new(), result: None });
    let parameters: Vec<String> = signature.parameters.iter().map(ToString::to_string).collect();
    let mut name = format!("{}.{}({})", dotted(method.class.name()), method.name(), parameters.join(", "));
    let is_twin = |other: MethodRef| {
        other.name() == method.name()
            && other.descriptor() != method.descriptor()
            && (method.item.access.is_bridge() || !other.item.access.is_bridge())
            && MethodType::parse(other.descriptor()).is_ok_and(|it| it.parameters == signature.parameters)
    };
    if method.class.methods().any(is_twin) {
        name += &format!(": {}", signature.result.map_or("void".into(), |result| result.to_string()));
    }
    printable(&name)
}

/// For messages: the types of the parameters, such as `(long, TimeUnit)`, if the method's name is not enough in its class.
pub(super) fn overload(method: MethodRef) -> String {
    let is_other = |other: &MethodRef| {
        other.name() == method.name() && other.descriptor() != method.descriptor() && !other.item.access.is_synthetic()
    };
    let types = |method: MethodRef, shorten: fn(&str) -> &str| {
        let parameters = MethodType::parse(method.descriptor()).map(|it| it.parameters).unwrap_or_default();
        let name = |parameter| shorten(&ToString::to_string(parameter).replace('.', "/")).replace('/', ".");
        format!("({})", parameters.iter().map(name).collect::<Vec<_>>().join(", "))
    };
    let others: Vec<String> = method.class.methods().filter(is_other).map(|it| types(it, simple_name)).collect();
    match types(method, simple_name) {
        _ if others.is_empty() => String::new(),
        short if others.contains(&short) => types(method, |name| name),
        short => short,
    }
}
