//! The spelling of literals.

use std::fmt::Write;

use num_bigint::BigInt;

/// A string literal with this content.
pub fn quoted(content: &str) -> String {
    let mut text = String::with_capacity(content.len() + 2);
    text.push('"');
    for character in content.chars() {
        match character {
            '"' => text.push_str("\\\""),
            '\\' => text.push_str("\\\\"),
            '\n' => text.push_str("\\n"),
            '\r' => text.push_str("\\r"),
            '\t' => text.push_str("\\t"),
            _ if character.is_control() || matches!(character, '\u{2028}' | '\u{2029}') => {
                let _ = write!(text, "\\u{{{:x}}}", u32::from(character));
            }
            _ => text.push(character),
        }
    }
    text.push('"');
    text
}

/// The shortest numeral that reads back as `value`, or the prelude's name for it.
pub fn float(value: f64) -> String {
    match value {
        _ if value.is_nan() => "nan".to_owned(),
        f64::INFINITY => "infinity".to_owned(),
        f64::NEG_INFINITY => "-infinity".to_owned(),
        _ => format!("{value:?}"),
    }
}

/// The digits of `value`. If more than `limit` would be cut anyway, only a few more are worked out.
pub(super) fn integer(value: &BigInt, limit: Option<usize>) -> String {
    let fewest_digits =
        (value.bits().saturating_sub(1) as f64 * std::f64::consts::LOG10_2) as usize;
    match limit.and_then(|limit| fewest_digits.checked_sub(limit + 2)) {
        Some(hidden) => (value / BigInt::from(10).pow(hidden as u32)).to_string(),
        None => value.to_string(),
    }
}
