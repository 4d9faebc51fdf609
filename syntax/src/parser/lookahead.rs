//! Questions about what comes next. None looks inside nested brackets.

use super::{Parser, Token};
use crate::{SyntaxKind, SyntaxKind::*};

impl Parser<'_> {
    /// The index after a token or, if it opens a bracket, after the whole group.
    pub(super) fn after(&self, index: usize) -> usize {
        self.token(index).partner.map_or(index, |partner| partner.max(index)) + 1
    }

    /// The indices from `start` to the end of the enclosing brackets. A group counts as its opener.
    pub(super) fn same_level_from(&self, start: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(start), |it| Some(self.after(*it)))
            .take_while(|it| !self.at_limit(*it))
    }

    /// Whether the layout says that the current token starts the next statement or binding.
    pub(super) fn at_fence(&self) -> bool {
        let token = self.current();
        token.starts_line
            && (self.layout.block.is_some_and(|column| token.column <= column)
                || (self.layout.bindings == Some(token.column) && self.is_binding(self.position)))
    }

    pub(super) fn at_atom(&self) -> bool {
        starts_pattern_atom(self.peek(0)) || matches!(self.peek(0), Type | Hole | TypeOf)
    }

    pub(super) fn at_expression(&self) -> bool {
        self.at_atom()
            || matches!(
                self.peek(0),
                Lambda | Let | LetRec | If | Match | Do | Minus | LeftBrace | Unknown
            )
    }

    pub(super) fn at_pattern(&self) -> bool {
        starts_pattern_atom(self.peek(0)) || self.at_negative_number()
    }

    pub(super) fn at_negative_number(&self) -> bool {
        self.at(Minus) && matches!(self.peek(1), Int | Float)
    }

    pub(super) fn at_param(&self) -> bool {
        (starts_pattern_atom(self.peek(0)) || self.at(LeftBrace)) && !self.at_fence()
    }

    /// A dot with no blank on either side.
    pub(super) fn at_tight_dot(&self) -> bool {
        let dot = self.current().range;
        self.at(Dot)
            && self.previous_end() == dot.start()
            && self.token(self.position + 1).range.start() == dot.end()
    }

    /// The first token from `start` on that cannot be part of a left-hand side.
    pub(super) fn after_left_side(&self, start: usize) -> usize {
        self.after_patterns(start, self.token(start).column)
    }

    /// A line that starts in `column`, or left of it, ends them.
    fn after_patterns(&self, start: usize, column: u32) -> usize {
        let mut index = start;
        loop {
            let token = self.token(index);
            let fits = starts_pattern_atom(token.kind)
                || matches!(token.kind, LeftBrace | Dot | At)
                || (token.fixity.is_some() && index > start);
            if !fits || (index > start && token.starts_line && token.column <= column) {
                return index;
            }
            index = self.after(index);
        }
    }

    /// Whether `| test = …` starts there, and so no arm.
    pub(super) fn is_guard(&self, index: usize) -> bool {
        let mut kinds = self.same_level_from(index + 1).map(|it| self.token(it).kind);
        let ends = |it: &SyntaxKind| matches!(it, Equals | FatArrow | Arrow | Bar | Let | LetRec);
        self.token(index).kind == Bar && kinds.find(ends) == Some(Equals)
    }

    /// Whether `f x = …`, `f x | test = …`, `f : …` or `(a, b) = …` starts there.
    pub(super) fn is_binding(&self, start: usize) -> bool {
        let mut index = self.after_left_side(start);
        let (next, end) = (self.token(index), index);
        let is_arithmetic = |it: &Token| it.is_built_in && !matches!(it.kind, Name | ColonColon);
        let mut left_side = self.same_level_from(start).take_while(|it| *it < end);
        match next.kind {
            _ if index == start => false,
            Equals => true,
            Bar if next.starts_line && next.column <= self.token(start).column => false,
            Bar => self.is_guard(index),
            Colon if left_side.any(|it| is_arithmetic(self.token(it))) => false,
            // In `(let x = 1; x : Int)` the colon belongs to the brackets.
            Colon => loop {
                index = self.after(index);
                match self.token(index).kind {
                    Equals | Semicolon | In | Colon | End => return true,
                    kind if kind.is_closer() => return false,
                    _ => {}
                }
            },
            _ => false,
        }
    }

    pub(super) fn at_bind_statement(&self) -> bool {
        let end = || self.after_patterns(self.position, self.layout.block.unwrap_or(0));
        self.at_pattern() && self.token(end()).kind == LeftArrow
    }

    pub(super) fn after_names(&self, mut index: usize) -> usize {
        while matches!(self.token(index).kind, Name | Underscore) {
            index += 1;
        }
        index
    }

    /// Whether `(x y : …`, `{x y : …` or `{x y}` starts there.
    pub(super) fn is_binder_group(&self, index: usize) -> bool {
        let kind = self.token(index).kind;
        matches!(kind, LeftParen | LeftBrace) && {
            let end = self.after_names(index + 1);
            let next = self.token(end).kind;
            end > index + 1 && (next == Colon || (kind == LeftBrace && next == RightBrace))
        }
    }

    /// Like a binder group, but also `((a, b) : …`.
    pub(super) fn at_typed_param(&self) -> bool {
        let mut index = self.position + 1;
        while matches!(self.token(index).kind, Name | Underscore | At)
            || (self.token(index).kind == LeftParen && self.token(index).partner.is_some())
        {
            index = self.after(index);
        }
        index > self.position + 1 && self.token(index).kind == Colon
    }

    /// If binder groups start here, the index of the token after them.
    pub(super) fn telescope_end(&self) -> Option<usize> {
        let mut index = self.position;
        while self.is_binder_group(index) && self.token(index).partner.is_some() {
            index = self.after(index);
        }
        (index > self.position).then_some(index)
    }

    /// Lean's `fun x y =>`, which can be nothing else.
    pub(super) fn at_lean_function(&self) -> bool {
        self.at_word("fun") && {
            let mut index = self.position + 1;
            while (matches!(self.token(index).kind, Name | Underscore)
                && self.spelling(index) != "fun")
                || self.is_binder_group(index)
            {
                index = self.after(index);
            }
            index > self.position + 1 && self.token(index).kind == FatArrow
        }
    }
}

fn starts_pattern_atom(kind: SyntaxKind) -> bool {
    kind.is_literal() || matches!(kind, Name | Underscore | LeftParen | LeftBracket | Record)
}
