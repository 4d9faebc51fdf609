//! One machine's heap: a vector of words, filled from the bottom and freed whole.

use lazuli_term::Literal;

use crate::link::known;
use crate::machine::Collection;
use crate::strings::{LONGEST_PACKED, TextBuffer};
use crate::value::{Header, Tag, Value};

/// How full the heap was at some moment. A collection above it moves nothing that is older,
/// so the checker can hold values in ordinary variables.
#[derive(Clone, Copy, Debug, Default)]
pub struct Watermark {
    pub(crate) words: usize,
    pub(crate) blobs: usize,
    pub(crate) remembered: usize,
    /// How many words may lie above it before the next collection.
    pub(crate) allowance: usize,
}

#[derive(Default)]
pub(crate) struct Heap {
    /// Words from `top` on are free.
    pub(crate) words: Vec<Value>,
    pub(crate) top: usize,
    /// Compiled code that would allocate past this asks the machine first.
    pub(crate) end: usize,
    pub(crate) blobs: Vec<Literal>,
    pub(crate) blob_bytes: usize,
    /// Bytes of blobs made since the last collection.
    pub(crate) new_blob_bytes: usize,
    /// Nothing below this moves while the machine runs.
    pub(crate) pinned: Watermark,
    /// What is between `pinned` and this has survived, and is left alone by most collections.
    pub(crate) floor: Watermark,
    /// When there are this many words between the two, they are collected too.
    pub(crate) most_old_words: usize,
    /// The remembered set: changed fields below the floor, which may point above it. Each is given
    /// by the address of the word before it, which for a thunk is the thunk's own.
    pub(crate) remembered: Vec<Value>,
    pub(crate) survivors: Vec<Value>,
    pub(crate) collection: Collection,
}

/// The fewest words allocated between collections. It fits well within the L2 cache.
pub(crate) const SMALLEST_ALLOWANCE: usize = 16384;

/// A large vector grows by far more than usual. Untouched pages cost nothing, and moving it would
/// touch them all again.
pub(crate) fn make_room<T>(words: &mut Vec<T>, length: usize) {
    if length > words.capacity() && length > 1 << 16 {
        // With 32 bits, it is addresses that run out.
        let room = if usize::BITS > 32 { 64 * length } else { length + length / 2 };
        // If so much is refused, it grows in the usual way.
        let _ = words.try_reserve_exact(room.min(length + (1 << 29)) - words.len());
    }
}

pub(crate) fn blob_size(blob: &Literal) -> usize {
    size_of::<Literal>()
        + match blob {
            Literal::Int(value) => value.bits() as usize / 8,
            Literal::String(text) => text.len(),
            Literal::Bytes(bytes) => bytes.len(),
            Literal::Float(_) => 0,
        }
}

impl Heap {
    pub(crate) fn watermark(&self, allowance: usize) -> Watermark {
        Watermark {
            words: self.top,
            blobs: self.blobs.len(),
            remembered: self.remembered.len(),
            allowance,
        }
    }

    pub(crate) fn pin(&mut self, mark: Watermark) {
        (self.pinned, self.floor, self.most_old_words) = (mark, mark, 0);
    }

    pub(crate) fn is_due(&self, floor: &Watermark) -> bool {
        self.top - floor.words + self.new_blob_bytes / size_of::<Value>() >= floor.allowance
            || self.collection == Collection::Always && self.top >= self.end
    }

    pub(crate) fn bytes(&self) -> usize {
        (self.top + self.remembered.len()) * size_of::<Value>() + self.blob_bytes
    }

    #[inline]
    pub(crate) fn reserve(&mut self, words: usize) {
        if self.top + words > self.end {
            let slack = if self.collection == Collection::Always {
                0
            } else {
                (self.end / 16).clamp(256, 4096)
            };
            self.resize(self.top + words + slack);
        }
    }

    /// The vector never shrinks, since growing it again would write every word.
    #[inline(never)]
    pub(crate) fn resize(&mut self, end: usize) {
        self.end = end;
        if end > self.words.len() {
            make_room(&mut self.words, end);
            self.words.resize(end, Value::NONE);
        }
    }

    /// Never collects, so the caller's values stay valid.
    #[inline(always)]
    pub(crate) fn allocate(&mut self, tag: Tag, info: u32, parts: &[&[Value]]) -> Value {
        let length = parts.iter().map(|part| part.len()).sum();
        self.reserve(length + 1);
        let (object, words) = (Value::object(self.top), &mut self.words[self.top..][..=length]);
        words[0] = Value(Header::new(tag, info, length).0);
        let mut next = 1;
        for part in parts {
            for value in *part {
                words[next] = *value;
                next += 1;
            }
        }
        self.top += next;
        object
    }

    pub(crate) fn list(&mut self, elements: impl ExactSizeIterator<Item = Value>) -> Value {
        let (first, end) = (self.top, self.top + 3 * elements.len());
        self.reserve(end - first);
        let (header, nil) =
            (Value(Header::new(Tag::DATA, known::CONS, 2).0), Value::constructor(known::NIL));
        for element in elements {
            let next = self.top + 3;
            let tail = if next < end { Value::object(next) } else { nil };
            self.words[self.top..next].copy_from_slice(&[header, element, tail]);
            self.top = next;
        }
        if first < end { Value::object(first) } else { nil }
    }

    pub(crate) fn filled_array(&mut self, length: usize, element: Value) -> Value {
        self.reserve(length + 1);
        let array = Value::object(self.top);
        self.set_header(array, Header::new(Tag::ARRAY, 0, length));
        self.words[self.top + 1..][..length].fill(element);
        self.top += length + 1;
        array
    }

    pub(crate) fn thunk(&mut self, unit: u32, captures: &[Value]) -> Value {
        self.allocate(
            Tag::THUNK,
            unit,
            &[if captures.is_empty() { &[Value::NONE] } else { captures }],
        )
    }

    pub(crate) fn literal(&mut self, literal: Literal) -> Value {
        match &literal {
            Literal::Int(value) => {
                if let Some(small) = i64::try_from(value).ok().and_then(Value::try_small) {
                    return small;
                }
            }
            Literal::Float(bits) => return self.float(f64::from_bits(*bits)),
            Literal::String(text) if text.len() <= LONGEST_PACKED => {
                return self.packed(text.as_bytes());
            }
            Literal::String(_) | Literal::Bytes(_) => {}
        }
        self.blob_bytes += blob_size(&literal);
        self.new_blob_bytes += blob_size(&literal);
        self.blobs.push(literal);
        self.allocate(Tag::BLOB, self.blobs.len() as u32 - 1, &[])
    }

    pub(crate) fn float(&mut self, value: f64) -> Value {
        self.allocate(Tag::FLOAT, 0, &[&[Value(value.to_bits())]])
    }

    pub(crate) fn as_float(&self, value: Value) -> Option<f64> {
        (self.tag(value)? == Tag::FLOAT).then(|| f64::from_bits(self.field(value, 0).0))
    }

    pub(crate) fn header(&self, object: Value) -> Header {
        Header(self.words[object.index()].0)
    }

    pub(crate) fn set_header(&mut self, object: Value, header: Header) {
        self.words[object.index()] = Value(header.0);
    }

    /// `None` for a value that is not an object.
    pub(crate) fn tag(&self, value: Value) -> Option<Tag> {
        value.is_object().then(|| self.header(value).tag())
    }

    pub(crate) fn fields(&self, object: Value) -> &[Value] {
        &self.words[object.index() + 1..][..self.header(object).length()]
    }

    pub(crate) fn field(&self, object: Value, field: usize) -> Value {
        self.words[object.index() + 1 + field]
    }

    pub(crate) fn set_field(&mut self, object: Value, field: usize, value: Value) {
        self.words[object.index() + 1 + field] = value;
        if object.index() < self.floor.words && value.is_object() {
            self.remembered.push(Value::object(object.index() + field));
        }
    }

    /// Overwrites a thunk with a pointer to `value`.
    pub(crate) fn update(&mut self, thunk: Value, value: Value) {
        self.set_header(thunk, Header::new(Tag::INDIRECTION, 0, 1));
        self.set_field(thunk, 0, value);
    }

    /// Skips what only stands for another value.
    pub(crate) fn follow(&self, mut value: Value) -> Value {
        while matches!(self.tag(value), Some(Tag::INDIRECTION | Tag::OPENED)) {
            value = self.field(value, 0);
        }
        value
    }

    pub(crate) fn is_evaluated(&self, value: Value) -> bool {
        self.tag(value).is_none_or(Tag::is_evaluated)
    }

    pub(crate) fn blob(&self, value: Value) -> Option<&Literal> {
        (self.tag(value)? == Tag::BLOB).then(|| &self.blobs[self.header(value).info() as usize])
    }

    pub(crate) fn as_literal(&self, value: Value) -> Option<Literal> {
        match self.tag(value) {
            None if value.is_small() => Some(Literal::Int(value.as_small().into())),
            None | Some(Tag::TEXT | Tag::ROPE) => {
                Some(Literal::String(self.text(value, &mut TextBuffer::new())?.into()))
            }
            Some(Tag::FLOAT) => Some(Literal::Float(self.field(value, 0).0)),
            Some(_) => self.blob(value).cloned(),
        }
    }

    /// The constructor's number and its fields.
    pub(crate) fn as_data(&self, value: Value) -> Option<(u32, &[Value])> {
        if value.is_constructor() {
            return Some((value.as_constructor(), &[]));
        }
        (self.tag(value)? == Tag::DATA).then(|| (self.header(value).info(), self.fields(value)))
    }

    pub(crate) fn data(&mut self, constructor: u32, fields: &[Value]) -> Value {
        match fields {
            [] => Value::constructor(constructor),
            _ => self.allocate(Tag::DATA, constructor, &[fields]),
        }
    }

    /// A function or partial application, as its function object and the arguments it has.
    pub(crate) fn as_function(&self, value: Value) -> Option<(Value, &[Value])> {
        match self.tag(value)? {
            Tag::FUNCTION => Some((value, &[])),
            Tag::PARTIAL => Some((self.field(value, 0), &self.fields(value)[1..])),
            _ => None,
        }
    }
}
