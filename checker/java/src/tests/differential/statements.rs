//! Writes Java statements from the usual locking idioms, and gets some of them slightly wrong.

use std::collections::BTreeSet;

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

pub const PARAMETERS: &str = "Lock p, Lock q, boolean c, int k, Box box";
pub const LOCALS: &str = "Lock x = a; boolean f = false;";
/// Locks that have one name throughout a method, unless it assigns to a variable.
const STEADY: &[&str] = &["a", "a", "b", "p", "q", "x", "rw.readLock()", "rw.writeLock()", "getA()", "kept"];
const SHIFTING: &[&str] = &["swap", "stripes[k]", "box.lock", "box.lock", "Env.anyLock()", "getSwap()", "(c ? a : b)"];
const CONDITIONS: &[&str] = &["c", "!c", "f", "flag", "k > 0", "k == 1", "box == null", "box != null", "Env.flip()"];
const QUIET: &[&str] = &["n++;", "n = k * 2;", "n = k / 2;", "quiet();", "if (box != null) n = box.plain;"];
const RISKY: &[&str] = &[
    "Env.work();",
    "Env.work();",
    "Env.work();",
    "n = 6 / k;",
    "n = (int) (6L % k);",
    "n = box.plain;",
    "box.next.plain = 1;",
    "n = new int[k - 1].length;",
    "n = (new int[2])[k];",
    "n = ((Box) (c ? box : this)) == null ? 0 : 1;",
    "risky(k);",
    "synchronized (box) { n++; }",
];
const ASSIGNMENTS: &[&str] = &[
    "x = b;",
    "x = p;",
    "p = q;",
    "c = !c;",
    "f = c;",
    "f = true;",
    "k = (k + 1) % 3;",
    "flag = !flag;",
    "swap = b;",
    "stripes[k] = p;",
    "if (box != null) box = box.next;",
];

pub struct Generator<'r> {
    rng: &'r mut ChaCha8Rng,
    /// Whether to access guarded fields.
    guards: bool,
    /// The methods and classes that the statements need.
    pub members: Vec<String>,
    /// The idioms that the statements use.
    pub idioms: BTreeSet<&'static str>,
    /// The locks around the statement being written.
    held: Vec<&'static str>,
    fresh: usize,
}

impl<'r> Generator<'r> {
    pub fn new(rng: &'r mut ChaCha8Rng, guards: bool) -> Self {
        Self { rng, guards, members: Vec::new(), idioms: BTreeSet::new(), held: Vec::new(), fresh: 0 }
    }

    pub fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices.choose(self.rng).unwrap()
    }

    fn rarely(&mut self) -> bool {
        self.rng.random_ratio(1, 12)
    }

    fn name(&mut self, stem: &str) -> String {
        self.fresh += 1;
        format!("{stem}{}", self.fresh)
    }

    fn lock(&mut self) -> &'static str {
        let choices = if self.rng.random_ratio(1, 7) { SHIFTING } else { STEADY };
        self.pick(choices)
    }

    pub fn block(&mut self, depth: u32) -> String {
        (0..self.rng.random_range(1..=2)).map(|_| self.statement(depth) + "\n    ").collect()
    }

    /// Adds a method that has the entry point's parameters, and gives its name.
    fn helper(&mut self, result: &str, body: &str) -> String {
        let name = self.name("helper");
        self.members.push(format!("private {result} {name}({PARAMETERS}) throws Exception {{ {LOCALS} {body} }}"));
        name
    }

    fn call(&mut self, result: &str, body: &str) -> String {
        let arguments = if self.rarely() { "q, p, c, k, box" } else { "p, q, c, k, box" };
        format!("{}({arguments})", self.helper(result, body))
    }

    fn statement(&mut self, depth: u32) -> String {
        if self.guards && !self.held.is_empty() && self.rng.random_ratio(1, 3) {
            return self.access();
        }
        let condition = self.pick(CONDITIONS);
        let inner = depth.saturating_sub(1);
        match self.rng.random_range(0..if depth == 0 { 10 } else { 23 }) {
            0..=2 => self.pick(QUIET).into(),
            3..=5 => self.pick(RISKY).into(),
            6 | 7 => self.pick(ASSIGNMENTS).into(),
            8 => format!("if ({condition}) return;"),
            9 => format!("if ({condition}) throw new IllegalStateException();"),
            10..=13 => self.locked(inner),
            14 => format!("if ({condition}) {{ {} }} else {{ {} }}", self.block(inner), self.block(inner)),
            15 => {
                format!("while (Env.flip()) {{ {} if ({condition}) continue; {} }}", self.block(inner), self.block(0))
            }
            16 => {
                let caught = self.pick(&["Throwable", "Exception", "RuntimeException", "ArithmeticException", "Error"]);
                let body = self.block(inner);
                let error = self.name("e");
                format!("try {{ {body} }} catch ({caught} {error}) {{ {} }}", self.block(0))
            }
            17 => format!("try {{ {} }} finally {{ {} }}", self.block(inner), self.block(0)),
            18 => format!("switch (k) {{ case 0: {} case 1: {} break; default: }}", self.block(inner), self.block(0)),
            19 => {
                let body = self.block(inner);
                self.call("void", &body) + ";"
            }
            20 => {
                self.idioms.insert("callback");
                let held = if self.rarely() { self.held.clone() } else { std::mem::take(&mut self.held) };
                let body = self.locked(inner);
                self.held = held;
                let name = self.helper("void", &body);
                match self.rng.random() {
                    true => format!("Env.later(this::{name});"),
                    false => format!("Env.later((p0, q0, c0, k0, box0) -> {name}(p0, q0, c0, k0, box0));"),
                }
            }
            21 if let Some(&lock) = self.held.last().filter(|&&lock| lock != "this") => {
                self.idioms.insert("unlock and relock");
                format!("{lock}.unlock(); try {{ {} }} finally {{ {lock}.lock(); }}", self.block(0))
            }
            _ => {
                self.held.push("this");
                let body = self.block(inner);
                self.held.pop();
                format!("synchronized (this) {{ {body} }}")
            }
        }
    }

    /// Mostly an access that an enclosing lock is meant to guard.
    fn access(&mut self) -> String {
        let lock = if self.rarely() { self.lock() } else { *self.held.choose(self.rng).unwrap() };
        let access = match lock {
            "a" | "x" | "getA()" | "swap" | "(c ? a : b)" => "byA = Env.needs(a);",
            "rw.readLock()" if !self.rarely() => "n = Env.needs(rw.readLock(), rw.writeLock()) + byRw;",
            "rw.readLock()" | "rw.writeLock()" => "byRw = Env.needs(rw.writeLock());",
            "box.lock" => "box.guarded = Env.needs(box.lock);",
            "this" => "byThis = Env.needsMonitor(this);",
            _ => return "n++;".into(),
        };
        self.idioms.insert("guarded access");
        access.into()
    }

    /// A block under a lock.
    pub fn locked(&mut self, depth: u32) -> String {
        let lock = self.lock();
        self.held.push(lock);
        let body = self.block(depth);
        self.held.pop();
        let take = match self.rng.random_range(0..16) {
            0 => format!("{lock}.tryLock();"),
            1..=4 => format!("{lock}.lockInterruptibly();"),
            _ => format!("{lock}.lock();"),
        };
        let attempt = format!("{lock}.tryLock({})", self.pick(&["", "", "0, TimeUnit.SECONDS"]));
        let release = match self.rng.random_range(0..40) {
            0 => String::new(),
            1 => format!("{}.unlock();", self.lock()),
            2 => format!("{lock}.unlock(); {lock}.unlock();"),
            3 => format!("{} {lock}.unlock();", self.pick(RISKY)),
            4 => format!("if ({}) {lock}.unlock();", self.pick(CONDITIONS)),
            _ => format!("{lock}.unlock();"),
        };
        let gap = if self.rarely() { self.statement(0) } else { String::new() };
        let guarded = format!("{gap} try {{ {body} }} finally {{ {release} }}");
        let not = if self.rarely() { "!" } else { "" };
        let v = self.name("v");
        let condition = self.pick(CONDITIONS);
        let (idiom, text) = match self.rng.random_range(0..17) {
            0..=2 => ("try and finally", format!("{take} {guarded}")),
            3 => ("no finally", format!("{take} {body} {release}")),
            4 => ("taken inside try", format!("try {{ {take} {body} }} finally {{ {release} }}")),
            5 => ("tryLock", format!("if ({not}{attempt}) {{ {guarded} }}")),
            6 => (
                "tryLock flag",
                format!(
                    "boolean {v} = {attempt}; try {{ if ({v}) {{ {body} }} }} finally {{ if ({not}{v}) {{ {release} }} }}"
                ),
            ),
            7 => (
                "flag",
                format!("f = false; try {{ {take} f = true; {body} }} finally {{ if ({not}f) {{ {release} }} }}"),
            ),
            8 => (
                "tested twice",
                format!("if ({condition}) {take} try {{ {body} }} finally {{ if ({condition}) {{ {release} }} }}"),
            ),
            9 => (
                "local alias",
                format!("Lock {v} = {lock}; {v}.lock(); {gap} try {{ {body} }} finally {{ {v}.unlock(); }}"),
            ),
            10 => {
                let take = self.call("void", &format!("{take} {gap}"));
                let release = self.call("void", &release);
                ("helper pair", format!("{take}; try {{ {body} }} finally {{ {release}; }}"))
            }
            11 => {
                let attempt = self.call("boolean", &format!("if (k == 2) return false; return {not}{attempt};"));
                ("boolean helper", format!("if ({attempt}) {{ {guarded} }}"))
            }
            12 => {
                let caught = self.pick(&["Throwable", "Throwable", "Exception", "RuntimeException"]);
                ("catch", format!("{take} try {{ {body} }} catch ({caught} {v}) {{ {release} throw {v}; }} {release}"))
            }
            13 => ("retry", format!("while (!{attempt}) {{ if (Env.flip()) return; }} {guarded}")),
            14 => {
                let next = self.lock();
                let swap = format!("Lock {v}n = {next}; {v}n.lock(); {v}.unlock(); {v} = {v}n;");
                (
                    "hand over hand",
                    format!(
                        "Lock {v} = {lock}; {v}.lock(); try {{ {body} while (Env.flip()) {{ {swap} }} }} finally {{ {v}.unlock(); }}"
                    ),
                )
            }
            15 => {
                let base = self.name("Base");
                let other = if self.rarely() { "" } else { "l.lock();" };
                self.members.push(format!("private static class {base} {{ void take(Lock l) {{ l.lock(); }} }}"));
                self.members.push(format!(
                    "private static class {base}Sub extends {base} {{ void take(Lock l) {{ {other} }} }}"
                ));
                ("virtual helper", format!("(c ? new {base}() : new {base}Sub()).take({lock}); {guarded}"))
            }
            _ => {
                let name = self.name("recur");
                // Inference is slow to give up on counts that change with the depth, so only the last call errs.
                let again = format!("{name}(q, p, c, k, box);");
                let body = format!(
                    "if (Env.flip()) {{ {take} {guarded} return; }} \
                     if (Env.flip()) {{ b.lock(); try {{ {again} }} finally {{ b.unlock(); }} }}"
                );
                self.members.push(format!("private void {name}({PARAMETERS}) throws Exception {{ {LOCALS} {body} }}"));
                ("recursion", format!("{name}(p, q, c, k, box);"))
            }
        };
        self.idioms.insert(idiom);
        format!("{{ {text} }}")
    }
}
