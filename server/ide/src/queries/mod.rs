//! From text to checked items.
//!
//! ```text
//! text → operators(file)
//!          ↓
//!        layout(file) → source(item) → declaration(item) ─┐
//!          └→ names(file), imports(file) → resolutions(item) → checked(item) → signature(item)
//!                                 order(file) → placement(item) ─┘             body(item), family(item)
//! ```
//!
//! Each step below the file level holds no absolute offset, and most give an equal result after
//! most edits, which is where salsa stops.

mod checking;
mod fixities;
mod items;
mod modules;
mod order;
mod qualifying;
mod scopes;
#[cfg(test)]
mod tests;

pub(crate) use checking::{Program, Surroundings, checked, rechecked};
pub(crate) use fixities::{imported_operators, operators};
pub(crate) use items::{Entry, Item, Lowered, layout, parsed_alone};
pub(crate) use modules::{ImportFailure, importable, imports, reached, reaching, root};
pub(crate) use qualifying::{qualified, spelling};
pub(crate) use scopes::{Viewpoint, names, resolutions};
