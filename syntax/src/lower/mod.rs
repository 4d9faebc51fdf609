//! From typed trees to a [`Declaration`]. This file is the arena that the others fill.
//!
//! Nodes are numbered as they are finished, children first, so the numbers follow from the
//! structure alone.

mod declarations;
mod expressions;
mod operators;
mod patterns;

use rowan::TextRange;

use crate::ast::{self, AstNode};
use crate::source_map::Entry;
use crate::surface::{Declaration, DeclarationKind, Ident, Literal, Node, NodeId, Operator};
use crate::{FileKind, Location, Parse, SourceMap, SyntaxKind, SyntaxToken};
use crate::{literal, normalize_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sign {
    Positive,
    Negative,
}

/// Lowers the items of one declaration, as [`group`](crate::group) gives them.
pub fn lower(items: &[&Parse], kind: FileKind) -> (Declaration, SourceMap) {
    let (nodes, orphans, map, rebound) = Default::default();
    let mut lowering = Lowering { file: kind, item: 0, nodes, orphans, map, rebound };
    items.iter().for_each(|item| lowering.note_tokens(item));
    let tokens = lowering.map.tokens.iter().map(Vec::len).sum::<usize>();
    lowering.nodes.reserve(2 * tokens);
    lowering.map.entries.reserve(2 * tokens);
    let kind = lowering.declaration(items).unwrap_or(DeclarationKind::Unreadable);
    // They are kept for as long as the declaration is.
    lowering.nodes.shrink_to_fit();
    lowering.map.entries.shrink_to_fit();
    let declaration = Declaration {
        kind,
        nodes: lowering.nodes,
        has_syntax_errors: items.iter().any(|item| !item.errors().is_empty()),
    };
    (declaration, lowering.map)
}

struct Lowering {
    file: FileKind,
    /// The index of the item being lowered.
    item: usize,
    nodes: Vec<Node>,
    /// The nodes without a parent so far, in order.
    orphans: Vec<NodeId>,
    map: SourceMap,
    /// The built-in operators that something here binds, so that a use may mean either.
    rebound: Vec<Operator>,
}

impl Lowering {
    fn note_tokens(&mut self, item: &Parse) {
        let mut ranges = Vec::with_capacity(64);
        item.for_each_token(|kind, text, range| {
            ranges.push(range);
            if kind == SyntaxKind::Name && text.starts_with(|c: char| c.is_ascii_punctuation()) {
                let operator = Operator::named(text).filter(|it| !self.rebound.contains(it));
                self.rebound.extend(operator);
            }
        });
        self.map.tokens.push(ranges);
    }

    /// The number that the next node will get.
    fn next_id(&self) -> NodeId {
        NodeId(self.nodes.len() as u32)
    }

    /// Adds a node, as the parent of the orphans from `first_child` on.
    fn add(&mut self, node: Node, range: TextRange, first_child: NodeId) -> NodeId {
        let id = self.next_id();
        while let Some(child) = self.orphans.pop_if(|orphan| *orphan >= first_child) {
            self.map.entries[child.0 as usize].parent = Some(id);
        }
        self.orphans.push(id);
        self.map.entries.push(Entry {
            location: Location { item: self.item, range },
            parent: None,
            is_expr: matches!(node, Node::Expr(_)),
        });
        self.nodes.push(node);
        id
    }

    fn leaf(&mut self, node: Node, range: TextRange) -> NodeId {
        self.add(node, range, self.next_id())
    }

    fn ident(&mut self, token: &SyntaxToken) -> Ident {
        Ident {
            name: normalize_name(token.text()),
            node: self.leaf(Node::Mark, token.text_range()),
        }
    }

    fn path(&mut self, path: &ast::Path) -> Ident {
        self.dotted(&path.segments().collect::<Vec<_>>(), range_of(path))
    }

    /// The brackets of `(⊕)` are no part of it, unless it is qualified.
    fn dotted(&mut self, segments: &[SyntaxToken], whole: TextRange) -> Ident {
        let names: Vec<_> = segments.iter().map(|it| normalize_name(it.text())).collect();
        let range = if let [only] = segments { only.text_range() } else { whole };
        Ident { name: names.join(".").into(), node: self.leaf(Node::Mark, range) }
    }

    /// A node for `name`, which may be an operator with brackets that reach to `whole`.
    fn name_leaf(&mut self, node: Node, name: &SyntaxToken, whole: TextRange) -> NodeId {
        let id = self.leaf(node, name.text_range());
        if whole != name.text_range() {
            self.map.brackets.push((Location { item: self.item, range: whole }, id));
        }
        id
    }

    /// Lowers `(a)` to `a` and `(a, b, c)` to `(a, (b, c))`. Gives `None` for `()`.
    fn tuple<T: AstNode>(
        &mut self,
        range: TextRange,
        elements: impl Iterator<Item = T>,
        mut lower: impl FnMut(&mut Self, T) -> NodeId,
        pair: fn(NodeId, NodeId) -> Node,
    ) -> Option<NodeId> {
        let mut lowered: Vec<_> =
            elements.map(|it| (self.next_id(), range_of(&it), lower(self, it))).collect();
        let (_, last_range, mut tail) = lowered.pop()?;
        if lowered.is_empty() {
            self.map.brackets.push((Location { item: self.item, range }, tail));
        }
        while let Some((first_child, head_range, head)) = lowered.pop() {
            let range = if lowered.is_empty() { range } else { head_range.cover(last_range) };
            tail = self.add(pair(head, tail), range, first_child);
        }
        Some(tail)
    }
}

fn range_of(node: &impl AstNode) -> TextRange {
    node.syntax().text_range()
}

/// `None` if the lexer reported the token.
fn literal_value(token: &SyntaxToken, sign: Sign) -> Option<Literal> {
    let text = token.text();
    match token.kind() {
        SyntaxKind::Int => {
            literal::int(text).map(|n| Literal::Int(if sign == Sign::Negative { -n } else { n }))
        }
        SyntaxKind::Float => literal::float(text)
            .map(|x| Literal::Float(if sign == Sign::Negative { -x } else { x }.to_bits())),
        _ if text.starts_with('"') => literal::string(text).ok().map(Literal::String),
        _ => None,
    }
}
