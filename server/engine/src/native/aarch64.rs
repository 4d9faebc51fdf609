//! The operations of an [`Assembler`] on 64-bit ARM. Their contracts are in `x64`.
//!
//! An instruction holds only small numbers and simple addresses, so three registers are set aside
//! for building the others. `x18` belongs to the system, and is never touched.

#![allow(clippy::useless_conversion, reason = "`dynasm!` converts every register that it is given")]

pub(super) use dynasmrt::aarch64::Aarch64Relocation as Relocation;
use dynasmrt::aarch64::encode_logical_immediate_64bit;
use dynasmrt::{DynasmApi, DynasmLabelApi, dynasm};

use super::assembly::{
    Address, Assembler, Condition, FloatRegister, Index, Label, Reach, Register, Source,
};
use crate::code::Arithmetic;

macro_rules! foreign {
    ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => { $(#[$attribute])* $visibility extern "C" fn $($rest)* };
}
pub(super) use foreign;

pub(super) type Entrance<Registers, Reason> =
    unsafe extern "C" fn(*mut Registers, usize, u64) -> Reason;

/// For the base of an address, for an offset that is too large, and for an operand.
const BASE: u8 = 16;
const OFFSET: u8 = 9;
const OPERAND: u8 = 17;
/// As a source, this register reads as 0.
const ZERO: u8 = 31;
/// An addition or a comparison holds a number below this, and a load that many times its width.
const SMALL: u32 = 1 << 12;

macro_rules! emit {
    ($this:ident; $($code:tt)*) => { dynasm!($this.code; .arch aarch64; $($code)*) };
}

/// Loads or stores `$width` bytes. The first instruction scales its offset, and the second does not.
macro_rules! access {
    ($this:ident; $scaled:ident $unscaled:ident $kind:ident($register:expr), $address:expr, $width:literal) => {{
        let (register, (base, offset)) = ($register, $this.base_and_offset($address));
        if offset % $width == 0 && (0..SMALL as i32 * $width).contains(&offset) {
            emit!($this; $scaled $kind(register), [XSP(base), offset as u32]);
        } else if (-256..256).contains(&offset) {
            emit!($this; $unscaled $kind(register), [XSP(base), offset]);
        } else {
            $this.set_numbered(OFFSET, i64::from(offset) as u64);
            emit!($this; $scaled $kind(register), [XSP(base), X(OFFSET)]);
        }
    }};
}

/// A conditional jump reaches a megabyte. A far one skips a plain jump, on the opposite condition.
macro_rules! branch {
    ($this:ident; $condition:ident else $opposite:ident, $to:expr) => {
        match $this.reach {
            Reach::Near => emit!($this; b.$condition =>$to),
            Reach::Far => emit!($this; b.$opposite >skipped; b =>$to; skipped:),
        }
    };
}

/// Methods on bits, which hold a number only if it is one run of ones, repeated.
macro_rules! logical {
    ($($method:ident $instruction:ident,)*) => {$(
        pub(super) fn $method(&mut self, to: Register, from: impl Into<Source>) {
            let (to, from) = (number(to), from.into());
            if let Some(mask) = mask(from) {
                return emit!(self; $instruction XSP(to), X(to), mask);
            }
            let from = self.operand(from);
            emit!(self; $instruction X(to), X(to), X(from));
        }
    )*};
}

/// `A` to `D` are where a foreign function takes them. A call keeps `x19` to `x28`.
fn number(register: Register) -> u8 {
    use Register::*;
    match register {
        A => 1,
        B => 2,
        C => 3,
        D => 4,
        E => 5,
        Registers => 19,
        Fuel => 20,
        Stack => 21,
        Returns => 22,
        Betas => 23,
        Constants => 24,
        Heap => 25,
        Top => 26,
        Base => 27,
        Waiting => 28,
    }
}

fn mask(source: Source) -> Option<u64> {
    let Source::Number(bits) = source else { return None };
    let bits = i64::from(bits) as u64;
    encode_logical_immediate_64bit(bits).map(|_| bits)
}

/// Operands.
impl Assembler {
    fn base_and_offset(&mut self, Address { base, index, offset }: Address) -> (u8, i32) {
        match index {
            Index::None => return (number(base), offset),
            Index::Bytes(it) => emit!(self; add X(BASE), X(number(base)), X(number(it))),
            Index::Words(it) => emit!(self; add X(BASE), X(number(base)), X(number(it)), lsl 3),
        }
        (BASE, offset)
    }

    /// The register that holds it.
    fn operand(&mut self, source: Source) -> u8 {
        match source {
            Source::Register(register) => return number(register),
            Source::Number(0) => return ZERO,
            Source::Number(word) => self.set_numbered(OPERAND, i64::from(word) as u64),
            Source::Memory(address) => access!(self; ldr ldur X(OPERAND), address, 8),
        }
        OPERAND
    }

    /// Starts from all zeros or all ones, and puts in each 16 bits that differ.
    fn set_numbered(&mut self, to: u8, word: u64) {
        let piece = |shift: u32| u32::from((word >> shift) as u16);
        let background = if word >> 48 == 0xFFFF { 0xFFFF } else { 0 };
        match background {
            0 => emit!(self; movz X(to), piece(0)),
            _ => emit!(self; movn X(to), piece(0) ^ background),
        }
        for shift in [16, 32, 48].into_iter().filter(|it| piece(*it) != background) {
            emit!(self; movk X(to), piece(shift), lsl shift);
        }
    }

    fn add_number(&mut self, to: u8, from: u8, amount: i64) {
        match amount.unsigned_abs() {
            size if size >= SMALL.into() => {
                self.set_numbered(OFFSET, amount as u64);
                emit!(self; add X(to), X(from), X(OFFSET));
            }
            size if amount < 0 => emit!(self; sub XSP(to), XSP(from), size as u32),
            size => emit!(self; add XSP(to), XSP(from), size as u32),
        }
    }
}

/// Words.
impl Assembler {
    logical! { and and, or orr, xor eor, }

    pub(super) fn add(&mut self, to: Register, from: impl Into<Source>) {
        let (to, from) = (number(to), from.into());
        if let Source::Number(amount) = from {
            return self.add_number(to, to, amount.into());
        }
        let from = self.operand(from);
        emit!(self; add X(to), X(to), X(from));
    }

    pub(super) fn subtract(&mut self, to: Register, from: impl Into<Source>) {
        let (to, from) = (number(to), from.into());
        if let Source::Number(amount) = from {
            return self.add_number(to, to, -i64::from(amount));
        }
        let from = self.operand(from);
        emit!(self; sub X(to), X(to), X(from));
    }

    pub(super) fn compare(&mut self, left: Register, right: impl Into<Source>) {
        let (left, right) = (number(left), right.into());
        if let Source::Number(small) = right
            && (small as u32) < SMALL
        {
            return emit!(self; cmp XSP(left), small as u32);
        }
        let right = self.operand(right);
        emit!(self; cmp X(left), X(right));
    }

    pub(super) fn set(&mut self, to: Register, word: u64) {
        self.set_numbered(number(to), word);
    }

    pub(super) fn copy(&mut self, to: Register, from: Register) {
        emit!(self; mov X(number(to)), X(number(from)));
    }

    pub(super) fn load(&mut self, to: Register, from: Address) {
        access!(self; ldr ldur X(number(to)), from, 8);
    }

    pub(super) fn load_half(&mut self, to: Register, from: Address) {
        access!(self; ldr ldur W(number(to)), from, 4);
    }

    pub(super) fn load_address(&mut self, to: Register, from: Address) {
        let (base, offset) = self.base_and_offset(from);
        self.add_number(number(to), base, offset.into());
    }

    pub(super) fn store(&mut self, to: Address, from: Register) {
        access!(self; str stur X(number(from)), to, 8);
    }

    pub(super) fn store_half(&mut self, to: Address, from: Register) {
        access!(self; str stur W(number(from)), to, 4);
    }

    pub(super) fn store_number(&mut self, to: Address, word: i32) {
        access!(self; str stur X(self.operand(word.into())), to, 8);
    }

    pub(super) fn store_half_number(&mut self, to: Address, half: u32) {
        access!(self; str stur W(self.operand((half as i32).into())), to, 4);
    }

    pub(super) fn shift_left(&mut self, register: Register, places: u32) {
        let register = number(register);
        emit!(self; lsl X(register), X(register), places);
    }

    pub(super) fn shift_right(&mut self, register: Register, places: u32) {
        let register = number(register);
        emit!(self; asr X(register), X(register), places);
    }

    pub(super) fn calculate(&mut self, operation: Arithmetic, overflow: Label) {
        match operation {
            Arithmetic::Add => emit!(self; adds x1, x1, x2),
            Arithmetic::Subtract => emit!(self; subs x1, x1, x2),
            Arithmetic::Multiply => {
                // It fits if the upper word of the product is only the sign of the lower.
                emit!(self; smulh x3, x1, x2; mul x1, x1, x2; cmp x3, x1, asr 63);
                return self.jump_when(Condition::NotEqual, overflow);
            }
            Arithmetic::Divide | Arithmetic::Remainder => {
                // The processor rounds towards zero.
                emit!(self
                    ; sdiv x4, x1, x2
                    ; msub x3, x4, x2, x1
                    ; cbz x3, >floored
                    ; eor x1, x3, x2
                    ; tbz x1, 63, >floored
                    ; sub x4, x4, 1
                    ; add x3, x3, x2
                    ; floored:
                );
                let result =
                    if operation == Arithmetic::Divide { Register::D } else { Register::C };
                return self.copy(Register::A, result);
            }
        }
        branch!(self; vs else vc, overflow);
    }
}

/// Control.
impl Assembler {
    pub(super) fn align(&mut self) {
        while !self.code.offset().0.is_multiple_of(16) {
            emit!(self; nop);
        }
    }

    pub(super) fn jump(&mut self, to: Label) {
        emit!(self; b =>to);
    }

    pub(super) fn jump_through(&mut self, address: Address) {
        let target = self.operand(address.into());
        emit!(self; br X(target));
    }

    pub(super) fn jump_when(&mut self, condition: Condition, to: Label) {
        match condition {
            Condition::Equal => branch!(self; eq else ne, to),
            Condition::NotEqual => branch!(self; ne else eq, to),
            Condition::Less => branch!(self; lt else ge, to),
            Condition::LessEqual => branch!(self; le else gt, to),
            Condition::Greater => branch!(self; gt else le, to),
            Condition::GreaterEqual => branch!(self; ge else lt, to),
            Condition::Below => branch!(self; lo else hs, to),
            Condition::BelowEqual => branch!(self; ls else hi, to),
            Condition::Above => branch!(self; hi else ls, to),
            Condition::AboveEqual => branch!(self; hs else lo, to),
        }
    }

    pub(super) fn jump_if_any(&mut self, register: Register, bits: u8, to: Label) {
        self.test(register, bits);
        self.jump_when(Condition::NotEqual, to);
    }

    pub(super) fn jump_if_none(&mut self, register: Register, bits: u8, to: Label) {
        self.test(register, bits);
        self.jump_when(Condition::Equal, to);
    }

    fn test(&mut self, register: Register, bits: u8) {
        let bits = Source::Number(bits.into());
        if let Some(mask) = mask(bits) {
            return emit!(self; tst X(number(register)), mask);
        }
        let bits = self.operand(bits);
        emit!(self; tst X(number(register)), X(bits));
    }

    pub(super) fn enter_code(&mut self) {
        emit!(self
            ; stp x29, x30, [sp, -96]!
            ; mov x29, sp
            ; stp x19, x20, [sp, 16]
            ; stp x21, x22, [sp, 32]
            ; stp x23, x24, [sp, 48]
            ; stp x25, x26, [sp, 64]
            ; stp x27, x28, [sp, 80]
            ; mov x19, x0
            ; mov x4, x1
            ; mov x1, x2
        );
    }

    pub(super) fn jump_to_register(&mut self, register: Register) {
        emit!(self; br X(number(register)));
    }

    pub(super) fn leave_code(&mut self) {
        emit!(self
            ; mov w0, w4
            ; ldp x19, x20, [sp, 16]
            ; ldp x21, x22, [sp, 32]
            ; ldp x23, x24, [sp, 48]
            ; ldp x25, x26, [sp, 64]
            ; ldp x27, x28, [sp, 80]
            ; ldp x29, x30, [sp], 96
            ; ret
        );
    }

    pub(super) fn call_foreign(&mut self, function: usize) {
        self.set_numbered(OPERAND, function as u64);
        emit!(self; mov x0, x19; blr X(OPERAND); mov x1, x0);
    }
}

/// Floats.
impl Assembler {
    pub(super) fn load_float(&mut self, to: FloatRegister, from: Address) {
        access!(self; ldr ldur D(to.0), from, 8);
    }

    pub(super) fn store_float(&mut self, to: Address, from: FloatRegister) {
        access!(self; str stur D(from.0), to, 8);
    }

    pub(super) fn convert_to_float(&mut self, to: FloatRegister, from: Register) {
        emit!(self; scvtf D(to.0), X(number(from)));
    }

    pub(super) fn add_floats(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; fadd D(to.0), D(to.0), D(from.0));
    }

    pub(super) fn subtract_floats(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; fsub D(to.0), D(to.0), D(from.0));
    }

    pub(super) fn multiply_floats(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; fmul D(to.0), D(to.0), D(from.0));
    }

    pub(super) fn divide_floats(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; fdiv D(to.0), D(to.0), D(from.0));
    }

    pub(super) fn square_root(&mut self, register: FloatRegister) {
        emit!(self; fsqrt D(register.0), D(register.0));
    }

    pub(super) fn compare_floats(
        &mut self,
        left: FloatRegister,
        right: FloatRegister,
        unordered: Label,
    ) {
        emit!(self; fcmp D(left.0), D(right.0));
        branch!(self; vs else vc, unordered);
    }
}
