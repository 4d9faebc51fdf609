//! A result that is written from the outside in, by a machine that finds only weak head normal
//! forms. Each part starts as a hole, which the machine fills when it has evaluated that part.

use lazuli_term::graph::{Edge, Graph, Node, NodeId};
use lazuli_term::{Ctor, Index, Name, Plicity, Term, Use};
use rustc_hash::FxHashMap;

use crate::Goal;
use crate::code::{Cases, lambda_term};

/// A node with its template, roughly.
const NODE_BYTES: usize = 384;

#[derive(Clone)]
pub(crate) struct Output {
    graph: Graph,
    pub(crate) goal: Goal,
    /// The hole that the present evaluation is for. `None` once all are filled.
    pub(crate) hole: Option<NodeId>,
}

/// A hole under binders.
pub(crate) struct Body {
    pub(crate) variables: Box<[NodeId]>,
    pub(crate) hole: NodeId,
}

const ROOT: NodeId = NodeId(0);

impl Output {
    pub(crate) fn new(goal: Goal) -> Self {
        let graph = Graph { nodes: vec![Node::Variable], ..Graph::default() };
        Self { graph, goal, hole: Some(ROOT) }
    }

    /// A hole, or a variable if it is never filled.
    pub(crate) fn reserve(&mut self) -> NodeId {
        self.graph.nodes.push(Node::Variable);
        NodeId(self.graph.nodes.len() as u32 - 1)
    }

    /// What to call `node` if it needs a `let`.
    pub(crate) fn name(&mut self, node: NodeId, name: &Name) {
        if name != "_" {
            self.graph.names.push((node, name.clone()));
        }
    }

    /// `part` gives the node for each loose variable of `term`, and is asked once for each.
    pub(crate) fn fill(
        &mut self,
        hole: NodeId,
        term: Term,
        mut part: impl FnMut(&mut Self, usize) -> NodeId,
    ) {
        let mut targets = FxHashMap::default();
        let mut todo = vec![(&term, 0)];
        while let Some((term, depth)) = todo.pop() {
            if term.loose() > depth {
                if let Some(used) = Use::of(term.kind()) {
                    let index = used.index().0 - depth;
                    targets.entry(index).or_insert_with(|| part(self, index as usize));
                }
                term.kind().for_each_part(|part, bound| todo.push((part, depth + bound)));
            }
        }
        let edges = targets.into_iter().map(|(index, target)| edge(index, target, [].into()));
        self.graph.nodes[hole.0 as usize] = Node::Template { term, edges: edges.collect() };
    }

    /// Fills `hole` with what `build` makes of `parts`.
    pub(crate) fn compose(
        &mut self,
        hole: NodeId,
        parts: &[NodeId],
        build: impl FnOnce(Vec<Term>) -> Term,
    ) {
        let term = build((0..parts.len() as u32).map(Term::var).collect());
        self.fill(hole, term, |_, index| parts[index]);
    }

    /// Fills `hole` with what `node` is.
    pub(crate) fn alias(&mut self, hole: NodeId, node: NodeId) {
        self.fill(hole, Term::var(0), |_, _| node);
    }

    /// A hole for an argument or a field, and whether it is still to be filled.
    pub(crate) fn argument(&mut self, plicity: Plicity) -> (NodeId, bool) {
        let hole = self.reserve();
        if !self.goal.shows(plicity) {
            self.compose(hole, &[], |_| Term::ctor(Ctor::Elided));
        }
        (hole, self.goal.shows(plicity))
    }

    pub(crate) fn lambda(&mut self, hole: NodeId, name: &Name, plicity: Plicity) -> Body {
        let body = self.body(1);
        let term = lambda_term(name, plicity, Term::var(1));
        let edges = [edge(0, body.hole, body.variables.clone())].into_iter().collect();
        self.graph.nodes[hole.0 as usize] = Node::Template { term, edges };
        body
    }

    /// Fills `hole` with a match on `scrutinee`, and gives its arms.
    pub(crate) fn cases(&mut self, hole: NodeId, scrutinee: NodeId, cases: &Cases) -> Vec<Body> {
        let arms: Vec<_> = cases.arms.iter().map(|arm| self.body(arm.names.len())).collect();
        let numbered = || (1..).zip(&arms);
        let bodies = numbered().map(|(index, arm)| Term::var(index + arm.variables.len() as u32));
        let term = cases.term(Term::var(0), bodies);
        let edges = numbered().map(|(index, arm)| edge(index, arm.hole, arm.variables.clone()));
        let edges = edges.chain([edge(0, scrutinee, [].into())]).collect();
        self.graph.nodes[hole.0 as usize] = Node::Template { term, edges };
        arms
    }

    fn body(&mut self, binders: usize) -> Body {
        Body { variables: (0..binders).map(|_| self.reserve()).collect(), hole: self.reserve() }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.graph.nodes.len() * NODE_BYTES
    }

    /// Every hole must have been filled, if only with what is not evaluated.
    pub(crate) fn term(&self) -> Term {
        self.graph.to_term(ROOT, self.goal.sharing(self.hole.is_none()), self.goal.implicits)
    }
}

fn edge(index: u32, target: NodeId, binds: Box<[NodeId]>) -> Edge {
    Edge { from: Use::value(Index(index)), target, name: None, binds }
}
