//! Checks finished core terms again, so that the elaborator need not be trusted. Internal to
//! Lazuli: the API may change.
//!
//! It solves for nothing, guesses nothing, and stops at the first fault. Types are values of the
//! engine. The files, in the order to read them:
//!
//! | File | Decides |
//! |---|---|
//! | `declarations` | Whether a definition or a data type is well formed |
//! | `typing`, `constructors`, `matching`, `primitives`, `shared` | Whether a term has a type |
//! | `indices`, `facts`, `occurrence` | What an arm of a match may assume |
//! | `reduction` | What a value is under those assumptions |
//! | `conversion`, `structure` | Whether two values are equal |
//! | `totality` | Whether a declaration that checks is also total |
//!
//! In the rules, `Γ ⊢ e ⇐ T` checks `e` against `T`, `Γ ⊢ e ⇒ T` finds its type, and `≡` is
//! conversion. `docs/type-theory.md` says what they assume.

mod constructors;
mod context;
mod conversion;
mod declarations;
mod environment;
mod facts;
mod indices;
mod matching;
mod occurrence;
mod primitives;
mod reduction;
mod refusal;
mod shared;
mod structure;
pub mod totality;
mod typing;

pub use context::{Context, Kernel};
pub use declarations::{Declaration, check_declaration};
pub use environment::{Declarations, Family, Member, Signature};
pub use facts::Facts;
pub use refusal::{Fault, Refusal};
pub use structure::{Part, parts, project, same_leaf};
