//! One machine's heap: a vector of words, filled from the bottom and freed whole.

use lazuli_term::Literal;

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
    /// Objects below the floor that were changed, and so may point above it.
    pub(crate) remembered: Vec<Value>,
    pub(crate) survivors: Vec<Value>,
}

/// Small enough for the first-level cache.
pub(crate) const SMALLEST_ALLOWANCE: usize = 4096;

/// A large vector grows by far more than usual. Untouched pages cost nothing, and moving it would
/// touch them all again.
pub(crate) fn make_room<T>(words: &mut Vec<T>, length: usize) {
    if length > words.capacity() && length > 1 << 17 {
        // If so much is refused, it grows in the usual way.
        let _ = words.try_reserve_exact((16 * length).min(length + (1 << 29)) - words.len());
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
    }

    pub(crate) fn bytes(&self) -> usize {
        (self.top + self.remembered.len()) * size_of::<Value>() + self.blob_bytes
    }

    pub(crate) fn reserve(&mut self, words: usize) {
        if self.top + words > self.words.len() {
            let slack = (self.words.len() / 16).max(256);
            self.resize(self.top + words + slack);
        }
    }

    pub(crate) fn resize(&mut self, words: usize) {
        make_room(&mut self.words, words);
        self.words.resize(words, Value::NONE);
    }

    /// Never collects, so the caller's values stay valid.
    pub(crate) fn allocate(&mut self, tag: Tag, info: u32, parts: &[&[Value]]) -> Value {
        let length = parts.iter().map(|part| part.len()).sum();
        self.reserve(length + 1);
        let object = Value::object(self.top);
        self.words[self.top] = Value(Header::new(tag, info, length).0);
        self.top += 1;
        for value in parts.iter().copied().flatten() {
            self.words[self.top] = *value;
            self.top += 1;
        }
        object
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
            Literal::Float(bits) => return self.allocate(Tag::FLOAT, 0, &[&[Value(*bits)]]),
            Literal::String(_) | Literal::Bytes(_) => {}
        }
        self.blob_bytes += blob_size(&literal);
        self.new_blob_bytes += blob_size(&literal);
        self.blobs.push(literal);
        self.allocate(Tag::BLOB, self.blobs.len() as u32 - 1, &[])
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
        if object.index() < self.floor.words {
            self.remembered.push(object);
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
            None => value.is_small().then(|| Literal::Int(value.as_small().into())),
            Some(Tag::FLOAT) => Some(Literal::Float(self.field(value, 0).0)),
            Some(_) => self.blob(value).cloned(),
        }
    }

    /// The constructor's number and its fields.
    pub(crate) fn as_data(&self, value: Value) -> Option<(u32, &[Value])> {
        if value.is_constructor() {
            return Some((value.index() as u32, &[]));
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
