//! What a stepper does not show. A *cover* is a guard, or a call of the machinery: its work is a part
//! of one step. An argument that it forces can be seen in the term, so that is *revealed* again.

use std::collections::VecDeque;

use lazuli_term::{Plicity, machinery};

use super::{Focus, Redex};
use crate::code::{Subject, Visibility};
use crate::link::known;
use crate::machine::{Continuation, Machine};
use crate::value::{Tag, Value};

/// How many values are searched, from a cover's arguments, for a thunk to reveal.
const MOST_SEARCHED: usize = 500;
/// After this many failed searches in a row, a cover's thunks are no longer revealed.
const MOST_MISSES: u32 = 1_000;

pub(super) struct Region {
    /// The index of the region's frame, or the index that the frame will have once it waits.
    frame: usize,
    kind: RegionKind,
    misses: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum RegionKind {
    Call {
        is_step: bool,
    },
    /// The number of its match, and where its frame begins.
    Guard {
        cases: u32,
        base: usize,
    },
    Revealed,
}

impl Machine<'_> {
    #[inline]
    pub(crate) fn is_covered(&self) -> bool {
        self.watch.stepping.regions.last().is_some_and(|it| it.kind != RegionKind::Revealed)
    }

    fn begin_region(&mut self, kind: RegionKind) {
        let frame = self.continuations.len();
        self.watch.stepping.regions.push(Region { frame, kind, misses: 0 });
    }

    /// Ends the innermost region, whose frame has just been popped.
    pub(crate) fn end_region(&mut self) {
        self.watch.stepping.regions.pop();
    }

    /// Pushes the frame for a call of `unit`.
    pub(crate) fn cover_call(&mut self, unit: u32, arguments: &[Value]) {
        if self.is_stepping() {
            self.begin_region(RegionKind::Call { is_step: self.is_own_step(unit) });
        }
        self.push_frame(Continuation::CALL, unit, arguments);
    }

    fn is_own_step(&self, unit: u32) -> bool {
        let (stepping, units) = (&self.watch.stepping, &self.program.units);
        // The lazy rest of the last step's result is a part of that step.
        let top = self.continuations.last().filter(|it| it.pc == Continuation::UPDATE);
        let thunk = top.and_then(|it| {
            units.get(self.heap.header(self.stack[it.base as usize]).info() as usize)
        });
        let home = thunk.and_then(|it| it.home.as_deref());
        let goes_on = matches!(stepping.last, Some(Redex::Whole(_)))
            && home.is_some_and(|it| self.visibility(it) != Visibility::Shown);
        // A map is printed as the call that builds it, so an enclosing call would seem to stand still.
        let is_literal = units[unit as usize].global().is_some_and(machinery::is_literal)
            && matches!(
                &stepping.regions[..],
                [.., Region { kind: RegionKind::Call { .. }, .. }, _]
            );
        !goes_on && !is_literal
    }

    pub(super) fn begin_guard(&mut self, cases: u32) {
        if self.chooses_at_once(cases) && !self.is_covered() {
            self.begin_region(RegionKind::Guard { cases, base: self.base });
        }
    }

    /// The current frame has the result of this match's test, or with `None` is given up.
    #[inline]
    pub(crate) fn end_guard(&mut self, id: Option<u32>) {
        let frame = self.continuations.len();
        self.watch.stepping.regions.pop_if(|it| {
            it.frame == frame && matches!(it.kind, RegionKind::Guard { cases, .. } if id.is_none_or(|id| id == cases))
        });
    }

    /// Before the top frame, which is that of a call, is given its result.
    pub(crate) fn stops_before_return(&mut self) -> bool {
        let kind = self.watch.stepping.regions.last().map(|it| it.kind);
        kind == Some(RegionKind::Call { is_step: true })
            && !self.is_spent_generator()
            && self.stops_before_cover()
    }

    fn is_spent_generator(&self) -> bool {
        let top = self.continuations.len() - 1;
        let unit = &self.program.units[self.continuations[top].site as usize];
        unit.global().is_some_and(machinery::is_generator)
            && matches!(self.frame_slots(top), [.., list, _] if self.heap.follow(*list) == Value::constructor(known::NIL))
    }

    /// The cover is about to have its result, or to fail.
    pub(crate) fn stops_before_cover(&mut self) -> bool {
        let Some(&Region { frame, kind, .. }) = self.watch.stepping.regions.last() else {
            return false;
        };
        let redex = match kind {
            RegionKind::Guard { cases, .. } => {
                Redex::Guard(self.program.cases[cases as usize].dtor.origin.clone())
            }
            _ => self.whole_call(self.continuations[frame].site),
        };
        self.stops_before(redex, Focus::Cover(frame))
    }

    /// Before a thunk is entered under a cover.
    pub(crate) fn reveal_if_shown(&mut self, thunk: Value) {
        let Some(region) = self.watch.stepping.regions.last() else { return };
        let is_shown = region.misses < MOST_MISSES && self.is_near(self.shown_in(region), thunk);
        if let Some(region) = self.watch.stepping.regions.last_mut() {
            region.misses = if is_shown { 0 } else { region.misses.saturating_add(1) };
        }
        if is_shown {
            self.begin_region(RegionKind::Revealed);
            self.push_frame(Continuation::REVEAL, 0, &[]);
        }
    }

    /// The values that a cover is printed with.
    fn shown_in(&self, region: &Region) -> VecDeque<Value> {
        let program = &self.program;
        let arguments = |id: u32, base: usize| {
            let (unit, arity) = (&program.units[id as usize], program.entries[id as usize].arity);
            let explicit = (0..arity as usize)
                .filter(move |it| unit.parameter(*it).plicity == Plicity::Explicit);
            explicit.map(move |it| self.stack[base + it])
        };
        let RegionKind::Guard { cases, base } = region.kind else {
            let frame = self.continuations[region.frame];
            return arguments(frame.site, frame.base as usize).collect();
        };
        let cases = &program.cases[cases as usize];
        match cases.selection.map(|it| it.subject) {
            Some(Subject::Match(root)) => {
                let root = &program.cases[root as usize];
                let slots = root.captures.iter().map(|it| it.1.slot).chain([root.scrutinee]);
                slots.map(|it| self.stack[base + it as usize]).collect()
            }
            _ => arguments(cases.unit, base)
                .chain(self.own_function(cases.unit, &self.stack[base..]))
                .collect(),
        }
    }

    fn is_near(&self, mut todo: VecDeque<Value>, wanted: Value) -> bool {
        for _ in 0..MOST_SEARCHED {
            let Some(value) = todo.pop_front().map(|it| self.heap.follow(it)) else { break };
            match self.heap.tag(value) {
                _ if value == wanted => return true,
                None | Some(Tag::FLOAT | Tag::BLACKHOLE) => {}
                Some(_) => {
                    let fields = self.heap.fields(value).iter().take(MOST_SEARCHED);
                    todo.extend(fields.filter(|it| it.is_object()));
                }
            }
        }
        false
    }
}
