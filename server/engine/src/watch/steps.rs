//! Counting steps, and stopping just before one.

use lazuli_term::{Name, machinery};

use super::Redex;
use super::covers::Region;
use crate::code::Slot;
use crate::machine::{Continuation, Machine};
use crate::value::Value;

/// How much one step does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Grain {
    /// It uses one clause, with all its patterns and guards.
    #[default]
    Equations,
    /// It binds the parameters of a function, or takes one arm of a compiled match.
    Fine,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Until {
    /// The step count has reached this number.
    Step(u64),
    /// The argument or call that is being evaluated has its value.
    Returned,
    /// The next step is a call of this, or has one inside it.
    Call(Name),
}

/// Where the redex is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Focus {
    Control,
    LastFrame,
    /// The frame with this number.
    Cover(usize),
}

/// The values that had a binder when the last step was read, and their names.
#[derive(Default)]
pub(crate) struct Named {
    /// Roots of the collector.
    pub(crate) values: Vec<Value>,
    pub(crate) names: Vec<Name>,
}

#[derive(Default)]
pub(crate) struct Stepping {
    until: Option<Until>,
    pub(crate) count: u64,
    pub(crate) last: Option<Redex>,
    /// What the machine has stopped before.
    pub(crate) next: Option<(Redex, Focus)>,
    /// Whether the next step is the one last stopped before, which must not stop the machine again.
    is_resuming: bool,
    /// The continuation count and innermost continuation at the last stop, until that is popped.
    awaited: Option<(usize, Continuation)>,
    /// Whether the call that [`Until::Call`] waits for was made under a cover.
    was_called: bool,
    /// The next call only opens a function, to normalise its body.
    pub(crate) is_opening: bool,
    /// The last step was that of a `do` block, and the next call is of the rest of the block.
    pub(super) follows_bind: bool,
    /// Innermost last.
    pub(super) regions: Vec<Region>,
    pub(crate) skipped: Vec<Name>,
    pub(crate) named: Named,
}

impl Stepping {
    pub(crate) fn go(&mut self, until: Until) {
        let stays = until == Until::Step(self.count);
        if !stays && until != Until::Step(self.count + 1) {
            // Kept across many steps, the named values could keep a whole stream alive.
            self.named = Named::default();
        }
        self.is_resuming = self.next.take().is_some() && !stays;
        (self.until, self.was_called) = (Some(until), false);
    }

    fn is_wanted(&self, function: Option<&Name>) -> bool {
        matches!(&self.until, Some(Until::Call(wanted)) if Some(wanted) == function)
    }
}

impl Machine<'_> {
    /// Call this between a return and the next push, or the return may go unnoticed.
    fn notice_returns(&mut self) {
        let is_waiting = |(depth, frame): &(usize, Continuation)| {
            self.continuations.get(depth - 1) == Some(frame)
        };
        self.watch.stepping.awaited = self.watch.stepping.awaited.filter(is_waiting);
    }

    pub(super) fn stops_before(&mut self, redex: Redex, focus: Focus) -> bool {
        self.notice_returns();
        let stepping = &mut self.watch.stepping;
        let has_arrived = match &stepping.until {
            Some(Until::Step(step)) => stepping.count >= *step,
            Some(Until::Returned) => stepping.awaited.is_none(),
            _ => stepping.was_called || stepping.is_wanted(redex.function()),
        };
        if std::mem::take(&mut stepping.is_resuming) || !has_arrived {
            stepping.follows_bind = matches!(&redex, Redex::Equation(it)
                if !it.is_local && it.home.as_ref().is_some_and(machinery::is_prelude_bind));
            (stepping.count, stepping.last) = (stepping.count + 1, Some(redex));
            return false;
        }
        stepping.next = Some((redex, focus));
        stepping.awaited =
            self.continuations.last().map(|frame| (self.continuations.len(), *frame));
        self.next_poll = 0;
        true
    }

    /// Whether the stepper stops before `redex`. If so, the frame waits at `site` to retry `pc`.
    pub(crate) fn stops_in_frame(
        &mut self,
        redex: impl FnOnce(&Self) -> Option<Redex>,
        pc: u32,
        site: u32,
        free: Slot,
    ) -> bool {
        let stops = self.is_stepping()
            && !self.is_covered()
            && redex(self).is_some_and(|redex| self.stops_before(redex, Focus::LastFrame));
        if stops {
            self.wait(pc, site, free);
        }
        stops
    }

    /// Before a thunk or a function with all its arguments is entered.
    pub(crate) fn stops_entering(&mut self, entered: Value) -> bool {
        self.notice_returns();
        let closure = self.heap.as_function(entered).map_or(entered, |it| it.0);
        let is_function = self.program.entries[self.heap.header(closure).info() as usize].arity > 0;
        if self.is_covered() {
            let is_wanted = self.watch.stepping.is_wanted(self.shown_name(self.unit_of(closure)));
            self.watch.stepping.was_called |= is_wanted;
            return false;
        }
        let is_opening = is_function && std::mem::take(&mut self.watch.stepping.is_opening);
        let Some(redex) = self.entry(entered, is_opening) else {
            self.watch.stepping.follows_bind &= !is_function;
            return false;
        };
        let stops = self.stops_before(redex, Focus::Control);
        self.watch.stepping.is_opening = stops && is_opening;
        stops
    }
}
