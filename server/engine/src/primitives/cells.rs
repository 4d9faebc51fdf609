//! Arrays that are changed in place, for the prelude's `runST`.
//!
//! Its interpreter sequences these by matches and never delays one, so each happens once and in
//! order. A state reads back with each array as a `let`, which a resumed machine builds anew.

use lazuli_term::Prim;

use super::{Outcome, Refusal};
use crate::halt::Failure;
use crate::link::known::{self, boolean};
use crate::machine::Machine;
use crate::stuck::Blocker;
use crate::value::{Header, Tag, Value};

impl Machine<'_> {
    /// An element is passed in a `just`, since a primitive would evaluate it.
    #[inline]
    pub(super) fn on_cells(&mut self, prim: Prim, operands: &[Value]) -> Outcome {
        let content = |boxed: Value| match self.heap.as_data(boxed) {
            Some((known::JUST, &[content])) => Ok(content),
            _ => Err(Refusal::Operands),
        };
        Ok(match (prim, operands) {
            // Beside an unknown, the arms of a stuck match are evaluated too, each from the same state.
            (Prim::CanMutate, _) => boolean(!self.is_open()),
            _ if self.defers_failures() => return Err(Refusal::Stuck(Blocker::Rigid)),
            (Prim::ReadCell, &[cells, index]) => {
                let cells = self.array(cells)?;
                let content = cells[self.index(index, cells.len(), 0)?];
                self.maybe(Some(content))
            }
            (Prim::WriteCell, &[cells, index, boxed]) => {
                let (index, content) =
                    (self.index(index, self.array(cells)?.len(), 0)?, content(boxed)?);
                self.heap.set_field(cells, index, content);
                Value::constructor(known::UNIT)
            }
            (Prim::NewCells, &[length, boxed]) => {
                let (length, content) =
                    (self.index(length, Header::MOST_FIELDS, 0)?, content(boxed)?);
                if length > self.room_for(size_of::<Value>()) {
                    return Err(Failure::NoRoom.into());
                }
                self.charge(length * size_of::<Value>());
                self.heap.filled_array(length, content)
            }
            (Prim::CopyCells, &[cells]) => {
                let elements = self.array(cells)?.to_vec();
                self.charge(size_of_val(&elements[..]));
                self.heap.allocate(Tag::ARRAY, 0, &[&elements])
            }
            _ => return Err(Refusal::Operands),
        })
    }
}
