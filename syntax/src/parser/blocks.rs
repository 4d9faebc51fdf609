//! `let`, `match` and `do`: the forms whose entries may be told apart by their columns.

use rowan::TextRange;

use super::{Layout, Parser, definitions::Place};
use crate::{Expected, FileKind, Habit, SyntaxKind::*};

/// The width of `| `, which a first arm may leave out.
const BAR_WIDTH: u32 = 2;

impl Parser<'_> {
    pub(super) fn let_expression(&mut self) {
        let marker = self.start();
        let keyword = self.bindings();
        self.let_body(keyword);
        self.finish(marker, LetExpr);
    }

    /// The keyword and its bindings, up to but without the last `;`. Returns the keyword's range.
    pub(super) fn bindings(&mut self) -> TextRange {
        let keyword = *self.current();
        self.bump();
        let layout = Layout { bindings: Some(self.current().column), ..self.layout };
        self.with_layout(layout, |p| {
            loop {
                p.binding(if keyword.kind == Where { Place::Where } else { Place::Let });
                p.skip_stray_tokens();
                if p.at(Semicolon) && p.is_binding(p.position + 1) {
                    p.bump();
                } else if !p.at_aligned_binding() {
                    break;
                }
                p.start_afresh();
            }
        });
        keyword.range
    }

    fn at_aligned_binding(&self) -> bool {
        let token = self.current();
        token.starts_line
            && self.layout.bindings == Some(token.column)
            && self.at_pattern()
            && self.is_binding(self.position)
    }

    fn binding(&mut self, place: Place) {
        let is_named = self.at(Name) && !matches!(self.peek(1), ColonColon | At);
        if is_named || self.defined_operator().is_some() {
            self.definition_at(place);
        } else if self.at_pattern() {
            let (marker, column) = (self.start(), self.current().column);
            self.pattern();
            self.type_annotation();
            self.body();
            self.where_block(Some(column));
            self.finish(marker, PatternBinding);
        } else {
            self.expected(Expected::Binding);
            self.skip_until(|p| matches!(p.peek(0), Semicolon | In));
        }
    }

    fn let_body(&mut self, keyword: TextRange) {
        let has_semicolon = self.eat(Semicolon);
        let at_next_let = matches!(self.peek(0), Let | LetRec) && self.current().starts_line;
        if self.eat(In) || has_semicolon || at_next_let || self.answer(In, Expected::In, keyword) {
            self.expression();
        } else {
            self.empty_node(MissingExpr);
        }
    }

    pub(super) fn match_expression(&mut self) {
        let keyword = self.current().range;
        let marker = self.start();
        self.bump();
        self.expression();
        self.answer(With, Expected::With, keyword);
        if self.at(Bar) || (self.at_pattern() && !self.at_fence()) {
            let indent = if self.at(Bar) { 0 } else { BAR_WIDTH };
            let column = self.current().column.saturating_sub(indent);
            let takes_every_arm = !self.layout.inside_arm;
            self.with_layout(Layout { inside_arm: true, ..self.layout }, |p| {
                p.arm();
                let at_guard = |p: &Self| p.layout.inside_guard && p.is_guard(p.position);
                while p.at(Bar) && (takes_every_arm || p.current().column >= column) && !at_guard(p)
                {
                    p.start_afresh();
                    p.arm();
                }
            });
        }
        self.finish(marker, MatchExpr);
    }

    fn arm(&mut self) {
        let marker = self.start();
        self.eat(Bar);
        self.restore_guard_keyword();
        self.pattern();
        if self.at(If) {
            let guard = self.start();
            self.bump();
            self.test();
            self.finish(guard, ArmGuard);
        }
        let at_arrow = |p: &Self| matches!(p.peek(0), FatArrow | Arrow);
        if !at_arrow(self) {
            self.expected(Expected::ArmArrow);
            self.skip_until(|p| at_arrow(p) || p.at_fence() || matches!(p.peek(0), Bar | Equals));
        }
        if at_arrow(self) || self.at(Equals) {
            self.bump();
            self.expression();
        } else {
            self.empty_node(MissingExpr);
        }
        self.finish(marker, Arm);
        self.skip_stray_tokens();
    }

    /// Outside `.lzl` files, an `if` without a `then` was taken for a name.
    fn restore_guard_keyword(&mut self) {
        let is_arrow = |index: usize| matches!(self.token(index).kind, FatArrow | Arrow | Bar);
        let mut left = self.same_level_from(self.position).skip(1).take_while(|it| !is_arrow(*it));
        let keyword = left.find(|it| self.is_word(*it, "if") && !is_arrow(it + 1));
        drop(left);
        if let (Some(index), true) = (keyword, self.file != FileKind::Lazuli) {
            self.tokens[index].kind = If;
        }
    }

    pub(super) fn do_expression(&mut self) {
        let marker = self.start();
        self.bump();
        if self.at_expression() {
            let column = self.current().column;
            self.with_layout(Layout { block: Some(column), ..self.layout }, |p| {
                p.statement();
                while p.next_statement(column) {
                    p.start_afresh();
                    p.statement();
                }
            });
        } else {
            self.missing_expression(Expected::Statement);
        }
        self.finish(marker, DoExpr);
    }

    /// Moves to the next statement of the block, if there is one.
    fn next_statement(&mut self, column: u32) -> bool {
        self.skip_stray_tokens();
        if matches!(self.peek(0), Equals | Colon) && self.layout.bindings.is_none() {
            let mut rest = self.position;
            while !self.token(rest).starts_line && !self.token(rest).kind.is_closer() {
                rest = self.after(rest);
            }
            // Skip the rest of the line only if another statement follows. Otherwise a `=` or `:`
            // here may belong to the construct around the block.
            if self.token(rest).column == column && self.token(rest).starts_line {
                self.unexpected();
                self.skip_to(rest);
            }
        }
        if self.at(Semicolon) {
            if self.layout.bindings.is_some() && self.is_binding(self.position + 1) {
                return false;
            }
            self.bump();
            let token = self.current();
            return self.at_expression() && !(token.starts_line && token.column < column);
        }
        self.at_expression() && self.current().starts_line && self.current().column == column
    }

    pub(super) fn statement(&mut self) {
        let marker = self.start();
        if self.at(Let) {
            let mut keyword = TextRange::default();
            self.nested(MissingExpr, |p| keyword = p.bindings());
            if self.at(In) || (self.at(Semicolon) && self.peek(1) == In) {
                self.let_body(keyword);
                self.finish(marker, LetExpr);
            } else {
                self.finish(marker, LetStatement);
            }
        } else if self.at_bind_statement() {
            self.pattern();
            self.expect(LeftArrow, Expected::Statement);
            self.right_side(Expected::Expression);
            self.finish(marker, BindStatement);
        } else if self.at(Name) && self.peek(1) == Equals {
            self.habit(Habit::EqualsInDo);
            self.definition_at(Place::Let);
            self.finish(marker, LetStatement);
        } else {
            self.expression();
        }
    }
}
