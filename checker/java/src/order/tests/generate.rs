//! Programs that nest the locks of one theme at random. `Env.java` calls their `m0` and `m1`.

use rand::{Rng, seq::IndexedRandom};

use self::{Take::*, Way::*};

/// How a lock with this name is taken.
#[derive(Clone, Copy)]
enum Take {
    Monitor(&'static str),
    Locked(&'static str),
    Tried(&'static str),
    /// By one of two sites.
    Either(&'static str),
    /// `first`, by helpers that hand it over.
    Handed,
}

/// How the code under a lock is reached.
#[derive(Clone, Copy)]
enum Way {
    Direct,
    Helper,
    Lambda,
    Override,
    Rendered,
}

struct Theme {
    name: &'static str,
    takes: &'static [Take],
    ways: &'static [Way],
    /// A statement for the innermost place, and the lock that it needs held, if any.
    leaf: (&'static str, &'static str),
}

const NOTHING: (&str, &str) = ("", "");
const A_AND_B: &[Take] = &[Monitor("a"), Monitor("b")];
const PLAINLY: &[Way] = &[Direct, Helper];

const fn theme(
    name: &'static str,
    takes: &'static [Take],
    ways: &'static [Way],
    leaf: (&'static str, &'static str),
) -> Theme {
    Theme { name, takes, ways, leaf }
}

const THEMES: [Theme; 15] = [
    theme("monitors", &[Monitor("a"), Monitor("SHARED"), Monitor("Subject.class")], PLAINLY, NOTHING),
    theme("peers", &[Monitor("this"), Monitor("other"), Locked("other.first")], PLAINLY, NOTHING),
    theme("tries", &[Locked("first"), Locked("second"), Tried("first"), Tried("second")], PLAINLY, NOTHING),
    theme("hand-overs", &[Handed, Handed, Locked("second"), Either("second")], PLAINLY, NOTHING),
    theme("pairs", &[Locked("read"), Locked("pair.writeLock()"), Locked("pair.readLock()")], PLAINLY, NOTHING),
    theme("stamps", &[Locked("stamped"), Monitor("a")], PLAINLY, NOTHING),
    theme("timed-waits", A_AND_B, PLAINLY, ("try { a.wait(3); } catch (InterruptedException e) { }", "a")),
    theme("waits", &[Monitor("a"), Monitor("signal")], PLAINLY, ("await();", "signal")),
    theme("releases", &[Locked("first"), Locked("second")], PLAINLY, ("pause();", "first")),
    theme("lambdas", A_AND_B, &[Direct, Lambda], NOTHING),
    theme("overrides", A_AND_B, &[Direct, Override], NOTHING),
    theme("rendering", A_AND_B, &[Direct, Rendered], NOTHING),
    theme("vectors", &[Monitor("this"), Monitor("vector")], PLAINLY, ("vector.size();", "this")),
    theme("tokens", &[Monitor("a"), Monitor("token"), Monitor("leaked")], PLAINLY, NOTHING),
    theme("entries", A_AND_B, PLAINLY, ("m1(other, token);", "")),
];

const FIELDS: &str = "\
    private static final Object SHARED = new Object();
    private final Object a = new Object(), b = new Object(), signal = new Object(), leaked = new Object();
    private final Lock first = new ReentrantLock(), second = new ReentrantLock();
    private final ReadWriteLock pair = new ReentrantReadWriteLock();
    private final Lock read = pair.readLock(), stamped = new StampedLock().asWriteLock();
    private final Vector<String> vector = new Vector<>();
    private boolean ready;
    interface Step { void run(); }
    public Object token() { return leaked; }
    static void perform(Step[] steps) { steps[0].run(); }";

/// What only some programs have, by the word that calls for it.
const MEMBERS: [(&str, &str); 3] = [
    ("enter()", "private void enter() { first.lock(); } private void leave() { first.unlock(); }"),
    ("pause()", "private void pause() { first.unlock(); try { Env.linger(); } finally { first.lock(); } }"),
    ("await()", "private void await() { try { while (!ready) signal.wait(); } catch (InterruptedException e) { } }"),
];
const WAKE: &str = "synchronized (a) { synchronized (signal) { ready = true; signal.notifyAll(); } }";

struct Writer<'a, R> {
    theme: &'a Theme,
    random: &'a mut R,
    helpers: Vec<String>,
}

impl<R: Rng> Writer<'_, R> {
    fn nest(&mut self, method: usize, depth: usize, held: &[&str]) -> String {
        if depth == 0 {
            let (statement, needs) = self.theme.leaf;
            let fits = if needs.is_empty() { method == 0 } else { held.contains(&needs) };
            return if fits && self.random.random_ratio(3, 4) { statement.into() } else { String::new() };
        }
        let take = *self.theme.takes.choose(self.random).unwrap();
        let (Monitor(name) | Locked(name) | Tried(name) | Either(name)) = take else {
            return format!("enter(); try {{ {} }} finally {{ leave(); }}", self.under(method, depth, held, "first"));
        };
        let body = self.under(method, depth, held, name);
        match take {
            Monitor(_) => format!("synchronized ({name}) {{ {body} }}"),
            Tried(_) => format!("if ({name}.tryLock()) try {{ {body} }} finally {{ {name}.unlock(); }}"),
            Either(_) => {
                format!("if (!{name}.tryLock()) {name}.lock(); try {{ {body} }} finally {{ {name}.unlock(); }}")
            }
            _ => format!("{name}.lock(); try {{ {body} }} finally {{ {name}.unlock(); }}"),
        }
    }

    fn under(&mut self, method: usize, depth: usize, held: &[&str], name: &str) -> String {
        let inner = self.nest(method, depth - 1, &[held, &[name]].concat());
        let reached = match self.theme.ways.choose(self.random).unwrap() {
            _ if inner.is_empty() => inner,
            Direct => inner,
            Helper => {
                self.helpers
                    .push(format!("private void h{}(Subject other, Object token) {{ {inner} }}", self.helpers.len()));
                format!("h{}(other, token);", self.helpers.len() - 1)
            }
            Lambda => format!("List.of(1).forEach(x{depth} -> {{ {inner} }});"),
            Override => format!("perform(new Step[] {{ new Step() {{ public void run() {{ {inner} }} }} }});"),
            Rendered => {
                format!("String.valueOf(new Object() {{ public String toString() {{ {inner} return \"\"; }} }});")
            }
        };
        format!("Env.held(); {reached}")
    }
}

/// Deadlocks that chance seldom finds: the theme, and the bodies of `m0` and `m1`.
const PLANTED: [(&str, [&str; 2]); 4] = [
    (
        "tries",
        [
            "if (first.tryLock()) try { Env.held(); second.lock(); second.unlock(); } finally { first.unlock(); }",
            "second.lock(); try { first.lock(); first.unlock(); } finally { second.unlock(); }",
        ],
    ),
    (
        "hand-overs",
        [
            "enter(); try { Env.held(); second.lock(); second.unlock(); } finally { leave(); }",
            "second.lock(); try { enter(); leave(); } finally { second.unlock(); }",
        ],
    ),
    (
        "overrides",
        [
            "synchronized (a) { Env.held(); perform(new Step[] { new Step() { public void run() { synchronized (b) { } } } }); }",
            "synchronized (b) { synchronized (a) { } }",
        ],
    ),
    (
        "tokens",
        ["synchronized (token) { Env.held(); synchronized (a) { } }", "synchronized (a) { synchronized (leaked) { } }"],
    ),
];

/// The planted programs and then the random ones, each after its theme. The package of each has its number.
pub fn programs(per_theme: usize, random: &mut impl Rng) -> Vec<(&'static str, String)> {
    let mut all = Vec::new();
    for (theme, bodies) in PLANTED {
        all.push((theme, class(all.len(), bodies.map(str::to_owned), Vec::new())));
    }
    for theme in THEMES.iter().flat_map(|theme| std::iter::repeat_n(theme, per_theme)) {
        let mut writer = Writer { theme, random: &mut *random, helpers: Vec::new() };
        let bodies = [0, 1].map(|method| {
            let depth = *[1, 2, 2, 2, 2, 3].choose(writer.random).unwrap();
            writer.nest(method, depth, &[])
        });
        all.push((theme.name, class(all.len(), bodies, writer.helpers)));
    }
    all
}

fn class(number: usize, bodies: [String; 2], mut members: Vec<String>) -> String {
    let entry = |(method, body)| format!("public void m{method}(Subject other, Object token) {{ {body} }}");
    members.extend(bodies.iter().enumerate().map(entry));
    let written = members.concat();
    members.extend(MEMBERS.iter().filter(|(word, _)| written.contains(word)).map(|(_, text)| text.to_string()));
    members.push(format!("public void wake() {{ {} }}", if written.contains("await()") { WAKE } else { "" }));
    format!(
        "package p{number};\nimport env.Env;\nimport java.util.*;\nimport java.util.concurrent.locks.*;\n\
         public final class Subject {{\n    {FIELDS}\n    {}\n}}\n",
        members.join("\n    ")
    )
}
