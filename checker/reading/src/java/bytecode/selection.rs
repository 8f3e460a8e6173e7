//! The methods that were selected for the program, as translation needs to know them.

use std::{cell::RefCell, collections::BTreeSet, rc::Rc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Memo, class::MethodRef, dispatch::Dispatch};
use crate::java::{
    classfile::Lambda,
    program::{Census, Effect, Method, Refusal, Target, Targets},
};

pub(super) struct Adapter<'w> {
    /// The method that makes the lambda, and where.
    pub by: MethodRef<'w>,
    pub at: u32,
    pub lambda: Lambda<'w>,
}

/// What bears on locks by itself, whatever is requested.
pub(super) struct Seeds<'w> {
    pub methods: Vec<MethodRef<'w>>,
    /// They stand for the faults of members that have no code.
    pub stand_ins: Vec<Method>,
    pub census: Census,
}

/// The methods of the program.
pub(super) struct Selection<'w> {
    pub indices: FxHashMap<MethodRef<'w>, usize>,
    pub found: Relevant<'w>,
    /// The signatures that a lambda which bears on locks answers to.
    pub signatures: BTreeSet<String>,
    /// The methods that stand for such lambdas. They come after the others, in the order in which they are met.
    pub adapters: RefCell<Vec<Adapter<'w>>>,
    /// The targets of a call, or none if all that is known of it is that it leaves counts alone and may throw.
    pub targets: Memo<*const Dispatch<'w>, Result<Option<Targets>, Refusal>>,
    /// The names and descriptors of the methods whose calls are split by the receiver's class.
    pub split: Memo<(), Rc<FxHashSet<(&'w str, &'w str)>>>,
    pub one_sided: Memo<MethodRef<'w>, bool>,
    pub worth_splitting: Memo<*const Dispatch<'w>, bool>,
}

/// The methods that bear on locks. The others of a selection only lend precision.
#[derive(Default)]
pub(super) struct Relevant<'w> {
    pub methods: FxHashSet<MethodRef<'w>>,
    /// Those of them whose callers are relevant too.
    pub with_callers: FxHashSet<MethodRef<'w>>,
    pub wrappers: FxHashSet<MethodRef<'w>>,
    pub unread: FxHashSet<MethodRef<'w>>,
    /// It is asked only once the sets are complete. The reader keeps each dispatch, so its address stands for it.
    involved: Memo<*const Dispatch<'w>, bool>,
}

impl<'w> Relevant<'w> {
    /// Whether the call involves a method whose callers are relevant.
    pub fn has_target_with_callers(&self, dispatch: &Rc<Dispatch<'w>>) -> bool {
        let find = || dispatch.involved().any(|method| self.with_callers.contains(&method));
        self.involved.get(Rc::as_ptr(dispatch), find)
    }
}

impl<'w> Selection<'w> {
    pub fn index(&self, method: MethodRef<'w>) -> Option<usize> {
        self.indices.get(&method).copied()
    }

    /// Of a method that is not selected, all that is known is that it leaves counts alone and may throw.
    pub fn target(&self, method: MethodRef<'w>) -> Target {
        self.index(method).map_or_else(|| Target::Outside(Effect::balanced(Vec::new())), Target::Inside)
    }

    pub fn is_relevant(&self, method: MethodRef<'w>) -> bool {
        self.found.methods.contains(&method)
    }

    pub fn concerns_callers(&self, method: MethodRef<'w>) -> bool {
        self.found.with_callers.contains(&method)
    }

    pub fn is_wrapper(&self, method: MethodRef<'w>) -> bool {
        self.found.wrappers.contains(&method)
    }

    /// Adds an adapter, and gives its index among the methods.
    pub fn add(&self, adapter: Adapter<'w>) -> usize {
        self.adapters.borrow_mut().push(adapter);
        self.indices.len() + self.adapters.borrow().len() - 1
    }

    pub fn relevant(&self) -> &Relevant<'w> {
        &self.found
    }
}
