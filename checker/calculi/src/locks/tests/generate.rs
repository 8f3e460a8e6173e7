//! Random lock programs. They are well typed and mostly balanced, with slips, so that many are close to the border
//! between safe and unsafe.

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

const METHODS: usize = 3;

struct Generator {
    rng: ChaCha8Rng,
    locks: Vec<String>,
    /// The methods from this one on may be called freely; the others only with a smaller counter.
    callable: usize,
    spawns: usize,
}

pub(crate) fn program(seed: u64) -> String {
    let mut g =
        Generator { rng: ChaCha8Rng::seed_from_u64(seed), locks: vec!["a".into(), "b".into()], callable: 0, spawns: 0 };
    let mut text = String::from("class C(guard: L, n: Int) {\n");
    for index in 0..METHODS {
        g.callable = index + 1;
        let (body, spec) = match g.rng.random_range(0..10) {
            0 => ("a.lock;".into(), *["", "[a: 0 -> 1, b: 0 -> 0]"].choose(&mut g.rng).unwrap()),
            1 => ("a.unlock; b.unlock; b.lock; a.lock;".into(), ""),
            2 => ("a.unlock; if k == 1 then stop else (); a.lock;".into(), ""),
            3 => (g.statements(1), "[a: 0 -> 0, b: 0 -> 0] throws E [a: 0, b: 0] throws F [a: 0, b: 0]"),
            _ => (g.statements(1), ""),
        };
        text += &format!("  m{index}(a: L, b: L, k: Int): Unit {spec} {{ let o = this; {body} }}\n");
    }
    g.callable = 0;
    let k = g.rng.random_range(0..3);
    let body = g.statements(2);
    text + &format!("}}\nmain {{ let a = new L; let b = new L; let o = new C(a, 0); let k = {k}; {body} }}\n")
}

impl Generator {
    fn statements(&mut self, depth: usize) -> String {
        (0..self.rng.random_range(1..3)).map(|_| self.statement(depth)).collect()
    }

    fn lock(&mut self) -> String {
        self.locks.choose(&mut self.rng).unwrap().clone()
    }

    fn test(&mut self) -> &'static str {
        ["k == 1", "k < 2", "o.n == 0", "true", "(k > 0) != false"].choose(&mut self.rng).unwrap()
    }

    fn exception(&mut self) -> &'static str {
        ["E", "F"].choose(&mut self.rng).unwrap()
    }

    fn statement(&mut self, depth: usize) -> String {
        if depth == 0 || self.rng.random_ratio(1, 5) {
            return self.simple();
        }
        let l = self.lock();
        let test = self.test();
        let exception = self.exception();
        let kind = self.rng.random_range(0..11);
        if kind >= 9 {
            return self.binding(depth, &l);
        }
        let one = self.statements(depth - 1);
        let other = self.statement(depth - 1);
        match kind {
            0 | 1 => format!("{l}.lock; {one} {l}.unlock; "),
            2 | 3 => format!("{l}.lock; try {{ {one} }} finally {{ {l}.unlock; }}; "),
            4 => format!("if {test} then {{ {one} }} else {{ {other} }}; "),
            5 => format!("if {l}.trylock then {{ {one} {l}.unlock; }} else {{ {other} }}; "),
            6 => format!("try {{ {one} }} catch {exception} {{ {other} }} finally {{ {} }}; ", self.simple()),
            7 => format!("try {{ {l}.lock; {one} throw {exception} }} catch {exception} {{ {l}.unlock; }}; "),
            _ if self.spawns < 2 => {
                self.spawns += 1;
                format!("spawn {{ {one} }}; ")
            }
            _ => one,
        }
    }

    fn binding(&mut self, depth: usize, other: &str) -> String {
        let name = ["x", "y", "a"].choose(&mut self.rng).unwrap().to_string();
        let test = self.test();
        let (value, end) = match self.rng.random_range(0..7) {
            0 => ("new L".into(), ""),
            1 | 2 => ("o.guard".into(), ""),
            3 => (other.into(), ""),
            4 => (format!("if {test} then {{ let z = new L; z.lock }} else o.guard.lock"), "unlock"),
            5 => (format!("if {test} then throw E else {other}.lock"), "unlock"),
            _ => (format!("if {test} then {other} else {}", self.lock()), ""),
        };
        self.locks.push(name.clone());
        let body = self.statements(depth - 1);
        self.locks.pop();
        let end = if end.is_empty() { String::new() } else { format!("{name}.{end};") };
        format!("{{ let {name} = {value}; {body} {end} }}; ")
    }

    fn simple(&mut self) -> String {
        let l = self.lock();
        let other = self.lock();
        let test = self.test();
        let exception = self.exception();
        let method = self.rng.random_range(0..METHODS);
        let call = |first: &str| match method >= self.callable {
            true => format!("o.m{method}({first}, {other}, k); "),
            false => format!("if k > 0 then o.m{method}({first}, {other}, k - 1) else (); "),
        };
        match self.rng.random_range(0..40) {
            0 => format!("{l}.lock; "),
            1 => format!("{l}.unlock; "),
            2 => format!("if {test} then stop else (); "),
            3 => format!("throw {exception}; "),
            4..=7 => format!("if {test} then throw {exception} else (); "),
            8..=15 => call(&l),
            16 => call("new L"),
            17 => format!("new C({l}, 1); "),
            18 => "if o.guard.trylock then () else (); ".into(),
            19 => "{ let x = new L; x.lock; }; { let x = o.guard; x.unlock; }; ".into(),
            20..=23 => format!("o.guard := {l}; "),
            24..=29 => format!("{l}.lock.unlock; "),
            _ => "o.n := o.n + 1; ".into(),
        }
    }
}
