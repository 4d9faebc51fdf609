//! Comparing data by its outermost constructor, and the inner loop of a conversion test that has
//! given up on comparing folded globals by name.

use smallvec::SmallVec;

use crate::halt::Halt;
use crate::heap::Watermark;
use crate::machine::Machine;
use crate::stuck::{Blocker, PARTS};
use crate::value::{Tag, Value};

/// What it takes for two evaluated values to be equal, if both are data or literals.
pub enum Decomposed {
    /// They are equal if each of these pairs is.
    Parts(SmallVec<[[Value; 2]; 4]>),
    /// They cannot be equal.
    Clash,
}

impl Machine<'_> {
    /// `None` unless both are constructors, both literals or both arrays.
    pub fn decompose(&mut self, left: Value, right: Value) -> Option<Decomposed> {
        if let Some(rests) = self.cancel_successors(left, right) {
            return Some(Decomposed::Parts([rests].into_iter().collect()));
        }
        let (heap, array) = (&self.heap, Some(Tag::ARRAY));
        let (is_alike, left, right) = match (heap.as_data(left), heap.as_data(right)) {
            (Some(left), Some(right)) => (left.0 == right.0, left.1, right.1),
            _ if heap.tag(left) == array && heap.tag(right) == array => (
                heap.fields(left).len() == heap.fields(right).len(),
                heap.fields(left),
                heap.fields(right),
            ),
            _ => (heap.as_literal(left)? == heap.as_literal(right)?, &[][..], &[][..]),
        };
        let parts = left.iter().zip(right).map(|(left, right)| [*left, *right]);
        Some(if is_alike { Decomposed::Parts(parts.collect()) } else { Decomposed::Clash })
    }

    /// Whether the value is a bare hole. All uses of a hole share one value, though the term that
    /// fills it may have a different value at each.
    pub fn is_hole(&self, value: Value) -> bool {
        value.is_atom() && self.blocker(value) != Some(Blocker::Rigid)
    }

    /// Whether both are the same code with the same captured values, or function types made of such.
    /// Then they are equal without being evaluated.
    pub fn is_same_closure(&self, left: Value, right: Value) -> bool {
        let heap = &self.heap;
        let (left, right) = (heap.follow(left), heap.follow(right));
        if heap.tag(left) != Some(Tag::PI) || heap.tag(right) != Some(Tag::PI) {
            return self.has_same_code(left, right);
        }
        let mut parts = heap.fields(left).iter().zip(heap.fields(right));
        parts.all(|(left, right)| {
            self.is_one_value(*left, *right) || self.has_same_code(*left, *right)
        })
    }

    fn has_same_code(&self, left: Value, right: Value) -> bool {
        let heap = &self.heap;
        matches!(heap.tag(left), Some(Tag::THUNK | Tag::FUNCTION))
            && right.is_object()
            && heap.header(left).0 == heap.header(right).0
            && (heap.fields(left).iter().zip(heap.fields(right)))
                .all(|(left, right)| self.is_one_value(*left, *right))
            && !self.unit_of(left).stack.may_have_hole
    }

    fn is_one_value(&self, left: Value, right: Value) -> bool {
        let left = self.heap.follow(left);
        left == self.heap.follow(right) && !self.is_hole(left)
    }

    /// `pairs` is a stack of values to compare, two by two. Unfolds the top pair, and replaces it by
    /// its parts if both sides are the same constructor or the same call of a variable.
    ///
    /// It goes on until only `floor` values are left, `most` pairs are done, or a pair needs more
    /// thought; and says how many it did. It collects as [`Self::collect_above`] does.
    pub fn compare_unfolded(
        &mut self,
        pairs: &mut Vec<Value>,
        floor: usize,
        most: u32,
        mark: &mut Watermark,
    ) -> Result<u32, Halt> {
        self.keep_kept(mark);
        self.heap.pin(*mark);
        self.begin();
        std::mem::swap(&mut self.roots, pairs);
        self.unfolds_calls = true;
        let mut done = 0;
        let mut compare = || {
            while self.roots.len() > floor && done < most && self.split_top_pair()? {
                done += 1;
            }
            Ok(done)
        };
        let outcome = compare();
        self.unfolds_calls = false;
        std::mem::swap(&mut self.roots, pairs);
        match &outcome {
            Ok(_) => self.continuations.clear(),
            Err(halt) => self.suspend_frames(halt),
        }
        if self.heap.floor.words == mark.words {
            *mark = self.heap.floor;
        }
        outcome
    }

    fn split_top_pair(&mut self) -> Result<bool, Halt> {
        let top = self.roots.len() - 2;
        if self.roots[top] != self.roots[top + 1] {
            self.force_root(top)?;
            self.force_root(top + 1)?;
        }
        let (left, right) = (self.roots[top], self.roots[top + 1]);
        self.steps += 1;
        if left == right && !self.is_hole(left) {
            self.roots.truncate(top);
            return Ok(true);
        }
        if !left.is_object() || !right.is_object() {
            return Ok(false);
        }
        let (header, left_fields, right_fields) =
            (self.heap.header(left), self.heap.fields(left), self.heap.fields(right));
        let first = match header.tag() {
            _ if header.0 != self.heap.header(right).0 => return Ok(false),
            Tag::DATA if !self.is_run(left) => 0,
            Tag::STUCK_CALL
                if left_fields[0] == Blocker::Rigid.word()
                    && left_fields[PARTS] == right_fields[PARTS] =>
            {
                PARTS + 1
            }
            _ => return Ok(false),
        };
        self.roots.truncate(top);
        for (left, right) in left_fields[first..].iter().zip(&right_fields[first..]).rev() {
            self.roots.extend([*left, *right]);
        }
        Ok(true)
    }

    #[inline(always)]
    fn force_root(&mut self, root: usize) -> Result<(), Halt> {
        let mut value = self.run_briefly(self.roots[root])?;
        while self.can_unfold(value) {
            value = self.run_unfolding(value)?;
        }
        self.roots[root] = value;
        Ok(())
    }
}
