//! Primitives on unbounded integers and on floats.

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

fn fits(bits: u64) -> Outcome<()> {
    if bits > MOST_BITS {
        Err(Failure::NumberTooLarge { most_bits: MOST_BITS }.into())
    } else {
        Ok(())
    }
}

impl Machine<'_> {
    pub(super) fn numeric(&mut self, prim: Prim, operands: &[Value]) -> Outcome {
        use Literal::{Float, Int};
        let float = f64::from_bits;
        let second = operands.get(1).map(|it| self.heap.as_literal(*it).ok_or(Refusal::Operands));
        let result = match (prim, self.heap.as_literal(operands[0]), second.transpose()?) {
            (Prim::IntToNat, Some(Int(value)), _) => return Ok(self.natural(value)),
            (Prim::Negate, Some(Int(value)), _) => Int(-value),
            (Prim::PopCount, Some(Int(value)), _) => {
                Int(value.signum() * value.magnitude().count_ones())
            }
            (Prim::ToFloat, Some(Int(value)), _) => {
                Float(value.to_f64().unwrap_or(f64::NAN).to_bits())
            }
            (Prim::Floor, Some(Float(bits)), _) => {
                Int(BigInt::from_f64(float(bits).floor()).ok_or(Refusal::Operands)?)
            }
            (Prim::ShowFixed, Some(Int(digits)), Some(Float(bits))) => {
                let digits = digits.to_u8().ok_or(Refusal::Operands)?;
                Literal::String(format!("{:.*}", digits.into(), float(bits)).into())
            }
            (_, Some(Int(left)), Some(Int(right))) => Int(self.integer(prim, left, right)?),
            (_, Some(Float(bits)), None) => Float(unary(prim, float(bits))?.to_bits()),
            (_, Some(Float(left)), Some(Float(right))) => {
                Float(binary(prim, float(left), float(right))?.to_bits())
            }
            _ => return Err(Refusal::Operands),
        };
        Ok(self.heap.literal(result))
    }

    fn integer(&mut self, prim: Prim, left: BigInt, right: BigInt) -> Outcome<BigInt> {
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
            Prim::Divide => left.div_floor(&right),
            Prim::Remainder => left.mod_floor(&right),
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
        if matches!(prim, Prim::Multiply | Prim::Divide | Prim::Remainder | Prim::Power) {
            let larger = left_bits.max(result.bits()) / 64;
            let smaller = if prim == Prim::Power { larger } else { left_bits.min(right_bits) / 64 };
            self.steps += larger * smaller.isqrt();
        }
        Ok(result)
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

fn unary(prim: Prim, value: f64) -> Outcome<f64> {
    Ok(match prim {
        Prim::Negate => -value,
        Prim::Sqrt => value.sqrt(),
        Prim::Exp => value.exp(),
        Prim::Log => value.ln(),
        Prim::Sin => value.sin(),
        Prim::Cos => value.cos(),
        Prim::Tan => value.tan(),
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
        Prim::Atan2 => left.atan2(right),
        Prim::FloatPower => left.powf(right),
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
