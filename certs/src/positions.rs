//! The packed table of source positions. They guide a reader, and prove nothing.

use crate::{
    Certificate, FormatError, Packed, Table,
    varint::{self, Cursor},
};

/// Where in the source a step belongs. Lines and columns count from 1, and 0 means that there is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Position {
    /// An index into [`Certificate::sources`].
    pub source: u32,
    /// The line.
    pub line: u32,
    /// The column, in characters.
    pub column: u32,
}

/// Packs positions. A record is `2 * change of line + 1` and the source, or `2 * change of line` when the source stays,
/// and then the column.
#[derive(Default)]
pub struct PositionWriter {
    bytes: Vec<u8>,
    last: Position,
}

impl PositionWriter {
    /// Appends the position of the next step.
    pub fn push(&mut self, position: Position) {
        let moved = position.source != self.last.source;
        varint::write(&mut self.bytes, varint::difference(self.last.line, position.line) * 2 + u64::from(moved));
        if moved {
            varint::write(&mut self.bytes, u64::from(position.source));
        }
        varint::write(&mut self.bytes, u64::from(position.column));
        self.last = position;
    }

    /// The packed table.
    pub fn finish(self) -> Packed {
        Packed(self.bytes)
    }
}

impl Certificate {
    /// Hands each position to `visit`, and checks that there are none or one for each of `steps` steps.
    pub fn read_positions(&self, steps: usize, mut visit: impl FnMut(Position)) -> Result<(), FormatError> {
        let mut cursor = Cursor::new(Table::Positions, &self.positions.0);
        let mut last = Position::default();
        let mut positions = 0;
        while !cursor.at_end() {
            let code = cursor.read()?;
            let source = if code % 2 == 1 { cursor.read()? } else { u64::from(last.source) };
            last = match (u32::try_from(source), varint::offset(last.line, code / 2), u32::try_from(cursor.read()?)) {
                (Ok(source), Some(line), Ok(column)) if (source as usize) < self.sources.len() => {
                    Position { source, line, column }
                }
                _ => return Err(FormatError::BadPosition { step: positions }),
            };
            visit(last);
            positions += 1;
        }
        if positions == 0 || positions == steps { Ok(()) } else { Err(FormatError::PositionCount { positions, steps }) }
    }
}
