//! The stack form of Rogers' "Towards a Direct, By-Need Evaluator for Dependently Typed
//! Languages": a context of binders, a head, and the applications that no binder took.

use std::ops::Deref;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::{Index, Kind, Mark, Match, Name, Plicity, Term, with_stack};

/// A wound term. It is immutable, and cheap to clone.
#[derive(Clone, Debug)]
pub struct Stack(Arc<Spine>);

#[derive(Clone, Debug)]
pub struct Spine {
    /// Outermost first.
    pub context: Vec<Binding>,
    pub head: Head,
    /// Innermost first.
    pub pending: Vec<Pending>,
    /// What evaluating it can need from outside.
    pub uses: Uses,
    /// There may be a hole in it, whose filling could need more than `uses`.
    pub may_have_hole: bool,
}

/// A stack inside another.
#[derive(Clone, Debug)]
pub struct Sub {
    /// The end pointer: how many binders of the enclosing context are in its scope.
    pub end: u32,
    pub stack: Stack,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    pub plicity: Plicity,
    pub mark: Mark,
    pub ty: Option<Sub>,
    pub rhs: Rhs,
    pub is_used: bool,
    /// Whether closures keep what the annotation needs: because a `VarT` refers to it, or because
    /// it is that of a `letrec` member, which the checker may have to quote.
    pub is_type_used: bool,
}

#[derive(Clone, Debug)]
pub enum Rhs {
    /// A parameter. Holds what the function that starts here uses from outside.
    Open(Uses),
    /// A λ that met its argument.
    Paired(Pending),
    Let(Sub),
    /// A member of the `letrec` whose first binder is at `first`. It ends after the last one.
    Recursive {
        first: u32,
        value: Sub,
    },
}

#[derive(Clone, Debug)]
pub struct Pending {
    pub argument: Sub,
    pub plicity: Plicity,
}

#[derive(Clone, Debug)]
pub enum Head {
    Var(Index),
    VarT(Index),
    /// A variable of the top level: a global, a shared term, a meta or a free constant.
    Top(Term),
    /// A [`Kind::Ctor`].
    Ctor(Term),
    Dtor(Arc<Dtor>),
    /// A [`Kind::Prim`].
    Prim(Term),
}

pub type Dtor = Match<Sub>;

/// A reference to a variable's value or to its annotation. Ordered by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Use(u32);

/// Sorted, without repeats.
pub type Uses = SmallVec<[Use; 4]>;

impl Use {
    pub fn value(index: Index) -> Self {
        Self(index.0 * 2)
    }

    pub fn annotation(index: Index) -> Self {
        Self(index.0 * 2 + 1)
    }

    pub fn of(kind: &Kind) -> Option<Self> {
        match *kind {
            Kind::Var(index) => Some(Self::value(index)),
            Kind::TypeOf(index) => Some(Self::annotation(index)),
            _ => None,
        }
    }

    pub fn index(self) -> Index {
        Index(self.0 / 2)
    }

    pub fn is_annotation(self) -> bool {
        self.0 % 2 == 1
    }

    /// The same use, seen from under `binders` more binders.
    pub fn inside(self, binders: u32) -> Self {
        Self(self.0 + binders * 2)
    }

    /// The same use, seen from outside `binders` binders, none of which may be its own.
    pub fn outside(self, binders: u32) -> Self {
        Self(self.0 - binders * 2)
    }

    pub fn term(self) -> Term {
        let index = self.index();
        if self.is_annotation() { Term::new(Kind::TypeOf(index)) } else { Term::var(index.0) }
    }
}

impl Rhs {
    pub fn value(&self) -> Option<&Sub> {
        match self {
            Self::Open(_) => None,
            Self::Paired(Pending { argument: value, .. })
            | Self::Let(value)
            | Self::Recursive { value, .. } => Some(value),
        }
    }
}

impl Binding {
    pub fn is_open(&self) -> bool {
        matches!(self.rhs, Rhs::Open(_))
    }
}

impl Stack {
    pub(crate) fn new(spine: Spine) -> Self {
        Self(Arc::new(spine))
    }

    /// Identifies this allocation for as long as a clone of it is held.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }
}

impl Deref for Stack {
    type Target = Spine;

    fn deref(&self) -> &Spine {
        &self.0
    }
}

impl Drop for Spine {
    fn drop(&mut self) {
        if self.context.is_empty() && self.pending.is_empty() && !matches!(self.head, Head::Dtor(_))
        {
            return;
        }
        with_stack(|| {
            self.context.clear();
            self.pending.clear();
            self.head = Head::Var(Index(0));
        });
    }
}
