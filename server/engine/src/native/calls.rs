//! Passing arguments, and going to a function.

use super::assembly::Condition::*;
use super::assembly::Register::*;
use super::emitter::{Emitter, NOT_OBJECT, field, header, slot, words};
use crate::code::{Operand, Operands, Slot};
use crate::value::{Header, Tag};

impl Emitter<'_, '_> {
    /// Puts arguments in the slots from `at` on. Those that an earlier one would overwrite go last.
    pub(super) fn pass(&mut self, arguments: Operands, at: Slot) {
        let arguments = &self.program.operands[arguments.range()];
        let moves = (at..).zip(arguments).filter(|(to, from)| from.as_slot() != Some(*to));
        let (endangered, safe): (Vec<_>, Vec<_>) = moves
            .partition(|(to, from)| from.as_slot().is_some_and(|from| (at..*to).contains(&from)));
        let (spare, spilled) = ([B, D, E], |place: usize| at!(spilled).plus(words(place as u32)));
        for (place, (_, from)) in endangered.iter().enumerate() {
            match spare.get(place) {
                Some(register) => self.load(*register, **from),
                None => self.transfer(spilled(place), **from, C),
            }
        }
        safe.into_iter().for_each(|(to, from)| self.transfer(slot(to), *from, C));
        for (place, (to, _)) in endangered.iter().enumerate() {
            if place >= spare.len() {
                self.out.load(C, spilled(place));
            }
            self.out.store(slot(*to), spare.get(place).copied().unwrap_or(C));
        }
    }

    /// The call at `pc`, whose function is in `A`.
    pub(super) fn call(&mut self, pc: u32, function: Operand, count: u32, implicit: u32) {
        let entry = |unit: u32| {
            let is_saturated = self.program.entries[unit as usize].arity == count;
            if is_saturated { self.units[unit as usize] } else { None }
        };
        let known = self.machine.constant_function(function);
        if let Some(entry) = known.and_then(entry) {
            return self.out.jump(entry);
        }
        if let Some((unit, Some(entry))) =
            self.program.local_callees.get(&pc).map(|it| (*it, entry(*it)))
        {
            let (other, captures) =
                (self.out.label(), self.program.units[unit as usize].captures.len());
            self.out.jump_if_any(A, NOT_OBJECT, other);
            self.out.set(B, Header::new(Tag::FUNCTION, unit, captures).0);
            self.out.jump_if(B, Equal, header(A), entry);
            self.out.place(other);
        }
        match known {
            None => self.call_if_exact(count),
            Some(unit) if self.program.entries[unit as usize].arity > count => {
                self.new_partial(count)
            }
            Some(_) => {}
        }
        self.out.set(C, implicit.into());
        if let Some(apply) = self.applies.get(count as usize) {
            return self.out.jump(*apply);
        }
        self.out.set(B, count.into());
        self.out.jump(self.exits.apply);
    }

    /// Calls `A` if it leads to a function of exactly `count` arguments, or else falls through. A
    /// separate jump at each call site is predicted far better than a shared one.
    fn call_if_exact(&mut self, count: u32) {
        let (again, [indirect, other]) = (self.out.here(), self.out.labels());
        self.out.jump_if_any(A, NOT_OBJECT, other);
        self.load_tag(B, A);
        self.out.jump_if(B, NotEqual, Tag::FUNCTION.code(), indirect);
        self.load_unit();
        self.out.load(B, D.at(8));
        self.out.jump_if(B, NotEqual, count as i32, other);
        self.out.jump_through(D.at(0));
        self.out.place(indirect);
        self.out.jump_if(B, NotEqual, Tag::INDIRECTION.code(), other);
        self.out.load(A, field(A, 0));
        self.out.jump(again);
        self.out.place(other);
    }
}
