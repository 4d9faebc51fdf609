//! Making metas, and replacing them by their solutions when a declaration is done.
//!
//! A meta is a closed function applied to the parameters in scope where it was made.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{
    Binder, Index, Kind, Mark, Match, MetaId, Plicity, Term, Use, builtin, with_stack,
};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::checker::{Checker, Head, error_term};
use crate::problem::{ProblemKind, Unknown};

/// A solution up to this size is copied to where it is used. A larger one stays shared, since
/// copying them all can take exponential space.
const INLINED_SIZE: u32 = 64;

/// The name of the `let` that holds a scrutinee, which goes if only the match needs it.
pub(crate) const SCRUTINEE: &str = "";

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
    zonked: Option<Solution>,
}

#[derive(Clone)]
struct Solution {
    parameters: u32,
    body: Term,
    /// For a large one: a shared function of the parameters that it uses, and their places.
    shared: Option<(Term, Vec<usize>)>,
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
        let levels: SmallVec<[Level; 16]> =
            parameters.filter(|it| self.context.is_bound(*it)).collect();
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

    /// The term without metas. An unsolved one becomes an error term.
    pub(crate) fn zonk(&mut self, term: &Term) -> Term {
        let finished = self.zonk_parts(term);
        self.with_note(term, finished)
    }

    fn zonk_parts(&mut self, term: &Term) -> Term {
        if term.size() == 1 && !term.has_meta() {
            return term.clone();
        }
        let mut head = term;
        while let Kind::App(function, ..) = head.kind() {
            head = function;
        }
        with_stack(|| match (head.kind(), term.kind()) {
            (Kind::Meta(meta), _) => self.zonk_meta(*meta, &term.spine().1),
            (_, Kind::App(..)) => (term.spine().1.into_iter())
                .fold(self.zonk_parts(head), |call, (argument, plicity)| {
                    call.app(self.zonk(argument), plicity)
                }),
            _ => inline_scrutinee(term.map_parts(|part, _| self.zonk(part))),
        })
    }

    fn zonk_meta(&mut self, meta: MetaId, arguments: &[(&Term, Plicity)]) -> Term {
        let Some(solution) = self.zonked(meta) else { return error_term() };
        let count = solution.parameters as usize;
        let (taken, rest) = arguments.split_at(count.min(arguments.len()));
        let head = match solution.shared {
            Some((function, places)) if taken.len() == count => {
                function.apply(places.iter().map(|place| self.zonk(taken[*place].0)))
            }
            _ => {
                let body = lambdas((count - taken.len()) as u32, solution.body);
                let mut zonked: SmallVec<[Option<Term>; 16]> = taken.iter().map(|_| None).collect();
                body.replace_loose(&mut |used, depth| {
                    let place = taken.len() - 1 - used.index().0 as usize;
                    zonked[place].get_or_insert_with(|| self.zonk(taken[place].0)).shift(depth)
                })
            }
        };
        rest.iter().fold(head, |call, (argument, plicity)| {
            let argument = self.zonk(argument);
            match call.kind() {
                Kind::Bind(Mark::Lambda, _, body) if argument.size() == 1 || body.loose() == 0 => {
                    body.instantiate(&[argument])
                }
                _ => call.app(argument, *plicity),
            }
        })
    }

    fn zonked(&mut self, meta: MetaId) -> Option<Solution> {
        if self.metas[meta].zonked.is_none() {
            let mut body = self.machine.solution(meta)?.clone();
            let mut parameters = 0;
            while let Kind::Bind(Mark::Lambda, _, inner) = body.kind()
                && parameters < self.metas[meta].scope
            {
                (body, parameters) = (inner.clone(), parameters + 1);
            }
            let body = self.zonk(&body);
            let shared = (body.size() > INLINED_SIZE).then(|| share(&body, parameters));
            self.metas[meta].zonked = Some(Solution { parameters, body, shared });
        }
        self.metas[meta].zonked.clone()
    }
}

/// Leaves out unused parameters, which a thunk for the application would otherwise keep alive.
fn share(body: &Term, parameters: u32) -> (Term, Vec<usize>) {
    let used: Vec<u32> = (0..parameters).filter(|index| body.mentions(Index(*index))).collect();
    let body = body.replace_loose(&mut |old, depth| {
        Use::value(Index(used.partition_point(|it| *it < old.index().0) as u32))
            .inside(depth)
            .term()
    });
    let places = used.iter().rev().map(|index| (parameters - 1 - index) as usize).collect();
    (Term::new(Kind::Shared(lambdas(used.len() as u32, body))), places)
}

/// `let s = e in match s with …` becomes `match e with …` if no arm needs `s`.
fn inline_scrutinee(term: Term) -> Term {
    let Kind::Let(binder, value, body) = term.kind() else { return term };
    if binder.name != SCRUTINEE {
        return term;
    }
    if let Kind::Match(cases) = body.kind()
        && matches!(cases.scrutinee.kind(), Kind::Var(Index(0)))
        && !cases.arms.iter().any(|arm| arm.body.mentions(Index(arm.names.len() as u32)))
    {
        let lowered = body.instantiate(&[error_term()]);
        if let Kind::Match(cases) = lowered.kind() {
            return Term::new(Kind::Match(Match { scrutinee: value.clone(), ..cases.clone() }));
        }
    }
    Term::new(Kind::Let(Binder::plain("x"), value.clone(), body.clone()))
}
