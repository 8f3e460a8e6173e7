//! The numbers, tables and attributes that a class file is made of.

use nom::{
    IResult, Parser,
    bytes::complete::take,
    number::complete::{be_u8, be_u16, be_u32, be_u64},
};

use super::{ClassError, Pool, error::Result};

/// The bytes that are still to be read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    fn advance<T>(&mut self, parsed: IResult<&'a [u8], T, ()>) -> Result<T> {
        let Ok((rest, value)) = parsed else { return Err(ClassError::Truncated) };
        self.0 = rest;
        Ok(value)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.advance(be_u8(self.0))
    }

    pub fn u16(&mut self) -> Result<u16> {
        self.advance(be_u16(self.0))
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.advance(be_u32(self.0))
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.advance(be_u64(self.0))
    }

    pub fn bytes(&mut self, length: u32) -> Result<&'a [u8]> {
        self.advance(take(length).parse_complete(self.0))
    }

    /// A count of two bytes, and that many items.
    pub fn table<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let count = usize::from(self.u16()?);
        let mut items = Vec::with_capacity(count.min(self.0.len()));
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A table of attributes. `visit` gets the name and the contents of each.
    pub fn attributes(&mut self, pool: &Pool, mut visit: impl FnMut(&str, Self) -> Result<()>) -> Result<()> {
        for _ in 0..self.u16()? {
            let name = pool.text(self.u16()?)?;
            let contents = self.u32().and_then(|length| self.bytes(length));
            contents
                .and_then(|contents| visit(name, Self(contents)))
                .map_err(|error| error.within(format_args!("attribute {name}")))?;
        }
        Ok(())
    }

    /// Reads with `parse`, which must leave nothing over.
    pub fn whole<T>(mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = parse(&mut self)?;
        if self.0.is_empty() { Ok(value) } else { Err(ClassError::TrailingBytes(self.0.len())) }
    }

    /// Reads an attribute that may occur only once into `slot`.
    pub fn once<T>(self, slot: &mut Option<T>, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<()> {
        match slot.replace(self.whole(parse)?) {
            None => Ok(()),
            Some(_) => Err(ClassError::Duplicate("it".into())),
        }
    }
}
