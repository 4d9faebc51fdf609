//! A recursive-descent parser for one item. This file is the cursor and the tree builder.
//!
//! No node starts or ends with trivia, except the root. Where an expression or a pattern is
//! required there is always a node, if only an empty `Missing` one, so the typed tree can find
//! children by their position.

mod atoms;
mod blocks;
mod expressions;
mod items;
mod lookahead;
mod patterns;
mod recovery;
mod tokens;

use rowan::{GreenNode, GreenToken, NodeOrToken, TextSize};

use crate::lexer::{Lexeme, lex};
use crate::{ErrorKind, FileKind, MAX_DEPTH, SyntaxError, SyntaxKind, SyntaxKind::*, with_stack};
use tokens::Token;

pub(crate) fn item(text: &str, file: FileKind) -> (GreenNode, Vec<SyntaxError>) {
    let mut parser = Parser::new(text, file);
    parser.item();
    parser.into_tree()
}

pub(crate) fn term(text: &str, file: FileKind) -> (GreenNode, Vec<SyntaxError>) {
    let mut parser = Parser::new(text, file);
    parser.bare_term();
    parser.into_tree()
}

struct Parser<'a> {
    text: &'a str,
    file: FileKind,
    tokens: Vec<Token>,
    position: usize,
    /// Those not yet in the tree, trivia included.
    lexemes: std::iter::Peekable<std::vec::IntoIter<Lexeme>>,
    /// Finished children of the nodes still open. rowan's own builder is not used, because its
    /// cache hashes a subtree recursively.
    children: Vec<NodeOrToken<GreenNode, GreenToken>>,
    errors: Vec<SyntaxError>,
    /// Set from an error until a line that starts afresh, so that one mistake gives one error.
    recovering: bool,
    depth: usize,
    layout: Layout,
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
}

/// The place where a node starts. It can start several nodes, each around the last.
#[derive(Clone, Copy)]
struct Marker(usize);

impl<'a> Parser<'a> {
    fn new(text: &'a str, file: FileKind) -> Self {
        let (lexemes, errors) = lex(text);
        Self {
            text,
            file,
            tokens: tokens::prepare(text, &lexemes, file),
            position: 0,
            lexemes: lexemes.into_iter().peekable(),
            children: Vec::new(),
            errors,
            recovering: false,
            depth: 0,
            layout: Layout::default(),
        }
    }

    fn into_tree(mut self) -> (GreenNode, Vec<SyntaxError>) {
        if !self.at(End) {
            self.unexpected();
            self.skip_to(usize::MAX);
        }
        self.attach_trivia();
        self.errors.sort_by_key(|error| error.range.start());
        self.explain_habits();
        (GreenNode::new(Item.into(), self.children), self.errors)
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
        self.at(Name) && self.spelling(self.position) == word
    }

    fn attach_trivia(&mut self) {
        while let Some(trivia) = self.lexemes.next_if(|lexeme| lexeme.kind.is_trivia()) {
            self.push_token(trivia.kind, &self.text[trivia.range]);
        }
    }

    fn push_token(&mut self, kind: SyntaxKind, text: &str) {
        self.children.push(GreenToken::new(kind.into(), text).into());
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
        let kind = self.peek(0);
        if kind != End {
            let text = self.take();
            self.push_token(kind, text);
        }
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
