//! A declaration without its positions, comments and brackets: what the checker reads.
//!
//! Two texts that differ only in layout lower to equal declarations, so such an edit checks
//! nothing again. Nodes sit in one flat arena, so comparing or dropping never recurses.

use num_bigint::BigInt;
use smol_str::SmolStr;

/// An identifier or an operator, in Unicode normal form C.
pub type Name = SmolStr;

/// An expression, pattern or name of one declaration. The source map gives its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    Expr(Expr),
    Pattern(Pattern),
    /// The place of an [`Ident`], a [`Clause`] or a keyword; it has no content of its own.
    Mark,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    pub kind: DeclarationKind,
    pub nodes: Vec<Node>,
    /// Whether the parser reported an error in it. What was skipped cannot be blamed again.
    pub has_syntax_errors: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DeclarationKind {
    Definition(Definition),
    Data(Data),
    /// Its members are fields, and each is in scope in the types of the later ones.
    Record(Data),
    Import {
        path: Vec<Name>,
        node: NodeId,
    },
    /// A fixity declaration. The parser has already applied it, so only its operators are kept.
    Fixity(Vec<Ident>),
    Directive {
        directive: Directive,
        term: NodeId,
    },
    /// Text in which no declaration could be recognised.
    Unreadable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Directive {
    Eval,
    Whnf,
    Check,
    Assert,
    /// Its term is the list of the names that follow it.
    Total,
}

impl Directive {
    /// Whether its result comes from evaluating its term.
    pub fn evaluates(self) -> bool {
        !matches!(self, Self::Check | Self::Total)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ident {
    pub name: Name,
    pub node: NodeId,
}

/// A top-level or local definition.
///
/// | Source | `params` | `result` | `clauses` |
/// |---|---|---|---|
/// | `f (x : A) y : B = e` | `(x : A) y` | `B` | one, without patterns |
/// | `f (x : A) y = e` | `(x : A) y` | none | one, without patterns |
/// | `f : T`, then `f p q = e` … | none | `T` | one for each |
/// | `f p q = e` … (no type anywhere) | none | none | one for each |
/// | `f : T` alone | none | `T` | none |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub name: Ident,
    /// In scope in `result` and in every clause.
    pub params: Vec<Param>,
    pub result: Option<NodeId>,
    pub clauses: Vec<Clause>,
    /// It has a result type, and is meant to have no clause.
    pub is_postulate: bool,
}

/// A clause of a definition, or an arm of a `match` (which has one explicit pattern).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    /// Covers the left-hand side.
    pub node: NodeId,
    /// The defined name where a clause repeats it.
    pub name: Option<NodeId>,
    pub patterns: Vec<Argument>,
    /// An [`Expr::Guarded`] if it has guards, inside an [`Expr::Where`] if it has that too.
    pub body: NodeId,
}

/// `| test = value`, or the `if test => value` of an arm.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guard {
    pub test: NodeId,
    pub value: NodeId,
}

/// `≡ term by reason`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CalcStep {
    /// An [`Expr::Name`].
    pub relation: NodeId,
    pub term: NodeId,
    pub reason: NodeId,
}

/// `x`, `(x y : A)`, `{x y}`, `{x : A}`, `{B = x}` or `(a, b)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Param {
    /// Never empty. A plain name is a [`Pattern::Variable`].
    pub patterns: Vec<NodeId>,
    pub passing: Passing,
    pub ty: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Passing {
    Explicit,
    Implicit,
    Named(Ident),
}

/// An expression or a pattern, with the way it is passed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Argument {
    pub node: NodeId,
    pub passing: Passing,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Data {
    pub name: Ident,
    pub params: Vec<Param>,
    /// What follows the colon; `Type` if absent.
    pub sort: Option<NodeId>,
    pub members: Vec<Member>,
}

/// A constructor or a field: `| name params : type`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub name: Ident,
    /// A field without a name is a parameter as in [`Expr::Pi`].
    pub params: Vec<Param>,
    /// A constructor may leave it out, and then builds the family at its parameters. The members
    /// of `| x y : Float` have the same node here.
    pub ty: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    Int(BigInt),
    /// The bits of an `f64`.
    Float(u64),
    String(String),
}

/// A built-in operator. A use of any other operator is an application of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::VariantArray)]
pub enum Operator {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    Cons,
    Append,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    And,
    Or,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    /// Where the parser reported an error.
    Missing,
    Name(Name),
    /// The keyword `Type`. `U` and `⋆` are names.
    Universe,
    /// `_`
    Infer,
    /// `?` (an empty name) or `?name`.
    Hole(Name),
    /// A minus sign before a numeral is part of the literal.
    Literal(Literal),
    TypeOf(Ident),
    /// `f a b` is `(f a) b`, and `f a` has a node and a range of its own. `a ⊕ b` is `(⊕) a b`.
    Apply {
        function: NodeId,
        argument: Argument,
    },
    Lambda {
        params: Vec<Param>,
        body: NodeId,
    },
    /// `A → B` has one parameter whose pattern is a [`Pattern::Wildcard`] with an empty range.
    Pi {
        params: Vec<Param>,
        body: NodeId,
    },
    /// `A × B` or `(x : A) × B`, with parameters as in [`Expr::Pi`].
    Sigma {
        params: Vec<Param>,
        body: NodeId,
    },
    Let {
        bindings: Vec<Binding>,
        body: NodeId,
    },
    LetRec {
        bindings: Vec<Binding>,
        body: NodeId,
    },
    /// The bindings see each other, as those of a `letrec` do.
    Where {
        bindings: Vec<Binding>,
        body: NodeId,
    },
    /// The right side of a clause. It is never empty.
    Guarded(Vec<Guard>),
    Annotated {
        term: NodeId,
        ty: NodeId,
    },
    Binary {
        operator: Operator,
        left: NodeId,
        right: NodeId,
    },
    /// `(+)`, `(1 +)` or `(+ 1)`.
    Section {
        operator: Operator,
        left: Option<NodeId>,
        right: Option<NodeId>,
    },
    /// `(⊕ 1)`, for an operator that is not built in.
    RightSection {
        operator: NodeId,
        operand: NodeId,
    },
    Negate(NodeId),
    If {
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
    },
    /// `match e with` may have no arms at all.
    Match {
        keyword: NodeId,
        scrutinee: NodeId,
        arms: Vec<Clause>,
    },
    /// `()`
    Unit,
    /// `(a, b, c)` is `(a, (b, c))`.
    Pair(NodeId, NodeId),
    List(Vec<NodeId>),
    /// `[first, second .. last]`
    Range {
        first: NodeId,
        second: Option<NodeId>,
        last: Option<NodeId>,
    },
    /// `[element | qualifiers]`, where a [`Statement::Run`] is a test.
    Comprehension {
        qualifiers: Vec<Statement>,
        element: NodeId,
    },
    /// `r.x`, `p.1`, and a qualified name such as `Shapes.area`.
    Field {
        record: NodeId,
        field: Ident,
    },
    /// `record { x = 1 }` or `record Point { x = 1 }`. A lone `x` is `x = x`.
    Record {
        name: Option<Ident>,
        fields: Vec<(Ident, NodeId)>,
    },
    /// `record { p with x = 1 }`
    Update {
        record: NodeId,
        fields: Vec<(Ident, NodeId)>,
    },
    /// Never empty.
    Do(Vec<Statement>),
    Rewrite {
        proof: NodeId,
        body: NodeId,
    },
    Calc {
        first: NodeId,
        steps: Vec<CalcStep>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Binding {
    /// It has a clause, unless it is a lone signature after `where`.
    Definition(Definition),
    /// `let (a, b) = e`
    Pattern { pattern: NodeId, value: NodeId },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// `x ← action`; a plain name is a [`Pattern::Variable`].
    Bind {
        pattern: NodeId,
        action: NodeId,
    },
    Let(Binding),
    Run(NodeId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// Where the parser reported an error.
    Missing,
    Wildcard,
    /// A name where only a variable can stand: after `λ`, in a function type, before `:`.
    Variable(Name),
    /// A constructor with its arguments or, if it has none and names no constructor, a variable.
    /// The name may be qualified, as in `Shapes.circle`.
    Name {
        head: Ident,
        arguments: Vec<Argument>,
    },
    Literal(Literal),
    Unit,
    Pair(NodeId, NodeId),
    List(Vec<NodeId>),
    Cons(NodeId, NodeId),
    /// `xs@(x :: _)`, whose first node is a [`Pattern::Variable`].
    As(NodeId, NodeId),
    /// `record { x = p, y }`
    Record {
        fields: Vec<(Ident, NodeId)>,
    },
}

impl Binding {
    /// The nodes of a binding are consecutive, and this is the last.
    pub fn last_node(&self) -> NodeId {
        match self {
            Self::Definition(it) => {
                it.clauses.last().map(|clause| clause.body).or(it.result).unwrap_or(it.name.node)
            }
            Self::Pattern { value, .. } => *value,
        }
    }
}

impl Declaration {
    /// The [`Expr::Guarded`] of a clause, if it has guards.
    pub fn guards_of(&self, clause: &Clause) -> Option<NodeId> {
        let node = match self.expr(clause.body) {
            Expr::Where { body, .. } => *body,
            _ => clause.body,
        };
        matches!(self.expr(node), Expr::Guarded(_)).then_some(node)
    }

    /// # Panics
    /// If the node is not an expression; each field that holds a `NodeId` fixes its sort.
    pub fn expr(&self, id: NodeId) -> &Expr {
        match &self.nodes[id.0 as usize] {
            Node::Expr(expr) => expr,
            other => panic!("{other:?} is not an expression"),
        }
    }

    /// # Panics
    /// If the node is not a pattern.
    pub fn pattern(&self, id: NodeId) -> &Pattern {
        match &self.nodes[id.0 as usize] {
            Node::Pattern(pattern) => pattern,
            other => panic!("{other:?} is not a pattern"),
        }
    }
}
