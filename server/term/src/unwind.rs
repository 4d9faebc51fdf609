//! The fold over a stack (the paper's Figure 4), and the syntax tree as its first instance.

use crate::{
    Binder, Binding, Head, Kind, Mark, Pending, Plicity, Rhs, Spine, Sub, Term, with_stack,
};

/// What a fold does on the way from a stack's head out to its end.
pub(crate) trait Fold {
    type Output;

    fn head(&self, head: &Head) -> Self::Output;
    fn apply(&self, function: Self::Output, pending: &Pending) -> Self::Output;
    /// Given one binder, or all those of a `letrec`.
    fn bind(&self, binders: &[Binding], body: Self::Output) -> Self::Output;
}

impl Spine {
    /// Folds the part of the stack from binder `start` on, which is 0 or follows or is an open one.
    pub(crate) fn fold<F: Fold>(&self, start: u32, fold: &F) -> F::Output {
        let mut output = fold.head(&self.head);
        let mut interrupts: Vec<&Pending> = self.pending.iter().rev().collect();
        let mut place = self.context.len();
        loop {
            while let Some(pending) = interrupts.pop_if(|it| it.argument.end as usize == place) {
                output = fold.apply(output, pending);
            }
            if place == start as usize {
                return output;
            }
            let mut first = place - 1;
            match &self.context[first].rhs {
                Rhs::Paired(pending) => interrupts.push(pending),
                Rhs::Recursive { first: group, .. } => first = *group as usize,
                Rhs::Open(_) | Rhs::Let(_) => {}
            }
            output = fold.bind(&self.context[first..place], output);
            place = first;
        }
    }

    /// The inverse of [`crate::wind`].
    pub fn unwind(&self) -> Term {
        self.fold(0, &Unwind::Whole)
    }

    /// The part from binder `start` on, with no loose variable that evaluation could not need:
    /// an annotation that has any is dropped, unless a `VarT` or a Π depends on it.
    pub fn unwind_needed(&self, start: u32) -> Term {
        self.fold(start, &Unwind::Needed)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unwind {
    Whole,
    Needed,
}

impl Unwind {
    fn sub(self, sub: &Sub) -> Term {
        with_stack(|| sub.stack.fold(0, &self))
    }

    fn binder(self, binding: &Binding) -> Binder {
        let is_needed = binding.is_type_used || (binding.mark == Mark::Pi && binding.is_open());
        let ty = binding.ty.as_ref().map(|ty| self.sub(ty));
        let ty = ty.filter(|ty| self == Self::Whole || is_needed || ty.loose() == 0);
        Binder::new(binding.name.clone(), binding.plicity, ty)
    }
}

impl Fold for Unwind {
    type Output = Term;

    fn head(&self, head: &Head) -> Term {
        match head {
            Head::Var(index) => Term::var(index.0),
            Head::VarT(index) => Term::new(Kind::TypeOf(*index)),
            Head::Top(leaf) | Head::Ctor(leaf) | Head::Prim(leaf) => leaf.clone(),
            Head::Dtor(dtor) => Term::new(Kind::Match(dtor.map(|part, _| self.sub(part)))),
        }
    }

    fn apply(&self, function: Term, pending: &Pending) -> Term {
        function.app(self.sub(&pending.argument), pending.plicity)
    }

    fn bind(&self, binders: &[Binding], body: Term) -> Term {
        let first = &binders[0];
        Term::new(match &first.rhs {
            Rhs::Open(_) | Rhs::Paired(_) => {
                let binder = self.binder(first);
                Kind::Bind(
                    if binder.ty.is_some() { first.mark } else { Mark::Lambda },
                    binder,
                    body,
                )
            }
            Rhs::Let(value) => {
                let binder = Binder { plicity: Plicity::Explicit, ..self.binder(first) };
                Kind::Let(binder, self.sub(value), body)
            }
            Rhs::Recursive { .. } => {
                let member = |it: &Binding| Some((self.binder(it), self.sub(it.rhs.value()?)));
                Kind::LetRec(binders.iter().filter_map(member).collect(), body)
            }
        })
    }
}
