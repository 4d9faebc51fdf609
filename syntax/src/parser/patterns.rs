//! Patterns, and the parameters made of them.

use super::Parser;
use super::atoms::Names;
use crate::{Expected, SyntaxKind::*};

impl Parser<'_> {
    /// One parameter of a definition, a λ or a function type. After `λ` a bare name cannot be
    /// `qualified`, because the dot ends the parameters.
    pub(super) fn param(&mut self, names: Names) {
        let marker = self.start();
        let is_group = self.at(LeftBrace) || (self.at(LeftParen) && self.at_typed_param());
        if !is_group {
            self.pattern_atom(names);
        } else {
            let is_list = self.at_typed_param() || self.is_binder_group(self.position);
            self.bracketed(|p| {
                if is_list {
                    while p.at_pattern() {
                        p.pattern_atom(Names::Bare);
                    }
                } else {
                    p.argument_name();
                    p.pattern();
                }
                p.type_annotation();
            });
        }
        self.finish(marker, Param);
    }

    pub(super) fn pattern(&mut self) {
        self.pattern_before(usize::MAX);
    }

    /// A pattern that does not take the operator at `end`.
    pub(super) fn pattern_before(&mut self, end: usize) {
        self.pattern_operators(None, 0, end);
    }

    /// As for expressions, but the only built-in operator is `::`.
    fn pattern_operators(&mut self, outer: Option<usize>, loosest: u8, end: usize) {
        if !self.at_pattern() {
            self.expected(Expected::Pattern);
            return self.empty_node(MissingPattern);
        }
        self.nested(MissingPattern, |p| {
            let (marker, mut previous) = (p.start(), None);
            if p.at(Name) && p.peek(1) != At {
                p.constructor_pattern();
            } else {
                p.pattern_atom(Names::Qualified);
            }
            while let Some(fixity) = p.current().fixity
                && (p.at(ColonColon) || !p.current().is_built_in)
                && fixity.level >= loosest
                && p.position != end
            {
                p.check_grouping([previous, outer]);
                previous = Some(p.position);
                p.bump_operator();
                p.pattern_operators(previous, fixity.of_right_operand(), end);
                p.finish(marker, BinaryPattern);
            }
        });
    }

    fn constructor_pattern(&mut self) {
        let marker = self.start();
        self.path(Names::Qualified);
        while self.at_param() {
            if self.at(LeftBrace) {
                self.implicit_argument(Self::pattern);
            } else {
                self.pattern_atom(Names::Qualified);
            }
        }
        self.finish(marker, NamePattern);
    }

    fn pattern_atom(&mut self, names: Names) {
        let marker = self.start();
        let kind = match self.peek(0) {
            Name if self.peek(1) == At => {
                self.path(Names::Bare);
                self.finish(marker, NamePattern);
                self.bump();
                if self.at_pattern() {
                    self.nested(MissingPattern, |p| p.pattern_atom(names));
                } else {
                    self.pattern();
                }
                AsPattern
            }
            Name => {
                self.path(names);
                NamePattern
            }
            Underscore => return self.leaf(WildcardPattern),
            LeftParen => {
                self.bracketed(|p| {
                    if !p.at(RightParen) {
                        p.pattern();
                        while p.eat(Comma) {
                            p.pattern();
                        }
                    }
                });
                ParenPattern
            }
            LeftBracket => {
                self.bracketed(|p| p.comma_separated(Self::pattern));
                ListPattern
            }
            Record => {
                self.bump();
                if self.at(LeftBrace) {
                    self.bracketed(|p| p.comma_separated(|p| p.field(FieldPattern, Self::pattern)));
                } else {
                    self.expected(Expected::Fields);
                }
                RecordPattern
            }
            _ => {
                self.eat(Minus);
                self.bump();
                LiteralPattern
            }
        };
        self.finish(marker, kind);
    }
}
