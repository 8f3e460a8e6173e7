//! The tables of docs/jdk-facts.md, held against a running JVM.

mod common;

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs,
    path::PathBuf,
    process::Command,
};

use common::{Done, Scratch, files_in, project};
use effcert_reading::java::jdk::{self, Behaviour};

fn table_path(name: &str) -> PathBuf {
    project("checker/reading/src/java/jdk").join(name)
}

fn table(name: &str) -> String {
    fs::read_to_string(table_path(name)).unwrap()
}

fn rows(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// The programs of tests/jdk_facts, compiled.
struct Programs(Scratch);

impl Programs {
    fn compile() -> Self {
        let scratch = Scratch::new();
        let options = ["-J-XX:TieredStopAtLevel=1", "-Xlint:all", "-Werror", "-proc:none", "-d", "."];
        let sources = files_in(&project("tests/jdk_facts"));
        scratch.run("javac", &[options.map(PathBuf::from).to_vec(), sources].concat()).exits(0);
        Self(scratch)
    }

    fn run(&self, java: &str, args: &[&str]) -> String {
        let options = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "--add-modules", "ALL-SYSTEM", "-cp", "."];
        Done::of(Command::new(java).args(options).args(args).current_dir(self.0.path("."))).exits(0).out
    }

    /// What Trials.java prints for these claims.
    fn try_claims(&self, java: &str, claims: &[String], stock: &[&str]) -> String {
        self.0.write("claims", claims.join("\n"));
        self.run(java, &[&["Trials", "claims"], stock].concat())
    }
}

fn by_type(text: &str) -> BTreeMap<&str, &str> {
    rows(text).map(|row| row.split_once(' ').unwrap()).collect()
}

fn is_subtype(class: &str, top: &str) -> bool {
    class == top || top == "java/lang/Object" || jdk::supertypes(class).any(|supertype| is_subtype(supertype, top))
}

/// Another build of JDK 17 may have other modules, or a class more or less. The types that both have must agree.
fn types_are_those_of_jdk_17(programs: &Programs) {
    let generated = programs.run("java", &["Types"]);
    let header = generated.lines().next().unwrap();
    assert!(header.contains("from JDK 17"), "this test needs JDK 17 on the path, but made:\n{header}");
    if env::var_os("UPDATE_JDK_TYPES").is_some() {
        fs::write(table_path("types.txt"), &generated).unwrap();
    }
    let stored = table("types.txt");
    let same_build = stored.starts_with(header);
    let ours = by_type(&stored);
    let theirs = by_type(&generated);
    let mut differences = String::new();
    for name in ours.keys().chain(theirs.keys()).collect::<BTreeSet<_>>() {
        let pair = [&ours, &theirs].map(|types| types.get(name).copied());
        if pair[0] != pair[1] && (same_build || !pair.contains(&None)) {
            let [stored, installed] = pair.map(|row| row.unwrap_or("(no such type)"));
            differences += &format!("{name}\n  types.txt: {stored}\n  installed: {installed}\n");
        }
    }
    assert!(differences.is_empty(), "docs/jdk-facts.md says how to regenerate types.txt:\n{differences}");
    assert!(theirs.contains_key("java/lang/Object"));
}

/// The word of the tables for what the product says about `class name descriptor`.
fn kinds_of(call: &str) -> Vec<&'static str> {
    let [class, name, descriptor] = call.split(' ').collect::<Vec<_>>()[..] else { panic!("{call}") };
    let behaviour = jdk::behaviour(class, name, descriptor).map(|behaviour| match behaviour {
        Behaviour::Harmless { not_null: false } => "harmless",
        Behaviour::Harmless { not_null: true } => "harmless-not-null",
        Behaviour::HarmlessOnStock { not_null: false } => "on-stock",
        Behaviour::HarmlessOnStock { not_null: true } => "on-stock-not-null",
        Behaviour::ChecksArgument { returns_argument: false } => "checks-argument",
        Behaviour::ChecksArgument { returns_argument: true } => "returns-argument",
        Behaviour::RunsAtOnce => "runs-at-once",
    });
    let quiet = name == "<init>" && jdk::constructor_keeps_quiet(class, descriptor);
    behaviour.into_iter().chain(quiet.then_some("quiet")).collect()
}

/// Asks the product about every call that this JDK offers under a name in the tables, and tries every answer.
fn calls_behave_as_claimed(programs: &Programs, java: &str) {
    let text = table("calls.txt") + &table("constructors.txt");
    let mut patterns = Vec::new();
    for row in rows(&text) {
        let (kind, rest) = row.split_once(' ').unwrap();
        let (classes, methods) = rest.split_once(" : ").unwrap();
        for method in methods.split(' ') {
            let (name, parameters) = method.split_at(method.find('(').unwrap_or(method.len()));
            patterns.extend(classes.split(' ').map(|class| (kind, class, name, parameters)));
        }
    }
    let names: BTreeSet<&str> = patterns.iter().map(|(_, _, name, _)| *name).collect();
    let calls = programs.run(java, &[vec!["Members"], Vec::from_iter(names)].concat());
    let claims_of = |call| kinds_of(call).into_iter().map(move |kind| format!("{kind} {call}"));
    let claims: Vec<String> = calls.lines().flat_map(claims_of).collect();
    let stock = table("stock.txt");
    let outcomes = programs.try_claims(java, &claims, &Vec::from_iter(rows(&stock)));

    let faults = outcomes.lines().filter(|line| !line.ends_with(": true") && !line.ends_with(": untried"));
    assert_eq!(Vec::from_iter(faults), [""; 0]);
    let confirmed = outcomes.lines().filter_map(|line| line.strip_suffix(": true"));
    let confirmed: Vec<Vec<&str>> = confirmed.map(|claim| claim.split(' ').collect()).collect();
    patterns.retain(|&(kind, class, name, parameters)| {
        let covers = |named| class.strip_suffix('+').map_or(class == named, |top| is_subtype(named, top));
        !confirmed.iter().any(|it| it[2] == name && it[0] == kind && it[3].starts_with(parameters) && covers(it[1]))
    });
    assert_eq!(patterns, [], "these patterns match no call that was tried");
}

fn planted_claims_are_refuted(programs: &Programs) {
    let expected = "\
harmless java/lang/Long parseLong (Ljava/lang/String;)J: throws java.lang.NumberFormatException
harmless java/lang/Long parseLong (I)J: does not exist
harmless java/lang/Math negateExact (I)I: throws java.lang.ArithmeticException
harmless java/lang/Thread isInterrupted ()Z: can be overridden
harmless java/util/Objects hashCode (Ljava/lang/Object;)I: runs outside code
harmless-not-null java/util/concurrent/atomic/AtomicReference get ()Ljava/lang/Object;: returns null
on-stock java/util/Queue poll ()Ljava/lang/Object;: runs outside code
on-stock java/util/Queue element ()Ljava/lang/Object;: throws java.util.NoSuchElementException
checks-argument java/util/Objects isNull (Ljava/lang/Object;)Z: accepts null
returns-argument java/util/Optional of (Ljava/lang/Object;)Ljava/util/Optional;: returns another object
runs-at-once java/lang/ThreadLocal withInitial (Ljava/util/function/Supplier;)Ljava/lang/ThreadLocal;: keeps an object
quiet java/lang/Throwable <init> ()V: runs outside code
quiet java/util/HashSet <init> (Ljava/util/Collection;)V: runs outside code
";
    let claims: Vec<String> = expected.lines().map(|line| line.split_once(": ").unwrap().0.to_owned()).collect();
    assert_eq!(programs.try_claims("java", &claims, &["java/util/PriorityQueue"]), expected);
}

/// The supertypes and members that a table gives a type, directly or not.
fn inherited_words<'a>(types: &BTreeMap<&str, &'a str>, class: &str) -> Vec<&'a str> {
    let (head, members) = types[class].split_once(':').unwrap();
    let supertypes = head.split_whitespace().skip(1);
    let above = supertypes.clone().flat_map(|supertype| inherited_words(types, supertype));
    above.chain(supertypes).chain(members.split_whitespace()).collect()
}

/// One test, so that the Java is compiled once.
#[test]
fn the_tables_are_true_of_jdk_17() {
    let programs = Programs::compile();
    types_are_those_of_jdk_17(&programs);
    calls_behave_as_claimed(&programs, "java");
    planted_claims_are_refuted(&programs);
}

#[test]
#[ignore = "needs JDK 25, with its folder in JDK_25"]
fn the_tables_are_true_of_jdk_25() {
    let java = env::var("JDK_25").expect("JDK_25 is set") + "/bin/java";
    let programs = Programs::compile();
    let generated = programs.run(&java, &["Types"]);
    let types = by_type(&generated);
    for (class, row) in by_type(&table("later.txt")) {
        assert_eq!(row[..1], types[class][..1], "the kind of {class}");
        let words = inherited_words(&types, class);
        for word in row.split(' ').skip(1).filter(|word| *word != ":") {
            assert!(words.contains(&word), "{class} has no {word}");
        }
    }
    calls_behave_as_claimed(&programs, &java);
}

#[test]
fn every_supertype_and_stock_class_is_known() {
    let text = table("types.txt") + &table("later.txt");
    for class in by_type(&text).into_keys() {
        assert!(jdk::knows(class) && jdk::supertypes(class).all(jdk::knows), "{class}");
    }
    assert!(rows(&table("stock.txt")).all(|class| jdk::knows(class) && jdk::is_stock(class)));
}

#[test]
fn the_hierarchy_skips_hidden_types_and_includes_later_ones() {
    let supertypes = |class| Vec::from_iter(jdk::supertypes(class)).join(" ");
    assert_eq!(supertypes("java/util/List"), "java/util/Collection java/util/SequencedCollection");
    assert_eq!(supertypes("java/util/Stack"), "java/util/Vector");
    assert_eq!(supertypes("com/example/Mine"), "");
    assert!(is_subtype("java/lang/StringBuilder", "java/lang/Appendable"));
    assert!(is_subtype("java/util/concurrent/ThreadPoolExecutor", "java/lang/AutoCloseable"));
    assert!(!jdk::knows("java/lang/AbstractStringBuilder") && !jdk::knows("jdk/internal/misc/Unsafe"));
    assert!(jdk::is_interface("java/util/Map$Entry") && !jdk::is_interface("java/util/HashMap"));
    assert!(jdk::is_final("java/lang/String"));
    assert!(!jdk::is_final("java/io/Console") && !jdk::is_final("com/example/Mine"));
}

#[test]
fn members_are_found_through_supertypes() {
    assert!(jdk::has_method("java/util/TimerTask", "run", Some(0)));
    assert!(!jdk::has_method("java/util/TimerTask", "run", Some(1)));
    assert!(!jdk::has_method("java/util/TimerTask", "ru", None));
    assert!(jdk::has_method("java/lang/Runnable", "finalize", None));
    assert!(jdk::has_method("java/util/AbstractList", "reversed", Some(0)));
    assert!(!jdk::has_method("java/lang/Thread", "sleep", None));
    assert!(jdk::declares_exception("java/lang/Thread", "sleep", 1));
    assert!(jdk::declares_exception("java/io/FileInputStream", "<init>", 1));
    assert!(jdk::declares_exception("java/util/ArrayList", "wait", 0));
    assert!(!jdk::declares_exception("java/util/concurrent/locks/Lock", "tryLock", 0));
    assert!(jdk::declares_exception("java/util/concurrent/locks/Lock", "tryLock", 2));
}

#[test]
fn a_row_reaches_subtypes_only_if_it_says_so() {
    assert_eq!(kinds_of("java/util/ArrayList forEach (Ljava/util/function/Consumer;)V"), ["runs-at-once"]);
    assert_eq!(kinds_of("com/example/Mine getClass ()Ljava/lang/Class;"), ["harmless-not-null"]);
    assert_eq!(kinds_of("java/util/HashMap <init> ()V"), ["harmless", "quiet"]);
    for unknown in [
        "com/example/Mine size ()I",
        "java/lang/Throwable <init> ()V",
        "java/util/HashMap <init> (Ljava/util/Map;)V",
        "java/util/stream/Stream forEach (Ljava/util/function/Consumer;)V",
        "java/util/concurrent/ConcurrentHashMap forEach (JLjava/util/function/BiConsumer;)V",
    ] {
        assert_eq!(kinds_of(unknown), [""; 0], "{unknown}");
    }
}
