//! Applying anything but a function that takes exactly these arguments.
//!
//! There is one copy of this for each small number of arguments. They are in the slots from 0 on,
//! what is applied is in `A`, and the implicit mask in `C`.

use super::assembly::Condition::*;
use super::assembly::Register::*;
use super::assembly::{FloatRegister, Label};
use super::emitter::{CONTINUATION, Emitter, NOT_OBJECT, field, header, info, slot, words};
use super::run::UnitCode;
use crate::machine::Continuation;
use crate::stuck::{Blocker, PARTS};
use crate::value::{Header, Tag, VARIABLE, Value};

pub(super) const MOST_UNROLLED: usize = 8;

impl Emitter<'_, '_> {
    /// Gives the label for a value that is returned to a frame of arguments.
    pub(super) fn applications(&mut self) -> Label {
        (1..=MOST_UNROLLED as u32).for_each(|count| self.application(count));
        let label = self.out.here();
        self.out.jump_if(Fuel, LessEqual, 0, self.exits.leave);
        self.out.subtract(Waiting, CONTINUATION);
        self.out.copy(B, Base);
        self.out.load_half(Base, Waiting.at(4));
        self.out.subtract(B, Base);
        self.out.load_half(C, Waiting.at(8));
        for count in 1..=MOST_UNROLLED {
            self.out.jump_if(B, Equal, count as i32, self.applies[count]);
        }
        self.out.jump(self.exits.apply);
        label
    }

    fn application(&mut self, count: u32) {
        let (refuse, again) = (self.out.here(), self.applies[count as usize]);
        let [function, partial, known, too_few, unknown, thunk] = self.out.labels();
        self.out.set(B, count.into());
        self.out.jump(self.exits.apply);

        self.out.place(again);
        self.out.jump_if(Fuel, LessEqual, 0, refuse);
        self.out.jump_if_any(A, NOT_OBJECT, unknown);
        self.load_tag(B, A);
        self.out.jump_if(B, Equal, Tag::FUNCTION.code(), function);
        self.out.jump_if(B, Equal, Tag::PARTIAL.code(), partial);
        self.out.jump_if(B, AboveEqual, Tag::NAMED.code(), unknown);
        self.out.jump_if(B, Above, Tag::INDIRECTION.code(), refuse);
        self.out.jump_when(Below, thunk);
        self.out.load(A, field(A, 0));
        self.out.jump(again);

        self.out.place(thunk);
        self.out.store_half(Waiting.at(8), C);
        self.wait_at_site(Continuation::APPLY, count);
        self.enter();

        self.out.place(unknown);
        self.apply_unknown(count, again, refuse);

        // From here on `B` counts the arguments that `A` holds already, and `D` is the unit.
        self.out.place(function);
        self.out.set(B, 0);
        self.out.load_half(D, info(A));
        self.out.jump(known);
        self.out.place(partial);
        self.out.load_half(B, header(A));
        self.out.shift_right(B, Header::LENGTH_SHIFT);
        self.out.subtract(B, 1);
        self.out.load(D, field(A, 0));
        self.out.load_half(D, info(D));
        self.out.place(known);
        self.out.shift_left(D, size_of::<UnitCode>().ilog2());
        self.out.add(D, at!(units));
        self.out.load_address(E, B.at(count as i32));
        self.out.jump_if(E, Below, D.at(8), too_few);
        self.saturate(count, refuse);
        self.out.place(too_few);
        self.partial(count, refuse);
    }

    /// `A` is a neutral object, or no object.
    fn apply_unknown(&mut self, count: u32, again: Label, refuse: Label) {
        let [neutral, stuck] = self.out.labels();
        self.out.jump_if_none(A, NOT_OBJECT, neutral);
        self.out.copy(B, A);
        self.out.and(B, i32::from(NOT_OBJECT));
        self.out.jump_if(B, NotEqual, VARIABLE as i32, refuse);
        self.out.set(D, Blocker::Rigid.word().0);
        self.out.jump(stuck);

        self.out.place(neutral);
        self.out.load(D, field(A, 0));
        self.out.load(B, at!(unfolds_calls));
        self.out.jump_if(B, Equal, 0, stuck);
        self.out.load(B, field(A, 1));
        self.out.jump_if(B, Equal, Value::NONE.0 as i32, stuck);
        self.out.copy(A, B);
        // As in `apply_to_stack`, only an unfolding that is neutral again takes a step.
        self.out.jump_if_any(A, NOT_OBJECT, again);
        self.load_tag(B, A);
        self.out.jump_if(B, Below, Tag::NAMED.code(), again);
        self.out.subtract(Fuel, 1);
        self.out.jump(again);

        // The blocker is in `D`.
        self.out.place(stuck);
        let length = PARTS as u32 + 1 + count;
        self.reserve(length as usize + 1, refuse);
        self.out.shift_left(C, 32);
        self.out.or(C, Header::new(Tag::STUCK_CALL, 0, length as usize).0 as i32);
        self.out.store(header(Top), C);
        self.out.store(field(Top, 0), D);
        self.out.store_number(field(Top, 1), Value::NONE.0 as i32);
        self.out.store(field(Top, 2), A);
        for place in 0..count {
            self.out.load(A, slot(place));
            self.out.store(field(Top, 3 + place), A);
        }
        self.take_reserved();
        self.leave();
    }

    /// Builds a partial application of the function in `A`, which takes more than `count`
    /// arguments. Falls through if it cannot be done now.
    pub(super) fn new_partial(&mut self, count: u32) {
        let refuse = self.out.label();
        self.out.jump_if(Fuel, LessEqual, 0, refuse);
        self.out.set(B, 0);
        self.partial(count, refuse);
        self.out.place(refuse);
    }

    fn partial(&mut self, count: u32, refuse: Label) {
        let arguments = self.out.label();
        self.out.load_address(E, Top.words_on(B).plus(words(count + 2)));
        self.out.jump_if(E, Above, at!(heap_end), refuse);
        self.out.load_address(C, B.at(count as i32 + 1));
        self.out.shift_left(C, Header::LENGTH_SHIFT);
        self.out.or(C, Tag::PARTIAL.code());
        self.out.store(header(Top), C);
        self.out.store(field(Top, 0), A);
        self.out.jump_if(B, Equal, 0, arguments);
        self.out.add(A, Heap);
        self.out.load_address(D, header(Top));
        let copy = self.out.here();
        self.out.load(C, A.words_on(B).plus(8));
        self.out.store(D.words_on(B).plus(8), C);
        self.out.subtract(B, 1);
        self.out.jump_if(B, GreaterEqual, 0, copy);
        self.out.place(arguments);
        for place in 0..count {
            self.out.load(C, slot(place));
            self.out.store(header(E).plus(-words(count - place)), C);
        }
        self.out.add(Betas, count as i32);
        self.take_reserved();
        self.leave();
    }

    /// `E` counts all the arguments. Those that the function does not take wait in a frame below.
    fn saturate(&mut self, count: u32, refuse: Label) {
        let kept = |place: u32| FloatRegister(place as u8);
        self.out.add(E, Base);
        self.out.jump_if(E, AboveEqual, at!(stack_end), refuse);
        (0..count).for_each(|place| self.out.load_float(kept(place), slot(place)));
        self.out.load(E, D.at(8));
        self.out.subtract(E, B);
        self.out.subtract(Betas, B);
        for taken in (1..=count).rev() {
            let [other, enter] = self.out.labels();
            if taken > 1 {
                self.out.jump_if(E, NotEqual, taken as i32, other);
            }
            if taken < count {
                (taken..count)
                    .for_each(|place| self.out.store_float(slot(place - taken), kept(place)));
                self.out.shift_right(C, taken);
                self.out.store_half(Waiting.at(8), C);
                self.wait_at_site(Continuation::APPLY, count - taken);
            }
            self.out.load_address(E, slot(0));
            (0..taken).for_each(|place| {
                self.out.store_float(E.words_on(B).plus(words(place)), kept(place))
            });
            self.out.jump_if(B, Equal, 0, enter);
            self.out.add(A, Heap);
            let copy = self.out.here();
            self.out.load(C, A.words_on(B).plus(8));
            self.out.store(E.words_on(B).plus(-8), C);
            self.out.subtract(B, 1);
            self.out.jump_if(B, NotEqual, 0, copy);
            self.out.load(A, A.at(8));
            self.out.place(enter);
            self.out.jump_through(D.at(0));
            self.out.place(other);
        }
    }
}
