//! The packed table of steps. A record is the rule, the distance back to each premise, and each given term as its
//! difference from the last term given in the same place.

use crate::{
    Certificate, FormatError, Packed, Table, TermId,
    varint::{self, Cursor},
};

/// The index of a step. A step's premises have smaller indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StepId(pub u32);

/// One rule instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step<'a> {
    /// In a certificate, an index into [`Certificate::rules`].
    pub rule: u16,
    /// The steps that conclude the rule's premises, in the rule's order.
    pub premises: &'a [StepId],
    /// The values of the variables that the rule lists after its name.
    pub given: &'a [TermId],
}

/// Packs steps.
#[derive(Default)]
pub struct StepWriter {
    bytes: Vec<u8>,
    count: u32,
    last_given: Vec<u32>,
}

impl StepWriter {
    /// Appends a step and returns its index. A premise that is not earlier gives a table that readers refuse.
    pub fn push(&mut self, step: Step<'_>) -> StepId {
        varint::write(&mut self.bytes, u64::from(step.rule));
        for premise in step.premises {
            varint::write(&mut self.bytes, u64::from(self.count).wrapping_sub(u64::from(premise.0)));
        }
        self.last_given.resize(self.last_given.len().max(step.given.len()), 0);
        for (last, term) in self.last_given.iter_mut().zip(step.given) {
            varint::write(&mut self.bytes, varint::difference(*last, term.0));
            *last = term.0;
        }
        self.count += 1;
        StepId(self.count - 1)
    }

    /// The packed table.
    pub fn finish(self) -> Packed {
        Packed(self.bytes)
    }
}

impl Certificate {
    /// Hands each step to `visit`, in order. Its premises are earlier steps, and its terms are below `terms`.
    pub fn read_steps<E: From<FormatError>>(
        &self,
        terms: usize,
        mut visit: impl FnMut(Step<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut cursor = Cursor::new(Table::Steps, &self.steps.0);
        let mut premises = Vec::new();
        let mut given = [TermId(0); u8::MAX as usize];
        let mut step = 0;
        while !cursor.at_end() {
            let index = cursor.read()?;
            let listed = u16::try_from(index).ok().and_then(|rule| Some((rule, self.rules.get(usize::from(rule))?)));
            let Some((rule, shape)) = listed else { return Err(FormatError::UnknownRule { step, index }.into()) };
            premises.clear();
            for _ in 0..shape.premises {
                let Some(premise) = varint::earlier(step, cursor.read()?) else {
                    return Err(FormatError::PremiseNotEarlier { step }.into());
                };
                premises.push(StepId(premise));
            }
            let given = &mut given[..usize::from(shape.given)];
            for term in given.iter_mut() {
                match varint::offset(term.0, cursor.read()?) {
                    Some(index) if (index as usize) < terms => *term = TermId(index),
                    _ => return Err(FormatError::MissingTerm { step }.into()),
                }
            }
            visit(Step { rule, premises: &premises, given })?;
            step += 1;
        }
        Ok(())
    }
}

/// Unpacked steps, for those who walk a derivation from its root. Validation does not use it.
#[derive(Clone, Debug, Default)]
pub struct StepTable {
    /// Each step's rule, and where its premises and its given terms end.
    records: Vec<(u16, u32, u32)>,
    premises: Vec<StepId>,
    given: Vec<TermId>,
}

impl StepTable {
    /// Appends a step and returns its index.
    pub fn push(&mut self, step: Step<'_>) -> StepId {
        self.premises.extend_from_slice(step.premises);
        self.given.extend_from_slice(step.given);
        self.records.push((step.rule, self.premises.len() as u32, self.given.len() as u32));
        StepId(self.records.len() as u32 - 1)
    }

    /// The step at an index that this table has handed out.
    pub fn get(&self, step: StepId) -> Step<'_> {
        let index = step.0 as usize;
        let (_, first_premise, first_given) = index.checked_sub(1).map_or((0, 0, 0), |before| self.records[before]);
        let (rule, premises_end, given_end) = self.records[index];
        let premises = &self.premises[first_premise as usize..premises_end as usize];
        Step { rule, premises, given: &self.given[first_given as usize..given_end as usize] }
    }

    /// Every index, in order.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = StepId> + ExactSizeIterator + use<> {
        (0..self.records.len() as u32).map(StepId)
    }
}
