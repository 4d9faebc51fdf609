//! Solving a meta: pattern unification with pruning, and the guesses made where that does not apply.
//!
//! Only the solution of a true pattern is sure to be well typed. Any other is marked, and the kernel
//! checks it when the declaration is done.

use lazuli_engine::{Blocker, Halt, Neutral, NeutralHead, Value, View};
use lazuli_term::{Binder, Ctor, Kind, MetaId, Plicity, Term};
use smallvec::SmallVec;

use super::{Conflict, Equation, Mode, Sides, Unifier};
use crate::checker::Head;
use crate::quote::{FieldOf, Obstacle, Purpose, Quotation};

/// The spine of a meta, inverted: for each variable in scope, its position among the arguments.
struct Pattern {
    parameters: SmallVec<[Option<u32>; 32]>,
    fields: Vec<FieldOf>,
    /// An argument from the meta's scope is not a distinct variable, as happens in a match arm.
    is_refined: bool,
    /// An argument that the program passed is not a distinct variable.
    is_higher_order: bool,
}

impl Unifier<'_, '_> {
    /// Deals with the equation if a side is an unsolved meta. `folded` is the same equation
    /// before solved metas were unfolded, from which a solution is smaller.
    pub(super) fn try_solving(
        &mut self,
        equation: Equation,
        folded: Equation,
    ) -> Result<bool, Conflict> {
        let waits = |it| matches!(self.checker.machine.blocker(it), Some(Blocker::Meta(_)));
        if !waits(equation.left) && !waits(equation.right) {
            return Ok(false);
        }
        let solvable = |this: &Self, value| {
            this.flexible(value).filter(|(meta, _)| this.checker.metas.is_solvable(*meta))
        };
        let mut sides = SmallVec::<[_; 2]>::new();
        sides.extend(solvable(self, equation.left).map(|it| (it, folded.right, equation.right)));
        sides.extend(solvable(self, equation.right).map(|it| (it, folded.left, equation.left)));
        match &mut sides[..] {
            [] => return Ok(false),
            [((left, of_left), ..), ((right, of_right), ..)] if left == right => {
                return self.same_meta(equation, *left, of_left, of_right).map(|()| true);
            }
            // Solve the meta with more arguments first, since it can mention the other. A numeric
            // meta goes last, so that it stays numeric.
            both @ [_, _] => both.sort_by_key(|((meta, neutral), ..)| {
                (
                    self.checker.metas[*meta].is_numeric,
                    std::cmp::Reverse((neutral.arguments.len(), *meta)),
                )
            }),
            _ => {}
        }

        let mut obstacle = Obstacle::Undecided;
        for ((meta, neutral), other, resolved) in &sides {
            if self.checker.metas[*meta].is_numeric && !self.admits_number(*meta, *resolved)? {
                if self.mode == Mode::Speculative {
                    return Err(self.different(equation));
                }
                self.checker.default_to(*meta, "Int");
                self.push(equation.left, equation.right, equation.depth);
                return Ok(true);
            }
            match self.solve(*meta, neutral, *other, equation.depth) {
                Ok(()) => return Ok(true),
                Err(Obstacle::Halt(halt)) => return Err(halt.into()),
                Err(found) => obstacle = found,
            }
        }
        let is_folded = |it| self.checker.machine.blocker(it) == Some(Blocker::Folded);
        match obstacle {
            Obstacle::Occurs if is_folded(equation.left) || is_folded(equation.right) => {
                self.unfold(equation, Sides::Both)?;
            }
            Obstacle::Occurs => return Err(Conflict::Infinite),
            Obstacle::Scope if sides.len() == 1 => return Err(self.different(equation)),
            _ => self.postpone(equation)?,
        }
        Ok(true)
    }

    /// Whether the type of a numeral can be `ty`. Another meta takes on the restriction.
    fn admits_number(&mut self, meta: MetaId, ty: Value) -> Result<bool, Halt> {
        if let Some((other, _)) = self.flexible(ty) {
            self.checker.metas[other].is_numeric |= other != meta;
            return Ok(true);
        }
        let ty = self.checker.machine.force(ty)?;
        Ok(match self.checker.head(ty) {
            Head::Unknown(_) | Head::Flexible(_) => true,
            head => head.is_numeric(),
        })
    }

    fn solve(
        &mut self,
        meta: MetaId,
        flexible: &Neutral,
        other: Value,
        depth: u32,
    ) -> Result<(), Obstacle> {
        let arguments = &flexible.arguments;
        let pattern = self.pattern(meta, arguments, depth);
        if self.is_guess(meta, &pattern) {
            self.checker.metas.mark_guessed(meta);
        }
        if pattern.is_higher_order {
            if self.match_arguments(meta, flexible, other, depth)? {
                return Ok(());
            }
            if self.mode != Mode::Final {
                return Err(Obstacle::Undecided);
            }
        }
        let (count, may_prune) = (arguments.len() as u32, self.mode != Mode::Speculative);
        let Pattern { parameters, fields, .. } = &pattern;
        let purpose = Purpose::Solve { meta, parameters, fields, count, may_prune };
        let body = match self.checker.quote_with(other, &mut Quotation::new(purpose, depth), 0) {
            Err(Obstacle::Scope) if pattern.is_refined || pattern.is_higher_order => {
                Err(Obstacle::Undecided)
            }
            body => body,
        }?;
        let solution = arguments
            .iter()
            .rfold(body, |body, it| Term::lambda(Binder::new("x", it.1, None), body));
        if self.mode == Mode::Speculative {
            self.checker.metas.trial.push((meta, solution));
        } else {
            self.checker.assign(meta, solution);
        }
        Ok(())
    }

    fn is_guess(&self, meta: MetaId, pattern: &Pattern) -> bool {
        let (facts, home) = (&self.assumptions.facts, &self.checker.metas[meta].home);
        let knows_more =
            !facts.is_empty() && !home.as_ref().is_some_and(|it| it.context.facts.is_same(facts));
        self.is_guessing
            || knows_more
            || pattern.is_refined
            || pattern.is_higher_order
            || !pattern.fields.is_empty()
    }

    /// An argument of a meta evaluated, if that is quick and does not fail.
    pub(super) fn if_quick(&mut self, value: Value) -> Option<Value> {
        if value.as_variable().is_some() {
            return Some(value);
        }
        self.checker.briefly(|this| this.machine.resolve(value)).ok()
    }

    fn pattern(&mut self, meta: MetaId, arguments: &[(Value, Plicity)], depth: u32) -> Pattern {
        let parameters = SmallVec::from_elem(None, depth as usize);
        let mut pattern =
            Pattern { parameters, fields: Vec::new(), is_refined: false, is_higher_order: false };
        let scope = self.checker.metas[meta].scope;
        for (place, (argument, _)) in (0..).zip(arguments) {
            let argument = self.if_quick(*argument);
            let level = argument.and_then(Value::as_variable);
            let is_own = match level.and_then(|level| pattern.parameters.get_mut(level.0 as usize))
            {
                // Of two arguments that are the same variable, the later one is taken.
                Some(parameter) => parameter.replace(place).is_none(),
                None => {
                    let fields = argument.and_then(|it| self.record_of_variables(it, place));
                    let has_any = fields.as_ref().is_some_and(|it| !it.is_empty());
                    pattern.fields.extend(fields.into_iter().flatten());
                    has_any && place >= scope
                }
            };
            *if place < scope { &mut pattern.is_refined } else { &mut pattern.is_higher_order } |=
                !is_own;
        }
        pattern
    }

    /// Tries `?F a = T b` as `?F = T` and `a = b`, which is what a use of `pure` or `bind` needs.
    fn match_arguments(
        &mut self,
        meta: MetaId,
        flexible: &Neutral,
        other: Value,
        depth: u32,
    ) -> Result<bool, Halt> {
        let (mut other, is_monad) = (self.resolve(other)?, self.checker.metas[meta].is_monad);
        if is_monad {
            other = self.checker.machine.force(other)?;
        }
        let View::Neutral(rigid) = self.checker.machine.view(other) else { return Ok(false) };
        let (scope, own) = flexible.arguments.split_at(self.checker.metas[meta].scope as usize);
        let head = match &rigid.head {
            NeutralHead::Variable(level) => Value::variable(*level),
            NeutralHead::Leaf(leaf) if !matches!(leaf.kind(), Kind::Prim(..)) => {
                self.checker.value(leaf)
            }
            _ => return Ok(false),
        };
        let least =
            self.flexible(other).map_or(0, |(meta, _)| self.checker.metas[meta].scope as usize);
        let Some(split) = rigid.arguments.len().checked_sub(own.len()).filter(|it| *it >= least)
        else {
            return Ok(false);
        };
        let function = self.checker.value(&Term::new(Kind::Meta(meta)));
        let left = self.checker.machine.apply(function, scope);
        let right = self.checker.machine.apply(head, &rigid.arguments[..split]);
        let seed = |it: &mut Unifier<'_, '_>| {
            it.push_all(own, &rigid.arguments[split..], depth);
            it.push(left, right, depth);
        };
        self.is_guessing = true;
        // A monad is a type former, so there is no other way.
        let is_former = matches!(&rigid.head, NeutralHead::Leaf(it) if matches!(it.kind(), Kind::Ctor(Ctor::Type(_))));
        if self.mode == Mode::Speculative || (is_monad && is_former) {
            seed(self);
            return Ok(true);
        }
        let whole = Equation { left: self.checker.machine.apply(left, own), right: other, depth };
        if self.speculate(whole, seed)? {
            return Ok(true);
        }
        // The arguments may be equal once they are unfolded, as an alias is to what it names.
        let (pairs, assumptions) = (own.iter().zip(&rigid.arguments[split..]), &self.assumptions);
        let are_equal = self.checker.briefly(|this| {
            let mut kernel = this.kernel(assumptions, depth);
            pairs
                .into_iter()
                .all(|(a, b)| kernel.are_equal(a.0, b.0, &assumptions.facts) == Ok(true))
                && !kernel.has_met_hole()
        });
        Ok(are_equal && self.speculate(whole, |it| it.push(left, right, depth))?)
    }

    /// `?m xs = ?m ys`: it cannot depend on the places where the variables differ.
    fn same_meta(
        &mut self,
        equation: Equation,
        meta: MetaId,
        left: &Neutral,
        right: &Neutral,
    ) -> Result<(), Conflict> {
        let (left, right) = (&left.arguments, &right.arguments);
        if left.len() != right.len() {
            return Err(self.different(equation));
        }
        let (mut kept, mut is_pattern) = (Vec::new(), true);
        for (place, (left, right)) in left.iter().zip(right).enumerate() {
            let [left, right] = [left.0, right.0].map(|it| self.if_quick(it).unwrap_or(it));
            kept.extend((left == right).then_some(place));
            is_pattern &= left == right || left.as_variable().and(right.as_variable()).is_some();
        }
        if kept.len() == left.len() {
            return Ok(());
        }
        let seed = |it: &mut Unifier<'_, '_>| it.push_all(left, right, equation.depth);
        let mode = self.mode;
        match mode {
            Mode::Speculative => seed(self),
            _ if is_pattern => _ = self.checker.prune(meta, left.len(), &kept),
            _ if self.speculate(equation, seed)? => {}
            Mode::Final => _ = self.checker.prune(meta, left.len(), &kept),
            Mode::Careful => self.postpone(equation)?,
        }
        Ok(())
    }
}
