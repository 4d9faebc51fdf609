//! The operations of an [`Assembler`] on x86-64, each with its contract.

#![allow(clippy::useless_conversion, reason = "`dynasm!` converts every register that it is given")]

pub(super) use dynasmrt::x64::X64Relocation as Relocation;
use dynasmrt::{DynasmApi, DynasmLabelApi, dynasm};

use super::assembly::{
    Address, Assembler, Condition, FloatRegister, Index, Label, Register, Source,
};
use crate::code::Arithmetic;

/// The convention of the functions that enter the code and that it calls, on every system.
macro_rules! foreign {
    ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => { $(#[$attribute])* $visibility extern "sysv64" fn $($rest)* };
}
pub(super) use foreign;

pub(super) type Entrance<Registers, Reason> =
    unsafe extern "sysv64" fn(*mut Registers, usize, u64) -> Reason;

macro_rules! emit {
    ($this:ident; $($code:tt)*) => { dynasm!($this.code; .arch x64; $($code)*) };
}

/// One instruction, with `address` between the two groups of tokens.
macro_rules! with_address {
    ($this:ident; $address:expr; ($($before:tt)*) ($($after:tt)*)) => {{
        let Address { base, index, offset } = $address;
        let base = number(base);
        match (index, i8::try_from(offset)) {
            (Index::None, Ok(short)) => emit!($this; $($before)* [BYTE Rq(base) + short] $($after)*),
            (Index::None, _) => emit!($this; $($before)* [Rq(base) + offset] $($after)*),
            (Index::Bytes(it), Ok(short)) => emit!($this; $($before)* [BYTE Rq(base) + Rq(number(it)) * 1 + short] $($after)*),
            (Index::Bytes(it), _) => emit!($this; $($before)* [Rq(base) + Rq(number(it)) * 1 + offset] $($after)*),
            (Index::Words(it), Ok(short)) => emit!($this; $($before)* [BYTE Rq(base) + Rq(number(it)) * 8 + short] $($after)*),
            (Index::Words(it), _) => emit!($this; $($before)* [Rq(base) + Rq(number(it)) * 8 + offset] $($after)*),
        }
    }};
}

/// Methods that combine a register with a [`Source`].
macro_rules! operations {
    ($($method:ident $instruction:ident,)*) => {$(
        pub(super) fn $method(&mut self, to: Register, from: impl Into<Source>) {
            let to = number(to);
            match from.into() {
                Source::Register(from) => emit!(self; $instruction Rq(to), Rq(number(from))),
                Source::Number(from) if i8::try_from(from).is_ok() => emit!(self; $instruction Rq(to), BYTE from as _),
                Source::Number(from) => emit!(self; $instruction Rq(to), DWORD from),
                Source::Memory(from) => with_address!(self; from; ($instruction Rq(to),) ()),
            }
        }
    )*};
}

/// A call keeps `rbx`, `rbp` and `r12` to `r15`.
fn number(register: Register) -> u8 {
    use Register::*;
    match register {
        A => 0,
        B => 1,
        C => 2,
        Registers => 3,
        Fuel => 5,
        D => 6,
        E => 7,
        Stack => 8,
        Returns => 9,
        Betas => 10,
        Constants => 11,
        Heap => 12,
        Top => 13,
        Base => 14,
        Waiting => 15,
    }
}

/// Words. A "half" is 32 bits, without sign.
impl Assembler {
    operations! { add add, subtract sub, and and, or or, xor xor, compare cmp, }

    pub(super) fn set(&mut self, to: Register, word: u64) {
        match (u32::try_from(word), i32::try_from(word as i64)) {
            (Ok(half), _) => emit!(self; mov Rd(number(to)), half as i32),
            (_, Ok(short)) => emit!(self; mov Rq(number(to)), DWORD short),
            _ => emit!(self; mov Rq(number(to)), QWORD word as i64),
        }
    }

    pub(super) fn copy(&mut self, to: Register, from: Register) {
        emit!(self; mov Rq(number(to)), Rq(number(from)));
    }

    pub(super) fn load(&mut self, to: Register, from: Address) {
        with_address!(self; from; (mov Rq(number(to)),) ());
    }

    pub(super) fn load_half(&mut self, to: Register, from: Address) {
        with_address!(self; from; (mov Rd(number(to)),) ());
    }

    pub(super) fn load_address(&mut self, to: Register, from: Address) {
        with_address!(self; from; (lea Rq(number(to)),) ());
    }

    pub(super) fn store(&mut self, to: Address, from: Register) {
        with_address!(self; to; (mov) (, Rq(number(from))));
    }

    pub(super) fn store_half(&mut self, to: Address, from: Register) {
        with_address!(self; to; (mov) (, Rd(number(from))));
    }

    pub(super) fn store_number(&mut self, to: Address, word: i32) {
        with_address!(self; to; (mov QWORD) (, word));
    }

    pub(super) fn store_half_number(&mut self, to: Address, half: u32) {
        with_address!(self; to; (mov DWORD) (, half as i32));
    }

    pub(super) fn shift_left(&mut self, register: Register, places: u32) {
        emit!(self; shl Rq(number(register)), places as i8);
    }

    /// It keeps the sign.
    pub(super) fn shift_right(&mut self, register: Register, places: u32) {
        emit!(self; sar Rq(number(register)), places as i8);
    }

    /// `A` with `B` into `A`, with sign. A quotient rounds down, and `B` must then not be 0 or `A` the
    /// least word. It may change `C` and `D`.
    pub(super) fn calculate(&mut self, operation: Arithmetic, overflow: Label) {
        match operation {
            Arithmetic::Add => emit!(self; add rax, rcx; jo =>overflow),
            Arithmetic::Subtract => emit!(self; sub rax, rcx; jo =>overflow),
            Arithmetic::Multiply => emit!(self; imul rax, rcx; jo =>overflow),
            Arithmetic::Divide | Arithmetic::Remainder => {
                // The processor rounds towards zero, and is quicker on numbers below 2³².
                emit!(self
                    ; mov rdx, rax
                    ; or rdx, rcx
                    ; shr rdx, 32
                    ; jnz >wide
                    ; div ecx
                    ; jmp >floored
                    ; wide:
                    ; cqo
                    ; idiv rcx
                    ; test rdx, rdx
                    ; jz >floored
                    ; mov rsi, rdx
                    ; xor rsi, rcx
                    ; jns >floored
                    ; dec rax
                    ; add rdx, rcx
                    ; floored:
                );
                if operation == Arithmetic::Remainder {
                    emit!(self; mov rax, rdx);
                }
            }
        }
    }
}

/// Control.
impl Assembler {
    pub(super) fn align(&mut self) {
        emit!(self; .align 16);
    }

    pub(super) fn jump(&mut self, to: Label) {
        emit!(self; jmp =>to);
    }

    pub(super) fn jump_through(&mut self, address: Address) {
        with_address!(self; address; (jmp QWORD) ());
    }

    /// On the last [`Self::compare`], with only other such jumps since.
    pub(super) fn jump_when(&mut self, condition: Condition, to: Label) {
        match condition {
            Condition::Equal => emit!(self; je =>to),
            Condition::NotEqual => emit!(self; jne =>to),
            Condition::Less => emit!(self; jl =>to),
            Condition::LessEqual => emit!(self; jle =>to),
            Condition::Greater => emit!(self; jg =>to),
            Condition::GreaterEqual => emit!(self; jge =>to),
            Condition::Below => emit!(self; jb =>to),
            Condition::BelowEqual => emit!(self; jbe =>to),
            Condition::Above => emit!(self; ja =>to),
            Condition::AboveEqual => emit!(self; jae =>to),
        }
    }

    /// If the register has one of these low bits.
    pub(super) fn jump_if_any(&mut self, register: Register, bits: u8, to: Label) {
        emit!(self; test Rb(number(register)), bits as i8; jnz =>to);
    }

    pub(super) fn jump_if_none(&mut self, register: Register, bits: u8, to: Label) {
        emit!(self; test Rb(number(register)), bits as i8; jz =>to);
    }

    /// Begins an [`Entrance`]. Its arguments are then in `Registers`, `D` and `A`.
    pub(super) fn enter_code(&mut self) {
        emit!(self
            ; push rbx; push rbp; push r12; push r13; push r14; push r15
            ; sub rsp, BYTE 8
            ; mov rbx, rdi
            ; mov rax, rdx
        );
    }

    pub(super) fn jump_to_register(&mut self, register: Register) {
        emit!(self; jmp Rq(number(register)));
    }

    /// Returns `D` from an [`Entrance`].
    pub(super) fn leave_code(&mut self) {
        emit!(self
            ; mov eax, esi
            ; add rsp, BYTE 8
            ; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
            ; ret
        );
    }

    /// Calls a [`foreign`] function on `Registers`, `A`, `B`, `C` and `D`, which gives a word in `A`. Of
    /// the other registers it is sure to keep only `Registers`, `Base` and `Waiting`.
    pub(super) fn call_foreign(&mut self, function: usize) {
        emit!(self
            ; mov r8, rsi
            ; mov rsi, rax
            ; xchg rcx, rdx
            ; mov rdi, rbx
            ; mov rax, QWORD function as i64
            ; call rax
        );
    }
}

/// Floats.
impl Assembler {
    pub(super) fn load_float(&mut self, to: FloatRegister, from: Address) {
        with_address!(self; from; (movq Rx(to.0), QWORD) ());
    }

    pub(super) fn store_float(&mut self, to: Address, from: FloatRegister) {
        with_address!(self; to; (movq QWORD) (, Rx(from.0)));
    }

    pub(super) fn convert_to_float(&mut self, to: FloatRegister, from: Register) {
        emit!(self; pxor Rx(to.0), Rx(to.0); cvtsi2sd Rx(to.0), Rq(number(from)));
    }

    pub(super) fn add_floats(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; addsd Rx(to.0), Rx(from.0));
    }

    pub(super) fn subtract_floats(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; subsd Rx(to.0), Rx(from.0));
    }

    pub(super) fn multiply_floats(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; mulsd Rx(to.0), Rx(from.0));
    }

    pub(super) fn divide_floats(&mut self, to: FloatRegister, from: FloatRegister) {
        emit!(self; divsd Rx(to.0), Rx(from.0));
    }

    pub(super) fn square_root(&mut self, register: FloatRegister) {
        emit!(self; sqrtsd Rx(register.0), Rx(register.0));
    }

    /// Like [`Self::compare`] for the conditions without sign. Goes to `unordered` for a `nan`.
    pub(super) fn compare_floats(
        &mut self,
        left: FloatRegister,
        right: FloatRegister,
        unordered: Label,
    ) {
        emit!(self; ucomisd Rx(left.0), Rx(right.0); jp =>unordered);
    }
}
