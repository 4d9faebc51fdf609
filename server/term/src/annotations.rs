//! The types that a core term carries for the kernel's sake: ascriptions, and those of matches and
//! of `letrec` members.
//!
//! The checker evaluates terms with these in place, so that whatever it quotes can be checked
//! again. A program runs without them.

use rustc_hash::FxHashMap;

use crate::{Binder, Ctor, Kind, Match, Plicity, Term, with_stack};

impl Kind {
    pub(crate) fn is_annotated(&self) -> bool {
        match self {
            Self::Ctor(Ctor::Ascription) => true,
            Self::Match(cases) => cases.ty.is_some(),
            Self::LetRec(group, _) => group.iter().any(|member| member.0.has_open_type()),
            Self::Shared(inner) => inner.has_annotation(),
            _ => false,
        }
    }
}

impl Binder {
    /// Whether the annotation has loose variables, which a closure would have to capture.
    pub(crate) fn has_open_type(&self) -> bool {
        self.ty.as_ref().is_some_and(|ty| ty.loose() > 0)
    }
}

impl Term {
    /// `(self : ty)`
    pub fn ascribed(self, ty: Self) -> Self {
        Self::ctor(Ctor::Ascription).app(ty, Plicity::Implicit).apply([self])
    }

    /// The term and the type of an ascription.
    pub fn as_ascription(&self) -> Option<(&Self, &Self)> {
        let Kind::App(function, term, _) = self.kind() else { return None };
        let Kind::App(head, ty, _) = function.kind() else { return None };
        matches!(head.kind(), Kind::Ctor(Ctor::Ascription)).then_some((term, ty))
    }

    /// The term as it runs and is shown.
    pub fn erased(&self) -> Self {
        erase(self, &mut FxHashMap::default())
    }
}

/// `shared` has the shared terms that are done, by address.
fn erase(term: &Term, shared: &mut FxHashMap<usize, Term>) -> Term {
    if !term.has_annotation() {
        return term.clone();
    }
    if let Some((inner, _)) = term.as_ascription() {
        return with_stack(|| erase(inner, shared));
    }
    let bare = match term.kind() {
        Kind::Shared(inner) => {
            if !shared.contains_key(&term.address()) {
                let erased = Term::new(Kind::Shared(with_stack(|| erase(inner, shared))));
                shared.insert(term.address(), erased);
            }
            return shared[&term.address()].clone();
        }
        Kind::Match(cases) => Term::new(Kind::Match(Match { ty: None, ..cases.clone() })),
        // In an untyped file, `typeof` may ask for them.
        Kind::LetRec(group, body) if !term.has_type_of() => {
            let mut group = group.clone();
            for (binder, _) in group.iter_mut().filter(|member| member.0.has_open_type()) {
                binder.ty = None;
            }
            Term::new(Kind::LetRec(group, body.clone()))
        }
        _ => term.clone(),
    };
    with_stack(|| bare.map_parts(|part, _| erase(part, shared)))
}
