//! An item as a declaration: its meaning for the checker, and its positions for the features.

use std::sync::Arc;

use lazuli_syntax::surface::{Binding, Declaration, Definition, Expr, Node, NodeId, Pattern};
use lazuli_syntax::{FileKind, Mentions, Parse, SourceMap};

use crate::{Db, Item};

#[derive(Debug)]
pub struct Lowered {
    pub meaning: Arc<Meaning>,
    pub map: SourceMap,
}

/// All of a declaration that does not change with its layout.
#[derive(Debug, PartialEq, Eq)]
pub struct Meaning {
    pub declaration: Declaration,
    pub mentions: Arc<Mentions>,
}

impl Meaning {
    fn new(declaration: Declaration) -> Arc<Self> {
        Arc::new(Self { mentions: Arc::new(lazuli_syntax::mentions(&declaration)), declaration })
    }
}

fn lower<'db>(db: &'db dyn Db, item: Item<'db>) -> (Declaration, SourceMap) {
    let parses: Vec<Parse> = item.source(db).chunks.iter().map(|chunk| chunk.parse()).collect();
    lazuli_syntax::lower(&parses.iter().collect::<Vec<_>>(), item.file(db).kind(db))
}

#[salsa::tracked(lru = 4096)]
pub fn meaning<'db>(db: &'db dyn Db, item: Item<'db>) -> Arc<Meaning> {
    match &item.source(db).chunks[..] {
        [only] => only.meaning(),
        _ => Meaning::new(lower(db, item).0),
    }
}

#[salsa::tracked(no_eq, lru = 4096)]
fn lowered<'db>(db: &'db dyn Db, item: Item<'db>) -> Lowered {
    Lowered { meaning: meaning(db, item).clone(), map: lower(db, item).1 }
}

impl Lowered {
    pub fn new(parses: &[&Parse], kind: FileKind) -> Self {
        let (declaration, map) = lazuli_syntax::lower(parses, kind);
        Self { meaning: Meaning::new(declaration), map }
    }

    pub fn of<'db>(db: &'db dyn Db, item: Item<'db>) -> &'db Self {
        lowered(db, item)
    }

    pub fn node(&self, node: NodeId) -> &Node {
        &self.meaning.declaration.nodes[node.0 as usize]
    }

    pub fn parent_node(&self, node: NodeId) -> Option<&Node> {
        self.map.parent(node).map(|parent| self.node(parent))
    }

    /// The whole application that `node` is the head of, or else `node`.
    pub fn application_of(&self, mut node: NodeId) -> NodeId {
        while let Some(parent) = self.map.parent(node)
            && let Node::Expr(Expr::Apply { function, .. }) = self.node(parent)
            && *function == node
        {
            node = parent;
        }
        node
    }

    /// Whether the node is `a ⊕ b` or a part of it, with an operator that is not built in.
    pub fn is_infix(&self, node: NodeId) -> bool {
        // The left operand is lowered before its operator.
        let is_partial = |node: NodeId| match self.node(node) {
            Node::Expr(Expr::Apply { function, argument }) => argument.node < *function,
            Node::Pattern(Pattern::Name { head, arguments }) => {
                arguments.first().is_some_and(|left| left.node < head.node)
            }
            _ => false,
        };
        is_partial(node)
            || matches!(self.node(node), Node::Expr(Expr::Apply { function, .. }) if is_partial(*function))
    }

    /// The local definitions, wherever they are.
    pub fn local_definitions(&self) -> impl Iterator<Item = &Definition> {
        let bindings = self.meaning.declaration.nodes.iter().flat_map(|node| match node {
            Node::Expr(
                Expr::Let { bindings, .. }
                | Expr::LetRec { bindings, .. }
                | Expr::Where { bindings, .. },
            ) => &bindings[..],
            _ => &[],
        });
        bindings.filter_map(|binding| match binding {
            Binding::Definition(definition) => Some(definition),
            Binding::Pattern { .. } => None,
        })
    }

    pub fn holes(&self) -> impl Iterator<Item = NodeId> {
        let nodes = (0..).map(NodeId).zip(&self.meaning.declaration.nodes);
        nodes.filter(|it| matches!(it.1, Node::Expr(Expr::Hole(_)))).map(|it| it.0)
    }
}
