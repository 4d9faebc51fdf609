//! Entering and leaving the code as a whole, entering a unit, and updating a thunk.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::emitter::{CONTINUATION, Emitter, Label, RAX, RCX, RDX};
use super::run::Reason;
use crate::code::Entry;
use crate::machine::Continuation;
use crate::value::{Header, Tag};

impl Emitter<'_, '_> {
    /// A function of the state, the address to go to, and the value for `rax`.
    pub(super) fn entrance_and_exits(&mut self) {
        emit!(self
            ; push rbx; push rbp; push r12; push r13; push r14; push r15
            ; mov state, rdi
            ; mov rax, rdx
            ; mov fuel, [state + at!(fuel)]
            ; mov stack, [state + at!(stack)]
            ; mov returns, [state + at!(returns)]
            ; mov betas, [state + at!(betas)]
            ; mov constants, [state + at!(constants)]
            ; mov heap, [state + at!(heap)]
            ; mov top, [state + at!(top)]
            ; mov base, [state + at!(base)]
            ; mov waiting, [state + at!(waiting)]
            ; jmp rsi

            ; ->exit:
            ; mov [state + at!(value)], rax
            ; mov [state + at!(count)], ecx
            ; mov [state + at!(detail)], edx
            ; mov [state + at!(fuel)], fuel
            ; mov [state + at!(betas)], betas
            ; mov [state + at!(top)], top
            ; mov [state + at!(base)], base
            ; mov [state + at!(waiting)], waiting
            ; mov eax, esi
            ; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
            ; ret
        );
    }

    /// Gives the labels for: a return that the machine deals with, an update frame, an argument
    /// frame, a thunk that cannot be entered here, and such a function.
    pub(super) fn transitions(&mut self) -> [Label; 5] {
        let to_caller = self.label();
        emit!(self; ->exit_return:);
        self.exit(Reason::Return);

        let thunk = self.label();
        emit!(self; ->exit_enter:);
        self.exit(Reason::Enter);

        let function = self.label();
        emit!(self; ->exit_function:);
        self.load_unit();
        emit!(self; mov ecx, [rsi + 8]; xor edx, edx; ->exit_apply:);
        self.exit(Reason::Apply);

        let full = self.label();
        self.exit(Reason::RememberedFull);
        let update = self.label();
        emit!(self; mov rsi, [stack + base * 8 - 8]);
        self.remember(full);
        self.load_word(RDX, Header::new(Tag::INDIRECTION, 0, 1).0);
        emit!(self; mov [heap + rsi], rdx; mov [heap + rsi + 8], rax; dec base; sub waiting, BYTE CONTINUATION as i8);
        self.leave();

        [to_caller, update, self.applications(), thunk, function]
    }

    /// Before the object in `rsi` is overwritten.
    fn remember(&mut self, full: Label) {
        emit!(self
            ; cmp rsi, [state + at!(floor)]
            ; jae >young
            ; mov rdi, [state + at!(remembered)]
            ; cmp rdi, [state + at!(remembered_end)]
            ; jae =>full
            ; mov [rdi], rsi
            ; add QWORD [state + at!(remembered)], BYTE 8
            ; young:
        );
    }

    /// The closure is in `rax`, and a function's arguments are in place. The unit's code follows.
    pub(super) fn unit_entry(&mut self, unit: u32) {
        let Entry { pc, arity, frame, is_named } = self.program.entries[unit as usize];
        let captures = self.program.units[unit as usize].captures.len();
        let blackhole = Header::new(Tag::BLACKHOLE, unit, 1).0;
        let refuse = self.label();
        if arity > 0 {
            emit!(self; jmp ->exit_function);
        } else {
            emit!(self; jmp ->exit_enter);
        }
        // A thunk that ends by entering another shares its update.
        let shares = self.label();
        if arity == 0 {
            emit!(self; mov rsi, rax);
            self.remember(refuse);
            self.unpack(captures, 0);
            emit!(self; sub fuel, 1; mov rcx, [stack + base * 8 - 8]);
            if is_named {
                self.load_word(RDX, blackhole);
                emit!(self; mov [heap + rcx], rdx);
            }
            self.load_word(RDX, Header::new(Tag::INDIRECTION, 0, 1).0);
            emit!(self; mov [heap + rax], rdx; mov [heap + rax + 8], rcx; jmp =>self.starts[pc as usize]);
        }

        let entry = self.units[unit as usize].expect("the unit is compiled");
        emit!(self
            ; .align 16
            ; =>entry
            ; test fuel, fuel
            ; jle =>refuse
            ; lea rcx, [base + frame as i32]
            ; cmp rcx, [state + at!(stack_end)]
            ; jae =>refuse
            ; cmp waiting, [state + at!(waiting_end)]
            ; jae =>refuse
        );
        if arity > 0 {
            emit!(self; add betas, arity as i32);
            self.unpack(captures, arity);
        } else {
            emit!(self; cmp DWORD [waiting - CONTINUATION], Continuation::UPDATE as i32; je =>shares);
            self.store(0, RAX);
            self.wait(Continuation::UPDATE, 0, 1);
            self.unpack(captures, 0);
            self.load_word(RCX, blackhole);
            emit!(self; mov [heap + rax], rcx);
        }
        emit!(self; sub fuel, 1);
    }
}
