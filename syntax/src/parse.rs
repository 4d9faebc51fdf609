//! The entry points of the parser, and the tree they return.

use std::{fmt, sync::Arc};

use rowan::{GreenNode, NodeOrToken, TextRange, TextSize, WalkEvent, ast::AstNode};

use crate::surface::Name;
use crate::{
    ErrorKind, Expected, FileKind, Found, Operators, SyntaxError, SyntaxKind, SyntaxNode, ast,
    parser, split,
};

/// A lossless tree and its errors, in order of position. Cloning is cheap.
#[derive(Clone)]
pub struct Parse(Arc<Tree>);

struct Tree {
    /// `None` only while it is dropped.
    green: Option<GreenNode>,
    errors: Vec<SyntaxError>,
    symbols: Vec<Name>,
}

/// Parses one of the ranges that [`split`] gives.
pub fn parse_item(text: &str, kind: FileKind, operators: &Operators) -> Parse {
    parser::item(text, kind, operators)
}

/// Parses a lone term, in any layout, as an item that is an `#eval` directive without its keyword.
pub fn parse_term(text: &str, kind: FileKind, operators: &Operators) -> Parse {
    parser::term(text, kind, operators)
}

/// The table for the items of a file, given those that it imports.
pub fn operators_of(text: &str, kind: FileKind, imported: &Operators) -> Operators {
    let outline =
        |range: TextRange| parse_item(&text[range], kind, &Operators::default()).outline();
    let outlines: Vec<_> = split(text).into_iter().map(outline).collect();
    imported.clone().within(outlines.iter())
}

/// Parses every item into one [`ast::SourceFile`], with no imported operators. Offsets are relative
/// to the file.
pub fn parse_file(text: &str, kind: FileKind) -> Parse {
    let (operators, mut errors) = (operators_of(text, kind, &Operators::default()), Vec::new());
    let items = split(text).into_iter().map(|range| {
        let item = parse_item(&text[range], kind, &operators);
        errors.extend(item.errors().iter().map(|error| error.clone().shifted(range.start())));
        NodeOrToken::Node(item.green().clone())
    });
    let green = GreenNode::new(SyntaxKind::SourceFile.into(), items);
    Parse::new(green, errors, Vec::new())
}

impl Parse {
    pub(crate) fn new(green: GreenNode, errors: Vec<SyntaxError>, symbols: Vec<Name>) -> Self {
        Self(Arc::new(Tree { green: Some(green), errors, symbols }))
    }

    /// Its runs of symbols and its names between backticks. No other operator affects its tree.
    pub fn symbols(&self) -> &[Name] {
        &self.0.symbols
    }

    /// How far the parser came without an error.
    pub fn progress(&self) -> TextSize {
        self.errors().first().map_or(u32::MAX.into(), |error| error.range.start())
    }

    fn green(&self) -> &GreenNode {
        self.0.green.as_ref().expect("the tree is there until it is dropped")
    }

    /// The root. Keep the `Parse` alive for longer than any of its nodes: it frees a deep tree
    /// with a loop, whereas rowan would recurse.
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green().clone())
    }

    /// Visits the kind, the text and the range of each token that is no blank and no comment.
    pub fn for_each_token(&self, mut visit: impl FnMut(SyntaxKind, &str, TextRange)) {
        let mut range = TextRange::default();
        let (mut children, mut outer) = (self.green().children(), Vec::with_capacity(32));
        loop {
            match children.next() {
                Some(NodeOrToken::Node(node)) => {
                    outer.push(std::mem::replace(&mut children, node.children()));
                }
                Some(NodeOrToken::Token(token)) => {
                    range = TextRange::at(range.end(), token.text_len());
                    let kind = <crate::Lazuli as rowan::Language>::kind_from_raw(token.kind());
                    if !kind.is_trivia() {
                        visit(kind, token.text(), range);
                    }
                }
                None if let Some(rest) = outer.pop() => children = rest,
                None => return,
            }
        }
    }

    pub fn errors(&self) -> &[SyntaxError] {
        &self.0.errors
    }

    /// Whether this is no item, but the value that `previous` lacks, and only wants indenting.
    pub fn is_body_of(&self, previous: &Self) -> bool {
        let lacks_value = previous.errors().last().is_some_and(|error| {
            matches!(&error.kind, ErrorKind::Expected { found: Found::NothingAfter(it), .. } if it == "=")
        });
        lacks_value
            && self.declaration().is_none()
            && self.errors().iter().all(|error| {
                matches!(
                    error.kind,
                    ErrorKind::BareTerm | ErrorKind::Expected { expected: Expected::Item, .. }
                )
            })
    }

    /// What this item holds. `None` if it is only comments, is unreadable, or is a whole file.
    pub fn declaration(&self) -> Option<ast::Declaration> {
        ast::Item::cast(self.syntax())?.declaration()
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        /// A node with no more text than this cannot be deep.
        const SHALLOW_BYTES: u32 = 32;
        // A node whose children are held here too is freed without descending into them.
        let mut pending = Vec::from_iter(self.green.take());
        while let Some(node) = pending.pop() {
            let children = node.children().filter_map(|it| it.into_node());
            let large = children.filter(|it| it.text_len() > TextSize::new(SHALLOW_BYTES));
            pending.extend(large.map(ToOwned::to_owned));
        }
    }
}

impl Eq for Parse {}

impl PartialEq for Parse {
    fn eq(&self, other: &Self) -> bool {
        // The comparison that rowan derives recurses.
        let mut pending = vec![(&**self.green(), &**other.green())];
        while let Some((left, right)) = pending.pop() {
            if left.kind() != right.kind() || left.children().len() != right.children().len() {
                return false;
            }
            for pair in left.children().zip(right.children()) {
                match pair {
                    (NodeOrToken::Node(left), NodeOrToken::Node(right)) => {
                        pending.push((left, right));
                    }
                    (NodeOrToken::Token(left), NodeOrToken::Token(right)) if left == right => {}
                    _ => return false,
                }
            }
        }
        self.errors() == other.errors()
    }
}

/// The tree on one line, without its blanks, and then the errors.
impl fmt::Debug for Parse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut gap = "";
        for event in self.syntax().preorder_with_tokens() {
            match event {
                WalkEvent::Enter(NodeOrToken::Node(node)) => write!(f, "{gap}{:?}⟨", node.kind())?,
                WalkEvent::Leave(NodeOrToken::Node(_)) => {
                    f.write_str("⟩")?;
                    gap = " ";
                    continue;
                }
                WalkEvent::Enter(NodeOrToken::Token(token))
                    if token.kind() != SyntaxKind::Whitespace =>
                {
                    write!(f, "{gap}{}", token.text())?;
                    gap = " ";
                    continue;
                }
                _ => continue,
            }
            gap = "";
        }
        self.errors().iter().try_for_each(|error| write!(f, "\n{:?}: {error}", error.range))
    }
}
