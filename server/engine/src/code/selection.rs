//! The matches that together choose one clause, or one source-level arm. Until the choice is made,
//! read-back shows the original call or the whole match.

use std::sync::Arc;

use lazuli_term::{Arm, Dtor, Head, MatchStyle, Role, Stack, Sub};

use super::{Cases, Program, Unit};

#[derive(Clone, Copy)]
pub(crate) struct Selection {
    pub(crate) subject: Subject,
    /// The match before this one, and the arm of it that leads here.
    pub(crate) parent: Option<(u32, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    /// The call of the unit.
    Call,
    /// A source-level match, given by the number of its first compiled match.
    Match(u32),
}

/// The match that the stack is, after any local definitions from binder `start` on.
fn leading_match(stack: &Stack, start: u32) -> Option<&Arc<Dtor>> {
    let Head::Dtor(dtor) = &stack.head else { return None };
    let binders = &stack.context[start as usize..];
    let are_for_guards = dtor.style == MatchStyle::Guard && binders.iter().all(|it| !it.is_open());
    (stack.pending.is_empty() && (binders.is_empty() || are_for_guards)).then_some(dtor)
}

/// The next match, if taking this arm does not yet choose a clause.
pub(crate) fn next_match(arm: &Arm<Sub>) -> Option<&Arc<Dtor>> {
    let goes_on = matches!(
        arm.role,
        Role::Split { .. } | Role::NextGuard | Role::Clause { is_guarded: true, .. }
    );
    if goes_on { leading_match(&arm.body.stack, 0) } else { None }
}

impl Unit {
    /// The unit's leading match, if it is a function that starts with a guard or a parameter match.
    pub(crate) fn first_match(&self) -> Option<&Arc<Dtor>> {
        let arity = crate::link::lambda_arity(&self.stack, self.start);
        if arity == 0 {
            return None;
        }
        let dtor = leading_match(&self.stack, self.start + arity)?;
        let scrutinee = &dtor.scrutinee.stack;
        let is_parameter = scrutinee.context.is_empty()
            && scrutinee.pending.is_empty()
            && matches!(scrutinee.head, Head::Var(index) if index.0 < arity);
        let selects = match dtor.style {
            MatchStyle::Guard => true,
            MatchStyle::And | MatchStyle::Or => false,
            _ => is_parameter,
        };
        selects.then_some(dtor)
    }
}

impl Program {
    /// The matches that were made on the way to match `id`, last first, each with the arm taken.
    pub(crate) fn way_to(&self, id: u32) -> impl Iterator<Item = (&Cases, &Arm<Sub>)> {
        let parent = |id: u32| self.cases[id as usize].selection?.parent;
        std::iter::successors(parent(id), move |it| parent(it.0)).map(|(id, arm)| {
            let cases = &self.cases[id as usize];
            (cases, &cases.dtor.arms[arm])
        })
    }
}
