//! What is kept of a class after its one reading. The code of most classes never bears on locks, so it is not kept, and
//! is unpacked again if it is asked for.

mod declared;
mod glance;
mod habits;
mod scan;
mod table;
mod texts;

use std::sync::{Mutex, PoisonError};

use self::table::{ClassUses, References};
pub(super) use self::{
    declared::{FieldOutline, MethodOutline, Outline},
    glance::{Glance, hash_of},
    scan::{How, Scan, Scanner},
    table::{Place, UseTable, Way},
    texts::{Symbol, Texts},
};
use super::classfile::{ClassError, OpenedClass};

/// The classes of the input, in the order of their names.
#[derive(Debug, Default)]
pub(super) struct Outlines {
    pub texts: Texts,
    pub classes: Vec<Outline>,
    pub uses: UseTable,
    /// The first class that cannot be read, by its index. If there is one, the rest is incomplete.
    pub damage: Option<(usize, ClassError)>,
}

/// One class of the input, before it is known whether another hides it.
#[derive(Debug)]
pub(super) struct Outlined {
    outline: Outline,
    uses: Result<ClassUses, ClassError>,
}

/// The outline of a class of the library, with texts of its own. Damaged code is an error only once it is followed.
pub(super) fn outline_alone(opened: &OpenedClass) -> Result<(Outline, Texts), ClassError> {
    let file = opened.parse()?;
    let habits = Scan::of(&file).map(|scan| scan.habits).unwrap_or_default();
    let mut texts = Texts::default();
    Ok((Outline::of(file, &habits, &mut texts), texts))
}

/// Outlines classes on many threads.
#[derive(Default)]
pub(super) struct Outliner(Mutex<(Texts, References)>);

impl Outliner {
    pub fn outline(&self, opened: &OpenedClass) -> Result<Outlined, ClassError> {
        let file = opened.parse()?;
        let scan = Scan::of(&file);
        let (texts, references) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let outline = Outline::of(file, scan.as_ref().map_or(&[], |scan| &scan.habits), texts);
        Ok(Outlined { outline, uses: scan.map(|scan| ClassUses::of(&scan, texts, references)) })
    }

    pub fn finish(self, outlined: Vec<Result<Outlined, ClassError>>) -> Outlines {
        let (texts, references) = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut all = Outlines { texts, classes: Vec::with_capacity(outlined.len()), ..Outlines::default() };
        let mut uses = Vec::with_capacity(outlined.len());
        for (index, class) in outlined.into_iter().enumerate() {
            match class {
                Ok(Outlined { outline, uses: Ok(used) }) => {
                    all.classes.push(outline);
                    uses.push(used);
                }
                Ok(Outlined { uses: Err(cause), .. }) | Err(cause) => {
                    return Outlines { damage: Some((index, cause)), ..all };
                }
            }
        }
        all.uses = UseTable::of(uses, references, &all.texts);
        all
    }
}
