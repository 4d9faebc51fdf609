//! `ck-plus`: the CK+ machine of Chang, Van Horn and Felleisen, "Evaluating Call-by-need on the
//! Control Stack". It has no heap. An argument stays in the `bind` frame that its β made, and a
//! variable is the address of that frame.
//!
//! ```text
//! K = mt | (arg M K) | (bind M K) | (op K K)
//!
//! arg      M N  in K                         →  M  in (arg N K)
//! bind     λ.M  in binds, (arg N K)          →  M  in (bind N), binds, K
//! op       n    in K′, (bind M K)            →  M  in (op K′ K)
//! resume   V    in binds, (op K′ K)          →  V  in K′, (bind V), binds, K
//! deref    n    in K′, (bind V K)            →  V  in the same
//! compact  drops each (bind M) that no variable refers to
//! ```
//!
//! Added to the paper:
//! - `deref`, which is `op` and `resume` at once.
//! - Addresses count from the bottom of the stack, so pushing changes none. `op` and `resume` move
//!   `K′` and renumber it, and are charged for its size.
//! - The forms in [`crate::closures`]. The frames of a `letrec` stay on the stack together while
//!   one is evaluated, and the `bind`s of its answer join them. Definitions are the lowest `letrec`.

mod compaction;
mod describe;
mod stack;

use std::rc::Rc;

use lazuli_term::Term;

use self::stack::Stack;
use crate::closures::{Closure, Configuration, Context, Frame, VARIABLES_IN_A_STEP, Var};
use crate::code::Kind;
use crate::{Failure, Goal, Halt, Machine, Meter, Program, Step, delta};

struct CkPlus(Configuration<Stack>);

pub(crate) fn start(program: Rc<Program>, goal: Goal) -> Box<dyn Machine> {
    let definitions = program.definitions.iter();
    let definitions = definitions.map(|it| (it.name.clone(), Closure::new(&it.body, &[])));
    Box::new(CkPlus(Configuration::new(&program.main, Stack::new(definitions.collect()), goal)))
}

impl CkPlus {
    fn transition(&mut self, meter: &mut Meter) -> Result<Step, Halt> {
        self.0.charge(meter)?;
        let Configuration { control, context: stack, output } = &mut self.0;
        if output.hole.is_some() && stack.is_due_for_compaction() {
            stack.compact(control);
            return Ok(Step::Rule("compact"));
        }
        match control.kind() {
            Some(Kind::Var(index)) => {
                let address = control.var(*index);
                self.variable(address)
            }
            Some(&Kind::Global(id, _)) => self.variable(id.0 as Var),
            _ if control.is_value() => self.answer(meter),
            _ => Ok(Step::Rule(self.0.descend())),
        }
    }

    fn variable(&mut self, address: Var) -> Result<Step, Halt> {
        let Configuration { control, context: stack, .. } = &mut self.0;
        let (next, rule) = match stack.binding(address) {
            (name, None) => return Err(delta::fail(Failure::Loop(Some(name.clone())))),
            (_, Some(value)) if value.is_value() => (value.clone(), "deref"),
            _ => (stack.suspend(address), "op"),
        };
        *control = next;
        Ok(Step::Rule(rule))
    }

    fn answer(&mut self, meter: &mut Meter) -> Result<Step, Halt> {
        let Configuration { control, context: stack, .. } = &mut self.0;
        match (stack.pop(), control.kind()) {
            (Some(Frame::Argument(argument, _)), Some(Kind::Lambda(name, _, body))) => {
                meter.beta();
                let address = stack.bind(name.clone(), argument);
                *control = Closure::under(body, &control.vars, &[address]);
                Ok(Step::Rule("bind"))
            }
            (Some(Frame::Needed(outside)), _) => {
                stack.resume(&outside, control.clone());
                Ok(Step::Rule("resume"))
            }
            (frame, _) => self.0.answer(frame, meter),
        }
    }
}

impl Machine for CkPlus {
    fn step(&mut self, meter: &mut Meter) -> Result<Step, Halt> {
        let step = self.transition(meter);
        meter.charge((std::mem::take(&mut self.0.context.work) / VARIABLES_IN_A_STEP) as u64);
        step
    }

    fn bytes(&self) -> usize {
        self.0.context.bytes() + self.0.output.bytes()
    }

    fn read_back(&self) -> Term {
        self.0.read_back()
    }

    fn describe(&self, characters: usize) -> String {
        self.0.context.describe(&self.0.control, characters)
    }
}
