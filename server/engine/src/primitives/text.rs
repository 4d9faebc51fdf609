//! Primitives on strings. A character is what a reader sees as one: a grapheme cluster.

use lazuli_term::{Literal, Prim};
use num_bigint::BigInt;
use smallvec::SmallVec;
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

use super::forced::Forced;
use super::{Outcome, Refusal};
use crate::halt::Failure;
use crate::link::known::boolean;
use crate::machine::Machine;
use crate::strings::{LONGEST_PACKED, TextBuffer};
use crate::value::Value;

pub(super) const MOST_BYTES: usize = 1 << 26;

/// A short string in a list, with its cell.
const BYTES_A_PIECE: usize = 96;
const BYTES_A_CELL: usize = 32;

/// What a primitive on strings costs, however short they are.
const STEPS_TO_BEGIN: u64 = 3;

/// How deep `has_affix` descends into a rope. The rest is flattened, to speed up the next search.
const DEEPEST_AFFIX: usize = 16;

/// Parsing digits takes quadratic time.
const MOST_DIGITS: usize = 100_000;

pub(super) fn fits(bytes: usize) -> Outcome<()> {
    if bytes > MOST_BYTES {
        Err(Failure::TextTooLarge { most_bytes: MOST_BYTES }.into())
    } else {
        Ok(())
    }
}

/// In ASCII each byte is a character, but for the line ending `\r\n`.
fn characters(text: &str) -> impl Iterator<Item = &str> {
    let is_simple = text.bytes().all(|it| it.is_ascii() && it != b'\r');
    let (mut places, mut clusters) = (0..text.len(), (!is_simple).then(|| text.graphemes(true)));
    std::iter::from_fn(move || match &mut clusters {
        Some(clusters) => clusters.next(),
        None => places.next().map(|place| &text[place..=place]),
    })
}

impl Machine<'_> {
    pub(super) fn text<'b>(
        &mut self,
        value: Value,
        buffer: &'b mut TextBuffer,
    ) -> Outcome<&'b str> {
        let value = self.heap.flattened(value);
        let text = self.heap.text(value, buffer).ok_or(Refusal::Operands)?;
        self.charge(text.len());
        Ok(text)
    }

    /// A rope in one piece. It costs steps only the first time.
    pub(super) fn flattened(&mut self, value: Value) -> Value {
        if self.heap.halves(value).is_some() {
            self.charge(self.heap.text_length(value).unwrap_or(0));
        }
        self.heap.flattened(value)
    }

    /// `startsWith` and `endsWith`, which look at no more of a rope than they must.
    fn has_affix(&mut self, prim: Prim, affix: Value, mut whole: Value) -> Outcome {
        let [first, second] = &mut [TextBuffer::new(), TextBuffer::new()];
        let affix = self.text(affix, first)?;
        let side = usize::from(prim == Prim::EndsWith);
        for _ in 0..DEEPEST_AFFIX {
            match self.heap.halves(whole).map(|halves| halves[side]) {
                Some(half) if self.heap.text_length(half) >= Some(affix.len()) => whole = half,
                _ => break,
            }
        }
        let whole = self.flattened(whole);
        let text = self.heap.text(whole, second).ok_or(Refusal::Operands)?;
        Ok(boolean(if prim == Prim::EndsWith {
            text.ends_with(affix)
        } else {
            text.starts_with(affix)
        }))
    }

    #[inline]
    fn string(&mut self, text: &str) -> Value {
        let value = self.heap.string(text);
        if value.is_object() {
            self.charge(BYTES_A_PIECE + text.len());
        }
        value
    }

    pub(super) fn checked_string(&mut self, text: &str) -> Outcome {
        fits(text.len())?;
        Ok(self.string(text))
    }

    fn strings<'t>(&mut self, texts: impl Iterator<Item = &'t str>) -> Outcome {
        let (mut elements, most) = (SmallVec::<[Value; 16]>::new(), self.room_for(BYTES_A_PIECE));
        for text in texts {
            if elements.len() == most {
                return Err(Failure::NoRoom.into());
            }
            elements.push(self.string(text));
        }
        Ok(self.list(&elements))
    }

    #[inline]
    pub(super) fn textual(&mut self, prim: Prim, operands: &[Value]) -> Outcome {
        self.steps += STEPS_TO_BEGIN;
        let buffer = &mut TextBuffer::new();
        match (prim, operands) {
            (Prim::FromCodePoint, &[code]) => {
                let code = self.integer(code).ok_or(Refusal::Operands)?;
                let character = u32::try_from(&*code).ok().and_then(char::from_u32);
                let text = character.map(|it| self.string(it.encode_utf8(&mut [0; 4])));
                Ok(self.maybe(text))
            }
            (Prim::Join, &[separator, list]) => {
                let (separator, pieces) =
                    (self.text(separator, buffer)?, self.elements(list, Forced::Elements)?);
                fits(self.length_of(&pieces)? + separator.len().saturating_mul(pieces.len()))?;
                Ok(self.string(&self.heap.joined(&pieces, separator).ok_or(Refusal::Operands)?))
            }
            (Prim::Concat, &[left, right]) => match (self.heap.blob(left), self.heap.blob(right)) {
                (Some(Literal::Bytes(left)), Some(Literal::Bytes(right))) => {
                    fits(left.len() + right.len())?;
                    Ok(self.new_bytes([&**left, &**right].concat().into()))
                }
                _ => {
                    let length = self.length_of(operands)?;
                    fits(length)?;
                    Ok(self.heap.append(left, right, length))
                }
            },
            (Prim::StartsWith | Prim::EndsWith, &[affix, whole]) => {
                self.has_affix(prim, affix, whole)
            }
            (_, &[first, second]) => {
                let other = &mut TextBuffer::new();
                let (first, second) = (self.text(first, buffer)?, self.text(second, other)?);
                self.on_two(prim, first, second)
            }
            (_, &[only]) => {
                if let Some(value) = self.on_simple_text(prim, only) {
                    return Ok(value);
                }
                let text = self.text(only, buffer)?;
                self.on_one(prim, text)
            }
            _ => Err(Refusal::Operands),
        }
    }

    fn length_of(&self, strings: &[Value]) -> Outcome<usize> {
        strings.iter().map(|it| self.heap.text_length(*it).ok_or(Refusal::Operands)).sum()
    }

    /// [`Self::on_one`] for the commonest questions about a word or a character.
    #[inline]
    fn on_simple_text(&mut self, prim: Prim, text: Value) -> Option<Value> {
        let buffer = &mut TextBuffer::new();
        let bytes = self.heap.simple_text(text, buffer)?;
        let all = |test: fn(&u8) -> bool| boolean(!bytes.is_empty() && bytes.iter().all(test));
        let value = match prim {
            Prim::StringLength => Value::small(bytes.len() as i64),
            Prim::IsLetter => all(u8::is_ascii_alphabetic),
            Prim::IsDigit => all(u8::is_ascii_digit),
            Prim::IsSpace => all(|it| char::from(*it).is_whitespace()),
            Prim::Characters => self.heap.list(bytes.iter().map(|it| Value::short_text(&[*it]))),
            Prim::CodePoints => self.heap.list(bytes.iter().map(|it| Value::small((*it).into()))),
            _ => return None,
        };
        self.charge(4 * bytes.len());
        Some(value)
    }

    #[inline(never)]
    fn on_one(&mut self, prim: Prim, text: &str) -> Outcome {
        // A letter keeps its accents, which are not letters themselves.
        let all = |test: fn(char) -> bool| {
            boolean(!text.is_empty() && characters(text).all(|it| it.starts_with(test)))
        };
        Ok(match prim {
            Prim::Fail => return Err(Failure::Raised(text.to_owned()).into()),
            Prim::StringLength => Value::small(characters(text).count() as i64),
            Prim::Characters => self.strings(characters(text))?,
            Prim::CodePoints if text.chars().count() > self.room_for(BYTES_A_CELL) => {
                return Err(Failure::NoRoom.into());
            }
            Prim::CodePoints => {
                let codes = text.chars().map(|it| Value::small(u32::from(it).into()));
                self.list(&codes.collect::<SmallVec<[_; 16]>>())
            }
            Prim::ToUpper | Prim::ToLower if text.len() <= LONGEST_PACKED && text.is_ascii() => {
                let mut bytes = SmallVec::<[u8; 64]>::from_slice(text.as_bytes());
                if prim == Prim::ToUpper {
                    bytes.make_ascii_uppercase();
                } else {
                    bytes.make_ascii_lowercase();
                }
                self.string(str::from_utf8(&bytes).map_err(|_| Refusal::Operands)?)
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
            Prim::ReadInt if let Some(small) = text.parse().ok().and_then(Value::try_small) => {
                self.maybe(Some(small))
            }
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
            Prim::SplitOn if first.is_empty() => self.strings(characters(second))?,
            Prim::SplitOn => self.strings(second.split(first))?,
            Prim::Contains => boolean(second.contains(first)),
            _ => return Err(Refusal::Operands),
        })
    }
}
