//! What can be wrong with a declaration. Types in it are already printed in their scope.

use lazuli_engine::Halt;
use lazuli_syntax::surface::{NodeId, Operator};
use lazuli_term::{Hole, Name, Term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub node: NodeId,
    pub kind: ProblemKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    /// `locals` are the innermost names in scope, outermost first, for suggestions.
    UnknownName {
        name: Name,
        locals: Vec<Name>,
    },
    Ambiguous {
        name: Name,
        modules: Vec<Name>,
    },
    /// After `#total`.
    NotADefinition,
    NeedsSignature {
        name: Name,
    },
    /// A family is used by something that its own constructors depend on.
    FamilyNotReady {
        name: Name,
    },
    NoDefinition {
        name: Name,
    },
    Mismatch(Box<Mismatch>),
    /// The node is an argument that `function`, given `taken` others already, cannot take.
    NotAFunction {
        function: NodeId,
        ty: String,
        taken: usize,
    },
    /// A λ, or a pattern of a clause, where the type has no parameter left.
    TooManyParameters {
        ty: String,
        reason: Reason,
    },
    NoImplicitParameter {
        name: Option<Name>,
        ty: String,
    },
    CannotInfer(Unknown),
    /// The only solution found for a metavariable is ill typed.
    IllTypedGuess(Unknown),
    /// This passes only because of a hole.
    LeansOnHole(Hole),
    /// The kernel refuses what the elaborator accepted.
    KernelRefuses(String),
    KernelGivesUp,
    /// A warning: one of the prelude's `prim…` names.
    InternalName {
        name: Name,
    },
    /// Checking gave up on a type.
    Halted(Halt),
    /// Its cases, holes or unknown types would take too much space to check.
    TooLarge,
    LargeLetRec {
        most: usize,
    },
    NoOperator {
        operator: Operator,
        ty: String,
        is_variable: bool,
    },
    NotAMonad {
        ty: String,
    },
    /// `guard` in a monad that has no way to fail.
    CannotFail {
        ty: String,
    },
    WrongExponent {
        base: String,
        expected: &'static str,
    },
    /// What follows `rewrite` has this type.
    NotAnEquation {
        ty: String,
        is_function: bool,
    },
    NothingToRewrite {
        left: String,
        goal: String,
        has_right_side: bool,
    },
    /// `rewrite` where no type is expected.
    NoGoal,
    /// A `calc` whose `≡` is not the prelude's.
    HiddenEquality,
    /// A name is defined twice in one `where`.
    DefinedTwice {
        name: Name,
    },
    /// A warning: a constructor's parameter hides a type, and was likely meant to be of that type.
    ParameterHidesType {
        name: Name,
    },
    NotANumber {
        ty: String,
    },
    NegativeNat,
    EndsInBinding,
    TypeOfGlobal {
        name: Name,
    },

    UnknownConstructor {
        name: Name,
        candidates: Vec<Name>,
    },
    WrongPattern {
        pattern_type: String,
        expected: String,
    },
    PatternArity {
        constructor: Name,
        expected: usize,
        found: usize,
    },
    RepeatedVariable {
        name: Name,
    },
    /// A warning: a variable has the name of a constructor without fields.
    ConstructorAsVariable {
        name: Name,
        family: Name,
        ty: String,
    },
    /// A warning: the match cannot make these two the same.
    NothingLearnt {
        constructor: Name,
        sides: (String, String),
    },
    /// Each row has the patterns of one missing clause. Its variables are free constants.
    MissingCases {
        function: Option<Name>,
        rows: Vec<Vec<Term>>,
        more: usize,
        /// Some are reached only when the guards of a clause fail.
        follow_guards: bool,
    },
    /// All the guards may fail, in a definition that can have no further clause.
    GuardsMayFail,
    /// A warning.
    Unreachable,

    WrongResult {
        family: Name,
        found: String,
    },
    /// A constructor builds its own family, but with something else in place of `parameter`.
    VaryingParameter {
        parameter: Name,
        found: String,
    },
    WrongSort {
        found: String,
    },
    RepeatedMember {
        name: Name,
    },
    NotARecord {
        ty: String,
    },
    UnknownRecord,
    NoField {
        field: Name,
        ty: String,
        fields: Vec<Name>,
    },
    MissingFields {
        record: Name,
        fields: Vec<Name>,
    },
    StaleField {
        field: Name,
    },
}

/// What a meta stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unknown {
    Underscore,
    Argument {
        name: Name,
    },
    BinderType {
        name: Name,
    },
    /// The type of the expression itself.
    Type,
    /// The goal of a `rewrite`, as a function of what is replaced.
    Motive,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    pub expected: String,
    pub found: String,
    /// The parts that differ, if they are not the whole.
    pub difference: Option<(String, String)>,
    /// For a `refl` that does not fit, what the two sides of its equation compute to.
    pub sides: Option<(String, String)>,
    pub reason: Reason,
    /// How many more arguments would give the found type the expected shape.
    pub missing_arguments: usize,
    pub is_infinite: bool,
    /// The types might be equal, but unknowns in them were never settled.
    pub is_undecided: bool,
}

/// Where an expected type came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Unstated,
    Annotation(NodeId),
    /// Explicit argument number `place`, from 0.
    Argument {
        function: NodeId,
        place: usize,
    },
    Operand(Operator),
    /// The field with this name.
    Field(NodeId),
    Condition,
    Assertion,
    /// An earlier branch or element fixed it.
    Like(NodeId),
    IsType,
    Statement,
    /// The list after a `←` in a comprehension.
    Generator,
    Bound,
    /// The goal, once this equation has rewritten it.
    Rewritten(NodeId),
    /// The step of a `calc` that ends in this term.
    Step(NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
    Hole,
}

impl ProblemKind {
    pub fn severity(&self) -> Severity {
        match self {
            Self::Unreachable
            | Self::InternalName { .. }
            | Self::ParameterHidesType { .. }
            | Self::ConstructorAsVariable { .. }
            | Self::NothingLearnt { .. } => Severity::Warning,
            Self::LeansOnHole(_) => Severity::Hole,
            _ => Severity::Error,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }
}
