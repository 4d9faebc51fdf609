pub(crate) mod check;
pub(crate) mod eval;
mod inline;
pub(crate) mod lsp;
pub(crate) mod repl;
pub(crate) mod run;
