//! Expressions that can be arguments without further brackets.

use super::Parser;
use crate::{Expected, SyntaxKind, SyntaxKind::*, surface};

/// Whether a dot after a name goes on with that name. After `λ x` it does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Names {
    Bare,
    Qualified,
}

impl Parser<'_> {
    /// An atom and the fields selected from it.
    pub(super) fn projections(&mut self) {
        let marker = self.start();
        self.atom();
        while self.at_tight_dot() && matches!(self.peek(1), Name | Int | Float) {
            self.bump();
            // In `p.1.2` the lexer took `1.2` for one number.
            if let (Float, Some((first, second))) =
                (self.peek(0), self.spelling(self.position).split_once('.'))
            {
                self.take();
                self.push_token(Int, first);
                self.finish(marker, FieldExpr);
                self.push_token(Dot, ".");
                self.push_token(Int, second);
            } else {
                self.bump();
            }
            self.finish(marker, FieldExpr);
        }
    }

    fn atom(&mut self) {
        let marker = self.start();
        let kind = match self.peek(0) {
            LeftParen => self.bracketed(Self::inside_parens),
            LeftBracket => self.bracketed(Self::inside_square_brackets),
            Record => {
                self.record();
                RecordExpr
            }
            TypeOf => {
                self.bump();
                self.expect(Name, Expected::Name);
                TypeOfExpr
            }
            Name if self.current().is_built_in => {
                let operator = surface::Operator::named(&self.text[self.current().inner]);
                self.bump_compound(operator.map_or(Name, surface::Operator::token));
                SectionExpr
            }
            Name => return self.leaf(NameExpr),
            Type => return self.leaf(UniverseExpr),
            Underscore => return self.leaf(InferExpr),
            Hole => return self.leaf(HoleExpr),
            _ => return self.leaf(LiteralExpr),
        };
        self.finish(marker, kind);
    }

    fn inside_parens(&mut self) -> SyntaxKind {
        if self.at(RightParen) {
            return ParenExpr;
        }
        if self.current().fixity.is_some() && (!self.at(Minus) || self.peek(1) == RightParen) {
            self.operator_and_operand();
            return SectionExpr;
        }
        self.expression();
        if self.current().fixity.is_some() && self.peek(1) == RightParen {
            self.bump_operator();
            return SectionExpr;
        }
        if self.type_annotation() {
            return AnnotatedExpr;
        }
        while self.eat(Comma) {
            self.expression();
        }
        ParenExpr
    }

    fn record(&mut self) {
        self.bump();
        let is_named = self.at(Name);
        if is_named {
            self.path(Names::Qualified);
        }
        if !self.at(LeftBrace) {
            return self.expected(Expected::Fields);
        }
        self.bracketed(|p| {
            let at_field = p.at(Name) && matches!(p.peek(1), Equals | Comma | RightBrace | End);
            if !is_named && !at_field && p.at_expression() {
                p.expression();
                p.expect(With, Expected::Fields);
            }
            p.comma_separated(|p| p.field(FieldValue, Self::expression));
        });
    }

    /// `x = value` or a lone `x`, in a record expression or pattern.
    pub(super) fn field(&mut self, kind: SyntaxKind, value: fn(&mut Self)) {
        if !self.at(Name) {
            return self.expected(Expected::FieldName);
        }
        let marker = self.start();
        self.bump();
        if self.eat(Equals) {
            value(self);
        } else if !matches!(self.peek(0), Comma | End) && !self.peek(0).is_closer() {
            self.expected(Expected::Equals);
        }
        self.finish(marker, kind);
    }

    /// A name and, if it may be qualified, the names joined to it by dots.
    pub(super) fn path(&mut self, names: Names) {
        let marker = self.start();
        self.bump();
        while names == Names::Qualified && self.at_tight_dot() && self.peek(1) == Name {
            self.bump();
            self.bump();
        }
        self.finish(marker, Path);
    }
}
