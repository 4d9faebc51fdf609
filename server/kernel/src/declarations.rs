//! The rules for whole declarations. Each is checked on the word of the others' signatures.

use lazuli_engine::{Limits, Machine, Value};
use lazuli_term::{Global, Mark, Term};

use crate::context::{Context, Kernel};
use crate::environment::{Declarations, Family, Member};
use crate::refusal::{Fault, Judged, Refusal, require};
use crate::typing::Shape;

/// Ten times what the elaborator spends on a fact, so that the kernel knows all that it did.
pub(crate) const PATIENCE: u64 = 1_000_000;

#[derive(Clone, Copy)]
pub enum Declaration<'a> {
    /// A primitive has no body.
    Definition {
        ty: &'a Term,
        body: Option<&'a Term>,
    },
    Family {
        sort: &'a Term,
        family: &'a Family,
    },
    /// That of a directive, which must have a type of its own.
    Term(&'a Term),
}

pub fn check_declaration(
    declarations: &dyn Declarations,
    global: &Global,
    declaration: Declaration<'_>,
    limits: Limits,
) -> Result<(), Refusal> {
    let (mut machine, empty) = (Machine::for_checking(declarations, limits), Context::default());
    Kernel::new(&mut machine, declarations, &empty, 0, PATIENCE).declaration(global, declaration)
}

impl<'k> Kernel<'k, '_> {
    pub(crate) fn declaration(
        &mut self,
        global: &'k Global,
        declaration: Declaration<'_>,
    ) -> Judged<()> {
        let checked = match declaration {
            Declaration::Term(term) => self.accept(&Context::default(), term, None),
            Declaration::Definition { ty, body } => self.definition(global, ty, body),
            Declaration::Family { sort, family } => self.family(global, sort, family),
        };
        checked.map_err(|refusal| Refusal { is_unfinished: self.met_hole, ..refusal })
    }

    fn closed_type(&mut self, ty: &Term) -> Judged<Value> {
        let (empty, universe) = (Context::default(), self.universe());
        self.accept(&empty, ty, Some(universe))?;
        Ok(self.value(&empty, ty))
    }

    /// ```text
    /// ⊢ T ⇐ Type    f : T ⊢ e ⇐ T
    /// ───────────────────────────
    ///         f : T = e
    /// ```
    /// `f` does not unfold in `e`. Whether it terminates is for `totality` to say.
    fn definition(&mut self, global: &'k Global, ty: &Term, body: Option<&Term>) -> Judged<()> {
        let universe = self.universe();
        self.check_own_function(Mark::Pi, ty, universe)?;
        let ty = self.value(&Context::default(), ty);
        self.own = Some((global, ty));
        body.map_or(Ok(()), |body| self.check_own_function(Mark::Lambda, body, ty))
    }

    /// ```text
    /// ⊢ (ps : Ps) → (is : Is) → Type ⇐ Type    each constructor checks
    /// ────────────────────────────────────────────────────────────────
    ///              data D (ps : Ps) : (is : Is) → Type
    /// ```
    /// A record has one constructor and no indices.
    fn family(&mut self, global: &'k Global, sort: &Term, family: &Family) -> Judged<()> {
        let sort = self.closed_type(sort)?;
        self.own = Some((global, sort));
        let (mut context, mut rest, mut variables) = (Context::default(), sort, Vec::new());
        while let Shape::Pi(pi) = self.shape(rest, &context.facts)? {
            self.machine.spend(1)?;
            let variable;
            (context, variable) = self.bind(&context, pi.domain)?;
            variables.push((variable, pi.domain));
            rest = self.apply(pi.value, variable);
        }
        let is_record = family.members.iter().any(|it| it.constructor.is_record);
        let is_plain = family.members.len() == 1 && variables.len() == family.parameters as usize;
        let is_sort = matches!(self.shape(rest, &context.facts)?, Shape::Universe);
        require(is_sort && (is_plain || !is_record), Fault::WrongFamily)?;
        let parameters = variables.get(..family.parameters as usize).ok_or(Fault::WrongFamily)?;
        for (tag, member) in (0..).zip(&family.members) {
            let is_own = member.constructor.tag == tag && member.constructor.family == *global;
            require(is_own, Fault::WrongFamily)?;
            self.member(global, parameters, member)?;
        }
        Ok(())
    }

    /// ```text
    /// D : sort ⊢ {ps : Ps} → (xs : As) → D ps js ⇐ Type
    /// ─────────────────────────────────────────────────
    ///            the constructor c xs checks
    /// ```
    fn member(
        &mut self,
        global: &Global,
        parameters: &[(Value, Value)],
        member: &Member,
    ) -> Judged<()> {
        let (mut ty, empty) = (self.closed_type(&member.ty.annotated)?, Context::default());
        for (parameter, domain) in parameters {
            let pi = self.as_pi(ty, &empty.facts)?;
            require(self.are_equal(pi.domain, *domain, &empty.facts)?, Fault::WrongFamily)?;
            ty = self.apply(pi.value, *parameter);
        }
        for _ in &member.constructor.fields {
            let pi = self.as_pi(ty, &empty.facts)?;
            let (_, field) = self.bind(&empty, pi.domain)?;
            ty = self.apply(pi.value, field);
        }
        let Shape::Family(name, arguments) = self.shape(ty, &empty.facts)? else {
            return Err(Fault::WrongFamily.into());
        };
        require(name == *global, Fault::WrongFamily)?;
        for ((parameter, _), argument) in parameters.iter().zip(arguments) {
            require(self.are_equal(*parameter, argument, &empty.facts)?, Fault::WrongFamily)?;
        }
        Ok(())
    }
}
