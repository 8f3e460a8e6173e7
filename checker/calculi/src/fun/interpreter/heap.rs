//! The values, environments and continuations of a run, in one table.

use effcert_reading::{fun::syntax::Id, names::Name};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::common::scalar::Scalar;

/// An index into the table, or with the bit [`SMALL`] a number. The first item is `End`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Link(u32);

const SMALL: u32 = 1 << 31;

/// The items that every table starts with.
const FIRST: [Item; 4] =
    [Item::End, Item::Scalar(Scalar::Unit), Item::Scalar(Scalar::Bool(false)), Item::Scalar(Scalar::Bool(true))];

/// What an item takes in a hash table, with its share of the room that the table keeps free.
const SHARED_BYTES: usize = 90;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Item {
    /// The empty list, environment and continuation.
    End,
    Scalar(Scalar),
    Cons(Link, Link),
    Closure(Id, Link),
    /// A cell or a channel, by its number and its point.
    Cell(u32, Name),
    Channel(u32, Name),
    /// The binding at a depth. `skip` leads further out than `outer`, so that look-up takes logarithmic time.
    Binding {
        value: Link,
        depth: u32,
        outer: Link,
        skip: Link,
    },
    /// A frame, and the rest of the continuation.
    Continuation(Frame, Link),
}

/// A node that waits for an operand; `first` is the value of the one before, if there was one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub node: Id,
    pub env: Link,
    pub first: Option<Link>,
}

/// Equal items need one link only so that states which different schedules reach compare equal. So nothing is hashed
/// until there is a second process.
pub(super) struct Heap {
    plain: Vec<Item>,
    shared: Option<IndexSet<Item, FxBuildHasher>>,
}

impl Default for Heap {
    fn default() -> Self {
        Self { plain: FIRST.into(), shared: None }
    }
}

impl Heap {
    /// From now on, equal new items get one link.
    pub(super) fn share(&mut self) {
        self.shared.get_or_insert_default();
    }

    /// The memory in use. It is beyond any bound shortly before the links run out.
    pub(super) fn bytes(&self) -> usize {
        let shared = self.shared.as_ref().map_or(0, IndexSet::len);
        if self.plain.len() + shared > SMALL as usize / 2 {
            return usize::MAX;
        }
        self.plain.len() * size_of::<Item>() + shared * SHARED_BYTES
    }

    pub(super) fn get(&self, Link(link): Link) -> Item {
        match &self.shared {
            _ if link >= SMALL => Item::Scalar(Scalar::Int((link - SMALL).into())),
            Some(shared) if link as usize >= self.plain.len() => shared[link as usize - self.plain.len()],
            _ => self.plain[link as usize],
        }
    }

    pub(super) fn add(&mut self, item: Item) -> Link {
        let index = match (item, &mut self.shared) {
            (Item::End, _) => 0,
            (Item::Scalar(Scalar::Unit), _) => 1,
            (Item::Scalar(Scalar::Bool(value)), _) => 2 + usize::from(value),
            (Item::Scalar(Scalar::Int(value)), _) if (0..SMALL.into()).contains(&value) => {
                return Link(SMALL + value as u32);
            }
            (_, Some(shared)) => self.plain.len() + shared.insert_full(item).0,
            (_, None) => {
                // Doubling would ask for far more memory than the bound allows.
                if self.plain.len() == self.plain.capacity() {
                    self.plain.reserve_exact(self.plain.len() / 4 + 64);
                }
                self.plain.push(item);
                self.plain.len() - 1
            }
        };
        Link(index as u32)
    }

    /// The depth of an environment, and where it skips to.
    fn level(&self, env: Link) -> (u32, Link) {
        if let Item::Binding { depth, skip, .. } = self.get(env) { (depth, skip) } else { (0, env) }
    }

    /// The skips form a skew-binary list (Myers, "An applicative random-access stack").
    pub(super) fn bind(&mut self, outer: Link, value: Link) -> Link {
        let (depth, once) = self.level(outer);
        let (middle, twice) = self.level(once);
        let skip = if depth - middle == middle - self.level(twice).0 { twice } else { outer };
        self.add(Item::Binding { value, depth: depth + 1, outer, skip })
    }

    /// The value that `env` binds at the depth `wanted`.
    pub(super) fn lookup(&self, mut env: Link, wanted: u32) -> Option<Link> {
        while let Item::Binding { value, depth, outer, skip } = self.get(env) {
            if depth == wanted {
                return Some(value);
            }
            env = if self.level(skip).0 >= wanted { skip } else { outer };
        }
        None
    }
}
