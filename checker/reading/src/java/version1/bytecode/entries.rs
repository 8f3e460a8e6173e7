//! Entry points: whatever code outside the input can call.

use rustc_hash::FxHashSet;

use super::{
    ProgramReader,
    hierarchy::{Class, MethodRef},
};
use crate::java::classfile::{HandleKind, Invocation};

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

/// The call that a method handle makes. One that reads or writes a field makes none.
pub(super) fn invocation(kind: HandleKind) -> Option<Invocation> {
    match kind {
        HandleKind::InvokeVirtual => Some(Invocation::Virtual),
        HandleKind::InvokeStatic => Some(Invocation::Static),
        HandleKind::InvokeSpecial | HandleKind::NewInvokeSpecial => Some(Invocation::Special),
        HandleKind::InvokeInterface => Some(Invocation::Interface),
        HandleKind::GetField | HandleKind::GetStatic | HandleKind::PutField | HandleKind::PutStatic => None,
    }
}

impl<'w> ProgramReader<'w> {
    /// The bodies of lambdas, the targets of method references, and bootstrap methods.
    pub(super) fn methods_behind_handles(&self) -> FxHashSet<MethodRef<'w>> {
        let mut methods = FxHashSet::default();
        for &(class, handle) in &self.uses.handles {
            if let Some(how) = invocation(handle.kind) {
                methods.extend(&self.dispatch(class, how, handle.member).methods);
            }
        }
        methods
    }

    /// Whether code outside the input can call the method without being given a handle to it.
    pub(super) fn is_exposed(&self, method: MethodRef<'w>) -> bool {
        self.exposed.get(method, || {
            let class = method.class;
            let access = method.item.access;
            let name = &*method.item.name;
            let descriptor = &*method.item.descriptor;
            if !class.included || self.is_called_blindly(method) || CALLED_BY_THE_RUNTIME.contains(&(name, descriptor))
            {
                return true;
            }
            if !method.is_public_or_protected() {
                return false;
            }
            if name == "<init>" {
                return self.world.is_accessible(class);
            }
            // Outside code can call an inherited protected method only on an instance of a subclass of its own.
            let is_inherited_by = |subtype: &&'w Class<'w>| {
                self.world.is_accessible(subtype)
                    && (access.is_public() || access.is_static() || self.is_extensible(subtype))
            };
            self.world.is_accessible(class)
                || self.world.subtypes(class.name()).iter().any(is_inherited_by)
                || method.is_virtual() && self.overrides_exposed(method)
        })
    }

    /// A subclass can make an inherited method implement an interface, so the supertypes of every subtype count.
    fn overrides_exposed(&self, method: MethodRef<'w>) -> bool {
        let name = method.item.name;
        let descriptor = method.item.descriptor;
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
