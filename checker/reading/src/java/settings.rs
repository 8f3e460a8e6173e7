//! The settings under which class files are read, and how a statement records them.

use effcert_certs::Setting;

use super::{
    archive::{self, Classes, Options},
    config::Config,
    setup,
};
use crate::{error::ReadError, input::ReadOptions};

/// What stands between the name and the digest of a file or folder of the class path.
pub(crate) const BEFORE_DIGEST: &str = ", classes sha256 ";
/// What `--closed-world` assumes.
pub const CLOSED_WORLD: &str =
    "no code outside the input and the class path writes the input's fields or overrides its methods";
const KEYS_OF_VERSION_1: [&str; 4] = ["include", "classpath", "release", "config"];

impl ReadOptions {
    pub fn archive(&self) -> Options {
        let mut include = self.include.clone();
        include.sort();
        include.dedup();
        let paths = self.classpath.iter().flat_map(std::env::split_paths).filter(|path| !path.as_os_str().is_empty());
        // `lib/*` means the jars in `lib`, and those are read from any folder.
        let classpath = paths.map(|path| if path.ends_with("*") { path.with_file_name(".") } else { path }).collect();
        Options {
            include,
            classpath,
            release: self.release,
            first_duplicate_wins: self.duplicates.is_some(),
            closed_world: self.closed_world,
            as_version_1: false,
        }
    }

    /// The configuration that was named.
    pub(crate) fn named_config(&self) -> Result<Option<Config>, ReadError> {
        self.config.is_some().then(|| self.config()).transpose()
    }

    /// The configuration that was named, or else that of the current folder.
    pub fn config(&self) -> Result<Config, ReadError> {
        let (_, mut config) = setup::parse(&self.config_source()?)?;
        config.order.deny_open_calls |= self.deny_open_calls;
        Ok(config)
    }
}

/// What a statement says of how its inputs were read. It holds no folder, so it is the same on every machine.
#[derive(Default)]
pub struct Recorded {
    pub include: Vec<String>,
    /// The names of the class path's files and folders.
    pub classpath: Vec<String>,
    /// The digest of the classes of each of them, in hexadecimal. Version 1 has none.
    pub classpath_digests: Vec<String>,
    pub release: Option<u32>,
    pub first_duplicate_wins: bool,
    pub config: Config,
    /// No code but that of the input and the class path writes the input's fields or overrides its methods.
    pub closed_world: bool,
    /// What the certificate covers, and what it does not, in words. The reader gives these, and `verify` asks it again.
    pub covers: Option<String>,
    pub not_covered: Option<String>,
}

impl Recorded {
    pub fn of(options: &Options, classes: &Classes, config: &Config) -> Self {
        let classpath = options.classpath.iter().map(|path| archive::recorded_name(path)).collect();
        Self {
            include: options.include.clone(),
            classpath,
            classpath_digests: classes.classpath_digests.iter().map(ToString::to_string).collect(),
            release: classes.release,
            first_duplicate_wins: options.first_duplicate_wins,
            closed_world: options.closed_world,
            config: config.clone(),
            ..Self::default()
        }
    }

    pub fn settings(&self) -> Vec<Setting> {
        let config = Some(self.config.canonical()).filter(|text| !text.is_empty());
        let include = self.include.iter().map(|prefix| ("include", prefix.clone()));
        let library = |(index, name): (usize, &String)| match self.classpath_digests.get(index) {
            Some(digest) => ("classpath", format!("{name}{BEFORE_DIGEST}{digest}")),
            None => ("classpath", name.clone()),
        };
        let pairs = include
            .chain(self.classpath.iter().enumerate().map(library))
            .chain(self.release.map(|release| ("release", release.to_string())))
            .chain(self.first_duplicate_wins.then(|| ("duplicates", "first".into())))
            .chain(self.closed_world.then(|| ("closed world", CLOSED_WORLD.into())))
            .chain(config.map(|text| ("config", text)))
            .chain(self.covers.clone().map(|text| ("covers", text)))
            .chain(self.not_covered.clone().map(|text| ("not covered", text)));
        pairs.map(|(key, value)| Setting { key: key.into(), value }).collect()
    }

    /// Accepts only what [`Self::settings`] writes, so that no setting is shown and not applied.
    pub fn parse(settings: &[Setting], is_version_1: bool) -> Result<Self, String> {
        let mut recorded = Self::default();
        for Setting { key, value } in settings {
            match key.as_str() {
                _ if is_version_1 && !KEYS_OF_VERSION_1.contains(&key.as_str()) => {
                    return Err(format!("it has the setting {key:?}, which is unknown to version 1"));
                }
                "include" => recorded.include.push(value.clone()),
                "classpath" => match (value.rsplit_once(BEFORE_DIGEST), is_version_1) {
                    (None, true) => recorded.classpath.push(value.clone()),
                    (Some((name, digest)), false) => {
                        recorded.classpath.push(name.into());
                        recorded.classpath_digests.push(digest.into());
                    }
                    (Some(_), true) => return Err("its class path has a digest, which is unknown to version 1".into()),
                    (None, false) => return Err(format!("{value:?}, on its class path, has no digest")),
                },
                "duplicates" => recorded.first_duplicate_wins = true,
                "closed world" => recorded.closed_world = true,
                "release" => recorded.release = value.parse().ok(),
                "config" => recorded.config = Config::parse(value).map_err(|error| format!("its config:{error}"))?,
                "covers" => recorded.covers = Some(value.clone()),
                "not covered" => recorded.not_covered = Some(value.clone()),
                _ => return Err(format!("it has the unknown setting {key:?}")),
            }
        }
        if recorded.settings() == settings { Ok(recorded) } else { Err("its settings are not well formed".into()) }
    }
}
