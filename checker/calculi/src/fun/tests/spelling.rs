//! Abbreviations, names that look like them, and the help for what Fun lacks.

use crate::{
    fun::LANGUAGE,
    testing::{self, assert_advice},
};

fn assert_values(system: &str, cases: &[(&str, &str)]) {
    for (text, value) in cases {
        assert_eq!(testing::value(&LANGUAGE, system, text), *value, "{text}");
    }
}

#[test]
fn abbreviations_mean_what_they_do_in_ml() {
    let cases = [
        ("false andalso hd []", "false"),
        ("true orelse hd []", "true"),
        ("true orelse false andalso false", "true"),
        (
            "[not true, ¬false, 1 <> 2, 1 ≠ 1, 1 == 1, 1 ≤ 0, not isnil []]",
            "[false, true, true, false, true, false, false]",
        ),
        ("(fn f => f true) not", "false"),
        ("[-2 * 3, 1 - -1, ~4, 5 -1]", "[-6, 2, -4, 4]"),
        ("let minus a b = a - b in minus 5 3", "2"),
        ("let rec f n = if n = 0 then 1 else n * f (n - 1) in f 4", "24"),
        ("let rec f = fn n => if n = 0 then 0 else f (n - 1) in f 4", "0"),
        ("let fun f n = if n = 0 then 7 else f (n - 1) in let val x = f 2 in x end end", "7"),
        ("let f = 1 in let f x = f + x in f 2", "3"),
        ("(fn a b -> a - b) 5 3", "2"),
        ("let f () = 3 in f ()", "3"),
        ("hd tl [1, 2]", "2"),
        ("if 1 < 0 then ()", "()"),
        (
            "[fn_X x => x, fn_{Y} x => x, fnZ x => x, fun_F f x => x, fn₁ x => x]",
            "[<fn X>, <fn Y>, <fn Z>, <fn F>, <fn ₁>]",
        ),
    ];
    assert_values("types", &cases);
    assert_values(
        "behaviours",
        &[("let f c = send 1 + 2 on hd c in let c = channel_C in spawn f [c]; receive c", "3")],
    );
}

#[test]
fn a_variable_hides_a_new_word_only_in_its_scope() {
    let cases = [
        ("let andalso = 1 in let end = 2 in let rec = 3 in (fn a => fn b => a + b) andalso end + rec", "6"),
        ("let channelC = 4 in let new_R = fn x => x in new_R channelC", "4"),
        ("(fun not n => if n = 0 then 5 else not (n - 1)) 2", "5"),
        ("if (let not = fn b => b in not true) then not true else true", "false"),
    ];
    assert_values("types", &cases);
    assert_values("effects", &[("new newR := 1 in newR := 2; !newR", "2")]);
}

#[test]
fn a_subscripted_keyword_chooses_its_system() {
    let cases = [
        ("newR r := 0 in 1", "effects"),
        ("channel_C", "behaviours"),
        ("let channel_C = 1 in channel_C", "flow"),
        ("¬true", "flow"),
    ];
    for (text, system) in cases {
        assert_eq!((LANGUAGE.default_system)(&testing::source(text)), system, "{text}");
    }
}

#[test]
fn errors_name_the_cure() {
    let cases = [
        ("6 / 2", "no division"),
        ("6 div 2", "no division"),
        ("(1, 2)", "no pairs"),
        ("fn (a, b) => a", "no pairs"),
        ("raise \"neg\"", "no strings"),
        ("fun x => x", "`fun f x => e`"),
        ("!(1 < 2)", "negation is `not`"),
        ("let f n = f n in 1", "let rec f"),
        ("let rec x = 1 in x", "only a function"),
        ("if true then (); 1", "unclear where"),
        ("true andalso 1", "expected bool, found int"),
        ("fun fact n = 1", "let rec"),
        ("let f = 1 in ...", "left out"),
        ("newton 1", "no variable `newton`"),
        ("1 (* (* *) 2", "never ends"),
        ("let id x = x in id 1; id true", "--system exceptions, regions or behaviours"),
    ];
    assert_advice(&LANGUAGE, "types", &cases);
    assert_advice(&LANGUAGE, "effects", &[("new r := 1 in let id x = x in id 1; id true", "bind it again")]);
    let unrelated = testing::check(&LANGUAGE, "types", "let id x = x in id 1 + true").unwrap_err();
    assert_eq!(unrelated.diagnostics()[0].help, None);
}
