//! The shapes of Coq text, as documents of `pretty`.

use effcert_kernel::Printable;
use pretty::RcDoc;

pub(crate) type Doc = RcDoc<'static>;

const WIDTH: usize = 120;

pub(crate) fn text(text: impl Into<String>) -> Doc {
    Doc::text(text.into())
}

/// The items with `separator` between them. The tree is balanced, so dropping it needs little stack.
pub(crate) fn join(items: impl IntoIterator<Item = Doc>, separator: Doc) -> Doc {
    fn halves(items: &[Doc], separator: &Doc) -> Doc {
        match items {
            [] => Doc::nil(),
            [only] => only.clone(),
            _ => {
                let (front, back) = items.split_at(items.len() / 2);
                halves(front, separator).append(separator.clone()).append(halves(back, separator))
            }
        }
    }
    halves(&items.into_iter().collect::<Vec<_>>(), &separator)
}

/// As many items on each line as fit, with later lines indented.
pub(crate) fn words(items: impl IntoIterator<Item = Doc>) -> Doc {
    join(items, Doc::softline()).nest(2)
}

pub(crate) fn lines(items: impl IntoIterator<Item = Doc>) -> Doc {
    join(items, Doc::hardline())
}

pub(crate) fn parens(inner: Doc) -> Doc {
    Doc::text("(").append(inner).append(")")
}

/// `head body` on one line, or else the body indented below.
pub(crate) fn hang(head: Doc, body: Doc) -> Doc {
    head.append(Doc::line().append(body).nest(2).group())
}

/// One command that defines several things together: `keyword a with b with c.`
pub(crate) fn together(keyword: &'static str, items: impl IntoIterator<Item = Doc>) -> Doc {
    Doc::text(keyword).append(" ").append(join(items, Doc::hardline().append("with "))).append(".")
}

/// Appends `doc` and a line end.
pub(crate) fn write(out: &mut String, doc: &Doc) {
    // Writing to a string cannot fail.
    let _ = doc.render_fmt(WIDTH, out);
    out.push('\n');
}

/// A comment with one paragraph to a line, wrapped. Whatever the text, it stays inside the comment.
pub(crate) fn comment<T: AsRef<str>>(paragraphs: impl IntoIterator<Item = T>) -> Doc {
    let paragraph = |paragraph: T| words(inert(paragraph.as_ref()).split(' ').map(text));
    Doc::text("(* ").append(lines(paragraphs.into_iter().map(paragraph)).nest(3)).append(" *)")
}

/// A comment that has these lines as they are. Whatever the text, it stays inside the comment.
pub(crate) fn quotation<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    let mut out = String::new();
    for line in lines {
        let line = line.replace('\t', "    ");
        // A string that ends on its line is harmless, so a source keeps its quotation marks.
        let line = if line.matches('"').count() % 2 == 0 { without_brackets(&line) } else { inert(&line) };
        let start = if out.is_empty() { "(* " } else { "   " };
        out.extend([format!("{start}{line}").trim_end(), "\n"]);
    }
    if out.is_empty() { out } else { out + "*)\n" }
}

/// `body`, after the rule file's comment on it if there is one.
pub(crate) fn documented(doc: &str, body: Doc) -> Doc {
    if doc.is_empty() { body } else { lines([comment([doc.replace('"', "'")]), body]) }
}

/// Coq reads strings and nested comments inside a comment, so the characters that open or close one are escaped.
fn inert(text: &str) -> String {
    without_brackets(text).replace('"', "\\u{22}")
}

fn without_brackets(text: &str) -> String {
    Printable(text).to_string().replace("(*", "(\\u{2a}").replace("*)", "\\u{2a})")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quotation_keeps_its_lines_and_its_closed_strings() {
        let quoted = quotation(["a \"b\"", "", "\t\" *) c (*)"]);
        assert_eq!(quoted, "(* a \"b\"\n\n       \\u{22} \\u{2a}) c (\\u{2a})\n*)\n");
    }

    #[test]
    fn text_cannot_leave_its_comment() {
        let mut out = String::new();
        write(&mut out, &comment(["a *) Axiom x : False. (*) \" \n*"]));
        assert_eq!(out, "(* a \\u{2a}) Axiom x : False. (\\u{2a}) \\u{22} \\u{a}* *)\n");
    }
}
