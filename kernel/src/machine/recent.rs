//! A table of recent calls. A function's result depends on its arguments alone, so a call need not be run again.
//!
//! A call that is found here is charged the work that it took when it ran. So the table saves time, and does not move
//! the limit on work. Each call has one place and overwrites what is there, so a collision costs only a miss.

use effcert_certs::TermId;

use crate::rules::FunId;

/// The most arguments of a call that is remembered.
pub(super) const KEY_ARGS: usize = 4;
/// The table has 2 to this power of places, which is small enough to stay in the processor's cache.
const PLACE_BITS: u32 = 11;

/// A function and all its arguments, which are padded if there are fewer.
#[derive(Clone, Copy)]
pub(super) struct CallKey {
    pub function: FunId,
    pub args: [TermId; KEY_ARGS],
}

#[derive(Clone, Copy)]
pub(super) struct FinishedCall {
    pub key: CallKey,
    pub result: TermId,
    pub work: u64,
}

#[derive(Clone)]
pub(super) struct RecentCalls(Vec<FinishedCall>);

impl RecentCalls {
    pub fn new() -> Self {
        // No rule set has this many functions.
        let key = CallKey { function: FunId(u16::MAX), args: [TermId(0); KEY_ARGS] };
        Self(vec![FinishedCall { key, result: TermId(0), work: 0 }; 1 << PLACE_BITS])
    }

    #[inline(always)]
    pub fn find(&self, key: CallKey) -> Option<&FinishedCall> {
        let call = &self.0[place(key)];
        let same = call.key.function == key.function && (0..KEY_ARGS).all(|at| call.key.args[at] == key.args[at]);
        same.then_some(call)
    }

    #[inline(always)]
    pub fn add(&mut self, call: FinishedCall) {
        self.0[place(call.key)] = call;
    }
}

#[inline(always)]
fn place(key: CallKey) -> usize {
    let sum = key.args.iter().fold(u32::from(key.function.0), |sum, arg| sum.rotate_left(7).wrapping_add(arg.0));
    (sum.wrapping_mul(0x9e37_79b1) >> (u32::BITS - PLACE_BITS)) as usize
}
