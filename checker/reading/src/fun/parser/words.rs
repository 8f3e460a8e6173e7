//! The tokens of Fun, and the words that are keywords only where no variable has their name.

use crate::text::{
    Lexicon, Tokens,
    habits::{ELISION, is_word},
};

pub(super) static LEXICON: Lexicon = Lexicon {
    keywords: &[
        "fn", "fun", "if", "then", "else", "let", "in", "new", "handle", "as", "hd", "tl", "isnil", "spawn", "receive",
        "send", "on", "raise", "true", "false", "channel",
    ],
    symbols: &[
        "...", "=>", "->", ":=", "::", "||", "&&", "<=", ">=", "<>", "!=", "==", "(", ")", "[", "]", ",", ";", "=",
        "<", ">", "+", "-", "*", "!",
    ],
    in_names: &['\'', '′'],
    ml_comments: true,
    advice: &[
        (&["...", "…"], ELISION),
        (&["/", "%", "÷"], "Fun has no division or remainder; its arithmetic is `+`, `-` and `*`"),
        (&[","], "Fun has no pairs; pass arguments one after the other, as in `f a b`, or use a list `[a, b]`"),
        (&["\"", "'", "^"], "Fun has no strings or characters; an exception is a plain name, as in `raise neg`"),
        (&["|"], "Fun has no pattern matching; take a list apart with `isnil`, `hd` and `tl`"),
        (&[":"], "Fun has no type annotations, since all types are inferred; `::` puts an item before a list"),
        (&["@"], "Fun has no operator that joins lists; `::` puts one item before a list"),
        (&["{", "}"], "Fun has no blocks or records; group with `(` and `)`"),
        (&["\\"], "a function is written `fn x => e`"),
        (&["."], "Fun has no fractions or fields, and a function is written `fn x => e`"),
        (
            &["=>", "->"],
            "a function is written `fn x => e`, with a label `fn_X x => e`, or if recursive `fun f x => e`",
        ),
        (&[":="], "only a variable that `new r := e in …` declares can be assigned to"),
        (&["&"], "write `andalso`, or `&&` to evaluate both sides"),
        (&["fn", "fun", "if", "raise", "hd", "tl", "isnil", "receive"], "as an argument, this needs parentheses"),
    ],
};

const WORDS: [&str; 6] = ["not", "andalso", "orelse", "rec", "val", "end"];

/// How many parameters are looked through for the arrow that makes a name the start of a function.
const MAX_LOOKAHEAD: usize = 64;

/// The keyword that a name could be: one of [`WORDS`], or one that takes a label and has it as a subscript. A subscript
/// is typed as in `fn_X` or `fn_{X}`, and pasted as in `fnX`.
pub(super) fn keyword_in(name: &str) -> Option<&'static str> {
    let subscripted = ["fn", "fun", "new", "channel"].into_iter().find(|&keyword| name.starts_with(keyword));
    subscripted.or_else(|| WORDS.into_iter().find(|&word| word == name))
}

/// Whether what follows the current name is what follows `keyword`. If not, it is more likely a misspelled variable.
pub(super) fn continues_as(keyword: &str, tokens: &Tokens<'_>) -> bool {
    let subscript = &tokens.ahead(0)[keyword.len()..];
    match keyword {
        _ if subscript == "_" => tokens.ahead(1) == "{",
        "fn" | "fun" => {
            let mut rest = tokens.texts_from(tokens.span().end).take(MAX_LOOKAHEAD);
            let is_parameter = |token: &str| is_word(token) && !LEXICON.keywords.contains(&token);
            // A later function's own start is not a parameter.
            let is_start = |token: &str| token.starts_with("fn_") || token.starts_with("fun_");
            let end = rest.find(|&token| is_start(token) || !(is_parameter(token) || token == "(" || token == ")"));
            matches!(end, Some("=>" | "->")) && (is_word(tokens.ahead(1)) || tokens.ahead(2) == ")")
        }
        "new" => is_word(tokens.ahead(1)) && tokens.ahead(2) == ":=",
        "channel" => subscript.starts_with('_') || !subscript.contains(char::is_lowercase),
        _ => true,
    }
}
