//! The six systems, and which constructs belong to which.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{error::ErrorKind, fun::syntax::Program};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum System {
    Types,
    Flow,
    Effects,
    Exceptions,
    Regions,
    Behaviours,
}

impl System {
    pub(crate) fn named(name: &str) -> Result<Self, Failure> {
        match name {
            "types" => Ok(Self::Types),
            "flow" => Ok(Self::Flow),
            "effects" => Ok(Self::Effects),
            "exceptions" => Ok(Self::Exceptions),
            "regions" => Ok(Self::Regions),
            "behaviours" => Ok(Self::Behaviours),
            _ => Err(Failure::error(ErrorKind::Usage, format!("{name} is not a system of Fun"))),
        }
    }

    pub(crate) fn is_polymorphic(self) -> bool {
        matches!(self, Self::Exceptions | Self::Regions | Self::Behaviours)
    }
}

/// Rejects the first construct that `system` has no rule for.
pub(crate) fn within_system(program: &Program, system: &str) -> Result<(), Failure> {
    let foreign = program.nodes.iter().filter_map(|node| Some((node.span, node.form.extension()?)));
    let Some((span, (word, owner))) = foreign.filter(|(_, (_, owner))| *owner != system).min() else { return Ok(()) };
    let fault = Diagnostic::new(Code::OtherSystem, format!("`{word}` belongs to the system {owner}, not to {system}"));
    let help =
        format!("check with --system {owner}; no system has more than one of references, exceptions and channels");
    reject(fault.at(span, format!("{system} has no rule for this")).help(help))
}
