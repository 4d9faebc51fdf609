//! Reporting errors, and finding the place to carry on from.

use rowan::TextRange;
use smol_str::{SmolStr, format_smolstr};

use super::{Parser, Token};
use crate::{ErrorKind, Expected, Found, Habit, SyntaxError, SyntaxKind, SyntaxKind::*};

/// How many characters of a token a message quotes.
const QUOTED_LENGTH: usize = 30;

impl Parser<'_> {
    fn report(&mut self, error: SyntaxError) {
        if !self.recovering && !self.current().is_flawed {
            self.errors.push(error);
        }
        self.recovering = true;
    }

    pub(super) fn error_at(&mut self, range: TextRange, kind: ErrorKind) {
        self.report(SyntaxError::new(kind, range));
    }

    pub(super) fn error_here(&mut self, kind: ErrorKind) {
        self.error_at(self.current().range, kind);
    }

    pub(super) fn habit(&mut self, habit: Habit) {
        self.error_here(ErrorKind::Habit(habit));
    }

    /// An arm, statement, binding or member on a line of its own owes nothing to earlier errors.
    pub(super) fn start_afresh(&mut self) {
        if self.current().starts_line && !self.at(End) {
            self.recovering = false;
        }
    }

    pub(super) fn quote(&self, index: usize) -> SmolStr {
        let text = self.spelling(index);
        match text.char_indices().nth(QUOTED_LENGTH) {
            Some((cut, _)) => format_smolstr!("{}…", &text[..cut]),
            None => text.into(),
        }
    }

    /// What stands where something else should. If that is the end or already the next entry,
    /// the blame goes to the token before, so that it is on the line with the mistake.
    fn found(&self) -> (Found, TextRange) {
        let token = self.current();
        let is_over = self.at(End) || self.at_fence() || (self.at(Bar) && token.starts_line);
        match self.position.checked_sub(1) {
            Some(last) if is_over => {
                (Found::NothingAfter(self.quote(last)), self.token(last).range)
            }
            None if self.at(End) => (Found::Nothing, TextRange::default()),
            _ if token.kind.is_keyword() => {
                (Found::Keyword(self.quote(self.position)), token.range)
            }
            _ => (Found::Token(self.quote(self.position)), token.range),
        }
    }

    fn expectation(&self, expected: Expected) -> SyntaxError {
        let (found, range) = self.found();
        SyntaxError::new(ErrorKind::Expected { expected, found }, range)
    }

    pub(super) fn expected(&mut self, expected: Expected) {
        self.report(self.expectation(expected));
    }

    pub(super) fn expect(&mut self, kind: SyntaxKind, expected: Expected) -> bool {
        let found = self.eat(kind);
        if !found {
            self.expected(expected);
        }
        found
    }

    /// Expects the word that goes with an earlier `keyword`, as `then` goes with `if`.
    pub(super) fn answer(&mut self, kind: SyntaxKind, what: Expected, keyword: TextRange) -> bool {
        if !self.at(kind) {
            self.report(self.expectation(what).opened_at(keyword));
            self.skip_until(Self::at_boundary);
        }
        self.eat(kind)
    }

    pub(super) fn missing_expression(&mut self, expected: Expected) {
        self.expected(expected);
        self.empty_node(MissingExpr);
    }

    /// Reports a token that nothing has a use for.
    pub(super) fn unexpected(&mut self) {
        let text = self.quote(self.position);
        self.error_here(match self.peek(0) {
            RightParen => ErrorKind::UnopenedBracket(')'),
            RightBracket => ErrorKind::UnopenedBracket(']'),
            RightBrace => ErrorKind::UnopenedBracket('}'),
            Backtick => ErrorKind::LoneBacktick,
            Dot => ErrorKind::SpacedDot,
            _ if self.at_expression() && self.current().starts_line => ErrorKind::Misaligned,
            _ => ErrorKind::Unexpected(text),
        });
    }

    pub(super) fn close(&mut self, opener: Token) {
        if opener.partner == Some(self.position) {
            return self.bump();
        }
        let closer = match opener.kind {
            LeftParen => ')',
            LeftBracket => ']',
            _ => '}',
        };
        if self.at(Dot) || (self.at(DotDot) && opener.kind != LeftBracket) {
            self.unexpected();
        } else if self.at(In) && opener.kind == LeftBracket && opener.partner.is_some() {
            self.habit(Habit::GeneratorIn);
        } else if !self.recovering {
            let (found, range) = self.found();
            let error = SyntaxError::new(ErrorKind::UnclosedBracket { closer, found }, range);
            self.report(error.opened_at(opener.range));
        }
        match opener.partner {
            Some(partner) => {
                self.skip_to(partner);
                self.bump();
            }
            None if self.peek(0).is_closer() && self.current().partner.is_none() => self.bump(),
            None => {}
        }
    }

    /// Whether something further out may be waiting for the current token.
    pub(super) fn at_boundary(&self) -> bool {
        matches!(self.peek(0), Comma | Semicolon | In | Then | Else | With | Bar | Equals | Colon)
            || self.at(Where)
            || (self.layout.inside_calc && self.at_calc_step())
            || self.at_fence()
    }

    /// Skips what follows a complete entry of a block, so that the later entries are still read.
    pub(super) fn skip_stray_tokens(&mut self) {
        if !self.at_boundary() && !self.at_limit(self.position) && !self.current().starts_line {
            self.unexpected();
            self.skip_until(|p| p.at_fence() || matches!(p.peek(0), Bar | Semicolon | In));
        }
    }

    /// No recovery goes past the end of the item or of the enclosing brackets.
    pub(super) fn at_limit(&self, index: usize) -> bool {
        let token = self.token(index);
        token.kind == End || (token.kind.is_closer() && token.partner.is_some())
    }

    /// Skips tokens and whole bracketed groups.
    pub(super) fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        let start = self.position;
        while !self.at_limit(self.position) && !stop(self) {
            self.position = self.after(self.position);
        }
        let end = std::mem::replace(&mut self.position, start);
        self.skip_to(end);
    }

    pub(super) fn skip_to(&mut self, end: usize) {
        if self.position < end && !self.at(End) {
            let marker = self.start();
            while self.position < end && !self.at(End) {
                self.bump();
            }
            self.finish(marker, Skipped);
        }
    }

    /// `case`, `of` and `where` are names, so they are suspects only once something is wrong.
    pub(super) fn explain_habits(&mut self) {
        let Some(first) = self.errors.first() else { return };
        let declaration = match self.spelling(0) {
            _ if self.token(1).kind != Name
                || !self.spelling(1).starts_with(char::is_uppercase) =>
            {
                None
            }
            "module" | "namespace" => Some(Habit::ModuleHeader),
            "inductive" => Some(Habit::Inductive),
            "structure" => Some(Habit::Structure),
            "class" | "instance" => Some(Habit::Class),
            _ => None,
        };
        if let Some(habit) = declaration {
            self.errors = vec![SyntaxError::new(ErrorKind::Habit(habit), self.token(0).range)];
            return;
        }
        if !matches!(
            first.kind,
            ErrorKind::Unexpected(_)
                | ErrorKind::UnclosedBracket { .. }
                | ErrorKind::Expected { .. }
        ) {
            return;
        }
        let find = |word: &str| {
            self.tokens
                .iter()
                .take_while(|token| token.range.start() <= first.range.start())
                .find(|token| &self.text[token.range] == word)
                .map(|token| token.range)
        };
        let is_paired = |at| self.tokens.iter().any(|it| it.range == at && it.partner.is_some());
        let is_in_brackets = matches!(first.kind, ErrorKind::UnclosedBracket { .. })
            && first.related().is_some_and(|(opener, _)| is_paired(opener));
        let (habit, range) = match (find("case"), find("of"), find("where")) {
            (Some(case), Some(of), _) if case.start() < of.start() => (Habit::CaseOf, case),
            (_, _, Some(word)) if is_in_brackets => (Habit::InnerWhere, word),
            _ => return,
        };
        self.errors = vec![SyntaxError::new(ErrorKind::Habit(habit), range)];
    }
}
