//! The paper's δ rule: a primitive evaluates its operands, and gets stuck if one is neutral.

mod numbers;
mod packed;
mod show;
mod structural;
mod text;

use lazuli_term::{Kind, Literal, Prim};
use smallvec::SmallVec;

pub(crate) use self::numbers::MOST_BITS;
use crate::halt::{Failure, Halt};
use crate::link::known::{self, boolean};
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
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

type Outcome<T = Value> = Result<T, Refusal>;

/// How many bytes of a string or number take about as long to process as one step.
const BYTES_A_STEP: usize = 16;

/// The checker keeps each failure with its message.
const STEPS_A_FAILURE: u64 = 100;

/// `a = a` unfolds to itself.
const MOST_KNOWN_UNFOLDINGS: usize = 1 << 20;

impl Machine<'_> {
    /// The general case of the primitive at `pc`. Its frame waits for the result like a caller,
    /// so that the limits are polled after expensive work.
    pub(crate) fn perform(&mut self, pc: u32, id: u32) -> Result<Control, Halt> {
        let call = &self.program.prim_calls[id as usize];
        let (to, retry, free, site, outer) =
            (call.to, call.retry, call.free, call.site, call.outer);
        let Kind::Prim(prim, _) = *call.term.kind() else { unreachable!("a call of a primitive") };
        let mut operands = SmallVec::<[Value; 3]>::new();
        for place in call.operands.range() {
            match self.demand(self.program.operands[place], retry, site, free) {
                Ok(value) => operands.push(value),
                Err(control) => return Ok(control),
            }
        }
        let blockers = operands.iter().filter_map(|operand| self.blocker(*operand));
        let blocker = blockers.min_by_key(|blocker| blocker.rank());
        if let Some(blocker) = blocker {
            let places = self.program.prim_calls[id as usize].operands.range();
            let as_written = |(place, operand): (usize, &Value)| match self.blocker(*operand) {
                Some(_) => self.heap.follow(self.read(self.program.operands[place])),
                None => *operand,
            };
            let written: SmallVec<[Value; 3]> = places.zip(&operands).map(as_written).collect();
            let written = if written == operands { &[] } else { &written[..] };
            self.wait(pc + 1, outer, to);
            return Ok(Control::Return(self.neutral(
                Tag::STUCK_PRIM,
                id,
                blocker,
                &operands,
                written,
            )));
        }
        // A stepper takes the work on all the fields as one step, made when it is done.
        let is_whole = self.is_stepping() && self.is_structural(prim, &operands);
        // A failure that stays in the term is no step.
        let stays =
            self.is_stepping() && self.defers_failures && self.compute(prim, &operands).is_err();
        let redex = |_: &Self| Some(Redex::Primitive(prim));
        if !is_whole && !stays && self.stops_in_frame(redex, retry, site, free) {
            return Ok(Control::Return(operands[0]));
        }
        let base = self.base;
        self.wait(pc + 1, outer, to);
        if is_whole && !self.is_covered() {
            let function = self.leaf_value(&self.program.prim_calls[id as usize].term.clone());
            self.cover_call(self.heap.header(function).info(), &operands);
        }
        let blobs = self.heap.blob_bytes;
        let outcome = match self.structural(prim, &operands) {
            Some(control) => Ok(control),
            None => self.compute(prim, &operands).map(Control::Enter),
        };
        self.charge(self.heap.blob_bytes - blobs);
        let failure = match outcome {
            Ok(control) => return Ok(control),
            Err(Refusal::Stuck(blocker)) => return Ok(self.stuck_primitive(id, blocker, &operands)),
            Err(Refusal::Failure(failure)) => failure,
            Err(Refusal::Operands) => Failure::WrongOperands {
                operation: prim.name(),
                operands: operands.iter().map(|operand| self.describe(*operand)).collect(),
            },
        };
        let halt = match self.program.prim_calls[id as usize].term.kind() {
            Kind::Prim(_, origin) => failure.at(origin.clone()),
            _ => failure.at(None),
        };
        if !self.defers_failures {
            if is_whole || !self.is_covered() {
                return Err(halt);
            }
            // The call that hides it has not been shown yet.
            (_, self.base) = (self.continuations.pop(), base);
            if self.stops_before_cover() {
                self.wait(retry, site, free);
                return Ok(Control::Return(operands[0]));
            }
            return Err(halt);
        }
        let blocker = Blocker::Failed(FailureId(self.failures.len() as u32));
        self.failures.push(halt);
        self.steps += STEPS_A_FAILURE;
        Ok(self.stuck_primitive(id, blocker, &operands))
    }

    fn stuck_primitive(&mut self, id: u32, blocker: Blocker, operands: &[Value]) -> Control {
        Control::Return(self.neutral(Tag::STUCK_PRIM, id, blocker, operands, &[]))
    }

    fn compute(&mut self, prim: Prim, operands: &[Value]) -> Outcome {
        use Prim::*;
        let blobs = operands.iter().filter_map(|operand| self.heap.blob(*operand));
        if !matches!(prim, BytesLength | ByteAt | BytesSlice) {
            self.charge(blobs.map(crate::heap::blob_size).sum());
        }
        match prim {
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => {
                self.compare(prim, operands[0], operands[1])
            }
            Add | Subtract | Multiply | Divide | Remainder | Negate | Power | IntToNat | BitAnd
            | BitOr | BitXor | ShiftLeft | ShiftRight | PopCount | ToFloat | Floor | Sqrt | Exp
            | Log | Sin | Cos | Tan | Atan2 | FloatPower | ShowFixed => {
                self.numeric(prim, operands)
            }
            Encode | Decode | Pack | BytesLength | ByteAt | BytesSlice | ArrayFromList
            | ArrayLength | ArrayAt | ArraySet => self.packed(prim, operands),
            Render => self.show(operands[0]),
            Force => Ok(Value::constructor(known::UNIT)),
            _ => self.textual(prim, operands),
        }
    }

    fn charge(&mut self, bytes: usize) {
        self.steps += (bytes / BYTES_A_STEP) as u64;
    }

    /// How many parts of this size one operation may make, since it cannot stop halfway.
    fn room_for(&self, bytes_each: usize) -> usize {
        self.limits.bytes / bytes_each
    }

    fn compare(&mut self, prim: Prim, left: Value, right: Value) -> Outcome {
        let ordering = match (self.heap.as_literal(left), self.heap.as_literal(right)) {
            (Some(Literal::Int(a)), Some(Literal::Int(b))) => Some(a.cmp(&b)),
            (Some(Literal::String(a)), Some(Literal::String(b))) => Some(a.cmp(&b)),
            (Some(Literal::Bytes(a)), Some(Literal::Bytes(b))) => Some(a.cmp(&b)),
            (Some(Literal::Float(a)), Some(Literal::Float(b))) => {
                f64::from_bits(a).partial_cmp(&f64::from_bits(b))
            }
            _ => {
                let constructor = |value| self.heap.as_data(value).map(|it| self.constructor(it.0));
                let both = constructor(left).zip(constructor(right));
                let (a, b) = both.filter(|(a, b)| a.family == b.family).ok_or(Refusal::Operands)?;
                Some(a.tag.cmp(&b.tag))
            }
        };
        let comparison = crate::code::Comparison::of(prim).ok_or(Refusal::Operands)?;
        Ok(boolean(ordering.map_or(prim == Prim::NotEqual, |it| comparison.holds(it))))
    }

    pub(crate) fn list(&mut self, elements: &[Value]) -> Value {
        self.charge(size_of_val(elements));
        let cons = |tail, head: &Value| self.heap.data(known::CONS, &[*head, tail]);
        elements.iter().rfold(Value::constructor(known::NIL), cons)
    }

    /// The elements of a list whose cells are all evaluated.
    fn elements(&mut self, list: Value) -> Outcome<Vec<Value>> {
        let (mut elements, mut rest) = (Vec::new(), list);
        while elements.len() < crate::value::Header::MOST_FIELDS {
            if self.blocker(self.unfolded(rest)).is_some() {
                self.forced_part(rest)?;
            }
            match self.heap.as_data(self.unfolded(rest)) {
                Some((known::CONS, &[head, tail])) => {
                    elements.push(head);
                    rest = tail;
                }
                Some((known::NIL, _)) => {
                    self.charge(size_of_val(&elements[..]));
                    return Ok(elements);
                }
                _ => break,
            }
        }
        Err(Refusal::Operands)
    }

    /// A part that was forced before, unless that got stuck. Such a call is reached in an arm of
    /// the stuck match, and must wait too.
    fn forced_part(&self, value: Value) -> Outcome {
        let value = self.unfolded(value);
        match self.blocker(value) {
            Some(Blocker::Folded) => Err(Refusal::Stuck(Blocker::Rigid)),
            Some(Blocker::Meta(_)) if self.can_unfold(value) => Err(Refusal::Stuck(Blocker::Rigid)),
            Some(blocker) => Err(Refusal::Stuck(blocker)),
            None if self.heap.is_evaluated(value) => Ok(value),
            None => Err(Refusal::Stuck(Blocker::Rigid)),
        }
    }

    /// What a value that was demanded before turned out to be.
    pub(crate) fn unfolded(&self, value: Value) -> Value {
        let mut value = self.heap.follow(value);
        for _ in 0..MOST_KNOWN_UNFOLDINGS {
            match self.can_unfold(value).then(|| self.known_unfolding(value)).flatten() {
                Some(next) if next != value => value = next,
                _ => break,
            }
        }
        value
    }

    pub(crate) fn maybe(&mut self, value: Option<Value>) -> Value {
        value.map_or(Value::constructor(known::NOTHING), |it| self.heap.data(known::JUST, &[it]))
    }
}
