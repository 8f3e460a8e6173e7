//! Module descriptors.

use super::{Pool, error::Result, input::Input};

/// What a `module-info.class` says about who can reach the module's classes. Packages are written as `java/util`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Module {
    pub name: String,
    /// Whether every package is open to reflection.
    pub open: bool,
    pub exports: Vec<Export>,
    pub opens: Vec<Export>,
    /// The classes that implement a service, which a service loader creates even where they are not exported.
    pub providers: Vec<String>,
    /// All the module's packages, where the descriptor lists them.
    pub packages: Option<Vec<String>>,
    pub main_class: Option<String>,
}

/// A package that is exported or opened: to the modules `to`, or to all if there are none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Export {
    pub package: String,
    pub to: Vec<String>,
}

impl Module {
    /// Whether `package` is exported to any module at all.
    pub fn exports(&self, package: &str) -> bool {
        self.exports.iter().any(|export| export.package == package)
    }

    /// Whether `package` is open to the reflection of any module at all.
    pub fn opens(&self, package: &str) -> bool {
        self.open || self.opens.iter().any(|opened| opened.package == package)
    }

    pub(super) fn parse(input: &mut Input, pool: &Pool) -> Result<Self> {
        const OPEN: u16 = 0x20;
        let export = |input: &mut Input| {
            let package = pool.package(input.u16()?)?.to_string();
            let _flags = input.u16()?;
            Ok(Export { package, to: input.table(|input| Ok(pool.module(input.u16()?)?.to_string()))? })
        };
        let name = pool.module(input.u16()?)?.to_string();
        let flags = input.u16()?;
        let _version = input.u16()?;
        let _requires = input.table(|input| input.bytes(6))?;
        let exports = input.table(export)?;
        let opens = input.table(export)?;
        let _uses = input.table(Input::u16)?;
        let provides = input.table(|input| {
            let _service = input.u16()?;
            input.table(|input| Ok(pool.class(input.u16()?)?.to_string()))
        })?;
        let open = flags & OPEN != 0;
        let providers = provides.concat();
        Ok(Self { name, open, exports, opens, providers, packages: None, main_class: None })
    }
}
