//! Modified UTF-8: UTF-16 code units, each encoded as UTF-8 would encode a character, and zero in two bytes.

use std::borrow::Cow;

/// Decodes `bytes`. Half a surrogate pair, which Java allows and Rust does not, is spelled like `[d800]`. No name can
/// hold a bracket, so different names stay different.
pub(super) fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Some(Cow::Borrowed(text));
    }
    let mut units = Vec::with_capacity(bytes.len());
    let mut rest = bytes;
    let low = |byte: u8| u16::from(byte & 0x3f);
    while !rest.is_empty() {
        let (unit, length) = match *rest {
            [a @ 0x01..=0x7f, ..] => (u16::from(a), 1),
            [0xc0, 0x80, ..] => (0, 2),
            [a @ 0xc2..=0xdf, b @ 0x80..=0xbf, ..] => (low(a) << 6 | low(b), 2),
            [0xe0, 0x80..=0x9f, ..] => return None,
            [a @ 0xe0..=0xef, b @ 0x80..=0xbf, c @ 0x80..=0xbf, ..] => (low(a & 0xf) << 12 | low(b) << 6 | low(c), 3),
            _ => return None,
        };
        units.push(unit);
        rest = &rest[length..];
    }
    let mut text = String::with_capacity(bytes.len());
    for decoded in char::decode_utf16(units) {
        match decoded {
            Ok(character) => text.push(character),
            Err(half) => text += &format!("[{:x}]", half.unpaired_surrogate()),
        }
    }
    Some(Cow::Owned(text))
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn decodes_what_differs_from_utf8() {
        assert_eq!(decode(b"a\xc0\x80\xc3\xa9\xe2\x82\xac").as_deref(), Some("a\0é€"));
        assert_eq!(decode(b"\xed\xa0\xb5\xed\xb4\xb8").as_deref(), Some("𝔸"));
        assert_eq!(decode(b"\xed\xa0\xb5x").as_deref(), Some("[d835]x"));
    }

    #[test]
    fn refuses_a_second_spelling_and_a_cut_character() {
        for bytes in [&b"\xc1\xa1"[..], b"\xe0\x81\xa1", b"\xe2\x82", b"\x80"] {
            assert_eq!(decode(bytes), None);
        }
    }
}
