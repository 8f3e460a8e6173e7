//! The numbers of the packed tables: unsigned LEB128 in its shortest form, and zigzag for differences.

use crate::{FormatError, Table};

pub(crate) fn write(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// The difference `to - from`, with 0, -1, 1, -2, ... written as 0, 1, 2, 3, ...
pub(crate) fn difference(from: u32, to: u32) -> u64 {
    if to >= from { u64::from(to - from) * 2 } else { u64::from(from - to) * 2 - 1 }
}

/// Undoes [`difference`], unless the result leaves 32 bits.
pub(crate) fn offset(from: u32, difference: u64) -> Option<u32> {
    let distance = u32::try_from(difference.div_ceil(2)).ok()?;
    if difference.is_multiple_of(2) { from.checked_add(distance) } else { from.checked_sub(distance) }
}

/// The index `distance` places before `own`, if that is an earlier one.
pub(crate) fn earlier(own: u32, distance: u64) -> Option<u32> {
    own.checked_sub(u32::try_from(distance).ok()?).filter(|&index| index < own)
}

pub(crate) struct Cursor<'a> {
    table: Table,
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(table: Table, bytes: &'a [u8]) -> Self {
        Self { table, bytes, at: 0 }
    }

    pub(crate) fn at_end(&self) -> bool {
        self.at == self.bytes.len()
    }

    #[inline]
    pub(crate) fn read(&mut self) -> Result<u64, FormatError> {
        let offset = self.at;
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let Some(&byte) = self.bytes.get(self.at) else { return Err(FormatError::TableCutShort(self.table)) };
            self.at += 1;
            if (byte == 0 && shift > 0) || (byte > 1 && shift == 63) {
                break;
            }
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(FormatError::BadNumber { table: self.table, offset })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back() {
        for number in [0, 1, 127, 128, 1 << 32, u64::MAX] {
            let mut bytes = Vec::new();
            write(&mut bytes, number);
            let mut cursor = Cursor::new(Table::Terms, &bytes);
            assert_eq!(cursor.read(), Ok(number));
            assert!(cursor.at_end());
        }
    }

    #[test]
    fn padded_and_overflowing_numbers_are_refused() {
        let overflow = [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x02];
        for bytes in [&[0x80, 0x00][..], &overflow, &[0x80; 11]] {
            let refusal = FormatError::BadNumber { table: Table::Steps, offset: 0 };
            assert_eq!(Cursor::new(Table::Steps, bytes).read(), Err(refusal));
        }
    }

    #[test]
    fn differences_come_back_and_never_wrap() {
        for (from, to) in [(0, 0), (5, 2), (2, 5), (0, u32::MAX), (u32::MAX, 0)] {
            assert_eq!(offset(from, difference(from, to)), Some(to));
        }
        assert_eq!(offset(0, 1), None);
        assert_eq!(offset(1, 1 << 33), None);
        assert_eq!(earlier(5, (1 << 32) + 1), None);
    }
}
