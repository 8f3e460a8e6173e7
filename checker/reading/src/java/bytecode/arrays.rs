//! Arrays whose elements never change once their object or their class is made.

use super::{
    ProgramReader,
    class::{FieldRef, MethodRef},
    fields::{acts_only_on_this, may_be_named_unseen},
    trace::{self, Arrival},
};
use crate::java::classfile::{ClassError, Instruction};

impl<'w> ProgramReader<'w> {
    /// Whether the field is stable, always gets a new array, and lets that array go nowhere, so that only the
    /// initialisers write its elements.
    pub(super) fn is_frozen(&self, field: FieldRef<'w>) -> bool {
        self.frozen.get(field, || {
            let class = field.class;
            let access = field.item.access;
            let is_hidden = access.is_private()
                || !access.is_public() && !access.is_protected() && !self.world.library.has_package(class.package());
            let is_closed = field.descriptor().starts_with("[L")
                && class.included
                && is_hidden
                && class.nest().all(|mate| self.world.is_included(mate))
                && !self.has_missing_user(class, access)
                && self.reaches_by_name(field).is_none()
                && !self.uses.field_handles(field.name()).iter().any(|handle| self.may_name(handle.member, field))
                && self.stable(field).is_some();
            let uses = || self.uses.of_field(field, may_be_named_unseen(field), |_| true);
            is_closed && uses().all(|found| self.keeps_array(found.by, field) == Ok(true))
        })
    }

    fn keeps_array(&self, method: MethodRef<'w>, field: FieldRef<'w>) -> Result<bool, ClassError> {
        use Instruction::{ArrayLength, ArrayLoad, ArrayStore, GetField, GetStatic, NewArray, PutField, PutStatic};
        let is_initialiser = self.is_initialiser(method, field);
        let is_write = |it: &Arrival<'w>| match it.instruction {
            PutField(member) => it.slot == 1 && self.may_name(member, field),
            PutStatic(member) => self.may_name(member, field),
            _ => false,
        };
        let is_own_read = |it: &Instruction<'w>| matches!(*it, GetField(member) if self.may_name(member, field));
        let may_store = is_initialiser && (field.item.access.is_static() || acts_only_on_this(method, &is_own_read)?);
        let is_harmless = |it: &Arrival<'w>| match it.instruction {
            ArrayLoad(_) | ArrayLength | Instruction::IfNull(_) | Instruction::IfNotNull(_) => true,
            ArrayStore(_) => may_store && it.slot == 0,
            _ => false,
        };
        let is_read =
            |it: &Instruction<'w>| matches!(it, GetField(member) | GetStatic(member) if self.may_name(*member, field));
        if !trace::arrivals(method, &|_| false, &|_, it| is_read(it))?.iter().all(is_harmless) {
            return Ok(false);
        }
        if trace::arrivals(method, &|_| true, &|_, it| !matches!(it, NewArray { .. }))?.iter().any(is_write) {
            return Ok(false);
        }
        for (made, _) in method.instructions().filter(|(_, it)| matches!(it, NewArray { .. })) {
            let arrivals = trace::arrivals(method, &|_| false, &|at, _| at == made)?;
            if arrivals.iter().any(is_write) && !arrivals.iter().all(|it| is_write(it) || is_harmless(it)) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
