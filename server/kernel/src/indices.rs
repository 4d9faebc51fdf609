//! Turning the equations of an arm into facts: first-order unification.

use lazuli_engine::{Annotations, Decomposed, Halt, Level, Neutral, NeutralHead, Value, View};
use lazuli_term::{Ctor, Kind, Prim, builtin, with_stack};
use rustc_hash::FxHashSet;

use crate::context::Kernel;
use crate::facts::{Fact, Facts};

/// Deeper than this, a variable inside constructors is not looked for.
const CYCLE_DEPTH: u32 = 64;

/// What becomes of an equation with a side that is stuck.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Leftovers {
    Unsolved,
    Rewrite,
}

impl Kernel<'_, '_> {
    /// `facts`, and what follows if each pair is equal. It stops at a clash.
    pub(crate) fn unify(
        &mut self,
        facts: &Facts,
        mut pairs: Vec<[Value; 2]>,
        leftovers: Leftovers,
    ) -> Result<Facts, Halt> {
        let mut facts = facts.clone();
        pairs.reverse();
        while let Some([left, right]) = pairs.pop() {
            self.machine.spend(1)?;
            // x = x  is deleted, which is axiom K.
            if left == right {
                continue;
            }
            let mut sides = [self.follow(left, &facts)?, self.follow(right, &facts)?];
            let mut solved = self.solve_variable(sides, &facts)?;
            if solved.is_none() {
                sides = [self.whnf(sides[0], &facts)?, self.whnf(sides[1], &facts)?];
                solved = self.solve_variable(sides, &facts)?;
            }
            if let Some(more) = solved {
                facts = more;
                continue;
            }
            match self.injectivity(sides, &facts)? {
                Some(Decomposed::Parts(parts)) => pairs.extend(parts.into_iter().rev()),
                Some(Decomposed::Clash) => return Ok(facts.with(Fact::Clash(sides))),
                None if leftovers == Leftovers::Unsolved => {
                    facts = facts.with(Fact::Unsolved(sides))
                }
                None => facts = self.with_rewrite(sides, facts),
            }
        }
        Ok(facts)
    }

    /// ```text
    /// x = t  gives  x ↦ t     if x does not occur in t
    /// ```
    fn solve_variable(&mut self, sides: [Value; 2], facts: &Facts) -> Result<Option<Facts>, Halt> {
        let [left, right] = sides;
        if left == right {
            return Ok(Some(facts.clone()));
        }
        let is_right_later = right.as_variable() > left.as_variable();
        let (variable, other) = if is_right_later { (right, left) } else { (left, right) };
        let Some(level) = variable.as_variable() else { return Ok(None) };
        let occurs =
            self.any_part(other, facts, |this, part| Ok(this.head_variable(part) == Some(level)))?;
        Ok((!occurs).then(|| facts.with_variable(level, other)))
    }

    /// ```text
    /// s = t  gives  s ↦ t     if s is stuck, and does not occur in t
    /// ```
    fn with_rewrite(&mut self, [left, right]: [Value; 2], facts: Facts) -> Facts {
        for [stuck, other] in [[left, right], [right, left]] {
            if self.machine.blocker(stuck).is_none() || stuck.as_variable().is_some() {
                continue;
            }
            let occurs = self.briefly(|this| {
                this.any_part(other, &facts, |this, part| {
                    this.is_same_stuck(part, stuck, [&facts; 2])
                })
            });
            if occurs == Some(false) {
                return facts.with(Fact::Rewrite([stuck, other]));
            }
        }
        facts
    }

    /// ```text
    /// c as = c bs    gives  as = bs     for constructors, type formers and →
    /// c as = d bs    is a clash
    /// x = c … x …    is a clash
    /// (m == n) = true  gives  m = n     on Nat, which is how a large numeral is matched
    /// ```
    fn injectivity(
        &mut self,
        sides: [Value; 2],
        facts: &Facts,
    ) -> Result<Option<Decomposed>, Halt> {
        let [left, right] = sides;
        if let Some(decomposed) = self.machine.decompose(left, right) {
            return Ok(Some(decomposed));
        }
        for [variable, other] in [[left, right], [right, left]] {
            if variable.as_variable().is_some()
                && self.is_inside(variable, other, facts, CYCLE_DEPTH)?
            {
                return Ok(Some(Decomposed::Clash));
            }
        }
        let parts = |pairs: &[[Value; 2]]| Some(Decomposed::Parts(pairs.into()));
        Ok(match (self.machine.view(left), self.machine.view(right)) {
            (View::Neutral(test), View::Data { constructor, .. })
                if constructor.same(&builtin::TRUE) =>
            {
                self.naturals_compared(&test).and_then(|operands| parts(&[operands]))
            }
            (
                View::Pi { domain: from_left, is_dependent: false, .. },
                View::Pi { domain: from_right, is_dependent: false, .. },
            ) => {
                let unused = self.universe();
                parts(&[[from_left, from_right], sides.map(|it| self.apply(it, unused))])
            }
            (View::Pi { .. }, View::Pi { .. }) => None,
            (View::Neutral(left), View::Neutral(right))
                if is_former(&left) && is_former(&right) =>
            {
                let pairs = left.arguments.iter().zip(&right.arguments).map(|(a, b)| [a.0, b.0]);
                let is_alike = crate::same_leaf(&left, &right);
                Some(if is_alike { Decomposed::Parts(pairs.collect()) } else { Decomposed::Clash })
            }
            (View::Pi { .. }, View::Neutral(other)) | (View::Neutral(other), View::Pi { .. }) => {
                is_former(&other).then_some(Decomposed::Clash)
            }
            _ => None,
        })
    }

    /// The operands, if it is `==` on `Nat`.
    fn naturals_compared(&self, test: &Neutral) -> Option<[Value; 2]> {
        let (NeutralHead::Leaf(leaf), &[(left, _), (right, _)]) = (&test.head, &test.arguments[..])
        else {
            return None;
        };
        let is_natural = matches!(self.machine.view(right), View::Data { constructor, .. }
            if constructor.family == builtin::ZERO.family);
        (matches!(leaf.kind(), Kind::Prim(Prim::Equal, _)) && is_natural).then_some([left, right])
    }

    /// Whether `variable` is a field of `value`, at any depth.
    fn is_inside(
        &mut self,
        variable: Value,
        value: Value,
        facts: &Facts,
        depth: u32,
    ) -> Result<bool, Halt> {
        let (View::Data { fields, .. }, 1..) = (self.machine.view(value), depth) else {
            return Ok(false);
        };
        for field in fields {
            self.machine.spend(1)?;
            let field = self.follow(field, facts)?;
            if field == variable
                || with_stack(|| self.is_inside(variable, field, facts, depth - 1))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn head_variable(&self, value: Value) -> Option<Level> {
        match self.machine.view(value) {
            View::Neutral(Neutral { head: NeutralHead::Variable(level), .. }) => Some(level),
            _ => None,
        }
    }

    /// Whether `test` holds of `value` or of a part of it. No definition is unfolded.
    fn any_part(
        &mut self,
        value: Value,
        facts: &Facts,
        test: impl Fn(&mut Self, Value) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        let (mut todo, mut seen) = (vec![value], FxHashSet::default());
        while let Some(value) = todo.pop() {
            self.machine.spend(1)?;
            let value = self.follow(value, facts)?;
            if !seen.insert(value) {
                continue;
            }
            if test(self, value)? {
                return Ok(true);
            }
            match self.machine.view(value) {
                View::Literal(_) => {}
                View::Data { fields, .. } => todo.extend(fields),
                View::Array(elements) => todo.extend(elements),
                view @ (View::Lambda { .. } | View::Pi { .. }) => {
                    let variable = Value::variable(self.reserve_levels(1)?);
                    todo.push(self.apply(value, variable));
                    if let View::Pi { domain, .. } = view {
                        todo.push(domain);
                    }
                }
                View::Neutral(Neutral { head, arguments, .. }) => {
                    todo.extend(arguments.iter().map(|it| it.0));
                    self.parts_of_head(&head, &mut todo)?;
                }
            }
        }
        Ok(false)
    }

    fn parts_of_head(&mut self, head: &NeutralHead, parts: &mut Vec<Value>) -> Result<(), Halt> {
        match head {
            NeutralHead::Leaf(_) => {}
            NeutralHead::Variable(level) => parts.push(Value::variable(*level)),
            NeutralHead::Recursive(function) => {
                let (_, captures) = self.machine.lifted(*function, Annotations::Erased);
                parts.extend(captures.iter().map(|it| it.0));
            }
            NeutralHead::Match { stuck, scrutinee, cases } => {
                parts.push(*scrutinee);
                for (place, arm) in cases.arms.iter().enumerate() {
                    let first = self.reserve_levels(arm.names.len() as u32)?;
                    parts.push(self.machine.open_arm_from(*stuck, place, first));
                }
            }
        }
        Ok(())
    }
}

fn is_former(neutral: &Neutral) -> bool {
    matches!(&neutral.head, NeutralHead::Leaf(leaf)
        if matches!(leaf.kind(), Kind::Ctor(Ctor::Universe | Ctor::Type(_))))
}
