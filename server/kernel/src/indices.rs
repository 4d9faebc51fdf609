//! Turning the equations of an arm into facts: first-order unification.

use lazuli_engine::{Decomposed, Halt, Neutral, NeutralHead, Value, View};
use lazuli_term::{Ctor, Kind, Prim, builtin};

use crate::context::Kernel;
use crate::facts::{Fact, Facts};
use crate::occurrence::Parts;

/// Deeper than this, a value inside constructors is not looked for.
const CYCLE_DEPTH: u32 = 64;

/// An index may be infinite. This is ten times as many as the elaborator looks at.
const MOST_EQUATIONS: usize = 1_000_000;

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
        for _ in 0..MOST_EQUATIONS {
            let Some([left, right]) = pairs.pop() else { break };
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
                None => facts = self.with_rewrite(sides, facts)?,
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
        let is_it = |this: &mut Self, part| Ok(this.head_variable(part) == Some(level));
        let occurs = self.any_part(other, facts, Parts::AsWritten, is_it)?;
        Ok((!occurs).then(|| facts.with_variable(level, other)))
    }

    /// ```text
    /// s = t  gives  s ↦ t     if s is stuck, and does not occur in t
    /// ```
    /// An older fact that this gets going again, or leads in a circle, is left to be solved anew.
    fn with_rewrite(&mut self, [left, right]: [Value; 2], facts: Facts) -> Result<Facts, Halt> {
        let Some(sides) =
            [[left, right], [right, left]].into_iter().find(|it| self.ends(*it, &facts))
        else {
            return Ok(facts);
        };
        let (mut kept, mut reopened) = (facts.variables_only(), Vec::new());
        for (fact, before) in facts.oldest_first() {
            let others = before.with(Fact::Rewrite(sides));
            match *fact {
                Fact::Rewrite(older)
                    if self.reduce(older[0], &others)?.is_some() || !self.ends(older, &others) =>
                {
                    reopened.push(Fact::Unsolved(older))
                }
                fact => kept = kept.with(fact),
            }
        }
        Ok(reopened.into_iter().fold(kept.with(Fact::Rewrite(sides)), |all, it| all.with(it)))
    }

    /// Whether rewriting `stuck` to `other` cannot lead back to it.
    fn ends(&mut self, [stuck, other]: [Value; 2], facts: &Facts) -> bool {
        let is_it = |this: &mut Self, part| this.is_same_stuck(part, stuck, [facts; 2]);
        self.machine.blocker(stuck).is_some()
            && stuck.as_variable().is_none()
            && self.briefly(|this| this.any_part(other, facts, Parts::Reduced, is_it))
                == Some(false)
    }

    /// ```text
    /// c as = c bs    gives  as = bs     for constructors, type formers and →
    /// c as = d bs    is a clash
    /// s = c … s …    is a clash
    /// (m == n) = true  gives  m = n     for a Nat numeral n, which is how a large one is matched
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
        for [stuck, other] in [[left, right], [right, left]] {
            if self.machine.blocker(stuck).is_some()
                && self.briefly(|it| it.is_inside(stuck, other, facts, CYCLE_DEPTH)) == Some(true)
            {
                return Ok(Some(Decomposed::Clash));
            }
        }
        let parts = |pairs: &[[Value; 2]]| Some(Decomposed::Parts(pairs.into()));
        Ok(match (self.machine.view(left), self.machine.view(right)) {
            (View::Neutral(test), View::Data { constructor, .. })
                if constructor.same(&builtin::TRUE) =>
            {
                self.naturals_compared(&test, facts)?.and_then(|operands| parts(&[operands]))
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

    /// The operands, if it is `==` with a `Nat` that is wholly known.
    fn naturals_compared(
        &mut self,
        test: &Neutral,
        facts: &Facts,
    ) -> Result<Option<[Value; 2]>, Halt> {
        let (NeutralHead::Leaf(leaf), &[(left, _), (right, _)]) = (&test.head, &test.arguments[..])
        else {
            return Ok(None);
        };
        if !matches!(leaf.kind(), Kind::Prim(Prim::Equal, _)) {
            return Ok(None);
        }
        let mut rest = right;
        loop {
            self.machine.spend(1)?;
            rest = self.whnf(rest, facts)?;
            match self.machine.view(rest) {
                View::Data { constructor, fields }
                    if constructor.family == builtin::ZERO.family =>
                {
                    let Some(last) = fields.last() else { return Ok(Some([left, right])) };
                    rest = *last;
                }
                _ => return Ok(None),
            }
        }
    }
}

fn is_former(neutral: &Neutral) -> bool {
    matches!(&neutral.head, NeutralHead::Leaf(leaf)
        if matches!(leaf.kind(), Kind::Ctor(Ctor::Universe | Ctor::Type(_))))
}
