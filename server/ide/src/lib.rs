//! What a user can ask of a program. Internal to Lazuli: the API may change.
//!
//! Each question is a method of [`Analysis`], in a file of its own: in `features` if it is about
//! the text, and in `evaluation` if it runs something. What several of them need is in `source`.
//! Everything here speaks in paths and byte offsets, and has no I/O, clock or thread.

mod analysis;
mod answers;
mod evaluation;
mod features;
mod source;
#[cfg(test)]
mod tests;

pub use analysis::{Analysis, AnalysisHost};
pub use answers::*;
pub use evaluation::comparison::Comparison;
pub use evaluation::demand::{Demand, Measures, Profile, Spent};
pub use evaluation::evaluate::resume;
pub use evaluation::export::TraceFormat;
pub use evaluation::live_values::{LiveValue, LiveValues};
pub use evaluation::rules::Rule;
pub use evaluation::stack_view::{BinderView, HeadView, StackView, SubView};
pub use evaluation::stepper::{Move, Step, StepRequest, StepView, Stepping};
pub use evaluation::unfolding::{Unfolded, UnfoldedPart};
pub use features::actions::{Action, ActionKind, Search};
pub use features::completion::{Completion, CompletionKind, Completions};
pub use features::folding::{Fold, FoldKind};
pub use features::highlighting::Token;
pub use features::inferred::Inferred;
pub use features::outline::{Declared, Match, NameKind};
pub use features::prompt::Typed;
pub use features::references::Mention;
pub use features::rename::{Refusal, Renaming};
pub use features::signature_help::SignatureHelp;
pub use lazuli_check::Calls;
pub use lazuli_db::{Checking, Counters, Interrupt, Loader, ReadError, STACK_BYTES, Version};
pub use lazuli_engine::{Optimisation, Stream, World, allow_machine_code, allows_machine_code};
pub use lazuli_syntax::{FileKind, KEYWORDS, TextRange, TextSize, indentation};
pub use lazuli_term::print::{Highlighted, Segment, cut, prefix_name};
pub use source::site::excerpt;
pub use source::workspace::Workspace;

pub const PRELUDE: &str = include_str!("../prelude.lzl");
