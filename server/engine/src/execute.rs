//! The instruction loop. It does the common case of everything, and leaves the rest to `transitions`.
//!
//! Its state is a set of slices in one local struct whose methods are all inlined, so that the
//! compiler can keep it in registers.

use num_integer::Integer;

use crate::code::{Arithmetic, Entry, OnFloats, Op, Operand, PrimCall, Program};
use crate::link::known;
use crate::machine::{Continuation, Control, Machine};
use crate::value::{Header, Tag, Value};

#[derive(Clone, Copy)]
pub(crate) enum Start {
    At(u32),
    /// A thunk whose unit is compiled and has room for its frame.
    Thunk(Value),
    /// Likewise a function, whose arguments are in place.
    Function(Value),
    Return(Value),
}

pub(crate) enum Exit {
    Control(Control),
    HeapFull {
        pc: u32,
        words: usize,
    },
    /// The instruction at this place needs its general case.
    Unusual(u32),
}

struct Registers<'m> {
    program: &'m Program,
    stack: &'m mut [Value],
    words: &'m mut [Value],
    continuations: &'m mut Vec<Continuation>,
    remembered: &'m mut Vec<Value>,
    floor: usize,
    top: usize,
    base: usize,
    /// Steps until the next poll.
    fuel: i64,
    betas: u64,
    is_open: bool,
    keeps_calls: bool,
    fork_base: usize,
}

/// The next instruction, or why there is none.
type Next = Result<u32, Exit>;

impl Machine<'_> {
    #[inline(never)]
    pub(crate) fn interpret(&mut self, start: Start) -> Exit {
        let fuel = match start {
            _ if !self.is_stepping() => self.next_poll.saturating_sub(self.steps) as i64,
            // Without fuel every call comes back to the machine, which can stop before it.
            Start::At(_) | Start::Return(_) => 0,
            Start::Thunk(_) | Start::Function(_) => 1,
        };
        let mut registers = Registers {
            keeps_calls: self.keeps_calls(),
            is_open: self.is_open(),
            program: &self.program,
            stack: &mut self.stack,
            words: &mut self.heap.words[..self.heap.end],
            continuations: &mut self.continuations,
            remembered: &mut self.heap.remembered,
            floor: self.heap.floor.words,
            top: self.heap.top,
            base: self.base,
            fuel,
            betas: self.betas,
            fork_base: self.forks.next_base,
        };
        let mut next = match start {
            Start::At(pc) => Ok(pc),
            Start::Thunk(thunk) => registers.enter(thunk),
            Start::Function(function) => Ok(registers.begin(function)),
            Start::Return(value) => registers.leave(value),
        };
        let exit = loop {
            match next {
                Ok(pc) => next = registers.step(pc),
                Err(exit) => break exit,
            }
        };
        self.steps += (fuel - registers.fuel) as u64;
        (self.heap.top, self.base, self.betas) = (registers.top, registers.base, registers.betas);
        exit
    }
}

impl Registers<'_> {
    #[inline(always)]
    fn step(&mut self, pc: u32) -> Next {
        match self.program.ops[pc as usize] {
            Op::Move { to, from } => self.set(to, self.read(from)),
            Op::Allocate { to, header, fields } => {
                let words = header.length() + 1;
                if self.top + words > self.words.len() {
                    return Err(Exit::HeapFull { pc, words });
                }
                self.words[self.top] = Value(header.0);
                self.fill(self.top, fields, header.length());
                self.set(to, Value::object(self.top));
                self.top += words;
            }
            Op::Fill { object, fields } => {
                self.fill(self.slot(object).index(), fields.start, fields.count as usize);
            }
            Op::CountBetas(count) => self.betas += u64::from(count),
            Op::Jump(to) => return Ok(to),
            Op::Return(value) => return self.leave(self.read(value)),
            Op::Enter(value) => {
                let value = self.follow(self.read(value));
                return if self.is_evaluated(value) {
                    self.leave(value)
                } else {
                    self.enter(value)
                };
            }
            Op::Force { value, at, site } => {
                let value = self.follow(self.read(value));
                if !self.is_evaluated(value) {
                    self.wait(pc + 1, site, at);
                    return self.enter(value);
                }
                self.set(at, value);
            }
            Op::Call { function, arguments, count, implicit, at, site } => {
                let function = self.read(function);
                self.pass(arguments, count.into(), at);
                self.wait(pc + 1, site, at);
                return self.call(function, count.into(), implicit);
            }
            Op::TailCall { function, arguments, count, implicit, folds, .. } => {
                if folds && self.is_open {
                    return Err(Exit::Unusual(pc));
                }
                let function = self.read(function);
                self.pass(arguments, count.into(), 0);
                return self.call(function, count.into(), implicit);
            }
            Op::Match { scrutinee, targets, free, cases } => {
                let value = self.follow(self.slot(scrutinee));
                self.set(scrutinee, value);
                let mut key = value;
                let mut length = 0;
                if value.is_object() {
                    let header = self.header(value);
                    if header.tag() == Tag::THUNK {
                        self.wait(pc, self.program.cases[cases as usize].site, free);
                        return self.enter(value);
                    }
                    if header.tag() != Tag::DATA {
                        return Err(Exit::Unusual(pc));
                    }
                    (key, length) = (Value::constructor(header.info()), header.length());
                }
                for target in &self.program.targets[targets.range()] {
                    if target.key == key {
                        self.unpack(value, length, free as usize);
                        return Ok(target.pc);
                    }
                    if target.key == Value::NONE && key.is_plain_word() {
                        return Ok(target.pc);
                    }
                }
                return Err(Exit::Unusual(pc));
            }
            Op::Prim { call } => {
                let call = &self.program.prim_calls[call as usize];
                for operand in &self.program.operands[call.operands.range()] {
                    let value = self.follow(self.read(*operand));
                    if !self.is_evaluated(value) {
                        self.wait(call.retry, call.site, call.free);
                        return self.enter(value);
                    }
                }
                return self.on_floats(pc, call);
            }
            Op::Compute { operation, to, left, right, done, general } => {
                let operands = self.small_pair(left, right);
                let result = operands.and_then(|(left, right)| compute(operation, left, right));
                let Some(result) = result else { return Ok(general) };
                self.set(to, result);
                return Ok(done);
            }
            Op::Compare { comparison, to, left, right } => {
                if let Some((left, right)) = self.small_pair(left, right) {
                    self.set(to, known::boolean(comparison.holds(left.cmp(&right))));
                    return Ok(pc + 2);
                }
            }
            Op::Branch { comparison, left, right, then, otherwise } => {
                if let Some((left, right)) = self.small_pair(left, right) {
                    return Ok(if comparison.holds(left.cmp(&right)) { then } else { otherwise });
                }
            }
            Op::Fork(_) if self.base != self.fork_base => {}
            Op::RememberCall(_) if !self.keeps_calls => {}
            Op::Fork(_)
            | Op::RememberCall(_)
            | Op::OnNaturals(_)
            | Op::Observe(_)
            | Op::NoAnnotation { .. } => {
                return Err(Exit::Unusual(pc));
            }
        }
        Ok(pc + 1)
    }

    #[inline(always)]
    fn slot(&self, slot: u32) -> Value {
        self.stack[self.base + slot as usize]
    }

    #[inline(always)]
    fn set(&mut self, slot: u32, value: Value) {
        self.stack[self.base + slot as usize] = value;
    }

    #[inline(always)]
    fn read(&self, operand: Operand) -> Value {
        match operand.as_slot() {
            Some(slot) => self.slot(slot),
            None => self.program.constants[operand.constant_index()],
        }
    }

    #[inline(always)]
    fn header(&self, object: Value) -> Header {
        Header(self.words[object.index()].0)
    }

    #[inline(always)]
    fn follow(&self, mut value: Value) -> Value {
        while value.is_object() && self.header(value).tag() == Tag::INDIRECTION {
            value = self.words[value.index() + 1];
        }
        value
    }

    #[inline(always)]
    fn is_evaluated(&self, value: Value) -> bool {
        !value.is_object() || self.header(value).tag().is_evaluated()
    }

    #[inline(always)]
    fn small_pair(&self, left: Operand, right: Operand) -> Option<(i64, i64)> {
        let (mut left, mut right) = (self.read(left), self.read(right));
        if left.0 & right.0 & 1 == 0 {
            (left, right) = (self.follow(left), self.follow(right));
            if left.0 & right.0 & 1 == 0 {
                return None;
            }
        }
        Some((left.as_small(), right.as_small()))
    }

    #[inline(always)]
    fn on_floats(&mut self, pc: u32, call: &PrimCall) -> Next {
        let float = |place: usize| {
            let value = self.follow(self.read(self.program.operands[call.operands.range()][place]));
            let is_float = value.is_object() && self.header(value).tag() == Tag::FLOAT;
            is_float
                .then(|| f64::from_bits(self.words[value.index() + 1].0))
                .ok_or(Exit::Unusual(pc))
        };
        let (Some(operation), 2) = (call.on_floats, call.operands.count) else {
            return Err(Exit::Unusual(pc));
        };
        let (left, right) = (float(0)?, float(1)?);
        call.has_met_floats.set(true);
        let result = match (operation, left, right) {
            (OnFloats::SquareRoot | OnFloats::FromInteger, ..) => return Err(Exit::Unusual(pc)),
            (OnFloats::Add, left, right) => left + right,
            (OnFloats::Subtract, left, right) => left - right,
            (OnFloats::Multiply, left, right) => left * right,
            (OnFloats::Divide, left, right) => left / right,
            (OnFloats::Compare(comparison), left, right) => {
                let ordering = left.partial_cmp(&right).ok_or(Exit::Unusual(pc))?;
                self.set(call.to, known::boolean(comparison.holds(ordering)));
                return Ok(pc + 1);
            }
        };
        let object =
            self.words.get_mut(self.top..self.top + 2).ok_or(Exit::HeapFull { pc, words: 2 })?;
        object.copy_from_slice(&[Value(Header::new(Tag::FLOAT, 0, 1).0), Value(result.to_bits())]);
        self.set(call.to, Value::object(self.top));
        self.top += 2;
        Ok(pc + 1)
    }

    #[inline(always)]
    fn fill(&mut self, object: usize, operands: u32, count: usize) {
        for (place, operand) in
            self.program.operands[operands as usize..][..count].iter().enumerate()
        {
            self.words[object + 1 + place] = self.read(*operand);
        }
    }

    /// Copies the fields of `object` to the slots from `to` on.
    #[inline(always)]
    fn unpack(&mut self, object: Value, length: usize, to: usize) {
        for field in 0..length {
            self.stack[self.base + to + field] = self.words[object.index() + 1 + field];
        }
    }

    /// Puts arguments in the slots from `at` on, which may be where some of them are read from.
    #[inline(always)]
    fn pass(&mut self, operands: u32, count: usize, at: u32) {
        match self.program.operands[operands as usize..][..count] {
            [a] => self.put([a], at),
            [a, b] => self.put([a, b], at),
            [a, b, c] => self.put([a, b, c], at),
            [a, b, c, d] => self.put([a, b, c, d], at),
            [a, b, c, d, e] => self.put([a, b, c, d, e], at),
            ref operands => {
                let mut values = [Value::NONE; crate::code::MOST_ARGUMENTS];
                values.iter_mut().zip(operands).for_each(|(value, it)| *value = self.read(*it));
                self.stack[self.base + at as usize..][..count].copy_from_slice(&values[..count]);
            }
        }
    }

    #[inline(always)]
    fn put<const N: usize>(&mut self, operands: [Operand; N], at: u32) {
        let mut values = [Value::NONE; N];
        for place in 0..N {
            values[place] = self.read(operands[place]);
        }
        self.stack[self.base + at as usize..][..N].copy_from_slice(&values);
    }

    #[inline(always)]
    fn wait(&mut self, pc: u32, site: u32, size: u32) {
        self.continuations.push(Continuation { pc, base: self.base as u32, site });
        self.base += size as usize;
    }

    #[inline(always)]
    fn can_begin(&self, entry: Entry) -> bool {
        // The frame of a unit that is not compiled would overflow a 32-bit sum.
        self.fuel > 0 && self.base as u64 + u64::from(entry.frame) < self.stack.len() as u64
    }

    /// Starts the code of a function or thunk, after any arguments.
    #[inline(always)]
    fn begin(&mut self, closure: Value) -> u32 {
        let header = self.header(closure);
        let entry = self.program.entries[header.info() as usize];
        self.unpack(closure, header.length(), entry.arity as usize);
        self.fuel -= 1;
        entry.pc
    }

    #[inline(always)]
    fn call(&mut self, function: Value, count: usize, implicit: u32) -> Next {
        let function = self.follow(function);
        if function.is_object() && self.header(function).tag() == Tag::FUNCTION {
            let entry = self.program.entries[self.header(function).info() as usize];
            if entry.arity as usize == count && self.can_begin(entry) {
                self.betas += count as u64;
                return Ok(self.begin(function));
            }
        }
        Err(Exit::Control(Control::Apply { function, count, implicit }))
    }

    #[inline(always)]
    fn enter(&mut self, thunk: Value) -> Next {
        let header = self.header(thunk);
        if header.tag() != Tag::THUNK
            || !self.can_begin(self.program.entries[header.info() as usize])
        {
            return Err(Exit::Control(Control::Enter(thunk)));
        }
        // A thunk that ends by entering another shares its update, so such chains take no stack.
        if self.continuations.last().is_some_and(|top| top.pc == Continuation::UPDATE) {
            let pc = self.begin(thunk);
            let shared = self.stack[self.base - 1];
            if self.program.entries[header.info() as usize].is_named {
                self.words[shared.index()] = Value(Header::new(Tag::BLACKHOLE, header.info(), 1).0);
            }
            self.update(thunk, shared);
            return Ok(pc);
        }
        self.set(0, thunk);
        self.wait(Continuation::UPDATE, 0, 1);
        let pc = self.begin(thunk);
        self.words[thunk.index()] = Value(Header::new(Tag::BLACKHOLE, header.info(), 1).0);
        Ok(pc)
    }

    #[inline(always)]
    fn update(&mut self, thunk: Value, value: Value) {
        self.words[thunk.index()] = Value(Header::new(Tag::INDIRECTION, 0, 1).0);
        self.words[thunk.index() + 1] = value;
        if thunk.index() < self.floor {
            self.remembered.push(thunk);
        }
    }

    /// Hands `value` to the innermost continuation.
    #[inline(always)]
    fn leave(&mut self, value: Value) -> Next {
        while let Some(&top) = self.continuations.last() {
            if top.pc >= Continuation::FIRST_PC {
                self.continuations.pop();
                self.set(0, value);
                self.base = top.base as usize;
                return Ok(top.pc);
            }
            if top.pc != Continuation::UPDATE {
                break;
            }
            self.continuations.pop();
            self.base = top.base as usize;
            self.update(self.slot(0), value);
        }
        Err(Exit::Control(Control::Return(value)))
    }
}

/// `None` if the result is not a small integer.
#[inline(always)]
fn compute(operation: Arithmetic, left: i64, right: i64) -> Option<Value> {
    Value::try_small(match operation {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left.checked_mul(right)?,
        Arithmetic::Divide | Arithmetic::Remainder if right == 0 => return None,
        Arithmetic::Divide => Integer::div_floor(&left, &right),
        Arithmetic::Remainder => left.mod_floor(&right),
    })
}
