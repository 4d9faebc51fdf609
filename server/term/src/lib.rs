//! Core terms, their stack form, and printing. Internal to Lazuli: the API may change.
//!
//! A [`Term`] is the usual syntax tree. [`wind`] turns it into a [`Stack`], the form in which
//! Rogers' evaluator works, and [`Stack::unwind`] turns it back.

mod annotations;
pub mod builtin;
mod clauses;
mod constant;
mod equality;
#[cfg(feature = "generate")]
pub mod generate;
pub mod graph;
mod invariants;
pub mod machinery;
mod marks;
mod prim;
pub mod print;
mod public;
mod qualify;
mod reduct;
mod stack;
mod substitute;
mod term;
mod type_of;
mod unwind;
mod wind;

pub use constant::{
    Associativity, Constructor, ConstructorInfo, Ctor, Field, Fixity, Free, Global, Hole, Literal,
    ModuleId, Name, Origin,
};
pub use invariants::Violation;
pub use lazuli_stack::with_stack;
pub use prim::Prim;
pub use qualify::Named;
pub use stack::{Binding, Dtor, Head, Pending, Rhs, Spine, Stack, Sub, Use, Uses};
pub use term::{
    Arm, Binder, Index, Kind, Mark, Match, MatchStyle, MetaId, OPERAND_MARK, Pattern, Plicity,
    Role, Term,
};
pub use wind::wind;
