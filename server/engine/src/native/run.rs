//! Entering and leaving translated code. This is the only `unsafe` code in Lazuli.

use dynasmrt::ExecutableBuffer;

use crate::execute::{Exit, Start};
use crate::heap::make_room;
use crate::machine::{Continuation, Control, Machine};
use crate::value::Value;

/// What translated code knows of the machine. Places in the heap count bytes, as values do.
#[repr(C)]
pub(super) struct State {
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
    pub(super) fuel: i64,
    pub(super) betas: u64,
    pub(super) unfolds_calls: u64,
    pub(super) fork_base: usize,
    /// `rax`, `ecx` and `edx` when the code is left.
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

/// The machine's code must be that of its program as it is now.
#[allow(unsafe_code)]
#[inline(always)]
pub(super) fn run(machine: &mut Machine<'_>, mut start: Start) -> Exit {
    type Entrance = unsafe extern "sysv64" fn(*mut State, usize, u64) -> Reason;
    let (_, code) = machine.native.code.as_ref().expect("the program is translated");
    loop {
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
        let fuel = machine.next_poll.saturating_sub(machine.steps) as i64;
        let (first_waiting, first_remembered) =
            (waiting.as_mut_ptr(), heap.remembered.as_mut_ptr());
        let mut state = State {
            heap: heap.words.as_mut_ptr(),
            top: heap.top * 8,
            heap_end: heap.words.len() * 8,
            floor: heap.floor.words * 8,
            stack: machine.stack.as_mut_ptr(),
            base: machine.base,
            stack_end: machine.stack.len(),
            waiting: first_waiting.wrapping_add(waiting.len()),
            waiting_end: first_waiting.wrapping_add(waiting.capacity() - UNCHECKED_PUSHES),
            remembered: first_remembered.wrapping_add(heap.remembered.len()),
            remembered_end: first_remembered.wrapping_add(heap.remembered.capacity()),
            constants: machine.program.constants.as_mut_ptr(),
            returns: code.returns.as_ptr(),
            units: code.units.as_ptr(),
            fuel,
            betas: machine.betas.wrapping_sub(counted as u64),
            unfolds_calls: machine.unfolds_calls.into(),
            fork_base: machine.forks.next_base,
            value,
            count: 0,
            detail: 0,
        };
        // SAFETY: `entrance` is a function of this type in a live buffer. The code reads and writes
        // the places that `execute` would, where every index is checked, and compares with the
        // ends in `state` before it grows the heap, the stack or either list. It writes each
        // element that it adds to a list, so the new lengths cover initialised memory.
        let reason = unsafe {
            let reason =
                std::mem::transmute::<usize, Entrance>(code.entrance)(&mut state, target, value.0);
            waiting.set_len(state.waiting.offset_from_unsigned(first_waiting));
            heap.remembered.set_len(state.remembered.offset_from_unsigned(first_remembered));
            reason
        };
        machine.steps += (fuel - state.fuel) as u64;
        (heap.top, machine.base, machine.betas) = (state.top / 8, state.base, state.betas);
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
