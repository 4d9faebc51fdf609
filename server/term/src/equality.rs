//! Comparing terms as written, without evaluating them.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::{Binder, Ctor, Kind, Term};

#[derive(Clone, Copy, PartialEq)]
enum Labels {
    Compare,
    Ignore,
}

/// Names of binders and origins count, since results show them.
impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        equal(self, other, Labels::Compare)
    }
}

impl Eq for Term {}

impl Term {
    /// Equal up to the names of bound variables, origins and the style of matches.
    pub fn alpha_eq(&self, other: &Self) -> bool {
        equal(self, other, Labels::Ignore)
    }
}

fn equal(left: &Term, right: &Term, labels: Labels) -> bool {
    let mut pairs = vec![(left, right)];
    // Without this, comparing shared terms takes time exponential in their size.
    let mut shared = FxHashSet::default();
    while let Some((left, right)) = pairs.pop() {
        if left.address() == right.address() {
            continue;
        }
        if left.size() != right.size() || !same_node(left.kind(), right.kind(), labels) {
            return false;
        }
        if let (Kind::Shared(left), Kind::Shared(right)) = (left.kind(), right.kind())
            && shared.insert((left.address(), right.address()))
        {
            pairs.push((left, right));
        }
        let mut parts = SmallVec::<[&Term; 4]>::new();
        left.kind().for_each_part(|part, _| parts.push(part));
        let mut parts = parts.into_iter();
        right.kind().for_each_part(|part, _| pairs.extend(parts.next().map(|it| (it, part))));
    }
    true
}

fn same_node(left: &Kind, right: &Kind, labels: Labels) -> bool {
    let label = |same: bool| same || labels == Labels::Ignore;
    let binder = |a: &Binder, b: &Binder| {
        a.plicity == b.plicity && a.ty.is_some() == b.ty.is_some() && label(a.name == b.name)
    };
    match (left, right) {
        (Kind::Var(a), Kind::Var(b)) | (Kind::TypeOf(a), Kind::TypeOf(b)) => a == b,
        (Kind::Global(a), Kind::Global(b)) => a == b,
        (Kind::Shared(_), Kind::Shared(_)) => true,
        (Kind::Meta(a), Kind::Meta(b)) => a == b,
        (Kind::Free(a), Kind::Free(b)) => a == b,
        (Kind::Ctor(Ctor::Hole(a)), Kind::Ctor(Ctor::Hole(b))) => {
            a.name == b.name && label(a.origin == b.origin)
        }
        (Kind::Ctor(a), Kind::Ctor(b)) => a == b,
        (Kind::Prim(a, from_a), Kind::Prim(b, from_b)) => a == b && label(from_a == from_b),
        (Kind::App(_, _, a), Kind::App(_, _, b)) => a == b,
        (Kind::Bind(mark_a, a, _), Kind::Bind(mark_b, b, _)) => mark_a == mark_b && binder(a, b),
        (Kind::Let(a, ..), Kind::Let(b, ..)) => binder(a, b),
        (Kind::LetRec(a, _), Kind::LetRec(b, _)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| binder(&a.0, &b.0))
        }
        (Kind::Match(a), Kind::Match(b)) => {
            label(a.style == b.style && a.origin == b.origin)
                && a.ty.is_some() == b.ty.is_some()
                && a.arms.len() == b.arms.len()
                && (a.arms.iter().zip(&b.arms)).all(|(a, b)| {
                    a.pattern == b.pattern && label(a.names == b.names && a.role == b.role)
                })
        }
        _ => false,
    }
}
