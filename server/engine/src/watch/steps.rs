//! Stopping just before a reduction. Entering a delayed argument or a `let` is none, since it
//! leaves the term as it is.

use lazuli_term::{Kind, MatchStyle, Name, Pattern, Plicity, Prim};

use crate::code::Slot;
use crate::machine::{Continuation, Machine};
use crate::value::Value;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Redex {
    /// β, with the names of the explicit parameters. A definition that has none is just unfolded.
    Apply {
        function: Option<Name>,
        parameters: Vec<Name>,
    },
    Primitive(Prim),
    /// With the pattern of the arm that is taken, if any.
    Choice(MatchStyle, Option<Pattern>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Until {
    /// So many reductions have been made.
    Step(u64),
    /// The argument or call that is being evaluated has its value.
    Returned,
    Call(Name),
}

#[derive(Default)]
pub(crate) struct Stepping {
    until: Option<Until>,
    pub(crate) count: u64,
    pub(crate) last: Option<Redex>,
    /// What the machine has stopped before, and whether that is in its last frame or its control.
    pub(crate) next: Option<(Redex, bool)>,
    /// Whether the reduction that it stopped before is still to be made.
    is_resuming: bool,
    /// How many continuations there were at the last stop and the innermost, until it is taken.
    awaited: Option<(usize, Continuation)>,
    /// The next call only opens a function, to normalise its body.
    pub(crate) is_opening: bool,
}

impl Stepping {
    pub(crate) fn go(&mut self, until: Until) {
        let stays = until == Until::Step(self.count);
        self.is_resuming = self.next.take().is_some() && !stays;
        self.until = Some(until);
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

    fn stops_before(&mut self, redex: Redex, is_in_frame: bool) -> bool {
        self.notice_returns();
        let stepping = &mut self.watch.stepping;
        let has_arrived = match (&stepping.until, &redex) {
            (Some(Until::Step(step)), _) => stepping.count >= *step,
            (Some(Until::Returned), _) => stepping.awaited.is_none(),
            (Some(Until::Call(wanted)), Redex::Apply { function, .. }) => {
                function.as_ref() == Some(wanted)
            }
            _ => false,
        };
        if std::mem::take(&mut stepping.is_resuming) || !has_arrived {
            (stepping.count, stepping.last) = (stepping.count + 1, Some(redex));
            return false;
        }
        stepping.next = Some((redex, is_in_frame));
        stepping.awaited =
            self.continuations.last().map(|frame| (self.continuations.len(), *frame));
        self.next_poll = 0;
        true
    }

    /// If so, the current frame now waits at `site` to do `pc` again.
    pub(crate) fn stops_in_frame(
        &mut self,
        redex: impl FnOnce(&Self) -> Redex,
        pc: u32,
        site: u32,
        free: Slot,
    ) -> bool {
        let stops = self.is_stepping() && self.stops_before(redex(self), true);
        if stops {
            self.wait(pc, site, free);
        }
        stops
    }

    /// Before a thunk or a function with all its arguments is entered.
    pub(crate) fn stops_entering(&mut self, closure: Value) -> bool {
        self.notice_returns();
        let arity = self.program.entries[self.heap.header(closure).info() as usize].arity as usize;
        let is_opening = arity > 0 && std::mem::take(&mut self.watch.stepping.is_opening);
        let unit = self.unit_of(closure);
        let function = match unit.label.as_ref().map(|label| label.kind()) {
            Some(Kind::Global(global)) => Some(global.name.clone()),
            // Any other local function is likely to be shown as its λ.
            None if arity > 0 && !is_opening => unit
                .name
                .filter(|_| unit.own_capture().is_some())
                .map(|it| self.program.names[it as usize].clone()),
            // What is entered is shown the same before and after.
            _ => return false,
        };
        let explicit =
            (0..arity).map(|it| unit.parameter(it)).filter(|it| it.plicity == Plicity::Explicit);
        let parameters = explicit.map(|it| it.name.clone()).collect();
        let stops = self.stops_before(Redex::Apply { function, parameters }, false);
        self.watch.stepping.is_opening = stops && is_opening;
        stops
    }
}
