//! Definitions, data and record declarations, imports and directives.

use super::{Layout, Marker, Parser};
use crate::{ErrorKind, Expected, FileKind, Habit, SyntaxKind, SyntaxKind::*, ast, normalize_name};

impl Parser<'_> {
    pub(super) fn item(&mut self) {
        let untyped = self.file == FileKind::Untyped;
        match self.peek(0) {
            End => {}
            DirectiveName => self.directive(),
            Import if !self.at_keyword_as_name() => self.import(),
            Data if !self.at_keyword_as_name() => self.data(DataDeclaration),
            Record if self.peek(1) == Name && !(untyped && self.peek(2) == LeftBrace) => {
                self.data(RecordDeclaration);
            }
            Name if untyped && self.is_binding(0) => self.definition(),
            _ if untyped && self.at_expression() => self.bare_term(),
            _ if self.at_definition_keyword() => {
                self.habit(Habit::DefinitionKeyword);
                // The `:=` that goes with the keyword is the same mistake.
                self.errors.retain(|error| error.kind != ErrorKind::Habit(Habit::ColonEquals));
                self.skip_to(1);
                self.definition();
            }
            Name if self.peek(1) == ColonColon || self.has(Equals) || self.has(Colon) => {
                self.definition();
            }
            Name if self.has_absurd_pattern() => {
                self.habit(Habit::AbsurdPattern);
                self.definition();
            }
            Name => self.unreadable(|p| {
                let last = p.tokens[p.tokens.len() - 2].range;
                if p.errors.is_empty() {
                    p.error_at(p.current().range.cover(last), ErrorKind::BareTerm);
                }
            }),
            _ => self.unreadable(|p| p.expected(Expected::Item)),
        }
    }

    fn has(&self, kind: SyntaxKind) -> bool {
        self.tokens.iter().any(|token| token.kind == kind)
    }

    fn has_absurd_pattern(&self) -> bool {
        self.tokens.windows(2).any(|pair| pair[0].kind == LeftParen && pair[1].kind == RightParen)
    }

    fn at_keyword_as_name(&self) -> bool {
        matches!(self.peek(1), Equals | Colon)
    }

    fn at_definition_keyword(&self) -> bool {
        let is_lean = ["def", "theorem", "lemma", "abbrev"].iter().any(|word| self.at_word(word))
            && self.tokens.iter().any(|token| token.kind == Equals && token.is_flawed);
        let is_ml = matches!(self.peek(0), Let | LetRec) && !self.has(In) && !self.has(Semicolon);
        (is_lean || is_ml) && self.peek(1) == Name
    }

    fn unreadable(&mut self, report: impl FnOnce(&mut Self)) {
        report(self);
        self.skip_to(usize::MAX);
    }

    pub(super) fn bare_term(&mut self) {
        let marker = self.start();
        self.expression();
        self.finish(marker, Directive);
    }

    fn directive(&mut self) {
        if ast::directive_named(self.spelling(0)).is_none() {
            return self.unreadable(|p| p.error_here(ErrorKind::UnknownDirective(p.quote(0))));
        }
        let marker = self.start();
        self.bump();
        self.expression();
        self.finish(marker, Directive);
    }

    fn import(&mut self) {
        let marker = self.start();
        self.bump();
        if self.at(Name) {
            self.path(true);
            if self.at(Dot) && self.peek(1) != Name {
                self.bump();
                self.expected(Expected::ModuleName);
            }
        } else {
            self.expected(Expected::ModuleName);
        }
        self.finish(marker, ImportDeclaration);
    }

    fn definition(&mut self) {
        self.definition_or_signature(|p| p.at(End));
    }

    /// A binding of a `let`. It may be a signature if a clause for it follows.
    pub(super) fn local_definition(&mut self) {
        let name = normalize_name(self.spelling(self.position));
        self.definition_or_signature(|p| {
            let next = p.position + usize::from(p.at(Semicolon));
            normalize_name(p.spelling(next)) == name && p.is_binding(next)
        });
    }

    fn definition_or_signature(&mut self, signature_may_end: impl Fn(&Self) -> bool) {
        let marker = self.start();
        self.bump();
        self.pragmas();
        self.forgive_double_colon();
        while self.at_param() {
            self.param(true);
        }
        let has_type = self.type_annotation();
        if self.at(Bar) && self.depth == 0 && !has_type {
            self.habit(Habit::Guard);
        }
        // A signature with a mistake in it is still a signature, and keeps its clauses.
        if has_type && self.depth == 0 && !self.at(End) && !self.has(Equals) {
            if self.at(FatArrow) {
                self.habit(Habit::Class);
            }
            self.expected(Expected::Equals);
            self.skip_to(usize::MAX);
        }
        if !(has_type && signature_may_end(self)) {
            self.body();
        }
        self.finish(marker, Definition);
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

    fn forgive_double_colon(&mut self) {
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

    /// `= value`
    pub(super) fn body(&mut self) {
        if !self.at(Equals) {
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

    fn data(&mut self, kind: SyntaxKind) {
        let marker = self.start();
        self.bump();
        self.expect(Name, Expected::Name);
        self.binders();
        self.type_annotation();
        if self.at(Equals) {
            self.habit(Habit::DataEquals);
            self.reinterpret(Bar);
        }
        let by_lines = self.eat(Where) && self.at(Name);
        let block = by_lines.then_some(self.current().column);
        let layout = Layout { block, bindings: None, inside_arm: true };
        self.with_layout(layout, |p| p.members(kind == RecordDeclaration));
        self.finish(marker, kind);
    }

    fn members(&mut self, are_fields: bool) {
        let mut is_first = true;
        loop {
            let at_member = |p: &Self| p.at(Bar) || (p.at(Name) && p.at_fence());
            if !(at_member(self) || (is_first && self.layout.block.is_some())) {
                if self.at(End) {
                    return;
                }
                self.expected(Expected::Member);
                self.skip_until(at_member);
                if !at_member(self) {
                    return;
                }
            }
            self.member(are_fields);
            is_first = false;
        }
    }

    fn member(&mut self, is_field: bool) {
        let has_haskell_form = ErrorKind::Habit(Habit::DataEquals);
        if self.errors.last().is_none_or(|error| error.kind != has_haskell_form) {
            self.start_afresh();
        }
        let marker = self.start();
        self.eat(Bar);
        if self.expect(Name, Expected::Name) {
            self.binders();
            if !self.type_annotation() && is_field && self.file != FileKind::Untyped {
                self.expected(Expected::FieldType);
            }
        }
        self.finish(marker, Member);
    }

    /// The parameters of a type or a member, which cannot be patterns.
    fn binders(&mut self) {
        while self.at_param()
            && (matches!(self.peek(0), Name | Underscore) || self.is_binder_group(self.position))
        {
            self.param(false);
        }
        self.forgive_double_colon();
    }
}
