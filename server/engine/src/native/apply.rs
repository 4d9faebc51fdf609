//! Applying anything but a function that takes exactly these arguments.
//!
//! There is one copy of this for each small number of arguments. They are in the slots from 0 on,
//! what is applied is in `rax`, and the implicit mask in `edx`.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::emitter::{CONTINUATION, Emitter, Label, offset};
use crate::machine::Continuation;
use crate::stuck::{Blocker, PARTS};
use crate::value::{Header, Tag, VARIABLE, Value};

pub(super) const MOST_UNROLLED: usize = 8;

impl Emitter<'_, '_> {
    /// Gives the label for a value that is returned to a frame of arguments.
    pub(super) fn applications(&mut self) -> Label {
        (1..=MOST_UNROLLED as u32).for_each(|count| self.application(count));
        let label = self.label();
        emit!(self
            ; test fuel, fuel
            ; jle ->exit_return
            ; mov ecx, r14d
            ; mov r14d, [waiting - 8]
            ; sub ecx, r14d
            ; mov edx, [waiting - 4]
            ; sub waiting, BYTE CONTINUATION as i8
        );
        for count in 1..=MOST_UNROLLED {
            emit!(self; cmp ecx, count as i32; je =>self.applies[count]);
        }
        emit!(self; jmp ->exit_apply);
        label
    }

    fn application(&mut self, count: u32) {
        let refuse = self.label();
        emit!(self; mov ecx, count as i32; jmp ->exit_apply);
        let again = self.applies[count as usize];
        let [function, partial] = [(); 2].map(|()| self.out.new_dynamic_label());
        emit!(self; =>again; test fuel, fuel; jle =>refuse; test al, 7; jnz >variable);
        self.load_tag();
        emit!(self
            ; cmp ecx, Tag::FUNCTION.code(); je =>function
            ; cmp ecx, Tag::PARTIAL.code(); je =>partial
            ; cmp ecx, Tag::NAMED.code(); jae >neutral
            ; cmp ecx, Tag::INDIRECTION.code(); ja =>refuse
            ; jb >thunk
            ; mov rax, [heap + rax + 8]
            ; jmp =>again
            ; thunk:
            ; mov [waiting + 8], edx
        );
        self.wait_at_site(Continuation::APPLY, count);
        self.enter();

        emit!(self
            ; variable:
            ; mov ecx, eax
            ; and ecx, BYTE 7
            ; cmp ecx, VARIABLE as i32
            ; jne =>refuse
            ; mov rsi, DWORD Blocker::Rigid.word().0 as i32
            ; jmp >stuck
            ; neutral:
            ; mov rsi, [heap + rax + 8]
            ; mov rcx, [heap + rax + 16]
            ; cmp QWORD [state + at!(unfolds_calls)], BYTE 0
            ; je >stuck
            ; cmp rcx, Value::NONE.0 as i32
            ; je >stuck
            ; mov rax, rcx
            // As in `apply_to_stack`, only an unfolding that is neutral again takes a step.
            ; test al, 7
            ; jnz =>again
        );
        self.load_tag();
        emit!(self
            ; cmp ecx, Tag::NAMED.code()
            ; jb =>again
            ; dec fuel
            ; jmp =>again
            ; stuck:
        );
        self.stuck_call(count, refuse);

        // From here on `rcx` counts the arguments that `rax` holds already, and `rsi` is the unit.
        emit!(self; =>function; xor ecx, ecx; mov esi, [heap + rax + 4]; jmp >known; =>partial
            ; mov ecx, [heap + rax]
            ; shr ecx, Header::LENGTH_SHIFT as i8
            ; dec ecx
            ; mov rsi, [heap + rax + 8]
            ; mov esi, [heap + rsi + 4]
            ; known:
            ; shl rsi, 4
            ; add rsi, [state + at!(units)]
            ; lea rdi, [rcx + count as i32]
            ; cmp rdi, [rsi + 8]
            ; jb >too_few
        );
        self.saturate(count, refuse);
        emit!(self; too_few:);
        self.partial(count, refuse);
    }

    /// The blocker is in `rsi`.
    fn stuck_call(&mut self, count: u32, refuse: Label) {
        let length = PARTS as u32 + 1 + count;
        self.reserve(length as usize + 1, refuse);
        emit!(self
            ; shl rdx, 32
            ; or rdx, Header::new(Tag::STUCK_CALL, 0, length as usize).0 as i32
            ; mov [heap + top], rdx
            ; mov [heap + top + 8], rsi
            ; mov QWORD [heap + top + 16], Value::NONE.0 as i32
            ; mov [heap + top + 24], rax
        );
        for slot in 0..count {
            emit!(self; mov rax, [stack + base * 8 + offset(slot)]; mov [heap + top + offset(4 + slot)], rax);
        }
        emit!(self; mov rax, top; mov top, rdi);
        self.leave();
    }

    /// The function in `rax` is known to take more. Falls through if it cannot be done now.
    pub(super) fn new_partial(&mut self, count: u32) {
        let refuse = self.out.new_dynamic_label();
        emit!(self; test fuel, fuel; jle =>refuse; xor ecx, ecx);
        self.partial(count, refuse);
        emit!(self; =>refuse);
    }

    fn partial(&mut self, count: u32, refuse: Label) {
        emit!(self
            ; lea rdi, [top + rcx * 8 + offset(count + 2)]
            ; cmp rdi, [state + at!(heap_end)]
            ; ja =>refuse
            ; lea edx, [rcx + count as i32 + 1]
            ; shl edx, Header::LENGTH_SHIFT as i8
            ; or edx, Tag::PARTIAL.code()
            ; mov [heap + top], rdx
            ; mov [heap + top + 8], rax
            ; test ecx, ecx
            ; jz >arguments
            ; add rax, heap
            ; lea rsi, [heap + top]
            ; copy:
            ; mov rdx, [rax + rcx * 8 + 8]
            ; mov [rsi + rcx * 8 + 8], rdx
            ; dec rcx
            ; jns <copy
            ; arguments:
        );
        for slot in 0..count {
            emit!(self; mov rdx, [stack + base * 8 + offset(slot)]; mov [heap + rdi - offset(count - slot)], rdx);
        }
        emit!(self; add betas, count as i32; mov rax, top; mov top, rdi);
        self.leave();
    }

    /// `rdi` counts all the arguments. Those that the function does not take wait in a frame below.
    fn saturate(&mut self, count: u32, refuse: Label) {
        emit!(self; add rdi, base; cmp rdi, [state + at!(stack_end)]; jae =>refuse);
        for slot in 0..count {
            emit!(self; movq Rx(slot as u8), QWORD [stack + base * 8 + offset(slot)]);
        }
        emit!(self; mov rdi, [rsi + 8]; sub rdi, rcx; sub betas, rcx);
        for taken in (1..=count).rev() {
            emit!(self; cmp edi, taken as i32; jne >other);
            if taken < count {
                for slot in taken..count {
                    emit!(self; movq QWORD [stack + base * 8 + offset(slot - taken)], Rx(slot as u8));
                }
                emit!(self; shr edx, taken as i8; mov [waiting + 8], edx);
                self.wait_at_site(Continuation::APPLY, count - taken);
            }
            emit!(self; lea rdi, [stack + base * 8]);
            for slot in 0..taken {
                emit!(self; movq QWORD [rdi + rcx * 8 + offset(slot)], Rx(slot as u8));
            }
            emit!(self
                ; test ecx, ecx
                ; jz >enter
                ; add rax, heap
                ; copy:
                ; mov rdx, [rax + rcx * 8 + 8]
                ; mov [rdi + rcx * 8 - 8], rdx
                ; dec ecx
                ; jnz <copy
                ; mov rax, [rax + 8]
                ; enter:
                ; jmp QWORD [rsi]
                ; other:
            );
        }
        emit!(self; ud2);
    }
}
