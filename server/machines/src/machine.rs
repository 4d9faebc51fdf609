//! What every machine offers.

use lazuli_engine::{Form, Halt};
use lazuli_term::graph::Sharing;
use lazuli_term::{Plicity, Term};

/// An evaluator that makes one transition at a time.
///
/// Nothing in it, `Drop` included, may recurse on the native stack to a depth that a program
/// controls, except through [`lazuli_term::with_stack`].
pub(crate) trait Machine {
    /// Applies one rule. Work that is not bounded by a constant is [`Meter::charge`]d.
    /// It is not called again after [`Step::Done`] or a [`Halt::Error`].
    fn step(&mut self, meter: &mut Meter) -> Result<Step, Halt>;

    /// What the state holds now. It is asked after every step, so it takes constant time.
    /// Expressions and literals count themselves, and are left out.
    fn bytes(&self) -> usize;

    /// The result, or after any step a closed term with the same meaning as the state. What is
    /// shared becomes `let`, so that the term is no larger than the state: see
    /// [`lazuli_term::graph`] and [`Goal::sharing`]. A definition may be left as its name.
    fn read_back(&self) -> Term;

    /// The state in the notation of the machine's paper, with a line for each register.
    /// It may stop once it has `characters`.
    fn describe(&self, characters: usize) -> String;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// The rule of this name was applied.
    Rule(&'static str),
    /// No rule applies: the state is the [`Goal`]. It does not count as a step.
    Done,
}

/// How far to evaluate.
///
/// Terms may be open. An atom, or a variable under a λ that is being normalised, is neutral, and
/// so is a neutral term applied or matched, and a primitive with a neutral operand. A primitive
/// evaluates all its operands even so. For [`Form::Normal`] a machine goes on under λ, into fields,
/// into the arguments of what is neutral, and into the arms of a stuck match unless
/// an arm makes a recursive call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Goal {
    pub form: Form,
    /// Whether implicit arguments and fields are normalised and read back.
    pub implicits: bool,
}

/// A finished normal form is shown with `let` if it would have more nodes than this without.
const LARGEST_EXPANSION: u64 = 20_000_000;

impl Goal {
    pub fn new(form: Form) -> Self {
        Self { form, implicits: false }
    }

    /// Whether a normal form includes such an argument or field.
    pub(crate) fn shows(self, plicity: Plicity) -> bool {
        self.implicits || plicity == Plicity::Explicit
    }

    /// How to read back a graph.
    pub(crate) fn sharing(self, is_done: bool) -> Sharing {
        if is_done && self.form == Form::Normal {
            Sharing::ExpandUpTo(LARGEST_EXPANSION)
        } else {
            Sharing::Keep
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Meter {
    pub(crate) steps: u64,
    pub(crate) betas: u64,
    /// The limit on memory, and how much of it is left for the present step.
    pub(crate) most_bytes: usize,
    pub(crate) free_bytes: usize,
}

impl Meter {
    pub(crate) const UNLIMITED: Self =
        Self { steps: 0, betas: 0, most_bytes: usize::MAX, free_bytes: usize::MAX };

    /// For a transition that may take more memory than the size of the program. It must ask before
    /// it changes the state, so that it can be tried again under a higher limit.
    pub(crate) fn reserve(&mut self, bytes: usize) -> Result<(), Halt> {
        self.free_bytes = self.free_bytes.checked_sub(bytes).ok_or(Halt::OutOfMemory)?;
        Ok(())
    }

    /// One argument was bound to the parameter of a λ. A `let` or a pattern is no β, and neither
    /// is going under a λ to normalise it.
    pub(crate) fn beta(&mut self) {
        self.betas += 1;
    }

    /// Charges `steps` extra steps for a transition that took longer than usual.
    pub(crate) fn charge(&mut self, steps: u64) {
        self.steps += steps;
    }
}
