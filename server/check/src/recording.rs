//! What the checker records for the editor: every hole, and on request any other node.
//!
//! Types are kept as values and shown at the end, when their metas are solved.

use std::collections::BTreeMap;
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

/// The most cases recorded for a node. Beyond it, the editor omits whatever could vary by case.
const MOST_CASES: usize = 64;

/// A node as it was checked in one case.
pub(crate) struct Judgement {
    pub(crate) term: Term,
    pub(crate) ty: Value,
    pub(crate) context: Context,
}

/// A node as it was checked in each case. There is at least one.
#[derive(Default)]
pub(crate) struct Judgements {
    pub(crate) cases: Vec<Judgement>,
    /// There were more than [`MOST_CASES`].
    pub(crate) is_cut: bool,
    /// The number of the latest case. Within one case the first record stands.
    latest: Option<u32>,
    /// So far it is only in code that never runs, where types are not known.
    is_unreached: bool,
}

impl Judgements {
    /// Whether a record in this case is to be kept.
    fn admits(&mut self, case: u32, is_unreached: bool) -> bool {
        if self.cases.is_empty() || (self.is_unreached && !is_unreached) {
            *self = Self { is_unreached, ..Self::default() };
        } else if is_unreached {
            return false;
        }
        let is_new = self.latest.replace(case) != Some(case);
        self.is_cut |= is_new && self.cases.len() == MOST_CASES;
        is_new && !self.is_cut
    }
}

#[derive(Default)]
pub(crate) struct Records {
    /// How the types are to be shown.
    pub(crate) calls: crate::display::Calls,
    pub(crate) holes: BTreeMap<NodeId, (Name, Judgements)>,
    /// The number of the arm of a case tree that is being checked, and how many there have been.
    case: u32,
    case_count: u32,
    pub(crate) forced: FxHashMap<NodeId, Value>,
    /// `None` unless an [`crate::InfoTable`] is asked for.
    pub(crate) names: Option<FxHashMap<NodeId, Target>>,
    pub(crate) wanted: FxHashSet<NodeId>,
    pub(crate) judgements: FxHashMap<NodeId, Judgements>,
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

    pub(crate) fn in_new_case<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.records.case_count += 1;
        let outer = std::mem::replace(&mut self.records.case, self.records.case_count);
        let result = inside(self);
        self.records.case = outer;
        result
    }

    pub(crate) fn record(&mut self, node: NodeId, term: &Term, ty: Value) {
        if self.is_wanted(node) {
            let judgements = self.records.judgements.entry(node).or_default();
            if judgements.admits(self.records.case, self.excuses.is_unreached()) {
                judgements.cases.push(Judgement {
                    term: term.clone(),
                    ty,
                    context: self.context.clone(),
                });
            }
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
        if !self.afford_scope(self.context.locals.len(), ScopeWork::Term) {
            return;
        }
        // Its filling could decide what is open in its type, or in that of a variable.
        let types = self.context.locals.iter().map(|it| it.ty).chain([ty]);
        self.excuses.near_holes.extend(types.map(|ty| (ty, self.context.size())));
        let (_, judgements) =
            self.records.holes.entry(node).or_insert_with(|| (name.clone(), Judgements::default()));
        if judgements.admits(self.records.case, self.excuses.is_unreached()) {
            judgements.cases.push(Judgement {
                term: term.clone(),
                ty,
                context: self.context.clone(),
            });
        }
    }

    pub(crate) fn record_forced(&mut self, hole: &Hole, value: Value) {
        let origin = hole.origin.as_ref().filter(|origin| origin.item == *self.subject.global);
        let is_known =
            !matches!(self.machine.blocker(value), Some(lazuli_engine::Blocker::Hole(_)));
        if let (Some(origin), true) = (origin, is_known) {
            self.records.forced.entry(NodeId(origin.node)).or_insert(value);
        }
    }
}
