//! Multi-release jars, which keep classes for later Java releases under `META-INF/versions/N/`. A file that is chosen
//! here hides another from the check, so nothing counts as versioned unless the JVM takes it so.

const VERSIONS: &str = "META-INF/versions/";
const ATTRIBUTE: &str = "multi-release";

/// A class file that stands in for the one at `root` followed by `path`.
pub(super) struct Versioned<'a> {
    pub root: &'a str,
    pub path: &'a str,
    /// The number of its folder.
    pub version: u32,
}

impl Versioned<'_> {
    /// The first release that uses it. Java 8 knows of no versions, but later releases also look in the folder `8`.
    pub fn since(&self) -> u32 {
        self.version.max(9)
    }
}

pub(super) fn versioned(path: &str) -> Option<Versioned<'_>> {
    let (root, rest) = path.split_once(VERSIONS).filter(|(root, _)| root.is_empty() || root.ends_with('/'))?;
    let (folder, path) = rest.split_once('/').filter(|(_, path)| path.ends_with(".class"))?;
    let version = folder.parse().ok().filter(|&version: &u32| version >= 8 && version.to_string() == folder)?;
    Some(Versioned { root, path, version })
}

/// Whether the main section of `manifest` turns the versioned files on. There is no answer if it says so in any but the
/// plain way, once and on a whole line of its own, since the JVM passes over much that looks the same.
pub(super) fn is_multi_release(manifest: &[u8]) -> Option<bool> {
    let text = String::from_utf8_lossy(manifest).to_ascii_lowercase().replace("\r\n", "\n").replace('\r', "\n");
    let text = format!("\n{text}");
    let main = text.find("\n\n").map_or(&*text, |end| &text[..=end]);
    let unfolded = main.replace("\n ", "");
    let attributes = unfolded.lines().filter_map(|line| line.split_once(':'));
    let values: Vec<_> = attributes.filter(|(key, _)| *key == ATTRIBUTE).map(|(_, value)| value).collect();
    match values[..] {
        [" true"] if main.contains(&format!("\n{ATTRIBUTE}: true\n")) => Some(true),
        _ if values.iter().any(|value| value.trim() == "true") => None,
        _ => Some(false),
    }
}
