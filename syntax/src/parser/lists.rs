//! What square brackets can hold: elements, a range or a comprehension.

use super::Parser;
use crate::{Expected, SyntaxKind, SyntaxKind::*};

impl Parser<'_> {
    pub(super) fn inside_square_brackets(&mut self) -> SyntaxKind {
        let mut count = 0;
        while !self.peek(0).is_closer() && !self.at(End) {
            self.expression();
            count += 1;
            if count <= 2 && self.eat(DotDot) {
                if !self.peek(0).is_closer() {
                    self.expression();
                }
                return RangeExpr;
            }
            if count == 1 && self.at_qualifiers() {
                self.bump();
                self.qualifiers();
                return ComprehensionExpr;
            }
            if !self.eat(Comma) {
                break;
            }
        }
        ListExpr
    }

    /// After a bracket that is never closed, a `|` is more likely the next arm or guard.
    fn at_qualifiers(&self) -> bool {
        self.at(Bar) && !self.layout.inside_arm
    }

    fn qualifiers(&mut self) {
        loop {
            if self.at_expression() {
                self.statement();
            } else {
                self.missing_expression(Expected::Qualifier);
            }
            if !self.eat(Comma) {
                break;
            }
        }
    }
}
