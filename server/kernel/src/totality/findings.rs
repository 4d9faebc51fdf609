//! What the totality of one declaration depends on. None of it needs another declaration's verdict.

use lazuli_term::{Global, Name, Prim, Term};
use rustc_hash::FxHashMap;

/// The number of a node in the source, if [`Places`] had one.
pub type Place = Option<u32>;

/// The source node of each term that has one, by address. Holding the term keeps its address taken.
pub type Places = FxHashMap<usize, (Term, u32)>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    pub obstacles: Vec<(Obstacle, Place)>,
    pub uses: Vec<Use>,
    /// Those of local functions, and of the items in its cycle.
    pub calls: Vec<Call>,
    /// The type parameters whose values it compares.
    pub compared: Vec<(u32, Place)>,
    pub is_postulate: bool,
}

impl Findings {
    pub fn of(obstacle: Obstacle) -> Self {
        Self { obstacles: vec![(obstacle, None)], ..Self::default() }
    }
}

/// Something in a declaration itself that keeps it from being total.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Hole,
    /// It has an error, or passes only because of an error or a hole elsewhere.
    IllFormed,
    Untyped,
    /// It calls `error`.
    Fails,
    /// It takes a call site, at which to fail.
    Partial,
    Coerces,
    MayDivideByZero,
    MayCompareFunctions,
    /// A primitive that fails on some operands.
    MayFail(Prim),
    /// The data type occurs in `constructor`, or in the last of the items that it uses `through`.
    NotPositive {
        constructor: Name,
        through: Vec<Global>,
        position: Position,
    },
    Refused(String),
    OverBudget,
}

/// A position in a type that is not strictly positive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Position {
    LeftOfArrow,
    /// An argument that this item does not use strictly positively.
    ArgumentOf(Global),
    /// An index of a constructor's result.
    Index,
    /// An argument of a variable or a constructor, or a term that is matched on.
    Opaque,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    pub global: Global,
    pub place: Place,
    /// It is a definition, and no data type.
    pub is_call: bool,
    /// The arguments that are types with no function in their values, by number. Each comes with the
    /// user's own type parameters of which that has to be true as well.
    pub comparable: Vec<(u32, Vec<u32>)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The number of a local function of the declaration, or 0 for the declaration itself.
    pub caller: u32,
    pub callee: Callee,
    /// The size-change graph, sorted.
    pub descents: Vec<Descent>,
    /// The callee's parameters that get an explicit argument here.
    pub explicit: Vec<u32>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Callee {
    Local(u32, Name),
    Item(Global),
}

/// The argument for the callee's parameter `to` is no larger than the caller's parameter `from`.
/// A local function has the parameters of the functions around it, and then its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Descent {
    pub from: u32,
    pub to: u32,
    pub change: Change,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Change {
    Same,
    Smaller,
}
