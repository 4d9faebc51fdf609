//! Primitives on unbounded integers and on floats.

use std::borrow::Cow;

use lazuli_term::{Literal, Prim, Term, builtin};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};

use super::{Outcome, Refusal};
use crate::halt::Failure;
use crate::link::known;
use crate::machine::Machine;
use crate::value::{Tag, Value};

/// About 1.26 million digits. One operation cannot be interrupted, and at this size the slowest
/// still takes a fraction of a second.
pub(crate) const MOST_BITS: u64 = 1 << 22;

/// Adding this many words, or multiplying them by one word, takes about as long as a step.
const WORDS_A_STEP: u64 = 8;
/// Steps charged for allocating and freeing a large integer.
const STEPS_A_LARGE_NUMBER: u64 = 8;

fn fits(bits: u64) -> Outcome<()> {
    if bits > MOST_BITS {
        Err(Failure::NumberTooLarge { most_bits: MOST_BITS }.into())
    } else {
        Ok(())
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn numeric(&mut self, prim: Prim, operands: &[Value]) -> Outcome {
        let (first, second) = (operands[0], operands.get(1).copied());
        if let Some(left) = self.heap.as_float(first) {
            let result = match second {
                None if prim == Prim::Floor => return self.floor(left),
                None => unary(prim, left),
                Some(right) => {
                    binary(prim, left, self.heap.as_float(right).ok_or(Refusal::Operands)?)
                }
            };
            return Ok(self.heap.float(result?));
        }
        if first.is_small() && second.is_none_or(Value::is_small) {
            if prim == Prim::ToFloat {
                return Ok(self.heap.float(first.as_small() as f64));
            }
            let result = on_small(prim, first.as_small(), second.map_or(0, Value::as_small));
            if let Some(result) = result.and_then(Value::try_small) {
                return Ok(result);
            }
        }
        self.on_any_integers(prim, first, second)
    }

    pub(super) fn integer(&self, value: Value) -> Option<Cow<'_, BigInt>> {
        match self.heap.blob(value) {
            Some(Literal::Int(large)) => Some(Cow::Borrowed(large)),
            _ => value.is_small().then(|| Cow::Owned(value.as_small().into())),
        }
    }

    fn floor(&mut self, value: f64) -> Outcome {
        match value.floor().to_i64().and_then(Value::try_small) {
            Some(small) => Ok(small),
            None => Ok(self
                .heap
                .literal(Literal::Int(BigInt::from_f64(value.floor()).ok_or(Refusal::Operands)?))),
        }
    }

    fn on_any_integers(&mut self, prim: Prim, first: Value, second: Option<Value>) -> Outcome {
        let left = self.integer(first).ok_or(Refusal::Operands)?;
        let (mut steps, left_bits) = (0, left.bits());
        let result = match (prim, second) {
            (Prim::IntToNat, _) => return Ok(self.natural(left.into_owned())),
            (Prim::Negate, _) => Literal::Int(-&*left),
            (Prim::PopCount, _) => Literal::Int(left.signum() * left.magnitude().count_ones()),
            (Prim::ToFloat, _) => Literal::Float(left.to_f64().unwrap_or(f64::NAN).to_bits()),
            (Prim::ShowFixed, Some(value)) => {
                let (digits, value) =
                    left.to_u8().zip(self.heap.as_float(value)).ok_or(Refusal::Operands)?;
                Literal::String(format!("{value:.*}", digits.into()).into())
            }
            (_, Some(right)) => {
                let right = self.integer(right).ok_or(Refusal::Operands)?;
                let result = on_integers(prim, &left, &right)?;
                steps = cost(prim, [left_bits, right.bits(), result.bits()].map(|it| it / 64));
                Literal::Int(result)
            }
            _ => return Err(Refusal::Operands),
        };
        self.steps += STEPS_A_LARGE_NUMBER + steps.max(left_bits / 64 / WORDS_A_STEP);
        Ok(self.heap.literal(result))
    }

    /// A small `Nat` comes one constructor at a time.
    fn natural(&mut self, value: BigInt) -> Value {
        if !value.is_positive() || value > builtin::LARGEST_UNARY.into() {
            return self.successors(value, Value::constructor(known::ZERO));
        }
        let key = crate::link::Key::Structural(Prim::IntToNat, known::SUC);
        let function = self.intern(key, |this, _| this.leaf_value(&Term::prim(Prim::IntToNat)));
        let call = [self.constant(function), self.heap.literal(Literal::Int(value - 1))];
        let rest = self.heap.allocate(Tag::APPLIED, 0, &[&call]);
        self.heap.data(known::SUC, &[rest])
    }
}

/// In steps, from the sizes in words of the operands and the result.
fn cost(prim: Prim, [left, right, result]: [u64; 3]) -> u64 {
    let rounds = match prim {
        Prim::Multiply => left.min(right),
        Prim::Divide | Prim::Remainder => right.min(left.saturating_sub(right)),
        Prim::Power => result,
        _ => 0,
    };
    let longest = left.max(right).max(result);
    longest / WORDS_A_STEP + if rounds > 1 { longest * rounds.isqrt() } else { 0 }
}

/// `None` if it takes large integers. `right` is 0 for a primitive that has one operand.
fn on_small(prim: Prim, left: i64, right: i64) -> Option<i64> {
    let places = u32::try_from(right).ok();
    match prim {
        Prim::Negate => Some(-left),
        Prim::PopCount => Some(left.signum() * i64::from(left.unsigned_abs().count_ones())),
        Prim::BitAnd => Some(left & right),
        Prim::BitOr => Some(left | right),
        Prim::BitXor => Some(left ^ right),
        Prim::ShiftLeft => left.checked_mul(2_i64.checked_pow(places?)?),
        Prim::ShiftRight => Some(left >> places?.min(63)),
        Prim::Power => left.checked_pow(places?),
        // A stepper has no short cuts of its own.
        Prim::Add => Some(left + right),
        Prim::Subtract => Some(left - right),
        Prim::Multiply => left.checked_mul(right),
        Prim::Divide => (right != 0).then(|| Integer::div_floor(&left, &right)),
        Prim::Remainder => (right != 0).then(|| left.mod_floor(&right)),
        _ => None,
    }
}

/// A quotient of a few words, if the leading words of two large positive numbers decide it.
fn short_quotient(dividend: &BigInt, divisor: &BigInt) -> Option<BigInt> {
    let dropped = divisor.bits().checked_sub(256)?;
    if dividend.is_negative() || divisor.is_negative() || dividend.bits() > divisor.bits() + 128 {
        return None;
    }
    let (top, bottom) = (dividend >> dropped, divisor >> dropped);
    let least = &top / (&bottom + 1);
    (least == (top + 1) / bottom).then_some(least)
}

fn on_integers(prim: Prim, left: &BigInt, right: &BigInt) -> Outcome<BigInt> {
    let (left_bits, right_bits) = (left.bits(), right.bits());
    let result = match prim {
        Prim::Add => left + right,
        Prim::Subtract => left - right,
        Prim::Multiply => {
            fits((left_bits + right_bits).saturating_sub(1))?;
            left * right
        }
        Prim::Divide | Prim::Remainder if right.is_zero() => {
            return Err(Failure::DivisionByZero.into());
        }
        Prim::Divide => short_quotient(left, right).unwrap_or_else(|| left.div_floor(right)),
        Prim::Remainder => left.mod_floor(right),
        Prim::BitAnd => left & right,
        Prim::BitOr => left | right,
        Prim::BitXor => left ^ right,
        Prim::ShiftLeft if !right.is_negative() => {
            let places = if left.is_zero() { 0 } else { right.to_u32().unwrap_or(u32::MAX) };
            fits(left_bits + u64::from(places))?;
            left << places
        }
        Prim::ShiftRight if !right.is_negative() => {
            left >> right.to_u64().map_or(left_bits, |places| places.min(left_bits))
        }
        Prim::Power if !right.is_negative() => {
            // For 0, 1 and -1 only the parity of a large exponent matters.
            let exponent = if left_bits <= 1 && !right.is_zero() {
                2 + u32::from(right.is_odd())
            } else {
                right.to_u32().unwrap_or(u32::MAX)
            };
            fits(left_bits.saturating_sub(1) * u64::from(exponent))?;
            left.pow(exponent)
        }
        _ => return Err(Refusal::Operands),
    };
    fits(result.bits())?;
    Ok(result)
}

/// The system's function. WebAssembly has none, and Rust's stand-in rounds even `exp 1` wrongly.
macro_rules! elementary {
    ($system:ident or $rounded:ident($($operand:expr),*)) => {
        cfg_select! {
            target_family = "wasm" => pxfm::$rounded($($operand),*),
            _ => f64::$system($($operand),*),
        }
    };
}

fn unary(prim: Prim, value: f64) -> Outcome<f64> {
    Ok(match prim {
        Prim::Negate => -value,
        Prim::Sqrt => value.sqrt(),
        Prim::Exp => elementary!(exp or f_exp(value)),
        Prim::Log => elementary!(ln or f_log(value)),
        Prim::Sin => elementary!(sin or f_sin(value)),
        Prim::Cos => elementary!(cos or f_cos(value)),
        Prim::Tan => elementary!(tan or f_tan(value)),
        _ => return Err(Refusal::Operands),
    })
}

fn binary(prim: Prim, left: f64, right: f64) -> Outcome<f64> {
    Ok(match prim {
        Prim::Add => left + right,
        Prim::Subtract => left - right,
        Prim::Multiply => left * right,
        Prim::Divide => left / right,
        Prim::Remainder => floored_remainder(left, right),
        Prim::Atan2 => elementary!(atan2 or f_atan2(left, right)),
        Prim::FloatPower => elementary!(powf or f_pow(left, right)),
        _ => return Err(Refusal::Operands),
    })
}

/// It has the sign of `divisor`, as that of whole numbers has. Rust's `%` is exact.
fn floored_remainder(dividend: f64, divisor: f64) -> f64 {
    match dividend % divisor {
        0.0 => 0.0,
        rest if (rest < 0.0) != (divisor < 0.0) => rest + divisor,
        rest => rest,
    }
}
