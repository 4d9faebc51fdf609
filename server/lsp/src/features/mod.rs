//! One file for each thing that the user sees: it asks the analysis and answers in LSP's terms.

pub(crate) mod code_actions;
pub(crate) mod commands;
mod comparison;
pub(crate) mod completion;
pub(crate) mod diagnostics;
mod evaluation;
pub(crate) mod formatting;
mod goals;
pub(crate) mod hover;
pub(crate) mod inlay_hints;
pub(crate) mod navigation;
pub(crate) mod rename;
pub(crate) mod semantic_tokens;
pub(crate) mod signature_help;
mod stepper;
pub(crate) mod structure;
pub(crate) mod symbols;
pub(crate) mod watching;
