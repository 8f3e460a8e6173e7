//! Lambdas, method references and other method handles.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{
    ProgramReader,
    hierarchy::{Class, MethodRef},
    simple_name,
};
use crate::java::{
    classfile::{Constant, DynamicRef, HandleKind, Instruction, Invocation, MemberRef, MethodHandle},
    program::{Refusal, RefusalKind},
};

/// A call site that makes a lambda or a method reference.
#[derive(Clone, Copy)]
pub(super) struct Lambda<'w> {
    /// Its descriptor gives what is captured, and the interface. Its name is that of the interface's method.
    pub site: DynamicRef<'w>,
    /// The descriptor of the interface's method.
    pub descriptor: &'w str,
    /// The call that it makes, on what it has captured and then the arguments that it gets.
    pub how: Invocation,
    pub call: MemberRef<'w>,
}

impl<'w> Lambda<'w> {
    pub fn at(class: &'w Class<'w>, site: DynamicRef<'w>) -> Option<Self> {
        let bootstrap = class.file.bootstrap(site.bootstrap).ok()?;
        let [Constant::MethodType(descriptor), Constant::MethodHandle(handle), ..] = bootstrap.arguments[..] else {
            return None;
        };
        let lambda = Self { site, descriptor, how: invocation(handle.kind)?, call: handle.member };
        (bootstrap.method.member.class == "java/lang/invoke/LambdaMetafactory").then_some(lambda)
    }

    pub fn all_in(method: MethodRef<'w>) -> impl Iterator<Item = Self> {
        method.instructions().filter_map(move |(_, instruction)| match instruction {
            Instruction::InvokeDynamic(site) => Self::at(method.class, site),
            _ => None,
        })
    }

    /// The name and the descriptor of the interface's method, as one text.
    pub fn signature(&self) -> String {
        format!("{}{}", self.site.name, self.descriptor)
    }
}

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

pub(super) fn is_setter(kind: HandleKind) -> bool {
    matches!(kind, HandleKind::PutField | HandleKind::PutStatic)
}

/// The method handles that an instruction loads or links.
pub(super) fn handles<'w>(class: &'w Class<'w>, instruction: &Instruction<'w>) -> Vec<MethodHandle<'w>> {
    let mut pending = match *instruction {
        Instruction::Push(Constant::MethodHandle(handle)) => return vec![handle],
        Instruction::Push(Constant::Dynamic(site, _)) | Instruction::InvokeDynamic(site) => vec![site.bootstrap],
        _ => return Vec::new(),
    };
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    while let Some(index) = pending.pop() {
        // The JVM cannot link what has no bootstrap method.
        let Some(bootstrap) = class.file.bootstrap(index).ok().filter(|_| seen.insert(index)) else { continue };
        found.push(bootstrap.method);
        for constant in bootstrap.arguments {
            match constant {
                Constant::MethodHandle(handle) => found.push(handle),
                Constant::Dynamic(site, _) => pending.push(site.bootstrap),
                _ => {}
            }
        }
    }
    found
}

impl<'w> ProgramReader<'w> {
    /// Whether a method handle other than a lambda's can run the method. It can be called anywhere.
    pub(super) fn is_handled(&self, method: MethodRef<'w>) -> bool {
        let all = self.handled.get((), || {
            let mut methods = FxHashSet::default();
            for &(by, handle) in &self.uses.handles {
                if let Some(how) = invocation(handle.kind) {
                    methods.extend(&self.dispatch(by.class, how, handle.member).methods);
                }
            }
            Rc::new(methods)
        });
        all.contains(&method)
    }

    /// Whether a lambda of the input or the library, or a proxy that the input makes, may be an instance of this interface.
    pub(super) fn may_be_lambda(&self, interface: &str) -> bool {
        let all = self.lambda_types.get((), || {
            let in_library = self.world.library.lambda_types.iter();
            let types = self.uses.lambda_types.iter().copied().chain(in_library.map(String::as_str));
            let proxied = self.uses.of("", "newProxyInstance").flat_map(|call| call.by.instructions());
            let types = types.chain(proxied.filter_map(|(_, instruction)| match instruction {
                Instruction::Push(Constant::Class(interface)) => Some(interface),
                _ => None,
            }));
            Rc::new(types.flat_map(|name| self.world.ancestors(name).to_vec()).collect())
        });
        all.contains(interface)
    }

    /// Such a handle must not stand for anything that changes counts or needs a guard.
    pub(super) fn refuse_handle(&self, by: MethodRef<'w>, handle: MethodHandle<'w>) -> Option<Refusal> {
        let member = handle.member;
        let what = match invocation(handle.kind) {
            None if !by.class.included => return None,
            None => self.world.resolve_field(member).filter(|&it| self.is_guarded(it)).map(|_| "a guarded field")?,
            Some(how) if self.operation(by.class, how, member) != Ok(None) => "a lock operation",
            Some(how) if self.synchroniser(by.class, how, member).is_some() => "a wait, a signal or a use of a stamp",
            Some(how) => {
                let declared = self.dispatch(by.class, how, member).involved().any(|method| self.declares(method));
                declared.then_some("a method with a declared effect or guard")?
            }
        };
        let class = simple_name(member.class);
        let name = member.name;
        let message =
            format!("the reference to `{class}.{name}`, {what}, can be used anywhere and any number of times");
        let help = "use it directly, or in a lambda that takes and releases the lock itself";
        Some(Refusal::new(RefusalKind::EscapingReference, message, help))
    }
}
