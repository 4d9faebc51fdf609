//! The machines by name.

use std::fmt;
use std::rc::Rc;
use std::str::FromStr;

use crate::{Goal, Machine, Program, Run};

type Start = fn(Rc<Program>, Goal) -> Box<dyn Machine>;

/// A name, what it is in a few words, and how to start it. The engine is not started from here.
#[rustfmt::skip]
const MACHINES: &[(&str, &str, Option<Start>)] = &[
    ("stack", "call by need on stacks: the engine", None),

    // Strategies that never reduce under a λ on the way to a weak head normal form.
    ("name", "call by name in the λlet calculus", Some(crate::let_calculus::by_name)),
    ("need", "call by need in the λlet calculus, with no store", Some(crate::let_calculus::by_need)),
    ("ck-plus", "call by need on the control stack", Some(crate::ck_plus::start)),
    ("very-lazy", "arguments are requested, never passed or shared", Some(crate::very_lazy::start)),

    // Thyer's degrees of laziness.
    ("full", "full laziness: shares what does not mention a parameter", Some(crate::thyer::full)),
    ("complete", "complete laziness: shares work under a λ", Some(crate::thyer::complete)),
    ("optimal", "optimal sharing, by swapping substitutions", Some(crate::thyer::optimal)),
];

/// A way to evaluate that a user can choose. The default is the engine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Strategy(usize);

impl Strategy {
    pub const ENGINE: Self = Self(0);

    pub fn all() -> impl Iterator<Item = Self> {
        (0..MACHINES.len()).map(Self)
    }

    /// For a message.
    pub fn names() -> String {
        Self::all().map(Self::name).collect::<Vec<_>>().join(", ")
    }

    pub fn name(self) -> &'static str {
        MACHINES[self.0].0
    }

    pub fn summary(self) -> &'static str {
        MACHINES[self.0].1
    }

    /// `None` for the engine, which runs core terms as they are.
    pub fn start(self, program: Rc<Program>, goal: Goal) -> Option<Run> {
        MACHINES[self.0].2.map(|start| Run::new(start(program, goal)))
    }
}

impl FromStr for Strategy {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::all()
            .find(|it| it.name() == name)
            .ok_or_else(|| format!("there is no machine `{name}`: choose one of {}", Self::names()))
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
