//! Which clauses are checked case by case.
//!
//! A clause is first checked once, at the types that its own patterns give. Some check only with what
//! the clauses above them rule out. A solved meta cannot be taken back, so if there is an error in
//! such a clause the whole declaration is checked again, with that clause taken case by case.

use lazuli_engine::Halt;
use lazuli_syntax::surface::{Clause, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::Checker;
use crate::elaborate::Checked;
use crate::environment::{Environment, Subject};
use crate::goals::HoleInfo;
use crate::problem::{Problem, ProblemKind};

/// After this many rounds that each add the clauses with errors, a last round checks every clause
/// case by case.
const MOST_CHOOSY_ROUNDS: usize = 3;

/// A clause as a range of node ids: its body's nodes come after `left`, up to and including `body`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub(crate) left: NodeId,
    pub(crate) body: NodeId,
}

impl Span {
    pub(crate) fn of(clause: &Clause) -> Self {
        Self { left: clause.node, body: clause.body }
    }

    fn contains(self, node: NodeId) -> bool {
        self.left < node && node <= self.body
    }
}

#[derive(Clone, Default)]
pub(crate) struct Clauses {
    by_cases: FxHashSet<Span>,
    are_all_by_cases: bool,
    /// The clauses that were checked once, though their leaves know more than their patterns say.
    checked_once: FxHashSet<Span>,
    /// For each clause, by its left side: whether any case of the enclosing clauses reached it.
    pub(crate) were_reached: FxHashMap<NodeId, bool>,
}

impl Clauses {
    pub(crate) fn is_by_cases(&self, clause: Span) -> bool {
        self.are_all_by_cases || self.by_cases.contains(&clause)
    }

    pub(crate) fn has_finer_cases(&mut self, clause: Span) {
        // Retrying a clause that is already checked case by case would never end.
        if !self.is_by_cases(clause) {
            self.checked_once.insert(clause);
        }
    }

    fn around(&self, node: NodeId) -> impl Iterator<Item = Span> {
        self.checked_once.iter().copied().filter(move |it| it.contains(node))
    }

    fn and_by_cases(&self, more: impl IntoIterator<Item = Span>) -> Self {
        let by_cases = self.by_cases.iter().copied().chain(more).collect();
        Self { by_cases, ..Self::default() }
    }

    /// What to try after `problems`, if knowing the case could mend any.
    fn after(&self, problems: &[Problem], round: usize) -> Option<Self> {
        use ProblemKind::{Ambiguous, Halted, TooLarge, UnknownName};
        let errors = problems.iter().filter(|it| it.kind.is_error());
        let is_spent = errors
            .clone()
            .any(|it| matches!(&it.kind, TooLarge | Halted(Halt::OutOfSteps | Halt::OutOfMemory)));
        let mendable: Vec<NodeId> = errors
            .filter(|it| !matches!(it.kind, UnknownName { .. } | Ambiguous { .. }))
            .map(|it| it.node)
            .collect();
        if is_spent || mendable.is_empty() || self.checked_once.is_empty() {
            return None;
        }
        let blamed: Vec<Span> =
            mendable.iter().filter_map(|it| self.around(*it).min_by_key(|it| it.body)).collect();
        Some(if blamed.is_empty() || round == MOST_CHOOSY_ROUNDS {
            Self { are_all_by_cases: true, ..Self::default() }
        } else {
            self.and_by_cases(blamed)
        })
    }
}

/// The best attempt at checking a declaration.
pub(crate) struct Rounds<'a> {
    pub(crate) checker: Checker<'a>,
    pub(crate) checked: Checked,
    /// The checker of the first attempt, if a later attempt was better.
    first: Option<Box<Checker<'a>>>,
}

type Prepare<'p, 'a> = &'p dyn Fn(&mut Checker<'a>);

impl<'a> Rounds<'a> {
    pub(crate) fn run(
        environment: &'a dyn Environment,
        subject: Subject<'a>,
        prepare: Prepare<'_, 'a>,
    ) -> Self {
        let mut best = Self::once(environment, subject, Clauses::default(), prepare);
        let mut next = best.checker.clauses.after(&best.checker.problems, 0);
        for round in 1.. {
            if subject.declaration.has_syntax_errors {
                break;
            }
            let Some(clauses) = next else {
                break;
            };
            let mut later = Self::once(environment, subject, clauses, prepare);
            next = later.checker.clauses.after(&later.checker.problems, round);
            // On a tie, prefer the later attempt, whose errors say which case they arise in.
            let (errors, fewest) = (later.errors(), best.errors());
            if errors.len() <= fewest.len() && errors != fewest {
                later.first = best.first.or(Some(Box::new(best.checker)));
                best = later;
            }
        }
        best
    }

    fn once(
        environment: &'a dyn Environment,
        subject: Subject<'a>,
        clauses: Clauses,
        prepare: Prepare<'_, 'a>,
    ) -> Self {
        let mut checker = Checker::new(environment, subject);
        checker.clauses = clauses;
        prepare(&mut checker);
        let checked = checker.declaration();
        Self { checker, checked, first: None }
    }

    fn errors(&self) -> Vec<&Problem> {
        self.checker.problems.iter().filter(|it| it.kind.is_error()).collect()
    }

    /// The same declaration, with the clauses around `nodes` taken case by case. `None` if their
    /// cases know no more than their patterns do.
    pub(crate) fn by_cases(
        &self,
        nodes: impl Iterator<Item = NodeId>,
        prepare: Prepare<'_, 'a>,
    ) -> Option<Checker<'a>> {
        let Checker { environment, subject, ref clauses, .. } = self.checker;
        let finer: Vec<Span> = nodes.flat_map(|node| clauses.around(node)).collect();
        (!finer.is_empty() && self.checker.is_within_budget())
            .then(|| Self::once(environment, subject, clauses.and_by_cases(finer), prepare).checker)
    }

    /// Each with the goal that holds in all its cases, and those of the cases if they differ.
    pub(crate) fn holes(&mut self) -> Vec<HoleInfo> {
        let mut holes = self.checker.holes();
        if let Some(mut by_cases) = self.by_cases(holes.iter().map(|it| it.node), &|_| {}) {
            let mut finer = by_cases.cases_of_holes();
            holes
                .iter_mut()
                .for_each(|hole| hole.take_cases(finer.remove(&hole.node).unwrap_or_default()));
        }
        if let Some(first) = self.first.as_mut()
            && holes.iter().any(|it| it.ty.is_none())
        {
            let general = first.holes();
            for hole in holes.iter_mut().filter(|hole| hole.ty.is_none()) {
                hole.generalise(general.iter().find(|it| it.node == hole.node));
            }
        }
        holes
    }
}
