//! The incremental analysis, and the editor's features. Internal to Lazuli: the API may change.
//!
//! `queries` go from text to checked items. Each other file is one thing that a user can ask.
//! Everything here speaks in paths and byte offsets, and does no I/O of its own.

mod actions;
mod analysis;
mod answers;
mod comparison;
mod completion;
mod database;
mod definition;
mod demand;
mod diagnostics;
mod directives;
mod documentation;
mod draft;
mod enclosing;
mod engine_steps;
#[cfg(test)]
mod engine_tests;
mod evaluate;
mod export;
#[cfg(test)]
mod fixture;
mod folding;
mod formatting;
mod highlighting;
mod holes;
mod hover;
mod inferred;
#[cfg(test)]
mod kernel_tests;
mod lines;
mod live_values;
mod loose_terms;
mod machine_steps;
mod machines;
mod occurrences;
mod outline;
mod parameters;
mod preparation;
mod programs;
mod prompt;
#[cfg(test)]
mod properties;
mod queries;
#[cfg(test)]
mod readability;
mod references;
mod rename;
mod rules;
mod selection;
mod signature_help;
mod site;
mod stack_view;
mod stepper;
#[cfg(test)]
mod stress;
mod symbol;
mod unfolding;
mod watched;
mod workspace;
mod written;

pub use actions::{Action, ActionKind};
pub use analysis::{Analysis, AnalysisHost};
pub use answers::*;
pub use comparison::Comparison;
pub use completion::{Completion, CompletionKind, Completions};
pub use database::{Checking, Interrupt, Loader, PRELUDE, ReadError};
pub use demand::{Demand, Profile, Spent};
pub use evaluate::resume;
pub use export::TraceFormat;
pub use folding::{Fold, FoldKind};
pub use highlighting::Token;
pub use inferred::Inferred;
pub use lazuli_engine::{Optimisation, Stream, World, allow_machine_code, allows_machine_code};
pub use lazuli_syntax::{FileKind, KEYWORDS, TextRange, TextSize};
pub use lazuli_term::print::{Highlighted, Segment, cut, prefix_name};
pub use live_values::{LiveValue, LiveValues};
pub use outline::{Declared, Match, NameKind};
pub use prompt::Typed;
pub use references::Mention;
pub use rename::{Refusal, Renaming};
pub use rules::Rule;
pub use signature_help::SignatureHelp;
pub use site::excerpt;
pub use stack_view::{BinderView, HeadView, StackView, SubView};
pub use stepper::{Journey, Move, Step, StepView, Stepping};
pub use unfolding::{Unfolded, UnfoldedPart};
pub use workspace::Workspace;

/// The stack of every thread that runs the analysis. Only the pages that are used take memory.
pub const STACK_BYTES: usize = 256 << 20;
