//! The program and what is claimed of it, as text in the notation of the rules.

use effcert_certs::TermId;
use effcert_kernel::{
    Validated,
    notation::{Builtin, Printer},
};

use super::{
    Detail,
    members::{self, EFFECTS, Member, OPEN_CALLS},
};

/// A shared term can stand for far more text than its certificate has bytes, so even a full summary has limits.
const MAX_ENTRIES: usize = 100_000;
const MAX_TEXT_BYTES: usize = 1 << 24;

const ORDER_TABLES: [&str; 3] = ["ranks", "nests", OPEN_CALLS];

#[derive(Clone, Debug, Default)]
pub(super) struct Claimed {
    pub program: String,
    pub arguments: Vec<Argument>,
    /// Whether the derivation carries effects of methods that the program does not have.
    pub has_stray_effects: bool,
}

/// An argument of the goal, such as the type. One that is a table has a text for each entry.
#[derive(Clone, Debug)]
pub(super) struct Argument {
    pub name: String,
    pub texts: Vec<String>,
    /// How many more entries are known.
    pub more: usize,
}

/// How much is printed.
struct Bounds {
    program: usize,
    term: usize,
    entry: usize,
    entries: usize,
}

impl Claimed {
    pub fn of(validated: &Validated, members: &[Member], detail: Detail) -> Self {
        let bounds = match detail {
            Detail::Brief => Bounds { program: 150, term: 300, entry: 150, entries: 6 },
            Detail::Full => Bounds { program: 100_000, term: 100_000, entry: 2000, entries: MAX_ENTRIES },
        };
        let printer = validated.printer();
        let is_compiled = members::is_compiled(&validated.certificate().system.name);
        let argument = |name: &str, term: TermId| {
            let is_effects = name == EFFECTS && members::are_known(validated);
            let entries: Vec<(String, TermId)> = match printer.shape(term).0 {
                // The claim about compiled code is not about its tables, which are long.
                _ if is_compiled && validated.rules_are_shipped() && detail == Detail::Brief => return None,
                // The signatures of a text's classes only repeat the program.
                Some(Builtin::Cons) if members::are_known(validated) && detail == Detail::Brief => return None,
                // `show` draws these as a graph, and the open calls have a row of their own.
                _ if is_compiled && validated.rules_are_shipped() && ORDER_TABLES.contains(&name) => return None,
                _ if is_effects => proved_effects(validated, members, is_compiled),
                // Only the rules say which entries mean something, and these are not read through the program.
                Some(Builtin::Node) if is_compiled && validated.rules_are_shipped() => {
                    vec![("(unchecked, as to entries that the program lacks) ".into(), term)]
                }
                Some(Builtin::Cons) => printer.items(term).map(|item| (String::new(), item)).collect(),
                _ => {
                    let texts = vec![printer.term(term, 0, bounds.term)];
                    return Some(Argument { name: name.into(), texts, more: 0 });
                }
            };
            let texts = texts(printer, &entries, &bounds);
            (!entries.is_empty()).then(|| Argument { name: name.into(), more: entries.len() - texts.len(), texts })
        };
        Self {
            program: printer.term(members::program(validated), 0, bounds.program),
            has_stray_effects: members::has_stray_effects(validated, members),
            arguments: validated.claimed().filter_map(|(param, term)| argument(&param.name, term)).collect(),
        }
    }
}

/// The effects that the derivation proves, each after its method. Most of compiled code's are only facts about values.
fn proved_effects(validated: &Validated, members: &[Member], is_compiled: bool) -> Vec<(String, TermId)> {
    let proved = members.iter().filter(|member| !member.is_excused && !member.is_outside);
    let effects = proved.filter_map(|member| Some((member, member.effect?)));
    let effects = effects.filter(|&(_, effect)| !is_compiled || members::is_about_locks(validated, effect));
    effects.map(|(member, effect)| (format!("{}: ", member.name), effect)).collect()
}

fn texts(printer: Printer, entries: &[(String, TermId)], bounds: &Bounds) -> Vec<String> {
    let mut bytes = 0;
    let texts = entries.iter().map(|(before, term)| format!("{before}{}", printer.term(*term, 0, bounds.entry)));
    let fits = |text: &String| {
        bytes += text.len();
        bytes <= MAX_TEXT_BYTES
    };
    texts.take(bounds.entries).take_while(fits).collect()
}
