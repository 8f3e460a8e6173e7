//! The system jvm-order: its cases, its baselines and options, its graph, and deadlocks of real libraries.

mod common;

use std::{collections::BTreeSet, fs};

use common::{
    Case, Done, Scratch,
    java::{GUAVA, JAVA_BASE, javac},
    project,
};
use effcert_certs::Certificate;
use serde_json::Value;

const SHOP: &str = "
public class Shop {
    private final Object stock = new Object(), till = new Object(), books = new Object();
    private int count;
    public void sell() { synchronized (stock) { synchronized (till) { count++; } } }
    public void sellMore() { synchronized (stock) { synchronized (till) { count++; } } }
    public void refund() { synchronized (till) { synchronized (stock) { count--; } /* refund */ } }
    public void audit() { synchronized (books) { /* audit */ } }
}";

const LEVELS: &str = "
[[order.level]]
name = 'cash'
locks = ['Shop.till']
before = ['goods']

[[order.level]]
name = 'goods'
locks = ['Shop.stock']
";

/// A folder in which `classes` has what the class `name` compiles to.
fn compiled(name: &str, text: &str) -> Scratch {
    let scratch = Scratch::new();
    recompile(&scratch, name, text);
    scratch
}

fn recompile(scratch: &Scratch, name: &str, text: &str) {
    javac(scratch, &["-g", "-d", "classes"], &[scratch.write(&format!("{name}.java"), text)]);
}

fn check(scratch: &Scratch, args: &[&str]) -> Done {
    scratch.effcert(&[&["check", "--system", "jvm-order", "-o", "order.cert"], args].concat())
}

fn report(scratch: &Scratch, args: &[&str]) -> Value {
    check(scratch, &[args, &["--format", "json"]].concat()).exits(1).json()
}

fn texts<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| if field.is_empty() { item } else { &item[field] }).map(|it| it.as_str().unwrap()).collect()
}

fn baseline(scratch: &Scratch) -> Vec<String> {
    let text = String::from_utf8(scratch.read("known")).unwrap();
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect()
}

#[test]
fn the_cases_hold_use_every_rule_and_build_in_coq() {
    let scratch = Scratch::new();
    let cases = Case::all("jvm-order");
    let inputs = Case::inputs(&cases, &scratch);
    let certificates: Vec<String> =
        cases.iter().zip(&inputs).filter_map(|(case, input)| case.hold(&scratch, input)).collect();
    let rules_of =
        |name: &String| Certificate::decode(&scratch.read(name)).unwrap().rules.into_iter().map(|it| it.name);
    let used: BTreeSet<String> = certificates.iter().flat_map(rules_of).collect();
    let rules = fs::read_to_string(project("kernel/rules/jvm-order.rules")).unwrap();
    let names = rules.lines().filter_map(|line| line.strip_prefix("rule ")?.split('(').next());
    let unused: Vec<_> = names.filter(|&name| !used.contains(name)).collect();
    assert!(unused.is_empty(), "no case uses {unused:?}");

    let codes = [
        ("BothWays", "order-cycle"),
        ("WaitRetakes", "order-cycle"),
        ("Transfer", "same-level"),
        ("Upgrade", "self-deadlock"),
        ("NotReentrant", "self-deadlock"),
        ("WaitKeepsOuter", "wait-holding"),
        ("HandedOver", "order-cycle"),
        ("ReleasedByCallee", "order-cycle"),
    ];
    for (case, code) in codes {
        assert_eq!(texts(&report(&scratch, &[case])["diagnostics"], "code"), [code], "{case}");
    }
    // A baseline gets a certificate for any of them, whose lines Coq sees too.
    check(&scratch, &["all", "--write-baseline", "known"]).exits(0);
    scratch.verify(&["order.cert", "--baseline", "known"]).exits(0);
    check(&scratch, &["WaitKeepsOuter", "Transfer", "--write-baseline", "few"]).exits(0);
    let exported = ["order.cert", "TriedInALoop.cert", "HandedBack.cert", "RetakenByHelper.cert", "Layers.cert"];
    let built = scratch.build_in_coq(&exported).says("safe assumes that the routines keep the effects");
    // Each has `certified` and `safe`, and so has their conjunction.
    assert_eq!(built.out.matches("Closed under the global context").count(), 2 * (exported.len() + 1));
}

#[test]
fn the_assumptions_are_those_of_jvm_locks_and_four_more() {
    let assumptions = |system| effcert_kernel::shipped::current(system).unwrap().goal().assumptions.clone();
    let own = assumptions("jvm-order").strip_prefix(&assumptions("jvm-locks")[..]).unwrap().to_vec();
    assert_eq!(own.len(), 4);
    assert!(own.iter().flat_map(|text| text.split(' ')).count() <= 130, "{own:?}");
}

#[test]
fn a_baseline_excuses_a_site_only_for_what_it_nests_today() {
    let scratch = compiled("Shop", SHOP);
    let sites = &report(&scratch, &["classes"])["sites"];
    assert_eq!(sites["total"], 7);
    assert_eq!(texts(&sites["unproved"], ""), ["Shop.refund() holds Shop#till"]);
    check(&scratch, &["classes", "--write-baseline", "known"]).exits(0);
    assert_eq!(baseline(&scratch), ["Shop.refund() holds Shop#till -> Shop#stock"]);
    scratch.verify(&["order.cert", "--baseline", "known"]).exits(0).says("the order under 6 of 7 lock sites");
    scratch.verify(&["order.cert"]).exits(1).says("Shop.refund() holds Shop#till -> Shop#stock");
    scratch.kernel(&["order.cert"]).exits(1);

    let with_books = SHOP.replace("/* refund */", "synchronized (books) { count--; }");
    recompile(&scratch, "Shop", &with_books);
    scratch.verify(&["order.cert", "--baseline", "known"]).exits(1).says("another program");
    check(&scratch, &["classes", "--baseline", "known"]).exits(0);
    recompile(&scratch, "Shop", &with_books.replace("/* audit */", "synchronized (till) { count++; }"));
    check(&scratch, &["classes", "--baseline", "known"]).exits(1).says("`Shop.books`").says("are taken in both orders");

    recompile(&scratch, "Shop", &SHOP.replace("synchronized (stock) { count--; }", ""));
    check(&scratch, &["classes", "--baseline", "known"]).exits(0).says("no longer needs Shop.refund() holds");
    scratch.verify(&["order.cert"]).exits(0);
}

#[test]
fn sites_that_nest_many_levels_share_a_group_and_a_wait_is_excused_where_it_is() {
    let classes: String = (0..20)
        .map(|n| format!("static final class C{n} {{ synchronized void run(Many m) {{ m.all(); }} }}"))
        .collect();
    let calls: String = (0..20).map(|n| format!("new C{n}().run(this);")).collect();
    let waits = "final Object a = new Object(), b = new Object();
        public void nap() throws Exception { synchronized (b) { b.wait(); } }
        public void one() throws Exception { synchronized (a) { nap(); } }
        public void two() throws Exception { synchronized (a) { nap(); } }";
    let text = format!("public class Many {{ {classes} public void all() {{ {calls} }} {waits} /* more */ }}");
    let scratch = compiled("Many", &text);
    check(&scratch, &["classes", "--write-baseline", "known"]).exits(0);
    let lines = baseline(&scratch);
    assert_eq!(lines.len(), 20 + 20 + 1, "{lines:#?}");
    assert!(lines.contains(&"Many.nap() waits -> Many#a".to_owned()), "{lines:#?}");
    check(&scratch, &["classes", "--baseline", "known"]).exits(0);
    scratch.verify(&["order.cert", "--baseline", "known"]).exits(0);

    let fewer: Vec<&str> = lines.iter().map(String::as_str).filter(|&line| line != "group 1 -> Many$C7").collect();
    scratch.write("fewer", fewer.join("\n"));
    scratch.verify(&["order.cert", "--baseline", "fewer"]).exits(1).says("group 1 -> Many$C7");
    check(&scratch, &["classes", "--baseline", "fewer"]).exits(1).says("same-level");
    recompile(
        &scratch,
        "Many",
        &text.replace("/* more */", "public synchronized void three() throws Exception { nap(); }"),
    );
    assert_eq!(texts(&report(&scratch, &["classes", "--baseline", "known"])["diagnostics"], "code"), ["wait-holding"]);
}

#[test]
fn an_intended_order_decides_who_is_blamed_and_is_part_of_the_statement() {
    let scratch = compiled("Shop", SHOP);
    scratch.write("effcert.toml", LEVELS);
    let found = report(&scratch, &["classes"]);
    assert_eq!(
        texts(&found["sites"]["unproved"], ""),
        ["Shop.sell() holds Shop#stock", "Shop.sellMore() holds Shop#stock"]
    );
    let message = "`Shop.sell` takes `Shop.till` under `Shop.stock`, against the intended order";
    assert_eq!(texts(&found["diagnostics"], "message"), [message]);

    // One order alone is no cycle, but it is not the intended one.
    recompile(&scratch, "Shop", &SHOP.replace("synchronized (stock) { count--; }", ""));
    check(&scratch, &["classes"]).exits(1).says("effcert.toml puts `cash` before `goods`");
    check(&scratch, &["classes", "--no-config"]).exits(0);
    scratch.verify(&["order.cert", "--config", "effcert.toml"]).exits(1).says("it was not made with this --config");
    scratch.write("effcert.toml", "[[order.level]]\nname = 'all'\nlocks = ['Shop.till', 'Shop.stock']");
    check(&scratch, &["classes"]).exits(1).says("same-level");
    scratch.write("effcert.toml", LEVELS.replace("Shop.till", "Shop.books"));
    check(&scratch, &["classes"]).exits(0);
    scratch.verify(&["order.cert", "--config", "effcert.toml"]).exits(0);

    let mistakes = [
        ("Shop.till", "Shop.tills", "is no field of that class"),
        ("Shop.till", "Shop.count", "has no level of its own"),
        ("Shop.till", "Store.till", "is neither a class"),
        ("Shop.till", "Shop.stock", "already has a level"),
        ("['goods']", "['good']", "which is no level"),
        ("['goods']", "['cash']", "comes before itself"),
        ("name = 'goods'", "name = 'cash'", "comes before `goods`, which is no level"),
    ];
    for (right, wrong, complaint) in mistakes {
        scratch.write("effcert.toml", LEVELS.replace(right, wrong));
        check(&scratch, &["classes"]).exits(2).says(complaint);
    }
}

#[test]
fn open_calls_are_listed_and_can_be_denied() {
    let text = "public class Meter {
        public synchronized void add(Runnable listener) { relay(listener); }
        private static void relay(Runnable listener) { listener.run(); }
        public void free(java.util.function.Supplier<?> source) { source.get(); }
    }";
    let scratch = compiled("Meter", text);
    check(&scratch, &["classes"]).exits(0).says("1 method that a client can implement");
    let shown =
        scratch.effcert(&["show", "order.cert", "--verbose", "--depth", "1"]).exits(0).says("- java.lang.Runnable.run");
    assert!(!shown.out.contains("- java.util.function.Supplier.get"));
    scratch.verify(&["order.cert", "--deny-open-calls"]).exits(1).says("not made with this --deny-open-calls");
    assert_eq!(texts(&report(&scratch, &["classes", "--deny-open-calls"])["diagnostics"], "code"), ["open-call"]);
    check(&scratch, &["classes", "--deny-open-calls", "--write-baseline", "known"]).exits(0);
    assert_eq!(baseline(&scratch), ["Meter.add(java.lang.Runnable) holds Meter -> an open call"]);
    scratch.verify(&["order.cert", "--deny-open-calls", "--baseline", "known"]).exits(0);
}

#[test]
fn the_graph_marks_cycles_and_keeps_names_as_text() {
    let scratch = compiled("Shop", &SHOP.replace("/* audit */", "synchronized (stock) { count++; }"));
    scratch.write(
        "effcert.toml",
        "[[order.level]]\nname = '<b>\"x\"'\nlocks = ['Shop.books']\nbefore = ['last']\n\
                                   [[order.level]]\nname = 'last'\nlocks = ['Shop']",
    );
    check(&scratch, &["classes", "--write-baseline", "known"]).exits(0);
    let dot = scratch.effcert(&["show", "order.cert", "--format", "dot"]).exits(0).out;
    let node = |label: &str| {
        let line = dot
            .lines()
            .find(|line| line.contains(&format!("[label=\"{label}\", tooltip")))
            .unwrap_or_else(|| panic!("{dot}"));
        line.split_whitespace().next().unwrap().to_owned()
    };
    let [stock, till, books] = ["Shop.stock", "Shop.till", "Shop.books"].map(node);
    assert!(dot.contains(&format!("{stock} -> {till} [label=\"2 sites\", color=red];")), "{dot}");
    assert!(
        dot.contains(&format!("{till} -> {stock} [label=\"1 site\", color=red, style=dashed, constraint=false];")),
        "{dot}"
    );
    assert!(dot.contains(&format!("{books} -> {stock} [label=\"1 site\"];")), "{dot}");
    assert!(dot.contains(&format!("{} -> {} [style=bold];", node("level <b>\\\"x\\\""), node("level last"))), "{dot}");

    let page = scratch.effcert(&["show", "order.cert", "--format", "html"]).exits(0).out;
    assert_eq!(page.matches("<path class=\"cycle excused\"").count(), 1);
    assert_eq!(page.matches("<path class=\"cycle\"").count(), 1);
    assert!(page.contains("level &lt;b&gt;&quot;x&quot;") && !page.contains("level <b>"));
    scratch.effcert(&["check", "classes", "-o", "locks.cert"]).exits(0);
    scratch
        .effcert(&["show", "locks.cert", "--format", "dot"])
        .exits(2)
        .says("only a certificate of jvm-order has a graph");
}

/// Compilers for Java 8 reach private fields through accessors, which neither lose a name nor let a lock out.
#[test]
fn an_accessor_is_a_read_of_its_field() {
    let text = "public class Outer {
        private final Object lock = new Object();
        private final class Inner { void run() { synchronized (lock) { } } }
        public void run() { synchronized (lock) { new Inner().run(); } }
        public void under(Object token) { synchronized (token) { run(); } }
        /* more */
    }";
    let scratch = Scratch::new();
    let leaks = text.replace("/* more */", "public final class Spy { public Object see() { return lock; } }");
    for (text, status) in [(text, 0), (&leaks, 1)] {
        javac(&scratch, &["--release", "8", "-d", "classes"], &[scratch.write("Outer.java", text)]);
        check(&scratch, &["classes"]).exits(status);
    }
}

/// Each of these does deadlock.
#[test]
fn the_deadlocks_of_real_libraries_are_reported() {
    let scratch = compiled(
        "Noisy",
        "public class Noisy { public synchronized String toString() { return \"\"; } public synchronized void work() { /* log */ } }",
    );
    let is_unproved = |args: &[&str], sites: &[&str]| {
        let found = report(&scratch, args);
        let unproved = texts(&found["sites"]["unproved"], "");
        for site in sites {
            assert!(unproved.iter().any(|name| name.contains(site)), "{site} is not among {unproved:#?}");
        }
        found
    };
    let classes = [
        "java.lang.StringBuffer",
        "java.lang.AbstractStringBuilder",
        "java.util.Hashtable",
        "java.util.Vector",
        "java.util.AbstractList",
    ];
    let args: Vec<&str> =
        [JAVA_BASE.as_str()].into_iter().chain(classes.into_iter().flat_map(|it| ["--include", it])).collect();
    is_unproved(&args, &["StringBuffer.append(java.lang.StringBuffer)", "Hashtable.equals(", "Vector.equals("]);
    is_unproved(&[GUAVA, "--include", "com.google.common.collect.Synchronized"], &["SynchronizedMultimap.equals("]);
    is_unproved(&["/usr/share/java/jetty9-util.jar"], &["BlockingArrayQueue.drainTo("]);

    let log4j = "/usr/share/java/log4j-1.2.jar";
    let text = fs::read_to_string(scratch.path("Noisy.java")).unwrap();
    let logs = scratch
        .write("Noisy.java", text.replace("/* log */", "org.apache.log4j.Logger.getRootLogger().info(\"working\");"));
    scratch.run("javac", &["-cp", log4j, "-d", "classes", logs.to_str().unwrap()]).exits(0);
    check(&scratch, &[log4j, "--write-baseline", "known"]).exits(0);
    let found = is_unproved(&[log4j, "classes", "--baseline", "known"], &["Noisy.work()"]);
    let stories = found["diagnostics"].as_array().unwrap().iter().flat_map(|it| texts(&it["locations"], "label"));
    assert!({ stories }.any(|label| label.contains("which may run `Noisy.toString`")), "{found}");
}
