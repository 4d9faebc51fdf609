//! `rewrite` and `calc`.

use super::{Layout, Parser, Reading};
use crate::{Expected, SyntaxKind::*};

impl Parser<'_> {
    pub(super) fn at_rewrite(&self) -> bool {
        self.reading == Reading::Both && self.at_word("rewrite")
    }

    pub(super) fn rewrite(&mut self) {
        let (marker, keyword) = (self.start(), self.current().range);
        self.reinterpret(Rewrite);
        self.bump();
        self.expression();
        if self.answer(In, Expected::RewriteIn, keyword) {
            self.expression();
        } else {
            self.empty_node(MissingExpr);
        }
        self.finish(marker, RewriteExpr);
    }

    /// `calc` is a keyword if `≡` and then `by` follow it inside the same brackets.
    pub(super) fn at_calc(&self) -> bool {
        let goes_on = |index: &usize| !self.is_word(*index, "calc");
        self.at_word("calc")
            && self.peek(1) != Operator
            && (self.same_level_from(self.position + 1).take_while(goes_on))
                .skip_while(|it| !self.is_calc_step(*it))
                .any(|it| self.is_word(it, "by"))
    }

    fn is_calc_step(&self, index: usize) -> bool {
        self.token(index).kind == Operator && self.spelling(index) == "≡"
    }

    pub(super) fn at_calc_step(&self) -> bool {
        self.is_calc_step(self.position)
    }

    pub(super) fn calc(&mut self) {
        let marker = self.start();
        self.reinterpret(Calc);
        self.bump();
        let is_nested = self.layout.inside_calc;
        self.with_layout(Layout { inside_calc: true, ..self.layout }, |p| {
            p.expression();
            let column = p.current().column;
            // A step that is indented less belongs to the `calc` around this one.
            let is_outer = |p: &Self| p.current().starts_line && p.current().column < column;
            while p.at_calc_step() && !(is_nested && is_outer(p)) {
                p.start_afresh();
                p.calc_step();
            }
        });
        self.finish(marker, CalcExpr);
    }

    fn calc_step(&mut self) {
        let marker = self.start();
        self.bump_operator();
        let mut step = self.same_level_from(self.position).take_while(|it| !self.is_calc_step(*it));
        let by = step.find(|it| self.is_word(*it, "by"));
        drop(step);
        if let Some(index) = by {
            self.tokens[index].kind = By;
        }
        self.expression();
        if self.expect(By, Expected::By) {
            self.expression();
        } else {
            self.empty_node(MissingExpr);
        }
        self.finish(marker, CalcStep);
    }
}
