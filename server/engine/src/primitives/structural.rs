//! Comparing and forcing data. The work on fields is an ordinary term, so it is lazy, can get
//! stuck and can be stopped like any other.

use lazuli_term::{
    Arm, Binder, Constructor, MatchStyle, Pattern, Plicity, Prim, Term, builtin, wind,
};

use super::{Outcome, Reduct, Refusal};
use crate::code::{Captures, Unit};
use crate::link::{Key, known};
use crate::machine::Machine;
use crate::value::{Tag, Value};

impl Machine<'_> {
    pub(super) fn is_structural(&self, prim: Prim, operands: &[Value]) -> bool {
        let has_parts = |it: &Value| matches!(self.heap.tag(*it), Some(Tag::DATA | Tag::ARRAY));
        (prim.is_comparison() || prim == Prim::Force) && operands.iter().all(has_parts)
    }

    #[inline]
    pub(super) fn force_fields(&mut self, value: Value) -> Reduct {
        let value = self.as_list_if_array(value);
        let id = self.heap.as_data(value).filter(|it| !it.1.is_empty()).map(|it| it.0);
        match id.and_then(|id| self.function_on_fields(Prim::Force, id)) {
            Some(function) => Reduct::Call(function, [value; 2], 1),
            None => Reduct::Value(Value::constructor(known::UNIT)),
        }
    }

    /// For two values that their outsides do not tell apart.
    pub(super) fn compare_fields(
        &mut self,
        prim: Prim,
        left: Value,
        right: Value,
    ) -> Outcome<Reduct> {
        if self.array(left).is_ok() && self.array(right).is_ok() {
            let [left, right] = [left, right].map(|it| self.as_list_if_array(it));
            return self.compare(prim, left, right);
        }
        if let Some(rests) = self.cancel_successors(left, right)
            && (self.is_run(left) || self.is_run(right))
        {
            let key = Key::Structural(prim, u32::MAX);
            let function = self.intern(key, |this, _| this.leaf_value(&Term::prim(prim)));
            return Ok(Reduct::Call(self.constant(function), rests, 2));
        }
        let peeled = [left, right].map(|it| self.peeled(it));
        if peeled != [left, right] {
            return self.compare(prim, peeled[0], peeled[1]);
        }
        let ids = [left, right].map(|it| self.heap.as_data(it).map(|it| it.0));
        let id = match ids {
            [Some(id), Some(other)] if id == other => id,
            _ => return Err(Refusal::Operands),
        };
        Ok(match self.function_on_fields(prim, id) {
            Some(function) => Reduct::Call(function, [left, right], 2),
            None => Reduct::Value(known::boolean(matches!(
                prim,
                Prim::Equal | Prim::LessEqual | Prim::GreaterEqual
            ))),
        })
    }

    fn as_list_if_array(&mut self, value: Value) -> Value {
        self.array(value).map(<[Value]>::to_vec).map_or(value, |elements| self.list(&elements))
    }

    /// `None` if the constructor has no explicit field.
    fn function_on_fields(&mut self, prim: Prim, id: u32) -> Option<Value> {
        let function = self.intern(Key::Structural(prim, id), |this, own| {
            let constructor = this.constructor(id);
            if constructor.fields.iter().all(|it| it.plicity == Plicity::Implicit) {
                return Value::NONE;
            }
            this.links.forcing.extend((prim == Prim::Force).then_some((id, own)));
            let mut unit = Unit::new(wind(&on_fields(prim, &constructor)), 0, Captures::new());
            unit.label = Some(Term::prim(prim));
            this.instance(unit, &[])
        });
        let value = self.constant(function);
        (value != Value::NONE).then_some(value)
    }
}

/// `λ a b. match a with C x… => match b with C y… => …`, or the same with one parameter.
fn on_fields(prim: Prim, constructor: &Constructor) -> Term {
    let count = constructor.fields.len() as u32;
    let unpack = |scrutinee: u32, body: Term| {
        let names: Vec<_> = constructor.fields.iter().map(|field| field.name.clone()).collect();
        let arm = Arm::new(Pattern::Data(constructor.clone()), names, body);
        Term::matching(MatchStyle::Match, Term::var(scrutinee), vec![arm])
    };
    let lambda = |body| Term::lambda(Binder::plain("x"), body);
    let mut indices = (0..).zip(constructor.fields.iter().rev());
    let mut indices = std::iter::from_fn(|| {
        indices.find(|(_, field)| field.plicity == Plicity::Explicit).map(|(index, _)| index)
    });
    let last = indices.next().unwrap_or(0);

    if prim == Prim::Force {
        let force = |index| Term::prim(prim).apply([Term::var(index)]);
        let body = indices.fold(force(last), |body, index| builtin::seq(force(index), body));
        return lambda(unpack(0, body));
    }
    if let Some(entries) = builtin::entries_of_map(constructor) {
        let lists = [1, 0].map(|index| entries.clone().apply([Term::var(index)]));
        return lambda(lambda(Term::prim(prim).apply(lists)));
    }
    let test = |prim, index| Term::prim(prim).apply([Term::var(index + count), Term::var(index)]);
    let constant = |value| Term::data(builtin::boolean(value));
    let body = indices.fold(test(prim, last), |rest, index| match prim {
        Prim::Equal => Term::branch(MatchStyle::And, test(prim, index), rest, constant(false)),
        Prim::NotEqual => Term::branch(MatchStyle::Or, test(prim, index), constant(true), rest),
        _ => Term::branch(MatchStyle::If, test(Prim::Equal, index), rest, test(prim, index)),
    });
    lambda(lambda(unpack(1, unpack(count, body))))
}
