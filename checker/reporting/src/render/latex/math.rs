//! Turns a judgment in the declared notation into TeX's mathematics. No character of it reaches TeX as a command.

use effcert_reading::summary::words::wrap;

use super::escape::{prose, symbol};

/// Signs that TeX spaces as relations or operations. One comes before any that is its prefix.
const OPERATORS: [(&str, &str); 24] = [
    ("::=", r"\mathrel{::=}"),
    ("::", r"\mathrel{::}"),
    ("∷", r"\mathrel{::}"),
    (":=", r"\mathrel{:=}"),
    ("->", r"\to"),
    ("=>", r"\Rightarrow"),
    ("<=", r"\leq"),
    (">=", r"\geq"),
    ("!=", r"\neq"),
    ("==", r"\mathrel{==}"),
    ("<:", r"\mathrel{<:}"),
    ("&&", r"\mathbin{\&\&}"),
    ("||", r"\mathbin{\|}"),
    ("++", r"\mathbin{+\!\!+}"),
    ("&", r"\mathbin{\&}"),
    ("*", r"\ast"),
    ("|", r"\mid"),
    (":", ":"),
    ("=", "="),
    ("<", "<"),
    (">", ">"),
    ("+", "+"),
    ("-", "-"),
    ("−", "-"),
];
/// More of them, which have a command of their own.
const OPERATOR_SYMBOLS: &str = "⊢⊨⊩⊣⊬∧∨∈∉∋⊆⊇⊂⊃⊈∪∩⊎∖⊑⊒⊔⊓≤≥≠≡≈∼≃≺≻⪯≼≽⪰→←↦⇒⇐⇔↔⟶⟹⇝↝⤳↑↓⇑⇓↪↾·∘×⊕⊗⊖∥∣±▷◁⊳⊲⋈⋆∗";
/// TeX allows 255 groups inside each other.
const MAX_NESTED_ARROWS: usize = 20;

#[derive(Clone, PartialEq)]
enum Token {
    Space,
    /// Anything that is spaced only where the notation has a space.
    Operand(String),
    Operator(String),
    Punctuation(char),
    Subscript(String),
    Prime,
    /// The `-` and the `->` around the annotation of an arrow.
    ArrowStart,
    ArrowEnd,
}

/// How the words of a formula are set. A letter that stands alone is always a variable.
pub(super) struct Typesetter<'a> {
    pub is_keyword: &'a dyn Fn(&str) -> bool,
}

impl Typesetter<'_> {
    /// The formula for each line of a text that is broken to `width` characters.
    pub fn lines(&self, text: &str, width: usize) -> Vec<String> {
        wrap(text, width).iter().map(|line| self.line(line)).collect()
    }

    /// One formula, of several lines if the text is longer than `width`.
    pub fn formula(&self, text: &str, width: usize) -> String {
        match &self.lines(text, width)[..] {
            [line] => line.clone(),
            lines => format!("\\stacked{{{}}}", lines.join(" \\\\{}\n      ")),
        }
    }

    fn line(&self, text: &str) -> String {
        let mut tokens = self.tokens(text.trim());
        mark_arrows(&mut tokens);
        let is_gap = |at: Option<usize>| at.and_then(|at| tokens.get(at)).is_none_or(|token| *token == Token::Space);
        let is_spaced =
            |at: usize| matches!(tokens[at], Token::Operator(_)) && is_gap(at.checked_sub(1)) && is_gap(Some(at + 1));
        let mut out = String::new();
        for (at, token) in tokens.iter().enumerate() {
            let before = |back: usize| at.checked_sub(back).map(|at| &tokens[at]);
            let follows_script = matches!(before(1), Some(Token::Subscript(_) | Token::Prime));
            let text = match token {
                Token::Space => {
                    let after_sign =
                        is_spaced(at - 1) || matches!(tokens[at - 1], Token::Punctuation(_) | Token::ArrowEnd);
                    if after_sign || is_spaced(at + 1) || tokens[at + 1] == Token::ArrowStart { " " } else { "\\ " }
                        .into()
                }
                Token::Operator(tex) if is_spaced(at) => tex.clone(),
                Token::Operator(tex) if tex == r"\mid" => "|".into(),
                Token::Operator(tex) => format!("{{{tex}}}"),
                Token::Operand(tex) => tex.clone(),
                Token::Punctuation(sign) => sign.to_string(),
                // An atom takes one subscript and one run of primes.
                Token::Subscript(digits) => format!("{}_{{{digits}}}", if follows_script { "{}" } else { "" }),
                Token::Prime => "'".into(),
                Token::ArrowStart => r"\xrightarrow{".into(),
                Token::ArrowEnd => "}".into(),
            };
            let ends_in_command = out.trim_end_matches(|c: char| c.is_ascii_alphabetic()).ends_with('\\');
            if ends_in_command && text.starts_with(|c: char| c.is_ascii_alphabetic()) {
                out.push(' ');
            }
            out += &text;
        }
        if out.is_empty() { "{}".into() } else { out }
    }

    fn tokens(&self, mut rest: &str) -> Vec<Token> {
        let mut tokens = Vec::new();
        while let Some(first) = rest.chars().next() {
            let run = |test: fn(char) -> bool| &rest[..rest.find(|c| !test(c)).unwrap_or(rest.len())];
            let is_letter = |token: &Token| matches!(token, Token::Operand(tex) if symbol_is_letter(tex));
            let (taken, token) = match first {
                ' ' => (run(|c| c == ' '), Token::Space),
                '′' | '\'' => (&rest[..first.len_utf8()], Token::Prime),
                ',' | ';' => (&rest[..1], Token::Punctuation(first)),
                '₀'..='₉' => {
                    let digits = run(|c| matches!(c, '₀'..='₉'));
                    (digits, Token::Subscript(digits.chars().map(|c| (c as u32 - '₀' as u32).to_string()).collect()))
                }
                '0'..='9' => {
                    let digits = run(|c| c.is_ascii_digit());
                    let is_index = tokens.last().is_some_and(is_letter);
                    (digits, if is_index { Token::Subscript(digits.into()) } else { Token::Operand(digits.into()) })
                }
                '‹' => {
                    let name = rest.split_inclusive('›').next().unwrap_or(rest);
                    (name, Token::Operand(format!("\\texttt{{{}}}", prose(name))))
                }
                _ if in_word(first) => self.word(run(in_word)),
                _ if let Some(&(sign, tex)) = OPERATORS.iter().find(|(sign, _)| rest.starts_with(sign)) => {
                    (sign, Token::Operator(tex.into()))
                }
                _ => (&rest[..first.len_utf8()], sign(first)),
            };
            tokens.push(token);
            rest = &rest[taken.len()..];
        }
        tokens
    }

    /// The part of `word` that is taken, since the digits after a single letter are its index.
    fn word<'t>(&self, word: &'t str) -> (&'t str, Token) {
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        if stem.len() == 1 && stem != "_" {
            return (stem, Token::Operand(stem.into()));
        }
        let command = if (self.is_keyword)(word) { "kw" } else { "id" };
        let text = if word.is_ascii() { word.replace('_', "\\_") } else { format!("\\textit{{{}}}", prose(word)) };
        (word, Token::Operand(format!("\\{command}{{{text}}}")))
    }
}

pub(super) fn in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c.is_alphabetic() && symbol(c).is_none()
}

/// Whether this is the TeX of a Latin or a Greek letter.
fn symbol_is_letter(tex: &str) -> bool {
    tex.len() == 1 && tex.starts_with(char::is_alphabetic) || ('Α'..='ϱ').any(|letter| symbol(letter) == Some(tex))
}

fn sign(c: char) -> Token {
    match (c, symbol(c)) {
        ('(' | ')' | '[' | ']' | '.' | '/' | '!' | '?' | '@', _) => Token::Operand(c.into()),
        ('#' | '%' | '$', _) => Token::Operand(format!("\\{c}")),
        (_, Some(tex)) if OPERATOR_SYMBOLS.contains(c) => Token::Operator(tex.into()),
        (_, Some(tex)) => Token::Operand(tex.into()),
        (_, None) => Token::Operand(format!("\\text{{{}}}", prose(&c.to_string()))),
    }
}

/// Finds each ` -φ-> `. One that is not closed on its line stays as it is written.
fn mark_arrows(tokens: &mut [Token]) {
    let is = |token: &Token, tex: &str| matches!(token, Token::Operator(own) if own == tex);
    let mut open = Vec::new();
    for at in 1..tokens.len() {
        let after_space = tokens[at - 1] == Token::Space;
        if is(&tokens[at], "-") && after_space && tokens.get(at + 1).is_some_and(|next| *next != Token::Space) {
            open.push(at);
        } else if is(&tokens[at], r"\to")
            && !after_space
            && let Some(start) = open.pop()
            && open.len() < MAX_NESTED_ARROWS
        {
            tokens[start] = Token::ArrowStart;
            tokens[at] = Token::ArrowEnd;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(text: &str) -> String {
        Typesetter { is_keyword: &|word| ["fn", "int"].contains(&word) }.formula(text, 60)
    }

    #[test]
    fn a_judgment_reads_as_a_person_would_type_it() {
        assert_eq!(
            set("Γ₁′ ⊢ fn x1 => sum x1 : α12 -> int"),
            r"\Gamma_{1}' \vdash \kw{fn}\ x_{1} \Rightarrow \id{sum}\ x_{1} : \alpha_{12} \to \kw{int}"
        );
        assert_eq!(set("τ -{X, Y}-> τ & ∅"), r"\tau \xrightarrow{\{X, Y\}} \tau \mathbin{\&} \emptyset");
        assert_eq!(set("a: C<b>, |c| ¬d"), r"a{:}\ C{<}b{>}, |c|\ \neg d");
    }

    #[test]
    fn commands_scripts_and_open_arrows_do_no_harm() {
        assert_eq!(set(r"\input{x}%$"), r"\backslash\id{input}\{x\}\%\$");
        assert_eq!(set("x1₂′₃ -a"), r"x_{1}{}_{2}'{}_{3}\ {-}a");
    }

    #[test]
    fn a_long_formula_is_broken_between_words_and_loses_none() {
        let formula = set(&"word ".repeat(100));
        assert_eq!(formula.matches(r"\id{word}").count(), 100);
        assert_eq!(formula.lines().count(), 9);
    }
}
