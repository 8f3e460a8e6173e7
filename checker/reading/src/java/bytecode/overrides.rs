//! Overrides of methods that outside code knows. It calls those with no thought of what an override
//! asks for, if it ever has the object under that type.

use super::{
    ProgramReader,
    hierarchy::{Class, MethodRef, OBJECT, is_plain_interface},
    lambdas::Lambda,
    operations::is_jdk_lock,
    simple_name,
    trace::{self, Arrival, slot_types},
    translate::is_null_check,
};
use crate::java::{
    classfile::{Instruction, Invocation},
    jdk,
    program::{Refusal, RefusalKind},
};

/// How many calls through the outside method a finding points at.
const MAX_CALLS_SHOWN: usize = 3;

/// The types of the input under which an object of some class can go.
struct Family<'w>(Vec<&'w Class<'w>>);

impl Family<'_> {
    fn has(&self, class: &str) -> bool {
        self.0.iter().any(|member| member.name() == class)
    }

    /// Whether a descriptor or the name of a class is one of these types, or an array of one.
    fn has_type(&self, descriptor: &str) -> bool {
        let element = descriptor.trim_start_matches('[');
        self.has(element.strip_suffix(';').and_then(|it| it.strip_prefix('L')).unwrap_or(element))
    }
}

fn result_type(descriptor: &str) -> &str {
    descriptor.rsplit(')').next().unwrap_or(descriptor)
}

impl<'w> ProgramReader<'w> {
    /// The types outside the input that have a method which this one overrides, in its own class or in a subclass.
    pub(super) fn outside_declarers(&self, method: MethodRef<'w>) -> Vec<&'w str> {
        let name = &*method.item.name;
        let has_own = |ancestor: &str| match self.world.find(ancestor) {
            Some(class) => !class.included && class.virtual_method(name, &method.item.descriptor).is_some(),
            None => jdk::knows(ancestor) && jdk::has_method(ancestor, name, Some(method.arity())),
        };
        // A type of the library that only inherits the method may still call it, or pass its object on.
        let declares = |&ancestor: &&'w str| match self.world.library.has(ancestor) && !self.world.is_platform(ancestor)
        {
            true => self.world.ancestors(ancestor).iter().any(|above| has_own(above)),
            false => has_own(ancestor),
        };
        let subtypes = self.world.subtypes(method.class.name()).iter().filter(|_| method.is_virtual());
        let mut found: Vec<&str> =
            subtypes.flat_map(|it| self.world.ancestors(it.name()).to_vec()).filter(declares).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The other methods that a call can name to run this one, in its own class or in a subclass that inherits it.
    pub(super) fn overridden_by(&self, method: MethodRef<'w>) -> Vec<MethodRef<'w>> {
        let classes =
            self.world.subtypes(method.class.name()).iter().chain([&method.class]).filter(|_| method.is_virtual());
        let above = classes.flat_map(|class| self.world.known_ancestors(class.name()));
        let mut found: Vec<_> =
            above.filter_map(|it| it.virtual_method(&method.item.name, &method.item.descriptor)).collect();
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
        self.calling_annotation(method).is_some()
            || method.item.name != "<init>" && self.is_called_by_the_runtime(method)
    }

    /// Whether the method implements only plain interfaces of the JDK, and no code ever has its object under such a type.
    pub(super) fn is_confined(&self, method: MethodRef<'w>) -> bool {
        let declarers = self.outside_declarers(method);
        let family = self.family(method.class);
        let is_made_outside = |it: MethodRef<'w>| {
            it.item.name == "<init>"
                && self.world.is_subtype(it.class.name(), method.class.name())
                && self.is_exposed(it)
        };
        let is_in_the_dark = |class: &&'w Class<'w>| {
            let overrides = class.virtual_method(&method.item.name, &method.item.descriptor).is_some();
            self.world.is_accessible(class) && (overrides || self.world.is_subtype(class.name(), declarers[0]))
                || self.world.ancestors(class.name()).iter().any(|it| self.world.is_missing(it))
                || class.methods().any(is_made_outside)
        };
        !declarers.is_empty()
            && declarers.iter().all(|declarer| is_plain_interface(declarer))
            && !family.0.iter().any(is_in_the_dark)
            && self.widening(method, &family, true).is_none()
    }

    /// Why a method may not ask for what it declares: some caller cannot know of it.
    pub(super) fn overreach(&self, method: MethodRef<'w>) -> Option<Refusal> {
        self.overreaches.get(method, || {
            let own = self.declaration(method).ok().filter(|it| method.class.included && !it.is_empty())?;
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
            if method.item.name != "<init>" && !own.changes_counts() && self.is_called_by_the_runtime(method) {
                let message = "the JVM or serialisation calls it, and cannot know of its guard".into();
                return Some(Refusal::new(RefusalKind::Overreach, message, "take the lock inside the method"));
            }
            let asks_as_much = |&declarer: &&'w str| {
                let mut above = self.world.known_ancestors(declarer).into_iter();
                let overridden = above.find_map(|it| it.method(&method.item.name, &method.item.descriptor));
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
            let overridden = format!("{}.{}", simple_name(declarer), method.item.name);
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
        let wrapper = format!("{}.{}", simple_name(method.class.name()), method.item.name);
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
        let uses = self.uses.of("", &method.item.name).filter(|found| {
            declarers.contains(&found.member.class)
                && found.by.class.file.source_path() == method.class.file.source_path()
        });
        let label = |class: &str| format!("this call of `{}.{}` may reach it", simple_name(class), method.item.name);
        uses.take(MAX_CALLS_SHOWN).map(|found| found.by.place(found.at, label(found.member.class))).collect()
    }

    fn family(&self, class: &'w Class<'w>) -> Family<'w> {
        let subtypes = self.world.subtypes(class.name()).iter();
        let mut types: Vec<_> = subtypes.flat_map(|it| self.world.known_ancestors(it.name())).collect();
        types.retain(|class| class.included);
        types.sort_by_key(|class| class.name());
        types.dedup_by_key(|class| class.name());
        Family(types)
    }

    /// A place at which the input lets a value of one of these types go under another type, under which `method` might
    /// then be called. With `to_callers`, a member that hands it to outside code under its own type counts too.
    fn widening(&self, method: MethodRef<'w>, family: &Family<'w>, to_callers: bool) -> Option<(MethodRef<'w>, u32)> {
        // A superclass that is not in the input may hand its object out.
        let is_discreet = |name: &str| {
            self.world.is_included(name) || is_jdk_lock(name) || [OBJECT, "java/lang/Record"].contains(&name)
        };
        if !family.0.iter().all(|class| class.file.superclass.as_deref().is_none_or(is_discreet)) {
            return Some((method, 0));
        }
        let may_use = |user: &&Class| family.0.iter().any(|class| user.file.pool.mentions(class.name()));
        let mut users = self.world.included.iter().filter(may_use).flat_map(Class::methods);
        users.find_map(|user| {
            let receiver = (!user.item.access.is_static()).then_some(user.class.name());
            let parameters = slot_types(receiver, &user.item.descriptor);
            let is_source = |_: u32, instruction: &Instruction| match instruction {
                Instruction::New(class) | Instruction::CheckCast(class) => family.has_type(class),
                Instruction::GetField(field) | Instruction::GetStatic(field) => family.has_type(field.descriptor),
                Instruction::Invoke(_, call) => family.has_type(result_type(call.descriptor)),
                Instruction::InvokeDynamic(site) => family.has_type(result_type(site.descriptor)),
                _ => false,
            };
            // A method reference passes its arguments and its result from the types of one method to those of another.
            let is_generic = |it: Lambda| {
                let count = |types: Vec<&str>| types.into_iter().filter(|it| family.has_type(it)).count();
                let given = count(slot_types(None, it.site.descriptor)) + count(slot_types(None, it.descriptor));
                let has_receiver = it.how != Invocation::Static && it.call.name != "<init>";
                given > count(slot_types(has_receiver.then_some(it.call.class), it.call.descriptor))
                    || family.has_type(result_type(it.call.descriptor))
                    || it.call.name == "<init>" && family.has(it.call.class)
            };
            let is_parameter = |slot: usize| parameters.get(slot).is_some_and(|it| family.has_type(it));
            match trace::arrivals(user, &is_parameter, &is_source) {
                Ok(arrivals) if !Lambda::all_in(user).any(is_generic) => {
                    let widens = |it: &&Arrival<'w>| self.widens(user, it, method, family, to_callers);
                    arrivals.iter().find(widens).map(|arrival| (user, arrival.at))
                }
                _ => Some((user, 0)),
            }
        })
    }

    fn widens(
        &self,
        user: MethodRef<'w>,
        arrival: &Arrival<'w>,
        method: MethodRef<'w>,
        family: &Family,
        to_callers: bool,
    ) -> bool {
        let is_other = |types: Vec<&str>| !types.get(arrival.slot).is_some_and(|it| family.has_type(it));
        let is_public =
            |class: &'w Class<'w>, is_visible: bool| to_callers && is_visible && self.world.is_reachable(class);
        match arrival.instruction {
            Instruction::Invoke(_, call) if is_null_check(call) => false,
            Instruction::Invoke(how, call) if how != Invocation::Static && arrival.slot == 0 => {
                // Code that was not read may give back its receiver, or a copy of it.
                let is_unread = !self.dispatch(user.class, how, call).resolved.is_some_and(|it| it.class.included);
                let result = result_type(call.descriptor);
                let may_be_it =
                    result.starts_with('L') && !["Ljava/lang/String;", "Ljava/lang/Class;"].contains(&result);
                call.name == method.item.name && !family.has(call.class) || is_unread && may_be_it
            }
            Instruction::Invoke(how, call) => {
                is_other(slot_types((how != Invocation::Static).then_some(call.class), call.descriptor))
            }
            Instruction::InvokeDynamic(site) => is_other(slot_types(None, site.descriptor)),
            Instruction::PutField(_) if arrival.slot == 0 => false,
            Instruction::PutField(field) | Instruction::PutStatic(field) => {
                !family.has_type(field.descriptor)
                    || self.world.resolve_field(field).is_none_or(|it| {
                        is_public(it.class, it.item.access.is_public() || it.item.access.is_protected())
                    })
            }
            Instruction::Return(_) => {
                !family.has_type(result_type(&user.item.descriptor))
                    || is_public(user.class, user.is_public_or_protected())
                    || to_callers && user.is_virtual() && self.overrides_exposed(user)
            }
            Instruction::ArrayStore(_) | Instruction::ArrayLoad(_) | Instruction::Throw => true,
            _ => false,
        }
    }
}
