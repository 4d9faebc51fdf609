//! Primitives on strings. A character is what a reader sees as one: a grapheme cluster.

use std::sync::Arc;

use lazuli_term::{Literal, Prim};
use num_bigint::BigInt;
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

use super::{Outcome, Refusal, boolean};
use crate::halt::Failure;
use crate::machine::Machine;
use crate::value::Value;

pub(super) const MOST_BYTES: usize = 1 << 26;

/// A short string in a list, with its cell.
const BYTES_A_PIECE: usize = 96;
const BYTES_A_CELL: usize = 32;

/// Parsing digits takes quadratic time.
const MOST_DIGITS: usize = 100_000;

pub(super) fn fits(bytes: usize) -> Outcome<()> {
    if bytes > MOST_BYTES {
        Err(Failure::TextTooLarge { most_bytes: MOST_BYTES }.into())
    } else {
        Ok(())
    }
}

impl Machine<'_> {
    pub(super) fn text(&self, value: Value) -> Outcome<Arc<str>> {
        match self.heap.blob(self.unfolded(value)) {
            Some(Literal::String(text)) => Ok(text.clone()),
            _ => Err(Refusal::Operands),
        }
    }

    pub(crate) fn string(&mut self, text: &str) -> Value {
        self.heap.literal(Literal::String(text.into()))
    }

    pub(super) fn checked_string(&mut self, text: &str) -> Outcome {
        fits(text.len())?;
        Ok(self.string(text))
    }

    fn strings<'t>(&mut self, mut texts: impl Iterator<Item = &'t str>) -> Outcome {
        let pieces: Vec<&str> = texts.by_ref().take(self.room_for(BYTES_A_PIECE)).collect();
        if texts.next().is_some() {
            return Err(Failure::NoRoom.into());
        }
        let elements: Vec<Value> = pieces.into_iter().map(|text| self.string(text)).collect();
        Ok(self.list(&elements))
    }

    pub(super) fn textual(&mut self, prim: Prim, operands: &[Value]) -> Outcome {
        match (prim, operands) {
            (Prim::FromCodePoint, &[code]) if code.is_small() => {
                let character = u32::try_from(code.as_small()).ok().and_then(char::from_u32);
                let text = character.map(|it| self.string(it.encode_utf8(&mut [0; 4])));
                Ok(self.maybe(text))
            }
            (Prim::Join, &[separator, list]) => {
                let separator = self.text(separator)?;
                let pieces = self.elements(list)?.into_iter();
                let pieces = pieces.map(|it| self.text(self.forced_part(it)?));
                let pieces = pieces.collect::<Outcome<Vec<_>>>()?;
                fits(pieces.iter().map(|piece| piece.len() + separator.len()).sum())?;
                Ok(self.string(&pieces.join(&separator)))
            }
            (Prim::Concat, &[left, right]) => match (self.heap.blob(left), self.heap.blob(right)) {
                (Some(Literal::Bytes(left)), Some(Literal::Bytes(right))) => {
                    fits(left.len() + right.len())?;
                    Ok(self.heap.literal(Literal::Bytes([&**left, &**right].concat().into())))
                }
                _ => self.on_two(prim, &self.text(left)?, &self.text(right)?),
            },
            (_, &[first, second]) => self.on_two(prim, &self.text(first)?, &self.text(second)?),
            (_, &[only]) => self.on_one(prim, &self.text(only)?),
            _ => Err(Refusal::Operands),
        }
    }

    fn on_one(&mut self, prim: Prim, text: &str) -> Outcome {
        // A letter keeps its accents, which are not letters themselves.
        let all = |test: fn(char) -> bool| {
            boolean(!text.is_empty() && text.graphemes(true).all(|it| it.starts_with(test)))
        };
        Ok(match prim {
            Prim::Fail => return Err(Failure::Raised(text.to_owned()).into()),
            Prim::StringLength => Value::small(text.graphemes(true).count() as i64),
            Prim::Characters => self.strings(text.graphemes(true))?,
            Prim::CodePoints if text.chars().count() > self.room_for(BYTES_A_CELL) => {
                return Err(Failure::NoRoom.into());
            }
            Prim::CodePoints => {
                let codes = text.chars().map(|it| Value::small(u32::from(it).into()));
                self.list(&codes.collect::<Vec<_>>())
            }
            Prim::ToUpper => self.checked_string(&text.to_uppercase())?,
            Prim::ToLower => self.checked_string(&text.to_lowercase())?,
            Prim::Normalize => self.checked_string(&text.nfc().collect::<String>())?,
            Prim::Trim => self.string(text.trim()),
            Prim::Words => self.strings(text.split_whitespace())?,
            Prim::UnicodeWords => self.strings(text.unicode_words())?,
            Prim::Lines => self.strings(text.lines().flat_map(|line| line.split('\r')))?,
            Prim::IsLetter => all(char::is_alphabetic),
            Prim::IsDigit => all(|it| it.is_ascii_digit()),
            Prim::IsSpace => all(char::is_whitespace),
            Prim::ReadInt => {
                let digits = Some(text.trim()).filter(|it| it.len() <= MOST_DIGITS);
                // An `_` may stand between two digits.
                let digits = digits.filter(|it| !it.ends_with('_') && !it.contains("__"));
                let value = digits.and_then(|it| it.parse::<BigInt>().ok());
                let value = value.map(|it| self.heap.literal(Literal::Int(it)));
                self.maybe(value)
            }
            Prim::ReadFloat => {
                let value = text.trim().parse::<f64>().ok();
                let value = value.map(|it| self.heap.literal(Literal::Float(it.to_bits())));
                self.maybe(value)
            }
            _ => return Err(Refusal::Operands),
        })
    }

    fn on_two(&mut self, prim: Prim, first: &str, second: &str) -> Outcome {
        Ok(match prim {
            Prim::Concat => {
                fits(first.len() + second.len())?;
                self.string(&[first, second].concat())
            }
            Prim::SplitOn if first.is_empty() => self.strings(second.graphemes(true))?,
            Prim::SplitOn => self.strings(second.split(first))?,
            Prim::Contains => boolean(second.contains(first)),
            Prim::StartsWith => boolean(second.starts_with(first)),
            Prim::EndsWith => boolean(second.ends_with(first)),
            _ => return Err(Refusal::Operands),
        })
    }
}
