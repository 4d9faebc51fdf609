//! The values of literal tokens. The lexer checks with the same code that lowering reads with.

use std::str::Chars;

use num_bigint::BigInt;

use crate::{ErrorKind, SyntaxError, text_range};

/// As many as always fit in the 2²² bits of an `Int`.
pub(crate) const MOST_DIGITS: usize = 1_262_611;
const MOST_HEXADECIMAL_DIGITS: usize = 1 << 20;

pub(crate) fn is_hexadecimal(text: &str) -> bool {
    text.starts_with("0x") || text.starts_with("0X")
}

fn digits_and_radix(text: &str) -> (&str, u32) {
    if is_hexadecimal(text) { (&text[2..], 16) } else { (text, 10) }
}

pub(crate) fn is_int(text: &str) -> bool {
    let (digits, radix) = digits_and_radix(text);
    digits.starts_with(|c: char| c.is_digit(radix))
        && digits.chars().all(|c| c == '_' || c.is_digit(radix))
}

pub(crate) fn int(text: &str) -> Option<BigInt> {
    let (digits, radix) = digits_and_radix(text);
    if !is_int(text) || is_too_long(text) {
        return None;
    }
    from_digits(digits.replace('_', "").as_bytes(), radix)
}

/// Whether it has more digits than an `Int` has room for.
pub(crate) fn is_too_long(text: &str) -> bool {
    let (digits, radix) = digits_and_radix(text);
    let most = if radix == 16 { MOST_HEXADECIMAL_DIGITS } else { MOST_DIGITS };
    digits.len() > most && digits.bytes().filter(|it| *it != b'_').count() > most
}

/// By halves, since digit by digit takes quadratic time.
fn from_digits(digits: &[u8], radix: u32) -> Option<BigInt> {
    if digits.len() <= 4096 || radix == 16 {
        return BigInt::parse_bytes(digits, radix);
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    let scale = BigInt::from(radix).pow(low.len() as u32);
    Some(from_digits(high, radix)? * scale + from_digits(low, radix)?)
}

pub(crate) fn float(text: &str) -> Option<f64> {
    text.replace('_', "").parse().ok()
}

/// Reads a token that starts with a quote. The range of an error is relative to the token.
pub(crate) fn string(text: &str) -> Result<String, SyntaxError> {
    let offset = |rest: &Chars| text.len() - rest.as_str().len();
    let mut value = String::new();
    let mut rest = text.chars();
    rest.next();
    while let Some(c) = rest.next() {
        match c {
            '"' => return Ok(value),
            '\\' if !rest.as_str().is_empty() => {
                let start = offset(&rest) - 1;
                value
                    .push(escape(&mut rest).map_err(|kind| {
                        SyntaxError::new(kind, text_range(start..offset(&rest)))
                    })?);
            }
            _ => value.push(c),
        }
    }
    Err(match text.rmatch_indices(['“', '”']).next() {
        Some((at, quote)) => {
            SyntaxError::new(ErrorKind::CurlyQuote('”'), text_range(at..at + quote.len()))
        }
        None => SyntaxError::new(ErrorKind::UnterminatedString, text_range(0..text.len())),
    })
}

fn escape(rest: &mut Chars) -> Result<char, ErrorKind> {
    match rest.next().ok_or(ErrorKind::UnterminatedString)? {
        'n' => Ok('\n'),
        't' => Ok('\t'),
        'r' => Ok('\r'),
        '0' => Ok('\0'),
        'u' => unicode_escape(rest).ok_or(ErrorKind::MalformedUnicodeEscape),
        c @ ('\\' | '"' | '\'') => Ok(c),
        c => Err(ErrorKind::UnknownEscape(c)),
    }
}

fn unicode_escape(rest: &mut Chars) -> Option<char> {
    let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
    if !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    *rest = after.chars();
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}
