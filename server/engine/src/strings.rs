//! The forms of a string. By its length it is a word, a few words in the heap, or a blob, and a long
//! one may also be a rope of two others.

use std::cmp::Ordering;
use std::sync::Arc;

use lazuli_term::Literal;

use crate::heap::Heap;
use crate::value::{Header, LONGEST_SHORT_TEXT, Tag, Value};

const MOST_WORDS: usize = 8;
pub(crate) const LONGEST_PACKED: usize = MOST_WORDS * LONGEST_SHORT_TEXT;

/// Holds a string while a primitive reads it, and goes on allocating.
pub(crate) struct TextBuffer {
    /// With room to write the last word whole.
    bytes: [u8; LONGEST_PACKED + 8],
    length: usize,
    long: Option<Arc<str>>,
}

impl TextBuffer {
    pub(crate) fn new() -> Self {
        Self { bytes: [0; _], length: 0, long: None }
    }

    #[inline]
    fn push(&mut self, words: &[Value]) -> &[u8] {
        for word in words {
            self.bytes[self.length..][..8].copy_from_slice(&word.0.to_be_bytes());
            self.length += word.short_length();
        }
        &self.bytes[..self.length]
    }
}

impl Heap {
    #[inline]
    pub(crate) fn string(&mut self, text: &str) -> Value {
        if text.len() <= LONGEST_PACKED {
            self.packed(text.as_bytes())
        } else {
            self.literal(Literal::String(text.into()))
        }
    }

    /// At most [`LONGEST_PACKED`] bytes of UTF-8.
    #[inline]
    pub(crate) fn packed(&mut self, bytes: &[u8]) -> Value {
        if bytes.len() <= LONGEST_SHORT_TEXT {
            return Value::short_text(bytes);
        }
        let chunks = bytes.chunks(LONGEST_SHORT_TEXT);
        let (text, count) = (Value::object(self.top), chunks.len());
        self.reserve(count + 1);
        self.set_header(text, Header::new(Tag::TEXT, bytes.len() as u32, count));
        for (word, chunk) in self.words[self.top + 1..].iter_mut().zip(chunks) {
            *word = Value::short_text(chunk);
        }
        self.top += count + 1;
        text
    }

    /// Those of a string that is no blob and no rope.
    #[inline]
    pub(crate) fn words_of<'a>(&'a self, value: &'a Value) -> Option<&'a [Value]> {
        match self.tag(*value) {
            Some(tag) => (tag == Tag::TEXT).then(|| self.fields(*value)),
            None => value.is_short_text().then(|| std::slice::from_ref(value)),
        }
    }

    /// In bytes. `None` unless it is a string.
    #[inline]
    pub(crate) fn text_length(&self, value: Value) -> Option<usize> {
        match self.tag(value) {
            None => value.is_short_text().then(|| value.short_length()),
            Some(Tag::TEXT | Tag::ROPE) => Some(self.header(value).info() as usize),
            Some(_) => self.long_text(value).map(|it| it.len()),
        }
    }

    fn long_text(&self, value: Value) -> Option<&Arc<str>> {
        if let Literal::String(text) = self.blob(value)? { Some(text) } else { None }
    }

    /// The bytes of a packed string in which each is one character. That is ASCII without `\r\n`.
    #[inline]
    pub(crate) fn simple_text<'b>(
        &self,
        value: Value,
        buffer: &'b mut TextBuffer,
    ) -> Option<&'b [u8]> {
        Some(buffer.push(self.words_of(&value)?))
            .filter(|bytes| bytes.iter().all(|it| it.is_ascii() && *it != b'\r'))
    }

    pub(crate) fn text<'b>(&self, value: Value, buffer: &'b mut TextBuffer) -> Option<&'b str> {
        if let Some(words) = self.words_of(&value) {
            return str::from_utf8(buffer.push(words)).ok();
        }
        buffer.long =
            self.long_text(value).cloned().or_else(|| Some(self.joined(&[value], "")?.into()));
        buffer.long.as_deref()
    }

    /// `None` for a rope, and for anything but two strings.
    #[inline]
    pub(crate) fn compare_texts(&self, left: Value, right: Value) -> Option<Ordering> {
        let [first, second] = &mut [TextBuffer::new(), TextBuffer::new()];
        Some(self.piece(left, first)?.cmp(self.piece(right, second)?))
    }

    /// The bytes of a string that is no rope.
    #[inline]
    fn piece<'a>(&'a self, value: Value, buffer: &'a mut TextBuffer) -> Option<&'a [u8]> {
        buffer.length = 0;
        match self.words_of(&value) {
            Some(words) => Some(buffer.push(words)),
            None => self.long_text(value).map(|it| it.as_bytes()),
        }
    }

    /// `None` unless all are strings.
    pub(crate) fn joined(&self, parts: &[Value], separator: &str) -> Option<String> {
        let length: Option<usize> = parts.iter().map(|it| self.text_length(*it)).sum();
        let mut bytes = Vec::with_capacity(length? + parts.len() * separator.len());
        let (mut later, mut buffer) = (Vec::new(), TextBuffer::new());
        for (place, part) in parts.iter().enumerate() {
            if place > 0 {
                bytes.extend_from_slice(separator.as_bytes());
            }
            let mut next = Some(*part);
            while let Some(part) = next {
                next = if self.tag(part) == Some(Tag::ROPE) {
                    later.push(self.field(part, 1));
                    Some(self.field(part, 0))
                } else {
                    bytes.extend_from_slice(self.piece(part, &mut buffer)?);
                    later.pop()
                };
            }
        }
        String::from_utf8(bytes).ok()
    }

    /// Two strings that have `length` bytes together.
    #[inline]
    pub(crate) fn append(&mut self, left: Value, right: Value, length: usize) -> Value {
        if length <= LONGEST_SHORT_TEXT && left.is_short_text() && right.is_short_text() {
            return left.followed_by(right);
        }
        if let (..=LONGEST_PACKED, Some(left), Some(right)) =
            (length, self.words_of(&left), self.words_of(&right))
        {
            let mut buffer = TextBuffer::new();
            buffer.push(left);
            return self.packed(buffer.push(right));
        }
        match self.text_length(left) {
            Some(0) => right,
            Some(all) if all == length => left,
            _ => self.allocate(Tag::ROPE, length as u32, &[&[left, right]]),
        }
    }

    /// Those of a rope that is not yet in one piece.
    #[inline]
    pub(crate) fn halves(&self, value: Value) -> Option<[Value; 2]> {
        let is_split =
            self.tag(value) == Some(Tag::ROPE) && self.field(value, 1) != Value::short_text(&[]);
        is_split.then(|| [self.field(value, 0), self.field(value, 1)])
    }

    /// A rope as one piece, which it keeps. Any other value is left alone.
    #[inline]
    pub(crate) fn flattened(&mut self, value: Value) -> Value {
        if self.tag(value) != Some(Tag::ROPE) {
            return value;
        }
        if self.halves(value).is_some() {
            let whole = self.string(&self.joined(&[value], "").unwrap_or_default());
            self.set_field(value, 0, whole);
            self.set_field(value, 1, Value::short_text(&[]));
        }
        self.field(value, 0)
    }
}
