//! Entering and leaving translated code. This is all of the engine's `unsafe` code that runs.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dynasmrt::ExecutableBuffer;
use lazuli_term::Prim;

use super::processor::{Entrance, foreign};
use crate::code::{MOST_ARGUMENTS, Shape};
use crate::execute::{Exit, Start};
use crate::heap::{Heap, make_room};
use crate::machine::{Continuation, Control, Machine};
use crate::value::Value;

/// What translated code knows of the machine. Places in the heap count bytes, as values do.
#[repr(C)]
pub(super) struct Registers {
    pub(super) heap: *mut Value,
    pub(super) top: usize,
    pub(super) heap_end: usize,
    pub(super) floor: usize,
    pub(super) stack: *mut Value,
    pub(super) base: usize,
    pub(super) stack_end: usize,
    pub(super) waiting: *mut Continuation,
    pub(super) waiting_end: *mut Continuation,
    pub(super) remembered: *mut Value,
    pub(super) remembered_end: *mut Value,
    pub(super) constants: *mut Value,
    pub(super) returns: *const usize,
    pub(super) units: *const UnitCode,
    pub(super) shapes: *const Shape,
    /// The steps taken are `last_step` less `fuel`.
    pub(super) fuel: i64,
    last_step: u64,
    pub(super) betas: u64,
    pub(super) unfolds_calls: u64,
    pub(super) fork_base: usize,
    machine: *mut (),
    /// Whether the frame has to wait for what [`perform`] gave.
    pub(super) must_wait: u32,
    /// Arguments on their way to their slots.
    pub(super) spilled: std::mem::MaybeUninit<[Value; MOST_ARGUMENTS]>,
    /// The registers `A`, `B` and `C` when the code is left.
    pub(super) value: Value,
    pub(super) count: u32,
    pub(super) detail: u32,
}

#[repr(C)]
pub(super) struct UnitCode {
    pub(super) address: usize,
    pub(super) arity: usize,
}

/// The addresses all lie in the buffer.
pub(super) struct Code {
    pub(super) _buffer: ExecutableBuffer,
    pub(super) entrance: usize,
    /// By instruction: where it begins, and where a value is returned to it.
    pub(super) instructions: Vec<usize>,
    pub(super) returns: Vec<usize>,
    pub(super) units: Vec<UnitCode>,
}

#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Reason {
    Enter,
    Apply,
    Return,
    HeapFull,
    Unusual,
    /// There is no room to remember an update. The value has still to be returned.
    RememberedFull,
}

/// Between two checks of `waiting_end`, the code pushes at most this many continuations.
const UNCHECKED_PUSHES: usize = 4;

impl Registers {
    /// Tells the code where the heap now is, and how far it may go.
    #[inline(always)]
    fn take_from(&mut self, machine: &mut Machine<'_>) {
        let Heap { words, top, end, remembered, .. } = &mut machine.heap;
        (self.heap, self.top, self.heap_end) = (words.as_mut_ptr(), *top * 8, *end * 8);
        self.remembered = remembered.as_mut_ptr().wrapping_add(remembered.len());
        self.remembered_end = remembered.as_mut_ptr().wrapping_add(remembered.capacity());
        self.last_step = machine.next_poll.max(machine.steps);
        self.fuel = (self.last_step - machine.steps) as i64;
    }

    /// # Safety
    ///
    /// Since [`Self::take_from`] this machine, only its code may have run.
    #[allow(unsafe_code)]
    #[inline(always)]
    unsafe fn give_to(&self, machine: &mut Machine<'_>) {
        let remembered = &mut machine.heap.remembered;
        // SAFETY: the code writes each element that it adds, and only below `remembered_end`.
        unsafe { remembered.set_len(self.remembered.offset_from_unsigned(remembered.as_ptr())) };
        machine.heap.top = self.top / 8;
        machine.steps = self.last_step.wrapping_sub(self.fuel as u64);
    }
}

foreign! {
    /// What the code calls for a primitive. It gives [`Value::NONE`] if the machine has to do it.
    #[allow(unsafe_code)]
    pub(super) fn perform(state: &mut Registers, first: Value, second: Value, third: Value, prim: usize) -> Value {
        // SAFETY: `run` made the pointer from a `&mut` that it does not use until the code returns.
        // `perform_directly` touches only the heap and the count of steps, which are handed over.
        let machine = unsafe { &mut *state.machine.cast::<Machine<'_>>() };
        // SAFETY: only the code has run since `run` or this function took the state.
        unsafe { state.give_to(machine) };
        let (prim, operands) = (Prim::ALL[prim], [first, second, third]);
        // A panic cannot pass through the code. The machine will meet it again.
        let outcome = catch_unwind(AssertUnwindSafe(|| machine.perform_directly(prim, &operands[..prim.arity()])));
        state.take_from(machine);
        let Ok(Some((value, next))) = outcome else { return Value::NONE };
        state.must_wait = u32::from(next == crate::primitives::Next::Wait);
        value
    }
}

/// The machine's code must be that of its program as it is now.
#[allow(unsafe_code)]
#[inline(always)]
pub(super) fn run(machine: &mut Machine<'_>, mut start: Start) -> Exit {
    loop {
        let (_, code) = machine.native.code.as_ref().expect("the program is translated");
        let (heap, waiting) = (&mut machine.heap, &mut machine.continuations);
        make_room(waiting, waiting.len() + 4 * UNCHECKED_PUSHES);
        waiting.reserve(4 * UNCHECKED_PUSHES);
        heap.remembered.reserve(1);
        let unit = |closure| &code.units[heap.header(closure).info() as usize];
        // A function's entry counts its arguments, which the caller has counted already.
        let (target, value, counted) = match start {
            Start::At(pc) => (code.instructions[pc as usize], Value::NONE, 0),
            Start::Thunk(it) | Start::Function(it) => (unit(it).address, it, unit(it).arity),
            Start::Return(value) => {
                (code.returns[waiting[waiting.len() - 1].pc as usize], value, 0)
            }
        };
        let (entrance, first_waiting, nowhere) =
            (code.entrance, waiting.as_mut_ptr(), std::ptr::null_mut());
        let mut state = Registers {
            heap: nowhere,
            top: 0,
            heap_end: 0,
            floor: heap.floor.words * 8,
            stack: machine.stack.as_mut_ptr(),
            base: machine.base,
            stack_end: machine.stack.len(),
            waiting: first_waiting.wrapping_add(waiting.len()),
            waiting_end: first_waiting.wrapping_add(waiting.capacity() - UNCHECKED_PUSHES),
            remembered: nowhere,
            remembered_end: nowhere,
            constants: machine.program.constants.as_mut_ptr(),
            returns: code.returns.as_ptr(),
            units: code.units.as_ptr(),
            shapes: machine.program.shapes.as_ptr(),
            fuel: 0,
            last_step: 0,
            betas: machine.betas.wrapping_sub(counted as u64),
            unfolds_calls: machine.unfolds_calls.into(),
            fork_base: machine.forks.next_base,
            machine: nowhere.cast(),
            must_wait: 0,
            spilled: std::mem::MaybeUninit::uninit(),
            value,
            count: 0,
            detail: 0,
        };
        state.take_from(machine);
        state.machine = std::ptr::from_mut(machine).cast();
        // SAFETY: `entrance` is a function of this type in a live buffer. Unlike `execute`, the code
        // checks only that the heap, the stack and the two lists have room to grow, and the indices of
        // arrays. For all else it trusts three things, and a fault in any is undefined behaviour:
        // - Each value that it reads is valid: an address is that of a whole object, whose header
        //   gives its true length and a unit or constructor of this program. The collector keeps that
        //   so for the slots that `live_slots` lists, and the checker by holding no value across a
        //   collection that may move it.
        // - The compiler gave each unit a frame that holds all the slots which it uses.
        // - A primitive that it calls moves neither the stack nor any of the program's tables.
        // It writes each continuation that it adds, so the new length covers initialised memory.
        let reason = unsafe {
            let reason = std::mem::transmute::<usize, Entrance<Registers, Reason>>(entrance)(
                &mut state, target, value.0,
            );
            machine.continuations.set_len(state.waiting.offset_from_unsigned(first_waiting));
            state.give_to(machine);
            reason
        };
        (machine.base, machine.betas) = (state.base, state.betas);
        let (value, count, detail) = (state.value, state.count as usize, state.detail);
        return match reason {
            Reason::Enter => Exit::Control(Control::Enter(value)),
            Reason::Apply => {
                Exit::Control(Control::Apply { function: value, count, implicit: detail })
            }
            Reason::Return => Exit::Control(Control::Return(value)),
            Reason::HeapFull => Exit::HeapFull { pc: detail, words: count },
            Reason::Unusual => Exit::Unusual(detail),
            Reason::RememberedFull => {
                start = Start::Return(value);
                continue;
            }
        };
    }
}
