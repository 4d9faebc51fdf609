//! How the checker sees the rest of the program.

use std::sync::Arc;

use lazuli_engine::{Definition, Host};
use lazuli_syntax::surface::Declaration;
use lazuli_term::{Constructor, Global, Name, Term};

/// A body is asked for through [`Host`], and only when it has to be unfolded.
pub trait Environment: Host {
    /// What a name, possibly qualified, means at the top level.
    fn resolve(&self, name: &str) -> Resolution;
    /// The same in a pattern, where only constructors count.
    fn resolve_constructor(&self, name: &str) -> Resolution;
    /// `None` if it has no signature, and its type cannot be inferred before this item's.
    fn signature(&self, item: &Global) -> Option<Arc<Signature>>;
    /// `None` for a primitive type, and for a family that is not declared before this item.
    fn family(&self, item: &Global) -> Option<Arc<Family>>;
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

/// All that a use of a name depends on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// A global, a type, a constructor or a primitive.
    pub head: Term,
    /// How many leading implicit arguments `head` does without.
    pub erased: u32,
    pub ty: Arc<Definition>,
}

/// A data type or a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Family {
    pub parameters: u32,
    pub members: Vec<Member>,
}

/// A constructor. Its type begins with the parameters of the family, as implicit arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub constructor: Constructor,
    pub ty: Arc<Definition>,
}

impl Family {
    pub fn as_record(&self) -> Option<&Member> {
        self.members.first().filter(|member| member.constructor.is_record)
    }
}
