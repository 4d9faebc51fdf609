//! The leaves of a term that mean the same in every scope.

use std::sync::Arc;

use num_bigint::BigInt;
use smol_str::SmolStr;

use crate::Plicity;

pub type Name = SmolStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(pub u32);

impl ModuleId {
    pub const PRELUDE: Self = Self(0);
    /// The definitions of [`crate::builtin::definition`], which untyped files can use too.
    pub const BUILTIN: Self = Self(u32::MAX);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Associativity {
    Left,
    Right,
    Neither,
}

/// How an operator groups. Terms carry it, so that they print the same wherever they are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fixity {
    pub associativity: Associativity,
    /// From 0 to 9; higher binds tighter.
    pub level: u8,
}

impl Fixity {
    pub const fn new(associativity: Associativity, level: u8) -> Self {
        Self { associativity, level }
    }
}

/// A top-level item. It keeps its identity when the item moves or its text changes.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Global {
    pub module: ModuleId,
    pub name: Name,
    /// How many earlier items of the module have the same name.
    pub occurrence: u32,
    /// If the name is an operator.
    pub fixity: Option<Fixity>,
}

impl Global {
    /// The first of its name, which is no operator.
    pub const fn new(module: ModuleId, name: Name) -> Self {
        Self { module, name, occurrence: 0, fixity: None }
    }

    pub const fn prelude(name: &'static str) -> Self {
        Self::new(ModuleId::PRELUDE, Name::new_static(name))
    }

    pub fn is_prelude(&self, name: &str) -> bool {
        self.module == ModuleId::PRELUDE && self.name == name
    }
}

/// The node of an item that a term came from, for errors at run time.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub item: Global,
    pub node: u32,
}

/// A variable that nothing binds: a constant of an untyped file, or a parameter that is in scope
/// around an expression selected in the editor.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Free {
    pub name: Name,
    /// Tells apart parameters of the same name.
    pub id: u32,
}

/// The paper's `Ctor`: a head at which evaluation is done.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ctor {
    Universe,
    /// A data type, a record type or a primitive type.
    Type(Global),
    /// Takes the constructor's fields only, not the parameters of its family.
    Data(Constructor),
    Literal(Literal),
    Hole(Hole),
    /// Stands for an ill-formed part of a program, and acts like a hole.
    Error,
    /// Stands for a part of a result that was left out.
    Elided,
    /// Applied to a type and then a term, it is that term. See [`crate::Term::erased`].
    Ascription,
    /// Applied to the part of a state that is reduced next. It is only ever shown.
    Focus,
    /// Applied to `variables` variables and then a term, it records them and evaluates to the term.
    Note {
        id: u32,
        variables: u32,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Hole {
    /// Without the `?`.
    pub name: Name,
    pub origin: Option<Arc<Origin>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Int(BigInt),
    /// The bits of an `f64`.
    Float(u64),
    String(Arc<str>),
    Bytes(Arc<[u8]>),
}

pub type Constructor = Arc<ConstructorInfo>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ConstructorInfo {
    pub family: Global,
    /// Its place among the constructors of the family.
    pub tag: u32,
    pub name: Name,
    /// If the name is an operator.
    pub fixity: Option<Fixity>,
    pub fields: Vec<Field>,
    /// The only constructor of a record, which has η.
    pub is_record: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: Name,
    pub plicity: Plicity,
}

impl ConstructorInfo {
    pub fn same(&self, other: &Self) -> bool {
        self.tag == other.tag && self.family == other.family
    }
}
