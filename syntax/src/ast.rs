//! Typed views of the lossless tree. A part that a syntax error left out is `None`.

pub use rowan::ast::AstNode;
use rowan::ast::{AstChildren, support};

use crate::surface::{self, Name, Operator};
use crate::{Associativity, Fixity, Lazuli, SyntaxKind, SyntaxNode, SyntaxToken, normalize_name};

/// Declares a view of each node kind, with accessors for its children.
macro_rules! nodes {
    ($($node:ident { $($field:ident: $how:ident $what:ident $($index:literal)?),* })*) => {$(
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub struct $node(SyntaxNode);

        impl AstNode for $node {
            type Language = Lazuli;

            fn can_cast(kind: SyntaxKind) -> bool {
                kind == SyntaxKind::$node
            }

            fn cast(node: SyntaxNode) -> Option<Self> {
                Self::can_cast(node.kind()).then_some(Self(node))
            }

            fn syntax(&self) -> &SyntaxNode {
                &self.0
            }
        }

        impl $node {
            $(accessor!($field $how $what $($index)?);)*
        }
    )*};
}

macro_rules! accessor {
    ($field:ident token $kind:ident) => {
        pub fn $field(&self) -> Option<SyntaxToken> {
            support::token(&self.0, SyntaxKind::$kind)
        }
    };
    ($field:ident one $node:ident) => {
        pub fn $field(&self) -> Option<$node> {
            support::child(&self.0)
        }
    };
    ($field:ident nth $node:ident $index:literal) => {
        pub fn $field(&self) -> Option<$node> {
            support::children(&self.0).nth($index)
        }
    };
    ($field:ident many $node:ident) => {
        pub fn $field(&self) -> AstChildren<$node> {
            support::children(&self.0)
        }
    };
}

/// Declares a choice between views.
macro_rules! choices {
    ($($choice:ident { $($variant:ident($node:ident)),* })*) => {$(
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub enum $choice {
            $($variant($node)),*
        }

        impl AstNode for $choice {
            type Language = Lazuli;

            fn can_cast(kind: SyntaxKind) -> bool {
                $($node::can_cast(kind))||*
            }

            fn cast(node: SyntaxNode) -> Option<Self> {
                let kind = node.kind();
                $(if $node::can_cast(kind) {
                    return $node::cast(node).map(Self::$variant);
                })*
                None
            }

            fn syntax(&self) -> &SyntaxNode {
                match self {
                    $(Self::$variant(node) => node.syntax()),*
                }
            }
        }
    )*};
}

nodes! {
    SourceFile { items: many Item }
    Item { declaration: one Declaration }
    Definition {
        postulate: token Postulate, name: token Name, params: many Param,
        annotation: one TypeAnnotation, body: one Body, guards: many Guard, locals: one WhereBlock
    }
    PatternBinding {
        pattern: one Pattern, annotation: one TypeAnnotation, body: one Body, locals: one WhereBlock
    }
    Guard { test: one Expr, value: nth Expr 1 }
    WhereBlock { bindings: many Binding }
    DataDeclaration {
        name: token Name, params: many Param, annotation: one TypeAnnotation, members: many Member
    }
    RecordDeclaration {
        name: token Name, params: many Param, annotation: one TypeAnnotation, members: many Member
    }
    Member { fields: many MemberField, annotation: one TypeAnnotation }
    ImportDeclaration { path: one Path }
    FixityDeclaration { keyword: token Infix, level: token Int }
    Directive { keyword: token DirectiveName, term: one Expr, names: many Expr, locals: one WhereBlock }
    Path {}
    TypeAnnotation { ty: one Expr }
    Body { value: one Expr }
    Param {
        brace: token LeftBrace, label: token Name, patterns: many Pattern,
        annotation: one TypeAnnotation
    }
    ImplicitArgument { label: token Name, value: one Expr, pattern: one Pattern }
    Arm { pattern: one Pattern, guard: one ArmGuard, body: one Expr }
    ArmGuard { test: one Expr }
    CalcStep { relation: token Name, term: one Expr, reason: nth Expr 1 }
    FieldValue { name: token Name, value: one Expr }
    FieldPattern { name: token Name, pattern: one Pattern }
    BindStatement { pattern: one Pattern, action: one Expr }
    LetStatement { bindings: many Binding }

    MissingExpr {}
    NameExpr { name: token Name }
    UniverseExpr {}
    InferExpr {}
    HoleExpr { hole: token Hole }
    LiteralExpr {}
    TypeOfExpr { name: token Name }
    ApplyExpr { function: one Expr }
    LambdaExpr { params: many Param, body: one Expr }
    PiExpr { params: many Param, operands: many Expr }
    SigmaExpr { params: many Param, operands: many Expr }
    LetExpr { letrec: token LetRec, bindings: many Binding, body: one Expr }
    AnnotatedExpr { term: one Expr, annotation: one TypeAnnotation }
    BinaryExpr { left: one Expr, right: nth Expr 1 }
    SectionExpr { operand: one Expr }
    NegateExpr { operand: one Expr }
    IfExpr { condition: one Expr, then: nth Expr 1, otherwise: nth Expr 2 }
    MatchExpr { keyword: token Match, scrutinee: one Expr, arms: many Arm }
    ParenExpr { elements: many Expr }
    ListExpr { elements: many Expr }
    RangeExpr { bounds: many Expr, dots: token DotDot }
    ComprehensionExpr { element: one Expr }
    FieldExpr { record: one Expr }
    RecordExpr { name: one Path, base: one Expr, fields: many FieldValue }
    DoExpr { statements: many Statement }
    RewriteExpr { proof: one Expr, body: nth Expr 1 }
    CalcExpr { first: one Expr, steps: many CalcStep }

    MissingPattern {}
    WildcardPattern {}
    NamePattern { head: one Path, arguments: many PatternArgument }
    LiteralPattern { minus: token Minus }
    ParenPattern { elements: many Pattern }
    ListPattern { elements: many Pattern }
    BinaryPattern { left: one Pattern, right: nth Pattern 1 }
    AsPattern { variable: one Pattern, pattern: nth Pattern 1 }
    RecordPattern { fields: many FieldPattern }
}

choices! {
    Declaration {
        Definition(Definition), Data(DataDeclaration), Record(RecordDeclaration),
        Import(ImportDeclaration), Fixity(FixityDeclaration), Directive(Directive)
    }
    Binding { Definition(Definition), Pattern(PatternBinding) }
    Statement { Bind(BindStatement), Let(LetStatement), Run(Expr) }
    MemberField { Named(Param), Unnamed(Expr) }
    Argument { Explicit(Expr), Implicit(ImplicitArgument) }
    PatternArgument { Explicit(Pattern), Implicit(ImplicitArgument) }
    Expr {
        Missing(MissingExpr), Name(NameExpr), Universe(UniverseExpr), Infer(InferExpr),
        Hole(HoleExpr), Literal(LiteralExpr), TypeOf(TypeOfExpr), Apply(ApplyExpr),
        Lambda(LambdaExpr), Pi(PiExpr), Sigma(SigmaExpr), Let(LetExpr), Annotated(AnnotatedExpr),
        Binary(BinaryExpr), Section(SectionExpr), Negate(NegateExpr), If(IfExpr), Match(MatchExpr),
        Paren(ParenExpr), List(ListExpr), Field(FieldExpr), Record(RecordExpr), Do(DoExpr),
        Range(RangeExpr), Comprehension(ComprehensionExpr), Rewrite(RewriteExpr), Calc(CalcExpr)
    }
    Pattern {
        Missing(MissingPattern), Wildcard(WildcardPattern), Name(NamePattern),
        Literal(LiteralPattern), Paren(ParenPattern), List(ListPattern), Binary(BinaryPattern),
        Record(RecordPattern), As(AsPattern)
    }
}

fn token_where(node: &SyntaxNode, test: impl Fn(SyntaxKind) -> bool) -> Option<SyntaxToken> {
    node.children_with_tokens().filter_map(|it| it.into_token()).find(|it| test(it.kind()))
}

fn names_in(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    let tokens = node.children_with_tokens().filter_map(|it| it.into_token());
    tokens.filter(|token| token.kind() == SyntaxKind::Name)
}

/// What stands between two operands.
pub enum Infix {
    BuiltIn(Operator, SyntaxToken),
    /// An operator, or the parts of a name between backticks.
    Named(Vec<SyntaxToken>),
}

impl Infix {
    fn of(node: &SyntaxNode) -> Self {
        let token = token_where(node, |kind| Operator::from_token(kind).is_some());
        match token.and_then(|token| Some((Operator::from_token(token.kind())?, token))) {
            Some((operator, token)) => Self::BuiltIn(operator, token),
            None => Self::Named(names_in(node).collect()),
        }
    }
}

pub(crate) fn directive_named(keyword: &str) -> Option<surface::Directive> {
    match keyword {
        "#eval" => Some(surface::Directive::Eval),
        "#whnf" => Some(surface::Directive::Whnf),
        "#check" => Some(surface::Directive::Check),
        "#assert" => Some(surface::Directive::Assert),
        "#total" => Some(surface::Directive::Total),
        _ => None,
    }
}

impl Directive {
    /// A term without a keyword is evaluated.
    pub fn directive(&self) -> surface::Directive {
        let named = self.keyword().and_then(|keyword| directive_named(keyword.text()));
        named.unwrap_or(surface::Directive::Eval)
    }
}

impl Path {
    pub fn segments(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        names_in(&self.0)
    }

    pub fn names(&self) -> Vec<Name> {
        self.segments().map(|segment| normalize_name(segment.text())).collect()
    }
}

impl LiteralExpr {
    pub fn token(&self) -> Option<SyntaxToken> {
        token_where(&self.0, SyntaxKind::is_literal)
    }
}

impl LiteralPattern {
    pub fn token(&self) -> Option<SyntaxToken> {
        token_where(&self.0, SyntaxKind::is_literal)
    }
}

impl ApplyExpr {
    pub fn arguments(&self) -> impl Iterator<Item = Argument> + use<> {
        support::children(&self.0).skip(1)
    }
}

impl BinaryExpr {
    pub fn operator(&self) -> Infix {
        Infix::of(&self.0)
    }
}

impl SectionExpr {
    pub fn operator(&self) -> Infix {
        Infix::of(&self.0)
    }
}

impl BinaryPattern {
    pub fn operator(&self) -> Infix {
        Infix::of(&self.0)
    }
}

impl ComprehensionExpr {
    pub fn qualifiers(&self) -> impl Iterator<Item = Statement> + use<> {
        support::children(&self.0).skip(1)
    }
}

impl Member {
    /// Several, as in `| x y : Float`, share the annotation.
    pub fn names(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        names_in(&self.0)
    }
}

impl FixityDeclaration {
    pub fn names(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        names_in(&self.0)
    }

    pub fn fixity(&self) -> Option<Fixity> {
        let level = self.level()?.text().parse().ok().filter(|it| *it <= Fixity::TIGHTEST_LEVEL)?;
        Some(Fixity { associativity: Associativity::named(self.keyword()?.text())?, level })
    }
}

impl FieldExpr {
    /// A name or a numeral.
    pub fn field(&self) -> Option<SyntaxToken> {
        token_where(&self.0, |kind| kind == SyntaxKind::Name || kind.is_literal())
    }
}
