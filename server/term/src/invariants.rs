//! The seven properties of the paper's section 3, which make a stack the image of a term.

use crate::{Head, Rhs, Spine, Sub, with_stack};

/// The property that a stack breaks, numbered as in the paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Violation {
    /// A sub-stack does not end within the part of the context that precedes it.
    EndOutsideContext = 1,
    /// A variable is bound nowhere on the path from its stack.
    UnreachableVariable = 2,
    /// A sub-stack of the head does not see the whole context.
    HeadEndsEarly = 3,
    /// Arguments and their binders do not nest like brackets.
    CrossedPairing = 4,
    /// An outer pending application sees more binders than an inner one.
    PendingOutOfOrder = 5,
    /// A pending application ends between an argument and its binder.
    PendingInsidePair = 6,
    /// An open binder is out of a pending application's reach, so it should have taken it.
    OpenBinderUnreachable = 7,
}

impl Spine {
    /// Checks this stack and all inside it, given how many binders enclose it.
    pub fn check_invariants(&self, outer: u32) -> Result<(), Violation> {
        let size = self.context.len() as u32;
        let inside = |sub: &Sub, limit: u32, bound: u32| {
            require(sub.end <= limit, Violation::EndOutsideContext)?;
            with_stack(|| sub.stack.check_invariants(outer + sub.end + bound))
        };

        for (place, binding) in (0..).zip(&self.context) {
            let limit = if matches!(binding.rhs, Rhs::Recursive { .. }) { size } else { place };
            for sub in binding.ty.iter().chain(binding.rhs.value()) {
                inside(sub, limit, 0)?;
            }
        }
        for pending in &self.pending {
            inside(&pending.argument, size, 0)?;
        }
        match &self.head {
            Head::Var(index) | Head::VarT(index) => {
                require(index.0 < outer + size, Violation::UnreachableVariable)?;
            }
            Head::Dtor(dtor) => {
                let arms = dtor.arms.iter().map(|arm| (&arm.body, arm.names.len() as u32));
                for (sub, bound) in arms.chain([(&dtor.scrutinee, 0)]) {
                    require(sub.end >= size, Violation::HeadEndsEarly)?;
                    inside(sub, size, bound)?;
                }
            }
            Head::Top(_) | Head::Ctor(_) | Head::Prim(_) => {}
        }
        self.check_order()
    }

    fn check_order(&self) -> Result<(), Violation> {
        let ends: Vec<u32> = self.pending.iter().map(|it| it.argument.end).collect();
        require(ends.is_sorted_by(|inner, outer| inner >= outer), Violation::PendingOutOfOrder)?;
        for (place, binding) in (0..).zip(&self.context) {
            match &binding.rhs {
                Rhs::Open(_) => {
                    require(ends.iter().all(|&end| end > place), Violation::OpenBinderUnreachable)?;
                }
                Rhs::Paired(pending) => {
                    let start = pending.argument.end;
                    let mut between = self.context[start as usize..place as usize].iter();
                    let nests = between
                        .all(|inner| inner.rhs.value().is_some_and(|value| value.end >= start));
                    require(nests, Violation::CrossedPairing)?;
                    let splits = ends.iter().any(|&end| start < end && end <= place);
                    require(!splits, Violation::PendingInsidePair)?;
                }
                Rhs::Let(value) => require(value.end == place, Violation::CrossedPairing)?,
                Rhs::Recursive { first, value } => {
                    require(*first <= place && place < value.end, Violation::CrossedPairing)?;
                }
            }
        }
        Ok(())
    }
}

fn require(holds: bool, violation: Violation) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(violation) }
}
