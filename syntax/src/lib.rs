//! Lazuli's syntax: from text to lossless trees, and from those to what the checker reads.
//!
//! This crate is internal to Lazuli and promises no stable interface.
//!
//! [`split`] cuts a file into items, [`parse_item`] parses each alone, [`group`] says which items
//! make up one declaration, [`lower`] turns those into a [`surface::Declaration`] with a
//! [`SourceMap`], and [`mentions`] lists the names it needs.
//!
//! Invariants:
//! - Parsing never fails, and the text of a tree is its input, whatever that was.
//! - Below the file level every offset is relative to its item.
//! - No input overflows the native stack. Nesting beyond [`MAX_DEPTH`] is a syntax error.

pub mod ast;
mod docs;
mod error;
mod file_kind;
pub mod format;
mod kind;
mod lexer;
mod literal;
mod lower;
mod mentions;
mod name;
mod operator;
mod outline;
mod parse;
mod parser;
pub mod scoping;
mod source_map;
mod split;
pub mod surface;

pub use error::{ErrorKind, Expected, Found, Habit, SyntaxError};
pub use file_kind::FileKind;
pub use kind::{Lazuli, SyntaxElement, SyntaxKind, SyntaxNode, SyntaxToken};
pub use lower::lower;
pub use mentions::{MAX_PATH_SEGMENTS, Mentions, mentions};
pub use name::{KEYWORDS, continues_name, is_name, normalize_name};
pub use outline::{DefinitionForm, Outline, group};
pub use parse::{Parse, parse_file, parse_item, parse_term};
pub use rowan::{TextRange, TextSize};
pub use source_map::{Location, SourceMap};
pub use split::split;

/// How deeply brackets, binders and right-associative operators may nest.
pub const MAX_DEPTH: usize = 50_000;

/// Runs one level of a recursion whose depth the input controls.
fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
}

fn text_range(range: std::ops::Range<usize>) -> TextRange {
    TextRange::new(TextSize::new(range.start as u32), TextSize::new(range.end as u32))
}
