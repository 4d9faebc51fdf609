//! One file for each thing that the user sees: it asks the analysis and answers in LSP's terms.

pub(crate) mod code_actions;
pub(crate) mod commands;
pub(crate) mod completion;
pub(crate) mod diagnostics;
mod evaluation;
pub(crate) mod formatting;
mod goals;
pub(crate) mod hover;
pub(crate) mod inlay_hints;
