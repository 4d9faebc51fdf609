//! Every kind of token and node, and the rowan types over them.

use logos::Logos;
use strum::FromRepr;

use crate::lexer::rest;

/// A pattern matches only the start of a long token and a callback takes the rest, because the
/// loops that logos generates use a stack frame for each character in unoptimised builds.
/// A few tokens also match a common misspelling, which the lexer reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Logos, FromRepr)]
#[repr(u16)]
pub enum SyntaxKind {
    #[regex(r"[\s\u{feff}\u{200b}]", rest::of_blanks)]
    Whitespace,
    #[token("--", rest::of_line)]
    LineComment,
    #[token("{-", rest::of_block_comment)]
    BlockComment,

    #[regex(r"[_⊥⊤¬□◇\p{L}\p{Nl}&&[^λ]]", rest::of_name)]
    #[token("⋆")]
    /// In a tree, also an operator that is not built in.
    Name,
    #[token("?", rest::of_name)]
    Hole,
    #[token("#", rest::of_name)]
    DirectiveName,
    #[regex("[0-9]", rest::of_number)]
    Int,
    Float,
    #[token("\"", rest::of_string)]
    #[regex("['‘’‚“”„]", rest::of_wrong_quotes)]
    String,
    Underscore,

    Let,
    LetRec,
    In,
    Match,
    With,
    If,
    Then,
    Else,
    Data,
    Record,
    Import,
    Do,
    TypeOf,
    Type,
    // The words from here on are names too. The parser decides which they are.
    Infix,
    Postulate,
    Rewrite,
    Calc,
    By,
    Where,

    #[token("(")]
    LeftParen,
    #[token(")")]
    RightParen,
    #[token("[")]
    LeftBracket,
    #[token("]")]
    RightBracket,
    #[token("{")]
    LeftBrace,
    #[token("}")]
    RightBrace,
    #[token("λ")]
    #[token("\\")]
    Lambda,
    #[token("→")]
    #[token("->")]
    Arrow,
    #[token("=>")]
    FatArrow,
    #[token("←")]
    #[token("<-")]
    LeftArrow,
    #[token("×")]
    Times,
    #[token(".")]
    Dot,
    #[token("..")]
    DotDot,
    #[token("@")]
    At,
    #[token("`")]
    Backtick,
    ClosingBacktick,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token("=")]
    #[token(":=")]
    Equals,
    #[token("|")]
    Bar,

    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token("+")]
    Plus,
    #[regex("[-‐‑‒–—−]")]
    Minus,
    #[token("::")]
    ColonColon,
    #[token("++")]
    PlusPlus,
    #[token("==")]
    EqualEqual,
    #[token("!=")]
    #[token("/=")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessEqual,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterEqual,
    #[token("&&")]
    AndAnd,
    #[token("||")]
    OrOr,
    /// Any other run of symbols. In a tree it is a [`Self::Name`], unless it was skipped.
    Operator,

    #[token("{!", rest::of_agda_hole)]
    Unknown,
    /// What the parser sees after the last token. It is in no tree.
    End,

    SourceFile,
    /// One declaration or clause with the comments and blanks around it.
    Item,
    /// Tokens that the parser skipped.
    Skipped,
    Definition,
    PatternBinding,
    DataDeclaration,
    RecordDeclaration,
    Member,
    ImportDeclaration,
    FixityDeclaration,
    Directive,
    /// smalltt's `[elabtime]` or `[nftime]`.
    Pragma,
    Path,
    TypeAnnotation,
    Body,
    /// `| test = value`
    Guard,
    WhereBlock,
    Param,
    ImplicitArgument,
    Arm,
    /// `if test`
    ArmGuard,
    /// `≡ term by reason`
    CalcStep,
    FieldValue,
    FieldPattern,
    BindStatement,
    LetStatement,

    /// Empty, or one token that means nothing.
    MissingExpr,
    NameExpr,
    UniverseExpr,
    InferExpr,
    HoleExpr,
    LiteralExpr,
    TypeOfExpr,
    ApplyExpr,
    LambdaExpr,
    /// With parameters before the arrow, or with two operands.
    PiExpr,
    SigmaExpr,
    LetExpr,
    AnnotatedExpr,
    BinaryExpr,
    SectionExpr,
    NegateExpr,
    IfExpr,
    MatchExpr,
    /// `()`, `(e)` or `(a, b, …)`.
    ParenExpr,
    ListExpr,
    RangeExpr,
    ComprehensionExpr,
    FieldExpr,
    RecordExpr,
    DoExpr,
    RewriteExpr,
    CalcExpr,

    MissingPattern,
    WildcardPattern,
    NamePattern,
    LiteralPattern,
    ParenPattern,
    ListPattern,
    BinaryPattern,
    AsPattern,
    RecordPattern,
}

impl SyntaxKind {
    pub fn is_trivia(self) -> bool {
        matches!(self, Self::Whitespace | Self::LineComment | Self::BlockComment)
    }

    pub fn is_keyword(self) -> bool {
        (Self::Let..=Self::Where).contains(&self)
    }

    pub(crate) fn is_literal(self) -> bool {
        matches!(self, Self::Int | Self::Float | Self::String)
    }

    pub(crate) fn is_closer(self) -> bool {
        matches!(self, Self::RightParen | Self::RightBracket | Self::RightBrace)
    }
}

impl From<SyntaxKind> for rowan::SyntaxKind {
    fn from(kind: SyntaxKind) -> Self {
        Self(kind as u16)
    }
}

/// The language tag of the rowan trees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Lazuli {}

impl rowan::Language for Lazuli {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        SyntaxKind::from_repr(raw.0).expect("only this crate builds Lazuli trees")
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        kind.into()
    }
}

pub type SyntaxNode = rowan::SyntaxNode<Lazuli>;
pub type SyntaxToken = rowan::SyntaxToken<Lazuli>;
pub type SyntaxElement = rowan::SyntaxElement<Lazuli>;
