//! Learning from a pattern: unifying indices, and substituting what that reveals.

use lazuli_engine::{Blocker, Env, Level, Neutral, NeutralHead, Value, View};
use lazuli_term::{Constructor, Ctor, Index, Kind, Name, Term, builtin};
use rustc_hash::FxHashMap;

use super::Fact;
use crate::checker::{Checker, Expected, Head};
use crate::context::{Local, LocalKind, ScopeWork};

/// Deeper than this, a variable inside a constructor is not looked for.
const CYCLE_DEPTH: u32 = 64;

/// The case cannot arise.
pub(crate) struct Impossible;

impl Checker<'_> {
    /// Checks a branch of an `if`. A condition that is a variable is known there, if a type cares.
    pub(crate) fn assuming(
        &mut self,
        condition: &Term,
        holds: bool,
        expected: Expected,
        branch: impl FnOnce(&mut Self, Expected) -> Term,
    ) -> Term {
        let level = match condition.kind() {
            Kind::Var(index) if self.is_typed() => Level(self.context.size() - 1 - index.0),
            _ => {
                let (known, scope) = (Term::data(builtin::boolean(holds)), self.context.size());
                let fact = Fact { scrutinee: condition.clone(), known, scope };
                return self.knowing([fact], |this| branch(this, expected));
            }
        };
        if !self.context.is_bound(level)
            || !self.afford_scope(self.context.locals.len(), ScopeWork::Copy)
            || !self.is_depended_on(level, expected.ty)
        {
            return branch(self, expected);
        }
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
        types.into_iter().any(|ty| self.shown(ty, outer, 10_000, false).is_none_or(may_mention))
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
        let mut env = Env::EMPTY;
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
            self.context.locals[place] = Local { env, ..local };
        }
    }

    /// Binds the fields of `constructor`, and learns that the variable at `level` is built by it.
    pub(crate) fn assume_constructor(
        &mut self,
        level: Level,
        constructor: &Constructor,
        hints: &[Name],
        goal: &mut Value,
    ) -> Result<(), Impossible> {
        let arguments = match self.head(self.context.local(level).ty) {
            Head::Family(_, arguments) => Some(arguments),
            _ => None,
        };
        let member = arguments
            .as_ref()
            .and_then(|it| self.member_type_at(&constructor.family, it, constructor.tag));
        let mut ty = member.map_or(self.unknown, |it| it.1);
        let mut fields = Vec::new();
        for hint in hints {
            let field;
            (field, ty) = match self.head(ty) {
                Head::Pi(pi) => self.enter(hint, &pi),
                _ => (self.bind(hint, self.unknown), self.unknown),
            };
            fields.push(Value::variable(field));
        }
        let mut equations = Vec::new();
        if let (Some(known), Head::Family(_, built)) = (arguments, self.head(ty)) {
            equations
                .extend(known.into_iter().zip(built).flat_map(|(known, built)| [known, built]));
        }
        let built = self.machine.construct(constructor, &fields);
        self.assume(level, built, equations, goal)
    }

    /// Learns that the variable at `level` is `value`, after the pairs in `equations` are equal.
    pub(super) fn assume(
        &mut self,
        level: Level,
        value: Value,
        mut equations: Vec<Value>,
        goal: &mut Value,
    ) -> Result<(), Impossible> {
        if !self.is_typed() {
            return Ok(());
        }
        let local = self.context.local(level);
        // The value of a `let` is the program's to compute, not the checker's.
        if !matches!(local.kind, LocalKind::Defined(_)) {
            equations.extend([local.value, value]);
        }
        // The goal, the equations that are stuck so far, and from `next` on those still to do.
        let mut values = [vec![*goal], equations].concat();
        let mut next = 1;
        while let Some(&[left, right]) = values.get(next..next + 2) {
            match self.equate(left, right)? {
                Equated::Stuck => next += 2,
                Equated::Parts(parts) => _ = values.splice(next..next + 2, parts),
                Equated::Solved(level, value) => {
                    values.drain(next..next + 2);
                    self.refine(level, value, &mut values);
                    next = 1;
                }
            }
        }
        *goal = values[0];
        Ok(())
    }

    fn equate(&mut self, left: Value, right: Value) -> Result<Equated, Impossible> {
        if left == right {
            return Ok(Equated::Parts(Vec::new()));
        }
        let resolved = [left, right].map(|it| {
            let resolved = self.machine.resolve(it);
            self.or_unknown(resolved)
        });
        if let Some(solved) = self.solve_variable(resolved)? {
            return Ok(solved);
        }
        let forced = resolved.map(|it| {
            let forced = self.machine.force(it);
            self.or_unknown(forced)
        });
        if let Some(solved) = self.solve_variable(forced)? {
            return Ok(solved);
        }
        let interleave =
            |a: &[Value], b: &[Value]| a.iter().zip(b).flat_map(|(a, b)| [*a, *b]).collect();
        match (self.machine.view(forced[0]), self.machine.view(forced[1])) {
            (
                View::Data { constructor, fields },
                View::Data { constructor: other, fields: others },
            ) => {
                if constructor.same(&other) {
                    Ok(Equated::Parts(interleave(&fields, &others)))
                } else {
                    Err(Impossible)
                }
            }
            (View::Literal(left), View::Literal(right)) => {
                if left == right {
                    Ok(Equated::Parts(Vec::new()))
                } else {
                    Err(Impossible)
                }
            }
            _ => match forced.map(|it| self.head(it)) {
                [Head::Family(a, of_a), Head::Family(b, of_b)] if a == b => {
                    Ok(Equated::Parts(interleave(&of_a, &of_b)))
                }
                [Head::Pi(a), Head::Pi(b)] if !a.is_dependent && !b.is_dependent => {
                    let [to_a, to_b] =
                        [&a, &b].map(|pi| self.apply(pi.value, self.unknown, pi.plicity));
                    Ok(Equated::Parts(vec![a.domain, b.domain, to_a, to_b]))
                }
                [Head::Pi(_), Head::Pi(_)] | [Head::Universe, Head::Universe] => Ok(Equated::Stuck),
                [
                    Head::Family(..) | Head::Pi(_) | Head::Universe,
                    Head::Family(..) | Head::Pi(_) | Head::Universe,
                ] => Err(Impossible),
                // Knowing less is safe: the case is kept, and only its refinement is lost.
                _ => Ok(Equated::Stuck),
            },
        }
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
        if matches!(self.machine.blocker(other), Some(Blocker::Hole | Blocker::Meta(_))) {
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
