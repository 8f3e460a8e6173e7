//! Counts, short lists and wrapped lines.

/// How many items [`few`] names.
const MAX_NAMED: usize = 3;

/// With commas between thousands.
pub fn grouped(number: usize) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

pub fn counted(count: usize, [one, many]: [&str; 2]) -> String {
    format!("{} {}", grouped(count), if count == 1 { one } else { many })
}

/// The first items, and how many more there are.
pub fn few(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = items.len().saturating_sub(MAX_NAMED);
    let named = items.take(MAX_NAMED).collect::<Vec<_>>().join(", ");
    if more == 0 { named } else { format!("{named} and {} more", grouped(more)) }
}

/// At least one line. It breaks at spaces, and inside a word only if that is longer than a line: there after a
/// part of a qualified name, if it has parts.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut rest = text;
    while let Some((end, next)) = rest.char_indices().nth(width) {
        let space =
            if next == ' ' { Some(end) } else { rest[..end].rfind(' ').filter(|&at| !rest[..at].trim().is_empty()) };
        let (line, after) =
            rest.split_at(space.or_else(|| rest[..end].rfind(['(', '.', '/']).map(|at| at + 1)).unwrap_or(end));
        lines.push(line.to_owned());
        rest = after.strip_prefix(' ').unwrap_or(after);
    }
    lines.push(rest.to_owned());
    lines
}

/// `a.b.C.m(c.D, int)` as `C.m(D, int)`.
pub fn without_packages(method: &str) -> String {
    let last = |name: &str, parts: usize| name.rmatch_indices('.').nth(parts - 1).map_or(0, |(at, _)| at + 1);
    let (head, signature) = method.split_at(method.find('(').unwrap_or(method.len()));
    let mut short = head[last(head, 2)..].to_owned();
    short.extend(signature.split_inclusive(['(', ' ', ')']).map(|part| &part[last(part, 1)..]));
    short
}
