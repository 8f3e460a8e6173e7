//! What `docs/rule-language.md`, `docs/format.md` and `docs/limits.md` say of rule files, statement by statement.

mod common;

use std::sync::Arc;

use common::{Scratch, forge::Forgery, project};
use effcert_certs::{Certificate, Constructor, RuleUse, Term, TermId};
use effcert_kernel::{Baseline, Fault, Limits, Machine, Refusal, RuleSet, shipped, validate};

const KEYWORDS: &str =
    "system use sort alias fun and by judgment rule where goal excusing assume match if then else let in";
const NOT_SHIPPED: &str = "not effcert's own";

fn file(declarations: &str) -> String {
    format!("system t version 1 use prelude judgment ok(n: nat)\n{declarations}\ngoal ok \"\"")
}

#[track_caller]
fn loads(declarations: &str) -> Arc<RuleSet> {
    match RuleSet::read("t.rules", &file(declarations)) {
        Ok(rules) => Arc::new(rules),
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
fn refused(declarations: &str, reason: &str) {
    let error = RuleSet::read("t.rules", &file(declarations)).map(|_| "it loads").unwrap_err();
    assert!(error.reason.contains(reason), "{error}");
}

/// The value of an expression of sort `nat`.
#[track_caller]
fn value(expression: &str) -> u64 {
    let rules = loads(&format!("fun it(): nat = {expression}"));
    let mut machine = Machine::new(Arc::clone(&rules), Limits::for_bytes(0));
    let result = machine.call(rules.find_function("it").unwrap(), &[]).unwrap();
    let Term::Nat(value) = machine.store().get(result) else { panic!("not a number") };
    value
}

#[track_caller]
fn holds(expression: &str) -> bool {
    value(&format!("if {expression} then 1 else 0")) == 1
}

/// `item(0)`, `item(1)` and so on, with `separator` between them.
fn several(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn copies(count: usize, item: &str) -> String {
    vec![item; count].join(", ")
}

fn nest(depth: usize, before: &str, inner: &str, after: &str) -> String {
    format!("{}{inner}{}", before.repeat(depth), after.repeat(depth))
}

/// A certificate of `ok(0)`, with rules that have `rule ANY(n) --- ok(n)`.
fn of_zero(rules: &RuleSet) -> Forgery {
    let certificate = Certificate { system: rules.id().clone(), ..Certificate::default() };
    let mut forgery = Forgery { certificate, terms: Vec::new(), steps: Vec::new() };
    let zero = forgery.intern(common::forge::Node::Nat(0));
    forgery.step("ANY", &[], &[zero]);
    forgery.certificate.statement.goal = vec![zero.0];
    forgery
}

#[test]
fn a_name_is_a_number_in_binary_with_its_lowest_bit_outside() {
    let rules = loads("");
    let mut machine = Machine::new(Arc::clone(&rules), Limits::for_bytes(0));
    let mut names = vec![machine.make(rules.find_ctor("One").unwrap(), &[]).unwrap()];
    for k in 2..=9 {
        let ctor = rules.find_ctor(if k % 2 == 0 { "Even" } else { "Odd" }).unwrap();
        names.push(machine.make(ctor, &[names[k / 2 - 1]]).unwrap());
    }
    assert!(names.iter().map(|&name| machine.name_number(name)).eq((1..=9).map(Some)));
}

#[test]
fn operators_bind_as_the_grammar_says() {
    assert!(!holds("!false && false"));
    assert!(holds("!true || true"));
    assert!(holds("!(false, 1).fst"));
    refused("fun f(n: nat): bool = !n == 0", "expected a term of sort bool, found nat");
    assert!(holds("1 == 2 == false"));
    assert_eq!(value("if true then 1 else 2 + 3"), 1);
    assert_eq!(value("1 + let x = 2 in x + x"), 5);
    assert_eq!(value("match true { true => 1, false => 2 } + 3"), 4);
    refused("fun f(p: pair<nat, nat>): nat = match p { q => q }.fst", "found `.`");
    refused("fun f(): unit = ()", "expected an expression inside the parentheses");
}

#[test]
fn each_underscore_in_a_rule_is_a_variable_of_its_own() {
    let rules = loads(
        "judgment two(a: nat, b: nat) rule TWO(a, b) --- two(a, b)
         rule EITHER two(_, _) --- ok(0)
         rule SAME two(_x, _x) --- ok(0)",
    );
    let mut machine = Machine::new(Arc::clone(&rules), Limits::for_bytes(0));
    let given = [machine.nat(1).unwrap(), machine.nat(2).unwrap()];
    let step = machine.apply(rules.find_rule("TWO").unwrap(), &[], &given).unwrap();
    assert_eq!(machine.instance(rules.find_rule("EITHER").unwrap(), &[step], &[]), Ok(given.to_vec()));
    let fault = Fault::Premise { premise: 1, text: "two(_x, _x)".into() };
    assert_eq!(machine.apply(rules.find_rule("SAME").unwrap(), &[step], &[]), Err(fault));

    loads("rule R(l) where nth(l, 0) = Some(_) --- ok(length(0 :: l))");
    refused("rule R --- ok(_)", "no premise or earlier condition binds `_`");
    refused("rule R ok(_ + 1) --- ok(0)", "no premise or earlier condition binds `_`");
    refused("fun f(): nat = _", "unknown name `_`");
}

#[test]
fn a_keyword_names_only_a_rule() {
    for word in KEYWORDS.split(' ') {
        for declaration in ["sort # = A", "sort s = #", "fun #(): nat = 0", "fun f(#: nat): nat = 0", "judgment #"] {
            refused(&declaration.replace('#', word), &format!("expected a name, found `{word}`"));
        }
        loads(&format!("rule {word} --- ok(0)"));
    }
    loads("fun version(nat: nat): nat = nat");
}

#[test]
fn names_are_declared_once_in_their_name_space() {
    for declaration in ["sort s = _A", "fun _f(): nat = 0", "judgment _j"] {
        refused(declaration, "only a variable may start with `_`");
    }
    loads("sort _s = A(_field: nat) rule _R --- ok(0)");
    loads("sort s = s rule s --- ok(0) fun f<nat>(f: nat, length: nat): nat = let f = length in f");
    refused("alias list = nat", "`list` is declared twice");
    refused("sort s = A(x: nat, x: nat)", "`x` is declared twice");
    refused("fun f(One: nat): nat = 0", "`One` is a constructor and cannot be a variable");
    refused("fun f(): nat = 0 fun g(): nat = f", "unknown name `f`");
    assert!(holds("One() == One"));
}

#[test]
fn what_is_declared_together_belongs_together() {
    refused("sort a<T> = A(b: b) and b = B", "sorts declared together take no parameters");
    refused("sort a = A(b: b) and b<T> = B", "sorts declared together take no parameters");
    let unrelated = "functions declared together must recur on sorts declared together";
    refused("fun f(x: name): nat by x = 0 and g(l: list<nat>): nat by l = 0", unrelated);
    refused("fun f(x: name): nat by x = 0 and g(x: name): nat = 0", unrelated);
    refused("fun f<A>(x: A): nat by x = 0", "`by` must name a parameter of a declared sort");
    loads("sort a = A and b = B fun f(x: a): nat by x = 0 and g(y: b): nat by y = 0");
    loads("fun f(x: list<nat>): nat by x = 0 and g(y: list<bool>): nat by y = 0");
}

#[test]
fn a_comparison_or_a_field_needs_its_sort_where_it_stands() {
    let unknown = "`==` needs a sort that is known here";
    let no_field = "_ is not a sort with one constructor and a field `fst`";
    let function = |body: &str| format!("fun f(): bool = match None {{ None => true, Some(x) => {body} }}");
    refused(&function("x == x && x"), unknown);
    loads(&function("x && x == x"));
    refused(&function("x.fst && x == (true, 1)"), no_field);
    loads(&function("x == (true, 1) && x.fst"));

    refused("rule R(a, b) where a != b where a < b --- ok(0)", unknown);
    loads("rule R(a, b) where a < b where a != b --- ok(0)");
    loads("rule R(a, b) where a != b --- ok(a)");
    refused("rule R(a, b) where a != b --- ok(a + b)", unknown);
    refused("rule R(p) where p.fst where p = (true, 1) --- ok(0)", no_field);
    loads("fun f(l: list<nat>): bool = l == []");
    refused("fun f<A>(l: list<A>): bool = l == []", unknown);
}

#[test]
fn only_a_pattern_makes_an_argument_smaller() {
    let reason = "this recursion is not structural";
    refused("fun f(x: name): nat by x = let y = x in match y { Even(z) => f(z), _ => 0 }", reason);
    refused("sort s = S(inner: s) fun f(x: s): nat by x = f(x.inner)", reason);
    loads("fun f(x: name): nat by x = match x { Even(y) => match y { Odd(z) => f(z), _ => 0 }, _ => 0 }");
}

#[test]
fn a_number_is_no_pattern_and_a_goal_has_a_program() {
    refused("fun f(n: nat): nat = match n { 0 => 1, _ => 0 }", "a pattern is made of constructors, variables and `_`");
    loads("rule R ok(0) --- ok(1)");
    let reason = |text: &str| RuleSet::read("t.rules", text).map(|_| ()).unwrap_err().reason;
    assert!(reason("system t version 1 use prelude judgment j goal j \"\"").contains("first argument is the program"));
    assert!(reason("system t version 4294967296 use prelude").contains("expected a version number"));
}

#[test]
fn a_baseline_has_one_trimmed_name_a_line() {
    let baseline = Baseline::parse("\u{feff} a b\t\r\n\n# c\n  #d\re # f\n\u{a0}g");
    assert_eq!(baseline.names().collect::<Vec<_>>(), ["a b", "e # f", "g"]);
    assert_eq!(baseline.entries().collect::<Vec<_>>(), ["a b", "e", "g"]);
    assert!(baseline.contains("e") && baseline.contains("e # f") && !baseline.contains("f"));
    assert_eq!([baseline.reason("e"), baseline.reason("g")], [Some("f"), None]);
}

#[test]
fn what_no_step_uses_is_checked_only_for_form() {
    let rules = loads("rule ANY(n) --- ok(n) rule NEVER where false --- ok(0)");
    let refusal = |change: &dyn Fn(&mut Forgery)| {
        let mut forgery = of_zero(&rules);
        change(&mut forgery);
        validate(forgery.bytes(), Some(&rules)).err()
    };
    let listed = |name: &str| RuleUse { name: name.into(), premises: 9, given: 9 };
    assert_eq!(refusal(&|forgery| _ = forgery.term("Even", &[TermId(0)])), None);
    assert_eq!(refusal(&|forgery| forgery.certificate.rules.push(listed("NEVER"))), None);
    assert_eq!(
        refusal(&|forgery| forgery.certificate.rules.push(listed("OTHER"))),
        Some(Refusal::Undeclared { what: "rule", name: "OTHER".into() })
    );
    assert_eq!(
        refusal(&|forgery| forgery.certificate.constructors.push(Constructor { name: "One".into(), arity: 1 })),
        Some(Refusal::Arity { constructor: "One".into(), expected: 0, found: 1 })
    );
    let uncited = |forgery: &mut Forgery| {
        forgery.step("NEVER", &[], &[]);
        forgery.step("ANY", &[], &[TermId(0)]);
    };
    let fault = Fault::Condition { condition: 1, text: "false".into() };
    assert_eq!(refusal(&uncited), Some(Refusal::Step { step: 1, rule: "NEVER".into(), fault }));
}

#[test]
fn brackets_hold_255_items() {
    let numbers = several(255, ", ", |n| n.to_string());
    assert_eq!(value(&format!("or_else(nth([{numbers},], 254), 0)")), 254);
    assert_eq!(value(&format!("match [{numbers}] {{ [{}, last] => last, _ => 0 }}", copies(254, "_"))), 254);
    let pairs = format!("match [{}] {{ [{}] => 1, _ => 0 }}", copies(255, "(One, 1)"), copies(255, "(One, _)"));
    assert_eq!(value(&pairs), 1);
    assert_eq!(value(&format!("length([{}])", copies(255, &format!("[{}]", copies(255, "1"))))), 255);

    let declarations = |count: usize| {
        let binders = several(count, ", ", |n| format!("x{n}: nat"));
        let names = several(count, ", ", |n| format!("x{n}"));
        let arms = several(count, ", ", |n| format!("C{n} => {n}"));
        [
            format!("fun f(): list<nat> = [{}]", copies(count, "1")),
            format!("sort s = S({binders}) fun f(s: s): s = let S({names}) = s in S({names})"),
            format!("judgment j({binders}) rule R({names}) --- j({names})"),
            format!("sort s = {} fun f(s: s): nat = match s {{ {arms} }}", several(count, " | ", |n| format!("C{n}"))),
            format!("rule R {} --- ok(0)", "ok(0) ".repeat(count)),
        ]
    };
    declarations(255).iter().for_each(|text| drop(loads(text)));
    declarations(256).iter().for_each(|text| refused(text, "at the limit of 255"));
}

#[test]
fn a_rule_with_a_long_list_is_applied_and_printed() {
    let list = several(255, ", ", |n| n.to_string());
    let declarations = format!(
        "judgment all(l: list<nat>) rule ALL --- all([{list}])
         rule LAST all([{}, n]) --- ok(n)",
        copies(254, "_")
    );
    let scratch = Scratch::new();
    scratch.write("t.rules", file(&declarations));
    let steps = r#"[{"rule": "ALL"}, {"rule": "LAST", "premises": [0]}]"#;
    scratch.write(
        "t.json",
        format!(r#"{{"format": "effcert-derivation-1", "system": {{"name": "t"}}, "steps": {steps}}}"#),
    );
    scratch.effcert(&["pack", "t.json", "--rules", "t.rules", "-o", "t.cert"]).exits(0);
    scratch.kernel(&["t.cert", "--rules", "t.rules"]).exits(0);
    scratch.effcert(&["show", "t.cert", "--rules", "t.rules"]).exits(0).says("ok(254)");
    for format in ["text", "markdown", "html"] {
        scratch.effcert(&["rules", "--rules", "t.rules", "--format", format]).exits(0).says("253 ∷ 254 ∷ []");
    }
    scratch
        .effcert(&["rules", "--rules", "t.rules", "--format", "latex"])
        .exits(0)
        .says(r"\mathrel{::} 254 \mathrel{::} []");
}

#[test]
fn an_expression_nests_100_deep() {
    let shapes = [
        ("nat", "id(", "1", ")"),
        ("nat", "(1 + ", "(1)", ")"),
        ("nat", "", "1", " + 1"),
        ("bool", "!(", "true", ")"),
        ("bool", "true != (", "true", ")"),
        ("list<nat>", "1 :: ", "[]", ""),
        ("nat", "if true then 1 else ", "0", ""),
        ("nat", "let _ = 1 in ", "0", ""),
        ("nat", "match true { true => 0, false => ", "0", " }"),
    ];
    for (sort, before, inner, after) in shapes {
        let function =
            |depth| format!("fun id(n: nat): nat = n fun f(): {sort} = {}", nest(depth, before, inner, after));
        loads(&function(100));
        refused(&function(101), "nests deeper than the limit of 100");
    }
    assert_eq!(value(&nest(100, "(", "1", ")")), 1);
}

/// The deepest trees that are allowed load and export on a thread of the usual size.
#[test]
fn lists_inside_lists_meet_a_limit_before_the_stack_does() {
    let deep = |item: &str, last: usize| {
        let full = format!("[{}, ", copies(254, "[]"));
        nest(3, &full, &format!("[{}]", copies(last, item)), "]")
    };
    let sort = nest(4, "list<", "nat", ">");
    let declarations = |last: usize| {
        [
            format!("fun f(): {sort} = {}", deep("1", last + 1)),
            format!("fun f(l: {sort}): nat = match l {{ {} => 1, _ => 0 }}", deep("_", last)),
            format!("judgment j(l: {sort}) rule R j({}) --- j({})", deep("_", last), deep("1", last)),
        ]
    };
    declarations(234).iter().for_each(|text| drop(effcert_coq_export::export_rules(&[loads(text)])));
    declarations(235).iter().for_each(|text| refused(text, "nests deeper than the limit of 1000"));
}

#[test]
fn the_other_limits_are_reached_and_not_passed() {
    let prelude = loads("");
    let kinds: [(usize, &dyn Fn(usize) -> String); 4] = [
        (prelude.ctors.len(), &|n| format!("sort s{n} = C{n}")),
        (prelude.functions.len(), &|n| format!("fun f{n}(): nat = 0")),
        (prelude.judgments.len(), &|n| format!("judgment j{n}")),
        (prelude.rules.len(), &|n| format!("rule R{n} --- ok(0)")),
    ];
    for (taken, declaration) in kinds {
        loads(&several(4096 - taken, "\n", declaration));
        refused(&several(4097 - taken, "\n", declaration), "more declarations than the limit of 4096");
    }
    let variables = |count| format!("rule R {} --- ok(0)", "where 0 = _ ".repeat(count));
    loads(&variables(4096));
    refused(&variables(4097), "more variables than the limit of 4096");

    let sorted = |names: usize| format!("fun f(x: {}): bool = x == x", nest(names - 1, "list<", "nat", ">"));
    loads(&sorted(64));
    refused(&sorted(65), "larger than the limit of 64 names");
    assert_eq!(value(&format!("({}).fst", copies(32, "1"))), 1);
    refused(&format!("fun f(): nat = ({}).fst", copies(33, "1")), "larger than the limit");

    let room = (1 << 20) - file("").len();
    loads(&" ".repeat(room));
    refused(&" ".repeat(room + 1), "longer than the limit of 1048576 bytes");
}

fn source(scratch: &Scratch, system: &str) -> String {
    scratch.effcert(&["rules", system, "--source"]).exits(0).out
}

#[test]
fn the_printed_source_is_the_same_rule_set() {
    let scratch = Scratch::new();
    let mut systems = Vec::new();
    for path in common::files_in(&project("tests/frozen")) {
        let Some(path) = path.to_str().filter(|path| path.ends_with(".cert")) else { continue };
        let system = Certificate::decode(&std::fs::read(path).unwrap()).unwrap().system;
        if *shipped::current(&system.name).unwrap().id() != system {
            continue;
        }
        let text = source(&scratch, &system.name);
        scratch.write("all.rules", &text);
        let verdict = scratch.kernel(&[path]).exits(0).out;
        assert_eq!(scratch.kernel(&[path, "--rules", "all.rules"]).exits(0).out, verdict);
        scratch.effcert(&["verify", path, "--no-input", "--rules", "all.rules"]).exits(0).says("valid");
        assert_eq!(scratch.effcert(&["rules", "--rules", "all.rules", "--source"]).exits(0).out, text);
        let page = scratch.effcert(&["rules", &system.name]).exits(0).out;
        assert_eq!(scratch.effcert(&["rules", "--rules", "all.rules"]).exits(0).out, page);

        let edited = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let own = Arc::new(RuleSet::read("all.rules", &edited).unwrap());
        let export = |rules| {
            let validated = validate(std::fs::read(path).unwrap(), rules).unwrap();
            effcert_coq_export::export(&mut [("a.cert".into(), validated)]).unwrap()
        };
        assert!(export(Some(&own)) == export(None), "{path}");
        systems.push(system.name);
    }
    assert!(shipped::names().all(|name| systems.iter().any(|system| system == name)));
}

#[test]
fn a_changed_source_is_never_the_shipped_rules() {
    let scratch = Scratch::new();
    let text = source(&scratch, "types");
    let frozen = std::fs::read(project("tests/frozen/types-1.cert")).unwrap();
    scratch.write("a.cert", &frozen);
    let with = |changed: &str| {
        scratch.write("changed.rules", changed);
        scratch.kernel(&["a.cert", "--rules", "changed.rules"])
    };
    let line_of = |piece: &str| text[..text.find(piece).unwrap()].matches('\n').count() + 1;
    let differs =
        |line: usize, part: &str| format!("changed.rules:{line}:1: this line differs from common/{part}.rules");

    let swapped = text.replace("sort bool = true | false", "sort bool = false | true");
    with(&swapped).exits(2).says(&differs(line_of("sort bool"), "prelude"));
    with(&format!("// Mine.\n{text}")).exits(2).says(&differs(1, "prelude"));
    with(&text.replace("// The syntax of Fun", "// Fun"))
        .exits(2)
        .says(&differs(line_of("// The syntax of Fun"), "fun"));
    let rules = shipped::current("types").unwrap();
    with(&text.replace(&rules.parts()[1].text, "")).exits(2).says("differs from common/fun.rules");
    with(&text.replace("use fun\n", "")).exits(2).says("expected `system`, found `sort`");
    let goal = line_of("\ngoal ") + 1;
    with(&text.replace("\ngoal ", "\nsort s = Some goal ")).exits(2).says(&format!("changed.rules:{goal}:10: `Some`"));
    let unbound = text.replace("\ngoal ", "\njudgment j(n: nat) rule R --- j(_) goal ");
    with(&unbound).exits(2).says(&format!("changed.rules:{goal}:1: no premise"));

    let changed = format!("{text}// Mine.\n");
    with(&changed).exits(1).says("it was made with other rules");
    let mut forgery = Forgery::of(&frozen);
    forgery.certificate.system = RuleSet::read("changed.rules", &changed).unwrap().id().clone();
    scratch.write("a.cert", forgery.bytes());
    with(&changed).exits(0).says(NOT_SHIPPED);
    let export = scratch.effcert(&["export", "a.cert", "--rules", "changed.rules", "-o", "coq"]);
    export.exits(0).says(NOT_SHIPPED).says("and no more");
    assert!(!scratch.path("coq/Theories").exists());
}

fn call(machine: &mut Machine, function: &str, args: &[u64]) -> Result<u64, Fault> {
    let args: Vec<TermId> = args.iter().map(|&arg| machine.nat(arg).unwrap()).collect();
    let result = machine.call(machine.rules().find_function(function).unwrap(), &args)?;
    let Term::Nat(value) = machine.store().get(result) else { panic!("not a number") };
    Ok(value)
}

#[test]
fn a_call_that_is_remembered_is_charged_the_same_work() {
    let rules = loads("fun it(n: nat): nat = length([n, n, n, n, n, n, n, n])");
    let least_work = |machine: &Machine| {
        (0..1000).find(|&work| {
            let mut machine = machine.clone();
            machine.allow(Limits { work, terms: 1000 });
            call(&mut machine, "it", &[7]) == Ok(8)
        })
    };
    let mut machine = Machine::new(rules, Limits::for_bytes(0));
    let at_first = least_work(&machine).unwrap();
    assert_eq!(call(&mut machine, "it", &[7]), Ok(8));
    assert!(at_first > 40);
    assert_eq!(least_work(&machine), Some(at_first));
}

/// There are far more calls than the table of recent ones has places, so they meet there.
#[test]
fn calls_that_differ_in_the_function_or_in_one_argument_are_never_confused() {
    for arity in 1..=6 {
        let params = several(arity, ", ", |at| format!("x{at}: nat"));
        let args = several(arity, ", ", |at| format!("x{at}"));
        // The long sum keeps `f` and `g` from being compiled into their callers.
        let sum = several(arity, " + ", |at| format!("x{at}")) + &" + 0".repeat(20);
        let rules = loads(&format!(
            "fun f({params}): nat = {sum}
             fun g({params}): nat = {sum} + 1
             fun it({params}): nat = f({args}) + g({args}) + f({args})"
        ));
        let mut machine = Machine::new(rules, Limits::for_bytes(0));
        for (at, value) in (0..arity).flat_map(|at| (0..3000).map(move |value| (at, value))) {
            let mut args = vec![0; arity];
            args[at] = value;
            assert_eq!(call(&mut machine, "it", &args), Ok(3 * value + 1), "{args:?}");
        }
    }
}

#[test]
fn small_functions_that_call_each_other_do_not_unfold_when_they_are_loaded() {
    let chain = |body: fn(usize) -> String| {
        let links = several(4000, "\n", |at| format!("fun f{}(n: nat): nat = {}", at + 1, body(at)));
        Machine::new(loads(&format!("fun f0(n: nat): nat = n\n{links}")), Limits::for_bytes(0))
    };
    assert_eq!(call(&mut chain(|at| format!("f{at}(n)")), "f4000", &[5]), Ok(5));
    let mut doubling = chain(|at| format!("f{at}(f{at}(n))"));
    assert_eq!(call(&mut doubling, "f10", &[5]), Ok(5));
    assert_eq!(call(&mut doubling, "f4000", &[5]), Err(Fault::WorkLimit));

    let rules = loads(
        "fun even(l: list<nat>): bool by l = match l { [] => true, _ :: rest => odd(rest) }
         and odd(l: list<nat>): bool by l = match l { [] => false, _ :: rest => even(rest) }
         fun it(n: nat): nat = if even([n, n]) && odd([n]) && !odd([]) then n else 0",
    );
    assert_eq!(call(&mut Machine::new(rules, Limits::for_bytes(0)), "it", &[5]), Ok(5));
}
