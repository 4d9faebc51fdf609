//! What is known of the other declarations of the program.

use std::sync::Arc;

use lazuli_engine::{Definition, Host};
use lazuli_term::{Constructor, Global, Term};

/// A body is asked for through [`Host`], and only when it has to be unfolded.
pub trait Declarations: Host {
    /// `None` if it has no signature, and its type cannot be inferred before this item's.
    fn signature(&self, item: &Global) -> Option<Arc<Signature>>;
    /// `None` for a primitive type, and for a family that is not declared before this item.
    fn family(&self, item: &Global) -> Option<Arc<Family>>;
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
