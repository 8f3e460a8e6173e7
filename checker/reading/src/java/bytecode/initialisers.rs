//! The static initialisers that an instruction may run.

use std::cell::LazyCell;

use super::{
    ProgramReader,
    class::{Class, MethodRef},
};
use crate::java::classfile::{Instruction, Invocation};

/// The initialisers of these compilers' run-time classes are taken not to throw, as those of the JDK are.
const RUN_TIMES: [&str; 2] = ["kotlin/", "scala/"];

/// The constructors that the initialiser of an enum calls, if all else that it does is to list the constants.
fn constants_made_by(initialiser: MethodRef<'_>) -> Option<Vec<MethodRef<'_>>> {
    use Instruction::{ArrayStore, Dup, GetStatic, Invoke, New, NewArray, Push, PutStatic, Return};
    let class = initialiser.class;
    let is_plain = |(_, instruction): (u32, Instruction)| match instruction {
        Dup | Push(_) | NewArray { .. } | ArrayStore(_) | Return(_) => true,
        New(made) => made == class.name(),
        GetStatic(field) | PutStatic(field) => field.class == class.name(),
        Invoke(_, call) => call.class == class.name() && ["<init>", "$values"].contains(&call.name),
        _ => false,
    };
    let constructors = class.methods().filter(|method| method.name() == "<init>");
    (class.access.is_enum() && initialiser.instructions().all(is_plain)).then(|| constructors.collect())
}

impl<'w> ProgramReader<'w> {
    /// The class that an instruction in the class `from` may be the first to use, and the initialisers at hand that this
    /// would run.
    pub(super) fn initialisers(
        &self,
        from: &'w Class<'w>,
        instruction: &Instruction<'w>,
    ) -> Option<(&'w Class<'w>, Vec<MethodRef<'w>>)> {
        let class = match *instruction {
            Instruction::New(class) => self.world.find(class)?,
            Instruction::GetStatic(field) | Instruction::PutStatic(field) => self.world.resolve_field(field)?.class,
            Instruction::Invoke(Invocation::Static, call) => {
                self.dispatch(from, Invocation::Static, call).resolved?.class
            }
            _ => return None,
        };
        let started = LazyCell::new(|| self.started(from));
        let has_defaults = |it: &&Class| it.outline.methods.iter().any(|it| it.has_code() && !it.access.is_static());
        let is_run = |it: &&'w Class<'w>| {
            let name = it.name();
            let is_with_it = std::ptr::eq(*it, class)
                || !class.access.is_interface() && (!it.access.is_interface() || has_defaults(it));
            // A compiler's table for a `switch` on an enum catches what it may throw.
            is_with_it
                && !crate::java::jdk::is_jdk(name)
                && !it.access.is_synthetic()
                && (it.included || !RUN_TIMES.iter().any(|prefix| name.starts_with(prefix)))
                && !started.contains(&name)
        };
        let classes = self.world.known_ancestors(class.name()).into_iter();
        let initialisers = classes.filter_map(|class| class.method("<clinit>", "()V")).filter(|it| is_run(&it.class));
        let initialisers: Vec<_> = initialisers.flat_map(|it| constants_made_by(it).unwrap_or(vec![it])).collect();
        (!initialisers.is_empty()).then_some((class, initialisers))
    }

    /// The classes whose initialisation has begun whenever code of this class runs: itself, its superclasses, and those
    /// around it if only their code can make it.
    fn started(&self, class: &'w Class<'w>) -> Vec<&'w str> {
        let around = |class: &&'w Class<'w>| {
            let class: &'w Class<'w> = class;
            let is_closed = |outer: Option<&str>| {
                outer.and_then(|it| self.world.find(it)).is_some_and(|it| self.guards_its_nest(it))
            };
            let nesting =
                class.nesting().filter(|it| !it.access.is_static() || it.access.is_private() && is_closed(it.outer));
            let outer = nesting.and_then(|it| it.outer);
            self.world.find(outer.or(class.enclosing_method().map(|it| it.class))?)
        };
        let classes = std::iter::successors(Some(class), around).take(MAX_NESTING);
        classes.flat_map(|class| self.world.superclasses_of(class)).map(Class::name).collect()
    }

    /// Whether no static class in this one that others can use mentions a private one.
    fn guards_its_nest(&self, outer: &'w Class<'w>) -> bool {
        self.guards_its_nest.get(outer.name(), || {
            let members = || outer.inner_classes().filter(|it| it.outer == Some(outer.name()));
            let mentions_private = |class: &Class| {
                class.inner_classes().any(|used| {
                    members().any(|it| it.access.is_private() && it.access.is_static() && it.name == used.name)
                })
            };
            let mut open = members().filter(|it| it.access.is_static() && !it.access.is_private());
            open.all(|it| self.world.find(it.name).is_some_and(|class| !mentions_private(class)))
        })
    }

    /// Whether the static initialiser of a supertype runs before that of the class, and so may use the class.
    pub(super) fn is_initialised_second(&self, class: &'w Class<'w>) -> bool {
        let mut above = self.world.known_ancestors(class.name()).into_iter().skip(1);
        above.any(|it| it.method("<clinit>", "()V").is_some() && !self.world.is_platform(it.name()))
    }
}

/// The bound ends a cycle of enclosing classes, which no compiler writes.
const MAX_NESTING: usize = 32;
