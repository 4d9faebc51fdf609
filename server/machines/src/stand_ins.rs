//! What erasure puts for the forms that the machines lack, and the way back from it.

use std::sync::{Arc, LazyLock};

use lazuli_term::{
    Binder, Constructor, ConstructorInfo, Ctor, Field, Global, Index, Kind, Mark, Plicity, Term,
    with_stack,
};
use rustc_hash::FxHashMap;

/// `(x : A) → B` is `Π A (λ x. B)`.
pub(crate) static PI: LazyLock<Constructor> = LazyLock::new(|| {
    constructor("Π", [("domain", Plicity::Explicit), ("codomain", Plicity::Explicit)])
});

/// An array is its length and a list.
pub(crate) static ARRAY: LazyLock<Constructor> = LazyLock::new(|| {
    constructor("arrayFromList", [("size", Plicity::Implicit), ("elements", Plicity::Explicit)])
});

/// Carries an operand past δ, which sees only the outside of a value and nothing of a function.
pub(crate) static BOX: LazyLock<Constructor> =
    LazyLock::new(|| constructor("□", [("contents", Plicity::Explicit)]));

/// Names the parameters that give a constructor or primitive the arguments that it lacks.
/// No program can spell it.
pub(crate) const MISSING: &str = "η·";

fn constructor<const N: usize>(name: &'static str, fields: [(&str, Plicity); N]) -> Constructor {
    let fields = fields.map(|(name, plicity)| Field { name: name.into(), plicity }).into();
    let family = Global::prelude(name);
    let name = name.into();
    Arc::new(ConstructorInfo { family, tag: 0, name, fields, is_record: false, fixity: None })
}

pub(crate) fn restore(term: &Term) -> Term {
    restore_shared(term, &mut FxHashMap::default())
}

fn restore_shared(term: &Term, done: &mut FxHashMap<usize, Term>) -> Term {
    /// Remembering smaller terms would cost more than restoring them again.
    const SMALL: u32 = 16;
    if let Some(restored) = done.get(&term.address()) {
        return restored.clone();
    }
    let parts = with_stack(|| term.map_parts(|part, _| restore_shared(part, done)));
    let restored = restore_node(&parts).unwrap_or(parts);
    if term.size() > SMALL {
        done.insert(term.address(), restored.clone());
    }
    restored
}

fn restore_node(term: &Term) -> Option<Term> {
    match term.kind() {
        Kind::Bind(Mark::Lambda, binder, body) if binder.name == MISSING => {
            Some(match body.kind() {
                Kind::App(function, last, _)
                    if matches!(last.kind(), Kind::Var(Index(0)))
                        && !function.mentions(Index(0)) =>
                {
                    function.instantiate(&[Term::ctor(Ctor::Elided)])
                }
                _ => Term::lambda(Binder::new("x", binder.plicity, None), body.clone()),
            })
        }
        Kind::App(inner, second, _) => {
            if matches!(inner.kind(), Kind::Ctor(Ctor::Data(it)) if it.same(&BOX)) {
                return Some(second.clone());
            }
            let Kind::App(head, first, _) = inner.kind() else { return None };
            let Kind::Ctor(Ctor::Data(constructor)) = head.kind() else { return None };
            if constructor.same(&ARRAY) {
                let function = Term::global(constructor.family.clone());
                let function = function.app(Term::ctor(Ctor::Elided), Plicity::Implicit);
                return Some(function.apply([second.clone()]));
            }
            constructor.same(&PI).then(|| match second.kind() {
                Kind::Bind(_, it, body) => {
                    Term::pi(it.name.clone(), it.plicity, first.clone(), body.clone())
                }
                _ => {
                    let body = second.shift(1).apply([Term::var(0)]);
                    Term::pi("x", Plicity::Explicit, first.clone(), body)
                }
            })
        }
        _ => None,
    }
}
