//! Lazuli's syntax: from text to lossless trees, and from those to what the checker reads.
//!
//! This crate is internal to Lazuli and promises no stable interface.
//!
//! [`split`] cuts a file into items, [`parse_item`] parses each alone, [`group`] says which items
//! make up one declaration, [`lower`] turns those into a [`surface::Declaration`] with a
//! [`SourceMap`], and [`mentions`] lists the names it needs. All that an item's tree takes from
//! the others is the table of [`Operators`].
//!
//! Invariants:
//! - Parsing never fails, and the text of a tree is its input, whatever that was.
//! - Below the file level every offset is relative to its item.
//! - No input overflows the native stack. Nesting beyond [`MAX_DEPTH`] is a syntax error.

pub mod ast;
mod docs;
mod error;
mod file_kind;
mod fixity;
pub mod format;
mod free_names;
mod indentation;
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
mod symbols;

pub use error::{ErrorKind, Expected, Found, Habit, SyntaxError};
pub use file_kind::FileKind;
pub use fixity::{Associativity, Fixity, Operators};
pub use free_names::{Letter, LocalUse, free_letters, local_uses, unused_definitions};
pub use indentation::indentation;
pub use kind::{Lazuli, SyntaxElement, SyntaxKind, SyntaxNode, SyntaxToken};
use lazuli_stack::with_stack;
pub use lexer::{first_hole, has_comment};
pub use lower::lower;
pub use mentions::{MAX_PATH_SEGMENTS, Mentions, mentions};
pub use name::{KEYWORDS, SOFT_KEYWORDS, continues_name, is_name, normalize_name};
pub use outline::{DefinitionForm, Outline, group};
pub use parse::{Parse, operators_of, parse_file, parse_item, parse_term};
pub use rowan::{TextRange, TextSize};
pub use source_map::{Location, SourceMap};
pub use split::split;
pub use symbols::{is_operator, is_symbol};

/// How deeply brackets, binders and right-associative operators may nest.
pub const MAX_DEPTH: usize = 50_000;

fn text_range(range: std::ops::Range<usize>) -> TextRange {
    TextRange::new(TextSize::new(range.start as u32), TextSize::new(range.end as u32))
}
