//! How the checker sees the rest of the program.

use std::sync::Arc;

use lazuli_engine::Limits;
use lazuli_kernel::Declarations;
use lazuli_syntax::surface::Declaration;
use lazuli_term::{Fixity, Global, Name, Named};

/// The default budget for checking one declaration. An infinite type often hits the memory limit
/// first, and during garbage collection the process takes three times that limit.
pub const DEFAULT_BUDGET: Limits = Limits { steps: 500_000_000, bytes: 512 << 20 };

pub trait Environment: Declarations {
    /// What computing the types of one declaration may use, whoever asks.
    fn budget(&self) -> Limits;
    /// What a name, possibly qualified, means at the top level.
    fn resolve(&self, name: &str) -> Resolution;
    /// The same in a pattern, where only constructors count.
    fn resolve_constructor(&self, name: &str) -> Resolution;
    /// The qualified form of a name that would otherwise resolve to something else. `is_shadowed`
    /// says that a local variable has the same name.
    fn spelling(&self, named: &Named, is_shadowed: bool) -> Option<Name>;
    /// The fixity of an operator that this declaration defines.
    fn fixity(&self, name: &str) -> Option<Fixity>;
    /// The nearest record that has this field.
    fn record_with_field(&self, field: &str) -> Option<Global>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Resolution {
    Found(Reference),
    /// Each of these imported modules has the name.
    Ambiguous(Vec<Name>),
    Unknown,
    /// An import that failed might have had it.
    Unavailable,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reference {
    Item(Global),
    Constructor(Global, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Typing {
    Typed,
    Untyped,
}

/// The declaration to check.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub declaration: &'a Declaration,
    pub global: &'a Global,
    pub typing: Typing,
    /// The items that it is recursive with, itself included; empty if it is not recursive.
    pub cycle: &'a Arc<[Global]>,
}
