//! Names that last from one step to the next.

use lazuli_term::graph::{Node, NodeId};
use lazuli_term::{Global, Kind, ModuleId, Term, with_stack};
use rustc_hash::FxHashMap;

use super::{Reader, edge};
use crate::machine::Machine;
use crate::value::{Tag, Value};
use crate::watch::Named;

pub(super) type Worked = Vec<(Global, Value)>;

impl Machine<'_> {
    /// The user's constants that a stepper has unfolded. Each is from then on its value in the heap.
    pub(super) fn worked_globals(&self) -> Worked {
        if !self.is_stepping() {
            return Worked::new();
        }
        let is_as_defined = |value: Value| {
            let is_closure = matches!(self.heap.tag(value), Some(Tag::THUNK | Tag::FUNCTION));
            value.is_atom() || (is_closure && self.unit_of(value).label.is_some())
        };
        let worked =
            self.globals().filter(|it| it.0.module != ModuleId::PRELUDE && !is_as_defined(it.1));
        let mut worked: Worked = worked.map(|it| (it.0.clone(), it.1)).collect();
        worked.sort_by(|a, b| a.0.cmp(&b.0));
        worked
    }
}

impl Reader<'_, '_> {
    /// Gives these nodes an edge in place of each `worked` global that they name.
    pub(super) fn refer_to_heap(&mut self, nodes: impl Iterator<Item = usize>, worked: &Worked) {
        if worked.is_empty() {
            return;
        }
        for node in nodes {
            for (global, value) in worked {
                let Node::Template { term, edges } = &self.graph.nodes[node] else { break };
                if !term.any(|kind| matches!(kind, Kind::Global(it) if it == global)) {
                    continue;
                }
                let index = edges.iter().map(|it| it.from.index().0 + 1).max().unwrap_or(0);
                let (term, mut edges) = (abstracted(term, global, index), edges.clone());
                edges.push(edge(index, self.value(*value)));
                self.graph.nodes[node] = Node::Template { term, edges };
            }
        }
    }

    pub(super) fn with_lasting_names(mut self, root: NodeId, worked: &Worked) -> (Term, Named) {
        let (heap, earlier) = (&self.machine.heap, &self.machine.watch.stepping.named);
        let globals = worked.iter().map(|(global, value)| (&global.name, value));
        for (name, value) in globals.chain(earlier.names.iter().zip(&earlier.values)) {
            // A vanished value keeps its name reserved for one step, so no other takes it at once.
            let node = self.nodes.get(&heap.follow(*value)).copied();
            let node = node.unwrap_or_else(|| self.add(Node::Variable));
            if self.graph.fixed_names.iter().all(|it| it.0 != node && it.1 != *name) {
                self.graph.fixed_names.push((node, name.clone()));
            }
        }
        let (term, bound) =
            self.graph.to_named_term(root, self.reading.sharing, self.reading.implicits);
        let values: FxHashMap<NodeId, Value> =
            self.nodes.iter().map(|(value, node)| (*node, *value)).collect();
        let bound = bound.into_iter().filter_map(|(node, name)| Some((*values.get(&node)?, name)));
        let (values, names) = bound.unzip();
        (term, Named { values, names })
    }
}

fn abstracted(term: &Term, global: &Global, index: u32) -> Term {
    match term.kind() {
        Kind::Global(it) if it == global => Term::var(index),
        _ => with_stack(|| term.map_parts(|part, bound| abstracted(part, global, index + bound))),
    }
}
