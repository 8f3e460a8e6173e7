//! Writing a baseline over an older one, without losing what a person has written there.

use std::{collections::BTreeSet, fs, path::Path};

use effcert_deriving::findings::Failure;
use effcert_kernel::Baseline;
use effcert_reading::{error::ErrorKind, source::Source};

use super::write_whole;

/// Writes the baseline `fresh` to `path`. Returns the one that was there before.
pub(crate) fn write(path: &Path, fresh: &str) -> Result<Baseline, Failure> {
    let unreadable = |error| Failure::error(ErrorKind::Io, format!("{}: cannot read it: {error}", path.display()));
    let mut old = if path.is_file() { fs::read(path).map_err(unreadable)? } else { Vec::new() };
    if matches!(old[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) {
        old = Source::decode("", &old).text.into_bytes();
    }
    write_whole(path, &merged(&old, fresh))?;
    Ok(parsed(&old))
}

fn parsed(bytes: &[u8]) -> Baseline {
    Baseline::parse(&String::from_utf8_lossy(bytes))
}

/// The heading and the names of `fresh`, with the comments and the reasons of `old`. Those stay as bytes, since they may
/// be in a legacy code page.
fn merged(old: &[u8], fresh: &str) -> Vec<u8> {
    let old = old.strip_prefix("\u{feff}".as_bytes()).unwrap_or(old);
    let line_end: &[u8] = if old.windows(2).any(|pair| pair == b"\r\n") { b"\r\n" } else { b"\n" };
    let (heading, names): (Vec<&str>, Vec<&str>) = fresh.lines().partition(|line| line.starts_with('#'));
    let names = BTreeSet::from_iter(names);
    let mut missing = names.clone();
    let mut has_comments = false;
    let mut lines: Vec<&[u8]> = Vec::new();
    let old_lines =
        old.split(|&byte| byte == b'\n').flat_map(|line| line.trim_ascii_end().split(|&byte| byte == b'\r'));
    for line in old_lines {
        let alone = parsed(line);
        let is_kept = match alone.entries().next() {
            Some(name) => {
                missing.remove(name);
                names.contains(name)
            }
            None => alone.system().is_none() && !heading.iter().any(|ours| ours.as_bytes() == line),
        };
        if is_kept {
            has_comments |= line.trim_ascii_start().starts_with(b"#");
            lines.push(line);
        }
    }
    while lines.pop_if(|line| line.is_empty()).is_some() {}
    // A comment may speak of the lines under it, so those keep their order, and new ones stand apart.
    if has_comments && !missing.is_empty() {
        lines.push(b"");
    }
    lines.extend(missing.iter().map(|name| name.as_bytes()));
    if !has_comments {
        lines.retain(|line| !line.is_empty());
        lines.sort_unstable();
    }
    let heading = heading.iter().map(|line| line.as_bytes());
    heading.chain(lines).flat_map(|line| [line, line_end]).flatten().copied().collect()
}

#[cfg(test)]
mod tests {
    use super::merged;

    const FRESH: &str = "# system: jvm-locks\n# Ours.\nA.a()\nB.b()\nD.d()\n";

    #[test]
    fn a_first_baseline_is_written_as_it_is_and_so_is_a_second() {
        assert_eq!(merged(b"", FRESH), FRESH.as_bytes());
        assert_eq!(merged(FRESH.as_bytes(), FRESH), FRESH.as_bytes());
    }

    #[test]
    fn reasons_stay_with_the_names_that_stay() {
        let old = b"# Methods that jvm-guards does not prove. A certificate names each as an assumption.\r\n\
                    B.b()  # gepr\xfcft\r\nC.c() # mended\r\n";
        assert_eq!(merged(old, FRESH), b"# system: jvm-locks\r\n# Ours.\r\nA.a()\r\nB.b()  # gepr\xfcft\r\nD.d()\r\n");
    }

    #[test]
    fn no_new_name_lands_under_a_comment() {
        let once = merged(b"D.d()\n\n# Intended:\nB.b()\nC.c()\n", FRESH);
        assert_eq!(once, b"# system: jvm-locks\n# Ours.\nD.d()\n\n# Intended:\nB.b()\n\nA.a()\n");
        assert_eq!(merged(&once, FRESH), once);
    }
}
