//! After a halt in the checker's machine, whose values outlive each run: every thunk that was being
//! evaluated is left so that entering it goes on from there.

use crate::halt::{Failure, Halt};
use crate::machine::{Continuation, Control, Machine};
use crate::value::{Tag, Value};

/// What a suspended frame takes beyond its slots.
const WORDS_A_FRAME: usize = 3;

impl Machine<'_> {
    /// Moves the waiting frames into the heap, each as a thunk that waits for the next.
    pub(crate) fn suspend_frames(&mut self, halt: &Halt) {
        let frames = std::mem::take(&mut self.continuations);
        let words = self.base + WORDS_A_FRAME * frames.len();
        let has_room = self.heap.bytes() + words * size_of::<Value>() <= self.limits.bytes;
        let (mut awaited, can_go_on) = match (halt, self.paused.take()) {
            (Halt::OutOfSteps | Halt::Cancelled, Some(control)) if has_room => {
                (self.suspended_control(control), true)
            }
            (Halt::Error(_), _) => (self.halting_thunk(halt.clone()), false),
            _ => (self.halting_thunk(Halt::OutOfMemory), false),
        };
        for frame in frames.iter().rev() {
            let start = frame.base as usize;
            match frame.pc {
                Continuation::UPDATE => {
                    let thunk = self.stack[start];
                    if self.heap.follow(awaited) == thunk {
                        awaited = self.halting_thunk(Failure::Loop(None).at(None));
                    }
                    self.heap.update(thunk, awaited);
                }
                Continuation::HALT => {}
                _ if can_go_on => awaited = self.suspended_frame(*frame, awaited),
                _ => {}
            }
            self.base = start;
        }
    }

    fn suspended_control(&mut self, control: Control) -> Value {
        match control {
            Control::Enter(value) | Control::Return(value) => value,
            Control::Apply { function, count, implicit } => {
                let arguments = &self.stack[self.base..][..count];
                self.heap.allocate(Tag::APPLIED, implicit, &[&[function], arguments])
            }
        }
    }

    /// The frame ends at `base`.
    fn suspended_frame(&mut self, frame: Continuation, awaited: Value) -> Value {
        let is_open = self.is_open();
        let slots = &mut self.stack[frame.base as usize..self.base];
        if frame.pc >= Continuation::FIRST_PC {
            // A slot that is not in use may hold anything, which the collector must not follow.
            let live = self.program.live_slots(frame.site, is_open);
            for (_, value) in (0..).zip(&mut *slots).filter(|it| live.binary_search(&it.0).is_err())
            {
                *value = Value::NONE;
            }
        }
        let site = Value::small(frame.site.into());
        self.heap.allocate(Tag::SUSPENDED, frame.pc, &[&[site, awaited], slots])
    }

    /// A thunk that raises `halt` each time that it is entered.
    pub(crate) fn halting_thunk(&mut self, halt: Halt) -> Value {
        if self.failures.last() != Some(&halt) {
            self.failures.push(halt);
        }
        let failure = Value::small(self.failures.len() as i64 - 1);
        self.heap.allocate(Tag::SUSPENDED, Continuation::HALT, &[&[failure, Value::NONE]])
    }

    /// Puts back the frame of a [`Tag::SUSPENDED`] with these `fields`.
    pub(crate) fn resume_frame(&mut self, pc: u32, fields: &[Value]) -> Result<Control, Halt> {
        let site = fields[0].as_small() as u32;
        if pc == Continuation::HALT {
            return Err(self.failures[site as usize].clone());
        }
        if pc >= Continuation::FIRST_PC {
            let unit = self.program.layers[site as usize].unit;
            self.reserve_stack(self.program.entries[unit as usize].frame as usize + 1);
        }
        self.push_frame(pc, site, &fields[2..]);
        Ok(Control::Enter(fields[1]))
    }
}
