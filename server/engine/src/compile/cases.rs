//! A match: its scrutinee, the jump on that, and its arms.

use std::sync::Arc;

use lazuli_term::{Dtor, Head, Literal, MatchStyle, Pattern, Plicity, builtin, with_stack};

use super::delay::binary;
use super::head::ResultUse;
use super::{Compiler, Destination, Local, Scope};
use crate::code::{
    Cases, Observation, Op, Operand, Operands, Piece, Selection, Slot, Subject, Target, Variable,
    next_match,
};
use crate::value::{LONGEST_SHORT_TEXT, Value};

impl Compiler<'_, '_> {
    pub(super) fn cases(&mut self, dtor: &Arc<Dtor>, scope: Scope, destination: Destination) {
        let mut uses = Vec::new();
        for arm in &dtor.arms {
            let bound = arm.names.len() as u32;
            let outer = arm.body.stack.uses.iter().filter(|used| used.index().0 >= bound);
            uses.extend(outer.map(|used| used.outside(bound)));
        }
        uses.extend(dtor.ty.iter().flat_map(|ty| &ty.stack.uses));
        uses.sort_unstable();
        uses.dedup();
        let id = self.machine.program.cases.len();
        let selection = self.selections.remove(&Arc::as_ptr(dtor)).or_else(|| {
            let is_nested = dtor.arms.iter().any(|arm| next_match(arm).is_some());
            let begins = is_nested && dtor.style != MatchStyle::Guard && self.machine.is_stepping();
            begins.then_some(Selection { subject: Subject::Match(id as u32), parent: None })
        });
        let cases = Cases {
            dtor: dtor.clone(),
            captures: self.captures(&uses, self.locals.len()),
            unit: self.unit,
            site: 0,
            scrutinee: 0,
            first_field: 0,
            selection,
            arms: Vec::new(),
            join: None,
            whole: Default::default(),
            is_recursive: Default::default(),
        };
        self.machine.program.cases.push(cases);

        if dtor.style == MatchStyle::Guard && selection.is_some() && self.machine.is_stepping() {
            self.observe(Observation::Guard(id as u32));
        }
        let (scrutinee, branch) = self.scrutinee(dtor, id as u32, scope, destination);
        let operand =
            Piece::Operand(Operand::slot(scrutinee), self.name_of(&dtor.scrutinee, scope));
        let site =
            self.layer(destination, Piece::Arms(id as u32), vec![(operand, Plicity::Explicit)]);
        let dispatch = self.emit(Op::Jump(0));
        let (free, arms) = (self.free, self.arms(dtor, id as u32, destination));

        let mut targets = Vec::new();
        let names_suc = (dtor.arms.iter())
            .any(|arm| matches!(&arm.pattern, Pattern::Data(it) if it.same(&builtin::SUC)));
        for (arm, &pc) in dtor.arms.iter().zip(&arms) {
            let key = match &arm.pattern {
                Pattern::Data(it) => Some(Value::constructor(self.machine.constructor_id(it))),
                Pattern::Literal(Literal::Int(it)) => {
                    i64::try_from(it).ok().and_then(Value::try_small)
                }
                Pattern::Literal(Literal::String(it)) => {
                    (it.len() <= LONGEST_SHORT_TEXT).then(|| Value::short_text(it.as_bytes()))
                }
                Pattern::Literal(_) => None,
                // A run of successors has no target, and must not be taken for the default.
                Pattern::Default => (!names_suc).then_some(Value::NONE),
            };
            if let Some(key) = key
                && !self.machine.is_stepping()
            {
                targets.push(Target { key, pc });
            }
        }
        let end = self.here();
        let program = &mut self.machine.program;
        let span = Operands { start: program.targets.len() as u32, count: targets.len() as u32 };
        program.targets.extend(targets);
        program.ops[dispatch] = Op::Match { scrutinee, targets: span, free, cases: id as u32 };
        if let Some(Op::Branch { then, otherwise, .. }) = branch.map(|it| &mut program.ops[it]) {
            (*then, *otherwise) = (arms[0], arms[1]);
        }
        let join = match destination {
            Destination::Caller => None,
            Destination::Slot { slot, .. } => Some((slot, end)),
        };
        let cases = &mut program.cases[id];
        (cases.site, cases.arms, cases.join) = (site, arms, join);
        (cases.scrutinee, cases.first_field) = (scrutinee, free);
    }

    /// The slot that will hold the scrutinee, and the branch that can go straight to an arm.
    fn scrutinee(
        &mut self,
        dtor: &Dtor,
        cases: u32,
        scope: Scope,
        destination: Destination,
    ) -> (Slot, Option<usize>) {
        let sub = &dtor.scrutinee;
        if let Some(atom) = self.atom(sub, scope) {
            return (self.slot_of(atom), None);
        }
        let awaited = vec![(Piece::Awaited, Plicity::Explicit)];
        let site = self.layer(destination, Piece::Arms(cases), awaited);
        let is_choice = dtor
            .arms
            .iter()
            .map(|arm| &arm.pattern)
            .eq(&[true, false].map(|value| Pattern::Data(builtin::boolean(value).clone())));
        match (binary(sub), &sub.stack.head) {
            (Some((prim, ..)), Head::Prim(leaf)) if is_choice && prim.is_comparison() => {
                let (slot, inner) = (self.free, Scope(self.locals.len() as isize));
                let destination = Destination::Slot { slot, site };
                let branch =
                    self.primitive(leaf, &sub.stack.pending, inner, destination, ResultUse::Branch);
                self.free = slot;
                (self.take_slot(), branch)
            }
            _ => (self.evaluate(sub, scope, site), None),
        }
    }

    /// Compiles each arm, and gives where each starts.
    fn arms(&mut self, dtor: &Dtor, id: u32, destination: Destination) -> Vec<u32> {
        let (free, outer) = (self.free, self.locals.len());
        let (mut starts, mut jumps) = (Vec::new(), Vec::new());
        let selection = self.machine.program.cases[id as usize].selection;
        for (place, arm) in dtor.arms.iter().enumerate() {
            starts.push(self.here());
            if let Some((selection, next)) = selection.zip(next_match(arm)) {
                let parent = Some((id, place));
                self.selections.insert(Arc::as_ptr(next), Selection { parent, ..selection });
            }
            for name in &arm.names {
                let name = self.machine.program.add_name(name);
                let value =
                    Variable { slot: self.take_slot(), name, is_recursive: false, function: None };
                self.locals.push(Local { value, annotation: None });
            }
            let types = arm.body.stack.uses.iter().filter(|used| used.is_annotation());
            for used in types.filter(|used| (used.index().0 as usize) < arm.names.len()) {
                let place = self.locals.len() - 1 - used.index().0 as usize;
                let failing = self.missing_annotation(self.locals[place].value.name);
                self.locals[place].annotation = Some(self.slot_of(failing));
            }
            with_stack(|| self.stack(&arm.body.stack, 0, destination));
            if matches!(destination, Destination::Slot { .. }) {
                jumps.push(self.emit(Op::Jump(0)));
            }
            self.locals.truncate(outer);
            self.free = free;
        }
        let end = self.here();
        jumps.into_iter().for_each(|jump| self.machine.program.ops[jump] = Op::Jump(end));
        starts
    }
}
