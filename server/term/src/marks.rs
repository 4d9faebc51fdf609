//! Marks that point at a part of a term without changing its meaning.

use crate::{Binder, Ctor, Kind, Term, with_stack};

/// The name of the `let` that holds a noted value.
const NOTED: &str = "noted value";

impl Term {
    pub fn focused(self) -> Self {
        Self::ctor(Ctor::Focus).apply([self])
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
