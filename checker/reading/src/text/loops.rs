//! Java's `for`, in a language without loops. One that counts between two literals abbreviates a copy of its body for
//! each value of the counter.

use std::ops::RangeInclusive;

use super::{Ident, Parsed, Tokens, habits::refusal};

const HELP: &str = "`for (int i = 0; i < 3; i++)`, which counts up between two literals and runs at least once, is \
    unrolled; for any other, write a recursive method";

pub(crate) struct CountedLoop {
    pub counter: Ident,
    values: RangeInclusive<u64>,
}

impl CountedLoop {
    /// Reads from `for` to the closing parenthesis.
    pub(crate) fn header(tokens: &mut Tokens<'_>) -> Parsed<Self> {
        let keyword = tokens.advance();
        Self::counting(tokens).ok_or_else(|| refusal(keyword, "this language has no loops of this kind", HELP))
    }

    fn counting(tokens: &mut Tokens<'_>) -> Option<Self> {
        let take =
            |tokens: &mut Tokens<'_>, texts: &[&str]| texts.iter().all(|&text| tokens.skip(&[text])).then_some(());
        take(tokens, &["("])?;
        tokens.skip(&["int", "Int", "let"]).then_some(())?;
        let name = tokens.ahead(0);
        let counter = tokens.ident("a counter").ok()?;
        take(tokens, &["="])?;
        let first = tokens.number().ok()?;
        take(tokens, &[";", name])?;
        let includes_bound = tokens.skip(&["<="]);
        (includes_bound || tokens.skip(&["<"])).then_some(())?;
        let last = tokens.number().ok()?.checked_sub(u64::from(!includes_bound))?;
        take(tokens, &[";"])?;
        match [tokens.ahead(0), tokens.ahead(1)] {
            ["++", _] => take(tokens, &["++", name, ")"]),
            [_, "++"] => take(tokens, &[name, "++", ")"]),
            _ => take(tokens, &[name, "+=", "1", ")"]),
        }?;
        (first <= last).then_some(Self { counter, values: first..=last })
    }

    /// Has `body` read what follows the header once for each value of the counter.
    pub(crate) fn unroll<'a, T>(
        &self,
        tokens: &mut Tokens<'a>,
        mut body: impl FnMut(&mut Tokens<'a>, u64) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let header_end = tokens.last_span();
        let copy = |value: u64| tokens.rewind(header_end).and_then(|()| body(tokens, value));
        self.values.clone().map(copy).collect()
    }
}
