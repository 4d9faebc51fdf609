//! The code of each instruction: its common case, and aside from that the rest.

use dynasmrt::{DynasmApi, DynasmLabelApi};
use lazuli_term::Pattern;

use super::emitter::{Emitter, Label, RAX, RCX, RDI, RDX, RSI, offset};
use super::run::Reason;
use crate::code::{Op, Operand, Operands, Slot};
use crate::value::Tag;

impl Emitter<'_, '_> {
    pub(super) fn instruction(&mut self, pc: u32) {
        let aside = self.asides[pc as usize];
        match self.program.ops[pc as usize] {
            Op::Move { to, from } => {
                self.load(RAX, from);
                self.store(to, RAX);
            }
            Op::Allocate { to, header, fields } => {
                self.reserve(header.length() + 1, aside);
                self.load_word(RAX, header.0);
                emit!(self; mov [heap + top], rax; mov rcx, top; mov top, rdi);
                self.fill(Operands { start: fields, count: header.length() as u32 });
                self.store(to, RCX);
            }
            Op::Fill { object, fields } => {
                self.load(RCX, Operand::slot(object));
                self.fill(fields);
            }
            Op::CountBetas(count) => emit!(self; add betas, count as i32),
            Op::Jump(to) => return self.jump(to),
            Op::Return(value) => {
                self.load(RAX, value);
                return self.leave();
            }
            Op::Enter(value) => {
                self.evaluated(value, aside);
                return self.leave();
            }
            Op::Force { value, at, .. } => {
                self.evaluated(value, aside);
                self.store(at, RAX);
            }
            Op::Call { function, arguments, count, implicit, at, site } => {
                self.load(RAX, function);
                self.pass(Operands { start: arguments, count: count.into() }, at);
                self.wait(pc + 1, site, at);
                self.call(function, count, implicit);
                return self.return_point(pc + 1);
            }
            Op::TailCall { folds: true, .. } if self.machine.is_open => {
                return self.exit_at(pc, Reason::Unusual);
            }
            Op::TailCall { function, arguments, count, implicit, .. } => {
                self.load(RAX, function);
                self.pass(Operands { start: arguments, count: count.into() }, 0);
                return self.call(function, count, implicit);
            }
            Op::Match { scrutinee, targets, free, .. } => {
                return self.choose(pc, scrutinee, targets, free);
            }
            Op::Prim { call } => return self.primitive(pc, call),
            Op::Compute { operation, to, left, right, done, general } => {
                self.small_pair(left, right, aside);
                self.compute(operation, self.starts[general as usize]);
                self.store(to, RAX);
                return self.jump(done);
            }
            Op::Compare { comparison, to, left, right } => {
                self.small_pair(left, right, aside);
                emit!(self; cmp rax, rcx);
                self.truth(comparison, to);
                return self.jump(pc + 2);
            }
            Op::Branch { comparison, left, right, then, otherwise } => {
                self.small_pair(left, right, aside);
                emit!(self; cmp rax, rcx);
                self.unless(comparison, self.starts[otherwise as usize]);
                return self.jump(then);
            }
            Op::Fork(_) => emit!(self; cmp base, [state + at!(fork_base)]; je =>aside),
            Op::RememberCall(_) if !self.machine.is_open => {}
            Op::RememberCall(_) | Op::OnNaturals(_) | Op::Observe(_) | Op::NoAnnotation { .. } => {
                return self.exit_at(pc, Reason::Unusual);
            }
        }
        self.jump(pc + 1);
    }

    pub(super) fn aside(&mut self, pc: u32) {
        match self.program.ops[pc as usize] {
            Op::Allocate { header, .. } => {
                emit!(self; mov ecx, header.length() as i32 + 1);
                self.exit_at(pc, Reason::HeapFull);
            }
            Op::Enter(_) => {
                self.follow();
                emit!(self; jnz >enter);
                self.leave();
                emit!(self; enter:);
                self.enter();
            }
            Op::Force { at, site, .. } => {
                self.follow();
                emit!(self; jnz >enter);
                self.store(at, RAX);
                self.jump(pc + 1);
                emit!(self; enter:);
                self.wait(pc + 1, site, at);
                self.enter();
                self.return_point(pc + 1);
            }
            Op::Match { scrutinee, free, cases, .. } => self.scrutinee(pc, scrutinee, free, cases),
            Op::Fork(fork) => {
                self.exit_at(pc, Reason::Unusual);
                self.return_point(self.program.forks[fork as usize].done);
            }
            Op::Prim { call } => {
                emit!(self; mov ecx, 2);
                self.exit_at(pc, Reason::HeapFull);
                self.return_point(pc + 1);
                self.return_point(self.program.prim_calls[call as usize].retry);
            }
            Op::Compute { left, right, general, .. } => {
                self.shorten_pair(pc, [left, right], general)
            }
            Op::Compare { left, right, .. } | Op::Branch { left, right, .. } => {
                self.shorten_pair(pc, [left, right], pc + 1);
            }
            _ => {}
        }
    }

    /// Writes the fields of the object in `rcx`.
    fn fill(&mut self, fields: Operands) {
        for (place, operand) in (1..).zip(&self.program.operands[fields.range()]) {
            self.load(RAX, *operand);
            emit!(self; mov [heap + rcx + offset(place)], rax);
        }
    }

    /// Loads `rax`, and goes to `otherwise` with its tag in `ecx` unless it is evaluated.
    fn evaluated(&mut self, value: Operand, otherwise: Label) {
        self.load(RAX, value);
        if self.immediate(value).is_none() {
            emit!(self; test al, 7; jnz >done);
            self.load_tag();
            emit!(self; cmp ecx, Tag::DATA.code(); jb =>otherwise; done:);
        }
    }

    /// Follows the unevaluated object in `rax`. Sets the zero flag if that leads to a value.
    fn follow(&mut self) {
        emit!(self; again:; cmp ecx, Tag::INDIRECTION.code(); jne >end; mov rax, [heap + rax + 8]; test al, 7; jnz >value);
        self.load_tag();
        emit!(self; cmp ecx, Tag::DATA.code(); jb <again; value:; xor ecx, ecx; end:);
    }

    /// Puts arguments in the slots from `at` on. Those that an earlier one would overwrite go last.
    fn pass(&mut self, arguments: Operands, at: Slot) {
        let arguments = &self.program.operands[arguments.range()];
        let moves = (at..).zip(arguments).filter(|(to, from)| from.as_slot() != Some(*to));
        let (endangered, safe): (Vec<_>, Vec<_>) = moves
            .partition(|(to, from)| from.as_slot().is_some_and(|from| (at..*to).contains(&from)));
        let spare = [RCX, RSI, RDI];
        for (place, (_, from)) in endangered.iter().enumerate() {
            self.load(spare.get(place).copied().unwrap_or(RDX), **from);
            if place >= spare.len() {
                emit!(self; push rdx);
            }
        }
        for (to, from) in safe {
            self.load(RDX, *from);
            self.store(to, RDX);
        }
        for (place, (to, _)) in endangered.iter().enumerate().rev() {
            if place >= spare.len() {
                emit!(self; pop rdx);
            }
            self.store(*to, spare.get(place).copied().unwrap_or(RDX));
        }
    }

    /// The function is in `rax`.
    fn call(&mut self, function: Operand, count: u8, implicit: u32) {
        let known = self.machine.constant_function(function).map(|unit| unit as usize);
        let saturated = known.filter(|unit| self.program.entries[*unit].arity == u32::from(count));
        if let Some(entry) = saturated.and_then(|unit| self.units[unit]) {
            return emit!(self; jmp =>entry);
        }
        if known.is_none() {
            // A jump of its own for each call is predicted far better than a shared one.
            emit!(self; again:; test al, 7; jnz >other);
            self.load_tag();
            emit!(self; cmp ecx, Tag::FUNCTION.code(); jne >indirect);
            self.load_unit();
            emit!(self
                ; cmp DWORD [rsi + 8], count.into()
                ; jne >other
                ; jmp QWORD [rsi]
                ; indirect:
                ; cmp ecx, Tag::INDIRECTION.code()
                ; jne >other
                ; mov rax, [heap + rax + 8]
                ; jmp <again
                ; other:
            );
        }
        let arity = known.map(|unit| self.program.entries[unit].arity);
        if arity.is_some_and(|arity| arity > u32::from(count)) {
            self.new_partial(count.into());
        }
        emit!(self; mov edx, implicit as i32);
        match self.applies.get(usize::from(count)).copied() {
            Some(apply) => emit!(self; jmp =>apply),
            None => emit!(self; mov ecx, count.into(); jmp ->exit_apply),
        }
    }

    fn choose(&mut self, pc: u32, scrutinee: Slot, targets: Operands, free: Slot) {
        let targets = &self.program.targets[targets.range()];
        let default = targets
            .iter()
            .find(|it| it.key == crate::Value::NONE)
            .map(|it| self.starts[it.pc as usize]);
        let fields = |key: crate::Value| {
            if key.is_constructor() {
                self.machine.constructor(key.index() as u32).fields.len()
            } else {
                0
            }
        };
        let keyed = targets
            .iter()
            .filter(|it| it.key != crate::Value::NONE)
            .map(|it| (*it, fields(it.key)));
        let (objects, words): (Vec<_>, Vec<_>) = keyed.partition(|it| it.1 > 0);

        self.load(RAX, Operand::slot(scrutinee));
        emit!(self; test al, 7; jz >object);
        for (target, _) in words {
            self.load_word(RCX, target.key.0);
            emit!(self; cmp rax, rcx; je =>self.starts[target.pc as usize]);
        }
        if let Some(default) = default {
            // A small integer or a constructor.
            emit!(self; test al, 1; jnz =>default; test al, 4; jz =>default);
        }
        emit!(self; unusual:);
        self.exit_at(pc, Reason::Unusual);

        emit!(self; object:);
        self.load_tag();
        emit!(self; cmp ecx, Tag::DATA.code(); jne =>self.asides[pc as usize]; mov ecx, [heap + rax + 4]);
        for (target, length) in objects {
            emit!(self; cmp ecx, target.key.index() as i32; jne >other);
            self.unpack(length, free);
            emit!(self; jmp =>self.starts[target.pc as usize]; other:);
        }
        match default {
            Some(default) => emit!(self; jmp =>default),
            None => emit!(self; jmp <unusual),
        }
    }

    /// A match on an object in `rax` that is no constructor.
    fn scrutinee(&mut self, pc: u32, scrutinee: Slot, free: Slot, cases: u32) {
        let cases = &self.program.cases[cases as usize];
        emit!(self; cmp ecx, Tag::INDIRECTION.code(); ja >unusual; jb >thunk; mov rax, [heap + rax + 8]);
        self.store(scrutinee, RAX);
        self.jump(pc);
        emit!(self; thunk:);
        self.wait(pc, cases.site, free);
        self.enter();
        emit!(self; unusual:);
        if let ([only], [arm]) = (&cases.dtor.arms[..], &cases.arms[..])
            && only.pattern == Pattern::Default
        {
            let known = Tag::NAMED.code() - Tag::DATA.code();
            emit!(self; sub ecx, Tag::DATA.code(); cmp ecx, known; jb =>self.starts[*arm as usize]);
        }
        self.exit_at(pc, Reason::Unusual);
        self.return_point(pc);
    }
}
