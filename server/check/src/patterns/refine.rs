//! Learning from a pattern: unifying indices, and substituting what that reveals.

use lazuli_engine::{Blocker, Decomposed, Env, Halt, Level, Neutral, NeutralHead, Value, View};
use lazuli_term::{Constructor, Ctor, Index, Kind, Name, Term, builtin};
use rustc_hash::FxHashMap;

use super::tree::Case;
use crate::checker::{Checker, Expected, Head};
use crate::context::{Local, LocalKind, ScopeWork};
use crate::display::Calls;
use crate::problem::ProblemKind;

/// Deeper than this, a variable inside a constructor is not looked for.
const CYCLE_DEPTH: u32 = 64;

/// An index may be infinite. Past this many equations, the rest teach nothing.
const MOST_EQUATIONS: usize = 100_000;

/// The case cannot arise.
pub(crate) struct Impossible;

/// What a pattern says of the indices of its type.
#[derive(Clone, Copy)]
pub(crate) enum Learnt {
    /// The pattern refined something, or no equation is left whose sides surely differ.
    Enough,
    /// These two would have to be made equal, but neither is a variable.
    Nothing([Value; 2]),
}

impl Checker<'_> {
    /// Checks a branch of an `if`, in which the condition is known.
    pub(crate) fn assuming(
        &mut self,
        condition: &Term,
        holds: bool,
        expected: Expected,
        branch: impl FnOnce(&mut Self, Expected) -> Term,
    ) -> Term {
        let level = match condition.kind() {
            Kind::Var(index) if self.is_typed() => Some(Level(self.context.size() - 1 - index.0)),
            _ => None,
        };
        let refined = level.filter(|level| {
            self.context.is_bound(*level)
                && self.afford_scope(self.context.locals.len(), ScopeWork::Copy)
                && self.is_depended_on(*level, expected.ty)
        });
        let Some(level) = refined else {
            return self.scoped(|this| {
                this.learn([condition.clone(), Term::data(builtin::boolean(holds))]);
                branch(this, expected)
            });
        };
        let (saved, mut goal) = (self.context.clone(), [expected.ty]);
        let value = self.machine.construct(builtin::boolean(holds), &[]);
        self.refine(level, value, &mut goal);
        let term = branch(self, expected.with(goal[0]));
        self.context = saved;
        term
    }

    /// Whether the goal or the type of a variable mentions the one at `level`. An unsolved meta
    /// that merely could is taken not to.
    pub(super) fn is_depended_on(&mut self, level: Level, goal: Value) -> bool {
        let types: Vec<Value> =
            self.context.locals.iter().map(|local| local.ty).chain([goal]).collect();
        let (outer, index) = (self.context.size(), Index(self.context.size() - 1 - level.0));
        let may_mention =
            |ty: Term| ty.mentions(index) || ty.any(|it| matches!(it, Kind::Ctor(Ctor::Elided)));
        types
            .into_iter()
            .any(|ty| self.shown(ty, outer, 10_000, Calls::AsWritten).is_none_or(may_mention))
    }

    /// Makes the parameter at `level` stand for `value` in the context and in `others`.
    pub(super) fn refine(&mut self, level: Level, value: Value, others: &mut [Value]) {
        let size = self.context.size();
        let index = Index(size - 1 - level.0);
        // A quoted value mentions only parameters, so one environment substitutes in all of them.
        let substitution = (0..size).fold(Env::EMPTY, |env, it| {
            self.machine.extend(env, if it == level.0 { value } else { Value::variable(Level(it)) })
        });
        let substitute = |this: &mut Self, old: Value| {
            let term = this.quote(old);
            if term.mentions(index) { this.machine.suspend(&term, substitution) } else { old }
        };
        others.iter_mut().for_each(|other| *other = substitute(self, *other));
        // The fields of a matched variable come after it. From the last back, each is done once.
        let mut done = FxHashMap::from_iter([(Value::variable(level), value)]);
        for place in (0..size as usize).rev() {
            let Local { kind: LocalKind::Refined, value: old, .. } = self.context.locals[place]
            else {
                continue;
            };
            let evaluated = self.machine.evaluate(old);
            let new = match evaluated.map(|it| self.machine.view(it)) {
                Ok(View::Data { constructor, fields }) => {
                    let field = |it: &Value| match (done.get(it), it.as_variable()) {
                        (Some(new), _) => *new,
                        (None, Some(_)) => *it,
                        (None, None) => substitute(self, *it),
                    };
                    let new = Vec::from_iter(fields.iter().map(field));
                    if new == *fields { old } else { self.machine.construct(&constructor, &new) }
                }
                _ => substitute(self, old),
            };
            done.insert(old, new);
        }
        let (mut env, mut types) = (Env::EMPTY, Env::EMPTY);
        for place in 0..size as usize {
            let mut local = self.context.locals[place].clone();
            local.ty = substitute(self, local.ty);
            match &local.kind {
                _ if place == level.0 as usize => {
                    (local.value, local.kind) = (value, LocalKind::Refined)
                }
                LocalKind::Bound => {}
                LocalKind::Defined(term) => local.value = self.machine.suspend(term, env),
                LocalKind::Refined => local.value = done[&local.value],
            }
            env = self.machine.extend(env, local.value);
            types = self.machine.extend(types, local.ty);
            self.context.locals[place] = Local { env, types, ..local };
        }
        self.refresh_facts();
    }

    /// Learns what the variable at `level` is. Any fields are bound, under the names in `hints`.
    pub(super) fn assume_case(
        &mut self,
        level: Level,
        case: &Case,
        hints: &[Name],
        goal: &mut Value,
    ) -> Result<Learnt, Impossible> {
        let term = match case {
            Case::Data(constructor) => {
                return self.assume_constructor(level, constructor, hints, goal);
            }
            Case::Literal(literal) => Term::ctor(Ctor::Literal(literal.clone())),
            Case::Numeral(numeral) => builtin::natural(numeral),
            Case::Other => return Ok(Learnt::Enough),
        };
        let value = self.value(&term);
        self.assume(level, (term, value), Vec::new(), goal)
    }

    pub(crate) fn assume_constructor(
        &mut self,
        level: Level,
        constructor: &Constructor,
        hints: &[Name],
        goal: &mut Value,
    ) -> Result<Learnt, Impossible> {
        let (arguments, mut ty) = match self.head(self.context.local(level).ty) {
            Head::Unknown(excuse) => (Vec::new(), excuse.ty()),
            Head::Family(_, arguments)
                if let Some((_, ty)) =
                    self.member_type_at(&constructor.family, &arguments, constructor.tag) =>
            {
                (arguments, ty)
            }
            _ => {
                let name = constructor.family.name.clone();
                (Vec::new(), self.report(self.node, ProblemKind::FamilyNotReady { name }).ty())
            }
        };
        let mut fields = Vec::new();
        for hint in hints {
            let field;
            (field, ty) = match self.next_field(ty) {
                Ok(pi) => self.enter(hint, &pi),
                Err(excuse) => (self.bind(hint, excuse.ty()), excuse.ty()),
            };
            fields.push(field);
        }
        let mut equations = Vec::new();
        if let Head::Family(_, built) = self.head(ty) {
            equations
                .extend(arguments.into_iter().zip(built).flat_map(|(known, built)| [known, built]));
        }
        let term =
            Term::data(constructor).apply(fields.iter().map(|it| self.context.variable(*it)));
        let fields: Vec<Value> = fields.into_iter().map(Value::variable).collect();
        let built = self.machine.construct(constructor, &fields);
        self.assume(level, (term, built), equations, goal)
    }

    /// Learns that the variable at `level` is this term and value, and that the pairs in
    /// `equations` are equal.
    fn assume(
        &mut self,
        level: Level,
        (term, value): (Term, Value),
        mut equations: Vec<Value>,
        goal: &mut Value,
    ) -> Result<Learnt, Impossible> {
        if !self.is_typed() {
            return Ok(Learnt::Enough);
        }
        if equations.chunks(2).any(|pair| pair[0] != pair[1]) {
            // An index may hold a numeral that waits for its type.
            self.advance();
        }
        match self.context.local(level) {
            // The value of a `let` is the program's to compute, until a type needs it.
            Local { kind: LocalKind::Defined(_), .. } => {
                self.learn([self.context.variable(level), term])
            }
            local => equations.extend([local.value, value]),
        }
        // The goal, the equations that are stuck so far, and from `next` on those still to do.
        let mut values = [vec![*goal], equations].concat();
        let (mut next, mut has_learnt) = (1, false);
        for _ in 0..MOST_EQUATIONS {
            let Some(&[left, right]) = values.get(next..next + 2) else { break };
            match self.equate(left, right)? {
                Equated::Stuck => next += 2,
                Equated::Parts(parts) => _ = values.splice(next..next + 2, parts),
                Equated::Solved(solved, value) => {
                    values.drain(next..next + 2);
                    self.refine(solved, value, &mut values);
                    (next, has_learnt) = (1, has_learnt || solved != level);
                }
            }
        }
        *goal = values[0];
        let mut stuck = values[1..next].chunks(2).map(|pair| [pair[0], pair[1]]);
        let unlearnt =
            if has_learnt { None } else { stuck.find(|sides| self.surely_differ(*sides)) };
        Ok(unlearnt.map_or(Learnt::Enough, Learnt::Nothing))
    }

    /// Whether they are not convertible, and no hole or meta could make them so.
    fn surely_differ(&mut self, [left, right]: [Value; 2]) -> bool {
        let assumptions = self.assumptions();
        self.briefly(|this| {
            let mut kernel = this.kernel(&assumptions, assumptions.size);
            kernel.are_equal(left, right, &assumptions.facts) == Ok(false) && !kernel.has_met_hole()
        })
    }

    fn equate(&mut self, left: Value, right: Value) -> Result<Equated, Impossible> {
        if left == right {
            return Ok(Equated::Parts(Vec::new()));
        }
        let resolved = [left, right].map(|it| {
            let resolved = self.machine.resolve(it);
            self.or_reported(resolved)
        });
        if let Some(solved) = self.solve_variable(resolved)? {
            return Ok(solved);
        }
        let forced = resolved.map(|it| {
            let forced = self.whnf_knowing(it);
            self.or_reported(forced)
        });
        if let Some(solved) = self.solve_variable(forced)? {
            return Ok(solved);
        }
        match self.machine.decompose(forced[0], forced[1]) {
            Some(Decomposed::Parts(parts)) => return Ok(Equated::Parts(parts.concat())),
            Some(Decomposed::Clash) => return Err(Impossible),
            None => {}
        }
        // Knowing less is safe: the case is kept, and only its refinement is lost.
        if forced.iter().any(|it| !matches!(self.machine.blocker(*it), None | Some(Blocker::Rigid)))
        {
            return Ok(Equated::Stuck);
        }
        match forced.map(|it| self.head(it)) {
            [Head::Family(a, of_a), Head::Family(b, of_b)] if a == b => Ok(Equated::Parts(
                of_a.into_iter().zip(of_b).flat_map(<[Value; 2]>::from).collect(),
            )),
            [Head::Pi(a), Head::Pi(b)] if !a.is_dependent && !b.is_dependent => {
                let [to_a, to_b] =
                    [&a, &b].map(|pi| self.apply(pi.value, self.irrelevant, pi.plicity));
                Ok(Equated::Parts(vec![a.domain, b.domain, to_a, to_b]))
            }
            [Head::Pi(_), Head::Pi(_)] | [Head::Universe, Head::Universe] => Ok(Equated::Stuck),
            [
                Head::Family(..) | Head::Pi(_) | Head::Universe,
                Head::Family(..) | Head::Pi(_) | Head::Universe,
            ] => Err(Impossible),
            _ => Ok(Equated::Stuck),
        }
    }

    /// Weak head normal form, using the facts on the value itself: unlike a type, it may be the
    /// scrutinee of an enclosing match.
    fn whnf_knowing(&mut self, value: Value) -> Result<Value, Halt> {
        let assumptions = self.assumptions();
        self.kernel(&assumptions, assumptions.size).whnf(value, &assumptions.facts)
    }

    /// Of two variables the later one is replaced, so the programmer's older name survives.
    fn solve_variable(&mut self, sides: [Value; 2]) -> Result<Option<Equated>, Impossible> {
        if sides[0] == sides[1] {
            return Ok(Some(Equated::Parts(Vec::new())));
        }
        let candidates = [(sides[0], sides[1]), (sides[1], sides[0])].into_iter();
        let candidates = candidates.filter_map(|(side, other)| Some((side.as_variable()?, other)));
        let Some((level, other)) =
            candidates.filter(|it| self.context.is_bound(it.0)).max_by_key(|it| it.0)
        else {
            return Ok(None);
        };
        if matches!(self.machine.blocker(other), Some(Blocker::Hole(_) | Blocker::Meta(_))) {
            return Ok(Some(Equated::Stuck));
        }
        if !self.quote(other).mentions(Index(self.context.size() - 1 - level.0)) {
            return Ok(Some(Equated::Solved(level, other)));
        }
        if self.is_inside(level, other, CYCLE_DEPTH) { Err(Impossible) } else { Ok(None) }
    }

    /// Whether the variable is `value`, or a field of it at any depth.
    fn is_inside(&mut self, level: Level, value: Value, depth: u32) -> bool {
        match self.machine.resolve(value).map(|it| self.machine.view(it)) {
            Ok(View::Neutral(Neutral {
                head: NeutralHead::Variable(found), arguments, ..
            })) => found == level && arguments.is_empty(),
            Ok(View::Data { fields, .. }) if depth > 0 => {
                fields.into_iter().any(|it| self.is_inside(level, it, depth - 1))
            }
            _ => false,
        }
    }
}

enum Equated {
    Stuck,
    /// It holds if these pairs do.
    Parts(Vec<Value>),
    Solved(Level, Value),
}
