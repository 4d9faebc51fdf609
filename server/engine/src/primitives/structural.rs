//! Comparing and forcing data. The work on fields is an ordinary term, so it is lazy, can get
//! stuck and can be stopped like any other.

use lazuli_term::{
    Arm, Binder, Constructor, MatchStyle, Pattern, Plicity, Prim, Term, builtin, wind,
};

use crate::code::{Captures, Unit};
use crate::link::{Key, known};
use crate::machine::{Control, Machine};
use crate::value::{Tag, Value};

impl Machine<'_> {
    pub(super) fn is_structural(&self, prim: Prim, operands: &[Value]) -> bool {
        let has_parts = |it: &Value| matches!(self.heap.tag(*it), Some(Tag::DATA | Tag::ARRAY));
        (prim.is_comparison() || prim == Prim::Force) && operands.iter().all(has_parts)
    }

    /// The call that does `prim` on the fields of its operands, if it has to look at any.
    pub(super) fn structural(&mut self, prim: Prim, operands: &[Value]) -> Option<Control> {
        if !prim.is_comparison() && prim != Prim::Force {
            return None;
        }
        let mut operands = operands.to_vec();
        for operand in &mut operands {
            if let Ok(elements) = self.array(*operand).map(<[Value]>::to_vec) {
                *operand = self.list(&elements);
            }
        }
        if let [left, right] = operands[..]
            && (self.is_run(left) || self.is_run(right))
        {
            let Some(rests) = self.cancel_successors(left, right) else {
                let operands = [left, right].map(|it| self.peeled(it));
                return self.compute(prim, &operands).ok().map(Control::Return);
            };
            let key = Key::Structural(prim, known::SUCCESSORS);
            let function = self.intern(key, |this, _| this.leaf_value(&Term::prim(prim)));
            return Some(self.call(self.constant(function), &rests, 0));
        }
        let ids: Option<Vec<u32>> =
            operands.iter().map(|it| Some(self.heap.as_data(*it)?.0)).collect();
        let ids = ids?;
        let constructor = self.constructor(ids[0]);
        let has_fields = constructor.fields.iter().any(|it| it.plicity == Plicity::Explicit);
        if !has_fields || ids.iter().any(|id| *id != ids[0]) {
            return self.compute(prim, &operands).ok().map(Control::Return);
        }
        let function = self.intern(Key::Structural(prim, ids[0]), |this, _| {
            let mut unit = Unit::new(wind(&on_fields(prim, &constructor)), 0, Captures::new());
            unit.label = Some(Term::prim(prim));
            this.instance(unit, &[])
        });
        Some(self.call(self.constant(function), &operands, 0))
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
