//! Counts what the input has, so that a verdict can say what it covers and what it does not.

use std::collections::BTreeSet;

use super::{ProgramReader, class::Class, dotted, guards, synchronisers::WAITS};
use crate::java::{
    jdk::{STAMP_METHODS, STAMPED_LOCK},
    program::Census,
};

impl<'w> ProgramReader<'w> {
    pub(super) fn census(&self, using_locks: usize) -> Census {
        let included = self.world.included;
        let fields = included.iter().flat_map(Class::fields).filter(|&it| !guards::annotations_of(it).is_empty());
        let methods = included
            .iter()
            .flat_map(Class::methods)
            .filter(|&it| guards::has_guard(it) && !it.item.access.is_synthetic());
        let calls = |names| self.uses.calls(names).take_while(|_| !self.sync).map(|found| found.member);
        let supertypes = included.iter().flat_map(|class| self.world.ancestors_of(class).to_vec());
        let missing: BTreeSet<&str> =
            self.uses.outside.iter().copied().chain(supertypes).filter(|it| self.world.is_missing(it)).collect();
        let annotations = self.world.library.names().iter().filter(|name| name.ends_with("GuardedBy"));
        let discarded =
            annotations.filter_map(|name| self.world.find(name)).filter(|it| guards::is_discarded_guard(it));
        Census {
            classes: included.len(),
            using_locks,
            guards: fields.count() + methods.count(),
            synchronized: self.uses.monitors(),
            waits: calls(&WAITS).filter(|&call| self.awaited(call).is_some()).count(),
            stamped: calls(&STAMP_METHODS).filter(|call| call.class == STAMPED_LOCK).count(),
            missing: missing.into_iter().map(dotted).collect(),
            left_out: self.world.left_out,
            unread: 0,
            discarded_guards: discarded.map(|class| dotted(class.name())).collect(),
        }
    }
}
