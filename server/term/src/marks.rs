//! Marks that point at a part of a term without changing its meaning.

use crate::{Binder, Ctor, Kind, Term, with_stack};

/// The name of the `let` that holds a noted value.
const NOTED: &str = "noted value";

/// A reserved note id that marks a reduct.
const REDUCT: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Highlight {
    Redex,
    Reduct,
}

impl Term {
    pub fn focused(self) -> Self {
        Self::ctor(Ctor::Focus).apply([self])
    }

    /// Marks it as what has just replaced a redex.
    pub fn as_reduct(&self) -> Self {
        self.clone().noting(REDUCT, Vec::new())
    }

    /// What is inside the mark, if it is [`Self::focused`] or [`Self::as_reduct`].
    pub(crate) fn highlighted(&self) -> Option<(Highlight, &Self)> {
        let Kind::App(mark, inner, _) = self.kind() else { return None };
        match mark.kind() {
            Kind::Ctor(Ctor::Focus) => Some((Highlight::Redex, inner)),
            Kind::Ctor(Ctor::Note { id: REDUCT, variables: 0 }) => Some((Highlight::Reduct, inner)),
            _ => None,
        }
    }

    /// When it is evaluated, `variables` are recorded under `id`.
    pub fn noting(self, id: u32, variables: Vec<Self>) -> Self {
        Self::ctor(Ctor::Note { id, variables: variables.len() as u32 })
            .apply(variables)
            .apply([self])
    }

    /// When it is evaluated, it is itself recorded under `id`.
    pub fn noted(self, id: u32) -> Self {
        Self::new(Kind::Let(
            Binder::plain(NOTED),
            self,
            Self::var(0).noting(id, vec![Self::var(0)]),
        ))
    }

    pub fn unmarked(&self) -> Self {
        let is_mark = |function: &Self| {
            let (head, arguments) = function.spine();
            match head.kind() {
                Kind::Ctor(Ctor::Focus) => arguments.is_empty(),
                Kind::Ctor(Ctor::Note { variables, .. }) => arguments.len() == *variables as usize,
                _ => false,
            }
        };
        with_stack(|| match self.kind() {
            Kind::App(function, inner, _) if is_mark(function) => inner.unmarked(),
            Kind::Let(binder, inner, _) if binder.name == NOTED => inner.unmarked(),
            _ => self.map_parts(|part, _| part.unmarked()),
        })
    }
}
