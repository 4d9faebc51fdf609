pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod eval;
pub(crate) mod fmt;
mod inline;
pub(crate) mod lsp;
pub(crate) mod repl;
pub(crate) mod run;
pub(crate) mod step;
