//! The rules for shared terms. They hold each other, so checking one at each use would take
//! exponential time.

use lazuli_engine::Value;
use lazuli_term::{Kind, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::context::{Context, Kernel};
use crate::facts::Facts;
use crate::refusal::{Fault, require};
use crate::typing::{Arguments, Typed, applied_under};

/// A shared term's address, and the value and the type of each argument.
type Call = (usize, SmallVec<[[Value; 2]; 4]>);

/// What has been found out.
#[derive(Default)]
pub(crate) struct SharedTypes {
    /// By address and number of arguments.
    operators: FxHashMap<(usize, usize), bool>,
    calls: FxHashMap<Call, (Facts, Value)>,
    /// Keeps those addresses taken.
    terms: Vec<Term>,
}

impl Kernel<'_, '_> {
    /// A shared term is closed, and has whatever type its inside has.
    pub(crate) fn shared(
        &mut self,
        context: &Context,
        head: &Term,
        inner: &Term,
        arguments: &Arguments<'_>,
        expected: Option<Value>,
    ) -> Typed {
        require(inner.loose() == 0 && !inner.has_meta(), Fault::NotCore)?;
        let mut call: Call = (head.address(), SmallVec::new());
        for (argument, _) in arguments {
            let Kind::Var(index) = argument.kind() else {
                return match self.operator_call(context, head, inner, arguments) {
                    Some(universe) => Ok(Some(universe)),
                    None => self.judge(context, &applied_under(inner, arguments, 0), expected),
                };
            };
            call.1.push([context.values, context.types].map(|it| self.machine.lookup(it, *index)));
        }
        let known = self.shared_types.calls.get(&call).filter(|it| it.0.is_same(&context.facts));
        if let Some(ty) = known.map(|it| it.1)
            && self.are_equal(ty, expected.unwrap_or(ty), &context.facts)?
        {
            return Ok(Some(expected.unwrap_or(ty)));
        }
        let found = self.judge(context, &applied_under(inner, arguments, 0), expected)?;
        let Some(ty) = expected.or(found) else { return Ok(None) };
        self.shared_types.terms.push(head.clone());
        self.shared_types.calls.insert(call, (context.facts.clone(), ty));
        Ok(Some(ty))
    }

    /// ```text
    /// xs : Type ⊢ e xs ⇐ Type    Γ ⊢ as ⇐ Type
    /// ────────────────────────────────────────
    ///             Γ ⊢ e as ⇒ Type
    /// ```
    /// The first premise is checked once for all uses.
    fn operator_call(
        &mut self,
        context: &Context,
        head: &Term,
        inner: &Term,
        arguments: &Arguments<'_>,
    ) -> Option<Value> {
        let (key, universe) = ((head.address(), arguments.len()), self.universe());
        if !self.shared_types.operators.contains_key(&key) {
            let (mut inside, mut call) = (Context::default(), inner.clone());
            for index in (0..arguments.len() as u32).rev() {
                inside = self.bind(&inside, universe).ok()?.0;
                call = call.apply([Term::var(index)]);
            }
            let is_operator = self.check(&inside, &call, universe).is_ok();
            self.shared_types.terms.push(head.clone());
            self.shared_types.operators.insert(key, is_operator);
        }
        let applies = self.shared_types.operators[&key]
            && arguments.iter().all(|it| self.check(context, it.0, universe).is_ok());
        applies.then_some(universe)
    }
}
