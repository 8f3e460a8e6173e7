//! Shows that the arms of a `match` cover every case and that each is needed, by Maranget's test of usefulness
//! ("Warnings for pattern matching").

use effcert_certs::CtorId;

use crate::rules::{Arm, Declarations, Pattern};

/// The limit on the test, which takes exponential time at worst.
const MAX_WORK: usize = 10_000_000;

/// The patterns of one arm, last column first.
type Row<'a> = Vec<&'a Pattern>;

pub(super) enum Gap {
    /// Some values match no arm.
    Missing,
    /// This arm matches nothing new.
    Useless(usize),
    TooComplex,
}

/// `work` is shared by the matches of a whole rule set.
pub(super) fn check(declarations: &Declarations, arms: &[Arm], columns: usize, work: &mut usize) -> Result<(), Gap> {
    let mut test = Test { declarations, work };
    let rows: Vec<Row<'_>> = arms.iter().map(|arm| arm.patterns.iter().rev().collect()).collect();
    for (index, row) in rows.iter().enumerate() {
        if !test.useful(&rows[..index], row)? {
            return Err(Gap::Useless(index));
        }
    }
    if test.useful(&rows, &vec![&Pattern::Any; columns])? { Err(Gap::Missing) } else { Ok(()) }
}

struct Test<'a> {
    declarations: &'a Declarations,
    work: &'a mut usize,
}

/// A question that is split by the constructor in its first column, and the cases that are still to be tried.
struct Split<'a> {
    rows: Vec<Row<'a>>,
    row: Row<'a>,
    cases: std::vec::IntoIter<Option<CtorId>>,
}

impl Test<'_> {
    /// Whether some values match `row` and none of `rows`. The search goes one deeper for each part of a pattern, so
    /// it keeps its own stack.
    fn useful<'p>(&mut self, rows: &[Row<'p>], row: &Row<'p>) -> Result<bool, Gap> {
        let mut splits: Vec<Split<'p>> = Vec::new();
        let mut question = Some((rows.to_vec(), row.clone()));
        while let Some((rows, row)) = question {
            *self.work += (rows.len() + 1) * (row.len() + 1);
            if *self.work > MAX_WORK {
                return Err(Gap::TooComplex);
            }
            if rows.is_empty() {
                return Ok(true);
            }
            if !row.is_empty() {
                let cases = self.cases(&rows, &row).into_iter();
                splits.push(Split { rows, row, cases });
            }
            question = self.next_question(&mut splits);
        }
        Ok(false)
    }

    /// The constructors to try in the first column. `None` stands for all those that no row mentions there.
    fn cases(&self, rows: &[Row<'_>], row: &Row<'_>) -> Vec<Option<CtorId>> {
        let mentioned: Vec<CtorId> = rows.iter().filter_map(head).collect();
        let siblings = mentioned.first().map(|&ctor| &self.declarations.sort(self.declarations.ctor(ctor).sort).ctors);
        match (head(row), siblings) {
            (Some(ctor), _) => vec![Some(ctor)],
            (None, Some(all)) if all.iter().all(|ctor| mentioned.contains(ctor)) => {
                all.iter().copied().map(Some).collect()
            }
            (None, _) => vec![None],
        }
    }

    /// The rows and the row in the next case of the innermost split that has one left.
    fn next_question<'p>(&self, splits: &mut Vec<Split<'p>>) -> Option<(Vec<Row<'p>>, Row<'p>)> {
        loop {
            let split = splits.last_mut()?;
            let Some(case) = split.cases.next() else {
                splits.pop();
                continue;
            };
            let arity = case.map_or(0, |ctor| self.declarations.ctor(ctor).fields.len());
            if let Some(row) = specialise(&split.row, case, arity) {
                return Some((split.rows.iter().filter_map(|row| specialise(row, case, arity)).collect(), row));
            }
        }
    }
}

fn head(row: &Row<'_>) -> Option<CtorId> {
    if let Some(Pattern::Make(ctor, _)) = row.last() { Some(*ctor) } else { None }
}

/// What `row` still demands once its first column is known to be `case`; `None` if it cannot match.
fn specialise<'a>(row: &Row<'a>, case: Option<CtorId>, arity: usize) -> Option<Row<'a>> {
    let (first, rest) = row.split_last()?;
    let mut rest = rest.to_vec();
    match first {
        Pattern::Make(ctor, args) if Some(*ctor) == case => rest.extend(args.iter().rev()),
        Pattern::Make(..) => return None,
        Pattern::Any | Pattern::Var(_) => rest.extend(std::iter::repeat_n(&Pattern::Any, arity)),
    }
    Some(rest)
}
