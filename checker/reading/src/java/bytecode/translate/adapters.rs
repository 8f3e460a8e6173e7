//! For a lambda that bears on locks, the method that its interface's method stands for. It passes what was captured and
//! its arguments to the call that the lambda makes.

use super::{Translator, full_name, parameters};
use crate::java::{
    bytecode::{
        ProgramReader,
        selection::{Adapter, Selection},
        trace::slot_types,
    },
    classfile::{ClassError, FieldType, Instruction, Invocation, Kind, Lambda, MethodType, stack},
    program::{DebugInfo, Duty, End, Hazard, Home, Instr, Method, Role},
};

/// The offset of the block that follows the call.
const AFTER_CALL: u32 = 1;

impl<'w> ProgramReader<'w> {
    pub(in crate::java::bytecode) fn translate_adapter(
        &self,
        adapter: &Adapter<'w>,
        selection: &Selection<'w>,
    ) -> Result<Method, ClassError> {
        let Adapter { by, at, lambda } = *adapter;
        let mut translator = Translator::new(self, selection, by, Vec::new());
        translator.at = at;
        translator.next = AFTER_CALL;
        translator.pass_arguments(lambda)?;
        let call = Instruction::Invoke(lambda.how, lambda.call);
        let end = translator.instruction(&call, stack::slots(&call)?, &[]).unwrap_or_else(|it| Some(End::Refused(it)));
        let first = translator.end_block(0, end.unwrap_or(End::Goto(AFTER_CALL)));
        translator.finish_instruction();
        let end = translator.pass_result(lambda)?;
        let blocks = vec![first, translator.end_block(AFTER_CALL, end)];
        let blocks = translator.with_added(blocks);
        let types = [slot_types(None, lambda.site.descriptor), slot_types(None, lambda.descriptor)].concat();
        Ok(Method {
            name: format!("{} lambda at {at}", full_name(by)),
            // It needs no excuse: if it cannot be proved, neither can any use of the lambda.
            role: Role::Library,
            duty: Duty::Plain,
            monitors: Vec::new(),
            locals: parameters(&types)?,
            given: Vec::new(),
            blocks,
            debug: DebugInfo { home: Home::Adapter, variables: Vec::new(), ..self.debug_info(by) },
        })
    }
}

impl<'w> Translator<'_, 'w> {
    /// An argument may be cast, and one that is boxed, unboxed or widened is a new value.
    fn pass_arguments(&mut self, lambda: Lambda<'w>) -> Result<(), ClassError> {
        let given = MethodType::parse(lambda.descriptor)?.parameters;
        if !given.is_empty() {
            self.may_throw(Hazard::Cast);
        }
        let mut wanted: Vec<Kind> =
            MethodType::parse(lambda.call.descriptor)?.parameters.iter().map(|it| it.kind()).collect();
        if lambda.call.name == "<init>" {
            self.create(0);
            self.emit(Instr::Shuffle(0, &[0]));
        } else if lambda.how != Invocation::Static {
            wanted.insert(0, Kind::Reference);
        }
        let had = [MethodType::parse(lambda.site.descriptor)?.parameters, given].concat();
        if had.len() != wanted.len() {
            return Err(ClassError::Malformed("a lambda does not fit the method that it calls"));
        }
        let mut slot = 0;
        for (had, wanted) in had.into_iter().map(FieldType::kind).zip(wanted) {
            if had == wanted {
                self.emit(Instr::Load(slot));
                self.widen(had.slots());
            } else {
                self.compute((0, wanted.slots()), false);
            }
            slot += had.slots() as u16;
        }
        Ok(())
    }

    fn pass_result(&mut self, lambda: Lambda<'w>) -> Result<End, ClassError> {
        let wanted = MethodType::parse(lambda.descriptor)?.result.map(FieldType::kind);
        let had = match lambda.call.name {
            "<init>" => Some(Kind::Reference),
            _ => MethodType::parse(lambda.call.descriptor)?.result.map(FieldType::kind),
        };
        let width = wanted.map_or(0, Kind::slots);
        if had != wanted && wanted.is_some() {
            if had == Some(Kind::Reference) {
                self.dereference(0);
            }
            self.compute((had.map_or(0, Kind::slots), width), false);
        }
        Ok(End::Return(width))
    }
}
