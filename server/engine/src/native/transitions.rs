//! Entering and leaving the code as a whole, entering a unit, and updating a thunk.

use super::assembly::Condition::*;
use super::assembly::Label;
use super::assembly::Register::*;
use super::emitter::{CONTINUATION, Emitter, field, header, slot};
use super::run::Reason;
use crate::code::Entry;
use crate::machine::Continuation;
use crate::value::{Header, Tag};

impl Emitter<'_, '_> {
    /// The entrance is a function of the state, the address to go to, and the value for `A`.
    pub(super) fn entrance_and_exits(&mut self) -> Label {
        let entrance = self.out.here();
        self.out.enter_code();
        self.load_registers();
        self.out.load(Base, at!(base));
        self.out.load(Waiting, at!(waiting));
        self.out.jump_to_register(D);

        self.out.place(self.exits.any);
        self.out.store(at!(value), A);
        self.out.store_half(at!(count), B);
        self.out.store_half(at!(detail), C);
        self.store_registers();
        self.out.store(at!(base), Base);
        self.out.store(at!(waiting), Waiting);
        self.out.leave_code();

        self.out.place(self.exits.leave);
        self.exit(Reason::Return);
        self.out.place(self.exits.enter);
        self.exit(Reason::Enter);
        self.out.place(self.exits.function);
        self.load_unit();
        self.out.load(B, D.at(8));
        self.out.set(C, 0);
        self.out.place(self.exits.apply);
        self.exit(Reason::Apply);
        entrance
    }

    /// Loads the registers that a primitive may change or a foreign call may clobber.
    pub(super) fn load_registers(&mut self) {
        self.out.load(Fuel, at!(fuel));
        self.out.load(Stack, at!(stack));
        self.out.load(Returns, at!(returns));
        self.out.load(Betas, at!(betas));
        self.out.load(Constants, at!(constants));
        self.out.load(Heap, at!(heap));
        self.out.load(Top, at!(top));
    }

    pub(super) fn store_registers(&mut self) {
        self.out.store(at!(fuel), Fuel);
        self.out.store(at!(betas), Betas);
        self.out.store(at!(top), Top);
    }

    /// Where a value is returned to an update frame.
    pub(super) fn update(&mut self) -> Label {
        let full = self.out.here();
        self.exit(Reason::RememberedFull);
        let update = self.out.here();
        self.out.load(D, slot(0).plus(-8));
        self.remember(full);
        self.out.store_number(header(D), Header::new(Tag::INDIRECTION, 0, 1).0 as i32);
        self.out.store(field(D, 0), A);
        self.out.subtract(Base, 1);
        self.out.subtract(Waiting, CONTINUATION);
        self.leave();
        update
    }

    /// The write barrier, for overwriting the word after the address in `D`. Clobbers `E`.
    pub(super) fn remember(&mut self, full: Label) {
        let young = self.out.label();
        self.out.jump_if(D, AboveEqual, at!(floor), young);
        self.out.load(E, at!(remembered));
        self.out.jump_if(E, AboveEqual, at!(remembered_end), full);
        self.out.store(E.at(0), D);
        self.out.add(E, 8);
        self.out.store(at!(remembered), E);
        self.out.place(young);
    }

    /// The closure is in `A`, and a function's arguments are in place. The unit's code follows.
    pub(super) fn unit_entry(&mut self, unit: u32) {
        let Entry { pc, arity, frame, is_named } = self.program.entries[unit as usize];
        let captures = self.program.units[unit as usize].captures.len();
        let blackhole = Header::new(Tag::BLACKHOLE, unit, 1).0;
        let refuse = if arity > 0 { self.exits.function } else { self.exits.enter };
        // A thunk that ends by entering another shares its update.
        let shares = self.out.here();
        if arity == 0 {
            self.out.copy(D, A);
            self.remember(refuse);
            self.unpack(captures, 0);
            self.out.subtract(Fuel, 1);
            self.out.load(B, slot(0).plus(-8));
            if is_named {
                self.out.set(C, blackhole);
                self.out.store(header(B), C);
            }
            self.out.store_number(header(A), Header::new(Tag::INDIRECTION, 0, 1).0 as i32);
            self.out.store(field(A, 0), B);
            self.out.jump(self.starts[pc as usize]);
        }

        self.out.align();
        self.out.place(self.units[unit as usize].expect("the unit is compiled"));
        self.out.jump_if(Fuel, LessEqual, 0, refuse);
        self.out.load_address(B, Base.at(frame as i32));
        self.out.jump_if(B, AboveEqual, at!(stack_end), refuse);
        self.out.jump_if(Waiting, AboveEqual, at!(waiting_end), refuse);
        if arity > 0 {
            self.out.add(Betas, arity as i32);
            self.unpack(captures, arity);
        } else {
            self.out.load_half(B, Waiting.at(-CONTINUATION));
            self.out.jump_if(B, Equal, Continuation::UPDATE as i32, shares);
            self.out.store(slot(0), A);
            self.wait(Continuation::UPDATE, 0, 1);
            self.unpack(captures, 0);
            self.out.set(B, blackhole);
            self.out.store(header(A), B);
        }
        self.out.subtract(Fuel, 1);
    }
}
