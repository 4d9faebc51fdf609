//! The incremental analysis, and the editor's features. Internal to Lazuli: the API may change.
//!
//! `queries` go from text to checked items. Each other file is one thing that a user can ask.
//! Everything here speaks in paths and byte offsets, and does no I/O of its own.

mod actions;
mod analysis;
mod answers;
mod completion;
mod database;
mod diagnostics;
mod directives;
mod draft;
mod evaluate;
#[cfg(test)]
mod fixture;
mod formatting;
mod holes;
mod hover;
mod programs;
mod prompt;
#[cfg(test)]
mod properties;
mod queries;
mod selection;
mod site;

pub use actions::{Action, ActionKind};
pub use analysis::{Analysis, AnalysisHost};
pub use answers::*;
pub use completion::{Completion, CompletionKind, Completions};
pub use database::{Interrupt, Loader, PRELUDE, ReadError};
pub use lazuli_engine::{Stream, World};
pub use lazuli_syntax::{FileKind, KEYWORDS, TextRange, TextSize};
pub use lazuli_term::print::cut;
pub use prompt::Typed;
