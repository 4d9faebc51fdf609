pub(crate) mod check;
pub(crate) mod eval;
mod inline;
pub(crate) mod lsp;
