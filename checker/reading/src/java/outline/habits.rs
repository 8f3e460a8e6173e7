//! What kinds of instruction a method has. With these, most questions about a callee need not unpack its class.

use crate::java::classfile::Instruction;

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::java) struct Habits(u8);

const THROWS: u8 = 1;
const THROWS_WHAT_IT_MAKES: u8 = 2;
const FAILS_ON_BAD_DATA: u8 = 4;
const EXITS_MONITOR: u8 = 8;
/// Only of the latest instruction.
const HAS_MADE_EXCEPTION: u8 = 16;

impl Habits {
    /// Takes in the next instruction of the code.
    pub(super) fn note(&mut self, instruction: &Instruction) {
        use Instruction::{ArrayLoad, ArrayStore, CheckCast, Invoke, Jsr, MonitorExit, NewArray, Throw};
        let added = match instruction {
            Throw if self.has(HAS_MADE_EXCEPTION) => THROWS | THROWS_WHAT_IT_MAKES,
            Throw => THROWS,
            Invoke(_, call) if call.name == "<init>" && !call.class.ends_with("Error") => HAS_MADE_EXCEPTION,
            ArrayLoad(_) | ArrayStore(_) | NewArray { .. } | CheckCast(_) | Jsr(_) => FAILS_ON_BAD_DATA,
            MonitorExit => EXITS_MONITOR,
            _ => 0,
        };
        self.0 = self.0 & !HAS_MADE_EXCEPTION | added;
    }

    fn has(self, habit: u8) -> bool {
        self.0 & habit != 0
    }

    /// Whether it makes an exception that is no `Error`, and throws that at once.
    pub fn throws_what_it_makes(self) -> bool {
        self.has(THROWS_WHAT_IT_MAKES)
    }

    /// Whether it uses an array, a cast or a subroutine, or throws. The handler of a synchronized block throws only what
    /// it has caught, so that does not count.
    pub fn may_fail_by_itself(self) -> bool {
        self.has(FAILS_ON_BAD_DATA) || self.has(THROWS) && !self.has(EXITS_MONITOR)
    }
}
