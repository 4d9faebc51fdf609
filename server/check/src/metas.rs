//! Creating metavariables ("metas"), and keeping track of their solutions.
//!
//! A meta is a closed function applied to the parameters in scope where it was made.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Binder, Kind, MetaId, Plicity, Term, builtin, with_stack};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::checker::Checker;
use crate::context::ScopeWork;
use crate::problem::Unknown;
use crate::zonk::Solution;

/// Where a meta was made. Its solution has to be well typed there.
#[derive(Clone)]
pub(crate) struct Home {
    pub(crate) context: lazuli_kernel::Context,
    /// The meta, applied to the parameters in scope.
    pub(crate) term: Term,
    pub(crate) ty: Value,
}

#[derive(Clone)]
pub(crate) struct Meta {
    pub(crate) node: NodeId,
    pub(crate) unknown: Unknown,
    /// `None` for the type of a numeral, for an overloaded name, and for a part of another meta.
    pub(crate) home: Option<Home>,
    /// The original meta, if pruning or η-expansion made this as a part of it; otherwise itself.
    pub(crate) root: MetaId,
    /// Its solution came from a heuristic that may not preserve types, so the kernel must check it.
    pub(crate) is_guessed: bool,
    /// What it becomes in the finished term, if not its solution.
    pub(crate) stand_in: Option<Term>,
    /// How many of its arguments are the parameters that were in scope.
    pub(crate) scope: u32,
    /// It is the type of a numeral or of arithmetic, and `Int` unless something says otherwise.
    pub(crate) is_numeric: bool,
    /// It stands for an overloaded name, and is not for unification to solve.
    pub(crate) is_frozen: bool,
    /// It is the monad of `pure` or `bind`, which is never an alias.
    pub(crate) is_monad: bool,
    /// It is the monad of a generic function such as `forEach`, so it must be a prelude monad.
    pub(crate) is_passed_monad: bool,
    /// Its solution leads to no unsolved meta.
    pub(crate) is_ground: bool,
    pub(crate) zonked: Option<Solution>,
}

#[derive(Default)]
pub(crate) struct Metas {
    pub(crate) all: Vec<Meta>,
    /// Solutions that a speculative unification will keep only if it succeeds.
    pub(crate) trial: Vec<(MetaId, Term)>,
    /// How many have been solved, to tell when a postponed problem is worth another try.
    pub(crate) solved: usize,
    /// Metas with a lower index may not be solved for now; see [`Checker::apart`].
    pub(crate) first_open: u32,
    /// The metas that occur in some solution. No other meta needs an occurs check.
    mentioned: FxHashSet<MetaId>,
}

impl std::ops::Index<MetaId> for Metas {
    type Output = Meta;

    fn index(&self, meta: MetaId) -> &Meta {
        &self.all[meta.0 as usize]
    }
}

impl std::ops::IndexMut<MetaId> for Metas {
    fn index_mut(&mut self, meta: MetaId) -> &mut Meta {
        &mut self.all[meta.0 as usize]
    }
}

impl Metas {
    pub(crate) fn forget_zonked(&mut self) {
        self.all.iter_mut().for_each(|it| it.zonked = None);
    }

    pub(crate) fn newest(&mut self) -> &mut Meta {
        self.all.last_mut().expect("a meta has just been made")
    }

    pub(crate) fn is_solvable(&self, meta: MetaId) -> bool {
        !self[meta].is_frozen && meta.0 >= self.first_open
    }

    pub(crate) fn open(&self) -> impl Iterator<Item = MetaId> + use<> {
        (self.first_open..self.all.len() as u32).map(MetaId)
    }

    pub(crate) fn mark_guessed(&mut self, meta: MetaId) {
        let root = self[meta].root;
        self[root].is_guessed = true;
    }
}

pub(crate) fn lambdas(count: u32, body: Term) -> Term {
    (0..count).fold(body, |body, _| Term::lambda(Binder::plain("x"), body))
}

impl Checker<'_> {
    pub(crate) fn new_meta(
        &mut self,
        node: NodeId,
        unknown: Unknown,
        scope: u32,
    ) -> (MetaId, Value) {
        let (is_numeric, is_frozen, is_monad, is_ground, is_guessed) = Default::default();
        let (meta, value) = self.machine.new_meta();
        let (home, root, stand_in, zonked) = (None, meta, None, None);
        self.metas.all.push(Meta {
            node,
            unknown,
            home,
            root,
            is_guessed,
            stand_in,
            scope,
            is_numeric,
            is_frozen,
            is_monad,
            is_passed_monad: false,
            is_ground,
            zonked,
        });
        (meta, value)
    }

    /// A new meta for a part of the solution of `whole`, which then counts as a guess.
    pub(crate) fn part_of_meta(&mut self, whole: MetaId, scope: u32) -> MetaId {
        let Meta { node, ref unknown, root, .. } = self.metas[whole];
        let (part, _) = self.new_meta(node, unknown.clone(), scope);
        self.metas[part].root = root;
        self.metas.mark_guessed(part);
        part
    }

    /// An unknown of type `ty`, which may depend on the parameters in scope.
    pub(crate) fn fresh(&mut self, node: NodeId, unknown: Unknown, ty: Value) -> (Term, Value) {
        let parameters = self.context.parameters.iter().copied();
        let mut levels: SmallVec<[Level; 16]> =
            parameters.filter(|it| self.context.is_bound(*it)).collect();
        if !self.afford_scope(levels.len(), ScopeWork::Term) {
            levels.clear();
        }
        let (meta, head) = self.new_meta(node, unknown, levels.len() as u32);
        let term =
            Term::new(Kind::Meta(meta)).apply(levels.iter().map(|it| self.context.variable(*it)));
        let arguments: SmallVec<[_; 16]> =
            levels.iter().map(|it| (Value::variable(*it), Plicity::Explicit)).collect();
        let context = self.context.for_kernel();
        self.metas[meta].home = Some(Home { context, term: term.clone(), ty });
        (term, self.machine.apply(head, &arguments))
    }

    /// An unknown type, or in an untyped file the type that agrees with all.
    pub(crate) fn fresh_type(&mut self, node: NodeId, unknown: Unknown) -> (Term, Value) {
        if self.is_typed() {
            self.fresh(node, unknown, self.universe)
        } else {
            self.excused(self.untyped())
        }
    }

    pub(crate) fn fresh_number_type(&mut self, node: NodeId) -> Value {
        let (meta, value) = self.new_meta(node, Unknown::Type, 0);
        self.metas[meta].is_numeric = true;
        value
    }

    pub(crate) fn solution(&self, meta: MetaId) -> Option<&Term> {
        let on_trial = || self.metas.trial.iter().find(|it| it.0 == meta).map(|it| &it.1);
        self.machine.solution(meta).or_else(on_trial)
    }

    pub(crate) fn assign(&mut self, meta: MetaId, solution: Term) {
        self.metas.solved += 1;
        let mut todo = SmallVec::<[&Term; 8]>::from_elem(&solution, 1);
        while let Some(term) = todo.pop() {
            if let Kind::Meta(inner) = *term.kind() {
                self.metas.mentioned.insert(inner);
            }
            term.kind().for_each_part(|part, _| todo.extend(part.has_meta().then_some(part)));
        }
        drop(todo);
        self.machine.solve(meta, solution);
    }

    /// Solves a meta that takes only the parameters in scope as the prelude's type `name`.
    pub(crate) fn default_to(&mut self, meta: MetaId, name: &'static str) {
        if self.machine.solution(meta).is_none() && self.metas.is_solvable(meta) {
            // A guess: the defaulted type may only be stuck on the meta, not equal to it.
            self.metas.mark_guessed(meta);
            self.assign(meta, lambdas(self.metas[meta].scope, builtin::named_type(name)));
        }
    }

    /// Whether the solution of `meta` leads to `target`.
    pub(crate) fn reaches(&mut self, meta: MetaId, target: MetaId) -> bool {
        let is_possible = meta == target
            || self.metas.mentioned.contains(&target)
            || !self.metas.trial.is_empty();
        is_possible && self.explore(meta, target, &mut FxHashSet::default())
    }

    fn explore(&mut self, meta: MetaId, target: MetaId, seen: &mut FxHashSet<MetaId>) -> bool {
        if meta == target {
            return true;
        }
        if self.metas[meta].is_ground || !seen.insert(meta) {
            return false;
        }
        let Some(solution) = self.solution(meta).cloned() else { return false };
        let mut is_ground = self.machine.solution(meta).is_some();
        let mut todo = SmallVec::<[&Term; 8]>::from_elem(&solution, 1);
        while let Some(term) = todo.pop() {
            if let Kind::Meta(inner) = *term.kind() {
                if with_stack(|| self.explore(inner, target, seen)) {
                    return true;
                }
                is_ground &= self.metas[inner].is_ground;
            }
            term.kind().for_each_part(|part, _| todo.extend(part.has_meta().then_some(part)));
        }
        self.metas[meta].is_ground = is_ground;
        false
    }

    /// The unsolved metas that a value under `depth` variables leads to.
    pub(crate) fn metas_in(&mut self, value: Value, depth: u32) -> Vec<MetaId> {
        let mut todo = Vec::from_iter(self.briefly(|this| this.try_quote(value, depth)));
        let (mut seen, mut unsolved) = (FxHashSet::default(), Vec::new());
        while let Some(term) = todo.pop() {
            if let Kind::Meta(meta) = *term.kind()
                && seen.insert(meta)
            {
                match self.machine.solution(meta) {
                    Some(solution) => todo.push(solution.clone()),
                    None => unsolved.push(meta),
                }
            }
            term.kind().for_each_part(|part, _| todo.extend(part.has_meta().then(|| part.clone())));
        }
        unsolved
    }
}
