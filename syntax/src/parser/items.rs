//! Which kind of item it is; imports, directives, and the heads of data and record declarations.

use super::atoms::Names;
use super::{Layout, Parser};
use crate::{ErrorKind, Expected, FileKind, Habit, SyntaxKind, SyntaxKind::*, ast};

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
            _ if self.at_fixity() => self.fixity_declaration(),
            _ if self.at_postulate() => self.postulate(),
            _ if self.at_mixfix() && self.peek(3) == Colon => {
                self.unreadable(|p| p.habit(Habit::Mixfix));
            }
            _ if self.is_binding(0) && self.defined_operator().is_some() => self.definition(),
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

    pub(super) fn has(&self, kind: SyntaxKind) -> bool {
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
        self.where_block(None);
        self.finish(marker, Directive);
    }

    fn directive(&mut self) {
        let Some(directive) = ast::directive_named(self.spelling(0)) else {
            return self.unreadable(|p| p.error_here(ErrorKind::UnknownDirective(p.quote(0))));
        };
        let marker = self.start();
        self.bump();
        if directive == crate::surface::Directive::Total {
            while self.at_atom() {
                let before = self.position;
                self.projections();
                if self.position == before {
                    break;
                }
            }
        } else {
            self.expression();
            self.where_block(None);
        }
        self.finish(marker, Directive);
    }

    fn import(&mut self) {
        let marker = self.start();
        self.bump();
        if self.at(Name) {
            self.path(Names::Qualified);
            if self.at(Dot) && self.peek(1) != Name {
                self.bump();
                self.expected(Expected::ModuleName);
            }
        } else {
            self.expected(Expected::ModuleName);
        }
        self.finish(marker, ImportDeclaration);
    }

    fn data(&mut self, kind: SyntaxKind) {
        let marker = self.start();
        self.bump();
        if self.at_mixfix() {
            self.habit(Habit::Mixfix);
        }
        let start = self.position;
        self.expect(Name, Expected::Name);
        self.binders();
        let head = self.names_bound_from(start);
        self.type_annotation();
        if self.at(Equals) {
            self.habit(Habit::DataEquals);
            self.reinterpret(Bar);
        }
        let by_lines = self.eat(Where) && self.at(Name);
        let block = by_lines.then_some(self.current().column);
        let layout = Layout { block, inside_arm: true, ..Layout::default() };
        self.with_layout(layout, |p| p.members(kind, &head));
        self.finish(marker, kind);
    }
}
