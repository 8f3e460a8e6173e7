//! Prints terms in their declared notation, cut to a width. The work is bounded by that width, however large the term.
//!
//! The script of the HTML page prints in the same way, so that a page can carry shared terms and not their text.

use effcert_certs::{Term, TermId};
use effcert_kernel::{
    Machine, Printable,
    rules::{Header, Notation, Piece},
};

/// The level of what never needs parentheses.
pub const ATOM: u64 = u64::MAX;

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub machine: &'a Machine,
    pub names: &'a [String],
}

/// At most `width` characters of a term, in its declared notation.
pub fn term_text(machine: &Machine, names: &[String], term: TermId, width: usize) -> String {
    Printer { machine, names }.term(term, 0, width)
}

/// The declared notation, or else `Name(a, b)`.
pub fn template(header: &Header, arity: usize) -> Notation {
    header.notation.clone().unwrap_or_else(|| {
        let mut pieces = vec![Piece::Text(header.name.clone())];
        for index in 0..arity {
            pieces.extend([Piece::Text(if index == 0 { "(" } else { ", " }.into()), Piece::Hole(index, 0)]);
        }
        pieces.extend((arity > 0).then(|| Piece::Text(")".into())));
        Notation { pieces, level: None }
    })
}

/// Text that may still grow by `room` characters.
struct Line {
    text: String,
    room: usize,
    /// How many more terms may be looked at, since a notation may print nothing.
    visits: usize,
    full: bool,
}

impl Line {
    fn push(&mut self, text: &str) {
        for c in text.chars() {
            if self.room == 0 {
                return self.cut();
            }
            self.text.push(c);
            self.room -= 1;
        }
    }

    fn cut(&mut self) {
        if !self.full {
            self.text.truncate(self.text.trim_end().len());
            self.text.push('…');
        }
        self.full = true;
        self.room = 0;
    }
}

impl<'a> Printer<'a> {
    pub fn view(&self, term: TermId) -> (&'a str, &'a [TermId]) {
        effcert_reading::terms::view(self.machine, term)
    }

    /// The spelling of a term that is a name.
    pub fn spelling(&self, term: TermId) -> Option<&'a str> {
        self.names.get(self.machine.name_number(term)? as usize - 1).map(String::as_str)
    }

    pub fn name(&self, number: u64) -> String {
        let spelling = usize::try_from(number - 1).ok().and_then(|index| self.names.get(index));
        spelling.map_or_else(|| format!("#{number}"), |spelling| Printable(spelling).to_string())
    }

    /// At most `width` characters of a term, in parentheses if it binds less tightly than `level`.
    pub fn term(&self, term: TermId, level: u64, width: usize) -> String {
        let mut line = Line { text: String::new(), room: width, visits: width.saturating_mul(40), full: false };
        self.write(&mut line, term, level, (width / 2).clamp(8, 5000));
        line.text
    }

    /// Up to `most` entries of a map in the order of their names, and whether those are all.
    pub fn entries(&self, map: TermId, most: usize) -> (Vec<(u64, TermId)>, bool) {
        let mut entries = Vec::new();
        let mut pending = vec![(map, 0, 0)];
        // A path to an entry has at most 32 nodes, each with a sibling.
        for _ in 0..most.saturating_add(1).saturating_mul(66) {
            let Some((map, low, depth)) = pending.pop_if(|&mut (_, _, depth)| depth < 63 && entries.len() <= most)
            else {
                break;
            };
            if let ("Node", &[evens, one, odds]) = self.view(map) {
                entries.extend(self.view(one).1.first().map(|&value| (low | 1 << depth, value)));
                pending.extend([(odds, low | 1 << depth, depth + 1), (evens, low, depth + 1)]);
            }
        }
        entries.sort_unstable();
        (entries, pending.is_empty())
    }

    fn write(&self, line: &mut Line, term: TermId, level: u64, depth: usize) {
        if line.full || line.visits == 0 {
            return line.cut();
        }
        line.visits -= 1;
        let (ctor, args) = match self.machine.store().get(term) {
            Term::Nat(value) => return line.push(&value.to_string()),
            Term::Node(ctor, args) => (self.machine.rules().ctor(ctor), args),
        };
        match ctor.header.name.as_str() {
            "One" | "Even" | "Odd" => {
                line.push(&self.machine.name_number(term).map_or("#…".into(), |n| self.name(n.into())))
            }
            "Empty" => line.push("∅"),
            _ if depth == 0 => line.push("…"),
            "Node" => self.write_map(line, term, depth - 1),
            "Nil" | "Cons" => self.write_list(line, term, depth - 1),
            _ => {
                let Notation { mut pieces, level: own } = template(&ctor.header, args.len());
                if let [.., Piece::Hole(..), Piece::Text(_), Piece::Hole(last, _)] = pieces[..]
                    && self.is_silent(args[last])
                    && matches!(&pieces[pieces.len() - 2], Piece::Text(text) if is_separator(text))
                {
                    pieces.truncate(pieces.len() - 2);
                }
                let enclosed = own.unwrap_or(ATOM) < level;
                line.push(if enclosed { "(" } else { "" });
                for piece in &pieces {
                    match *piece {
                        Piece::Text(ref text) => line.push(&Printable(text).to_string()),
                        // A notation that only passes its argument on passes the level on too.
                        Piece::Hole(index, inner) if pieces.len() == 1 => {
                            self.write(line, args[index], inner.max(level), depth - 1)
                        }
                        Piece::Hole(index, inner) => self.write(line, args[index], inner, depth - 1),
                    }
                }
                line.push(if enclosed { ")" } else { "" });
            }
        }
    }

    fn is_silent(&self, term: TermId) -> bool {
        let Term::Node(ctor, _) = self.machine.store().get(term) else { return false };
        self.machine.rules().ctor(ctor).header.notation.as_ref().is_some_and(|notation| notation.pieces.is_empty())
    }

    fn write_list(&self, line: &mut Line, mut list: TermId, depth: usize) {
        line.push("[");
        while let (false, (_, &[head, tail])) = (line.full, self.view(list)) {
            self.write(line, head, 0, depth);
            line.push(if self.view(tail).1.is_empty() { "" } else { ", " });
            list = tail;
        }
        line.push("]");
    }

    fn write_map(&self, line: &mut Line, map: TermId, depth: usize) {
        let (entries, all) = self.entries(map, line.room / 3);
        line.push("{");
        for (index, (name, value)) in entries.into_iter().enumerate() {
            if line.full {
                return;
            }
            line.push(if index == 0 { "" } else { ", " });
            line.push(&self.name(name));
            if self.view(value).0 != "Tt" {
                line.push(": ");
                self.write(line, value, 0, depth);
            }
        }
        line.push(if all { "}" } else { ", …}" });
    }
}

fn is_separator(text: &str) -> bool {
    matches!(text.trim(), "" | "," | ";")
}
