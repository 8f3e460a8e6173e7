//! The targets that a call has in the program.

use std::{collections::BTreeSet, rc::Rc};

use crate::java::{
    bytecode::{ProgramReader, class::MethodRef, dispatch::Dispatch, selection::Selection},
    program::{Effect, Refusal, Target, Targets},
};

impl<'w> ProgramReader<'w> {
    /// Whether the call can run an override that was not read. A getter that a declaration names is assumed to have none.
    pub(in crate::java::bytecode) fn is_open(&self, dispatch: &Dispatch<'w>) -> bool {
        dispatch.overridable && !dispatch.resolved.is_some_and(|method| self.named_getters.borrow().contains(&method))
    }

    /// The targets of a call, or none if all that is known of it is that it leaves counts alone and may throw.
    pub(super) fn targets(
        &self,
        dispatch: &Rc<Dispatch<'w>>,
        selection: &Selection<'w>,
    ) -> Result<Option<Targets>, Refusal> {
        selection.targets.get(Rc::as_ptr(dispatch), || self.find_targets_in(dispatch, selection))
    }

    pub(super) fn find_targets_in(
        &self,
        dispatch: &Dispatch<'w>,
        selection: &Selection<'w>,
    ) -> Result<Option<Targets>, Refusal> {
        let balanced = Target::Outside(Effect::balanced(Vec::new()));
        let declared = |method: MethodRef<'w>| self.declaration(method).map(|it| Target::Outside(it.effect()));
        // An override that asks for too much is a finding of its own, and not one at each call of what it overrides.
        let is_apart = |method: MethodRef<'w>| {
            self.overreach(method).is_some() && dispatch.resolved.is_some_and(|it| !it.class.included)
        };
        let mut targets = BTreeSet::new();
        let mut supporting = Vec::new();
        let mut has_plain_target = false;
        let is_undeclared = !self.involves_declaration(dispatch);
        for &method in &dispatch.methods {
            // A call may have thousands of targets, of which nearly all are like this.
            if is_undeclared && selection.index(method).is_none() {
                has_plain_target = true;
                continue;
            }
            // If it is excused, the rules take a declaration that cannot be read for an empty one.
            let declared = declared(method)?;
            match selection.index(method) {
                _ if is_apart(method) => drop(targets.insert(balanced.clone())),
                Some(index) if selection.concerns_callers(method) => drop(targets.insert(Target::Inside(index))),
                Some(index) if !self.declares(method) => supporting.push(Target::Inside(index)),
                _ => drop(targets.insert(declared)),
            }
        }
        if self.is_open(dispatch) || dispatch.methods.is_empty() {
            let declaring =
                dispatch.involved().take_while(|_| !is_undeclared).filter(|&it| self.declares(it) && !is_apart(it));
            for method in dispatch.named().chain(declaring) {
                let like =
                    selection.index(method).filter(|_| selection.concerns_callers(method) && !self.declares(method));
                targets.insert(like.map_or_else(|| declared(method), |index| Ok(Target::Like(index)))?);
            }
        }
        if dispatch.unknown || has_plain_target {
            targets.insert(balanced.clone());
        }
        // The others do nothing that a balanced target does not.
        if !targets.contains(&balanced) {
            targets.extend(supporting);
        }
        Ok((targets.len() > 1 || !targets.contains(&balanced)).then(|| targets.into_iter().collect()))
    }
}
