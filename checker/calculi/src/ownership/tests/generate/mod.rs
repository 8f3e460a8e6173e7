//! Seeded programs for the property tests. A draft is written with little regard for the rules, one statement to a line.
//! Each line has a harmless stand-in, so that a draft can be cut down to the boldest program that a checker lets through.

mod java;

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Theme {
    Levels,
    Trees,
    Dags,
    Unique,
    Constructors,
    TreeConstructors,
    TreeExceptions,
    Arrays,
    Exceptions,
    Statics,
    Interfaces,
    Casts,
    RaceFree,
}

pub(crate) struct Draft {
    rng: ChaCha8Rng,
    /// Each line, and its stand-in if it still has one.
    lines: Vec<(String, Option<String>)>,
    locals: usize,
}

const CELLS: &str = "class L { LockLevel hi = new; LockLevel mid < hi; LockLevel lo < mid; }
class Cell<o> { int n; void bump() accesses(this) { n += 1; } }";

impl Draft {
    pub(crate) fn new(theme: Theme, seed: u64) -> Self {
        let mut draft = Self { rng: ChaCha8Rng::seed_from_u64(seed), lines: Vec::new(), locals: 0 };
        match theme {
            Theme::Levels => draft.levels(),
            Theme::Trees => draft.trees(),
            Theme::Dags => draft.dags(),
            Theme::Unique => draft.unique(),
            Theme::Constructors => draft.constructors(),
            Theme::TreeConstructors => draft.tree_constructors(),
            Theme::TreeExceptions => draft.tree_exceptions(),
            Theme::Arrays => draft.arrays(),
            Theme::Exceptions => draft.exceptions(),
            Theme::Statics => draft.statics(),
            Theme::Interfaces => draft.interfaces(),
            Theme::Casts => draft.casts(),
            Theme::RaceFree => draft.race_free(),
        }
        draft
    }

    pub(crate) fn text(&self) -> String {
        self.lines.iter().map(|(line, _)| format!("{line}\n")).collect()
    }

    /// Puts the stand-in in place of a line, counted from 1. Says whether there was one.
    pub(crate) fn retract(&mut self, line: u32) -> bool {
        let (text, stand_in) = &mut self.lines[line as usize - 1];
        stand_in.take().map(|harmless| *text = harmless).is_some()
    }

    fn fixed(&mut self, text: &str) {
        self.lines.extend(text.lines().map(|line| (line.into(), None)));
    }

    fn bold(&mut self, text: String, stand_in: &str) {
        self.lines.push((text, Some(stand_in.into())));
    }

    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all.choose(&mut self.rng).unwrap().clone()
    }

    /// Usually the last, sometimes any.
    fn recent<T: Clone>(&mut self, all: &[T]) -> T {
        if self.rng.random_bool(0.6) { all.last().unwrap().clone() } else { self.pick(all) }
    }

    fn block(&mut self, head: String, body: impl FnOnce(&mut Self)) {
        self.bold(format!("{head} {{"), "{");
        body(self);
        self.fixed("}");
    }

    /// A loop of two rounds, or an `if` that goes either way.
    fn control(&mut self, mut body: impl FnMut(&mut Self)) {
        self.locals += 1;
        let round = self.locals;
        let way = self.rng.random_bool(0.5);
        if self.rng.random_bool(0.4) {
            self.fixed(&format!("int i{round}; while (i{round} < 2) {{ i{round} += 1;"));
        } else {
            self.fixed(&format!("if ({way}) {{"));
            body(self);
            self.fixed("} else {");
        }
        body(self);
        self.fixed("}");
    }

    fn level_header(&mut self, method: usize) -> String {
        let accesses = self.pick(&["", "", "", "x", "b", "part", "a"]);
        let locks =
            self.pick(&["", "x", "x", "b", "a", "d", "a, x", "L.hi", "L.mid", "L.lo", "inf", "inf, x", "inf, d"]);
        format!("void m{method}(final Cell<self:L.mid> x) accesses({accesses}) locks({locks}) {{")
    }

    /// Locks at three levels, with clauses, overriding, `wait` and an owned and a readonly object.
    fn levels(&mut self) {
        self.fixed(CELLS);
        self.fixed(
            "class World<readonly> {
             final Cell<self:L.hi> a = new Cell; final Cell<self:L.lo> d = new Cell;
             final Cell<self:L.mid> b = new Cell; final Cell<self:L.mid> c = new Cell;
             final Cell<b> part = new Cell; final Cell<readonly> frozen = new Cell;",
        );
        let headers = [0, 1].map(|method| self.level_header(method));
        for (method, header) in headers.iter().enumerate() {
            self.fixed(header);
            self.level_code(method, &[], 2);
            self.fixed("}");
        }
        for thread in 0..2 {
            self.fixed(&format!("void t{thread}(final Cell<self:L.mid> x) locks(inf) {{"));
            (0..2).for_each(|_| self.level_code(2, &[], 3));
            self.fixed("} ");
        }
        self.fixed("}\nclass Later<readonly> extends World {");
        let header = self.level_header(0);
        self.bold(header, "void m0(final Cell<self:L.mid> x) {");
        self.level_code(0, &[], 2);
        let class = self.pick(&["World", "Later"]);
        let passed = self.pick(&["b", "c"]);
        self.fixed(&format!(
            "}} }}\nmain {{ final World w = new {class}; fork (w) {{ w.t0(w.b); }} w.t1(w.{passed}); }}"
        ));
    }

    fn level_code(&mut self, methods: usize, held: &[&'static str], depth: usize) {
        for _ in 0..self.rng.random_range(1..3) {
            let lock = self.pick(&["a", "b", "c", "d", "x", "x"]);
            let near = self.recent(&[&["part", "frozen", lock], held].concat());
            let line = match self.rng.random_range(0..16) {
                0..7 if depth > 0 => {
                    let held = [held, &[lock]].concat();
                    self.block(format!("synchronized ({lock})"), |d| d.level_code(methods, &held, depth - 1));
                    continue;
                }
                0..10 if methods > 0 => {
                    format!("m{}({});", self.rng.random_range(0..methods), self.pick(&["b", "c", "x"]))
                }
                10 => format!("{near}.wait();"),
                11 => format!("{near}.notify();"),
                12 => format!("{near}.bump();"),
                13 => format!("if ({near}.n == 0) {{}}"),
                _ => format!("{near}.n += 1;"),
            };
            self.bold(line, "");
        }
    }

    /// Two threads change a tree and then walk parts of it. A walk that meets a node twice never ends.
    fn trees(&mut self) {
        self.fixed(
            "class L { LockLevel node = new; }
             class Node<self:v> { tree Node<self:v> left; tree Node<self:v> right; int walk;
             synchronized void visit(int id) locks(this) { while (walk == id) {} walk = id;
               final Node l = left; if (l != null) l.visit(id);
               final Node r = right; if (r != null) r.visit(id); }
             synchronized void grow(int depth) locks(this) { if (depth == 0) return; left = new Node; right = new Node;
               final Node l = left; l.grow(depth - 1); final Node r = right; r.grow(depth - 1); }",
        );
        for method in 0..2 {
            self.fixed(&format!("synchronized void m{method}(final Node<self:v> other) locks(this) {{"));
            self.tree_code(method, &["this".into()], &mut vec!["other".into(), "this".into()], 2);
            self.fixed("}");
        }
        self.fixed(
            "}\nmain { final Node<self:L.node> p = new Node; p.grow(2); Node l; Node r;
             synchronized (p) { l = p.left; r = p.right; } final Node a = l; final Node b = r;",
        );
        for thread in 1..3 {
            let [changed, other, walked] =
                [&["p", "p", "a"], &["p", "a", "b"], &["p", "a", "b"]].map(|all| self.pick(all));
            let change = format!("{changed}.m{}({other});", self.pick(&[0, 1]));
            self.fixed(&format!(
                "fork (p, a, b) {{ {change} {}.visit({thread}); }}",
                if thread == 1 { changed } else { walked }
            ));
        }
        self.fixed("}");
    }

    fn tree_code(&mut self, methods: usize, held: &[String], nodes: &mut Vec<String>, depth: usize) {
        let outer = nodes.len();
        for _ in 0..self.rng.random_range(3..8) {
            let x = self.recent(held);
            let y = self.recent(nodes);
            let field = self.pick(&["left", "right"]);
            self.locals += 1;
            let local = format!("v{}", self.locals);
            match self.rng.random_range(0..20) {
                0..7 if depth > 0 && !held.contains(&y) => {
                    let head = format!("synchronized ({y})");
                    let held = [held, std::slice::from_ref(&y)].concat();
                    self.fixed(&format!("if ({y} != null)"));
                    self.block(head, |d| d.tree_code(methods, &held, nodes, depth - 1));
                }
                choice @ 0..10 => {
                    let value = if choice == 9 { "new Node".into() } else { format!("{x}.{field}") };
                    self.bold(
                        format!("final Node<self:v> {local} = {value};"),
                        &format!("final Node<self:v> {local};"),
                    );
                    if self.rng.random_bool(0.4) {
                        self.bold(format!("{x}.{field} = null;"), "");
                    }
                    nodes.push(local);
                }
                10..18 => {
                    let y = self.recent(nodes);
                    let x = self.pick(held);
                    self.bold(format!("{x}.{field} = {y};"), "");
                }
                18 if methods > 0 => self.bold(format!("if ({y} != null) {y}.m0({x});"), ""),
                _ if depth > 0 => self.control(|d| d.tree_code(methods, held, nodes, 0)),
                _ => {}
            }
        }
        nodes.truncate(outer);
    }

    /// Two threads lock the nodes of a diamond.
    fn dags(&mut self) {
        self.fixed(
            "class L { LockLevel task = new; }
             class Task<self:v> { final dag Task<self:v> a; final dag Task<self:v> b; int n;
             Task(Task<self:v> x, Task<self:v> y) { this.a = x; this.b = y; }
             synchronized void run() locks(this) { n += 1; if (a != null) a.run(); }",
        );
        for thread in 0..2 {
            self.fixed(&format!("void t{thread}() locks(v) {{ final Task left = a; final Task base = b.a;"));
            self.dag_code(3);
            self.fixed("}");
        }
        self.fixed(
            "}\nmain { final Task<self:L.task> base = new Task(null, null);
             final Task top = new Task(new Task(base, null), new Task(base, null)); fork (top) { top.t0(); } top.t1(); }",
        );
    }

    fn dag_code(&mut self, depth: usize) {
        for _ in 0..self.rng.random_range(1..3) {
            let node = self.pick(&["this", "a", "b", "left", "base", "a.a", "b.a", "left.a"]);
            match self.rng.random_range(0..5) {
                0..3 if depth > 0 => self.block(format!("synchronized ({node})"), |d| d.dag_code(depth - 1)),
                0..4 => self.bold(format!("{node}.run();"), ""),
                _ => self.bold(format!("{node}.n += 1;"), ""),
            }
        }
    }

    /// Unique objects move between variables, threads, a shared field and lasting owners.
    fn unique(&mut self) {
        self.fixed(CELLS);
        self.fixed(
            "class Box<self:L.hi> { Cell<unique> slot = new Cell; Cell<this> kept = new Cell;
             synchronized void put(Cell<unique> m) locks(this) { slot = m; }
             synchronized void keep(Cell<this> m) locks(this) { kept.n += 1; kept = m; }
             synchronized Cell<unique> take() locks(this) { Cell<unique> m = slot; slot = null; return m; }",
        );
        for thread in 0..2 {
            self.fixed(&format!(
                "void t{thread}() locks(inf) {{ Cell<unique> u = new Cell; Cell<unique> v = new Cell; Cell mine = new Cell;"
            ));
            (0..2).for_each(|_| self.unique_code(1));
            self.fixed("}");
        }
        self.fixed("}\nmain { final Box box = new Box; fork (box) { box.t0(); } box.t1(); }");
    }

    fn unique_code(&mut self, depth: usize) {
        for _ in 0..self.rng.random_range(1..4) {
            let x = self.pick(&["u", "u", "v", "mine"]);
            let y = self.pick(&["u", "v"]);
            let line = match self.rng.random_range(0..14) {
                0 | 1 if depth > 0 => return self.control(|d| d.unique_code(depth - 1)),
                0..3 => format!("fork ({x}) {{ {x}.bump(); }}"),
                3 => format!("{x} = {y};"),
                4 => format!("{x} = new Cell;"),
                5 => format!("put({y});"),
                6 => format!("{x} = take();"),
                7 => format!("keep({y});"),
                8 => format!("synchronized (this) {{ {y} = slot; }}"),
                9 => format!("{{ final Cell<readonly> r = {y}; fork (r) {{ int n = r.n; }} }}"),
                _ => format!("if ({x} != null) {x}.n += 1;"),
            };
            self.bold(line, "");
        }
    }
}

/// A program with one change of the kinds that a programmer makes by mistake.
pub(crate) fn mutant(text: &str, rng: &mut ChaCha8Rng) -> String {
    let code: Vec<&str> = text.lines().filter(|line| !line.starts_with("//")).collect();
    let code = code.join("\n");
    let is_word = |c: char| c.is_alphanumeric();
    let mut words: Vec<&str> = code.split_inclusive(|c| !is_word(c)).collect();
    let mut statements: Vec<&str> = code.split_inclusive([';', '{', '}']).collect();
    let simple: Vec<usize> = (0..statements.len()).filter(|&index| statements[index].ends_with(';')).collect();
    let here = *simple.choose(rng).unwrap();
    let there = *simple.choose(rng).unwrap();
    match rng.random_range(0..8) {
        0 => statements.swap(here, (here + 1).min(*simple.last().unwrap())),
        1 | 2 => statements.insert(here, statements[there]),
        3 => statements[here] = "",
        4 => {
            let starts =
                ["synchronized (", "accesses", "locks", "where"].iter().flat_map(|word| code.match_indices(word));
            let Some(&(start, _)) = starts.collect::<Vec<_>>().choose(rng) else { return code };
            return [&code[..start], code[start..].split_once(')').unwrap().1].concat();
        }
        _ => {
            // A name in place of another that stands before the same sign.
            let named: Vec<usize> = (0..words.len()).filter(|&index| words[index].starts_with(is_word)).collect();
            let at = *named.choose(rng).unwrap();
            let alike = named.iter().filter(|&&other| words[other].chars().last() == words[at].chars().last());
            words[at] = words[**alike.collect::<Vec<_>>().choose(rng).unwrap()];
            return words.concat();
        }
    }
    statements.concat()
}
