//! Why a machine stopped before it had a value.

use std::fmt;
use std::sync::Arc;

use lazuli_term::{Name, Origin};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    OutOfSteps,
    OutOfMemory,
    Cancelled,
    Error(Box<RuntimeError>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RuntimeError {
    pub failure: Failure,
    pub origin: Option<Arc<Origin>>,
}

/// Values are given as short texts, since the heap does not outlive the machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    Loop(Option<Name>),
    DivisionByZero,
    OutOfRange {
        index: String,
        length: usize,
    },
    /// The program called `error`.
    Raised(String),
    NotAFunction(String),
    NotABoolean(String),
    NoArm(String),
    WrongOperands {
        operation: &'static str,
        operands: Vec<String>,
    },
    NoAnnotation(Name),
    /// An action cannot be performed without the hole of this name.
    NeedsHole(Name),
    CannotPerform(String),
    NotAState,
    /// It stands for the result of work that was given up.
    Unfinished,
    NumberTooLarge {
        most_bits: u64,
    },
    TextTooLarge {
        most_bytes: usize,
    },
    /// One `show`, which cannot be paused, would take many seconds.
    TooManyDigits,
    /// One operation, which cannot be paused, would go past the limit on memory.
    NoRoom,
}

impl Failure {
    pub(crate) fn at(self, origin: Option<Arc<Origin>>) -> Halt {
        Halt::Error(Box::new(RuntimeError { failure: self, origin }))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Loop(Some(name)) => write!(out, "infinite loop: `{name}` needs its own value"),
            Self::Loop(None) => write!(out, "infinite loop: a value needs itself"),
            Self::DivisionByZero => write!(out, "division by zero"),
            Self::OutOfRange { index, length } => {
                write!(out, "index {index} is out of range: the length is {length}")
            }
            Self::Raised(message) => write!(out, "{message}"),
            Self::NotAFunction(value) => {
                write!(out, "`{value}` is applied to an argument, but is not a function")
            }
            Self::NotABoolean(value) => {
                write!(out, "a condition must be `true` or `false`, but this one is `{value}`")
            }
            Self::NoArm(value) => write!(out, "no pattern matches `{value}`"),
            Self::WrongOperands { operation, operands } => {
                write!(out, "`{operation}` cannot be applied to `{}`", operands.join("` and `"))
            }
            Self::NoAnnotation(name) => {
                write!(out, "`typeof {name}` needs a type on the binder of `{name}`")
            }
            Self::NeedsHole(name) => {
                write!(out, "the program cannot go on until the hole `?{name}` is filled")
            }
            Self::Unfinished => write!(out, "this was not evaluated to the end"),
            Self::NotAState => write!(out, "what was saved is not the state of an evaluation"),
            Self::CannotPerform(value) => write!(out, "the program is stuck at `{value}`"),
            Self::NumberTooLarge { most_bits } => {
                write!(out, "this number would have more than {most_bits} bits")
            }
            Self::TooManyDigits => {
                write!(out, "these numbers are too large to show at once; show them one by one")
            }
            Self::NoRoom => write!(out, "this operation alone would exceed the limit on memory"),
            Self::TextTooLarge { most_bytes } => {
                write!(out, "this string would have more than {most_bytes} bytes")
            }
        }
    }
}
