//! The body of a method. Its parts are decoded on demand, with the pool of its class.

use super::{ClassError, Instruction, Pool, decode, error::Result, input::Input, pool::optional};

/// A `Code` attribute. Offsets count bytes from its first instruction, and are below 65,536.
#[derive(Clone, Copy, Debug)]
pub struct Code<'a> {
    pub max_locals: u16,
    /// The instructions, not decoded.
    pub bytes: &'a [u8],
    /// The whole contents of the attribute.
    pub(super) attribute: &'a [u8],
    /// The exception table, and then the attributes.
    tables: Input<'a>,
}

/// A row of the exception table. It covers the offsets from `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handler<'p> {
    pub start: u32,
    pub end: u32,
    pub target: u32,
    /// The class that is caught. `finally` has none, and catches everything.
    pub catches: Option<&'p str>,
}

/// The name that `slot` has from `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LocalVariable<'p> {
    pub start: u32,
    pub end: u32,
    pub slot: u16,
    pub name: &'p str,
    pub descriptor: &'p str,
}

/// The source lines of a method: pairs of offset and line, in order of offset.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Lines(pub(super) Vec<(u32, u32)>);

impl Lines {
    /// The line of the instruction at `offset`, if the class was compiled with line numbers.
    pub fn at(&self, offset: u32) -> Option<u32> {
        self.back_from(offset).next()
    }

    /// That line, and then those of the instructions before it.
    pub(super) fn back_from(&self, offset: u32) -> impl Iterator<Item = u32> {
        self.0[..self.0.partition_point(|&(start, _)| start <= offset)].iter().rev().map(|&(_, line)| line)
    }
}

impl<'a> Code<'a> {
    pub(super) fn parse(input: &mut Input<'a>) -> Result<Self> {
        let attribute = input.0;
        let _max_stack = input.u16()?;
        let max_locals = input.u16()?;
        let length = input.u32()?;
        if !(1..=0xffff).contains(&length) {
            return Err(ClassError::Malformed("a method has from 1 to 65,535 bytes of code"));
        }
        let bytes = input.bytes(length)?;
        Ok(Self { max_locals, bytes, attribute, tables: Input(std::mem::take(&mut input.0)) })
    }

    /// Each instruction with its offset, one at a time and ending at the first error. Jumps are not checked.
    pub fn scan<'p>(&self, pool: &'p Pool) -> impl Iterator<Item = Result<(u32, Instruction<'p>)>> + use<'a, 'p> {
        let mut input = Input(self.bytes);
        let length = self.bytes.len();
        std::iter::from_fn(move || {
            if input.0.is_empty() {
                return None;
            }
            let offset = (length - input.0.len()) as u32;
            Some(match decode::instruction(&mut input, offset, pool) {
                Ok(instruction) => Ok((offset, instruction)),
                Err(error) => {
                    input.0 = &[];
                    Err(error.within(format_args!("offset {offset}")))
                }
            })
        })
    }

    /// The index of the constant that the instruction at this offset names, if it is a call or an access to a field.
    pub fn constant_at(&self, offset: u32) -> Option<u16> {
        Input(self.bytes.get(offset as usize + 1..)?).u16().ok()
    }

    /// Every instruction with its offset. Each jump and each handler is checked to lead to one of them, and the last
    /// not to run off the end.
    pub fn instructions<'p>(&self, pool: &'p Pool) -> Result<Vec<(u32, Instruction<'p>)>> {
        let instructions = self.scan(pool).collect::<Result<Vec<_>>>()?;
        let check = |target: u32| match instructions.binary_search_by_key(&target, |(offset, _)| *offset) {
            Ok(_) => Ok(()),
            Err(_) => Err(ClassError::BadTarget(target.into())),
        };
        instructions.iter().flat_map(|(_, instruction)| instruction.targets()).try_for_each(check)?;
        for handler in self.handlers(pool)? {
            [handler.start, handler.target].into_iter().try_for_each(check)?;
            if handler.end as usize != self.bytes.len() {
                check(handler.end)?;
            }
        }
        if instructions.last().is_some_and(|(_, last)| last.falls_through()) {
            return Err(ClassError::Malformed("the code runs off its end"));
        }
        Ok(instructions)
    }

    /// The exception table, in the order in which the JVM searches it.
    pub fn handlers<'p>(&self, pool: &'p Pool) -> Result<Vec<Handler<'p>>> {
        { self.tables }.table(|input| {
            let start = input.u16()?.into();
            let end = input.u16()?.into();
            let target = input.u16()?.into();
            Ok(Handler { start, end, target, catches: optional(input.u16()?, |index| pool.class(index))? })
        })
    }

    /// The line table. It is empty without debug information.
    pub fn lines(&self, pool: &Pool) -> Result<Lines> {
        let mut rows = self.rows(pool, "LineNumberTable", |input| Ok((input.u16()?.into(), input.u16()?.into())))?;
        rows.sort_by_key(|&(offset, _)| offset);
        Ok(Lines(rows))
    }

    /// The names of parameters and local variables. There are none unless the class was compiled with `-g`.
    pub fn local_variables<'p>(&self, pool: &'p Pool) -> Result<Vec<LocalVariable<'p>>> {
        self.rows(pool, "LocalVariableTable", |input| {
            let start = u32::from(input.u16()?);
            let length = u32::from(input.u16()?);
            let name = pool.text(input.u16()?)?;
            let descriptor = pool.text(input.u16()?)?;
            Ok(LocalVariable { start, end: start + length, slot: input.u16()?, name, descriptor })
        })
    }

    /// The rows of all the attributes called `wanted`.
    fn rows<T>(&self, pool: &Pool, wanted: &str, row: impl Fn(&mut Input<'a>) -> Result<T>) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        self.tables.whole(|input| {
            let handlers = input.u16()?;
            input.bytes(8 * u32::from(handlers))?;
            input.attributes(pool, |name, contents| {
                if name == wanted {
                    rows.extend(contents.whole(|input| input.table(&row))?);
                }
                Ok(())
            })
        })?;
        Ok(rows)
    }
}
