//! Prints terms in their declared notation, so that a verdict can say what is claimed. It has no bearing on validity.
//!
//! A term is cut to a width, and the work is bounded by that width, however large the term. Whatever is left out
//! leaves a `…`.

mod lettering;
mod line;

use effcert_certs::{StepId, Term, TermId};

pub(crate) use self::lettering::Lettering;
use self::line::Line;
use crate::{
    Fault, Machine, Printable,
    rules::{Ctor, Header, Notation, Piece},
};

/// The level of what never needs parentheses.
pub const ATOM: u64 = u64::MAX;

/// How many of the steps that a refused step cites are shown, and how much of each argument of their conclusions.
const MAX_CITED: usize = 4;
const CITED_WIDTH: usize = 100;

/// The constructors of the prelude that are printed as what they stand for: names, maps, sets and lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Builtin {
    One,
    Even,
    Odd,
    Empty,
    Node,
    Nil,
    Cons,
    Unit,
    True,
}

impl Builtin {
    /// `None` for any other constructor.
    pub fn of(ctor: &Ctor) -> Option<Self> {
        match (ctor.header.part, ctor.header.name.as_str()) {
            (0, "One") => Some(Self::One),
            (0, "Even") => Some(Self::Even),
            (0, "Odd") => Some(Self::Odd),
            (0, "Empty") => Some(Self::Empty),
            (0, "Node") => Some(Self::Node),
            (0, "Nil") => Some(Self::Nil),
            (0, "Cons") => Some(Self::Cons),
            (0, "Tt") => Some(Self::Unit),
            (0, "true") => Some(Self::True),
            _ => None,
        }
    }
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

/// Takes apart and prints the terms of one machine.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    machine: &'a Machine,
    names: &'a [String],
    /// The nodes of maps that have no entry below them, in order.
    padding: &'a [TermId],
}

impl<'a> Printer<'a> {
    /// For terms and names that the caller has made. Those of a certificate need [`crate::Validated::printer`].
    pub fn new(machine: &'a Machine, names: &'a [String]) -> Self {
        Self { machine, names, padding: &[] }
    }

    /// Which of the prelude's constructors a term has, and its arguments. A map without entries is `Empty`.
    pub fn shape(&self, term: TermId) -> (Option<Builtin>, &'a [TermId]) {
        match self.machine.store().get(term) {
            Term::Nat(_) => (None, &[]),
            Term::Node(..) if self.padding.binary_search(&term).is_ok() => (Some(Builtin::Empty), &[]),
            Term::Node(ctor, args) => (Builtin::of(self.machine.rules().ctor(ctor)), args),
        }
    }

    /// How the name with this number is printed. 0 stands for a number that does not fit 32 bits.
    pub fn name(&self, number: u32) -> String {
        let Some(index) = number.checked_sub(1) else { return "name#…".into() };
        self.names.get(index as usize).map_or_else(|| format!("name#{number}"), |name| Printable(name).to_string())
    }

    /// The items of a list.
    pub fn items(&self, mut list: TermId) -> impl Iterator<Item = TermId> + use<'a> {
        let printer = *self;
        std::iter::from_fn(move || {
            let (Some(Builtin::Cons), &[head, tail]) = printer.shape(list) else { return None };
            list = tail;
            Some(head)
        })
    }

    /// The value that a map has for a name.
    pub fn get(&self, mut map: TermId, mut name: TermId) -> Option<TermId> {
        loop {
            let (Some(Builtin::Node), &[evens, one, odds]) = self.shape(map) else { return None };
            (map, name) = match self.shape(name) {
                (Some(Builtin::Even), &[half]) => (evens, half),
                (Some(Builtin::Odd), &[half]) => (odds, half),
                _ => return self.shape(one).1.first().copied(),
            };
        }
    }

    /// Entries of a map in the order of their names, and whether those are all. It stops at one more than `most`.
    pub fn entries(&self, map: TermId, most: usize) -> (Vec<(u32, TermId)>, bool) {
        let mut entries = Vec::new();
        let mut all = true;
        let mut pending = vec![(map, 0, 0)];
        // Every node has an entry below it, and a path has at most 32 nodes unless it leads to no printable name.
        let mut visits = most.saturating_add(1).saturating_mul(33);
        while let Some((map, low, depth)) = pending.pop() {
            let (Some(Builtin::Node), &[evens, one, odds]) = self.shape(map) else { continue };
            if depth == 32 || visits == 0 || entries.len() > most {
                all = false;
                continue;
            }
            visits -= 1;
            entries.extend(self.shape(one).1.first().map(|&value| (low | 1 << depth, value)));
            pending.extend([(odds, low | 1 << depth, depth + 1), (evens, low, depth + 1)]);
        }
        entries.sort_unstable();
        (entries, all)
    }

    /// At most `width` characters of a term, in parentheses if it binds less tightly than `level`.
    pub fn term(&self, term: TermId, level: u64, width: usize) -> String {
        let mut line = Line::new(width);
        self.write(&mut line, term, level, (width / 2).clamp(8, 5000));
        line.finish()
    }

    /// What the steps conclude that a step cites, if that bears on its `fault`. Each sentence is about one of them.
    pub fn cited(&self, premises: &[StepId], fault: &Fault) -> Vec<String> {
        let bears = |number: usize| match fault {
            Fault::Premise { premise, .. } => number <= *premise,
            Fault::WrongJudgment { premise, .. } => number == *premise,
            Fault::Condition { .. } => true,
            _ => false,
        };
        let cited: Vec<(usize, &StepId)> = (1..).zip(premises).filter(|&(number, _)| bears(number)).collect();
        let sentence = |&(number, step): &(usize, &StepId)| {
            format!("premise {number} cites step {}, which concludes {}", step.0, self.conclusion(*step))
        };
        cited[cited.len().saturating_sub(MAX_CITED)..].iter().map(sentence).collect()
    }

    fn conclusion(&self, step: StepId) -> String {
        let (judgment, args) = self.machine.conclusion(step);
        let mut line = Line::new(8 * CITED_WIDTH);
        for piece in template(&self.machine.rules().judgment(judgment).header, args.len()).pieces {
            match piece {
                Piece::Text(text) => line.push(&Printable(&text).to_string()),
                Piece::Hole(index, level) => line.push(&self.term(args[index], level, CITED_WIDTH)),
            }
        }
        line.finish()
    }

    fn write(&self, line: &mut Line, term: TermId, level: u64, depth: usize) {
        if !line.visit() {
            return;
        }
        let (ctor, args) = match self.machine.store().get(term) {
            Term::Nat(value) => return line.push(&value.to_string()),
            Term::Node(ctor, args) => (self.machine.rules().ctor(ctor), args),
        };
        match self.shape(term).0 {
            Some(Builtin::One | Builtin::Even | Builtin::Odd) => {
                line.push(&self.name(self.machine.name_number(term).unwrap_or(0)))
            }
            Some(Builtin::Empty) => line.push("∅"),
            _ if depth == 0 => line.push("…"),
            Some(Builtin::Node) => self.write_map(line, term, depth - 1),
            Some(Builtin::Nil | Builtin::Cons) => self.write_list(line, term, depth - 1),
            _ => self.write_declared(line, template(&ctor.header, args.len()), args, level, depth - 1),
        }
    }

    fn write_declared(&self, line: &mut Line, notation: Notation, args: &[TermId], level: u64, depth: usize) {
        let pieces = match &notation.pieces[..] {
            all @ [.., Piece::Hole(..), Piece::Text(between), Piece::Hole(last, _)]
                if self.is_silent(args[*last]) && matches!(between.trim(), "" | "," | ";") =>
            {
                &all[..all.len() - 2]
            }
            all => all,
        };
        let enclosed = notation.level.unwrap_or(ATOM) < level;
        line.push(if enclosed { "(" } else { "" });
        for piece in pieces {
            match *piece {
                Piece::Text(ref text) => line.push(&Printable(text).to_string()),
                // A notation that only passes its argument on passes the level on too.
                Piece::Hole(at, inner) if pieces.len() == 1 => self.write(line, args[at], inner.max(level), depth),
                Piece::Hole(at, inner) => self.write(line, args[at], inner, depth),
            }
        }
        line.push(if enclosed { ")" } else { "" });
    }

    fn is_silent(&self, term: TermId) -> bool {
        let Term::Node(ctor, _) = self.machine.store().get(term) else { return false };
        self.machine.rules().ctor(ctor).header.notation.as_ref().is_some_and(|notation| notation.pieces.is_empty())
    }

    fn write_list(&self, line: &mut Line, list: TermId, depth: usize) {
        line.push("[");
        for (index, item) in self.items(list).enumerate() {
            if line.room() == 0 {
                break;
            }
            line.push(if index == 0 { "" } else { ", " });
            self.write(line, item, 0, depth);
        }
        line.push("]");
    }

    fn write_map(&self, line: &mut Line, map: TermId, depth: usize) {
        let (entries, all) = self.entries(map, line.room() / 3);
        line.push("{");
        for (index, &(name, value)) in entries.iter().enumerate() {
            if line.room() == 0 {
                break;
            }
            line.push(if index == 0 { "" } else { ", " });
            line.push(&self.name(name));
            if self.shape(value).0 != Some(Builtin::Unit) {
                line.push(": ");
                self.write(line, value, 0, depth);
            }
        }
        line.push(match (all, entries.is_empty()) {
            (true, _) => "}",
            (false, true) => "…}",
            (false, false) => ", …}",
        });
    }
}
