//! Operands joined by operators, by precedence climbing, and the declarations of their levels.

use super::Parser;
use crate::{Associativity, ErrorKind, Expected, FileKind, Fixity, Habit, SyntaxKind::*};

/// The precedence of a minus sign's operand: `-a * b` is `(-a) * b`, and `-a ^ b` is `-(a ^ b)`.
pub(super) const AFTER_MINUS: u8 = 8;

impl Parser<'_> {
    /// Operands joined by operators of at least this level.
    pub(super) fn operators(&mut self, loosest: u8) {
        self.operators_after(None, loosest);
    }

    /// `previous` is the operator whose right operand this is.
    fn operators_after(&mut self, mut previous: Option<usize>, loosest: u8) {
        let follows_paren = self.position > 0 && self.token(self.position - 1).kind == LeftParen;
        let (marker, outer) = (self.start(), previous);
        self.operand();
        while let Some(fixity) = self.current().fixity {
            let ends_section = follows_paren && self.peek(1) == RightParen;
            let starts_statement = self.at(Minus) && self.at_fence();
            let starts_step = self.layout.inside_calc && self.at_calc_step();
            if fixity.level < loosest || ends_section || starts_statement || starts_step {
                break;
            }
            self.check_grouping([previous, outer]);
            previous = Some(self.position);
            self.operator_and_operand();
            self.finish(marker, BinaryExpr);
        }
    }

    pub(super) fn operator_and_operand(&mut self) {
        let operator = self.position;
        let loosest = self.current().fixity.map_or(0, Fixity::of_right_operand);
        self.bump_operator();
        if self.at_fence() {
            self.missing_expression(Expected::Expression);
        } else {
            self.required(Expected::Expression, |p| p.operators_after(Some(operator), loosest));
        }
    }

    /// Reports the current operator if it cannot follow one of the `earlier` ones.
    pub(super) fn check_grouping(&mut self, earlier: [Option<usize>; 2]) {
        let described = |index: usize| {
            let token = self.token(index);
            Some((token.name(self.text), token.fixity?))
        };
        let Some(second) = self.current().fixity else { return };
        let clashes = |it: &usize| self.token(*it).fixity.is_some_and(|it| it.clashes_with(second));
        let Some(first) = earlier.into_iter().flatten().find(clashes) else { return };
        if self.token(first).is_built_in && self.current().is_built_in {
            self.error_here(ErrorKind::ChainedComparison);
        } else if let Some((first, second)) = described(first).zip(described(self.position)) {
            self.error_here(ErrorKind::MixedOperators(Box::new([first, second])));
        }
    }

    /// One that is not built in is a name like any other.
    pub(super) fn bump_operator(&mut self) {
        if !self.current().is_built_in {
            self.reinterpret(Name);
        }
        self.bump();
    }

    /// Agda's `_+_`.
    pub(super) fn at_mixfix(&self) -> bool {
        let [left, operator, right] = [0, 1, 2].map(|it| self.token(self.position + it));
        (left.kind, right.kind) == (Underscore, Underscore)
            && operator.fixity.is_some()
            && left.range.cover(right.range).len()
                == operator.range.len() + left.range.len() + right.range.len()
    }

    pub(super) fn at_fixity(&self) -> bool {
        let kinds = || self.tokens[1..].iter().map(|token| token.kind);
        let is_listed = |index: usize| {
            let token = self.token(index);
            token.fixity.is_some() || matches!(token.kind, Comma | End)
        };
        self.at(Name)
            && Associativity::named(self.spelling(0)).is_some()
            && match self.file {
                // Anything else may be a term.
                FileKind::Untyped => {
                    self.peek(1) == Int
                        && self.token(2).fixity.is_some()
                        && (2..self.tokens.len()).all(is_listed)
                }
                _ => kinds().all(|kind| !matches!(kind, Equals | Colon)),
            }
    }

    /// `infixl 6 <+>, <->`
    pub(super) fn fixity_declaration(&mut self) {
        let marker = self.start();
        self.reinterpret(Infix);
        self.bump();
        let level = self.spelling(self.position).parse::<u8>();
        if !level.is_ok_and(|it| it <= Fixity::TIGHTEST_LEVEL) {
            self.expected(Expected::Level);
        }
        self.eat(Int);
        loop {
            if self.at_mixfix() {
                self.habit(Habit::Mixfix);
            }
            if self.current().fixity.is_none() && !self.current().is_compound() {
                self.expected(Expected::Operator);
                break;
            }
            self.reinterpret(Name);
            self.bump();
            if !self.eat(Comma) && self.at(End) {
                break;
            }
        }
        self.finish(marker, FixityDeclaration);
    }
}
