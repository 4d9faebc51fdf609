//! A recursive-descent parser for one item. This file is the cursor and the tree builder.
//!
//! No node starts or ends with trivia, except the root. Where an expression or a pattern is
//! required there is always a node, if only an empty `Missing` one, so the typed tree can find
//! children by their position.

mod atoms;
mod blocks;
mod definitions;
mod expressions;
mod items;
mod lists;
mod lookahead;
mod members;
mod operators;
mod patterns;
mod proofs;
mod recovery;
mod tokens;

use std::collections::BTreeSet;

use rowan::{GreenNode, GreenToken, NodeOrToken, TextSize};

use crate::lexer::{Lexed, Lexeme, lex};
use crate::surface::Name as Spelling;
use crate::{
    ErrorKind, FileKind, MAX_DEPTH, Operators, Parse, SyntaxError, SyntaxKind, SyntaxKind::*,
    with_stack,
};
use tokens::Token;

pub(crate) fn item(text: &str, file: FileKind, operators: &Operators) -> Parse {
    best_reading(text, file, operators, |parser| parser.item())
}

pub(crate) fn term(text: &str, file: FileKind, operators: &Operators) -> Parse {
    best_reading(text, file, operators, |parser| parser.bare_term())
}

/// Which of `where` and `rewrite` are keywords.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Neither,
    Where,
    Both,
}

/// `where` and `rewrite` are names if the item parses that way. Otherwise the reading that gets
/// furthest wins.
fn best_reading(text: &str, file: FileKind, operators: &Operators, root: fn(&mut Parser)) -> Parse {
    let read = |reading| {
        let mut parser = Parser::new(text, file, operators, reading);
        root(&mut parser);
        // After a guard, `where g y | test = …` would pass for arguments and a further guard.
        let is_plain = parser.errors.is_empty() && parser.at(End) && !parser.has_guards;
        (is_plain || !parser.has_soft_keyword(), parser.into_tree())
    };
    let (is_settled, with_names) = read(Reading::Neither);
    if is_settled {
        return with_names;
    }
    let further = |best: Parse, other: Parse| {
        if other.progress() > best.progress() { other } else { best }
    };
    match read(Reading::Both).1 {
        with_keywords if with_keywords.errors().is_empty() => with_keywords,
        with_keywords => further(further(with_keywords, read(Reading::Where).1), with_names),
    }
}

struct Parser<'a> {
    text: &'a str,
    file: FileKind,
    reading: Reading,
    tokens: Vec<Token>,
    position: usize,
    /// Those not yet in the tree, trivia included.
    lexemes: std::iter::Peekable<std::vec::IntoIter<Lexeme>>,
    /// Finished children of the nodes still open. rowan's own builder is not used, because its
    /// cache hashes a subtree recursively.
    children: Vec<NodeOrToken<GreenNode, GreenToken>>,
    /// The commonest token is one space, so all of those share this.
    space: GreenToken,
    errors: Vec<SyntaxError>,
    /// Set from an error until a line that starts afresh, so that one mistake gives one error.
    recovering: bool,
    depth: usize,
    layout: Layout,
    has_guards: bool,
    symbols: BTreeSet<Spelling>,
}

/// The columns that matter where the parser is. Brackets suspend them.
#[derive(Clone, Copy, Default)]
struct Layout {
    /// A line that starts at or left of this column ends a statement or a member.
    block: Option<u32>,
    /// A line that starts in this column and looks like a binding is the next one.
    bindings: Option<u32>,
    /// Whether something further out could take a `|`.
    inside_arm: bool,
    /// Whether something further out could take `| test = …`.
    inside_guard: bool,
    /// Whether a `calc` is waiting for its next `≡`.
    inside_calc: bool,
}

/// The place where a node starts. It can start several nodes, each around the last.
#[derive(Clone, Copy)]
struct Marker(usize);

impl<'a> Parser<'a> {
    fn new(text: &'a str, file: FileKind, operators: &Operators, reading: Reading) -> Self {
        let Lexed { lexemes, errors, mut symbols } = lex(text, operators);
        let tokens = tokens::prepare(text, &lexemes, file, operators);
        symbols.extend(tokens.iter().filter(|it| it.is_backticked()).map(|it| it.name(text)));
        let mut parser = Self {
            text,
            file,
            reading,
            tokens,
            position: 0,
            lexemes: lexemes.into_iter().peekable(),
            children: Vec::with_capacity(32),
            space: GreenToken::new(Whitespace.into(), " "),
            errors,
            recovering: false,
            depth: 0,
            layout: Layout::default(),
            has_guards: false,
            symbols,
        };
        if reading != Reading::Neither {
            parser.mark_where_blocks();
        }
        parser
    }

    fn has_soft_keyword(&self) -> bool {
        (0..self.tokens.len()).any(|it| self.is_word(it, "where") || self.is_word(it, "rewrite"))
    }

    fn into_tree(mut self) -> Parse {
        if !self.at(End) {
            self.unexpected();
            self.skip_to(usize::MAX);
        }
        self.attach_trivia();
        self.errors.sort_by_key(|error| error.range.start());
        self.explain_habits();
        let green = GreenNode::new(Item.into(), self.children);
        Parse::new(green, self.errors, self.symbols.into_iter().collect())
    }

    fn token(&self, index: usize) -> &Token {
        &self.tokens[index.min(self.tokens.len() - 1)]
    }

    fn current(&self) -> &Token {
        self.token(self.position)
    }

    fn spelling(&self, index: usize) -> &'a str {
        &self.text[self.token(index).range]
    }

    fn peek(&self, ahead: usize) -> SyntaxKind {
        self.token(self.position + ahead).kind
    }

    fn at(&self, kind: SyntaxKind) -> bool {
        self.peek(0) == kind
    }

    fn at_word(&self, word: &str) -> bool {
        self.is_word(self.position, word)
    }

    fn is_word(&self, index: usize, word: &str) -> bool {
        self.token(index).kind == Name && self.spelling(index) == word
    }

    fn attach_trivia(&mut self) {
        while let Some(trivia) = self.lexemes.next_if(|lexeme| lexeme.kind.is_trivia()) {
            self.push_token(trivia.kind, &self.text[trivia.range]);
        }
    }

    fn push_token(&mut self, kind: SyntaxKind, text: &str) {
        let is_space = (kind, text) == (Whitespace, " ");
        let token = if is_space { self.space.clone() } else { GreenToken::new(kind.into(), text) };
        self.children.push(token.into());
    }

    /// Moves past the current token and returns its text, which the caller must put in the tree.
    fn take(&mut self) -> &'a str {
        self.attach_trivia();
        self.lexemes.next();
        self.recovering |= self.current().is_flawed;
        self.position += 1;
        self.spelling(self.position - 1)
    }

    fn bump(&mut self) {
        match self.peek(0) {
            End => {}
            _ if self.current().is_compound() => self.bump_compound(Name),
            kind => {
                let text = self.take();
                self.push_token(kind, text);
            }
        }
    }

    /// Puts the lexemes of `(+)` or `` `name` `` into the tree, with an operator as `kind`.
    fn bump_compound(&mut self, kind: SyntaxKind) {
        let Token { range, inner, .. } = *self.current();
        while let Some(lexeme) = self.lexemes.next_if(|it| it.range.end() <= range.end()) {
            let kind = match lexeme.kind {
                _ if lexeme.range == inner => kind,
                Backtick if lexeme.range.end() == range.end() => ClosingBacktick,
                kind => kind,
            };
            self.push_token(kind, &self.text[lexeme.range]);
        }
        self.position += 1;
    }

    /// Reads the current token as the one that was meant.
    fn reinterpret(&mut self, kind: SyntaxKind) {
        self.tokens[self.position].kind = kind;
    }

    fn eat(&mut self, kind: SyntaxKind) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    /// Call it only when the current token will be part of the node.
    fn start(&mut self) -> Marker {
        self.attach_trivia();
        Marker(self.children.len())
    }

    fn finish(&mut self, marker: Marker, kind: SyntaxKind) {
        let node = GreenNode::new(kind.into(), self.children.drain(marker.0..));
        self.children.push(node.into());
    }

    fn leaf(&mut self, kind: SyntaxKind) {
        let marker = self.start();
        self.bump();
        self.finish(marker, kind);
    }

    fn empty_node(&mut self, kind: SyntaxKind) {
        self.finish(Marker(self.children.len()), kind);
    }

    fn with_layout<T>(&mut self, layout: Layout, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.layout, layout);
        let result = parse(self);
        self.layout = outer;
        result
    }

    /// Every cycle in the grammar passes through here. Past the limit, the rest of the item goes
    /// into one node of the kind `missing`.
    fn nested(&mut self, missing: SyntaxKind, parse: impl FnOnce(&mut Self)) {
        if self.depth > MAX_DEPTH && !self.at(End) {
            self.error_here(ErrorKind::TooDeep);
            let marker = self.start();
            self.skip_to(usize::MAX);
            return self.finish(marker, missing);
        }
        self.depth += 1;
        with_stack(|| parse(self));
        self.depth -= 1;
    }

    /// Parses an opening bracket, what is inside, and the closing bracket.
    fn bracketed<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let opener = *self.current();
        self.bump();
        // An unclosed bracket must not swallow the statements after it.
        let layout = if opener.partner.is_some() { Layout::default() } else { self.layout };
        let result = self.with_layout(layout, inside);
        self.close(opener);
        result
    }

    /// Any number of elements, up to a closing bracket. A last comma is allowed.
    fn comma_separated(&mut self, element: impl Fn(&mut Self)) {
        while !self.peek(0).is_closer() && !self.at(End) {
            element(self);
            if !self.eat(Comma) {
                break;
            }
        }
    }

    fn previous_end(&self) -> TextSize {
        self.token(self.position.saturating_sub(1)).range.end()
    }
}
