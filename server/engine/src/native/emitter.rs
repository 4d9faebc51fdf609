//! Laying out a program's code, and the short sequences that all of it uses.

use super::apply::MOST_UNROLLED;
use super::assembly::Condition::*;
use super::assembly::Register::*;
use super::assembly::{Address, Assembler, Label, Reach, Register};
use super::memory;
use super::run::{Code, Reason, UnitCode};
use crate::code::{Entry, Op, Operand, Program, Slot};
use crate::machine::{Continuation, Machine};
use crate::value::{Header, Tag, Value};

pub(super) const CONTINUATION: i32 = size_of::<Continuation>() as i32;

/// The bits that are 0 in the address of an object.
pub(super) const NOT_OBJECT: u8 = 0b111;

/// The exits from machine code. `any` expects the reason in `D`; each other exit sets its own.
#[derive(Clone, Copy)]
pub(super) struct Exits {
    pub(super) any: Label,
    pub(super) enter: Label,
    pub(super) apply: Label,
    /// For a function that has all its arguments.
    pub(super) function: Label,
    pub(super) leave: Label,
}

pub(super) struct Emitter<'m, 'h> {
    pub(super) out: Assembler,
    pub(super) machine: &'m Machine<'h>,
    pub(super) program: &'m Program,
    pub(super) exits: Exits,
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

pub(super) fn words(count: u32) -> i32 {
    count as i32 * 8
}

pub(super) fn slot(slot: Slot) -> Address {
    Stack.words_on(Base).plus(words(slot))
}

pub(super) fn header(object: Register) -> Address {
    Heap.bytes_on(object)
}

/// The upper half of the header.
pub(super) fn info(object: Register) -> Address {
    header(object).plus(4)
}

pub(super) fn field(object: Register, field: u32) -> Address {
    header(object).plus(words(field + 1))
}

/// `None` if the system refuses the memory, or the code is too large for any jump.
pub(super) fn translate(machine: &Machine<'_>) -> Option<Code> {
    let (bytes, mut places) =
        lay_out(machine, Reach::Near).or_else(|| lay_out(machine, Reach::Far))?;
    let buffer = memory::executable(&bytes)?;
    let units = places.units.iter_mut().map(|it| &mut it.address);
    let all = places.instructions.iter_mut().chain(&mut places.returns).chain(units);
    all.chain([&mut places.entrance]).for_each(|it| *it += buffer.as_ptr() as usize);
    Some(Code { _buffer: buffer, ..places })
}

/// The code, and its places as if it began at address 0.
fn lay_out(machine: &Machine<'_>, reach: Reach) -> Option<(Vec<u8>, Code)> {
    let (program, mut out) = (&machine.program, Assembler::new(reach));
    let mut labels = || program.ops.iter().map(|_| out.label()).collect();
    let (starts, asides) = (labels(), labels());
    let is_compiled = |entry: &Entry| entry.frame != Entry::UNCOMPILED;
    let units = program.entries.iter().map(|it| is_compiled(it).then(|| out.label())).collect();
    let (applies, [any, enter, apply, function, leave]) = (out.labels(), out.labels());
    let (exits, returns) =
        (Exits { any, enter, apply, function, leave }, vec![None; program.ops.len()]);
    let mut emitter = Emitter {
        out,
        machine,
        program,
        exits,
        starts,
        asides,
        returns,
        units,
        applies,
        next: None,
    };

    let entrance = emitter.entrance_and_exits();
    emitter.returns[Continuation::UPDATE as usize] = Some(emitter.update());
    emitter.returns[Continuation::APPLY as usize] = Some(emitter.applications());
    emitter.instructions();

    let Emitter { out, starts, returns, units, .. } = emitter;
    let instructions: Vec<usize> = starts.into_iter().map(|it| out.offset_of(it)).collect();
    let returns: Vec<usize> =
        returns.into_iter().map(|it| out.offset_of(it.unwrap_or(leave))).collect();
    let units = units.into_iter().zip(&program.entries).map(|(label, entry)| {
        let uncompiled = if entry.arity == 0 { enter } else { function };
        UnitCode {
            address: out.offset_of(label.unwrap_or(uncompiled)),
            arity: entry.arity as usize,
        }
    });
    let (units, entrance): (Vec<_>, _) = (units.collect(), out.offset_of(entrance));
    let _buffer = Default::default();
    Some((out.finish()?, Code { _buffer, entrance, instructions, returns, units }))
}

impl Emitter<'_, '_> {
    /// The common cases first, so that they follow one another without jumps.
    fn instructions(&mut self) {
        let ops = &self.program.ops;
        let (mut is_general, mut unit_at) = (vec![false; ops.len()], vec![None; ops.len()]);
        for (pc, op) in (0..).zip(ops) {
            let general = match *op {
                Op::Compute { general, .. } if self.is_on_floats(general) => continue,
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
            self.out.place(self.starts[pc as usize]);
            self.instruction(pc);
        }
        self.next = None;
        for pc in order {
            self.out.place(self.asides[pc as usize]);
            self.aside(pc);
        }
    }

    pub(super) fn jump(&mut self, pc: u32) {
        if self.next != Some(pc) {
            self.out.jump(self.starts[pc as usize]);
        }
    }

    /// Makes this the place where a value comes back to a frame that goes on at `pc`.
    pub(super) fn return_point(&mut self, pc: u32) {
        if self.returns[pc as usize].is_none() {
            self.returns[pc as usize] = Some(self.out.here());
            self.out.store(slot(0), A);
            self.out.load_half(Base, Waiting.at(4 - CONTINUATION));
            self.out.subtract(Waiting, CONTINUATION);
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

    pub(super) fn place_of(operand: Operand) -> Address {
        operand.as_slot().map_or_else(|| Constants.at(words(operand.constant_index() as u32)), slot)
    }

    pub(super) fn load(&mut self, register: Register, operand: Operand) {
        match self.immediate(operand) {
            Some(value) => self.out.set(register, value.0),
            None => self.out.load(register, Self::place_of(operand)),
        }
    }

    pub(super) fn transfer(&mut self, to: Address, from: Operand, through: Register) {
        match self.immediate(from).and_then(|it| i32::try_from(it.0 as i64).ok()) {
            Some(word) => self.out.store_number(to, word),
            None => {
                self.load(through, from);
                self.out.store(to, through);
            }
        }
    }

    pub(super) fn load_tag(&mut self, to: Register, object: Register) {
        self.out.load_half(to, header(object));
        self.out.and(to, Header::TAG as i32);
    }

    /// Goes to `otherwise` unless the value is an object with this tag. It changes `E`.
    pub(super) fn expect_tag(&mut self, value: Register, tag: Tag, otherwise: Label) {
        self.out.jump_if_any(value, NOT_OBJECT, otherwise);
        self.load_tag(E, value);
        self.out.jump_if(E, NotEqual, tag.code(), otherwise);
    }

    /// Copies the fields of the object in `A` to the slots from `to` on.
    pub(super) fn unpack(&mut self, length: usize, to: Slot) {
        for place in 0..length as u32 {
            self.out.load(C, field(A, place));
            self.out.store(slot(to + place), C);
        }
    }

    pub(super) fn wait(&mut self, pc: u32, site: u32, size: u32) {
        self.out.store_half_number(Waiting.at(8), site);
        self.wait_at_site(pc, size);
    }

    /// The continuation's site is written already.
    pub(super) fn wait_at_site(&mut self, pc: u32, size: u32) {
        self.out.store_half_number(Waiting.at(0), pc);
        self.out.store_half(Waiting.at(4), Base);
        self.out.add(Waiting, CONTINUATION);
        if size > 0 {
            self.out.add(Base, size as i32);
        }
    }

    /// Returns `A` to the innermost continuation.
    pub(super) fn leave(&mut self) {
        self.out.load_half(B, Waiting.at(-CONTINUATION));
        self.out.jump_through(Returns.words_on(B));
    }

    /// Into `D`: the [`UnitCode`] of the closure in `A`.
    pub(super) fn load_unit(&mut self) {
        self.out.load_half(D, info(A));
        self.out.shift_left(D, size_of::<UnitCode>().ilog2());
        self.out.add(D, at!(units));
    }

    /// Enters the unevaluated object in `A`, whose tag is in `B`.
    pub(super) fn enter(&mut self) {
        self.out.jump_if(B, NotEqual, Tag::THUNK.code(), self.exits.enter);
        self.load_unit();
        self.out.jump_through(D.at(0));
    }

    pub(super) fn exit(&mut self, reason: Reason) {
        self.out.set(D, reason as u64);
        self.out.jump(self.exits.any);
    }

    pub(super) fn exit_at(&mut self, pc: u32, reason: Reason) {
        self.out.set(C, pc.into());
        self.exit(reason);
    }

    /// Jumps to `full` unless the heap has room for `count` words. The new top is then in `E`.
    pub(super) fn reserve(&mut self, count: usize, full: Label) {
        self.out.load_address(E, Top.at(words(count as u32)));
        self.out.jump_if(E, Above, at!(heap_end), full);
    }

    /// Ends the allocation that [`Self::reserve`] began, and gives the object in `A`.
    pub(super) fn take_reserved(&mut self) {
        self.out.copy(A, Top);
        self.out.copy(Top, E);
    }
}
