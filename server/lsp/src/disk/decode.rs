//! From the bytes of a file to its text: UTF-8 or UTF-16, with or without a byte-order mark.

use std::fmt;

use crate::positions::{Encoding, Lines};

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Undecodable {
    NotUtf8 { line: u32, byte: u8 },
    BrokenUtf16 { line: u32 },
    Utf32,
    Binary,
}

impl fmt::Display for Undecodable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotUtf8 { line, byte } => write!(
                out,
                "line {line} has the byte 0x{byte:02X}, which is not UTF-8. The file is probably \
                 in an older encoding such as Windows-1252. Save it as UTF-8"
            ),
            Self::BrokenUtf16 { line } => write!(
                out,
                "its encoding is UTF-16, but line {line} has half a character. Save it as UTF-8"
            ),
            Self::Utf32 => write!(out, "its encoding is UTF-32. Save it as UTF-8"),
            Self::Binary => write!(out, "it holds binary data, not text in UTF-8 or UTF-16"),
        }
    }
}

pub(super) fn decode(bytes: Vec<u8>) -> Result<String, Undecodable> {
    match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(Undecodable::Utf32),
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] => from_utf8(rest.to_vec()),
        [1..=255, 0, 0, 0, _, _, _, 0, ..] | [0, 0, 0, 1..=255, 0, _, _, _, ..] => {
            Err(Undecodable::Utf32)
        }
        unmarked if looks_like_utf16(unmarked, u16::from_le_bytes) => {
            from_utf16(unmarked, u16::from_le_bytes)
        }
        unmarked if looks_like_utf16(unmarked, u16::from_be_bytes) => {
            from_utf16(unmarked, u16::from_be_bytes)
        }
        _ => from_utf8(bytes),
    }
}

/// A program is full of ASCII, which in UTF-16 has a zero byte that other text never has.
fn looks_like_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    let sample = || bytes.as_chunks().0.iter().take(4096).map(|&pair| unit(pair));
    let ascii = sample().filter(|unit| (0x09..0x80).contains(unit)).count();
    ascii * 4 > sample().count() && sample().all(|unit| unit != 0)
}

fn from_utf8(bytes: Vec<u8>) -> Result<String, Undecodable> {
    String::from_utf8(bytes).map_err(|error| {
        let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        if error.as_bytes().contains(&0) {
            return Undecodable::Binary;
        }
        Undecodable::NotUtf8 { line: last_line(&String::from_utf8_lossy(valid)), byte: rest[0] }
    })
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Undecodable> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    let decoded = char::decode_utf16(pairs.iter().map(|&pair| unit(pair)))
        .try_for_each(|character| character.map(|character| text.push(character)));
    if decoded.is_err() || !odd_byte.is_empty() {
        return Err(Undecodable::BrokenUtf16 { line: last_line(&text) });
    }
    Ok(text)
}

fn last_line(text: &str) -> u32 {
    Lines::new(text, Encoding::Utf8).position(lazuli_ide::TextSize::of(text)).line + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "größe = 1\r\n#eval \"𝔹 → é\"\n";

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn unicode_is_read_with_and_without_a_mark() {
        for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
            let (little, big) = (utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes));
            for bytes in [text.into_bytes(), little, big] {
                assert_eq!(decode(bytes).as_deref(), Ok(TEXT));
            }
        }
        assert_eq!(decode(Vec::new()).as_deref(), Ok(""));
    }

    #[test]
    fn anything_else_is_named() {
        let legacy = b"a = 1\rb = 2\r\n-- caf\xE9\n".to_vec();
        assert_eq!(decode(legacy), Err(Undecodable::NotUtf8 { line: 3, byte: 0xE9 }));
        let mut cut_short = utf16("a = 1\nb", u16::to_le_bytes);
        cut_short.pop();
        assert_eq!(decode(cut_short), Err(Undecodable::BrokenUtf16 { line: 2 }));
        let utf32 = TEXT.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        assert_eq!(decode(utf32), Err(Undecodable::Utf32));
        assert_eq!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\r".to_vec()), Err(Undecodable::Binary));
    }
}
