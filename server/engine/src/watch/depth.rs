//! Which recursion has filled the stack.

use lazuli_term::{Head, Kind, Name};

use crate::code::Recursion;
use crate::machine::{Continuation, Machine};

const LEAST_DEEP: u64 = 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeepRecursion {
    pub function: Name,
    /// How many of its calls are waiting.
    pub depth: u64,
    pub is_in_prelude: bool,
}

impl Machine<'_> {
    /// One of the user's functions goes before one of the prelude's.
    pub(crate) fn deep_recursion(&self) -> Option<DeepRecursion> {
        let program = &self.program;
        let mut depths = vec![0_u64; program.units.len()];
        for frame in &self.continuations {
            let unit = match frame.pc {
                Continuation::UPDATE => self.heap.header(self.stack[frame.base as usize]).info(),
                Continuation::FIRST_PC.. => program.layers[frame.site as usize].unit,
                _ => continue,
            };
            depths.get_mut(unit as usize).into_iter().for_each(|depth| *depth += 1);
        }
        let deep = program.units.iter().zip(depths).filter(|it| it.1 >= LEAST_DEEP);
        let recursions = deep.filter_map(|(unit, depth)| {
            let function = match (&unit.recursion, &unit.stack.head) {
                // A recursive call that was delayed.
                (Recursion::None, Head::Top(callee))
                    if let Kind::Global(callee) = callee.kind() =>
                {
                    &unit.cycle.as_ref()?.iter().find(|it| *it == callee)?.name
                }
                (Recursion::None, _) => return None,
                _ => &program.names[unit.name? as usize],
            };
            let is_in_prelude = unit.is_in_prelude();
            Some(DeepRecursion { function: function.clone(), depth, is_in_prelude })
        });
        recursions.max_by_key(|it| (!it.is_in_prelude, it.depth))
    }
}
