//! Comparisons. What is evaluated already is compared in one loop, and the rest as `structural` does.

use std::cmp::Ordering;

use lazuli_term::{Literal, Prim};
use smallvec::SmallVec;

use super::{Outcome, Reduct, Refusal};
use crate::code::Comparison;
use crate::link::known::{self, boolean};
use crate::machine::Machine;
use crate::value::{Tag, Value};

/// Bounds the comparison loop, which cannot be paused and may meet cyclic data.
const MOST_PAIRS: u64 = 1 << 12;
const PAIRS_A_STEP: u64 = 2;

/// How two evaluated values compare, without a look at their fields.
enum Outsides {
    Decide(Ordering),
    /// Both have the same constructor, and it is compared field by field.
    Agree,
    NeedMore,
}

impl Machine<'_> {
    #[inline]
    pub(super) fn compare(&mut self, prim: Prim, left: Value, right: Value) -> Outcome<Reduct> {
        self.link_known_constructors();
        let comparison = Comparison::of(prim).ok_or(Refusal::Operands)?;
        let (left, right) = match self.compare_evaluated(left, right) {
            Ok(ordering) => return Ok(Reduct::Value(boolean(comparison.holds(ordering)))),
            Err([left, right]) => (left, right),
        };
        if let (Some(first), Some(second)) =
            (self.heap.text_length(left), self.heap.text_length(right))
        {
            if first != second
                && (matches!(prim, Prim::Equal | Prim::NotEqual) || first.min(second) == 0)
            {
                return Ok(Reduct::Value(boolean(comparison.holds(first.cmp(&second)))));
            }
            self.charge(first.min(second));
        }
        let (left, right) = (self.flattened(left), self.flattened(right));
        let ordering = match (self.heap.as_float(left), self.heap.as_float(right)) {
            (Some(left), Some(right)) => left.partial_cmp(&right),
            _ => match self.outsides(left, right, &mut 0) {
                Outsides::Decide(ordering) => Some(ordering),
                _ => return self.compare_fields(prim, left, right),
            },
        };
        Ok(Reduct::Value(boolean(
            ordering.map_or(prim == Prim::NotEqual, |it| comparison.holds(it)),
        )))
    }

    /// `Err` holds two evaluated values that are left to compare, whose order is the answer.
    #[inline]
    pub(super) fn compare_evaluated(
        &mut self,
        left: Value,
        right: Value,
    ) -> Result<Ordering, [Value; 2]> {
        let mut later = SmallVec::<[[Value; 2]; 8]>::new();
        let (mut pair, mut reached, mut pairs, mut bytes) = ([left, right], [left, right], 0, 0);
        let outcome = 'pairs: loop {
            let (left, right) = (self.heap.follow(pair[0]), self.heap.follow(pair[1]));
            match self.outsides(left, right, &mut bytes) {
                Outsides::Decide(Ordering::Equal) => {}
                Outsides::Decide(ordering) => break Ok(ordering),
                Outsides::Agree if pairs < MOST_PAIRS => {
                    pairs += 1;
                    if later.is_empty() {
                        reached = [left, right];
                    }
                    let mut fields = self.heap.fields(left).iter().zip(self.heap.fields(right));
                    // Small integers need no place in the queue, and neither does the next pair.
                    while let Some((left, right)) = fields.next() {
                        let (left, right) = (self.heap.follow(*left), self.heap.follow(*right));
                        if !left.is_small() || !right.is_small() {
                            fields.rev().for_each(|(left, right)| later.push([*left, *right]));
                            pair = [left, right];
                            continue 'pairs;
                        } else if left != right {
                            break 'pairs Ok(left.as_small().cmp(&right.as_small()));
                        }
                    }
                }
                _ => break Err(reached),
            }
            match later.pop() {
                Some(next) => pair = next,
                None => break Ok(Ordering::Equal),
            }
        };
        self.steps += pairs / PAIRS_A_STEP;
        self.charge(bytes / 4);
        outcome
    }

    /// It adds to `bytes` what it may have had to read.
    #[inline(always)]
    fn outsides(&self, left: Value, right: Value, bytes: &mut usize) -> Outsides {
        if left.is_small() && right.is_small() {
            return Outsides::Decide(left.as_small().cmp(&right.as_small()));
        }
        if left.is_short_text() && right.is_short_text() {
            return Outsides::Decide(left.0.cmp(&right.0));
        }
        if left.is_object() && right.is_object() {
            let (header, other) = (self.heap.header(left), self.heap.header(right));
            if header.0 == other.0
                && header.tag() == Tag::DATA
                && self.program.shapes[header.info() as usize].is_plain
            {
                return Outsides::Agree;
            }
        }
        if let (Some(left), Some(right)) = (self.heap.words_of(&left), self.heap.words_of(&right)) {
            return Outsides::Decide(left.iter().map(|it| it.0).cmp(right.iter().map(|it| it.0)));
        }
        self.other_outsides(left, right, bytes)
    }

    #[inline(never)]
    fn other_outsides(&self, left: Value, right: Value, bytes: &mut usize) -> Outsides {
        let (Some((a, fields)), Some((b, _))) = (self.heap.as_data(left), self.heap.as_data(right))
        else {
            let size = |value| self.heap.blob(value).map_or(0, crate::heap::blob_size);
            *bytes += size(left).min(size(right));
            return self.compare_literals(left, right).map_or(Outsides::NeedMore, Outsides::Decide);
        };
        let (first, second) = (self.program.shapes[a as usize], self.program.shapes[b as usize]);
        match () {
            () if a == b && fields.is_empty() => Outsides::Decide(Ordering::Equal),
            () if a == b || first.family != second.family || a.max(b) == known::SUCCESSORS => {
                Outsides::NeedMore
            }
            () => Outsides::Decide(first.tag.cmp(&second.tag)),
        }
    }

    /// `None` for a rope, a `nan`, and anything but two literals of one type.
    #[inline]
    fn compare_literals(&self, left: Value, right: Value) -> Option<Ordering> {
        let heap = &self.heap;
        match (heap.blob(left), heap.blob(right)) {
            _ if heap.text_length(left).is_some() => heap.compare_texts(left, right),
            (Some(Literal::Bytes(a)), Some(Literal::Bytes(b))) => Some(a.cmp(b)),
            _ if heap.tag(left) == Some(Tag::FLOAT) => {
                heap.as_float(left)?.partial_cmp(&heap.as_float(right)?)
            }
            _ => Some(self.integer(left)?.cmp(&self.integer(right)?)),
        }
    }
}
