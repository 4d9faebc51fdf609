//! The rule for constructors. A term does not hold the parameters of the family.

use std::sync::Arc;

use lazuli_engine::Value;
use lazuli_term::{Constructor, Plicity, Term, builtin};
use smallvec::SmallVec;

use crate::context::{Context, Kernel};
use crate::environment::{Family, Member};
use crate::refusal::{Fault, Judged, require};
use crate::typing::{Arguments, Shape, Typed};

impl Kernel<'_, '_> {
    /// ```text
    /// c : {ps} → (xs : As) → D ps is  is declared    Γ ⊢ as ⇐ As[qs/ps]    (D ps is)[qs, as] ≡ D qs js
    /// ───────────────────────────────────────────────────────────────────────────────────────────────
    ///                                      Γ ⊢ c as ⇐ D qs js
    /// ```
    /// Without parameters, it has a type of its own.
    pub(crate) fn constructor(
        &mut self,
        context: &Context,
        term: &Term,
        constructor: &Constructor,
        arguments: &Arguments<'_>,
        expected: Option<Value>,
    ) -> Typed {
        if let Some((_, rest)) = builtin::as_successors(term) {
            let natural = self.prelude_type("Nat");
            return self.check(context, rest, natural).map(|()| Some(natural));
        }
        let family = self.family_of(constructor)?;
        self.observe_family(&constructor.family);
        let parameters = match expected {
            _ if family.parameters == 0 => SmallVec::new(),
            None => return Ok(None),
            Some(_) if arguments.len() < constructor.fields.len() => {
                return self.expanded(context, term, expected);
            }
            Some(expected) => match self.shape(expected, &context.facts)? {
                Shape::Family(name, arguments) if name == constructor.family => arguments,
                _ => return Err(Fault::WrongType.into()),
            },
        };
        let ty = self.member_type(&family, &family.members[constructor.tag as usize], &parameters);
        self.applied(context, ty, arguments).map(Some)
    }

    /// ```text
    /// Γ ⊢ λ x. f x ⇐ T
    /// ────────────────  f is a constructor or a primitive that lacks an argument
    ///    Γ ⊢ f ⇐ T
    /// ```
    pub(crate) fn expanded(
        &mut self,
        context: &Context,
        term: &Term,
        expected: Option<Value>,
    ) -> Typed {
        self.lambda(context, &term.shift(1).apply([Term::var(0)]), expected)
    }

    /// The family that declares just this constructor.
    pub(crate) fn family_of(&self, constructor: &Constructor) -> Judged<Arc<Family>> {
        let family = self.declarations.family(&constructor.family).ok_or(Fault::NotCore)?;
        let member = family.members.get(constructor.tag as usize);
        require(member.is_some_and(|it| it.constructor == *constructor), Fault::NotCore)?;
        Ok(family)
    }

    /// The type of a constructor at the parameters with which `arguments` begin.
    pub(crate) fn member_type(
        &mut self,
        family: &Family,
        member: &Member,
        arguments: &[Value],
    ) -> Value {
        let parameters = arguments.iter().take(family.parameters as usize);
        let parameters: SmallVec<[_; 4]> = parameters.map(|it| (*it, Plicity::Implicit)).collect();
        let ty = self.machine.suspend_shared(&member.ty);
        self.machine.apply(ty, &parameters)
    }
}
