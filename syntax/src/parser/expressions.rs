//! Function types, operands and application, from the loosest to the tightest.

use super::atoms::Names;
use super::{Parser, operators::AFTER_MINUS};
use crate::{ErrorKind, Expected, Habit, SyntaxKind, SyntaxKind::*};

impl Parser<'_> {
    pub(super) fn expression(&mut self) {
        self.required(Expected::Expression, Self::function_type);
    }

    /// An expression after `=`, `:` or `←`, which must not take the next statement for itself.
    pub(super) fn right_side(&mut self, expected: Expected) {
        if self.at_fence() {
            self.missing_expression(expected);
        } else {
            self.required(expected, Self::function_type);
        }
    }

    pub(super) fn required(&mut self, expected: Expected, parse: impl FnOnce(&mut Self)) {
        if self.at_expression() {
            self.nested(MissingExpr, parse);
        } else {
            self.missing_expression(expected);
        }
    }

    fn function_type(&mut self) {
        let marker = self.start();
        self.pair_type();
        if self.eat(Arrow) {
            self.required(Expected::Type, Self::function_type);
            self.finish(marker, PiExpr);
        }
    }

    fn pair_type(&mut self) {
        let marker = self.start();
        let kind = match self.telescope_end().map(|end| (end, self.token(end).kind)) {
            Some((end, Arrow)) => self.telescope(end, PiExpr),
            Some((end, Times)) => self.telescope(end, SigmaExpr),
            Some((end, _)) if self.at(LeftBrace) => self.telescope(end, PiExpr),
            _ => {
                self.operators(0);
                if !self.at(Times) {
                    return;
                }
                SigmaExpr
            }
        };
        if kind == SigmaExpr {
            self.bump();
            self.required(Expected::Type, Self::pair_type);
        } else {
            self.expect(Arrow, Expected::ArrowAfterImplicit);
            self.required(Expected::Type, Self::function_type);
        }
        self.finish(marker, kind);
    }

    fn telescope(&mut self, end: usize, kind: SyntaxKind) -> SyntaxKind {
        while self.position < end && !self.at(End) {
            self.param(Names::Bare);
        }
        kind
    }

    pub(super) fn operand(&mut self) {
        if self.at_lean_function() {
            self.habit(Habit::Fun);
            self.reinterpret(Lambda);
        }
        match self.peek(0) {
            Minus => {
                let marker = self.start();
                self.bump();
                self.required(Expected::Expression, |p| p.operators(AFTER_MINUS));
                self.finish(marker, NegateExpr);
            }
            Lambda => self.lambda(),
            Let | LetRec => self.let_expression(),
            If => self.if_expression(),
            Match => self.match_expression(),
            Do => self.do_expression(),
            Name if self.at_rewrite() => self.rewrite(),
            Name if self.at_calc() => self.calc(),
            _ if self.at_atom() => self.application(),
            _ => {
                self.expected(Expected::Expression);
                let marker = self.start();
                self.skip_to(self.after(self.position));
                self.finish(marker, MissingExpr);
            }
        }
    }

    /// All the arguments are children of one node, so that a long spine makes no deep tree.
    pub(super) fn application(&mut self) {
        let marker = self.start();
        self.projections();
        let head_end = self.position;
        while !self.at_fence() {
            if matches!(self.peek(0), Lambda | Do) || self.at_lean_function() {
                self.nested(MissingExpr, Self::operand);
                break;
            } else if matches!(self.peek(0), If | Match) && !self.current().starts_line {
                self.error_here(ErrorKind::NeedsBrackets(self.quote(self.position)));
                self.nested(MissingExpr, Self::operand);
                break;
            } else if self.at(Backtick) {
                self.error_here(ErrorKind::LoneBacktick);
                self.skip_to(self.position + 1);
            } else if self.at(LeftBrace) {
                self.implicit_argument(Self::expression);
            } else if self.at_atom() {
                self.projections();
            } else {
                break;
            }
        }
        if self.position > head_end {
            self.finish(marker, ApplyExpr);
        }
    }

    /// `{a}` or `{B = a}`, around an expression or a pattern.
    pub(super) fn implicit_argument(&mut self, value: fn(&mut Self)) {
        let marker = self.start();
        self.bracketed(|p| {
            p.argument_name();
            value(p);
        });
        self.finish(marker, ImplicitArgument);
    }

    /// `B =`, if it is there.
    pub(super) fn argument_name(&mut self) -> bool {
        self.peek(1) == Equals && self.eat(Name) && self.eat(Equals)
    }

    fn lambda(&mut self) {
        let marker = self.start();
        self.bump();
        if !self.at_param() {
            self.expected(Expected::Parameter);
        }
        while self.at_param() {
            self.param(Names::Bare);
        }
        let at_separator = |p: &Self| matches!(p.peek(0), Dot | Arrow | FatArrow);
        if !at_separator(self) {
            self.expected(Expected::LambdaDot);
            if matches!(self.peek(0), Equals | Comma) {
                self.reinterpret(Dot);
            }
            self.skip_until(|p| p.at(Dot) || (p.at_boundary() && !p.at(Colon)));
        }
        if at_separator(self) {
            self.bump();
            self.expression();
        } else {
            self.empty_node(MissingExpr);
        }
        self.finish(marker, LambdaExpr);
    }

    fn if_expression(&mut self) {
        let keyword = self.current().range;
        let marker = self.start();
        self.bump();
        self.expression();
        for (word, expected) in [(Then, Expected::Then), (Else, Expected::Else)] {
            if self.answer(word, expected, keyword) {
                self.expression();
            } else {
                self.empty_node(MissingExpr);
            }
        }
        self.finish(marker, IfExpr);
    }
}
