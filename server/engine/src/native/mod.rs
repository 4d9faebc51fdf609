//! The instruction loop again, as x86-64 code, for a machine that has run long enough to repay it.
//!
//! It works on the same heap, frames and continuations as `execute`, counts the same steps and
//! leaves by the same exits. So nothing else in the engine can tell which of the two has run.

#![allow(clippy::useless_conversion, reason = "`dynasm!` converts every register that it is given")]

/// The registers that keep their meaning throughout. A value travels in `rax`.
macro_rules! emit {
    ($this:expr; $($code:tt)*) => {
        dynasmrt::dynasm!($this.out
            ; .arch x64
            ; .alias state, rbx
            ; .alias fuel, rbp
            ; .alias stack, r8
            ; .alias returns, r9
            ; .alias betas, r10
            ; .alias constants, r11
            ; .alias heap, r12
            ; .alias top, r13
            ; .alias base, r14
            ; .alias waiting, r15
            ; $($code)*
        )
    };
}

/// The place of a field of [`run::State`].
macro_rules! at {
    ($field:ident) => {
        std::mem::offset_of!(crate::native::run::State, $field) as i32
    };
}

mod apply;
mod arithmetic;
mod emitter;
mod instructions;
mod run;
mod transitions;

use self::run::Code;
use crate::execute::{Exit, Start};
use crate::machine::Machine;

/// Translating an instruction takes about as long as this many steps of the loop.
const STEPS_AN_INSTRUCTION: u64 = 10;
const STEPS_TO_SET_UP: u64 = 10_000;

#[derive(Default)]
pub(crate) struct Native {
    /// With the program that it was made from.
    code: Option<(Version, Code)>,
    /// The steps that the instruction loop has taken since the last translation.
    interpreted: u64,
}

/// A program only grows, so its size tells whether it has changed.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Version {
    instructions: usize,
    units: usize,
    is_open: bool,
}

impl Machine<'_> {
    fn version(&self) -> Version {
        let (instructions, units) = (self.program.ops.len(), self.program.entries.len());
        Version { instructions, units, is_open: self.is_open }
    }

    fn is_translated(&self) -> bool {
        self.native.code.as_ref().is_some_and(|(version, _)| *version == self.version())
    }

    /// Translates the whole program, if it has changed and the steps since the last time cost more.
    pub(crate) fn consider_translating(&mut self) {
        let size = self.program.ops.len() + self.program.entries.len();
        let cost = STEPS_TO_SET_UP + STEPS_AN_INSTRUCTION * size as u64;
        let is_due = match self.translation {
            crate::Translation::Never => false,
            crate::Translation::WhenHot => self.native.interpreted >= cost,
            crate::Translation::Always => true,
        };
        if is_due && !self.is_translated() {
            // Where the system refuses executable memory, the loop goes on.
            let code = emitter::translate(self).map(|code| (self.version(), code));
            self.native = Native { code, interpreted: 0 };
        }
    }

    #[inline(always)]
    pub(crate) fn execute(&mut self, start: Start) -> Exit {
        if self.is_translated() { run::run(self, start) } else { self.execute_untranslated(start) }
    }

    fn execute_untranslated(&mut self, start: Start) -> Exit {
        if self.translation == crate::Translation::Always {
            self.consider_translating();
        }
        if self.is_translated() {
            return run::run(self, start);
        }
        let before = self.steps;
        let exit = self.interpret(start);
        self.native.interpreted += self.steps - before;
        exit
    }
}
