//! Stands in for `native` on a processor that it has no code for.

use crate::execute::{Exit, Start};
use crate::machine::Machine;

#[derive(Default)]
pub(crate) struct Native;

pub fn can_run_machine_code() -> bool {
    false
}

impl Machine<'_> {
    pub(crate) fn consider_translating(&mut self) {
        let _ = (&self.native, self.jit);
    }

    pub(crate) fn execute(&mut self, start: Start) -> Exit {
        self.interpret(start)
    }
}
