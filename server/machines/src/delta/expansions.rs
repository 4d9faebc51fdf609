//! The primitives that look inside data, as terms over the fields of their operands.

use lazuli_term::{
    Arm, Binder, Constructor, Kind, Literal, MatchStyle, Pattern, Plicity, Prim, Term, builtin,
};
use num_traits::Signed;

use super::Shape;
use crate::code::data_term;
use crate::stand_ins::ARRAY;

pub(super) fn expand(prim: Prim, operands: &[Shape<'_>]) -> Option<Term> {
    let is_array = matches!(operands[0], Shape::Data(it) if it.same(&ARRAY));
    match (prim, operands) {
        (Prim::Force, [Shape::Data(constructor)]) => Some(force(constructor)),
        (Prim::CanMutate, _) => Some(Term::data(&builtin::FALSE)),
        (Prim::Force, _) => Some(Term::data(&builtin::UNIT)),
        (_, [Shape::Data(a), Shape::Data(b)]) if prim.is_comparison() && a.same(b) => {
            Some(compare(prim, a))
        }
        (Prim::IntToNat, [Shape::Literal(value)]) => match value.plain()? {
            Literal::Int(value) if value.is_positive() => {
                Some(Term::data(&builtin::SUC).apply([call(prim, [Term::int(value - 1)])]))
            }
            _ => None,
        },
        (Prim::ArrayLength, _) if is_array => Some(Term::var(1)),
        (Prim::ArrayAt, [_, Shape::Literal(index)]) if is_array => {
            let element = walk(Term::var(1), |rest| rest).apply([Term::var(0), index.term()]);
            Some(in_range(index.term(), Term::var(1), element))
        }
        (Prim::ArraySet, [_, Shape::Literal(index), _]) if is_array => Some(set(index.term())),
        _ => None,
    }
}

fn call<const N: usize>(prim: Prim, operands: [Term; N]) -> Term {
    Term::prim(prim).apply(operands)
}

/// The indices of the explicit fields, last first.
fn explicit_fields(constructor: &Constructor) -> impl Iterator<Item = u32> {
    let fields = (0..).zip(constructor.fields.iter().rev());
    fields.filter(|(_, field)| field.plicity == Plicity::Explicit).map(|(index, _)| index)
}

fn force(constructor: &Constructor) -> Term {
    let forced = explicit_fields(constructor).map(|index| call(Prim::Force, [Term::var(index)]));
    let all = forced.reduce(|rest, field| builtin::seq(field, rest));
    all.unwrap_or_else(|| Term::data(&builtin::UNIT))
}

fn compare(prim: Prim, constructor: &Constructor) -> Term {
    let count = constructor.fields.len() as u32;
    if let Some(entries) = builtin::entries_of_map(constructor) {
        let map = |first: u32| data_term(constructor, (first..first + count).rev().map(Term::var));
        return call(prim, [count, 0].map(|first| entries.clone().apply([map(first)])));
    }
    let test = |prim, index| call(prim, [Term::var(index + count), Term::var(index)]);
    let constant = |value| Term::data(builtin::boolean(value));
    let mut indices = explicit_fields(constructor);
    let Some(last) = indices.next() else {
        return constant(matches!(prim, Prim::Equal | Prim::LessEqual | Prim::GreaterEqual));
    };
    indices.fold(test(prim, last), |rest, index| match prim {
        Prim::Equal => Term::branch(MatchStyle::And, test(prim, index), rest, constant(false)),
        Prim::NotEqual => Term::branch(MatchStyle::Or, test(prim, index), constant(true), rest),
        _ => Term::branch(MatchStyle::If, test(Prim::Equal, index), rest, test(prim, index)),
    })
}

fn in_range(index: Term, size: Term, then: Term) -> Term {
    let start = Term::string(&format!("index {index} is out of range: the length is "));
    let message = call(Prim::Concat, [start, call(Prim::Render, [size.clone()])]);
    let is_natural = call(Prim::LessEqual, [Term::int(0), index.clone()]);
    let is_below = call(Prim::Less, [index, size]);
    let fits = Term::branch(MatchStyle::And, is_natural, is_below, Term::data(&builtin::FALSE));
    Term::branch(MatchStyle::If, fits, then, call(Prim::Fail, [message]))
}

/// How many binders [`walk`] puts around its parts.
const IN_WALK: u32 = 5;

/// `letrec go = λ list i. match list with x :: rest => if i == 0 then here else past (go rest (i - 1)) in go`
fn walk(here: Term, past: impl FnOnce(Term) -> Term) -> Term {
    let next =
        Term::var(4).apply([Term::var(0), call(Prim::Subtract, [Term::var(2), Term::int(1)])]);
    let is_here = call(Prim::Equal, [Term::var(2), Term::int(0)]);
    let body = Term::branch(MatchStyle::If, is_here, here, past(next));
    let arm = Arm::new(Pattern::Data(builtin::CONS.clone()), ["x".into(), "rest".into()], body);
    let body = Term::matching(MatchStyle::Match, Term::var(1), vec![arm]);
    let function = Term::lambda(Binder::plain("list"), Term::lambda(Binder::plain("i"), body));
    Term::new(Kind::LetRec([(Binder::plain("go"), function)].into(), Term::var(0)))
}

/// Under the array's size and list, and the new element.
fn set(index: Term) -> Term {
    let cons = |head, tail| Term::data(&builtin::CONS).apply([head, tail]);
    let change = walk(cons(Term::var(IN_WALK), Term::var(0)), |rest| cons(Term::var(1), rest));
    let array = data_term(&ARRAY, [Term::var(2), change.apply([Term::var(1), index.clone()])]);
    builtin::seq(Term::var(0), in_range(index, Term::var(2), array))
}
