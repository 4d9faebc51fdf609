//! The entry points of the parser, and the tree they return.

use std::{fmt, sync::Arc};

use rowan::{GreenNode, NodeOrToken, TextRange, WalkEvent, ast::AstNode};

use crate::{
    ErrorKind, Expected, FileKind, Found, SyntaxError, SyntaxKind, SyntaxNode, ast, parser, split,
};

/// A lossless tree and its errors, in order of position. Cloning is cheap.
#[derive(Clone)]
pub struct Parse(Arc<Tree>);

struct Tree {
    /// `None` only while it is dropped.
    green: Option<GreenNode>,
    errors: Vec<SyntaxError>,
}

/// Parses one of the ranges that [`split`] gives.
pub fn parse_item(text: &str, kind: FileKind) -> Parse {
    let (green, errors) = parser::item(text, kind);
    Parse::new(green, errors)
}

/// Parses a lone term, in any layout, as an item that is an `#eval` directive without its keyword.
pub fn parse_term(text: &str, kind: FileKind) -> Parse {
    let (green, errors) = parser::term(text, kind);
    Parse::new(green, errors)
}

/// Parses every item into one [`ast::SourceFile`]. Offsets are relative to the file.
pub fn parse_file(text: &str, kind: FileKind) -> Parse {
    let mut errors = Vec::new();
    let items = split(text).into_iter().map(|range| {
        let (green, item_errors) = parser::item(&text[range], kind);
        errors.extend(item_errors.into_iter().map(|error| error.shifted(range.start())));
        NodeOrToken::Node(green)
    });
    let green = GreenNode::new(SyntaxKind::SourceFile.into(), items);
    Parse::new(green, errors)
}

impl Parse {
    fn new(green: GreenNode, errors: Vec<SyntaxError>) -> Self {
        Self(Arc::new(Tree { green: Some(green), errors }))
    }

    fn green(&self) -> &GreenNode {
        self.0.green.as_ref().expect("the tree is there until it is dropped")
    }

    /// The root. Keep the `Parse` alive for longer than any of its nodes: it frees a deep tree
    /// with a loop, whereas rowan would recurse.
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green().clone())
    }

    /// Visits the text and the range of each token that is no blank and no comment.
    pub fn for_each_token(&self, mut visit: impl FnMut(&str, TextRange)) {
        let mut range = TextRange::default();
        let mut path: Vec<_> = self.0.green.iter().map(|green| green.children()).collect();
        while let Some(children) = path.last_mut() {
            match children.next() {
                Some(NodeOrToken::Node(node)) => path.push(node.children()),
                Some(NodeOrToken::Token(token)) => {
                    range = TextRange::at(range.end(), token.text_len());
                    if !<crate::Lazuli as rowan::Language>::kind_from_raw(token.kind()).is_trivia()
                    {
                        visit(token.text(), range);
                    }
                }
                None => drop(path.pop()),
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
        // A node whose children are held here too is freed without descending into them.
        let mut pending = Vec::from_iter(self.green.take());
        while let Some(node) = pending.pop() {
            pending.extend(node.children().filter_map(|it| it.into_node()).map(ToOwned::to_owned));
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
