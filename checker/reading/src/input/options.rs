//! The options that decide which program the inputs give. `check` and `verify` take the same ones.

use std::{ffi::OsString, path::PathBuf, sync::OnceLock};

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

#[derive(Args, Clone, Default, PartialEq)]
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
    /// Options, declared effects and lock classes [default: effcert.toml, if there is one]
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// Do not read the effcert.toml of the current folder
    #[arg(long, conflicts_with = "config")]
    pub(crate) no_config: bool,
    /// That file is read once, since it may be a pipe.
    #[arg(skip)]
    pub(crate) config_bytes: OnceLock<Result<Vec<u8>, String>>,
    /// Let the first of different classes of one name win, as on a class path [check: they are an error]
    #[arg(long, value_enum, value_name = "WHICH")]
    pub(crate) duplicates: Option<Duplicates>,
    /// Assume that no code outside the input and the class path writes the input's fields or overrides its methods
    #[arg(long)]
    pub(crate) closed_world: bool,
    /// With jvm-order, report each call under a lock that a client can implement [default: assume that it takes no lock]
    #[arg(long)]
    pub(crate) deny_open_calls: bool,
}

impl ReadOptions {
    /// Whether one is given that has no meaning for a text.
    pub fn concern_classes(&self) -> bool {
        let has_list = !self.include.is_empty() || !self.classpath.is_empty();
        has_list || self.release.is_some() || self.duplicates.is_some() || self.closed_world || self.deny_open_calls
    }

    /// Whether `--config` is given.
    pub fn names_config(&self) -> bool {
        self.config.is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Duplicates {
    First,
}
