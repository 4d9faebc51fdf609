//! What the features share: finding declarations, names and clauses in the text.

pub(crate) mod documentation;
pub(crate) mod draft;
pub(crate) mod lines;
pub(crate) mod loose_terms;
pub(crate) mod occurrences;
pub(crate) mod parameters;
pub(crate) mod site;
pub(crate) mod symbol;
pub(crate) mod workspace;
pub(crate) mod written;
