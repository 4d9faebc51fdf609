//! The spelling and the fixity of the built-in operators.

use strum::VariantArray;

use crate::{Associativity, Fixity, SyntaxKind, surface::Operator};

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Cons => "::",
            Self::Append => "++",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::And => "&&",
            Self::Or => "||",
        }
    }

    pub fn named(symbol: &str) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|operator| operator.symbol() == symbol)
    }

    /// The same as in Haskell.
    pub fn fixity(self) -> Fixity {
        let (associativity, level) = match self {
            Self::Or => (Associativity::Right, 2),
            Self::And => (Associativity::Right, 3),
            Self::Equal
            | Self::NotEqual
            | Self::Less
            | Self::LessEqual
            | Self::Greater
            | Self::GreaterEqual => (Associativity::Neither, 4),
            Self::Cons | Self::Append => (Associativity::Right, 5),
            Self::Add | Self::Subtract => (Associativity::Left, 6),
            Self::Multiply | Self::Divide | Self::Remainder => (Associativity::Left, 7),
        };
        Fixity { associativity, level }
    }

    pub fn is_comparison(self) -> bool {
        self.fixity() == Self::Equal.fixity()
    }

    pub(crate) fn token(self) -> SyntaxKind {
        match self {
            Self::Multiply => SyntaxKind::Star,
            Self::Divide => SyntaxKind::Slash,
            Self::Remainder => SyntaxKind::Percent,
            Self::Add => SyntaxKind::Plus,
            Self::Subtract => SyntaxKind::Minus,
            Self::Cons => SyntaxKind::ColonColon,
            Self::Append => SyntaxKind::PlusPlus,
            Self::Equal => SyntaxKind::EqualEqual,
            Self::NotEqual => SyntaxKind::NotEqual,
            Self::Less => SyntaxKind::Less,
            Self::LessEqual => SyntaxKind::LessEqual,
            Self::Greater => SyntaxKind::Greater,
            Self::GreaterEqual => SyntaxKind::GreaterEqual,
            Self::And => SyntaxKind::AndAnd,
            Self::Or => SyntaxKind::OrOr,
        }
    }

    pub(crate) fn from_token(kind: SyntaxKind) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|operator| operator.token() == kind)
    }
}
