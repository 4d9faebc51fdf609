//! Primitives: small integers and floats here, and anything else by the machine.

use std::cmp::Ordering;

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::emitter::{Emitter, Label, RAX, RCX};
use super::run::Reason;
use crate::code::{Arithmetic, Comparison, OnFloats, Operand, Slot};
use crate::link::known;
use crate::value::{Header, Tag, Value};

impl Emitter<'_, '_> {
    /// Loads `rax` and `rcx`, and goes to `otherwise` unless both are small integers.
    pub(super) fn small_pair(&mut self, left: Operand, right: Operand, otherwise: Label) {
        self.load(RAX, left);
        self.load(RCX, right);
        match [left, right].map(|it| self.immediate(it).is_some_and(Value::is_small)) {
            [_, true] => emit!(self; test al, 1),
            [true, _] => emit!(self; test cl, 1),
            _ => emit!(self; mov edx, eax; and edx, ecx; test dl, 1),
        }
        emit!(self; jz =>otherwise);
    }

    /// If an operand leads to its value through an evaluated thunk, skips that and tries again.
    pub(super) fn shorten_pair(&mut self, pc: u32, operands: [Operand; 2], general: u32) {
        for operand in
            operands.into_iter().filter(|it| self.immediate(*it).is_none()).collect::<Vec<_>>()
        {
            self.load(RAX, operand);
            emit!(self; test al, 7; jnz >next);
            self.load_tag();
            emit!(self; cmp ecx, Tag::INDIRECTION.code(); jne >next; mov rax, [heap + rax + 8]);
            match operand.as_slot() {
                Some(slot) => self.store(slot, RAX),
                None => emit!(self; mov [constants + operand.constant_index() as i32 * 8], rax),
            }
            self.jump(pc);
            emit!(self; next:);
        }
        self.jump(general);
    }

    /// From `rax` and `rcx` into `rax`. A small integer n is the word 2n + 1.
    pub(super) fn compute(&mut self, operation: Arithmetic, general: Label) {
        match operation {
            Arithmetic::Add => emit!(self; dec rcx; add rax, rcx; jo =>general),
            Arithmetic::Subtract => emit!(self; dec rcx; sub rax, rcx; jo =>general),
            Arithmetic::Multiply => {
                emit!(self; sar rcx, 1; dec rax; imul rax, rcx; jo =>general; inc rax)
            }
            Arithmetic::Divide | Arithmetic::Remainder => {
                // The processor rounds towards zero, and is quicker on numbers below 2³².
                emit!(self
                    ; sar rax, 1
                    ; sar rcx, 1
                    ; jz =>general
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
                emit!(self; add rax, rax; jo =>general; inc rax);
            }
        }
    }

    /// After a signed comparison.
    pub(super) fn unless(&mut self, comparison: Comparison, to: Label) {
        match [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|it| comparison.holds(it)) {
            [true, false, false] => emit!(self; jge =>to),
            [true, true, false] => emit!(self; jg =>to),
            [false, false, true] => emit!(self; jle =>to),
            [false, true, true] => emit!(self; jl =>to),
            [_, true, _] => emit!(self; jne =>to),
            [_, false, _] => emit!(self; je =>to),
        }
    }

    pub(super) fn truth(&mut self, comparison: Comparison, to: Slot) {
        let end = self.out.new_dynamic_label();
        self.load_word(RAX, Value::constructor(known::FALSE).0);
        self.unless(comparison, end);
        self.load_word(RAX, Value::constructor(known::TRUE).0);
        emit!(self; =>end);
        self.store(to, RAX);
    }

    pub(super) fn primitive(&mut self, pc: u32, call: u32) {
        let call = &self.program.prim_calls[call as usize];
        // `edi` counts the floats, whose bits go to `xmm0` and `xmm1`.
        emit!(self; xor edi, edi);
        for (place, operand) in (0u8..).zip(&self.program.operands[call.operands.range()]) {
            self.load(RAX, *operand);
            emit!(self; again:; test al, 7; jnz >next);
            self.load_tag();
            emit!(self; cmp ecx, Tag::INDIRECTION.code(); ja >other; jb >thunk; mov rax, [heap + rax + 8]; jmp <again; thunk:);
            self.wait(call.retry, call.site, call.free);
            self.enter();
            emit!(self; other:; cmp ecx, Tag::FLOAT.code(); jne >next; movq Rx(place), QWORD [heap + rax + 8]; inc edi; next:);
        }
        if let Some(operation) = call.on_floats {
            emit!(self; cmp edi, 2; jne >unusual);
            self.on_floats(pc, operation, call.to);
            emit!(self; jmp =>self.starts[pc as usize + 1]);
        }
        emit!(self; unusual:);
        self.exit_at(pc, Reason::Unusual);
    }

    fn on_floats(&mut self, pc: u32, operation: OnFloats, to: Slot) {
        match operation {
            OnFloats::Add => emit!(self; addsd xmm0, xmm1),
            OnFloats::Subtract => emit!(self; subsd xmm0, xmm1),
            OnFloats::Multiply => emit!(self; mulsd xmm0, xmm1),
            OnFloats::Divide => emit!(self; divsd xmm0, xmm1),
            OnFloats::Compare(comparison) => {
                emit!(self; ucomisd xmm0, xmm1; jp >unusual; seta al; setb cl; cmp al, cl);
                return self.truth(comparison, to);
            }
        }
        self.reserve(2, self.asides[pc as usize]);
        emit!(self
            ; mov QWORD [heap + top], Header::new(Tag::FLOAT, 0, 1).0 as i32
            ; movq QWORD [heap + top + 8], xmm0
            ; mov rax, top
            ; mov top, rdi
        );
        self.store(to, RAX);
    }
}
