//! The options at the top of `effcert.toml`, which stand in for those of `check` and `verify`.
//!
//! They say what to check and what to demand. A certificate records only their effect, as it does for a command line.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use effcert_kernel::{cli as kernel, shipped};
use serde::{Deserialize, Deserializer, Serialize, de::Error};
use toml::de::DeTable;

use super::config::{Config, ConfigError};
use crate::{
    error::{ErrorKind, ReadError},
    input::{Duplicates, ReadOptions},
    source::{Source, Span},
};

const DEFAULT_FILE: &str = "effcert.toml";
const MAX_FILE_BYTES: usize = 1 << 20;

/// The keys of [`Setup`].
const KEYS: [&str; 11] = [
    "inputs",
    "output",
    "system",
    "baseline",
    "source",
    "classpath",
    "classpath-file",
    "include",
    "release",
    "duplicates",
    "closed-world",
];

/// Each field means what the option of that name does. The default sets nothing.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Setup {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    #[serde(deserialize_with = "shipped_system")]
    pub system: Option<String>,
    pub baseline: Option<PathBuf>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub source: Vec<PathBuf>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    classpath: Vec<PathBuf>,
    /// A file with more of the class path, as build tools write one.
    classpath_file: Option<PathBuf>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    include: Vec<String>,
    release: Option<u32>,
    duplicates: Option<Duplicates>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    closed_world: bool,
}

fn shipped_system<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    let system = String::deserialize(deserializer)?;
    let systems: Vec<&str> = shipped::names().collect();
    if !systems.contains(&system.as_str()) {
        return Err(D::Error::custom(format!("there is no system `{system}`; the systems are {}", systems.join(", "))));
    }
    Ok(Some(system))
}

impl Setup {
    /// The same options, with `moved` applied to each path.
    pub fn with_paths(mut self, moved: impl Fn(&Path) -> PathBuf) -> Self {
        let lists = [&mut self.inputs, &mut self.source, &mut self.classpath];
        let single = [&mut self.output, &mut self.baseline, &mut self.classpath_file];
        for path in lists.into_iter().flatten().chain(single.into_iter().flatten()) {
            *path = moved(path);
        }
        self
    }

    /// The keys that are set.
    pub(crate) fn keys(&self) -> Vec<&'static str> {
        let table = toml::Table::try_from(self).unwrap_or_default();
        KEYS.into_iter().filter(|&key| table.contains_key(key)).collect()
    }

    /// As the top of an `effcert.toml`. There is none if a path is not Unicode.
    pub fn text(&self) -> Option<String> {
        toml::to_string(self).ok()
    }
}

/// Reads the options and the declarations of one file.
pub fn parse(source: &Source) -> Result<(Setup, Config), ReadError> {
    let text = &source.text;
    let malformed = |error: toml::de::Error| {
        let start = error.span().map_or(0, |span| span.start);
        mistake(source, start, error.message().trim())
    };
    let setup = toml::from_str(text).map_err(malformed)?;
    let table = DeTable::parse(text).map_err(malformed)?.into_inner();
    let options = table.iter().filter(|(key, _)| KEYS.contains(&key.get_ref().as_ref()));
    let options: Vec<Range<usize>> = options.map(|(key, value)| key.span().start..value.span().end).collect();
    // Blanks leave each declaration at its line and column.
    let is_blank = |at: usize, c: char| c != '\n' && options.iter().any(|option| option.contains(&at));
    let declarations: String = text.char_indices().map(|(at, c)| if is_blank(at, c) { ' ' } else { c }).collect();
    let config = Config::parse(&declarations).map_err(|ConfigError { line, column, message }| {
        let line_start: usize = text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let start = line_start + text[line_start..].chars().take(column - 1).map(char::len_utf8).sum::<usize>();
        let error = mistake(source, start, &message);
        let word = first_key(&text[start..]);
        if KEYS.contains(&word) {
            error.help(format!("move `{word}` above the first table, since a key belongs to the table before it"))
        } else if table.iter().any(|(key, value)| key.span().start == start && value.span().start > start) {
            error.help(format!("the options are {}", KEYS.join(", ")))
        } else {
            error
        }
    })?;
    Ok((setup, config))
}

fn first_key(text: &str) -> &str {
    text.split(['=', '\n']).next().unwrap_or_default().trim().trim_matches(['"', '\''])
}

fn mistake(source: &Source, offset: usize, message: &str) -> ReadError {
    let span = Span { start: offset as u32, end: offset as u32 };
    ReadError::new(ErrorKind::Config, message).at(span, "").located(source)
}

impl ReadOptions {
    /// The file that `--config` names, or else the `effcert.toml` of the current folder, if there is one.
    pub fn config_file(&self) -> Option<&Path> {
        let default = Some(Path::new(DEFAULT_FILE)).filter(|path| !self.no_config && path.symlink_metadata().is_ok());
        self.config.as_deref().or(default)
    }

    /// The text of that file, which is empty if there is none.
    pub(super) fn config_source(&self) -> Result<Source, ReadError> {
        let Some(path) = self.config_file() else { return Ok(Source::decode("", &[])) };
        let bytes = self.config_bytes.get_or_init(|| kernel::read_file(path, MAX_FILE_BYTES));
        let bytes = bytes.as_ref().map_err(|message| ReadError::io(message.clone()))?;
        Ok(Source::decode(path.to_string_lossy(), bytes))
    }

    /// The options of that file, with its paths taken from its own folder. The mistakes of a file that has no option
    /// are left to [`Self::config`], so that they stop only the commands which need its declarations.
    pub fn setup(&self) -> Result<Setup, ReadError> {
        let source = self.config_source()?;
        let folder = self.config_file().and_then(Path::parent).unwrap_or(Path::new(""));
        match parse(&source) {
            Ok((setup, _)) => Ok(setup.with_paths(|path| folder.join(path))),
            Err(error) if source.text.lines().any(|line| KEYS.contains(&first_key(line))) => Err(error),
            Err(_) => Ok(Setup::default()),
        }
    }

    /// Takes from `setup` each of these options that the command line does not give.
    pub fn fill_from(&mut self, setup: &Setup) -> Result<(), ReadError> {
        if self.classpath.is_empty() {
            self.classpath.extend(setup.classpath.iter().map(Into::into));
            if let Some(path) = &setup.classpath_file {
                let bytes = kernel::read_file(path, MAX_FILE_BYTES).map_err(ReadError::io)?;
                self.classpath.extend(Source::decode("", &bytes).text.lines().map(|line| line.trim().into()));
            }
        }
        if self.include.is_empty() {
            self.include.clone_from(&setup.include);
        }
        self.release = self.release.or(setup.release);
        self.duplicates = self.duplicates.or(setup.duplicates);
        self.closed_world |= setup.closed_world;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TABLE: &str = "[[method]]\nclass = 'a.B'\nname = 'open'\nacquires = ['lock']\n";

    fn read(text: &str) -> Result<(Setup, Config), ReadError> {
        parse(&Source::decode("effcert.toml", text.as_bytes()))
    }

    fn complaint(text: &str) -> String {
        let error = read(text).unwrap_err();
        let place = error.location.unwrap();
        format!(
            "{}:{}: {} ({})",
            place.line.unwrap(),
            place.column.unwrap(),
            error.message,
            error.help.unwrap_or_default()
        )
    }

    #[test]
    fn every_option_is_written_back_and_none_reaches_the_declarations() {
        let options = "inputs = ['é', 'b']\noutput = 'c'\nsystem = 'jvm-guards'\nbaseline = 'd'\nsource = ['e']\n\
                       classpath = [\n  'f', # why\n]\nclasspath-file = 'g'\ninclude = ['h.']\nrelease = 11\n\
                       duplicates = 'first'\n\"closed-world\" = true\n";
        let (setup, config) = read(&format!("{options}{TABLE}")).unwrap();
        assert_eq!(config.canonical(), Config::parse(TABLE).unwrap().canonical());
        let written = setup.text().unwrap();
        assert!(written.lines().filter_map(|line| line.split(' ').next()).eq(KEYS), "{written}");
        assert_eq!(read(&written).unwrap().0, setup);
        assert_eq!(Setup::default().text().unwrap(), "");
    }

    #[test]
    fn mistakes_are_placed_and_get_help() {
        assert!(complaint("inputs = ['é']\ninput = ['a']").starts_with("2:1: unknown field `input`"));
        assert!(complaint("input = ['a']").contains("(the options are inputs, output,"));
        assert!(complaint(&format!("{TABLE}baseline = 'a'")).contains("(move `baseline` above the first table"));
        assert!(complaint("system = 'jvm'").starts_with("1:10: there is no system `jvm`; the systems are"));
        assert!(complaint("inputs = 'a'").starts_with("1:10: invalid type"));
        assert!(complaint("duplicates = 'last'").contains("expected `first`"));
        assert!(complaint("inputs = [").starts_with("1:11: "));
    }
}
