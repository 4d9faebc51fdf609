//! Running the machine: the transitions that the instruction loop leaves to it.

use lazuli_term::{Use, wind};
use smallvec::SmallVec;

use crate::code::{Entry, Op, Unit};
use crate::execute::{Exit, Start};
use crate::halt::{Failure, Halt};
use crate::machine::{Collection, Continuation, Control, Machine};
use crate::value::{Header, NO_UNIT, Tag, Value};

impl Machine<'_> {
    /// Runs until the outermost continuation has its value. After a halt that is not an error,
    /// `paused` holds the control to go on with.
    pub(crate) fn run(&mut self, mut control: Control) -> Result<Value, Halt> {
        loop {
            let mut next = match control {
                Control::Return(value) if self.top_pc() == Continuation::HALT => return Ok(value),
                Control::Enter(value) if self.heap.is_evaluated(self.heap.follow(value)) => {
                    Ok(Control::Return(self.heap.follow(value)))
                }
                _ if self.steps >= self.next_poll => self.poll(&mut control).map(|()| control),
                Control::Enter(value) => self.enter(self.heap.follow(value)),
                Control::Apply { function, count, implicit } => {
                    self.apply_to_stack(self.heap.follow(function), count, implicit)
                }
                Control::Return(value) => self.deliver(value),
            };
            while let Err(halt) = &next
                && let Some(pc) = self.postpone(halt)
            {
                next = self.run_code(Start::At(pc));
            }
            match next {
                Ok(next) => control = next,
                Err(halt) => {
                    self.paused = Some(control);
                    return Err(halt);
                }
            }
        }
    }

    /// [`Self::run`] on a value, for a driver that makes millions of short runs.
    #[inline(always)]
    pub(crate) fn run_briefly(&mut self, value: Value) -> Result<Value, Halt> {
        if self.heap.tag(value) != Some(Tag::THUNK) {
            return self.run(Control::Enter(value));
        }
        // Entering checks for itself that there is fuel and room, and that the unit is compiled.
        let control = match self.execute(Start::Thunk(value)) {
            Exit::Control(Control::Return(value)) if self.continuations.len() == 1 => {
                return Ok(value);
            }
            exit => self.after_exit(exit)?,
        };
        self.run(control)
    }

    /// Compiles `unit` if need be, and makes room for its frame above an update frame.
    fn prepare(&mut self, unit: u32) {
        if self.program.entries[unit as usize].frame == Entry::UNCOMPILED {
            self.compile(unit);
        }
        self.reserve_stack(self.program.entries[unit as usize].frame as usize + 1);
    }

    fn enter(&mut self, thunk: Value) -> Result<Control, Halt> {
        let header = self.heap.header(thunk);
        if self.is_covered() && header.tag() != Tag::BLACKHOLE {
            self.reveal_if_shown(thunk);
        }
        if header.tag() == Tag::THUNK {
            if self.is_stepping() && self.stops_entering(thunk) {
                return Err(Halt::OutOfSteps);
            }
            self.prepare(header.info());
            return self.run_code(Start::Thunk(thunk));
        }
        if header.tag() == Tag::BLACKHOLE {
            let name = self.program.units.get(header.info() as usize).and_then(|unit| unit.name);
            return Err(
                Failure::Loop(name.map(|it| self.program.names[it as usize].clone())).at(None)
            );
        }
        let fields = SmallVec::<[Value; 4]>::from_slice(self.heap.fields(thunk));
        self.heap.set_header(thunk, Header::new(Tag::BLACKHOLE, NO_UNIT, 1));
        self.push_frame(Continuation::UPDATE, 0, &[thunk]);
        Ok(match header.tag() {
            Tag::SUSPENDED => return self.resume_frame(header.info(), &fields),
            Tag::APPLIED => self.call(fields[0], &fields[1..], header.info()),
            _ => Control::Enter(self.wind_deferred(header.info(), fields[0])),
        })
    }

    fn wind_deferred(&mut self, term: u32, mut env: Value) -> Value {
        let stack = wind(&self.deferred[term as usize]);
        let mut skipped = 0;
        let lookup = |used: &Use| {
            (skipped..used.index().0).for_each(|_| env = self.heap.field(env, 1));
            skipped = used.index().0;
            self.heap.field(env, 0)
        };
        let values: SmallVec<[Value; 8]> = stack.uses.iter().map(lookup).collect();
        let captures = self.nameless(&stack.uses);
        self.instance(Unit::new(stack, 0, captures), &values)
    }

    fn apply_to_stack(
        &mut self,
        function: Value,
        count: usize,
        implicit: u32,
    ) -> Result<Control, Halt> {
        let arguments = self.base..self.base + count;
        let (code, held) = match (self.heap.as_function(function), self.heap.tag(function)) {
            (Some((code, held)), _) => (code, held.len()),
            (_, Some(Tag::PI)) => {
                return Ok(Control::Apply {
                    function: self.heap.field(function, 1),
                    count,
                    implicit,
                });
            }
            _ if !self.heap.is_evaluated(function) => {
                self.wait(Continuation::APPLY, implicit, count as u32);
                self.reserve_stack(1);
                return Ok(Control::Enter(function));
            }
            (_, Some(tag))
                if tag.is_neutral()
                    && self.unfolds_calls
                    && let Some(function) = self.known_unfolding(function) =>
            {
                // Entering a function counts, but `f = f` would never come to one.
                self.steps += u64::from(self.heap.tag(function).is_some_and(Tag::is_neutral));
                return Ok(Control::Apply { function, count, implicit });
            }
            _ => {
                let Some(blocker) = self.blocker(function) else {
                    return Err(Failure::NotAFunction(self.describe(function)).at(None));
                };
                let parts = [&[blocker.word(), Value::NONE, function], &self.stack[arguments]];
                return Ok(Control::Return(self.heap.allocate(Tag::STUCK_CALL, implicit, &parts)));
            }
        };

        let unit = self.heap.header(code).info();
        let wanted = self.program.entries[unit as usize].arity as usize - held;
        if self.is_stepping() && count >= wanted && self.stops_entering(function) {
            return Err(Halt::OutOfSteps);
        }
        self.betas += count.min(wanted) as u64;
        if count > wanted {
            self.stack[arguments].rotate_left(wanted);
            self.wait(Continuation::APPLY, implicit >> wanted, (count - wanted) as u32);
        }
        let count = count.min(wanted);
        if held > 0 {
            self.reserve_stack(held + count);
            let frame = &mut self.stack[self.base..][..held + count];
            frame.copy_within(..count, held);
            frame[..held].copy_from_slice(&self.heap.fields(function)[1..]);
        }
        if count < wanted {
            let arguments = &self.stack[self.base..][..held + count];
            return Ok(Control::Return(self.heap.allocate(Tag::PARTIAL, 0, &[&[code], arguments])));
        }
        self.prepare(unit);
        if let Some(slot) = self.program.units[unit as usize].own_slot {
            self.stack[self.base + slot as usize] = code;
        }
        self.run_code(Start::Function(code))
    }

    fn deliver(&mut self, mut value: Value) -> Result<Control, Halt> {
        if self.top_pc() == Continuation::CALL {
            match self.refolded(value) {
                Some(call) => value = call,
                None if self.stops_before_return() => return Err(Halt::OutOfSteps),
                None => {}
            }
        }
        let Some(top) = self.continuations.pop_if(|top| top.pc < Continuation::FIRST_PC) else {
            self.reserve_stack(1);
            return self.run_code(Start::Return(value));
        };
        let count = self.base - top.base as usize;
        self.base = top.base as usize;
        match top.pc {
            Continuation::APPLY => {
                return Ok(Control::Apply { function: value, count, implicit: top.site });
            }
            Continuation::UPDATE => self.heap.update(self.stack[self.base], value),
            Continuation::UNFOLD => self.set_unfolding(self.stack[self.base], value),
            Continuation::CALL | Continuation::REVEAL => self.end_region(),
            _ => {}
        }
        Ok(Control::Return(value))
    }

    /// Runs compiled code, and does for it what it cannot do itself, until it needs a transition.
    fn run_code(&mut self, start: Start) -> Result<Control, Halt> {
        match self.execute(start) {
            Exit::Control(control) => Ok(control),
            exit => self.after_exit(exit),
        }
    }

    fn after_exit(&mut self, mut exit: Exit) -> Result<Control, Halt> {
        loop {
            let start = match exit {
                Exit::Control(control) => return Ok(control),
                Exit::HeapFull { pc, words } => {
                    self.heap.reserve(words);
                    if self.heap.collection == Collection::Always {
                        self.next_poll = 0;
                    }
                    self.poll_soon_if_due();
                    Start::At(pc)
                }
                Exit::Unusual(pc) => {
                    let next = self.unusual(pc)?;
                    self.poll_soon_if_due();
                    match next {
                        Ok(pc) => Start::At(pc),
                        Err(control) => return Ok(control),
                    }
                }
            };
            exit = self.execute(start);
        }
    }

    /// Performs the general case of the instruction at `pc`. Gives where its frame goes on, or
    /// the transition to make.
    fn unusual(&mut self, pc: u32) -> Result<Result<u32, Control>, Halt> {
        match self.program.ops[pc as usize] {
            Op::Match { scrutinee, free, cases, .. } => self.dispatch(pc, scrutinee, free, cases),
            Op::Prim { call } => self.perform(pc, call),
            Op::TailCall { function, arguments, count, implicit, unit, .. } => {
                let operands = &self.program.operands[arguments as usize..][..count.into()];
                let arguments: Vec<Value> = operands.iter().map(|it| self.read(*it)).collect();
                let function = self.read(function);
                self.remember_call(unit);
                Ok(Err(self.call(function, &arguments, implicit)))
            }
            Op::OnNaturals(function) => {
                let result = self.on_naturals(function).map_err(|failure| failure.at(None))?;
                Ok(result.map_or(Ok(pc + 1), |value| Err(Control::Enter(value))))
            }
            Op::RememberCall(unit) => {
                self.remember_whole_call(unit);
                Ok(Ok(pc + 1))
            }
            Op::Fork(fork) => Ok(self.reach_fork(pc, fork)),
            Op::Observe(id) => Ok(self.observe(pc, id)),
            Op::NoAnnotation { name } => {
                Err(Failure::NoAnnotation(self.program.names[name as usize].clone()).at(None))
            }
            op => unreachable!("{op:?} has no general case"),
        }
    }
}
