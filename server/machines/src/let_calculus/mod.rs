//! `name` and `need`: the storeless abstract machines for the λlet calculi of Danvy, Millikin, Munk
//! and Zerny, "Defunctionalized Interpreters for Call-by-Need Evaluation".
//!
//! ```text
//! (I)  (λx.T) T₁                           →  let x be T₁ in T
//! (C)  (let x be T₁ in A) T₂               →  let x be T₁ in A T₂
//! (N)  let x be T in E[x]                  →  let x be T in E[T]                 by name
//! (V)  let x be V in E[x]                  →  let x be V in E[V]                 by need
//! (A)  let x be (let y be T in A) in E[x]  →  let y be T in let x be A in E[x]   by need
//! ```
//!
//! By name, as in the talk's trace, (C) does not wait for an answer `A`. `reduction` has the
//! reduction semantics. This is that semantics refocused: it looks for the next redex from where
//! the last one was, and never recomposes. A step is a contraction.
//!
//! Added to the paper:
//! - A variable points at its `let`, so hygiene needs no renaming and (N) and (V) no search.
//! - Consecutive uses of (C), or of (A), on one redex are one step of constant time.
//! - The forms in [`crate::closures`]. (C) lifts a `let` out of their frames too. What (A) lifts out
//!   of a `letrec` binding joins the group. Definitions are an outermost `letrec`.
//!
//! No axiom drops a `let`, so the term only grows.

mod context;
mod recompose;
#[cfg(test)]
mod reduction;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use lazuli_term::Term;
use lazuli_term::print::{Options, print};

use self::context::LetContext;
use crate::closures::{Closure, Configuration, Context, Frame, Var};
use crate::code::{GlobalId, Kind};
use crate::{Failure, Goal, Halt, Machine, Meter, Program, Step, delta};

/// A longer search for a redex is cut into steps, so that the budget is looked at.
const LONGEST_SEARCH: usize = 64;

const SEARCH: Step = Step::Rule("decompose");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Calculus {
    Name,
    Need,
}

struct Storeless {
    program: Rc<Program>,
    state: Configuration<LetContext>,
}

pub(crate) fn by_name(program: Rc<Program>, goal: Goal) -> Box<dyn Machine> {
    Box::new(Storeless::new(Calculus::Name, program, goal))
}

pub(crate) fn by_need(program: Rc<Program>, goal: Goal) -> Box<dyn Machine> {
    Box::new(Storeless::new(Calculus::Need, program, goal))
}

impl Storeless {
    fn new(calculus: Calculus, program: Rc<Program>, goal: Goal) -> Self {
        let context = LetContext::new(calculus, program.definitions.len());
        Self { state: Configuration::new(&program.main, context, goal), program }
    }

    fn transition(&mut self, meter: &mut Meter) -> Result<Step, Halt> {
        self.state.charge(meter)?;
        let Configuration { control, context, .. } = &mut self.state;
        if context.calculus == Calculus::Name && context.lift_out_of_all_frames() {
            return Ok(Step::Rule("C"));
        }
        match control.kind() {
            Some(Kind::Var(index)) => {
                let var = control.var(*index);
                self.variable(var)
            }
            Some(&Kind::Global(id, _)) => self.definition(id),
            _ if control.is_value() => self.answer(meter),
            // Naming the fields of a constructor is the only one of these that changes the term.
            _ => Ok(if self.state.descend() == "fields" { Step::Rule("fields") } else { SEARCH }),
        }
    }

    fn variable(&mut self, var: Var) -> Result<Step, Halt> {
        let Configuration { control, context, .. } = &mut self.state;
        let (name, definiens) = context.binding(var);
        let definiens = definiens.ok_or_else(|| delta::fail(Failure::Loop(Some(name.clone()))))?;
        let (next, step) = match context.calculus {
            Calculus::Name => (definiens.clone(), Step::Rule("N")),
            Calculus::Need if definiens.is_value() => (definiens.clone(), Step::Rule("V")),
            Calculus::Need => (context.enter_definiens(var), SEARCH),
        };
        *control = next;
        Ok(step)
    }

    fn definition(&mut self, id: GlobalId) -> Result<Step, Halt> {
        let definition = &self.program.definitions[id.0];
        let body = Closure::new(&definition.body, &[]);
        if body.is_value() || self.state.context.calculus == Calculus::Name {
            self.state.control = body;
            return Ok(Step::Rule("unfold"));
        }
        let var = self.state.context.define(id, &definition.name, body);
        self.variable(var)
    }

    fn answer(&mut self, meter: &mut Meter) -> Result<Step, Halt> {
        let Configuration { control, context, .. } = &mut self.state;
        if let Some(frame) = context.lift_out_of_frame() {
            return Ok(Step::Rule(if let Frame::Needed(_) = frame { "A" } else { "C" }));
        }
        match (context.pop(), control.kind()) {
            (Some(Frame::Argument(argument, _)), Some(Kind::Lambda(name, _, body))) => {
                meter.beta();
                let var = context.bind(name.clone(), argument);
                *control = Closure::under(body, &control.vars, &[var]);
                Ok(Step::Rule("I"))
            }
            (Some(Frame::Needed(needed)), _) => {
                context.resume(&needed, control.clone());
                Ok(Step::Rule("V"))
            }
            (frame, _) => match self.state.answer(frame, meter)? {
                Step::Rule("operand") => Ok(SEARCH),
                step => Ok(step),
            },
        }
    }
}

impl Machine for Storeless {
    fn step(&mut self, meter: &mut Meter) -> Result<Step, Halt> {
        for _ in 0..LONGEST_SEARCH {
            match self.transition(meter)? {
                SEARCH => meter.charge(1),
                step => return Ok(step),
            }
        }
        Ok(SEARCH)
    }

    fn bytes(&self) -> usize {
        self.state.context.bytes() + self.state.output.bytes()
    }

    fn read_back(&self) -> Term {
        self.state.read_back()
    }

    /// The state is a term, with all its `let`s.
    fn describe(&self, characters: usize) -> String {
        print(&self.state.context.recompose(&self.state.control), &[], Options::cut_at(characters))
    }
}
