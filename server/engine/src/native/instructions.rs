//! The code of each instruction: its common case, and aside from that the rest.

use lazuli_term::Pattern;

use super::assembly::Condition::*;
use super::assembly::Register::*;
use super::assembly::{Label, Register};
use super::emitter::{Emitter, NOT_OBJECT, field, header, info, slot};
use super::run::Reason;
use crate::code::{Op, Operand, Operands, Slot, Target};
use crate::value::{Tag, Value};

impl Emitter<'_, '_> {
    pub(super) fn instruction(&mut self, pc: u32) {
        let aside = self.asides[pc as usize];
        match self.program.ops[pc as usize] {
            Op::Move { to, from } => self.transfer(slot(to), from, A),
            Op::Allocate { to, header: word, fields } => {
                self.reserve(word.length() + 1, aside);
                self.out.set(A, word.0);
                self.out.store(header(Top), A);
                self.fill(Top, Operands { start: fields, count: word.length() as u32 });
                self.out.store(slot(to), Top);
                self.out.copy(Top, E);
            }
            Op::Fill { object, fields } => {
                self.out.load(B, slot(object));
                self.fill(B, fields);
            }
            Op::CountBetas(count) => self.out.add(Betas, count as i32),
            Op::Jump(to) => return self.jump(to),
            Op::Return(value) => {
                self.load(A, value);
                return self.leave();
            }
            Op::Enter(value) => {
                self.evaluated(value, aside);
                return self.leave();
            }
            Op::Force { value, at, .. } => {
                self.evaluated(value, aside);
                self.out.store(slot(at), A);
            }
            Op::Call { function, arguments, count, implicit, at, site } => {
                self.load(A, function);
                self.pass(Operands { start: arguments, count: count.into() }, at);
                self.wait(pc + 1, site, at);
                self.call(pc, function, count.into(), implicit);
                return self.return_point(pc + 1);
            }
            Op::TailCall { folds: true, .. } if self.machine.is_open() => {
                return self.exit_at(pc, Reason::Unusual);
            }
            Op::TailCall { function, arguments, count, implicit, .. } => {
                self.load(A, function);
                self.pass(Operands { start: arguments, count: count.into() }, 0);
                return self.call(pc, function, count.into(), implicit);
            }
            Op::Match { scrutinee, targets, free, .. } => {
                return self.choose(pc, scrutinee, targets, free);
            }
            Op::Prim { call } => self.primitive(pc, call),
            Op::Compute { general, .. } if self.is_on_floats(general) => {}
            Op::Compute { operation, to, left, right, done, general } => {
                self.small_pair(left, right, aside);
                self.compute(operation, right, self.starts[general as usize]);
                self.out.store(slot(to), A);
                return self.jump(done);
            }
            Op::Compare { comparison, to, left, right } => {
                self.small_pair(left, right, aside);
                self.out.compare(A, B);
                self.truth(comparison.failure(), to);
                return self.jump(pc + 2);
            }
            Op::Branch { comparison, left, right, then, otherwise } => {
                self.small_pair(left, right, aside);
                self.out.jump_if(A, comparison.failure(), B, self.starts[otherwise as usize]);
                return self.jump(then);
            }
            Op::Fork(_) => self.out.jump_if(Base, Equal, at!(fork_base), aside),
            Op::RememberCall(_) if !self.machine.is_open() => {}
            Op::RememberCall(_) | Op::OnNaturals(_) | Op::Observe(_) | Op::NoAnnotation { .. } => {
                return self.exit_at(pc, Reason::Unusual);
            }
        }
        self.jump(pc + 1);
    }

    pub(super) fn aside(&mut self, pc: u32) {
        match self.program.ops[pc as usize] {
            Op::Allocate { header, .. } => {
                self.out.set(B, header.length() as u64 + 1);
                self.exit_at(pc, Reason::HeapFull);
            }
            Op::Enter(_) => {
                let thunk = self.follow();
                self.leave();
                self.out.place(thunk);
                self.enter();
            }
            Op::Force { at, site, .. } => {
                let thunk = self.follow();
                self.out.store(slot(at), A);
                self.jump(pc + 1);
                self.out.place(thunk);
                self.wait(pc + 1, site, at);
                self.enter();
                self.return_point(pc + 1);
            }
            Op::Match { scrutinee, free, cases, .. } => self.scrutinee(pc, scrutinee, free, cases),
            Op::Fork(fork) => {
                self.exit_at(pc, Reason::Unusual);
                self.return_point(self.program.forks[fork as usize].done);
            }
            Op::Prim { call } => self.general_primitive(pc, call),
            Op::Compute { left, right, general, .. } => self.shorten(pc, &[left, right], general),
            Op::Compare { left, right, .. } | Op::Branch { left, right, .. } => {
                self.shorten(pc, &[left, right], pc + 1);
            }
            _ => {}
        }
    }

    fn fill(&mut self, object: Register, fields: Operands) {
        for (place, operand) in (0..).zip(&self.program.operands[fields.range()]) {
            self.transfer(field(object, place), *operand, A);
        }
    }

    /// Loads `A`, and goes to `otherwise` with its tag in `B` unless it is evaluated.
    fn evaluated(&mut self, value: Operand, otherwise: Label) {
        self.load(A, value);
        if self.immediate(value).is_none() {
            self.expect_evaluated(A, B, otherwise);
        }
    }

    pub(super) fn expect_evaluated(&mut self, value: Register, tag: Register, otherwise: Label) {
        let done = self.out.label();
        self.out.jump_if_any(value, NOT_OBJECT, done);
        self.load_tag(tag, value);
        self.out.jump_if(tag, Below, Tag::DATA.code(), otherwise);
        self.out.place(done);
    }

    /// Follows the unevaluated object in `A`, whose tag is in `B`. Falls through if that leads to a
    /// value, and gives the label for if it does not.
    pub(super) fn follow(&mut self) -> Label {
        let (again, [value, thunk]) = (self.out.here(), self.out.labels());
        self.out.jump_if(B, NotEqual, Tag::INDIRECTION.code(), thunk);
        self.out.load(A, field(A, 0));
        self.out.jump_if_any(A, NOT_OBJECT, value);
        self.load_tag(B, A);
        self.out.jump_if(B, Below, Tag::DATA.code(), again);
        self.out.place(value);
        thunk
    }

    fn choose(&mut self, pc: u32, scrutinee: Slot, targets: Operands, free: Slot) {
        let targets = &self.program.targets[targets.range()];
        let default =
            targets.iter().find(|it| it.key == Value::NONE).map(|it| self.starts[it.pc as usize]);
        let fields = |it: &Target| match it.key.is_constructor() {
            true => self.machine.constructor(it.key.as_constructor()).fields.len(),
            false => 0,
        };
        let keyed = targets.iter().filter(|it| it.key != Value::NONE).map(|it| (*it, fields(it)));
        let (objects, words): (Vec<_>, Vec<_>) = keyed.partition(|it| it.1 > 0);

        let [object, unusual] = self.out.labels();
        self.out.load(A, slot(scrutinee));
        self.out.jump_if_none(A, NOT_OBJECT, object);
        for (target, _) in words {
            self.out.set(B, target.key.0);
            self.out.jump_if(A, Equal, B, self.starts[target.pc as usize]);
        }
        default.into_iter().for_each(|default| self.jump_if_plain_word(default));
        self.out.place(unusual);
        self.exit_at(pc, Reason::Unusual);

        self.out.place(object);
        self.load_tag(B, A);
        self.out.jump_if(B, NotEqual, Tag::DATA.code(), self.asides[pc as usize]);
        self.out.load_half(B, info(A));
        let (mut other, last) = (default.unwrap_or(unusual), objects.len().checked_sub(1));
        for (place, (target, length)) in objects.into_iter().enumerate() {
            other = if Some(place) == last { default.unwrap_or(unusual) } else { self.out.label() };
            self.out.jump_if(B, NotEqual, target.key.as_constructor() as i32, other);
            self.unpack(length, free);
            if Some(place) == last {
                return self.jump(target.pc);
            }
            self.out.jump(self.starts[target.pc as usize]);
            self.out.place(other);
        }
        self.out.jump(other);
    }

    /// For a word in `A` that is no object. See [`Value::is_plain_word`].
    pub(super) fn jump_if_plain_word(&mut self, to: Label) {
        self.out.jump_if_any(A, 0b001, to);
        self.out.jump_if_none(A, 0b100, to);
    }

    /// A match on an object in `A` that is no constructor.
    fn scrutinee(&mut self, pc: u32, scrutinee: Slot, free: Slot, cases: u32) {
        let (cases, [thunk, unusual]) = (&self.program.cases[cases as usize], self.out.labels());
        self.out.jump_if(B, Above, Tag::INDIRECTION.code(), unusual);
        self.out.jump_when(Below, thunk);
        self.out.load(A, field(A, 0));
        self.out.store(slot(scrutinee), A);
        self.jump(pc);

        self.out.place(thunk);
        self.wait(pc, cases.site, free);
        self.enter();

        self.out.place(unusual);
        if let ([only], [arm]) = (&cases.dtor.arms[..], &cases.arms[..])
            && only.pattern == Pattern::Default
        {
            self.out.subtract(B, Tag::DATA.code());
            self.out.jump_if(
                B,
                Below,
                Tag::NAMED.code() - Tag::DATA.code(),
                self.starts[*arm as usize],
            );
        }
        self.exit_at(pc, Reason::Unusual);
        self.return_point(pc);
    }
}
