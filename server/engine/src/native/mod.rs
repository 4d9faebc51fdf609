//! The JIT compiler: the instruction loop as machine code, once a run is long enough to repay it.
//!
//! It works on the same heap, frames and continuations as `execute`, counts the same steps and
//! leaves by the same exits. So nothing else in the engine can tell which of the two has run.
//! Only `x64` and `aarch64` know the processor; the rest is written in the terms of `assembly`.

/// The place of a field of [`run::Registers`].
macro_rules! at {
    ($field:ident) => {
        crate::native::assembly::Register::Registers
            .at(std::mem::offset_of!(crate::native::run::Registers, $field) as i32)
    };
}

mod apply;
mod arithmetic;
mod assembly;
mod calls;
mod emitter;
mod instructions;
mod memory;
mod primitives;
#[cfg_attr(target_arch = "x86_64", path = "x64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod processor;
mod run;
#[cfg(test)]
mod tests;
mod transitions;

use self::run::Code;
use crate::execute::{Exit, Start};
use crate::machine::Machine;

/// Translating an instruction takes about as long as this many steps of the loop.
const STEPS_AN_INSTRUCTION: u64 = 10;
const STEPS_TO_SET_UP: u64 = 10_000;

#[derive(Default)]
pub(crate) struct Native {
    /// The machine code, with the version of the program that it was compiled from.
    code: Option<(Version, Code)>,
    /// Steps taken by the instruction loop since the last JIT compilation.
    interpreted: u64,
}

/// A program only grows, so its size tells whether it has changed.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Version {
    instructions: usize,
    units: usize,
    is_open: bool,
}

/// Whether the system lets this process run machine code that it makes, as far as is known.
pub fn can_run_machine_code() -> bool {
    !memory::is_refused()
}

impl Machine<'_> {
    fn version(&self) -> Version {
        let (instructions, units) = (self.program.ops.len(), self.program.entries.len());
        Version { instructions, units, is_open: self.is_open() }
    }

    fn is_translated(&self) -> bool {
        self.native.code.as_ref().is_some_and(|(version, _)| *version == self.version())
    }

    /// JIT-compiles the whole program if it has changed, once interpreting has cost as much as
    /// compiling would.
    pub(crate) fn consider_translating(&mut self) {
        let size = self.program.ops.len() + self.program.entries.len();
        let cost = STEPS_TO_SET_UP + STEPS_AN_INSTRUCTION * size as u64;
        let is_due = match self.jit {
            crate::Jit::Never => false,
            crate::Jit::WhenHot => self.native.interpreted >= cost,
            crate::Jit::Always => true,
        };
        if is_due && !self.is_translated() && !memory::is_refused() {
            self.link_known_constructors();
            let code = emitter::translate(self).map(|code| (self.version(), code));
            if code.is_none() {
                self.jit = crate::Jit::Never;
            }
            self.native = Native { code, interpreted: 0 };
        }
    }

    #[inline(always)]
    pub(crate) fn execute(&mut self, start: Start) -> Exit {
        if self.is_translated() { run::run(self, start) } else { self.execute_untranslated(start) }
    }

    fn execute_untranslated(&mut self, start: Start) -> Exit {
        if self.jit == crate::Jit::Always {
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
