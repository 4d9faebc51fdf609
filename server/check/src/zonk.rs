//! Replacing metas by their solutions, when a declaration is done.

use lazuli_term::{
    Binder, Index, Kind, Mark, Match, MetaId, Plicity, Term, Use, builtin, with_stack,
};
use smallvec::SmallVec;

use crate::checker::Checker;
use crate::metas::{Meta, lambdas};
use crate::problem::ProblemKind;

/// A solution up to this size is copied to where it is used. A larger one stays shared, since
/// copying them all can take exponential space.
const INLINED_SIZE: u32 = 64;

/// The name of the `let` that holds a scrutinee, which goes if only the match needs it.
pub(crate) const SCRUTINEE: &str = "";

#[derive(Clone)]
pub(crate) struct Solution {
    parameters: u32,
    body: Term,
    /// For a large solution: a shared function of the parameters that it uses, and their indices.
    shared: Option<(Term, Vec<usize>)>,
}

impl Checker<'_> {
    /// The term without metas.
    pub(crate) fn zonk(&mut self, term: &Term) -> Term {
        let finished = self.zonk_parts(term);
        self.with_note(term, finished)
    }

    fn zonk_parts(&mut self, term: &Term) -> Term {
        let may_have_notes = term.size() > 1 && self.instrumentation.is_some();
        if !term.has_meta() && !term.has_let() && !may_have_notes {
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
        if let Some(stand_in) = &self.metas[meta].stand_in {
            return stand_in.clone();
        }
        let Some(solution) = self.zonked(meta) else {
            // Only a header that is checked alone gets here. Checking the whole reports it.
            let Meta { node, ref unknown, .. } = self.metas[meta];
            return self.fail(node, ProblemKind::CannotInfer(unknown.clone())).0;
        };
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
        && !cases.ty.as_ref().is_some_and(|ty| ty.mentions(Index(0)))
    {
        let lowered = body.instantiate(&[Term::data(&builtin::UNIT)]);
        if let Kind::Match(cases) = lowered.kind() {
            return Term::new(Kind::Match(Match { scrutinee: value.clone(), ..cases.clone() }));
        }
    }
    Term::new(Kind::Let(Binder::plain("x"), value.clone(), body.clone()))
}
