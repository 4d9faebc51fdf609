//! What the checker records for the editor: every hole, and on request any other node.
//!
//! Types are kept as values and shown at the end, when their metas are solved.

use std::sync::Arc;

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Global, Hole, Name, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::Checker;
use crate::context::{Context, ScopeWork};
use crate::environment::Reference;

/// What a name stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// The variable that this node binds.
    Local(NodeId),
    Top(Reference),
    Field(Global, u32),
}

pub(crate) struct Supplied {
    pub(crate) function: NodeId,
    pub(crate) parameter: Name,
    pub(crate) value: Value,
    pub(crate) names: Arc<[Name]>,
}

pub(crate) struct Sighting {
    pub(crate) node: NodeId,
    pub(crate) term: Term,
    pub(crate) ty: Value,
    pub(crate) context: Context,
}

#[derive(Default)]
pub(crate) struct Records {
    pub(crate) holes: Vec<(Name, Sighting)>,
    hole_nodes: FxHashSet<NodeId>,
    pub(crate) forced: FxHashMap<NodeId, Value>,
    /// `None` outside a survey.
    pub(crate) names: Option<FxHashMap<NodeId, Target>>,
    pub(crate) wanted: FxHashSet<NodeId>,
    pub(crate) sightings: Vec<Sighting>,
    /// `None` unless inferences are asked for.
    pub(crate) supplied: Option<Vec<Supplied>>,
    /// The members of each `letrec`, which are mere parameters while their bodies are checked.
    pub(crate) recursive: FxHashMap<NodeId, Term>,
}

impl Checker<'_> {
    pub(crate) fn record_implicit(&mut self, function: NodeId, parameter: &Name, value: Value) {
        if !self.is_too_deep_for_hints()
            && let Some(supplied) = &mut self.records.supplied
        {
            let (parameter, names) = (parameter.clone(), self.context.names().into());
            supplied.push(Supplied { function, parameter, value, names });
        }
    }

    /// Each inference holds all of its context, which for thousands would take quadratic space.
    fn is_too_deep_for_hints(&self) -> bool {
        const MOST_VARIABLES: u32 = 500;
        self.records.supplied.is_some() && self.context.size() > MOST_VARIABLES
    }

    pub(crate) fn is_wanted(&self, node: NodeId) -> bool {
        !self.records.wanted.is_empty()
            && self.records.wanted.contains(&node)
            && !self.is_too_deep_for_hints()
    }

    /// The first record of a node stands.
    pub(crate) fn record(&mut self, node: NodeId, term: &Term, ty: Value) {
        if self.is_wanted(node) {
            self.records.wanted.remove(&node);
            let sighting = Sighting { node, term: term.clone(), ty, context: self.context.clone() };
            self.records.sightings.push(sighting);
        }
    }

    pub(crate) fn record_name(&mut self, node: NodeId, target: impl FnOnce() -> Target) {
        if let Some(names) = &mut self.records.names {
            names.entry(node).or_insert_with(target);
        }
    }

    pub(crate) fn record_binder(&mut self, node: NodeId, level: Level) {
        self.record_name(node, || Target::Local(node));
        if self.is_wanted(node) {
            self.record(node, &self.context.variable(level), self.context.local(level).ty);
        }
    }

    pub(crate) fn record_hole(&mut self, node: NodeId, name: &Name, term: &Term, ty: Value) {
        self.is_lenient = true;
        if self.records.hole_nodes.insert(node)
            && self.afford_scope(self.context.locals.len(), ScopeWork::Term)
        {
            let sighting = Sighting { node, term: term.clone(), ty, context: self.context.clone() };
            self.records.holes.push((name.clone(), sighting));
        }
    }

    pub(crate) fn record_forced(&mut self, hole: &Hole, value: Value) {
        let origin = hole.origin.as_ref().filter(|origin| origin.item == *self.subject.global);
        let is_known = self.machine.blocker(value) != Some(lazuli_engine::Blocker::Hole);
        if let (Some(origin), true) = (origin, is_known) {
            self.records.forced.entry(NodeId(origin.node)).or_insert(value);
        }
    }
}
