//! Entry points: whatever code outside the input can call.

use super::{
    ProgramReader,
    class::{Class, MethodRef},
};
use crate::java::classfile::{Access, Annotation};

/// Methods that the JVM, the launcher or serialisation calls, whatever their access.
const CALLED_BY_THE_RUNTIME: [(&str, &str); 12] = [
    ("<clinit>", "()V"),
    ("main", "([Ljava/lang/String;)V"),
    ("main", "()V"),
    ("premain", "(Ljava/lang/String;)V"),
    ("premain", "(Ljava/lang/String;Ljava/lang/instrument/Instrumentation;)V"),
    ("agentmain", "(Ljava/lang/String;)V"),
    ("agentmain", "(Ljava/lang/String;Ljava/lang/instrument/Instrumentation;)V"),
    ("readObject", "(Ljava/io/ObjectInputStream;)V"),
    ("readObjectNoData", "()V"),
    ("readResolve", "()Ljava/lang/Object;"),
    ("writeObject", "(Ljava/io/ObjectOutputStream;)V"),
    ("writeReplace", "()Ljava/lang/Object;"),
];

/// The annotations by which nothing calls a method or sets a field: those of these packages, and those with these simple names.
const INERT_PACKAGES: [&str; 9] = [
    "Lcom/google/common/annotations/",
    "Lcom/google/errorprone/",
    "Ljava/lang/",
    "Ljavax/annotation/concurrent/",
    "Ljdk/internal/",
    "Lkotlin/",
    "Lnet/jcip/",
    "Lorg/checkerframework/",
    "Lorg/jspecify/",
];
const INERT_NAMES: [&str; 17] = [
    "CanIgnoreReturnValue",
    "CheckForNull",
    "CheckReturnValue",
    "EnsuresLockHeld",
    "EnsuresLockHeldIf",
    "Generated",
    "GuardedBy",
    "Holding",
    "LockMethod",
    "NonNull",
    "Nonnegative",
    "Nonnull",
    "NotNull",
    "Nullable",
    "ParametricNullness",
    "UnlockMethod",
    "VisibleForTesting",
];

/// Whether a framework may find a member by this annotation, to call it or to set it.
pub(super) fn may_be_acted_on(annotation: &Annotation) -> bool {
    annotation.is_visible
        && !INERT_PACKAGES.iter().any(|package| annotation.descriptor.starts_with(package))
        && !INERT_NAMES.contains(&annotation.simple_name())
}

impl<'w> ProgramReader<'w> {
    /// An annotation by which a framework may call the method, on itself or on one that it overrides.
    pub(super) fn calling_annotation(&self, method: MethodRef<'w>) -> Option<&'w Annotation> {
        let overridden = self.overridden_by(method);
        std::iter::once(method).chain(overridden).find_map(|method| {
            // An observer of an event is marked on its parameter.
            let on_parameters = method.parameter_annotations().iter().map(|(_, annotation)| annotation);
            let mut observed = on_parameters.filter(|it| it.simple_name().starts_with("Observes"));
            method.annotations().iter().find(|it| may_be_acted_on(it)).or_else(|| observed.next())
        })
    }

    /// Whether code outside the input can call the method without being given a handle to it.
    pub(super) fn is_exposed(&self, method: MethodRef<'w>) -> bool {
        self.exposed.get(method, || {
            let access = method.item.access;
            !method.class.included
                || self.is_called_blindly(method)
                || self.is_called_by_the_runtime(method)
                || self.calling_annotation(method).is_some()
                || self.has_missing_user(method.class, access)
                || self.is_visible(method)
                || !access.is_private() && !access.is_synthetic() && !self.is_called(method)
                || self.is_called_by_the_library(method)
        })
    }

    /// Whether something in the input other than the method itself calls it.
    pub(super) fn is_called(&self, method: MethodRef<'w>) -> bool {
        self.has_caller(method, |caller| caller != method)
    }

    pub(super) fn is_called_by_the_runtime(&self, method: MethodRef<'w>) -> bool {
        let member = (method.name(), method.descriptor());
        if member != ("<init>", "()V") {
            return CALLED_BY_THE_RUNTIME.contains(&member);
        }
        // Serialisation makes an object by such a constructor of its class or a superclass, and the launcher makes one
        // on which to call `main`.
        let is_made = |class: &&'w Class<'w>| {
            let mut methods = self.world.superclasses_of(class).flat_map(Class::methods);
            self.world.is_subtype(class.name(), "java/io/Serializable")
                || methods.any(|it| it.name() == "main" && !it.item.access.is_static())
        };
        !method.item.access.is_private() && self.world.subtypes(method.class.name()).iter().any(is_made)
    }

    /// Whether a class that cannot be found, but was compiled together with this one, may use its member.
    pub(super) fn has_missing_user(&self, class: &'w Class<'w>, access: Access) -> bool {
        let mut nested = class.inner_classes().filter(|it| it.name.starts_with(class.name()));
        // Before Java 11 a nested class reaches private members through package-private accessors.
        self.world.has_missing_nestmate(class)
            || !access.is_private() && nested.any(|it| self.world.is_missing(it.name))
    }

    /// The library may have a part of the method's package, and so call what is not public.
    fn is_called_by_the_library(&self, method: MethodRef<'w>) -> bool {
        let package = method.class.package();
        let is_beside = |user: &str| user.rsplit_once('/').map_or("", |(package, _)| package) == package;
        self.world.library.has_package(package) && !self.library_callers(method, is_beside).is_empty()
    }

    /// Whether the language lets outside code call the method, by its own name or by that of one that it overrides.
    fn is_visible(&self, method: MethodRef<'w>) -> bool {
        let class = method.class;
        let access = method.item.access;
        // Kotlin's accessors of private members are public, but no source can name them.
        if !method.is_public_or_protected() || access.is_synthetic() && method.name().starts_with("access$") {
            return false;
        }
        if method.name() == "<init>" {
            return self.world.is_accessible(class);
        }
        // Outside code can call an inherited protected method only on an instance of a subclass of its own.
        let is_inherited_by = |subtype: &&'w Class<'w>| {
            self.world.is_accessible(subtype)
                && (access.is_public() || access.is_static() || self.is_extensible(subtype))
        };
        self.world.is_accessible(class)
            || self.world.all_subtypes(class.name()).iter().any(is_inherited_by)
            || method.is_virtual() && self.overrides_exposed(method) && !self.is_confined(method)
    }

    /// A subclass can make an inherited method implement an interface, so the supertypes of every subtype count.
    pub(super) fn overrides_exposed(&self, method: MethodRef<'w>) -> bool {
        let name = method.name();
        let descriptor = method.descriptor();
        self.world.subtypes(method.class.name()).iter().any(|subtype| {
            self.world.may_declare_unseen(subtype.name(), name)
                || self.world.known_ancestors(subtype.name()).into_iter().any(|ancestor| {
                    let overridden = ancestor.virtual_method(name, descriptor).filter(|&found| found != method);
                    let access = overridden.map(|found| found.item.access);
                    access.is_some_and(|access| access.is_public() || access.is_protected() || !ancestor.included)
                        && self.world.is_reachable(ancestor)
                })
        })
    }
}
