//! The options that decide which program the inputs give. `check` and `verify` take the same ones.

use std::{ffi::OsString, path::PathBuf};

use clap::Args;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Compiled Java")]
pub struct ReadOptions {
    /// The program is only the classes whose dotted name starts with PREFIX; may be repeated
    #[arg(long, value_name = "PREFIX")]
    pub(crate) include: Vec<String>,
    /// Jars and folders that hold the supertypes of the program's classes, separated as for `java -cp`
    #[arg(long, value_name = "PATHS")]
    pub(crate) classpath: Vec<OsString>,
    /// Take the classes of multi-release jars for this Java release [check: the newest]
    #[arg(long, value_name = "N")]
    pub(crate) release: Option<u32>,
    /// Declared effects and lock classes [check: effcert.toml, if there is one]
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
}
