//! Repairs invalid Unicode from an editor's buffer, since refusing the message would lose an edit.
//!
//! Each replacement is as wide as what it replaces, so that the columns of later edits still hold.

/// For a byte that is not UTF-8, which Neovim sends as it is, and counts as one in any encoding.
const SUBSTITUTE: &str = r"\u001a";
/// For half of a surrogate pair, which a JavaScript string may hold.
const REPLACEMENT: &str = r"\ufffd";
const ESCAPE_BYTES: usize = REPLACEMENT.len();

pub(super) fn well_formed(json: &[u8]) -> String {
    let mut text = String::with_capacity(json.len());
    for chunk in json.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(|_| SUBSTITUTE));
    }
    let mut next = 0;
    while let Some(found) = text[next..].find('\\') {
        let at = next + found;
        next = match (escaped_unit(&text, at), escaped_unit(&text, at + ESCAPE_BYTES)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => at + 2 * ESCAPE_BYTES,
            (Some(0xD800..0xE000), _) => {
                text.replace_range(at..at + ESCAPE_BYTES, REPLACEMENT);
                at + ESCAPE_BYTES
            }
            _ if text[at..].starts_with(r"\\") => at + 2,
            _ => at + 1,
        };
    }
    text
}

fn escaped_unit(text: &str, at: usize) -> Option<u16> {
    u16::from_str_radix(text.get(at..at + ESCAPE_BYTES)?.strip_prefix(r"\u")?, 16).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_not_unicode_is_replaced() {
        for (json, expected) in [
            (&br#""\ud835\udd39 \\ud835 \n""#[..], "𝔹 \\ud835 \n"),
            (br#""\ud835\ud835\udd39\udd39""#, "\u{fffd}𝔹\u{fffd}"),
            (br#""\\\ud835""#, "\\\u{fffd}"),
            (b"\"\xC3\xA9\xE2\x82!\xFF\"", "é\u{1a}\u{1a}!\u{1a}"),
        ] {
            assert_eq!(serde_json::from_str::<String>(&well_formed(json)).unwrap(), expected);
        }
    }
}
