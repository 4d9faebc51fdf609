//! Large values of `Nat`, kept as runs: a binary count of successors before a lazy rest.
//!
//! The prelude's clauses define the arithmetic. A short cut here does what many of them would, and
//! uses only parts that are evaluated already, so it changes no result and forces nothing.

use lazuli_term::builtin::LARGEST_UNARY;
use lazuli_term::{Binder, Global, Kind, Literal, Prim, Term, wind};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::halt::Failure;
use crate::link::{Key, known};
use crate::machine::Machine;
use crate::primitives::MOST_BITS;
use crate::value::{Tag, Value};

/// How many evaluated cells a short cut looks at. A `Nat` may be cyclic.
const MOST_CELLS: usize = 256;

const ZERO: Value = Value::constructor(known::ZERO);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NatFunction {
    Add,
    Subtract,
    Multiply,
    ToInt,
}

impl NatFunction {
    pub(crate) fn of(label: &Term, arity: u32) -> Option<Self> {
        let Kind::Global(global) = label.kind() else { return None };
        let candidates: &[Self] = match arity {
            1 => &[Self::ToInt],
            2 => &[Self::Add, Self::Subtract, Self::Multiply],
            _ => &[],
        };
        candidates.iter().copied().find(|function| global.is_prelude(function.name()))
    }

    fn name(self) -> &'static str {
        match self {
            Self::Add => "natAdd",
            Self::Subtract => "natSubtract",
            Self::Multiply => "natMultiply",
            Self::ToInt => "fromNat",
        }
    }
}

impl Machine<'_> {
    /// `count` successors of `rest`.
    pub(crate) fn successors(&mut self, count: BigInt, rest: Value) -> Value {
        if !count.is_positive() {
            return rest;
        }
        if count.is_one() {
            return self.heap.data(known::SUC, &[rest]);
        }
        self.steps += count.bits() / 128;
        let count = self.heap.literal(Literal::Int(count));
        self.heap.data(known::SUCCESSORS, &[count, rest])
    }

    pub(crate) fn is_run(&self, value: Value) -> bool {
        self.heap.as_data(value).is_some_and(|it| it.0 == known::SUCCESSORS)
    }

    /// How many successors an evaluated value begins with, and the rest.
    pub(crate) fn first_run(&self, value: Value) -> Option<(BigInt, Value)> {
        match self.heap.as_data(value)? {
            (known::SUC, &[rest]) => Some((BigInt::one(), rest)),
            (known::SUCCESSORS, &[count, rest]) => {
                match self.heap.as_literal(self.heap.follow(count))? {
                    Literal::Int(count) if count.is_positive() => Some((count, rest)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// A run as `suc` of the rest of it. Any other value is left alone.
    pub fn peeled(&mut self, value: Value) -> Value {
        let run = if self.is_run(value) { self.first_run(value) } else { None };
        let Some((count, rest)) = run else { return value };
        let shorter = self.successors(count - 1, rest);
        self.heap.data(known::SUC, &[shorter])
    }

    /// Both without the successors that they begin with in common, if they begin with any.
    pub(crate) fn cancel_successors(&mut self, left: Value, right: Value) -> Option<[Value; 2]> {
        let (left, right) = (self.first_run(left)?, self.first_run(right)?);
        let common = (&left.0).min(&right.0).clone();
        Some([left, right].map(|(count, rest)| self.successors(count - &common, rest)))
    }

    /// How many successors are evaluated already, and the rest.
    fn evaluated_prefix(&self, mut value: Value) -> (BigInt, Value) {
        let (mut units, mut count) = (0_u32, BigInt::zero());
        for _ in 0..MOST_CELLS {
            let seen = self.unfolded(value);
            value = match self.heap.as_data(seen) {
                Some((known::ZERO, _)) => return (count + units, ZERO),
                Some((known::SUC, &[rest])) => {
                    units += 1;
                    rest
                }
                _ => {
                    let Some((more, rest)) = self.first_run(seen) else { break };
                    count += more;
                    rest
                }
            };
        }
        (count + units, value)
    }

    /// The result of the call in the current frame, if it is large enough for a short cut.
    pub(crate) fn on_naturals(&mut self, function: NatFunction) -> Result<Option<Value>, Failure> {
        let (first, is_large) = (self.stack[self.base], |it: &BigInt| *it > LARGEST_UNARY.into());
        let second = if function == NatFunction::ToInt { ZERO } else { self.stack[self.base + 1] };
        if function == NatFunction::Subtract {
            let (first, second) = (self.unfolded(first), self.unfolded(second));
            let are_runs = self.is_run(first) && self.is_run(second);
            let rests = if are_runs { self.cancel_successors(first, second) } else { None };
            return Ok(rests.map(|rests| self.delayed_call(function, &rests)));
        }
        let (count, rest) = self.evaluated_prefix(first);
        let (count, rest) = match function {
            NatFunction::ToInt if is_large(&count) => return Ok(Some(self.plus_rest(count, rest))),
            NatFunction::Add if is_large(&count) && rest == ZERO => {
                let (more, rest) = self.evaluated_prefix(second);
                (count + more, rest)
            }
            NatFunction::Add if is_large(&count) => {
                (count, self.delayed_call(function, &[rest, second]))
            }
            NatFunction::Multiply if count.is_positive() => {
                let (factor, ZERO) = self.evaluated_prefix(second) else { return Ok(None) };
                self.steps += (count.bits() / 64) * (factor.bits() / 64).isqrt();
                let product = &count * factor;
                if !is_large(&count) && !is_large(&product) {
                    return Ok(None);
                }
                let is_whole = rest == ZERO;
                (
                    product,
                    if is_whole { rest } else { self.delayed_call(function, &[rest, second]) },
                )
            }
            _ => return Ok(None),
        };
        if count.bits() > MOST_BITS {
            return Err(Failure::NumberTooLarge { most_bits: MOST_BITS });
        }
        Ok(Some(self.successors(count, rest)))
    }

    fn delayed_call(&mut self, function: NatFunction, arguments: &[Value]) -> Value {
        let function = self.leaf_value(&Term::global(Global::prelude(function.name())));
        self.heap.allocate(Tag::APPLIED, 0, &[&[function], arguments])
    }

    /// `count + fromNat rest`
    fn plus_rest(&mut self, count: BigInt, rest: Value) -> Value {
        let count = self.heap.literal(Literal::Int(count));
        if rest == ZERO {
            return count;
        }
        let function = self.intern(Key::Structural(Prim::Add, known::SUCCESSORS), |this, _| {
            let to_int = Term::global(Global::prelude(NatFunction::ToInt.name()));
            let sum = Term::prim(Prim::Add).apply([Term::var(1), to_int.apply([Term::var(0)])]);
            this.closed(wind(&Term::lambda(
                Binder::plain("k"),
                Term::lambda(Binder::plain("n"), sum),
            )))
        });
        self.heap.allocate(Tag::APPLIED, 0, &[&[self.constant(function), count, rest]])
    }
}
