//! Keeping a call as a call when its body gets stuck: that of a recursive function, of one whose
//! clause is not chosen yet, and of the prelude's machinery and wrappers.

use lazuli_term::{Global, Head, Kind, ModuleId, machinery};

use crate::code::{Recursion, Subject, Unit, Visibility};
use crate::machine::{Continuation, Machine};
use crate::value::{Tag, Value};

impl Machine<'_> {
    pub(crate) fn visibility(&self, global: &Global) -> Visibility {
        match () {
            () if self.is_glued() => Visibility::Shown,
            () if machinery::is_builder(global) => Visibility::Builder,
            () if machinery::is_machinery(global)
                || self.watch.stepping.skipped.contains(&global.name) =>
            {
                Visibility::Machinery
            }
            () => Visibility::Shown,
        }
    }

    /// Whether the unit begins with an [`crate::code::Op::RememberCall`].
    pub(crate) fn should_remember_call(&self, unit: &Unit, arity: u32) -> bool {
        // `length xs` says more than `lengthPlus 0 xs`. A stepper has shown that step, though.
        let is_wrapper = || {
            let calls_prelude = matches!(&unit.stack.head, Head::Top(leaf)
                if matches!(leaf.kind(), Kind::Global(it) if it.module == ModuleId::PRELUDE));
            calls_prelude
                && arity > 0
                && unit.cycle.is_none()
                && unit.is_in_prelude()
                && unit.own.is_some()
        };
        unit.visibility == Visibility::Machinery
            || (!self.is_glued() && !self.is_stepping() && is_wrapper())
    }

    /// Puts a frame for the call under the current one, which has just begun.
    pub(crate) fn remember_whole_call(&mut self, unit: u32) {
        if self.top_pc() == Continuation::CALL || self.is_covered() {
            return;
        }
        let entry = self.program.entries[unit as usize];
        let frame = self.stack[self.base..][..entry.frame as usize].to_vec();
        self.cover_call(unit, &frame[..entry.arity as usize]);
        self.reserve_stack(frame.len() + 1);
        self.stack[self.base..][..frame.len()].copy_from_slice(&frame);
    }

    /// The call that the top frame holds, if `result` is stuck inside the prelude or is that call.
    pub(crate) fn refolded(&mut self, result: Value) -> Option<Value> {
        let (frame, blocker) = (*self.continuations.last()?, self.blocker(result)?);
        let function = self.constant(self.program.units[frame.site as usize].own?);
        let call = [&[function], &self.stack[frame.base as usize..self.base]].concat();
        let is_the_call =
            self.heap.tag(result) == Some(Tag::FOLDED) && self.parts(result)[1..] == call;
        let folds = call.len() > 1 && (is_the_call || self.stuck_unit(result)?.is_in_prelude());
        folds.then(|| self.neutral(Tag::FOLDED, 0, blocker, &[result], &call))
    }

    /// The code in which a neutral value got stuck.
    fn stuck_unit(&self, mut value: Value) -> Option<&Unit> {
        while self.heap.tag(value)? == Tag::STUCK_CALL {
            value = self.parts(value)[0];
        }
        let (program, info) = (&self.program, self.heap.header(value).info() as usize);
        let unit = match self.heap.tag(value)? {
            Tag::STUCK_MATCH => program.cases[info].unit,
            Tag::STUCK_PRIM => program.layers[program.prim_calls[info].site as usize].unit,
            Tag::FOLDED => self.heap.header(self.parts(value)[1]).info(),
            _ => return None,
        };
        Some(&program.units[unit as usize])
    }

    /// The function and arguments to show for the current frame, whose last match is stuck.
    pub(crate) fn folded_call(&self, cases: u32) -> Option<Vec<Value>> {
        let cases = &self.program.cases[cases as usize];
        let is_choosing = cases.selection.is_some_and(|it| it.subject == Subject::Call)
            && self.program.units[cases.unit as usize].own.is_some();
        // The arguments of a helper may hold the recursion, which normalising them would unfold.
        (self.recursive_call(cases.unit).or_else(|| self.remembered_call()))
            .or_else(|| if is_choosing { self.own_call(cases.unit) } else { None })
    }

    /// The function and arguments of the current frame, if it is recursive and still has them.
    pub(crate) fn recursive_call(&self, unit: u32) -> Option<Vec<Value>> {
        match self.program.units[unit as usize].recursion {
            Recursion::None => None,
            _ => self.own_call(unit),
        }
    }

    fn own_call(&self, unit: u32) -> Option<Vec<Value>> {
        let (frame, arity) = (&self.stack[self.base..], self.program.entries[unit as usize].arity);
        let call = [&[self.own_function(unit, frame)?], &frame[..arity as usize]].concat();
        (!call.contains(&Value::NONE)).then_some(call)
    }

    /// The function that a frame of this unit is running.
    pub(crate) fn own_function(&self, id: u32, frame: &[Value]) -> Option<Value> {
        let (unit, arity) =
            (&self.program.units[id as usize], self.program.entries[id as usize].arity);
        let slot = unit.own_slot.or_else(|| Some(arity + unit.own_capture()? as u32));
        let function =
            slot.map(|it| frame[it as usize]).or_else(|| Some(self.constant(unit.own?)))?;
        (function != Value::NONE).then(|| self.heap.follow(function))
    }

    /// Before a recursive function hands its frame to a helper, keeps its call for folding.
    pub(crate) fn remember_call(&mut self, unit: u32) {
        if let Some(call) = self.recursive_call(unit) {
            if let Some(older) = self.continuations.pop_if(|top| top.pc == Continuation::FOLD) {
                self.base = older.base as usize;
            }
            self.push_frame(Continuation::FOLD, 0, &call);
        }
    }

    fn remembered_call(&self) -> Option<Vec<Value>> {
        let wrappers = usize::from(self.top_pc() == Continuation::CALL);
        let place = self.continuations.len().checked_sub(1 + wrappers)?;
        (self.continuations[place].pc == Continuation::FOLD)
            .then(|| self.frame_slots(place).to_vec())
    }

    /// Those of the waiting frame with this number.
    pub(crate) fn frame_slots(&self, number: usize) -> &[Value] {
        let end = self.continuations.get(number + 1).map_or(self.base, |it| it.base as usize);
        &self.stack[self.continuations[number].base as usize..end]
    }
}
