//! Shows that the arms of a `match` cover every case and that each is needed, by Maranget's test of usefulness
//! ("Warnings for pattern matching").

use effcert_certs::CtorId;

use crate::rules::{Arm, Declarations, Pattern};

/// Limits on the test, which takes exponential time at worst.
const MAX_WORK: usize = 10_000_000;
const MAX_DEPTH: usize = 500;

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
        if !test.useful(&rows[..index], row, 0)? {
            return Err(Gap::Useless(index));
        }
    }
    if test.useful(&rows, &vec![&Pattern::Any; columns], 0)? { Err(Gap::Missing) } else { Ok(()) }
}

struct Test<'a> {
    declarations: &'a Declarations,
    work: &'a mut usize,
}

impl Test<'_> {
    /// Whether some values match `row` and none of `rows`.
    fn useful(&mut self, rows: &[Row<'_>], row: &Row<'_>, depth: usize) -> Result<bool, Gap> {
        *self.work += (rows.len() + 1) * (row.len() + 1);
        if *self.work > MAX_WORK || depth > MAX_DEPTH {
            return Err(Gap::TooComplex);
        }
        if rows.is_empty() || row.is_empty() {
            return Ok(rows.is_empty());
        }
        // `None` stands for all the constructors that no row mentions in this column.
        let mentioned: Vec<CtorId> = rows.iter().filter_map(head).collect();
        let siblings = mentioned.first().map(|&ctor| &self.declarations.sort(self.declarations.ctor(ctor).sort).ctors);
        let cases: Vec<Option<CtorId>> = match (head(row), siblings) {
            (Some(ctor), _) => vec![Some(ctor)],
            (None, Some(all)) if all.iter().all(|ctor| mentioned.contains(ctor)) => {
                all.iter().copied().map(Some).collect()
            }
            (None, _) => vec![None],
        };
        for case in cases {
            let arity = case.map_or(0, |ctor| self.declarations.ctor(ctor).fields.len());
            let rows: Vec<Row<'_>> = rows.iter().filter_map(|row| specialise(row, case, arity)).collect();
            if let Some(row) = specialise(row, case, arity)
                && self.useful(&rows, &row, depth + 1)?
            {
                return Ok(true);
            }
        }
        Ok(false)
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
