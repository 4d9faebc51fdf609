//! Laying out a program's code, and the short sequences that all of it uses.

use dynasmrt::x64::Assembler;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::apply::MOST_UNROLLED;
use super::run::{Code, Reason, UnitCode};
use crate::code::{Entry, Op, Operand, Program, Slot};
use crate::machine::{Continuation, Machine};
use crate::value::{Header, Value};

pub(super) type Label = DynamicLabel;

/// The registers that any sequence may change, by their numbers.
pub(super) const RAX: u8 = 0;
pub(super) const RCX: u8 = 1;
pub(super) const RDX: u8 = 2;
pub(super) const RSI: u8 = 6;
pub(super) const RDI: u8 = 7;

pub(super) const CONTINUATION: i32 = size_of::<Continuation>() as i32;

pub(super) struct Emitter<'m, 'h> {
    pub(super) out: Assembler,
    pub(super) machine: &'m Machine<'h>,
    pub(super) program: &'m Program,
    /// By instruction: its start, its rarer cases, and where a value is returned to it.
    pub(super) starts: Vec<Label>,
    pub(super) asides: Vec<Label>,
    returns: Vec<Option<Label>>,
    /// The entry of each unit that is compiled.
    pub(super) units: Vec<Option<Label>>,
    /// By the number of arguments.
    pub(super) applies: [Label; MOST_UNROLLED + 1],
    /// The instruction whose code comes next.
    next: Option<u32>,
}

pub(super) fn offset(slot: Slot) -> i32 {
    slot as i32 * 8
}

pub(super) fn translate(machine: &Machine<'_>) -> Option<Code> {
    let (program, mut out) = (&machine.program, Assembler::new().ok()?);
    let mut labels = || program.ops.iter().map(|_| out.new_dynamic_label()).collect();
    let (starts, asides) = (labels(), labels());
    let is_compiled = |entry: &Entry| entry.frame != Entry::UNCOMPILED;
    let units =
        program.entries.iter().map(|it| is_compiled(it).then(|| out.new_dynamic_label())).collect();
    let applies = [(); MOST_UNROLLED + 1].map(|()| out.new_dynamic_label());
    let returns = vec![None; program.ops.len()];
    let mut emitter =
        Emitter { out, machine, program, starts, asides, returns, units, applies, next: None };

    let entrance = emitter.out.offset();
    emitter.entrance_and_exits();
    let [to_caller, update, apply, uncompiled_thunk, uncompiled_function] = emitter.transitions();
    emitter.instructions();

    let Emitter { out, starts, mut returns, units, .. } = emitter;
    returns[Continuation::UPDATE as usize] = Some(update);
    returns[Continuation::APPLY as usize] = Some(apply);
    let place = |label| out.labels().resolve_dynamic(label).map_or(0, |it| it.0);
    let instructions: Vec<usize> = starts.into_iter().map(place).collect();
    let returns: Vec<usize> =
        returns.into_iter().map(|it| place(it.unwrap_or(to_caller))).collect();
    let units = units.into_iter().zip(&program.entries).map(|(label, entry)| {
        let uncompiled = if entry.arity == 0 { uncompiled_thunk } else { uncompiled_function };
        (place(label.unwrap_or(uncompiled)), entry.arity as usize)
    });
    let units: Vec<_> = units.collect();

    let buffer = out.finalize().ok()?;
    let address = |place: usize| buffer.as_ptr() as usize + place;
    Some(Code {
        entrance: address(entrance.0),
        instructions: instructions.into_iter().map(address).collect(),
        returns: returns.into_iter().map(address).collect(),
        units: units
            .into_iter()
            .map(|(place, arity)| UnitCode { address: address(place), arity })
            .collect(),
        _buffer: buffer,
    })
}

impl Emitter<'_, '_> {
    /// The common cases first, so that they follow one another without jumps.
    fn instructions(&mut self) {
        let ops = &self.program.ops;
        let (mut is_general, mut unit_at) = (vec![false; ops.len()], vec![None; ops.len()]);
        for (pc, op) in (0..).zip(ops) {
            let general = match *op {
                Op::Compute { general, done, .. } if general < done => general..done,
                Op::Compare { .. } => pc + 1..pc + 2,
                Op::Branch { then, .. } => pc + 1..then,
                _ => continue,
            };
            general.for_each(|pc| is_general[pc as usize] = true);
        }
        for (unit, entry) in
            (0..).zip(&self.program.entries).filter(|it| self.units[it.0 as usize].is_some())
        {
            unit_at[entry.pc as usize] = Some(unit);
        }
        let mut order: Vec<u32> = (Continuation::FIRST_PC..ops.len() as u32).collect();
        order.sort_by_key(|pc| is_general[*pc as usize]);

        for (place, &pc) in order.iter().enumerate() {
            self.next =
                order.get(place + 1).copied().filter(|next| unit_at[*next as usize].is_none());
            unit_at[pc as usize].into_iter().for_each(|unit| self.unit_entry(unit));
            emit!(self; =>self.starts[pc as usize]);
            self.instruction(pc);
        }
        self.next = None;
        for pc in order {
            emit!(self; =>self.asides[pc as usize]);
            self.aside(pc);
        }
    }

    pub(super) fn label(&mut self) -> Label {
        let label = self.out.new_dynamic_label();
        emit!(self; =>label);
        label
    }

    pub(super) fn jump(&mut self, pc: u32) {
        if self.next != Some(pc) {
            emit!(self; jmp =>self.starts[pc as usize]);
        }
    }

    /// Makes this the place where a value comes back to a frame that goes on at `pc`.
    pub(super) fn return_point(&mut self, pc: u32) {
        if self.returns[pc as usize].is_none() {
            self.returns[pc as usize] = Some(self.label());
            emit!(self; mov [stack + base * 8], rax; mov r14d, [waiting - 8]; sub waiting, BYTE CONTINUATION as i8);
            self.jump(pc);
        }
    }

    /// Its value, if that is not in the heap and so never changes.
    pub(super) fn immediate(&self, operand: Operand) -> Option<Value> {
        operand
            .as_slot()
            .is_none()
            .then(|| self.machine.constant(operand))
            .filter(|it| !it.is_object())
    }

    pub(super) fn load(&mut self, register: u8, operand: Operand) {
        match (operand.as_slot(), self.immediate(operand)) {
            (Some(slot), _) => emit!(self; mov Rq(register), [stack + base * 8 + offset(slot)]),
            (_, Some(value)) => self.load_word(register, value.0),
            _ => emit!(self; mov Rq(register), [constants + operand.constant_index() as i32 * 8]),
        }
    }

    pub(super) fn load_word(&mut self, register: u8, word: u64) {
        match i32::try_from(word as i64) {
            Ok(short) => emit!(self; mov Rq(register), DWORD short),
            Err(_) => emit!(self; mov Rq(register), QWORD word as i64),
        }
    }

    pub(super) fn store(&mut self, slot: Slot, register: u8) {
        emit!(self; mov [stack + base * 8 + offset(slot)], Rq(register));
    }

    /// Into `ecx`, of the object in `rax`.
    pub(super) fn load_tag(&mut self) {
        emit!(self; mov ecx, [heap + rax]; and ecx, BYTE Header::TAG as i8);
    }

    /// Copies the fields of the object in `rax` to the slots from `to` on.
    pub(super) fn unpack(&mut self, length: usize, to: Slot) {
        for field in 0..length as u32 {
            emit!(self; mov rdx, [heap + rax + offset(field + 1)]);
            self.store(to + field, RDX);
        }
    }

    pub(super) fn wait(&mut self, pc: u32, site: u32, size: u32) {
        emit!(self; mov DWORD [waiting + 8], site as i32);
        self.wait_at_site(pc, size);
    }

    /// The continuation's site is written already.
    pub(super) fn wait_at_site(&mut self, pc: u32, size: u32) {
        emit!(self; mov DWORD [waiting], pc as i32; mov [waiting + 4], r14d; add waiting, BYTE CONTINUATION as i8);
        if size > 0 {
            emit!(self; add base, size as i32);
        }
    }

    /// Returns `rax` to the innermost continuation.
    pub(super) fn leave(&mut self) {
        emit!(self; mov ecx, [waiting - CONTINUATION]; jmp QWORD [returns + rcx * 8]);
    }

    /// Into `rsi`: the table entry for the unit of the closure in `rax`.
    pub(super) fn load_unit(&mut self) {
        emit!(self; mov esi, [heap + rax + 4]; shl rsi, 4; add rsi, [state + at!(units)]);
    }

    /// Enters the unevaluated object in `rax`, whose tag is in `ecx`.
    pub(super) fn enter(&mut self) {
        emit!(self; test ecx, ecx; jnz ->exit_enter);
        self.load_unit();
        emit!(self; jmp QWORD [rsi]);
    }

    pub(super) fn exit(&mut self, reason: Reason) {
        emit!(self; mov esi, reason as i32; jmp ->exit);
    }

    pub(super) fn exit_at(&mut self, pc: u32, reason: Reason) {
        emit!(self; mov edx, pc as i32);
        self.exit(reason);
    }

    /// Goes to `full` unless the heap has room for `words`. The new top is then in `rdi`.
    pub(super) fn reserve(&mut self, words: usize, full: Label) {
        emit!(self; lea rdi, [top + words as i32 * 8]; cmp rdi, [state + at!(heap_end)]; ja =>full);
    }
}
