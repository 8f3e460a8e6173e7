//! The members of a container of the JDK, which it renders, hashes and compares along with itself.

use super::{
    OBJECT, OrderReader,
    flow::{Definition, Flow, ValueId, field_type},
    outside,
};
use crate::java::classfile::Invocation;

const CONTAINERS: [&str; 7] = [
    "java/util/Collection",
    "java/util/EventObject",
    "java/util/Map",
    "java/util/Map$Entry",
    "java/util/Optional",
    "java/util/concurrent/atomic/AtomicReference",
    "java/util/concurrent/atomic/AtomicReferenceArray",
];

/// The methods whose result has no member that their receiver lacks, other than those that give a view.
const SELECTORS: [&str; 6] = ["filter", "limit", "parallelStream", "skip", "sorted", "stream"];

impl<'w> OrderReader<'_, 'w> {
    pub(super) fn is_container(&self, class: &'w str) -> bool {
        class == "java/lang/Iterable" || CONTAINERS.iter().any(|container| self.is_below(class, container))
    }

    /// Types that cover the members of a container or an array, at any depth.
    pub(super) fn member_types(&self, flow: &Flow<'w>, mut value: ValueId) -> Vec<&'w str> {
        if let Some(element) = flow.stated_type(value).strip_prefix('[').and_then(field_type) {
            return vec![if element.starts_with('[') || self.is_container(element) { OBJECT } else { element }];
        }
        while let Definition::Result(call, stated) = *flow.definition(value)
            && let call = &flow.calls[call]
            && (SELECTORS.contains(&call.member.name) || outside::gives_view(call.member.name, stated))
            && call.how != Invocation::Static
            && call.member.class.starts_with("java/util/")
        {
            value = call.args[0];
        }
        let Definition::Field(_, member) = *flow.definition(value) else { return vec![OBJECT] };
        let generic_type = self.world.resolve_field(member).and_then(|field| field.generic_type());
        generic_type.and_then(|it| self.type_arguments(it)).unwrap_or_else(|| vec![OBJECT])
    }

    /// The classes in a generic type, unless a variable, a wildcard or a raw container leaves some member's type open.
    fn type_arguments(&self, generic_type: &'w str) -> Option<Vec<&'w str>> {
        let mut found = Vec::new();
        for part in generic_type.split_inclusive(['<', ';']).filter(|&part| part != ">;") {
            let class = part.trim_start_matches(['+', '[']).strip_prefix('L')?.strip_suffix(['<', ';'])?;
            let is_plain = part.ends_with('<') && class.starts_with("java/");
            (is_plain || !self.is_container(class)).then_some(())?;
            found.push(class);
        }
        // The first is the container itself.
        Some(found.get(1..)?.to_vec())
    }
}
