//! The rules for one level of a case tree, and for projections.

use lazuli_engine::{Halt, Value};
use lazuli_term::{Arm, Constructor, Ctor, Kind, Literal, Mark, Match, Pattern, Term, builtin};
use smallvec::SmallVec;

use crate::context::{Context, Kernel};
use crate::facts::Facts;
use crate::indices::Leftovers;
use crate::refusal::{Fault, Judged, Refusal, require};
use crate::structure::project;
use crate::typing::{Shape, Typed};

#[derive(Clone, Copy)]
pub(crate) struct Scrutinee {
    pub(crate) value: Value,
    pub(crate) ty: Value,
}

impl Kernel<'_, '_> {
    pub(crate) fn matching(
        &mut self,
        context: &Context,
        cases: &Match<Term>,
        expected: Option<Value>,
    ) -> Typed {
        let Some(ty) = self.scrutinee_type(context, cases)? else {
            let Some(body) = known_case(cases) else { return Ok(None) };
            return self.judge(context, &body, expected);
        };
        let scrutinee = Scrutinee { value: self.value(context, &cases.scrutinee), ty };
        if let Some((record, field)) = as_projection(cases) {
            return self.projection(context, scrutinee, record, field).map(Some);
        }
        let Some(goal) = self.goal(context, cases, expected)? else { return Ok(None) };
        self.arms(context, scrutinee, &cases.arms, goal)?;
        Ok(Some(goal))
    }

    /// Its own, or else the only one that the first pattern can have.
    fn scrutinee_type(&mut self, context: &Context, cases: &Match<Term>) -> Typed {
        if let Some(ty) = self.infer(context, &cases.scrutinee)? {
            return Ok(Some(ty));
        }
        let ty = match cases.arms.first().map(|arm| &arm.pattern) {
            Some(Pattern::Literal(literal)) => self.literal_type(literal),
            Some(Pattern::Data(constructor)) if constructor.family == builtin::TRUE.family => {
                self.prelude_type("Bool")
            }
            Some(Pattern::Data(constructor)) if constructor.family == builtin::ZERO.family => {
                self.prelude_type("Nat")
            }
            None => self.prelude_type("Empty"),
            _ => return Ok(None),
        };
        self.check(context, &cases.scrutinee, ty)?;
        Ok(Some(ty))
    }

    /// The type that is expected, or else annotated, or else that of an arm that binds nothing.
    fn goal(&mut self, context: &Context, cases: &Match<Term>, expected: Option<Value>) -> Typed {
        if let (None, Some(ty)) = (expected, &cases.ty) {
            return self.check_type(context, ty).map(Some);
        }
        let mut goal = expected;
        for arm in cases.arms.iter().rev().filter(|arm| arm.names.is_empty()) {
            if goal.is_none() {
                goal = self.unobserved(|this| this.infer(context, &arm.body))?;
            }
        }
        Ok(goal)
    }

    /// ```text
    /// Γ ⊢ r ⇒ R ps    R has the fields (x₁ : A₁) … (xₙ : Aₙ)
    /// ──────────────────────────────────────────────────────
    ///          Γ ⊢ r.i ⇒ Aᵢ[ps, r.1/x₁, r.2/x₂, …]
    /// ```
    pub(crate) fn projection(
        &mut self,
        context: &Context,
        record: Scrutinee,
        constructor: &Constructor,
        field: usize,
    ) -> Judged<Value> {
        let (mut rest, _) = self.constructor_at(context, record.ty, constructor)?;
        for earlier in 0..field {
            let pi = self.as_pi(rest, &context.facts)?;
            let value = project(self.machine, record.value, constructor, earlier);
            rest = self.apply(pi.value, value);
        }
        Ok(self.as_pi(rest, &context.facts)?.domain)
    }

    /// ```text
    /// Γ ⊢ s ⇒ S    each arm checks    there is a default arm, or each constructor of S has an arm
    ///                                 or else makes the facts clash
    /// ───────────────────────────────────────────────────────────────────────────────────────────
    ///                               Γ ⊢ match s with arms ⇐ T
    /// ```
    fn arms(
        &mut self,
        context: &Context,
        scrutinee: Scrutinee,
        arms: &[Arm<Term>],
        goal: Value,
    ) -> Judged<()> {
        let mut covered = rustc_hash::FxHashSet::default();
        for arm in arms {
            let inside = match &arm.pattern {
                Pattern::Data(constructor) => {
                    covered.insert(constructor.tag);
                    self.constructor_case(context, scrutinee, constructor)?
                }
                Pattern::Literal(literal) => self.literal_case(context, scrutinee, literal)?,
                Pattern::Default => self.in_default_arm(context, scrutinee.value, arms),
            };
            require(inside.size == context.size + arm.names.len() as u32, Fault::WrongArm)?;
            self.arm(&inside, &arm.body, goal)?;
        }
        if arms.iter().any(|arm| arm.pattern == Pattern::Default) {
            return Ok(());
        }
        let Shape::Family(name, _) = self.shape(scrutinee.ty, &context.facts)? else {
            return Err(Fault::MissingArm.into());
        };
        let family = self.declarations.family(&name).ok_or(Fault::MissingArm)?;
        for member in family.members.iter().filter(|it| !covered.contains(&it.constructor.tag)) {
            let inside = self.constructor_case(context, scrutinee, &member.constructor)?;
            require(self.is_absurd(&inside.facts), Fault::MissingArm)?;
        }
        Ok(())
    }

    /// ```text
    /// Γ ⊢ e ⇐ T          the facts of Γ clash
    /// ─────────────      ────────────────────
    /// the arm checks        the arm checks
    /// ```
    fn arm(&mut self, inside: &Context, body: &Term, goal: Value) -> Judged<()> {
        if inside.facts.clashes().next().is_some() {
            return Ok(());
        }
        match self.check(inside, body, goal) {
            Err(Refusal { .. }) if self.is_absurd(&inside.facts) => Ok(()),
            checked => checked,
        }
    }

    fn is_absurd(&mut self, facts: &Facts) -> bool {
        facts.clashes().next().is_some() || !self.clashes(facts).is_empty()
    }

    /// With `s : D ps is` and `c : {ps} → (xs : As) → D ps js`, the arm for `c` is checked in
    /// `Γ, xs : As, is = js, s = c xs`.
    fn constructor_case(
        &mut self,
        context: &Context,
        scrutinee: Scrutinee,
        constructor: &Constructor,
    ) -> Judged<Context> {
        let (mut ty, arguments) = self.constructor_at(context, scrutinee.ty, constructor)?;
        let (mut inside, mut fields) = (context.clone(), Vec::new());
        for _ in &constructor.fields {
            let (pi, field);
            pi = self.as_pi(ty, &context.facts)?;
            (inside, field) = self.bind(&inside, pi.domain)?;
            ty = self.apply(pi.value, field);
            fields.push(field);
        }
        let Shape::Family(_, built) = self.shape(ty, &context.facts)? else {
            return Err(Fault::WrongFamily.into());
        };
        let equations = arguments.into_iter().zip(built).map(Into::into).collect();
        inside.facts = self.unify(&context.facts, equations, Leftovers::Unsolved)?;
        self.observe_fields(&fields, scrutinee.value);
        let value = self.machine.construct(constructor, &fields);
        Ok(self.assuming(inside, scrutinee.value, value)?)
    }

    /// The arm for a literal `l` of the scrutinee's type is checked in `Γ, s = l`.
    fn literal_case(
        &mut self,
        context: &Context,
        scrutinee: Scrutinee,
        literal: &Literal,
    ) -> Judged<Context> {
        let ty = self.literal_type(literal);
        require(self.are_equal(ty, scrutinee.ty, &context.facts)?, Fault::WrongArm)?;
        let value = self.value(context, &Term::ctor(Ctor::Literal(literal.clone())));
        Ok(self.assuming(context.clone(), scrutinee.value, value)?)
    }

    /// Anything but a variable is the program's to compute, until a type needs it.
    fn assuming(
        &mut self,
        context: Context,
        scrutinee: Value,
        value: Value,
    ) -> Result<Context, Halt> {
        let facts = match scrutinee.as_variable() {
            Some(_) => self.unify(&context.facts, vec![[scrutinee, value]], Leftovers::Unsolved)?,
            None => context.facts.with_equation(scrutinee, value),
        };
        Ok(Context { facts, ..context })
    }

    /// The constructor's type at the parameters of `ty`, and all the arguments of `ty`.
    fn constructor_at(
        &mut self,
        context: &Context,
        ty: Value,
        constructor: &Constructor,
    ) -> Judged<(Value, SmallVec<[Value; 4]>)> {
        let family = self.family_of(constructor)?;
        match self.shape(ty, &context.facts)? {
            Shape::Family(name, arguments) if name == constructor.family => {
                let member = &family.members[constructor.tag as usize];
                Ok((self.member_type(&family, member, &arguments), arguments))
            }
            _ => Err(Fault::WrongArm.into()),
        }
    }
}

/// The record and the place of the field, if the match only gives that.
fn as_projection(cases: &Match<Term>) -> Option<(&Constructor, usize)> {
    let [Arm { pattern: Pattern::Data(record), names, body, .. }] = &cases.arms[..] else {
        return None;
    };
    let (Kind::Var(index), true) = (body.kind(), record.is_record) else { return None };
    let field = names.len().checked_sub(index.0 as usize + 1)?;
    (names.len() == record.fields.len()).then_some((record, field))
}

/// ```text
///        Γ ⊢ e[as/xs] : T
/// ─────────────────────────────────────
/// Γ ⊢ match c as with c xs => e | … : T
/// ```
/// This is for a scrutinee without a type of its own, which substitution can leave.
fn known_case(cases: &Match<Term>) -> Option<Term> {
    let (head, fields) = cases.scrutinee.spine();
    let constructor = match head.kind() {
        Kind::Ctor(Ctor::Data(it)) if it.fields.len() == fields.len() => Some(it),
        Kind::Bind(Mark::Lambda, ..) if fields.is_empty() => None,
        _ => return None,
    };
    let arm = cases.arms.iter().find(|arm| match &arm.pattern {
        Pattern::Data(wanted) => constructor.is_some_and(|it| it.same(wanted)),
        pattern => *pattern == Pattern::Default,
    })?;
    let fields: Vec<Term> = fields.iter().take(arm.names.len()).map(|it| it.0.clone()).collect();
    (fields.len() == arm.names.len()).then(|| arm.body.instantiate(&fields))
}
