//! Variables in nested scopes, with constant-time look-up however many there are.

use rustc_hash::FxHashMap;

use crate::names::Name;

pub struct Scopes<T> {
    visible: FxHashMap<Name, T>,
    /// Each binding in force, and what it hides.
    hidden: Vec<(Name, Option<T>)>,
}

/// A point to return to.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl<T> Default for Scopes<T> {
    fn default() -> Self {
        Self { visible: FxHashMap::default(), hidden: Vec::new() }
    }
}

impl<T> Scopes<T> {
    pub fn get(&self, name: Name) -> Option<&T> {
        self.visible.get(&name)
    }

    pub fn bind(&mut self, name: Name, value: T) {
        self.hidden.push((name, self.visible.insert(name, value)));
    }

    pub fn mark(&self) -> Mark {
        Mark(self.hidden.len())
    }

    /// Undoes the bindings made since `mark`.
    pub fn leave(&mut self, mark: Mark) {
        for (name, hidden) in self.hidden.drain(mark.0..).rev() {
            match hidden {
                Some(value) => self.visible.insert(name, value),
                None => self.visible.remove(&name),
            };
        }
    }
}
