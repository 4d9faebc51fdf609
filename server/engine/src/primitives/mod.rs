//! The paper's δ rule: a primitive evaluates its operands, and gets stuck if one is neutral.

mod cells;
mod compare;
mod forced;
mod numbers;
mod packed;
mod show;
mod structural;
mod text;

use lazuli_term::{Kind, Prim};
use smallvec::SmallVec;

pub(crate) use self::numbers::MOST_BITS;
use crate::code::PrimCall;
use crate::halt::{Failure, Halt};
use crate::link::known;
use crate::machine::{Control, Machine};
use crate::stuck::{Blocker, FailureId};
use crate::value::{Tag, Value};
use crate::watch::Redex;

/// Why a primitive has no result.
enum Refusal {
    /// The operands are not of the types that it takes.
    Operands,
    Failure(Failure),
    /// A part of an operand is not known yet.
    Stuck(Blocker),
    /// A part of the last operand is not evaluated, as happens in a state that was restored.
    Unevaluated,
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

/// What a primitive comes to.
#[derive(Clone, Copy)]
enum Reduct {
    /// It may not be evaluated yet.
    Value(Value),
    /// A call: the function, room for two arguments, and how many of them are used.
    Call(Value, [Value; 2], usize),
}

/// What a frame does once a primitive has given it a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Next {
    GoOn,
    Wait,
}

type Outcome<T = Value> = Result<T, Refusal>;

/// How many bytes of a string or array take about as long to process as one step.
const BYTES_A_STEP: usize = 16;

/// Steps charged for a deferred failure, since the checker keeps each one with its message.
const STEPS_A_FAILURE: u64 = 100;

impl Machine<'_> {
    /// The general case of the primitive at `pc`. Gives where its frame goes on, or the transition to make.
    pub(crate) fn perform(&mut self, pc: u32, id: u32) -> Result<Result<u32, Control>, Halt> {
        let call = &self.program.prim_calls[id as usize];
        let PrimCall { prim, to, retry, free, site, outer, .. } = *call;
        let (places, mut operands) = (call.operands.range(), [Value::NONE; 3]);
        let operands = &mut operands[..places.len()];
        for (operand, place) in operands.iter_mut().zip(places) {
            match self.demand(self.program.operands[place], retry, site, free) {
                Ok(value) => *operand = value,
                Err(control) => return Ok(Err(control)),
            }
        }
        if operands.iter().any(|it| self.blocker(*it).is_some()) {
            let stuck = self.stuck_on_operand(id, operands);
            self.wait(pc + 1, outer, to);
            return Ok(Err(Control::Return(stuck)));
        }
        if self.is_stepping() {
            return self.perform_as_step(pc, id, operands).map(Err);
        }
        let before = self.steps;
        match self.compute(prim, operands) {
            Ok(Reduct::Value(value)) if self.next_after(value, before) == Next::GoOn => {
                self.stack[self.base + to as usize] = value;
                Ok(Ok(pc + 1))
            }
            outcome => self.conclude(pc, id, operands, outcome).map(Err),
        }
    }

    /// Performs a primitive for JIT code, without touching any frame. `None` if the general case is
    /// needed, and then nothing observable has changed.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    #[inline(always)]
    pub(crate) fn perform_directly(
        &mut self,
        prim: Prim,
        operands: &[Value],
    ) -> Option<(Value, Next)> {
        let is_known = |it: &Value| match self.heap.tag(*it) {
            Some(tag) => tag.is_evaluated() && !tag.is_neutral(),
            None => it.is_plain_word(),
        };
        let before = self.steps;
        let value = match prim {
            // `Force` and `IntToNat` may link new code.
            _ if !operands.iter().all(is_known) || matches!(prim, Prim::Force | Prim::IntToNat) => {
                None
            }
            _ if let Some(comparison) = crate::code::Comparison::of(prim) => self
                .compare_evaluated(operands[0], operands[1])
                .ok()
                .map(|it| known::boolean(comparison.holds(it))),
            _ => self.on_values(prim, operands).ok(),
        };
        let Some(value) = value else {
            self.steps = before;
            return None;
        };
        let next = self.next_after(value, before);
        self.poll_soon_if_due();
        Some((value, next))
    }

    /// After expensive work the frame waits like a caller, so that the limits are polled.
    #[inline(always)]
    fn next_after(&self, result: Value, steps_before: u64) -> Next {
        let is_in_time = self.steps == steps_before || self.steps < self.next_poll;
        if is_in_time && self.heap.is_evaluated(result) { Next::GoOn } else { Next::Wait }
    }

    #[inline(never)]
    fn perform_as_step(&mut self, pc: u32, id: u32, operands: &[Value]) -> Result<Control, Halt> {
        let PrimCall { prim, to, retry, free, site, outer, .. } =
            self.program.prim_calls[id as usize];
        // The work on all the fields is one step, made when it is done.
        if self.is_structural(prim, operands) && !self.is_covered() {
            let function = self.leaf_value(&self.program.prim_calls[id as usize].term.clone());
            self.wait(pc + 1, outer, to);
            self.cover_call(self.heap.header(function).info(), operands);
            let outcome = self.compute(prim, operands);
            return self.go_on_with(id, operands, outcome);
        }
        // A failure that stays in the term is no step.
        let stays = self.defers_failures() && self.compute(prim, operands).is_err();
        if !stays && self.stops_in_frame(|_| Some(Redex::Primitive(prim)), retry, site, free) {
            return Ok(Control::Return(operands[0]));
        }
        let outcome = self.compute(prim, operands);
        let fails = matches!(outcome, Err(Refusal::Operands | Refusal::Failure(_)))
            && !self.defers_failures();
        // The call that hides the failure has not been shown yet.
        if fails && self.is_covered() && self.stops_before_cover() {
            self.wait(retry, site, free);
            return Ok(Control::Return(operands[0]));
        }
        self.conclude(pc, id, operands, outcome)
    }

    /// Makes the frame wait for the primitive's result.
    #[inline(never)]
    fn conclude(
        &mut self,
        pc: u32,
        id: u32,
        operands: &[Value],
        outcome: Outcome<Reduct>,
    ) -> Result<Control, Halt> {
        let PrimCall { prim, to, retry, free, site, outer, is_tail_call, .. } =
            self.program.prim_calls[id as usize];
        match outcome {
            // Comparing two lists ends in comparing their tails, which must take no stack.
            Ok(Reduct::Call(..)) if is_tail_call => self.go_on_with(id, operands, outcome),
            Err(Refusal::Unevaluated) => {
                self.wait(retry, site, free);
                Ok(self.force_again(prim, operands[operands.len() - 1]))
            }
            outcome => {
                self.wait(pc + 1, outer, to);
                self.go_on_with(id, operands, outcome)
            }
        }
    }

    fn go_on_with(
        &mut self,
        id: u32,
        operands: &[Value],
        outcome: Outcome<Reduct>,
    ) -> Result<Control, Halt> {
        let refusal = match outcome {
            Ok(Reduct::Value(value)) => return Ok(Control::Enter(value)),
            Ok(Reduct::Call(function, arguments, count)) => {
                return Ok(self.call(function, &arguments[..count], 0));
            }
            Err(refusal) => refusal,
        };
        let PrimCall { prim, ref term, .. } = self.program.prim_calls[id as usize];
        let origin = if let Kind::Prim(_, origin) = term.kind() { origin.clone() } else { None };
        let failure = match refusal {
            Refusal::Stuck(blocker) => return Ok(self.stuck_primitive(id, blocker, operands)),
            Refusal::Failure(failure) => failure,
            Refusal::Operands | Refusal::Unevaluated => Failure::WrongOperands {
                operation: prim.name(),
                operands: operands.iter().map(|operand| self.describe(*operand)).collect(),
            },
        };
        if !self.defers_failures() {
            return Err(failure.at(origin));
        }
        let blocker = Blocker::Failed(FailureId(self.failures.len() as u32));
        self.failures.push(failure.at(origin));
        self.steps += STEPS_A_FAILURE;
        Ok(self.stuck_primitive(id, blocker, operands))
    }

    #[inline(never)]
    fn stuck_on_operand(&mut self, id: u32, operands: &[Value]) -> Value {
        let blockers = operands.iter().filter_map(|operand| self.blocker(*operand));
        let blocker = blockers.min_by_key(|blocker| blocker.rank()).unwrap_or(Blocker::Rigid);
        let places = self.program.prim_calls[id as usize].operands.range();
        let as_written = |(place, operand): (usize, &Value)| match self.blocker(*operand) {
            Some(_) => self.heap.follow(self.read(self.program.operands[place])),
            None => *operand,
        };
        let written: SmallVec<[Value; 3]> = places.zip(operands).map(as_written).collect();
        let written = if written[..] == *operands { &[] } else { &written[..] };
        self.neutral(Tag::STUCK_PRIM, id, blocker, operands, written)
    }

    fn stuck_primitive(&mut self, id: u32, blocker: Blocker, operands: &[Value]) -> Control {
        Control::Return(self.neutral(Tag::STUCK_PRIM, id, blocker, operands, &[]))
    }

    #[inline]
    fn compute(&mut self, prim: Prim, operands: &[Value]) -> Outcome<Reduct> {
        match prim {
            _ if prim.is_comparison() => self.compare(prim, operands[0], operands[1]),
            Prim::Force => Ok(self.force_fields(operands[0])),
            _ => self.on_values(prim, operands).map(Reduct::Value),
        }
    }

    /// The primitives that never come to a call.
    #[inline(always)]
    fn on_values(&mut self, prim: Prim, operands: &[Value]) -> Outcome {
        use Prim::*;
        let value = match prim {
            Add | Subtract | Multiply | Divide | Remainder | Negate | Power | IntToNat | BitAnd
            | BitOr | BitXor | ShiftLeft | ShiftRight | PopCount | ToFloat | Floor | Sqrt | Exp
            | Log | Sin | Cos | Tan | Atan2 | FloatPower | ShowFixed => {
                self.numeric(prim, operands)
            }
            Encode | Decode | Pack | BytesLength | ByteAt | BytesSlice | ArrayFromList
            | ArrayLength | ArrayAt | ArraySet => self.packed(prim, operands),
            CanMutate | NewCells | CopyCells | ReadCell | WriteCell => {
                self.on_cells(prim, operands)
            }
            Render => self.show(operands[0]),
            _ => self.textual(prim, operands),
        };
        Ok(self.heap.follow(value?))
    }

    fn charge(&mut self, bytes: usize) {
        self.steps += (bytes / BYTES_A_STEP) as u64;
    }

    /// How many parts of this size one operation may make, since it cannot stop halfway.
    fn room_for(&self, bytes_each: usize) -> usize {
        self.limits.bytes / bytes_each
    }

    pub(crate) fn list(&mut self, elements: &[Value]) -> Value {
        self.charge(size_of_val(elements));
        self.heap.list(elements.iter().copied())
    }

    pub(crate) fn maybe(&mut self, value: Option<Value>) -> Value {
        value.map_or(Value::constructor(known::NOTHING), |it| self.heap.data(known::JUST, &[it]))
    }
}
