//! Stack compaction: `(λx.M) N → M` where `x ∉ FV(M)`, for every such `bind` frame at once.

use super::stack::{Stack, renumber};
use crate::closures::{Closure, User, Var};
use crate::code::Kind;

/// The address of a variable that is in scope, but that nothing mentions.
pub(super) const DROPPED: Var = Var::MAX;

pub(super) const LEAST_ALLOWANCE: usize = 64;

impl Stack {
    pub(super) fn is_due_for_compaction(&self) -> bool {
        self.allowance == 0
    }

    pub(super) fn compact(&mut self, control: &mut Closure) {
        let (is_used, marking) = self.used(control);
        // The new address of each frame that is kept, and the new height of what is below it.
        let mut kept_below = vec![0];
        kept_below.extend(is_used.iter().scan(0, |kept, is_used| {
            *kept += usize::from(*is_used);
            Some(*kept)
        }));
        let new = |old: Var| match is_used.get(old as usize) {
            Some(true) => kept_below[old as usize] as Var,
            _ => DROPPED,
        };
        let mut keep = is_used.iter();
        self.binds.retain(|_| keep.next() == Some(&true));
        self.frames.iter_mut().for_each(|(height, _)| *height = kept_below[*height]);
        control.vars.iter_mut().for_each(|address| *address = new(*address));
        let work = marking + renumber(&mut self.binds, &mut self.frames, new);
        self.work += work + is_used.len();
        // Delay the next compaction in proportion to what survived: amortised constant cost a push.
        self.allowance = LEAST_ALLOWANCE.max(work / 8);
    }

    /// Which `bind`s are referred to, and how much work it was to find out.
    fn used(&mut self, control: &Closure) -> (Vec<bool>, usize) {
        let mut todo: Vec<_> = (0..self.definitions as Var).collect();
        let mut work = free_variables(User::of(&control.code), &control.vars, &mut todo);
        for (_, frame) in &mut self.frames {
            frame.for_each_scope(|user, vars| work += free_variables(user, vars, &mut todo));
        }
        let mut is_used = vec![false; self.binds.len()];
        while let Some(address) = todo.pop() {
            if address != DROPPED
                && !std::mem::replace(&mut is_used[address as usize], true)
                && let Some(argument) = &self.binds[address as usize].argument
            {
                work += free_variables(User::of(&argument.code), &argument.vars, &mut todo);
            }
        }
        (is_used, work)
    }
}

fn free_variables(user: User<'_>, scope: &[Var], found: &mut Vec<Var>) -> usize {
    let mut todo = match user {
        User::Term(expr) => vec![(expr, 0)],
        User::Arms(cases) => {
            cases.arms.iter().map(|it| (&it.body, it.names.len() as u32)).collect()
        }
        User::All => {
            found.extend(scope);
            return scope.len();
        }
    };
    let mut work = 0;
    while let Some((expr, bound)) = todo.pop() {
        work += 1;
        match expr.kind() {
            _ if expr.loose() <= bound => {}
            Kind::Var(index) => found.push(scope[scope.len() - 1 - (index - bound) as usize]),
            kind => kind.for_each_part(|part, inner| todo.push((part, bound + inner))),
        }
    }
    work
}
