//! Weak head normal forms under facts. The engine evaluates; this only gets it going again where it
//! is stuck on something that a fact or η decides.

use lazuli_engine::{Env, Halt, Neutral, NeutralHead, Value, View};
use lazuli_term::{Dtor, Kind, MatchStyle, Pattern, Plicity, Prim, Term, builtin, with_stack};

use crate::context::Kernel;
use crate::facts::{Fact, Facts};
use crate::structure::project;

impl Kernel<'_, '_> {
    pub fn whnf(&mut self, value: Value, facts: &Facts) -> Result<Value, Halt> {
        let mut value = self.machine.force(value)?;
        while let Some(next) = self.reduce(value, facts)? {
            value = self.machine.force(next)?;
        }
        self.notice_hole(value);
        Ok(value)
    }

    /// Evaluates, and sees through the variables that have values. Definitions stay folded.
    pub(crate) fn follow(&mut self, value: Value, facts: &Facts) -> Result<Value, Halt> {
        let mut value = self.machine.resolve(value)?;
        while let Some(next) = value.as_variable().and_then(|level| facts.variable(level)) {
            value = self.machine.resolve(next)?;
        }
        Ok(value)
    }

    /// One step from a value that the engine can take no further, if there is one.
    pub fn reduce(&mut self, value: Value, facts: &Facts) -> Result<Option<Value>, Halt> {
        if facts.is_empty() && !self.machine.is_computation(value) {
            return Ok(None);
        }
        let View::Neutral(neutral) = self.machine.view(value) else { return Ok(None) };
        let head = match &neutral.head {
            NeutralHead::Leaf(leaf) if matches!(leaf.kind(), Kind::Ctor(_)) => return Ok(None),
            NeutralHead::Variable(level) => facts.variable(*level),
            _ => None,
        };
        if let Some(head) = head {
            return Ok(Some(self.machine.apply(head, &neutral.arguments)));
        }
        if let Some((_, next)) = self.reductions.get(&(value, facts.address())) {
            return Ok(*next);
        }
        let next = match self.rewritten(value, facts)? {
            Some(known) => Some(known),
            None => {
                let facts = self.solved(facts);
                with_stack(|| self.unstick(value, &neutral, &facts))?
            }
        };
        // This fails if a fact was passed over for lack of steps.
        self.machine.spend(1)?;
        if !facts.is_empty() {
            self.reductions.insert((value, facts.address()), (facts.clone(), next));
        }
        Ok(next)
    }

    /// ```text
    /// s ↦ t ∈ Γ    s ≡ s′
    /// ───────────────────
    ///       s′ → t
    /// ```
    /// The parts of `s` are reduced by the older facts alone, so that this ends. Those of `s′` are
    /// tried both so and by all the facts, as in `f (f x)` when `f x ↦ x`.
    pub fn rewritten(&mut self, value: Value, facts: &Facts) -> Result<Option<Value>, Halt> {
        let all = self.solved(facts);
        for is_by_all in [false, true] {
            for (fact, older) in all.newest_first() {
                self.machine.spend(1)?;
                let facts = [if is_by_all { &all } else { older }, older];
                if let Fact::Rewrite([stuck, known]) = *fact
                    && self.briefly(|this| this.is_same_stuck(value, stuck, facts)) == Some(true)
                {
                    return Ok(Some(known));
                }
            }
        }
        Ok(None)
    }

    fn unstick(
        &mut self,
        value: Value,
        neutral: &Neutral,
        facts: &Facts,
    ) -> Result<Option<Value>, Halt> {
        let mut arguments = &neutral.arguments[..];
        let head = match &neutral.head {
            NeutralHead::Variable(level) => facts.variable(*level),
            NeutralHead::Match { stuck, scrutinee, cases } => {
                self.unstick_match(*stuck, *scrutinee, cases, facts)?
            }
            NeutralHead::Leaf(leaf) if let Kind::Prim(prim, _) = leaf.kind() => {
                let operands;
                (operands, arguments) = arguments.split_at(prim.arity());
                self.unstick_primitive(leaf, *prim, operands, facts)?
            }
            // A recursive call stays folded unless the match that it is stuck on goes on.
            NeutralHead::Leaf(_) | NeutralHead::Recursive(_) => {
                let Some(body) = self.machine.stuck_body(value) else { return Ok(None) };
                let body = self.machine.force(body)?;
                return self.reduce(body, facts);
            }
        };
        Ok(head.map(|head| self.machine.apply(head, arguments)))
    }

    /// ```text
    /// s →* c as                                c is a record's
    /// ───────────────────────────────────      ─────────────────────────────────────────
    /// match s with c xs => e  →  e[as/xs]      match s with c xs => e  →  e[s.1 … s.n/xs]
    /// ```
    fn unstick_match(
        &mut self,
        stuck: Value,
        scrutinee: Value,
        cases: &Dtor,
        facts: &Facts,
    ) -> Result<Option<Value>, Halt> {
        let known = self.whnf(scrutinee, facts)?;
        if self.machine.blocker(known).is_none() {
            return Ok(self.machine.take_arm(stuck, known));
        }
        Ok(match cases.arms.first().map(|arm| &arm.pattern) {
            // A projection is itself such a match, and would give itself.
            Some(Pattern::Data(record))
                if record.is_record && !matches!(cases.style, MatchStyle::Field(_)) =>
            {
                let places = 0..record.fields.len();
                let fields: Vec<Value> =
                    places.map(|it| project(self.machine, known, record, it)).collect();
                Some(self.machine.open_arm(stuck, 0, &fields))
            }
            _ => None,
        })
    }

    /// The call again, if facts say more of its operands and none is still stuck.
    fn unstick_primitive(
        &mut self,
        leaf: &Term,
        prim: Prim,
        operands: &[(Value, Plicity)],
        facts: &Facts,
    ) -> Result<Option<Value>, Halt> {
        let mut known = operands.to_vec();
        for (operand, _) in &mut known {
            *operand = self.whnf(*operand, facts)?;
            if self.machine.blocker(*operand).is_some() {
                return Ok(None);
            }
            // These look inside an operand that the prelude has forced for them.
            if matches!(prim, Prim::Render | Prim::Join | Prim::Pack | Prim::ArrayFromList)
                && !facts.is_empty()
            {
                let Some(forced) = self.forced(*operand, prim, facts)? else { return Ok(None) };
                *operand = forced;
            }
        }
        let function = self.machine.suspend(leaf, Env::EMPTY);
        Ok((known != operands).then(|| self.machine.apply(function, &known)))
    }

    /// Data with the parts evaluated that `prim` needs. `None` if one is stuck.
    fn forced(&mut self, value: Value, prim: Prim, facts: &Facts) -> Result<Option<Value>, Halt> {
        self.machine.spend(1)?;
        let value = self.whnf(value, facts)?;
        let View::Data { constructor, fields: old } = self.machine.view(value) else {
            return Ok(self.machine.blocker(value).is_none().then_some(value));
        };
        let mut fields = old.clone();
        // An array's elements stay lazy.
        let skipped = usize::from(prim == Prim::ArrayFromList && constructor.same(&builtin::CONS));
        for (field, info) in fields.iter_mut().zip(&constructor.fields).skip(skipped) {
            if info.plicity == Plicity::Explicit {
                let Some(new) = with_stack(|| self.forced(*field, prim, facts))? else {
                    return Ok(None);
                };
                *field = new;
            }
        }
        Ok(Some(if fields == old { value } else { self.machine.construct(&constructor, &fields) }))
    }
}
