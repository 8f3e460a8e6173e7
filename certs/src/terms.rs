//! The packed table of terms. A record is `0 value`, or `constructor + 1` and the distance back to each argument.

use crate::{
    Certificate, CtorId, FormatError, Packed, Store, Table, Term, TermId,
    varint::{self, Cursor},
};

/// Packs terms. Their constructors are indices into [`Certificate::constructors`].
#[derive(Default)]
pub struct TermWriter {
    bytes: Vec<u8>,
    count: u32,
}

impl TermWriter {
    /// Appends a term and returns its index. An argument that is not earlier gives a table that readers refuse.
    pub fn push(&mut self, term: Term<'_>) -> TermId {
        match term {
            Term::Nat(value) => [0, value].into_iter().for_each(|number| varint::write(&mut self.bytes, number)),
            Term::Node(ctor, args) => {
                varint::write(&mut self.bytes, u64::from(ctor.0) + 1);
                for arg in args {
                    varint::write(&mut self.bytes, u64::from(self.count).wrapping_sub(u64::from(arg.0)));
                }
            }
        }
        self.count += 1;
        TermId(self.count - 1)
    }

    /// The packed table.
    pub fn finish(self) -> Packed {
        Packed(self.bytes)
    }
}

impl Certificate {
    /// Reads the terms into a store of at most `limit` terms, in which they keep their indices. The certificate's
    /// constructor `i` becomes `ctors[i]`.
    pub fn read_terms(&self, ctors: &[CtorId], limit: usize) -> Result<Store, FormatError> {
        let mut store = Store::new(limit, self.terms.0.len() / 4);
        let mut cursor = Cursor::new(Table::Terms, &self.terms.0);
        let mut args = Vec::new();
        while !cursor.at_end() {
            let term = store.count() as u32;
            let stored = match cursor.read()?.checked_sub(1) {
                None => store.nat(cursor.read()?),
                Some(index) => {
                    let listed = usize::try_from(index).ok().and_then(|i| self.constructors.get(i).zip(ctors.get(i)));
                    let Some((constructor, &ctor)) = listed else {
                        return Err(FormatError::UnknownConstructor { term, index });
                    };
                    args.clear();
                    for _ in 0..constructor.arity {
                        let Some(arg) = varint::earlier(term, cursor.read()?) else {
                            return Err(FormatError::TermNotEarlier { term });
                        };
                        args.push(TermId(arg));
                    }
                    store.node(ctor, &args)
                }
            };
            let TermId(first) = stored.map_err(|_| FormatError::TooManyTerms)?;
            if first != term {
                return Err(FormatError::DuplicateTerm { term, first });
            }
        }
        Ok(store)
    }
}
