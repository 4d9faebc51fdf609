//! The spelling and binding strength of the binary operators.

use crate::{SyntaxKind, surface::Operator};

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

    /// Higher binds tighter. `×` and `→` are looser than all of these.
    pub fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Equal
            | Self::NotEqual
            | Self::Less
            | Self::LessEqual
            | Self::Greater
            | Self::GreaterEqual => 3,
            Self::Cons | Self::Append => 4,
            Self::Add | Self::Subtract => 5,
            Self::Multiply | Self::Divide | Self::Remainder => 6,
        }
    }

    pub fn is_right_associative(self) -> bool {
        matches!(self, Self::Cons | Self::Append | Self::And | Self::Or)
    }

    /// Comparisons associate neither way.
    pub fn is_comparison(self) -> bool {
        self.precedence() == Self::Equal.precedence()
    }

    pub(crate) fn from_token(kind: SyntaxKind) -> Option<Self> {
        Some(match kind {
            SyntaxKind::Star => Self::Multiply,
            SyntaxKind::Slash => Self::Divide,
            SyntaxKind::Percent => Self::Remainder,
            SyntaxKind::Plus => Self::Add,
            SyntaxKind::Minus => Self::Subtract,
            SyntaxKind::ColonColon => Self::Cons,
            SyntaxKind::PlusPlus => Self::Append,
            SyntaxKind::EqualEqual => Self::Equal,
            SyntaxKind::NotEqual => Self::NotEqual,
            SyntaxKind::Less => Self::Less,
            SyntaxKind::LessEqual => Self::LessEqual,
            SyntaxKind::Greater => Self::Greater,
            SyntaxKind::GreaterEqual => Self::GreaterEqual,
            SyntaxKind::AndAnd => Self::And,
            SyntaxKind::OrOr => Self::Or,
            _ => return None,
        })
    }
}
