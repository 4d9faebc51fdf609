//! A failure during early (strict) evaluation is postponed until its value is needed, so the
//! failure reported is the one that plain lazy evaluation would meet first.
//!
//! This works because only the caller knows of strictness: a callee still takes a thunk.

use crate::code::Early;
use crate::halt::{Failure, Halt};
use crate::machine::{Continuation, Control, Machine};

/// The most steps spent looking for a failure beyond the early evaluation that is paused.
const MOST_STEPS_AHEAD: u64 = 200_000;

impl Machine<'_> {
    /// Abandons the innermost early evaluation; its result and its unfinished thunks will fail with
    /// `halt` when forced. Returns the pc at which its frame resumes, or `None` if there is none.
    pub(crate) fn postpone(&mut self, halt: &Halt) -> Option<u32> {
        if self.program.early.is_empty() || !matches!(halt, Halt::Error(_)) {
            return None;
        }
        let (number, early) =
            self.continuations.iter().enumerate().rev().find_map(|(number, frame)| {
                let is_code = frame.pc >= Continuation::FIRST_PC;
                Some((number, is_code.then(|| self.program.layers[frame.site as usize].early)??))
            })?;
        let (Early { slot, done }, failing) =
            (self.program.early[early as usize], self.halting_thunk(halt.clone()));
        self.base = self.continuations[number].base as usize;
        for frame in self.continuations.drain(number..).filter(|it| it.pc == Continuation::UPDATE) {
            self.heap.update(self.stack[frame.base as usize], failing);
        }
        self.stack[self.base + slot as usize] = failing;
        self.forks.forget();
        Some(done)
    }

    /// If paused in early work, which may never end, skips that work and returns the failure that
    /// lazy evaluation would meet first. The machine cannot be resumed afterwards.
    pub(crate) fn failure_behind_pause(&mut self) -> Option<Halt> {
        self.paused.take()?;
        if self.program.early.is_empty() {
            return None;
        }
        let unfinished = Failure::Unfinished.at(None);
        let thunk = self.halting_thunk(unfinished.clone());
        self.limits.steps = self.steps.saturating_add(self.steps.min(MOST_STEPS_AHEAD));
        self.next_poll = self.steps.saturating_add(1);
        self.run(Control::Enter(thunk))
            .err()
            .filter(|it| matches!(it, Halt::Error(_)) && *it != unfinished)
    }
}
