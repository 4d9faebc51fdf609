//! What a user can ask about the text of a program, one file for each question.

pub(crate) mod actions;
pub(crate) mod completion;
pub(crate) mod definition;
pub(crate) mod diagnostics;
pub(crate) mod enclosing;
pub(crate) mod folding;
pub(crate) mod formatting;
pub(crate) mod goals;
pub(crate) mod highlighting;
pub(crate) mod holes;
pub(crate) mod hover;
pub(crate) mod inferred;
pub(crate) mod outline;
pub(crate) mod prompt;
pub(crate) mod references;
pub(crate) mod rename;
pub(crate) mod signature_help;
pub(crate) mod totality;
