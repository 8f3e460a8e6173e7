//! Drafts with what the paper's Section 12 adds to its core language.

use rand::Rng;

use super::{CELLS, Draft};

impl Draft {
    /// A few lines, each one of `choices` or a block around more that locks one of `locks`.
    fn lines_of(&mut self, choices: &[&str], locks: &[&str], depth: usize) {
        for _ in 0..self.rng.random_range(1..4) {
            if depth > 0 && self.rng.random_bool(0.4) {
                let lock = self.pick(locks);
                self.block(format!("synchronized ({lock})"), |d| d.lines_of(choices, locks, depth - 1));
            } else {
                let line = self.pick(choices);
                self.bold(line.into(), "");
            }
        }
    }

    /// The methods `t0` and `t1` of the class `World`, its end, and a `main` that runs them side by side.
    fn two_threads(&mut self, locals: &str, mut body: impl FnMut(&mut Self)) {
        for thread in 0..2 {
            self.fixed(&format!("void t{thread}() locks(inf) {{ {locals}"));
            body(self);
            self.fixed("}");
        }
        self.fixed("}\nmain { final World w = new World; fork (w) { w.t0(); } w.t1(); }");
    }

    /// Two constructors that write without a lock, take locks, and try to let `this` out.
    pub(super) fn constructors(&mut self) {
        self.fixed(CELLS);
        self.fixed(
            "class Board<self:L.hi> { Base posted; }
             class Base<self:L.mid> { final int id; int n; final Cell<this> part = new Cell;
             void watch() { fork (this) { int seen = id; synchronized (this) { part.n++; n++; } } }",
        );
        let params = "(final Board board, final Cell<self:L.lo> low)";
        let lines = [
            "n++;",
            "part.bump();",
            "n = id;",
            "watch();",
            "fork (this) { synchronized (this) { n++; } }",
            "synchronized (board) { board.posted = this; }",
            "low.n++;",
            "if (n == 0) id = 2;",
        ];
        let clauses = ["", "board", "low", "L.hi", "L.hi"];
        let clause = self.pick(&clauses);
        self.fixed(&format!("Base{params} locks({clause}) {{"));
        self.lines_of(&lines, &["board", "low"], 1);
        self.fixed("id = 1;");
        self.lines_of(&lines, &["board", "low"], 1);
        self.fixed("} }\nclass Sub<self:L.mid> extends Base { final int extra;");
        let clause = self.pick(&clauses);
        let head = |clause| format!("Sub{params} locks({clause}) {{ super(board, low);");
        self.bold(head(clause), &head("L.hi"));
        self.lines_of(&lines, &["board", "low"], 1);
        self.fixed("extra = 1; n++; } }");
        self.fixed("class World<readonly> { final Board board = new Board; final Cell<self:L.lo> low = new Cell;");
        let lines = [
            "new Sub(board, low);",
            "new Sub(board, low).watch();",
            "new Base(board, low);",
            "synchronized (board) { final Base b = board.posted; if (b != null) synchronized (b) { b.n++; } }",
            "synchronized (board) { synchronized (low) { low.n++; } }",
        ];
        self.two_threads("", |d| d.lines_of(&lines, &["board", "low"], 1));
    }

    /// A thread holds `a` and knows the edges `this -> a -> b`. Before it locks `b`, something may turn them into
    /// `this -> b -> a` and start a thread that goes down from `b`.
    pub(super) fn tree_exceptions(&mut self) {
        self.fixed(
            "class L { LockLevel node = new; }
             class Starter<o> { Starter(Node from) { fork (from) { from.descend(); } } }
             class Idle<o> { int n; Idle(Node<self:L.node> top) { n = 1; } }
             class Node<self:L.node> { tree Node next;
             synchronized void descend() locks(this) { final Node child = next; synchronized (child) { } }
             synchronized void run() locks(this) { int zero; final Node a = new Node; final Node b = new Node; next = a;
             synchronized (a) { a.next = b;",
        );
        let turn = "synchronized (b) { a.next = null; next = b; b.next = a; } new Starter(b);";
        let (before, after) = self.pick(&[
            ("new Idle(this);".into(), ""),
            (turn.into(), ""),
            (format!("try {{ {turn} zero = 1 / zero; }} catch (ArithmeticException e) {{"), "}"),
            (format!("try {{ {turn} throw new Exception(); }} finally {{"), "}"),
            ("try { zero++; } catch (Exception e) { return; }".into(), ""),
        ]);
        self.fixed(&before);
        self.bold("synchronized (b) { }".into(), "");
        self.fixed(after);
        self.fixed("} } }\nmain { new Node.run(); }");
    }

    /// A thread knows two siblings. A constructor may put the first below the second, before the thread puts the second below
    /// the first. Two threads then go down from both.
    pub(super) fn tree_constructors(&mut self) {
        self.fixed(
            "class L { LockLevel node = new; }
             class Idle<o> { int n; Idle(Node top) { n = 1; } }
             class Sinker<o> { Sinker(Node top) locks(top) { top.sink(); } }
             class Sub<o> extends Sinker<o> { Sub(Node top) locks(top) { super(top); } }
             class Outer<o> { final Sinker<this> part; Outer(Node top) locks(top) { part = new Sinker(top); } }
             class Node<self:L.node> { tree Node left; tree Node right;
             synchronized void descend() locks(this) { final Node child = left; if (child != null) synchronized (child) { } }
             synchronized void sink() locks(this) { final Node x = left; final Node y = right;
               synchronized (y) { left = null; y.left = x; } }
             synchronized void run() locks(this) { left = new Node; right = new Node;
               final Node x = left; final Node y = right;",
        );
        let class = self.pick(&["Idle", "Idle", "Sinker", "Sub", "Outer"]);
        self.fixed(&format!("new {class}(this);"));
        self.bold("synchronized (x) { right = null; x.left = y; }".into(), "");
        self.fixed("fork (x) { x.descend(); } fork (y) { y.descend(); } } }\nmain { new Node.run(); }");
    }

    /// Arrays with every kind of owner, and arrays of objects.
    pub(super) fn arrays(&mut self) {
        self.fixed(CELLS);
        self.fixed(
            "class World<self:L.hi> { final int[] own = new int[2]; final int[][] grid = new int[2][2];
             final int[]<self:L.lo> locked = new int[2]; final int[]<readonly> frozen = new int[2];
             int give(int[]<unique> numbers) { fork (numbers) { numbers[0]++; } return 0; }
             void fill(int[] numbers) accesses(numbers) { numbers[0] = numbers.length; }",
        );
        let owner = self.pick(&["this", "thisThread"]);
        self.bold(format!("final Cell<{owner}>[] cells = new Cell[1];"), "final Cell<this>[] cells = new Cell[1];");
        let lines = [
            "own[0]++;",
            "grid[1][0] += own[0];",
            "locked[0] = frozen[0];",
            "frozen[0] = 1;",
            "fill(own);",
            "fill(locked);",
            "u[0] = locked.length;",
            "give(u);",
            "u[give(u)] = 1;",
            "u = new int[1];",
            "{ Cell c; synchronized (this) { if (cells[0] == null) cells[0] = new Cell; c = cells[0]; } c.n++; }",
            "synchronized (this) { cells[0] = new Cell; cells[0].n++; }",
            "{ Cell<unique>[] all = new Cell[1]; all[0] = new Cell; \
               Cell<unique> c = all[0]; fork (c) { c.n++; } all[0].n++; }",
        ];
        self.two_threads("int[]<unique> u = new int[1];", |d| d.lines_of(&lines, &["this", "locked"], 2));
    }

    /// Exceptions leave locks and pass over the assignments that bring unique variables back to life.
    pub(super) fn exceptions(&mut self) {
        self.fixed(CELLS);
        self.fixed(
            "class World<readonly> { final Cell<self:L.hi> a = new Cell; final Cell<self:L.lo> b = new Cell;
             int give(Cell<unique> c) { fork (c) { c.n++; } return 0; }",
        );
        self.two_threads("Cell<unique> u = new Cell; int zero;", |d| d.attempt(1));
    }

    fn attempt(&mut self, depth: usize) {
        let uses = ["u.n++;", "u.n++;", "a.n++;", "synchronized (a) { a.n++; }", "synchronized (b) { b.n++; }"];
        let throws =
            ["zero = 1 % zero;", "if (zero == 0) throw new Cell;", "if (zero == 0) throw a;", "if (zero == 0) return;"];
        self.fixed("try {");
        let moves = self.rng.random_bool(0.5);
        if moves {
            self.bold("give(u);".into(), "");
        }
        if depth > 0 && self.rng.random_bool(0.3) {
            self.attempt(depth - 1);
        }
        self.lines_of(&throws, &["a", "b"], 2);
        if moves {
            self.fixed("u = new Cell;");
        }
        let (catches, ends) = self.pick(&[(true, false), (false, true), (true, true)]);
        if catches {
            self.locals += 1;
            self.fixed(&format!("}} catch (Cell e{0}) {{ e{0}.n++;", self.locals));
            self.lines_of(&uses, &["a"], 0);
            self.fixed(&format!("}} catch (ArithmeticException e{}) {{", self.locals));
            self.lines_of(&uses, &["a", "b"], 1);
        }
        if ends {
            self.fixed("} finally {");
            self.lines_of(&uses, &["a", "b"], 1);
        }
        self.fixed("}");
    }

    /// Static fields and methods of two classes, whose locks are ordered. One initialiser starts a thread.
    pub(super) fn statics(&mut self) {
        self.fixed(CELLS);
        self.fixed("class Low { static int n; static synchronized void add() locks(Low.class) { n++; }");
        let locks = ["High.class", "Low.class"];
        let lines = ["High.n++;", "Low.n += High.K;", "High.cell.n++;", "High.own.n++;", "Low.add();", "High.add();"];
        self.fixed("static int start() { fork () {");
        self.lines_of(&lines, &locks, 1);
        self.fixed("} return 1; } }");
        self.fixed("class High { LockLevel class > Low.class; static final Cell cell = new Cell;");
        let owner = self.pick(&["thisThread", "Low.class", "cell"]);
        self.bold(format!("static final Cell<{owner}> own = new Cell;"), "static final Cell own = new Cell;");
        self.fixed("static final int K = 2; static int n = Low.start();");
        self.fixed("static synchronized void add() locks(High.class) { n++; Low.add(); } }\nclass World<readonly> {");
        self.two_threads("", |d| d.lines_of(&lines, &locks, 2));
    }

    /// A method that a class declares or inherits stands in for that of an interface, whose clauses the callers follow.
    pub(super) fn interfaces(&mut self) {
        self.fixed(CELLS);
        let clauses = ["", "accesses(this)", "accesses(this)", "locks(x)", "accesses(this) locks(x)", "accesses(x)"];
        let head = |clause| format!("void run(final Cell<self:L.hi> x) {clause}");
        let lines = ["n++;", "x.n++;", "synchronized (x) { x.n++; }"];
        let promised = head(self.pick(&clauses));
        self.fixed(&format!(
            "interface Task<o> {{ {promised}; }} interface Other<o> {{ }} interface Job<o> extends Other<o>, Task<o> {{ }}
             class Idle<o> implements Job<o> {{ {} {{ }} }}",
            head("")
        ));
        let (owner, parent) = self.pick(&[("o", "Base"), ("o", "Base"), ("thisThread", "Object")]);
        let inherited = head(self.pick(&clauses));
        self.fixed(&format!("class Base<o> {{ int n; {inherited} {{"));
        self.lines_of(&lines, &[], 0);
        self.fixed("} }");
        let class = format!("class Worker<{owner}> extends {parent}<{owner}>");
        self.bold(format!("{class} implements Job<{owner}> {{"), &format!("{class} {{"));
        if parent == "Object" || self.rng.random_bool(0.4) {
            self.fixed(if parent == "Object" { "int n;" } else { "" });
            let own = head(self.pick(&clauses));
            self.bold(format!("{own} {{"), &format!("{} {{", head("")));
            self.lines_of(&lines, &[], 0);
            self.fixed("}");
        }
        let first = if owner == "o" { "self:L.lo" } else { owner };
        self.fixed("}\nmain { final Cell<self:L.hi> x = new Cell;");
        self.bold(format!("final Task<{first}> task = new Worker;"), &format!("final Task<{first}> task = new Idle;"));
        let lines = ["task.run(x);", "task.run(x);", "synchronized (x) { x.n++; synchronized (task) { } }"];
        self.fixed("fork (task, x) {");
        self.lines_of(&lines, &["task", "x"], 2);
        self.fixed("}");
        self.lines_of(&lines, &["task", "x"], 2);
        self.fixed("}");
    }

    /// A cell with some owner is hidden behind `Object`. Two threads guess that owner, and use the cell as the guess allows.
    pub(super) fn casts(&mut self) {
        self.fixed(CELLS);
        self.fixed(
            "interface View<o, p> { Cell<p> get(); }
             class Holder<o, p> implements View<o, p> { final Cell<p> cell; Holder(Cell<p> c) { cell = c; }
               Cell<p> get() { return cell; } }
             class Hider<readonly> { <p> Object<readonly> hide(Cell<p> c) { return new Holder(c); } }
             main { final Cell<self:L.hi> a = new Cell; final Cell<self:L.hi> b = new Cell;
               final Object<self:L.hi> any = a;",
        );
        let owners = ["thisThread", "self:L.lo", "a", "b", "readonly"];
        let owner = self.pick(&owners);
        self.fixed(&format!(
            "final Cell<{owner}> cell = new Cell; final Object<readonly> hidden = new Hider.hide(cell);"
        ));
        for opening in ["fork (a, b, any, hidden) {", "{"] {
            self.fixed(opening);
            for _ in 0..2 {
                let guess = if self.rng.random_bool(0.5) { owner } else { self.pick(&owners) };
                let class = self.pick(&["Holder", "View"]);
                let use_of = match guess {
                    "thisThread" => "c.n++;".into(),
                    "readonly" => "int n = c.n;".into(),
                    "self:L.lo" => "synchronized (c) { c.n++; }".into(),
                    lock => format!("synchronized ({lock}) {{ c.n++; }}"),
                };
                let cast = format!("final Cell<{guess}> c = (({class}<readonly, {guess}>) hidden).get();");
                self.bold(format!("try {{ {cast} {use_of} }} catch (ClassCastException e) {{ }}"), "");
            }
            let line = self.pick(&["", "((Cell<thisThread>) any).n++;", "synchronized (any) { ((Cell) any).n++; }"]);
            self.bold(line.into(), "");
            self.fixed("}");
        }
        self.fixed("}");
    }

    /// Locks without a level, in methods without a `locks` clause.
    pub(super) fn race_free(&mut self) {
        self.fixed(CELLS);
        self.fixed(
            "class Account<self> { int n; synchronized int get() { return n; }
               synchronized void add() { n = get() % 2 + 1; } }
             class World<readonly> { final Account a = new Account; final Account b = new Account;
             final Cell<self:L.hi> hi = new Cell; void m() {",
        );
        let lines = ["a.add();", "b.add();", "a.n++;", "a.notifyAll();", "b.n++;", "m();"];
        self.lines_of(&lines[..5], &["a", "b"], 1);
        self.fixed("}");
        self.two_threads("", |d| d.lines_of(&lines, &["a", "b", "hi"], 2));
    }
}
