//! The short cuts for small integers. A small integer n is the word 2n + 1.

use std::cmp::Ordering;

use super::assembly::Condition::*;
use super::assembly::Register::*;
use super::assembly::{Condition, Label};
use super::emitter::{Emitter, field, slot};
use crate::code::{Arithmetic, Comparison, Operand, Slot};
use crate::link::known::boolean;
use crate::value::{Tag, Value};

impl Comparison {
    /// The signed condition under which this comparison is false.
    pub(super) fn failure(self) -> Condition {
        match [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|it| self.holds(it)) {
            [true, false, false] => GreaterEqual,
            [true, true, false] => Greater,
            [false, false, true] => LessEqual,
            [false, true, true] => Less,
            [_, true, _] => NotEqual,
            [_, false, _] => Equal,
        }
    }
}

impl Emitter<'_, '_> {
    /// Loads `A` and `B`, and goes to `otherwise` unless both are small integers.
    pub(super) fn small_pair(&mut self, left: Operand, right: Operand, otherwise: Label) {
        self.load(A, left);
        self.load(B, right);
        let tested = match [left, right].map(|it| self.immediate(it).is_some_and(Value::is_small)) {
            [_, true] => A,
            [true, _] => B,
            _ => {
                self.out.copy(C, A);
                self.out.and(C, B);
                C
            }
        };
        self.out.jump_if_none(tested, 1, otherwise);
    }

    /// If an operand leads to its value through an evaluated thunk, skips that and tries `pc` again.
    pub(super) fn shorten(&mut self, pc: u32, operands: &[Operand], general: u32) {
        for operand in operands {
            if self.immediate(*operand).is_none() {
                let next = self.out.label();
                self.load(A, *operand);
                self.expect_tag(A, Tag::INDIRECTION, next);
                self.out.load(A, field(A, 0));
                self.out.store(Self::place_of(*operand), A);
                self.jump(pc);
                self.out.place(next);
            }
        }
        self.jump(general);
    }

    /// From `A` and `B`, which holds `right`, into `A`.
    pub(super) fn compute(&mut self, operation: Arithmetic, right: Operand, general: Label) {
        let known = self
            .immediate(right)
            .filter(|it| it.is_small())
            .and_then(|it| u64::try_from(it.as_small()).ok());
        match (operation, known.filter(|it| it.is_power_of_two())) {
            (Arithmetic::Add | Arithmetic::Subtract, _) => {
                self.out.subtract(B, 1);
                return self.out.calculate(operation, general);
            }
            (Arithmetic::Multiply, _) => {
                self.out.shift_right(B, 1);
                self.out.subtract(A, 1);
                self.out.calculate(operation, general);
            }
            (Arithmetic::Divide, Some(power)) => self.out.shift_right(A, power.ilog2()),
            (Arithmetic::Remainder, Some(_)) => {
                self.out.subtract(B, 2);
                self.out.and(A, B);
            }
            (Arithmetic::Divide | Arithmetic::Remainder, None) => {
                self.out.shift_right(A, 1);
                self.out.shift_right(B, 1);
                self.out.jump_if(B, Equal, 0, general);
                self.out.calculate(operation, general);
                self.out.copy(B, A);
                self.out.calculate(Arithmetic::Add, general);
            }
        }
        self.out.or(A, 1);
    }

    /// Stores the outcome of the last comparison.
    pub(super) fn truth(&mut self, failure: Condition, to: Slot) {
        let end = self.out.label();
        self.out.set(A, boolean(false).0);
        self.out.jump_when(failure, end);
        self.out.set(A, boolean(true).0);
        self.out.place(end);
        self.out.store(slot(to), A);
    }
}
