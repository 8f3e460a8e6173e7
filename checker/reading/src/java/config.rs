//! `effcert.toml`: effects declared for methods that cannot be annotated, and lock classes that are not `Lock`s.
//!
//! This module reads the file and checks its shape. Locks are written as in `@GuardedBy`, and are resolved by the
//! reader of the program.

use std::{collections::BTreeSet, fmt};

use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::{classfile::MethodType, order::config::OrderConfig};

/// The contents of `effcert.toml`. The default declares nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    #[serde(rename = "method", skip_serializing_if = "Vec::is_empty")]
    pub methods: Vec<MethodEffect>,
    #[serde(rename = "lock", skip_serializing_if = "Vec::is_empty")]
    pub locks: Vec<LockClass>,
    #[serde(skip_serializing_if = "OrderConfig::is_empty")]
    pub order: OrderConfig,
}

/// A `[[method]]` table. A lock that is listed twice counts twice.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct MethodEffect {
    /// The dotted name of the class, such as `com.example.Cache$Segment`.
    pub class: Spanned<String>,
    pub name: MethodPattern,
    /// Held by the caller, and still held afterwards, as with `@Holding`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub holding: Vec<String>,
    /// Taken when the method returns, and not when it throws, as with `@LockMethod`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub acquires: Vec<String>,
    /// Taken when the method returns `true`, as with `@EnsuresLockHeldIf`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub acquires_if_true: Vec<String>,
    /// Taken when the method returns `false`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub acquires_if_false: Vec<String>,
    /// Held by the caller, and released by the method, as with `@UnlockMethod`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub releases: Vec<String>,
}

impl MethodEffect {
    /// A table that declares nothing of the method.
    pub fn of(class: String, name: MethodPattern) -> Self {
        Self {
            class: Spanned::new(0..0, class),
            name,
            holding: Vec::new(),
            acquires: Vec::new(),
            acquires_if_true: Vec::new(),
            acquires_if_false: Vec::new(),
            releases: Vec::new(),
        }
    }
}

/// A `[[lock]]` table: a class whose instances are locks, with the methods that act like those of `Lock`.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct LockClass {
    /// The dotted name of the class.
    pub class: Spanned<String>,
    /// They take the lock, and do not throw.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lock: Vec<MethodPattern>,
    /// They take the lock, or throw without it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lock_interruptibly: Vec<MethodPattern>,
    /// They return whether they took the lock, or throw without it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub try_lock: Vec<MethodPattern>,
    /// They release the lock.
    pub unlock: Vec<MethodPattern>,
}

/// `enter`, which is every method of that name, or `enter()V`, which is the one with that descriptor.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct MethodPattern {
    pub name: String,
    pub descriptor: Option<String>,
}

impl MethodPattern {
    pub fn matches(&self, name: &str, descriptor: &str) -> bool {
        self.name == name && self.descriptor.as_ref().is_none_or(|wanted| wanted == descriptor)
    }

    fn overlaps(&self, other: &Self) -> bool {
        other.descriptor.as_ref().map_or(self.name == other.name, |descriptor| self.matches(&other.name, descriptor))
    }
}

impl TryFrom<String> for MethodPattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (name, descriptor) = text.split_at(text.find('(').unwrap_or(text.len()));
        let descriptor = (!descriptor.is_empty()).then_some(descriptor);
        if name.is_empty()
            || name.contains(['.', ';', '[', '/'])
            || descriptor.is_some_and(|d| MethodType::parse(d).is_err())
        {
            return Err(format!(
                "`{text}` is not a method: write a name such as `enter`, or add the descriptor that `javap -s` prints, \
                 as in `enter(J)Z`"
            ));
        }
        Ok(Self { name: name.into(), descriptor: descriptor.map(str::to_owned) })
    }
}

impl fmt::Display for MethodPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.name, self.descriptor.as_deref().unwrap_or_default())
    }
}

impl From<MethodPattern> for String {
    fn from(pattern: MethodPattern) -> Self {
        pattern.to_string()
    }
}

/// A configured class, as class files name it.
pub fn internal_name(class: &Spanned<String>) -> String {
    class.get_ref().replace('.', "/")
}

/// What is wrong with a configuration, and where. The caller names the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
pub struct ConfigError {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl Config {
    /// Reads the text of a file. No method is described twice in the result.
    pub fn parse(text: &str) -> Result<Self, ConfigError> {
        let text = text.trim_start_matches('\u{feff}');
        let at = |offset: usize, message: String| {
            let before = text.get(..offset).unwrap_or(text);
            let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
            ConfigError { line: before.matches('\n').count() + 1, column, message }
        };
        let config: Self = toml::from_str(text)
            .map_err(|error| at(error.span().map_or(0, |span| span.start), error.message().trim().into()))?;
        config.validate().map_err(|(class, message)| at(class.span().start, message))?;
        Ok(config)
    }

    /// The same declarations without comments or layout, which is how a certificate records them.
    pub fn canonical(&self) -> String {
        toml::to_string(self).expect("tables of strings can be written as TOML")
    }

    fn validate(&self) -> Result<(), (&Spanned<String>, String)> {
        let mut described: Vec<_> = self.methods.iter().map(|method| (&method.class, &method.name)).collect();
        let mut lock_classes = BTreeSet::new();
        for lock in &self.locks {
            let takers = [&lock.lock, &lock.lock_interruptibly, &lock.try_lock];
            if lock.unlock.is_empty() || takers.iter().all(|methods| methods.is_empty()) {
                return Err((&lock.class, "a lock class needs a method that takes it and one that releases it".into()));
            }
            if !lock_classes.insert(lock.class.get_ref()) {
                return Err((&lock.class, format!("the lock class `{}` is described twice", lock.class.get_ref())));
            }
            described.extend(takers.into_iter().flatten().chain(&lock.unlock).map(|method| (&lock.class, method)));
        }
        for (index, &(class, method)) in described.iter().enumerate() {
            let name = class.get_ref();
            if name.split('.').any(|part| part.is_empty() || part.contains(['/', ';', '[', ' '])) {
                return Err((
                    class,
                    format!("`{name}` is not a class: write a name such as `com.example.Outer$Inner`"),
                ));
            }
            // No instruction calls a static initialiser, and a constructor has no lock yet to operate on.
            if method.name == "<clinit>" || method.name == "<init>" && index >= self.methods.len() {
                let what = if index < self.methods.len() { "declare an effect" } else { "be an operation of a lock" };
                return Err((class, format!("`{name}.{method}` cannot {what}")));
            }
            if described[..index].iter().any(|(other, earlier)| other.get_ref() == name && earlier.overlaps(method)) {
                return Err((class, format!("`{name}.{method}` is described twice")));
            }
        }
        self.order.validate()
    }
}

#[cfg(test)]
mod tests {
    use super::Config;

    const MONITOR: &str = "# Guava\n[[lock]]\nclass = 'g.Monitor'\nlock = ['enter()V']\n\
                           try-lock = ['tryEnter', 'enter(J)Z']\nunlock = ['leave']\n";

    fn error(text: &str) -> String {
        Config::parse(text).unwrap_err().to_string()
    }

    #[test]
    fn what_no_call_would_account_for_cannot_be_described() {
        let method = |name: &str| format!("[[method]]\nclass = 'a.B'\nname = '{name}'\nreleases = ['LOCK']");
        Config::parse(&method("<init>")).unwrap();
        assert!(error(&method("<clinit>")).contains("`a.B.<clinit>` cannot declare an effect"));
        assert!(error(&MONITOR.replace("enter()V", "<init>")).contains("cannot be an operation of a lock"));
    }

    #[test]
    fn the_canonical_text_says_the_same() {
        let config = Config::parse(&format!("{MONITOR}[[method]]\nclass = 'a.B'\nname = 'open'\nacquires = ['lock']"));
        let canonical = config.unwrap().canonical();
        let again = Config::parse(&canonical).unwrap();
        assert_eq!(again.canonical(), canonical);
        assert_eq!(again.methods[0].acquires, ["lock"]);
        assert!(again.locks[0].lock[0].matches("enter", "()V") && !again.locks[0].lock[0].matches("enter", "(J)Z"));
        assert_eq!(Config::default().canonical(), "");
    }

    #[test]
    fn mistakes_are_placed() {
        assert!(error(&format!("{MONITOR}unlok = []")).starts_with("7:1: unknown field `unlok`"));
        assert!(error(&MONITOR.replace("enter()V", "enter()")).contains("`enter()` is not a method"));
        assert_eq!(error(&MONITOR.replace("enter()V", "enter")), "3:9: `g.Monitor.enter(J)Z` is described twice");
        assert!(error(&MONITOR.replace("['leave']", "[]")).starts_with("3:9: a lock class needs"));
        assert!(error(&MONITOR.replace("g.M", "g/M")).starts_with("3:9: `g/Monitor` is not a class"));
    }
}
