//! The options that decide which program the inputs give. `check` and `verify` take the same ones.

use std::{ffi::OsString, path::PathBuf};

use clap::{Args, ValueEnum};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Compiled Java")]
pub struct ReadOptions {
    /// The program is only the classes whose dotted name starts with PREFIX; may be repeated
    #[arg(long, value_name = "PREFIX")]
    pub(crate) include: Vec<String>,
    /// Jars and folders with the classes that the program extends and calls, separated as for `java -cp`
    #[arg(long, value_name = "PATHS")]
    pub(crate) classpath: Vec<OsString>,
    /// Take the classes of multi-release jars for this Java release [check: the newest]
    #[arg(long, value_name = "N")]
    pub(crate) release: Option<u32>,
    /// Declared effects and lock classes [check: effcert.toml, if there is one]
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// Let the first of different classes of one name win, as on a class path [check: they are an error]
    #[arg(long, value_enum, value_name = "WHICH")]
    pub(crate) duplicates: Option<Duplicates>,
    /// Assume that no code outside the input and the class path writes the input's fields or overrides its methods
    #[arg(long)]
    pub(crate) closed_world: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Duplicates {
    First,
}
