//! `show`. A value may share its parts, so its text can be far larger than it is.
//!
//! Values that the checker takes to be equal must have one text, or a proof could tell them apart.
//! So all functions look alike, and `show` waits for any part that is not known.

use lazuli_term::Literal;
use lazuli_term::graph::Sharing;
use lazuli_term::print::{Options, print};

use super::Outcome;
use super::text::{MOST_BYTES, fits};
use crate::halt::Failure;
use crate::machine::Machine;
use crate::read_back::Reading;
use crate::value::Value;

/// What it takes to read back and print one constructor or literal.
const BYTES_A_PART: usize = 256;
const STEPS_A_PART: u64 = 100;
const STEPS_A_NUMERAL: u64 = 8;

/// Room enough that no part is shown with `let`, which would tell how the value is shared.
const NODES_A_PART: u64 = 1 << 16;

/// Writing out a large number takes more than linear time. This is enough for two of the largest.
const MOST_STEPS_ON_DIGITS: u64 = 2 << 24;

impl Machine<'_> {
    pub(super) fn show(&mut self, value: Value) -> Outcome {
        if value.is_small() {
            self.steps += STEPS_A_NUMERAL;
            return Ok(self.heap.string(itoa::Buffer::new().format(value.as_small())));
        }
        let parts = self.measure(value)?;
        let sharing = Sharing::ExpandUpTo(NODES_A_PART * (parts as u64 + 1));
        let reading = Reading { hides_functions: true, ..Reading::new(sharing, usize::MAX) };
        let term = self.read_back(value, reading);
        let text = print(&term, &[], Options::cut_at(MOST_BYTES + 1));
        self.checked_string(&text)
    }

    /// Counts the parts that the text will have, and charges for them.
    fn measure(&mut self, value: Value) -> Outcome<usize> {
        let (mut todo, mut parts, mut least_bytes, mut steps) = (vec![value], 0, 0, 0);
        while let Some(value) = todo.pop() {
            let value = self.forced_part(value)?;
            self.push_parts(value, &mut todo);
            least_bytes += match self.heap.blob(value) {
                Some(Literal::Int(number)) => {
                    let words = number.bits() / 64;
                    steps += words * words.isqrt();
                    number.bits() as usize * 3 / 10
                }
                Some(Literal::Bytes(bytes)) => bytes.len(),
                _ => self.heap.text_length(value).unwrap_or(1),
            };
            fits(least_bytes)?;
            if steps > MOST_STEPS_ON_DIGITS {
                return Err(Failure::TooManyDigits.into());
            }
            parts += 1;
            if parts + todo.len() > self.room_for(BYTES_A_PART) {
                return Err(Failure::NoRoom.into());
            }
        }
        self.steps += steps + STEPS_A_PART * parts as u64;
        Ok(parts)
    }
}
