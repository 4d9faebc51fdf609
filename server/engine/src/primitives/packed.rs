//! Primitives on byte strings and on arrays, which are indexed in constant time.

use std::sync::Arc;

use lazuli_term::{Literal, Prim};

use super::forced::Forced;
use super::{Outcome, Refusal};
use crate::halt::Failure;
use crate::machine::Machine;
use crate::strings::TextBuffer;
use crate::value::{Tag, Value};

impl Machine<'_> {
    pub(super) fn packed(&mut self, prim: Prim, operands: &[Value]) -> Outcome {
        Ok(match (prim, operands) {
            (Prim::Encode, &[text]) => {
                let bytes = self.text(text, &mut TextBuffer::new())?.as_bytes().into();
                self.new_bytes(bytes)
            }
            (Prim::Decode, &[bytes]) => {
                let bytes = self.bytes_of(bytes)?;
                self.charge(bytes.len());
                let text = str::from_utf8(&bytes).ok().map(|it| self.heap.string(it));
                self.maybe(text)
            }
            (Prim::Pack, &[list]) => {
                let bytes = self.elements(list, Forced::Elements)?.into_iter().map(|element| {
                    let byte = if element.is_small() {
                        u8::try_from(element.as_small()).ok()
                    } else {
                        None
                    };
                    let message =
                        || format!("{} is not a byte, from 0 to 255", self.describe(element));
                    byte.ok_or_else(|| Failure::Raised(message()))
                });
                let bytes = bytes.collect::<Result<_, _>>()?;
                self.new_bytes(bytes)
            }
            (Prim::BytesLength, &[bytes]) => Value::small(self.bytes_of(bytes)?.len() as i64),
            (Prim::ByteAt, &[bytes, index]) => {
                let bytes = self.bytes_of(bytes)?;
                Value::small(bytes[self.index(index, bytes.len(), 0)?].into())
            }
            (Prim::BytesSlice, &[bytes, start, end]) => {
                let bytes = self.bytes_of(bytes)?;
                let (start, end) =
                    (self.index(start, bytes.len(), 1)?, self.index(end, bytes.len(), 1)?);
                self.new_bytes(bytes[start..end.max(start)].into())
            }
            // The length comes first because counting evaluates the cells.
            (Prim::ArrayFromList, &[_, list]) => {
                let elements = self.elements(list, Forced::Spine)?;
                self.heap.allocate(Tag::ARRAY, 0, &[&elements])
            }
            (Prim::ArrayLength, &[array]) => Value::small(self.array(array)?.len() as i64),
            (Prim::ArrayAt, &[array, index]) => {
                let elements = self.array(array)?;
                elements[self.index(index, elements.len(), 0)?]
            }
            (Prim::ArraySet, &[array, index, element]) => {
                let mut elements = self.array(array)?.to_vec();
                let index = self.index(index, elements.len(), 0)?;
                elements[index] = element;
                self.charge(size_of_val(&elements[..]));
                self.heap.allocate(Tag::ARRAY, 0, &[&elements])
            }
            _ => return Err(Refusal::Operands),
        })
    }

    pub(super) fn new_bytes(&mut self, bytes: Arc<[u8]>) -> Value {
        self.charge(size_of::<Literal>() + bytes.len());
        self.heap.literal(Literal::Bytes(bytes))
    }

    fn bytes_of(&self, value: Value) -> Outcome<Arc<[u8]>> {
        match self.heap.blob(value) {
            Some(Literal::Bytes(bytes)) => Ok(bytes.clone()),
            _ => Err(Refusal::Operands),
        }
    }

    pub(super) fn array(&self, value: Value) -> Outcome<&[Value]> {
        let is_array = self.heap.tag(value) == Some(Tag::ARRAY);
        if is_array { Ok(self.heap.fields(value)) } else { Err(Refusal::Operands) }
    }

    /// An index below `length + beyond`.
    #[inline]
    pub(super) fn index(&self, index: Value, length: usize, beyond: usize) -> Outcome<usize> {
        if !index.is_small() && self.integer(index).is_none() {
            return Err(Refusal::Operands);
        }
        let place = usize::try_from(index.as_small())
            .ok()
            .filter(|place| index.is_small() && *place < length + beyond);
        place.ok_or_else(|| Failure::OutOfRange { index: self.describe(index), length }.into())
    }
}
