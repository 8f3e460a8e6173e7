//! What keeps a certificate's producer from choosing how its terms read: by spelling a name like syntax, or by
//! burying the entries of a map among empty nodes.

use std::collections::HashSet;

use effcert_certs::{Statement, Term, TermId};

use super::{Builtin, Printer, template};
use crate::{Machine, rules::Piece};

#[derive(Clone)]
pub(crate) struct Lettering {
    /// The statement's names. One that could pass for something else stands between `‹` and `›`.
    names: Vec<String>,
    padding: Vec<TermId>,
}

impl Lettering {
    pub fn new(statement: &Statement, machine: &Machine) -> Self {
        let constants = constants(machine);
        let keywords = keywords(machine);
        let is_plain = |name: &str| (is_identifier(name) || is_numbered(name)) && !keywords.contains(name);
        // A reader numbers the input's names first, so the others come after the last that the program has.
        let of_program = match statement.goal.first() {
            Some(&program) if !statement.names.iter().all(|name| is_plain(name)) => last_name(machine, program),
            _ => 0,
        };
        let lettered = |(number, name): (u32, &String)| {
            if !constants.contains(name) && (is_plain(name) || number <= of_program && is_member(name)) {
                return name.clone();
            }
            format!("‹{}›", name.replace('‹', "\\u{2039}").replace('›', "\\u{203a}"))
        };
        Self { names: (1..).zip(&statement.names).map(lettered).collect(), padding: padding(machine) }
    }

    pub fn printer<'a>(&'a self, machine: &'a Machine) -> Printer<'a> {
        Printer { machine, names: &self.names, padding: &self.padding }
    }
}

/// How the constructors without arguments are printed, such as `int`. The value of a set's entry never is.
fn constants(machine: &Machine) -> HashSet<String> {
    let ctors = machine.rules().ctors.iter().filter(|ctor| ctor.fields.is_empty());
    let printed = ctors.filter(|ctor| Builtin::of(ctor).is_none_or(|builtin| builtin == Builtin::True));
    let text = |piece: Piece| if let Piece::Text(text) = piece { Some(text.trim().to_owned()) } else { None };
    printed.flat_map(|ctor| template(&ctor.header, 0).pieces).filter_map(text).collect()
}

/// The words in the notations of the constructors, such as `list`.
fn keywords(machine: &Machine) -> HashSet<&str> {
    let pieces = machine.rules().ctors.iter().flat_map(|ctor| &ctor.header.notation).flat_map(|it| &it.pieces);
    let texts = pieces.filter_map(|piece| if let Piece::Text(text) = piece { Some(text) } else { None });
    texts.flat_map(|text| text.split(|c: char| !c.is_alphanumeric())).collect()
}

/// Only ASCII, since other scripts have letters that are blank or look like those of a constant.
fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'')
}

/// Such as `α1` or `#2`.
fn is_numbered(name: &str) -> bool {
    let digits = name.strip_prefix(|c: char| matches!(c, 'α'..='ω' | '#' | '•'));
    digits.is_some_and(|digits| digits.chars().all(|c| c.is_ascii_digit()))
}

/// One word of any script, which may be qualified and have a signature, such as `a.B.c(int, d.E[]): void`.
fn is_member(name: &str) -> bool {
    let is_made_of = |text: &str, more: &str| {
        text.chars().all(|c| c.is_alphanumeric() || "_$.#'<>/".contains(c) || more.contains(c))
    };
    let (head, rest) = name.split_once('(').unwrap_or((name, ")"));
    rest.split_once(')').is_some_and(|(parameters, result)| {
        !head.is_empty() && is_made_of(head, "") && is_made_of(parameters, " ,;[]") && is_made_of(result, " :;[]")
    })
}

/// The greatest number of a name in a term.
fn last_name(machine: &Machine, root: u32) -> u32 {
    let mut is_inside = vec![false; root as usize + 1];
    is_inside[root as usize] = true;
    let mut last = 0;
    for term in (0..=root).rev() {
        if is_inside[term as usize]
            && let Term::Node(_, args) = machine.store().get(TermId(term))
        {
            match machine.name_number(TermId(term)) {
                Some(number) => last = last.max(number),
                None => args.iter().for_each(|arg| is_inside[arg.0 as usize] = true),
            }
        }
    }
    last
}

/// The nodes of maps that have no entry below them, in order. The prelude's functions build none.
fn padding(machine: &Machine) -> Vec<TermId> {
    let store = machine.store();
    let node = machine.rules().ctors.iter().position(|ctor| Builtin::of(ctor) == Some(Builtin::Node));
    let mut padding = Vec::new();
    for term in (0..store.count() as u32).map(TermId) {
        let is_blank =
            |arg: &TermId| matches!(store.get(*arg), Term::Node(_, [])) || padding.binary_search(arg).is_ok();
        if matches!(store.get(term), Term::Node(ctor, args) if Some(ctor.0.into()) == node && args.iter().all(is_blank))
        {
            padding.push(term);
        }
    }
    padding
}
