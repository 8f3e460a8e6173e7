//! A class file whose constant pool has been read.

use super::{ClassError, ClassFile, Pool, error::Result, input::Input};

/// What a [`ClassFile`] borrows from.
#[derive(Debug)]
pub struct OpenedClass {
    major_version: u16,
    pub(super) pool: Pool,
    /// The bytes after the pool.
    rest: Vec<u8>,
}

impl OpenedClass {
    pub fn of(bytes: &[u8]) -> Result<Self> {
        let mut input = Input(bytes);
        if input.u32() != Ok(0xCAFE_BABE) {
            return Err(ClassError::NotAClassFile);
        }
        let _minor = input.u16()?;
        let major_version = input.u16()?;
        let pool = Pool::parse(&mut input).map_err(|error| error.within("the constant pool"))?;
        Ok(Self { major_version, pool, rest: input.0.into() })
    }

    /// The name of the class. What follows the name is not looked at.
    pub fn name(&self) -> Result<&str> {
        let mut input = Input(&self.rest);
        let _access = input.u16()?;
        self.pool.class(input.u16()?)
    }

    /// Reads everything but the bodies of methods.
    pub fn parse(&self) -> Result<ClassFile<'_>> {
        Input(&self.rest).whole(|input| ClassFile::read(input, &self.pool, self.major_version))
    }
}
