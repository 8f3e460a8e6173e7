//! What running a program gives.

use std::borrow::Cow;

use effcert_reading::source::Span;
use serde::Serialize;

use crate::findings::Diagnostic;

/// How a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Ok,
    BadUnlock,
    HangingLock,
    Race,
    Deadlock,
    Dangling,
    /// An `imm`, `caps` or `lent` reference is not what it promises.
    BrokenPromise,
    Stuck,
    /// The search was cut short, and found no fault until then.
    Bound,
    /// A number outgrew the 128 bits that the interpreters have, and no fault was found.
    Overflow,
}

/// Where a search is cut short.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// Distinct states at which threads are switched.
    pub states: usize,
    /// Steps of evaluation, over all schedules.
    pub steps: u64,
}

impl Bounds {
    /// How much the values and the calls in progress may take. It follows the steps, so one option raises both.
    pub fn bytes(self) -> usize {
        usize::try_from(self.steps.saturating_mul(6)).unwrap_or(usize::MAX).max(16 << 20)
    }
}

/// One move of a schedule.
#[derive(Clone, Debug)]
pub struct Event {
    /// 0 is the main thread; the others count up in the order of their creation.
    pub thread: usize,
    pub span: Span,
    /// What the thread does, as in "takes lock #1".
    pub action: Cow<'static, str>,
}

pub fn thread_name(thread: usize) -> String {
    if thread == 0 { "main".into() } else { format!("thread {thread}") }
}

/// The result of running a program.
#[derive(Clone, Debug)]
pub struct Run {
    pub outcome: Outcome,
    /// The printed result of the first schedule that ends.
    pub value: Option<String>,
    /// For `regions`: the most cells that were alive at once.
    pub peak_cells: Option<u64>,
    /// What went wrong, and the moves that lead there.
    pub fault: Option<Diagnostic>,
    pub schedule: Vec<Event>,
    /// The ways in which a thread ends early and yet commits no fault, such as an uncaught exception.
    pub endings: Vec<Event>,
    /// How many distinct states were reached.
    pub states: usize,
}

impl Run {
    /// A run of one state that says nothing but its outcome.
    pub fn new(outcome: Outcome) -> Self {
        Self {
            outcome,
            value: None,
            peak_cells: None,
            fault: None,
            schedule: Vec::new(),
            endings: Vec::new(),
            states: 1,
        }
    }
}
