//! Why a name cannot be renamed, and the words for that.

use std::fmt;
use std::path::PathBuf;

use lazuli_syntax::surface::Name;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    NoName,
    Module,
    Prelude(Name),
    Keyword(Name),
    InvalidName(String),
    AlreadyDeclared {
        name: Name,
        at: Line,
    },
    /// A use of the renamed name would mean something else.
    Captured {
        new: Name,
        at: Line,
    },
    /// A use of the new name, which is there already, would mean something else.
    Captures {
        new: Name,
        at: Line,
    },
    BecomesConstructor {
        name: Name,
        at: Line,
    },
    UsedByDo {
        at: Line,
    },
    /// Such as when arms or statements that begin after the name on its line would move.
    ReadsOtherwise {
        at: Line,
    },
    Breaks {
        at: Line,
    },
}

/// A place, as a message gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub(super) path: PathBuf,
    pub(super) number: usize,
}

impl fmt::Display for Line {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.path.file_name().unwrap_or_default();
        write!(out, "line {} of {}", self.number, name.display())
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoName => write!(out, "there is no declared name here to rename"),
            Self::Module => write!(out, "a module is named after its file; rename the file"),
            Self::Prelude(name) => write!(out, "`{name}` is built in, and cannot be renamed"),
            Self::Keyword(name) => write!(out, "`{name}` is a keyword"),
            Self::InvalidName(text) => write!(
                out,
                "`{text}` is not a name: begin with a letter, and go on with letters, digits, `_` or `'`; or use symbols alone"
            ),
            Self::AlreadyDeclared { name, at } => {
                write!(out, "`{name}` is already declared on {at}")
            }
            Self::Captured { new, at } => {
                write!(out, "the use on {at} would be captured by another `{new}`")
            }
            Self::Captures { new, at } => {
                write!(out, "the `{new}` on {at} would no longer mean what it does now")
            }
            Self::BecomesConstructor { name, at } => {
                write!(
                    out,
                    "the variable in the pattern on {at} would become the constructor `{name}`"
                )
            }
            Self::UsedByDo { at } => write!(out, "the `do` on {at} would use another `bind`"),
            Self::ReadsOtherwise { at } => {
                write!(
                    out,
                    "the declaration on {at} would be read in another way, by its layout, its operators or a keyword"
                )
            }
            Self::Breaks { at } => write!(out, "the declaration on {at} would get a new error"),
        }
    }
}
