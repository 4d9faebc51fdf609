//! From a machine's heap, with its sharing and cycles, to one term with `let` and `letrec`.
//!
//! A machine describes each heap object as a [`Node`]: a small term whose loose variables point
//! at other nodes. `plan` decides which nodes get a binder and where; `emit` builds the term.

mod binding;
mod emit;
mod forest;
mod plan;
mod scopes;

use smallvec::SmallVec;

pub use self::forest::Forest;
pub use self::scopes::{Scope, innermost_scopes};
use crate::{Kind, Name, Plicity, Term, Use};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

impl NodeId {
    fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub enum Node {
    /// The variable that one [`Edge::binds`].
    Variable,
    Template {
        term: Term,
        edges: SmallVec<[Edge; 2]>,
    },
}

#[derive(Clone, Debug)]
pub struct Edge {
    /// The loose variable of the template that stands for `target`.
    pub from: Use,
    pub target: NodeId,
    /// What the program called the target, for when it needs a `let`.
    pub name: Option<Name>,
    /// The variables of `target` that are the template's innermost binders at this point,
    /// outermost first. An edge that binds any occurs once in its template.
    pub binds: Box<[NodeId]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Binds every node whose work would otherwise be repeated.
    Keep,
    /// The same, but a small value is written out wherever it is used, and so is work that only one
    /// branch of a match can come to.
    KeepWork,
    /// Binds only what cycles need, unless the term would then have more nodes than this.
    ExpandUpTo(u64),
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    /// What to call a node if it needs a binder, ahead of the names on its edges.
    pub names: Vec<(NodeId, Name)>,
    /// Names that a node must keep, and that no other may have.
    pub fixed_names: Vec<(NodeId, Name)>,
    /// Functions that the program defined with `let` or `where`, which are shown under their names.
    pub definitions: Vec<NodeId>,
    /// Calls that lack arguments, and so are values.
    pub partial_calls: Vec<NodeId>,
}

impl Graph {
    /// The term of node `root`. Without `implicits`, implicit arguments are elided, so that
    /// nothing is bound for their sake.
    pub fn to_term(&self, root: NodeId, sharing: Sharing, implicits: bool) -> Term {
        emit::emit(self, &plan::plan(self, root, sharing, implicits), root, implicits)
    }

    /// Also gives the nodes that got a binder, with their names.
    pub fn to_named_term(
        &self,
        root: NodeId,
        sharing: Sharing,
        implicits: bool,
    ) -> (Term, Vec<(NodeId, Name)>) {
        let plan = plan::plan(self, root, sharing, implicits);
        let term = emit::emit(self, &plan, root, implicits);
        let mut bound: Vec<_> =
            plan.into_values().flatten().flat_map(|group| group.members).collect();
        bound.sort_by_key(|it| self.seniority(it.0));
        (term, bound)
    }

    /// Nodes with fixed names come first in a `letrec`, in the order of those.
    fn seniority(&self, node: NodeId) -> usize {
        self.fixed_names.iter().position(|it| it.0 == node).unwrap_or(usize::MAX)
    }

    fn edges(&self, node: NodeId) -> &[Edge] {
        match &self.nodes[node.index()] {
            Node::Variable => &[],
            Node::Template { edges, .. } => edges,
        }
    }

    fn edge(&self, node: NodeId, from: Use) -> &Edge {
        let found = self.edges(node).iter().find(|edge| edge.from == from);
        found.expect("each loose variable of a template has an edge")
    }
}

fn is_hidden(parent: &Term, part: &Term, implicits: bool) -> bool {
    !implicits
        && matches!(parent.kind(), Kind::App(_, it, Plicity::Implicit) if std::ptr::eq(it, part))
}
