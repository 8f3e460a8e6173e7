//! Most regions hold one operand or one test, and are freed by the construct that reads it. Such a region is unified with
//! no other and is in no type, so three names serve for them all. That makes the certificate smaller in two ways: their
//! terms are shared, and the other names have consecutive numbers, whose sets share most of their nodes.

use effcert_reading::fun::syntax::*;
use rustc_hash::FxHashMap;

use super::types::{Place, Var};

/// For each of those regions, the first one with its name. A name differs from that of the other operand, and from that
/// of the result, which is the only temporary from further out that the construct uses.
pub(crate) fn aliases(program: &Program, places: &Table<Place>) -> FxHashMap<Var, Var> {
    let mut aliases = FxHashMap::default();
    let mut firsts = [None; 3];
    for visit in program.walk(program.root()) {
        let Visit::Enter(id) = visit else { continue };
        let operands: &[Id] = match program[id].form {
            Form::Op(_, left, right) => &[left, right],
            Form::If(test, ..) => &[test],
            _ => continue,
        };
        let result = aliases.get(&places[id].1).copied();
        let unused = firsts.iter_mut().filter(|first| result.is_none() || **first != result);
        let is_new = |operand: &&Id| matches!(program[**operand].form, Form::Const(_) | Form::Op(..) | Form::IsNil(_));
        for (&operand, first) in operands.iter().filter(is_new).zip(unused) {
            aliases.insert(places[operand].1, *first.get_or_insert(places[operand].1));
        }
    }
    aliases
}
