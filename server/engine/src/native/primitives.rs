//! Primitives. The commonest cases of a few are done in line, and count no steps, as in the machine.
//! For the rest the code calls [`run::perform`], and leaves only if that cannot do it.

use lazuli_term::Prim;

use super::assembly::Condition::*;
use super::assembly::Register::*;
use super::assembly::{FloatRegister, Label, Register};
use super::emitter::{Emitter, NOT_OBJECT, field, header, slot};
use super::run::{self, Reason};
use crate::code::{Comparison, OnFloats, Op, PrimCall};
use crate::link::known;
use crate::value::{CONSTRUCTOR, Header, SHORT_TEXT, Tag, Value};

const OPERANDS: [Register; 3] = [A, B, C];
const MOST_FORCED_IN_LINE: usize = 4;
const LEFT: FloatRegister = FloatRegister(0);
const RIGHT: FloatRegister = FloatRegister(1);

impl Emitter<'_, '_> {
    /// Whether the instruction loop has met floats at this primitive.
    pub(super) fn is_on_floats(&self, pc: u32) -> bool {
        matches!(self.program.ops[pc as usize], Op::Prim { call } if self.program.prim_calls[call as usize].has_met_floats.get())
    }

    /// Falls through with the result stored, or goes aside with nothing changed.
    pub(super) fn primitive(&mut self, pc: u32, id: u32) {
        let (call, aside) = (&self.program.prim_calls[id as usize], self.asides[pc as usize]);
        let may_mutate = !self.machine.is_open();
        self.load_operands(call);
        match (call.prim, call.on_floats) {
            (_, Some(OnFloats::Compare(comparison))) => {
                return self.comparison(call, comparison, aside);
            }
            (_, Some(operation)) => self.on_floats(operation, aside),
            (Prim::Force, _) => self.force(pc, call),
            (Prim::BitAnd | Prim::BitOr | Prim::BitXor, _) => self.on_bits(call.prim, aside),
            (Prim::ArrayLength, _) => {
                self.length_of_array(aside);
                self.out.load_address(A, E.bytes_on(E).plus(1));
            }
            (Prim::ArrayAt, _) => return self.element(pc, call),
            (Prim::ReadCell, _) if may_mutate => self.read_cell(aside),
            (Prim::WriteCell, _) if may_mutate => self.write_cell(aside),
            _ => {
                for operand in &OPERANDS[..call.prim.arity()] {
                    self.expect_evaluated(*operand, E, aside);
                }
                return self.call_perform(pc, call, aside);
            }
        }
        self.out.store(slot(call.to), A);
    }

    /// Evaluates the operands, and then does the primitive by any means.
    pub(super) fn general_primitive(&mut self, pc: u32, id: u32) {
        let call = &self.program.prim_calls[id as usize];
        for operand in &self.program.operands[call.operands.range()] {
            let [thunk, next] = self.out.labels();
            self.load(A, *operand);
            self.out.jump_if_any(A, NOT_OBJECT, next);
            self.load_tag(B, A);
            self.out.jump_if(B, AboveEqual, Tag::DATA.code(), next);
            self.out.jump_if(B, NotEqual, Tag::INDIRECTION.code(), thunk);
            self.out.load(A, field(A, 0));
            self.out.store(Self::place_of(*operand), A);
            self.jump(call.retry);
            self.out.place(thunk);
            self.wait(call.retry, call.site, call.free);
            self.enter();
            self.out.place(next);
        }
        let unusual = self.out.label();
        self.load_operands(call);
        self.call_perform(pc, call, unusual);
        self.jump(pc + 1);
        self.out.place(unusual);
        self.exit_at(pc, Reason::Unusual);
        self.return_point(pc + 1);
        self.return_point(call.retry);
    }

    fn load_operands(&mut self, call: &PrimCall) {
        let operands = self.program.operands[call.operands.range()].iter().zip(OPERANDS);
        operands.for_each(|(operand, register)| self.load(register, *operand));
    }

    fn call_perform(&mut self, pc: u32, call: &PrimCall, refused: Label) {
        let done = self.out.label();
        self.out.set(D, call.prim as u64);
        self.store_registers();
        self.out.call_foreign(run::perform as *const () as usize);
        self.load_registers();
        self.out.jump_if(A, Equal, Value::NONE.0 as i32, refused);
        self.out.load_half(B, at!(must_wait));
        self.out.jump_if(B, Equal, 0, done);
        self.wait(pc + 1, call.outer, call.to);
        self.out.jump(self.exits.enter);
        self.out.place(done);
        self.out.store(slot(call.to), A);
    }

    fn load_floats(&mut self, registers: &[Register], otherwise: Label) {
        for (value, float) in registers.iter().zip([LEFT, RIGHT]) {
            self.expect_tag(*value, Tag::FLOAT, otherwise);
            self.out.load_float(float, field(*value, 0));
        }
    }

    fn on_floats(&mut self, operation: OnFloats, otherwise: Label) {
        match operation {
            OnFloats::FromInteger => {
                self.out.jump_if_none(A, 1, otherwise);
                self.out.shift_right(A, 1);
            }
            OnFloats::SquareRoot => self.load_floats(&[A], otherwise),
            _ => self.load_floats(&[A, B], otherwise),
        }
        match operation {
            OnFloats::Add => self.out.add_floats(LEFT, RIGHT),
            OnFloats::Subtract => self.out.subtract_floats(LEFT, RIGHT),
            OnFloats::Multiply => self.out.multiply_floats(LEFT, RIGHT),
            OnFloats::Divide => self.out.divide_floats(LEFT, RIGHT),
            OnFloats::SquareRoot => self.out.square_root(LEFT),
            OnFloats::FromInteger => self.out.convert_to_float(LEFT, A),
            OnFloats::Compare(_) => unreachable!("a comparison gives no float"),
        }
        self.reserve(2, otherwise);
        self.out.store_number(header(Top), Header::new(Tag::FLOAT, 0, 1).0 as i32);
        self.out.store_float(field(Top, 0), LEFT);
        self.take_reserved();
    }

    /// Of two floats, two short strings, or two constructors without fields.
    fn comparison(&mut self, call: &PrimCall, comparison: Comparison, otherwise: Label) {
        let [words, ordered, compared] = self.out.labels();
        self.out.jump_if_any(A, NOT_OBJECT, words);
        self.load_floats(&[A, B], otherwise);
        self.out.compare_floats(LEFT, RIGHT, otherwise);
        self.out.jump(compared);

        self.out.place(words);
        for (kind, value) in [(C, A), (D, B)] {
            self.out.copy(kind, value);
            self.out.and(kind, 0b1111);
        }
        self.out.jump_if(C, NotEqual, D, otherwise);
        self.out.jump_if(C, Equal, SHORT_TEXT as i32, ordered);
        self.out.jump_if(C, NotEqual, CONSTRUCTOR as i32, otherwise);
        // A constructor's word, less its low bits, is the place of its shape.
        self.out.load(E, at!(shapes));
        for (family, value) in [(C, A), (D, B)] {
            self.out.load_half(family, E.bytes_on(value).plus(4 - CONSTRUCTOR as i32));
            self.out.load_half(value, E.bytes_on(value).plus(-(CONSTRUCTOR as i32)));
        }
        self.out.jump_if(C, NotEqual, D, otherwise);
        self.out.place(ordered);
        self.out.compare(A, B);
        self.out.place(compared);
        self.truth(comparison.failure().without_sign(), call.to);
    }

    /// Of a value that has no parts, or whose constructor has been forced before.
    fn force(&mut self, pc: u32, call: &PrimCall) {
        let ([object, done], otherwise) = (self.out.labels(), self.asides[pc as usize]);
        self.out.jump_if_none(A, NOT_OBJECT, object);
        self.jump_if_plain_word(done);
        self.out.jump(otherwise);
        self.out.place(object);
        for &(constructor, function) in self.machine.links.forcing.iter().take(MOST_FORCED_IN_LINE)
        {
            let (other, length) =
                (self.out.label(), self.machine.constructor(constructor).fields.len());
            self.out.set(B, Header::new(Tag::DATA, constructor, length).0);
            self.out.jump_if(B, NotEqual, header(A), other);
            self.out.store(slot(call.to), A);
            self.wait(pc + 1, call.outer, call.to);
            self.load(A, function);
            self.call(pc, function, 1, 0);
            self.out.place(other);
        }
        self.load_tag(B, A);
        self.out.subtract(B, Tag::FUNCTION.code());
        self.out.jump_if(B, AboveEqual, Tag::ARRAY.code() - Tag::FUNCTION.code(), otherwise);
        self.out.place(done);
        self.out.set(A, Value::constructor(known::UNIT).0);
    }

    fn on_bits(&mut self, prim: Prim, otherwise: Label) {
        self.out.jump_if_none(A, 1, otherwise);
        self.out.jump_if_none(B, 1, otherwise);
        match prim {
            Prim::BitAnd => self.out.and(A, B),
            Prim::BitOr => self.out.or(A, B),
            _ => self.out.xor(A, B),
        }
        self.out.or(A, 1);
    }

    /// Loads the length of the array in `A` into `E`.
    fn length_of_array(&mut self, otherwise: Label) {
        self.expect_tag(A, Tag::ARRAY, otherwise);
        self.out.load_half(E, header(A));
        self.out.shift_right(E, Header::LENGTH_SHIFT);
    }

    /// Sets `D` so that its field 0 is element `B` of the array in `A`, after a bounds check.
    fn find_element(&mut self, otherwise: Label) {
        self.length_of_array(otherwise);
        self.out.jump_if_none(B, 1, otherwise);
        self.out.shift_right(B, 1);
        self.out.jump_if(B, AboveEqual, E, otherwise);
        self.out.load_address(D, A.words_on(B));
    }

    fn element(&mut self, pc: u32, call: &PrimCall) {
        let done = self.out.label();
        self.find_element(self.asides[pc as usize]);
        self.out.load(A, field(D, 0));
        self.out.jump_if_any(A, NOT_OBJECT, done);
        self.load_tag(B, A);
        self.out.jump_if(B, AboveEqual, Tag::DATA.code(), done);
        let thunk = self.follow();
        self.out.jump(done);
        self.out.place(thunk);
        self.wait(pc + 1, call.outer, call.to);
        self.enter();
        self.out.place(done);
        self.out.store(slot(call.to), A);
    }

    fn read_cell(&mut self, otherwise: Label) {
        self.find_element(otherwise);
        self.reserve(2, otherwise);
        self.out.set(A, Header::new(Tag::DATA, known::JUST, 1).0);
        self.out.store(header(Top), A);
        self.out.load(A, field(D, 0));
        self.out.store(field(Top, 0), A);
        self.take_reserved();
    }

    fn write_cell(&mut self, otherwise: Label) {
        let write = self.out.label();
        self.find_element(otherwise);
        self.out.jump_if_any(C, NOT_OBJECT, otherwise);
        self.out.set(A, Header::new(Tag::DATA, known::JUST, 1).0);
        self.out.jump_if(A, NotEqual, header(C), otherwise);
        self.out.load(A, field(C, 0));
        self.out.jump_if_any(A, NOT_OBJECT, write);
        self.remember(otherwise);
        self.out.place(write);
        self.out.store(field(D, 0), A);
        self.out.set(A, Value::constructor(known::UNIT).0);
    }
}
