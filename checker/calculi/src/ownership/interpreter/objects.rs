//! Objects and arrays, and the uses of their parts, which is where races are found.

use std::{collections::BTreeMap, rc::Rc};

use effcert_deriving::{
    findings::{Code, Diagnostic},
    run::{Outcome, thread_name},
};
use effcert_reading::{names::Name, ownership::syntax::*};

use super::{
    code::{Ref, Value, zero},
    exceptions::Mishap,
    owners::Tag,
    turn::{Stop, Turn},
};
use crate::common::explore::Halt;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Cell {
    Field(Name),
    Element(i64),
}

#[derive(Clone, Hash)]
pub(super) struct Object {
    pub ty: Type<Tag>,
    /// The cells that have been written. An array has its length in one.
    pub cells: BTreeMap<Cell, Value>,
}

const LENGTH_CELL: Cell = Cell::Field(LENGTH);

impl Turn<'_> {
    pub(super) fn allocate(&mut self, ty: Type<Tag>) -> Result<Ref, Stop> {
        let made = &mut self.world.heap[self.id];
        made.push(Rc::new(Object { ty, cells: BTreeMap::new() }));
        let object = Ref(self.id, made.len() - 1);
        self.grow().map(|()| object)
    }

    /// Sets a cell, and does not count that as a use.
    pub(super) fn put(&mut self, Ref(thread, number): Ref, cell: Cell, value: Value) -> Result<(), Stop> {
        match Rc::make_mut(&mut self.world.heap[thread][number]).cells.insert(cell, value) {
            Some(_) => Ok(()),
            None => self.grow(),
        }
    }

    /// An array of type `ty`, with arrays in it for each further size.
    pub(super) fn new_array(&mut self, ty: &Type<Tag>, sizes: &[i64]) -> Result<Ref, Stop> {
        let array = self.allocate(ty.clone())?;
        self.put(array, LENGTH_CELL, Value::Int(sizes[0]))?;
        if let (Type::Array(element, _), [size, inner @ ..]) = (ty, sizes)
            && !inner.is_empty()
        {
            for index in 0..*size {
                self.fuel.burn()?;
                let row = self.new_array(element, inner)?;
                self.put(array, Cell::Element(index), Value::Object(row))?;
            }
        }
        Ok(array)
    }

    /// What a cell of the object holds until it is written.
    fn initial(&self, object: Ref, cell: Cell) -> Result<Value, Stop> {
        let Object { ty, cells } = self.world.object(object);
        match (ty, cell) {
            (Type::Array(element, _), Cell::Element(index)) => match cells.get(&LENGTH_CELL) {
                Some(&Value::Int(length)) if (0..length).contains(&index) => Ok(zero(element)),
                _ => Err(Stop::Mishap(Mishap::OutOfBounds)),
            },
            (_, Cell::Element(_)) => Err(self.stuck("this is not an array")),
            (_, Cell::Field(name)) => {
                let mut lineage = self.machine.code.lineage(ty.class().unwrap_or(OBJECT));
                lineage.find_map(|(_, layout)| layout.fields.get(&name).copied()).ok_or_else(|| self.no_member(name))
            }
        }
    }

    pub(super) fn no_member(&self, name: Name) -> Stop {
        self.stuck(format!("the object has no member `{}`", self.machine.names.text(name)))
    }

    fn cell_name(&self, cell: Cell) -> String {
        match cell {
            Cell::Field(name) => format!("field `{}`", self.machine.names.text(name)),
            Cell::Element(index) => format!("element {index}"),
        }
    }

    /// Records a use of a cell, and returns its value. The length of an array never changes, so to read it is no use.
    pub(super) fn access(&mut self, object: Ref, cell: Cell, writes: bool) -> Result<Value, Stop> {
        let Object { ty, cells } = self.world.object(object);
        let written = cells.get(&cell).copied();
        if let (Type::Array(..), LENGTH_CELL, false, Some(length)) = (ty, cell, writes, written) {
            return Ok(length);
        }
        let value = self.initial(object, cell).map(|initial| written.unwrap_or(initial))?;
        if value == Value::Unset {
            return Err(Stop::Mishap(Mishap::UnsetStatic));
        }
        let verb = |writes| if writes { "writes" } else { "reads" };
        for (other, thread) in self.world.threads.iter().enumerate() {
            if let Some(&(wrote, earlier)) = thread.accesses.get(&(object, cell)).filter(|(wrote, _)| writes || *wrote)
            {
                let place = format!("{} of {}", self.cell_name(cell), self.machine.object_name(self.world, object));
                self.note(format!("{} {place}", verb(writes)));
                let fault = Diagnostic::new(Code::Race, format!("two threads race on {place}"))
                    .at(self.at, format!("{} {} it", thread_name(self.id), verb(writes)))
                    .at(earlier, format!("{} {} it, and nothing orders the two", thread_name(other), verb(wrote)));
                return Err(Stop::Halt(Halt::wrong(Outcome::Race, fault)));
            }
        }
        // What a thread does alone comes before all that the threads which it forks do.
        if self.world.running > 1
            && self.thread.accesses.get(&(object, cell)).is_none_or(|&(wrote, _)| writes && !wrote)
        {
            self.thread.accesses.insert((object, cell), (writes, self.at));
            self.note_shared(&format!("{} {} of", verb(writes), self.cell_name(cell)), object);
            self.within_memory()?;
        }
        Ok(value)
    }

    pub(super) fn write(&mut self, object: Ref, cell: Cell, value: Value) -> Result<(), Stop> {
        self.access(object, cell, true)?;
        self.put(object, cell, value)
    }
}
