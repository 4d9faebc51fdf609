//! Making metas, and keeping track of their solutions.
//!
//! A meta is a closed function applied to the parameters in scope where it was made.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Binder, Kind, MetaId, Plicity, Term, builtin, with_stack};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::checker::{Checker, Head, error_term};
use crate::context::ScopeWork;
use crate::problem::{ProblemKind, Unknown};
use crate::zonk::Solution;

#[derive(Clone)]
pub(crate) struct Meta {
    pub(crate) node: NodeId,
    pub(crate) unknown: Unknown,
    /// The type of an implicit argument.
    pub(crate) ty: Option<Value>,
    /// How many of its arguments are the parameters that were in scope.
    pub(crate) scope: u32,
    /// It is the type of a numeral or of arithmetic, and `Int` unless something says otherwise.
    pub(crate) is_numeric: bool,
    /// It stands for an overloaded name, and is not for unification to solve.
    pub(crate) is_frozen: bool,
    /// It is the monad of `pure` or `bind`, which is never an alias.
    pub(crate) is_monad: bool,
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
    /// Those that some solution has in it. No other needs an occurs check.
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
    pub(crate) fn newest(&mut self) -> &mut Meta {
        self.all.last_mut().expect("a meta has just been made")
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
        let (is_numeric, is_frozen, is_monad, is_ground, ty, zonked) = Default::default();
        let meta =
            Meta { node, unknown, ty, scope, is_numeric, is_frozen, is_monad, is_ground, zonked };
        self.metas.all.push(meta);
        self.machine.new_meta()
    }

    /// An unknown that may depend on the parameters in scope.
    pub(crate) fn fresh(&mut self, node: NodeId, unknown: Unknown) -> (Term, Value) {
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
        (term, self.machine.apply(head, &arguments))
    }

    /// An unknown type, or in an untyped file the type that agrees with all.
    pub(crate) fn fresh_type(&mut self, node: NodeId, unknown: Unknown) -> (Term, Value) {
        if self.is_typed() { self.fresh(node, unknown) } else { (error_term(), self.unknown) }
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
        if self.machine.solution(meta).is_none() && !self.metas[meta].is_frozen {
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

    /// Blames the first meta that nothing determined. With `allow_types`, a type that only the
    /// checker asked for may stay open, as in `#eval length []`.
    pub(crate) fn report_unsolved(&mut self, allow_types: bool) {
        let mut unsolved: Vec<Meta> = (0..self.metas.all.len() as u32)
            .filter(|meta| self.machine.solution(MetaId(*meta)).is_none())
            .map(|meta| self.metas[MetaId(meta)].clone())
            .collect();
        unsolved.sort_by_key(|meta| meta.unknown != Unknown::Underscore);
        for meta in unsolved {
            let is_type = meta
                .ty
                .is_none_or(|ty| matches!(self.head(ty), Head::Universe | Head::Flexible(_)));
            if self.is_lenient {
                return;
            }
            if !(allow_types && is_type && meta.unknown != Unknown::Underscore) {
                return self.report(meta.node, ProblemKind::CannotInfer(meta.unknown));
            }
        }
    }
}
