//! Lambdas, method references and other method handles.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{ProgramReader, class::MethodRef, simple_name};
use crate::java::{
    classfile::{Constant, Instruction, MethodHandle},
    program::{Refusal, RefusalKind},
};

impl<'w> ProgramReader<'w> {
    /// Whether a method handle other than a lambda's can run the method. It can be called anywhere.
    pub(super) fn is_handled(&self, method: MethodRef<'w>) -> bool {
        let all = self.handled.get((), || {
            let mut methods = FxHashSet::default();
            for &(by, handle) in &self.uses.handles {
                if let Some(how) = handle.kind.invocation() {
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
            let types = self.uses.lambda_types().chain(in_library.copied());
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
        let what = match handle.kind.invocation() {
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
