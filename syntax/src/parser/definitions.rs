//! Definitions, at the top level or local: their left sides, guards and `where` blocks.

use super::atoms::Names;
use super::{Layout, Marker, Parser};
use crate::{ErrorKind, Expected, FileKind, Habit, SyntaxKind::*};

/// How many tokens before a local clause its signature is looked for, which keeps parsing linear.
const SIGNATURE_DISTANCE: usize = 1_000;

/// Where a definition stands, which decides whether a signature may be all of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Top,
    /// In a `let`, a signature must be followed directly by its clauses.
    Let,
    Where,
}

impl Parser<'_> {
    pub(super) fn definition(&mut self) {
        self.definition_at(Place::Top);
    }

    pub(super) fn definition_at(&mut self, place: Place) {
        let (marker, column) = (self.start(), self.current().column);
        let name = self.token(self.defined_operator().unwrap_or(self.position)).name(self.text);
        self.left_side();
        let has_type = self.type_annotation();
        // A signature with a mistake in it is still a signature, and keeps its clauses.
        if has_type && place == Place::Top && !self.at(End) && !self.has(Equals) {
            if self.at(FatArrow) {
                self.habit(Habit::Class);
            }
            self.expected(Expected::Equals);
            self.skip_to(usize::MAX);
        }
        let next = self.position + usize::from(self.at(Semicolon));
        let may_end = match place {
            Place::Top => self.at(End),
            Place::Where => self.at(End) || self.is_binding(next),
            Place::Let => {
                let defined = self.operator_defined_at(next).unwrap_or(next);
                self.token(defined).name(self.text) == name && self.is_binding(next)
            }
        };
        if !(has_type && may_end) {
            let column = (place != Place::Top).then_some(column);
            self.guards_or_body(column);
            self.where_block(column);
        }
        self.finish(marker, Definition);
    }

    /// `f p q`, `p ⊕ q` or `(p ⊕ q) r`.
    fn left_side(&mut self) {
        match self.defined_operator() {
            Some(operator) if operator < self.after(self.position) => {
                self.bracketed(|p| p.infix_left_side(operator));
            }
            Some(operator) => return self.infix_left_side(operator),
            None => {
                self.bump();
                self.pragmas();
                self.forgive_double_colon();
            }
        }
        while self.at_param() {
            self.param(Names::Qualified);
        }
    }

    fn infix_left_side(&mut self, operator: usize) {
        self.infix_param(operator);
        if self.position != operator {
            self.unexpected();
            self.skip_to(operator);
        }
        self.reinterpret(Name);
        self.bump();
        self.infix_param(usize::MAX);
    }

    /// The pattern on one side of the operator that is defined. It stops at `end`.
    fn infix_param(&mut self, end: usize) {
        if self.at(LeftParen) && self.at_typed_param() {
            self.param(Names::Qualified);
        } else if self.at_pattern() {
            let marker = self.start();
            self.pattern_before(end);
            self.finish(marker, Param);
        } else {
            self.expected(Expected::Pattern);
        }
    }

    pub(super) fn defined_operator(&self) -> Option<usize> {
        self.operator_defined_at(self.position)
    }

    /// The index of the operator, if the left side at `start` is written infix.
    fn operator_defined_at(&self, start: usize) -> Option<usize> {
        let loosest = |start: usize, end: usize| {
            let inside = self.same_level_from(start).skip(1).take_while(|it| *it < end);
            let levels = inside.filter_map(|it| Some((self.token(it).fixity?.level, it)));
            levels.filter(|it| self.can_be_defined(it.1)).min().map(|it| it.1)
        };
        let (end, first) = (self.after_left_side(start), self.token(start));
        // With nothing after the brackets, `(p ⊕ q)` is a pattern binding, and defines no operator.
        let closer = first.partner.filter(|it| first.kind == LeftParen && it + 1 < end);
        loosest(start, end).or_else(|| loosest(start + 1, closer?))
    }

    /// A built-in operator needs a signature first, or `f -1 = 0` would hide `-`.
    fn can_be_defined(&self, index: usize) -> bool {
        let operator = self.token(index);
        let is_signature = |pair: &[super::Token]| {
            pair[0].is_compound()
                && pair[1].kind == Colon
                && self.text[pair[0].inner] == self.text[operator.inner]
        };
        let earlier = &self.tokens[index.saturating_sub(SIGNATURE_DISTANCE)..index];
        operator.kind != ColonColon
            && (!operator.is_built_in || earlier.windows(2).any(is_signature))
    }

    fn pragmas(&mut self) {
        while self.file == FileKind::Smalltt
            && self.at(LeftBracket)
            && matches!(self.spelling(self.position + 1), "elabtime" | "nftime")
            && self.peek(2) == RightBracket
        {
            let marker = self.start();
            self.bracketed(Self::bump);
            self.finish(marker, Pragma);
        }
    }

    pub(super) fn forgive_double_colon(&mut self) {
        if self.at(ColonColon) {
            self.habit(Habit::DoubleColon);
            self.reinterpret(Colon);
        }
    }

    /// `: type`, if it is there.
    pub(super) fn type_annotation(&mut self) -> bool {
        let found = self.at(Colon);
        if found {
            let marker = self.start();
            self.bump();
            self.right_side(Expected::Type);
            self.finish(marker, TypeAnnotation);
        }
        found
    }

    /// `column` is that of a local definition.
    fn guards_or_body(&mut self, column: Option<u32>) {
        if self.at(Equals) && self.is_guard(self.position + 1) {
            self.habit(Habit::EqualsBeforeGuard);
            self.skip_to(self.position + 1);
        } else if self.at(If) {
            self.habit(Habit::IfGuard);
            self.reinterpret(Bar);
        }
        let at_guard = |p: &Self| match column {
            None => p.at(Bar),
            Some(column) => p.is_guard(p.position) && !p.is_outdented(column),
        };
        if !at_guard(self) {
            return self.body();
        }
        self.has_guards = true;
        self.with_layout(Layout { inside_guard: true, ..self.layout }, |p| {
            while at_guard(p) {
                p.start_afresh();
                p.guard();
            }
        });
    }

    /// Whether the current token starts a line that is not indented beyond `column`.
    fn is_outdented(&self, column: u32) -> bool {
        self.current().starts_line && self.current().column <= column
    }

    fn guard(&mut self) {
        let marker = self.start();
        self.bump();
        self.test();
        if !self.at(Equals) {
            self.expected(Expected::GuardEquals);
            self.skip_until(|p| p.at_fence() || matches!(p.peek(0), Equals | Bar | Where | In));
        }
        if self.eat(Equals) {
            self.right_side(Expected::Expression);
        } else {
            self.empty_node(MissingExpr);
        }
        self.finish(marker, Guard);
    }

    /// The condition of a guard. It is no function type, so `->` can end it.
    pub(super) fn test(&mut self) {
        self.required(Expected::Test, |p| p.operators(0));
    }

    /// `= value`
    pub(super) fn body(&mut self) {
        if !self.at(Equals) {
            if self.current().is_built_in && !self.at(ColonColon) && self.has(Equals) {
                self.error_here(ErrorKind::BuiltInOperator(self.quote(self.position)));
            }
            self.expected(Expected::Equals);
            self.skip_until(|p| p.at_fence() || matches!(p.peek(0), Equals | Semicolon | In));
        }
        let marker = if self.at(Equals) { self.start() } else { Marker(self.children.len()) };
        if self.eat(Equals) {
            self.right_side(Expected::Expression);
        } else {
            self.empty_node(MissingExpr);
        }
        self.finish(marker, Body);
    }

    /// Makes a keyword of each `where` that is at an end of its line or before a binding.
    pub(super) fn mark_where_blocks(&mut self) {
        // From the end, so that the search for a binding stops at the next one.
        for index in (1..self.tokens.len()).rev() {
            if self.is_word(index, "where")
                && (self.token(index).starts_line
                    || self.token(index + 1).starts_line
                    || self.is_binding(index + 1))
            {
                self.tokens[index].kind = Where;
            }
        }
    }

    /// One that starts a line belongs to a local definition only if it is indented beyond that.
    pub(super) fn where_block(&mut self, column: Option<u32>) {
        if self.at(Where) && !column.is_some_and(|it| self.is_outdented(it)) {
            let marker = self.start();
            // The next definition of the enclosing block ends it.
            let layout = Layout { block: self.layout.block.max(column), ..self.layout };
            self.with_layout(layout, |p| p.nested(Skipped, |p| _ = p.bindings()));
            self.finish(marker, WhereBlock);
        }
    }

    /// It is a definition called `postulate` if it has a value.
    pub(super) fn at_postulate(&self) -> bool {
        self.at_word("postulate")
            && self.peek(1) == Name
            && (self.file != FileKind::Untyped || self.has(Colon))
            && !self.has_value()
    }

    /// Whether the item has a `=` that belongs to no `let` in its type.
    fn has_value(&self) -> bool {
        let mut may_bind = false;
        self.same_level_from(0).map(|it| self.token(it)).any(|token| {
            may_bind |= matches!(token.kind, Let | LetRec | Semicolon);
            token.kind == Equals && !std::mem::take(&mut may_bind)
        })
    }

    pub(super) fn postulate(&mut self) {
        let marker = self.start();
        self.reinterpret(Postulate);
        self.bump();
        let block = self.current().starts_line.then_some(self.current().column);
        self.bump();
        self.with_layout(Layout { block, ..self.layout }, |p| {
            p.binders();
            if !p.type_annotation() {
                p.expected(Expected::PostulateType);
            }
            if p.at(Name) && p.at_fence() {
                p.habit(Habit::PostulateBlock);
            }
        });
        self.finish(marker, Definition);
    }
}
