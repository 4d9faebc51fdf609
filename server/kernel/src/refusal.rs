//! Why the kernel does not accept a term.

use std::fmt;

use lazuli_engine::Halt;
use lazuli_term::print::{Options, print};
use lazuli_term::{Name, Term};

/// Characters of the term in a message.
const TERM_WIDTH: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub fault: Fault,
    /// The innermost term at fault.
    pub term: Option<Term>,
    /// The kernel met a hole or an error term, for which it makes no allowance.
    pub is_unfinished: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    WrongType,
    NotAFunction,
    NoType,
    /// A loose variable, a meta, an error term, or a name that is not declared.
    NotCore,
    WrongArm,
    MissingArm,
    WrongFamily,
    Halted(Halt),
}

pub(crate) type Judged<T> = Result<T, Refusal>;

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self { fault, term: None, is_unfinished: false }
    }
}

impl From<Halt> for Refusal {
    fn from(halt: Halt) -> Self {
        Fault::Halted(halt).into()
    }
}

pub(crate) fn require(holds: bool, fault: Fault) -> Judged<()> {
    if holds { Ok(()) } else { Err(fault.into()) }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.term {
            Some(term) => {
                let names: Vec<Name> =
                    (0..term.loose()).map(|it| format!("v{it}").into()).collect();
                let options = Options { implicits: true, ..Options::cut_at(TERM_WIDTH) };
                write!(out, "`{}` ", print(&term.erased(), &names, options))?;
            }
            None => out.write_str("the declaration ")?,
        }
        out.write_str(match &self.fault {
            Fault::WrongType => "does not have the type that is needed of it",
            Fault::NotAFunction => "has an argument or a parameter too many",
            Fault::NoType => "has a part whose type cannot be found",
            Fault::NotCore => "is not a finished term",
            Fault::WrongArm => "has an arm that does not fit its scrutinee",
            Fault::MissingArm => "lacks an arm for a case that can arise",
            Fault::WrongFamily => "has a constructor that does not build it",
            Fault::Halted(Halt::Error(_)) => "has a type that fails to compute",
            Fault::Halted(_) => "takes more than the budget to check",
        })
    }
}
