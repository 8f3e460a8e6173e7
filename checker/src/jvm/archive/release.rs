//! Multi-release jars, which keep classes for later Java releases under `META-INF/versions/N/`.

const VERSIONS: &str = "META-INF/versions/";

/// The path that a versioned file stands in for, and the first release that uses it.
pub(super) fn versioned(path: &str) -> Option<(String, u32)> {
    let (root, rest) = path.split_once(VERSIONS).filter(|(root, _)| root.is_empty() || root.ends_with('/'))?;
    let (release, rest) = rest.split_once('/')?;
    Some((format!("{root}{rest}"), release.parse().ok()?))
}

/// Whether the main section of `manifest` turns the versioned files on.
pub(super) fn is_multi_release(manifest: &[u8]) -> bool {
    let text = String::from_utf8_lossy(manifest).replace("\r\n", "\n").replace('\r', "\n").replace("\n ", "");
    let mut attributes = text.lines().take_while(|line| !line.is_empty()).filter_map(|line| line.split_once(':'));
    attributes
        .any(|(key, value)| key.eq_ignore_ascii_case("Multi-Release") && value.trim().eq_ignore_ascii_case("true"))
}
