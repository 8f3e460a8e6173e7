//! Overrides of methods that outside code knows. It calls those with no thought of what an override
//! asks for, if it ever has the object under that type.

use super::{ProgramReader, class::MethodRef, hierarchy::is_plain_interface, simple_name};
use crate::java::{
    jdk,
    program::{Refusal, RefusalKind},
};

/// How many calls through the outside method a finding points at.
const MAX_CALLS_SHOWN: usize = 3;

impl<'w> ProgramReader<'w> {
    /// The types outside the input that have a method which this one overrides, in its own class or in a subclass.
    pub(super) fn outside_declarers(&self, method: MethodRef<'w>) -> Vec<&'w str> {
        let name = method.name();
        let has_own = |ancestor: &str| match self.world.find(ancestor) {
            Some(class) => !class.included && class.virtual_method(name, method.descriptor()).is_some(),
            None => jdk::knows(ancestor) && jdk::has_method(ancestor, name, Some(method.arity())),
        };
        // A type of the library that only inherits the method may still call it, or pass its object on.
        let declares = |&ancestor: &&'w str| match self.world.library.has(ancestor) && !self.world.is_platform(ancestor)
        {
            true => self.world.ancestors(ancestor).iter().any(|above| has_own(above)),
            false => has_own(ancestor),
        };
        if !method.is_virtual() {
            return Vec::new();
        }
        self.world.above_subtypes(method.class.name()).iter().copied().filter(declares).collect()
    }

    /// The other methods that a call can name to run this one, in its own class or in a subclass that inherits it.
    pub(super) fn overridden_by(&self, method: MethodRef<'w>) -> Vec<MethodRef<'w>> {
        if !method.is_virtual() {
            return Vec::new();
        }
        let class = method.class.name();
        let signature = self.world.signature(method.name(), method.descriptor());
        let above = [self.world.above_subtypes(class), self.world.ancestors(class)];
        let above = above.iter().flat_map(|names| names.iter()).filter_map(|name| self.world.find(name));
        let mut found: Vec<_> = above.filter_map(|it| it.virtual_method_with(&signature)).collect();
        found.retain(|other| !self.world.is_subtype(other.class.name(), method.class.name()));
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Those of them in the input that outside code can call.
    pub(super) fn public_declarations(&self, method: MethodRef<'w>) -> Vec<MethodRef<'w>> {
        let mut found = self.overridden_by(method);
        found.retain(|it| it.class.included && it.item.access.is_public() && self.world.is_reachable(it.class));
        found
    }

    /// Whether a framework or the JVM may call the method.
    pub(super) fn is_callback(&self, method: MethodRef<'w>) -> bool {
        self.calling_annotation(method).is_some() || method.name() != "<init>" && self.is_called_by_the_runtime(method)
    }

    /// Why a method may not ask for what it declares: some caller cannot know of it.
    pub(super) fn overreach(&self, method: MethodRef<'w>) -> Option<Refusal> {
        let own = self.declaration(method).ok().filter(|it| method.class.included && !it.is_empty())?;
        self.overreaches.get(method, || {
            // A wrapper that the input uses may be annotated for another purpose.
            let is_in_use = own.changes_counts() && self.is_called(method);
            if let Some(annotation) = self.calling_annotation(method).filter(|_| !is_in_use) {
                let message = format!(
                    "a framework that calls it by `@{}` cannot know what it declares",
                    annotation.simple_name()
                );
                return Some(Refusal::new(
                    RefusalKind::Overreach,
                    message,
                    "take and release the lock inside the method",
                ));
            }
            if method.name() != "<init>" && !own.changes_counts() && self.is_called_by_the_runtime(method) {
                let message = "the JVM or serialisation calls it, and cannot know of its guard".into();
                return Some(Refusal::new(RefusalKind::Overreach, message, "take the lock inside the method"));
            }
            let asks_as_much = |&declarer: &&'w str| {
                let mut above = self.world.known_ancestors(declarer).into_iter();
                let overridden = above.find_map(|it| it.method(method.name(), method.descriptor()));
                overridden.is_some_and(|it| self.declaration(it).is_ok_and(|theirs| theirs.effect() == own.effect()))
            };
            let mut declarers = self.outside_declarers(method);
            let public = self.public_declarations(method).into_iter().filter(|_| !own.changes_counts());
            declarers.extend(public.map(|it| it.class.name()));
            declarers.retain(|declarer| !asks_as_much(declarer));
            let mut places = Vec::new();
            let declarer = match declarers.iter().find(|declarer| !is_plain_interface(declarer)) {
                Some(declarer) => declarer,
                None if declarers.is_empty() => return None,
                None => {
                    let (by, at) = self.widening(method, &self.family(method.class), false)?;
                    places.push(by.place(at, "from here on the object goes under another type".into()));
                    &declarers[0]
                }
            };
            places.extend(self.calls_through(method, &declarers));
            let overridden = format!("{}.{}", simple_name(declarer), method.name());
            let message = format!("it declares a lock or a guard that a caller of `{overridden}` cannot know of");
            let help = "take the lock inside the method, or move its work to a method that overrides nothing";
            Some(Refusal { places, ..Refusal::new(RefusalKind::Overreach, message, help) })
        })
    }

    /// Where an object goes under a type of the JDK, although this method of it hands a lock over. No call through that
    /// type is held to the method's effect.
    pub(super) fn hidden_wrapper(&self, method: MethodRef<'w>) -> Option<(MethodRef<'w>, Refusal)> {
        let declarer = self.outside_declarers(method).into_iter().find(|it| is_plain_interface(it))?;
        let (by, at) = self.widening(method, &self.family(method.class), false)?;
        let wrapper = format!("{}.{}", simple_name(method.class.name()), method.name());
        let message = format!(
            "an object may go under the type `{}`, which hides that `{wrapper}` changes a lock's count",
            simple_name(declarer)
        );
        let places = vec![by.place(at, "from here on the object goes under another type".into())];
        Some((
            by,
            Refusal { places, ..Refusal::new(RefusalKind::Overreach, message, "keep the object under its own type") },
        ))
    }

    /// For messages: some calls in the same source file that may reach the method through an outside type.
    fn calls_through(&self, method: MethodRef<'w>, declarers: &[&str]) -> Vec<(String, Option<u32>, String)> {
        let uses = self.uses.of("", method.name()).filter(|found| {
            declarers.contains(&found.member.class) && found.by.class.source_path() == method.class.source_path()
        });
        let label = |class: &str| format!("this call of `{}.{}` may reach it", simple_name(class), method.name());
        uses.take(MAX_CALLS_SHOWN).map(|found| found.by.place(found.at, label(found.member.class))).collect()
    }
}
