//! Turns one unit into instructions, the first time it is entered.
//!
//! This file has the compiler's state. `context` walks a stack's binders, `head` does its head
//! and pending applications, and `delay` its arguments.

mod cases;
mod context;
mod delay;
mod head;
mod strictness;

use std::sync::Arc;

use lazuli_term::{Dtor, Mark, Plicity, Rhs, Stack, Sub, Use, with_stack};
use rustc_hash::FxHashMap;

use crate::code::{
    Captures, Early, Entry, Fork, Layer, MOST_ARGUMENTS, Observation, Op, Operand, Operands, Piece,
    Selection, Slot, Subject, Unit, Variable,
};
use crate::link::lambda_arity;
use crate::machine::Machine;
use crate::naturals::NatFunction;
use crate::value::{Header, Tag};
use crate::watch::Watching;

/// Where the value of the code being compiled goes.
#[derive(Clone, Copy)]
enum Destination {
    Caller,
    /// Into a slot, above which nothing is needed afterwards. `site` says what waits for it.
    Slot {
        slot: Slot,
        site: u32,
    },
}

#[derive(Clone, Copy)]
struct Local {
    value: Variable,
    annotation: Option<Slot>,
}

struct Compiler<'m, 'h> {
    machine: &'m mut Machine<'h>,
    unit: u32,
    captured: Captures,
    /// The binders in scope that are inside the unit, outermost first.
    locals: Vec<Local>,
    /// The first slot not in use, and the most that were.
    free: Slot,
    frame: u32,
    /// The layer of the unit as a whole, made when first needed.
    root: Option<u32>,
    /// For matches that are about to be compiled, by their addresses.
    selections: FxHashMap<*const Dtor, Selection>,
}

/// Turns the end pointers of one stack into numbers of visible locals.
#[derive(Clone, Copy)]
struct Scope(isize);

impl Scope {
    fn visible(self, end: u32) -> usize {
        self.0.saturating_add(end as isize) as usize
    }
}

impl Machine<'_> {
    pub(crate) fn compile(&mut self, id: u32) {
        let arity = self.program.entries[id as usize].arity;
        let unit = &self.program.units[id as usize];
        let (stack, start, mut captured) = (unit.stack.clone(), unit.start, unit.captures.clone());
        (arity..).zip(&mut captured).for_each(|(slot, (_, variable))| variable.slot = slot);
        // A thunk without captures has one unused field, which is copied like a capture.
        let filled = arity + captured.len().max(1) as u32;
        let own_slot = (self.is_stepping() && arity > 0).then_some(filled);
        let free = filled + u32::from(own_slot.is_some());
        let (pc, is_named) = (self.program.ops.len() as u32, unit.name.is_some());

        let on_naturals = unit.label.as_ref().and_then(|it| NatFunction::of(it, arity));
        let first_match = if self.is_glued() { None } else { unit.first_match().map(Arc::as_ptr) };
        let selections =
            first_match.map(|it| (it, Selection { subject: Subject::Call, parent: None }));
        let remembers_call = self.should_remember_call(unit, arity);
        self.program.units[id as usize].own_slot = own_slot;
        let mut compiler = Compiler {
            machine: self,
            unit: id,
            captured,
            locals: Vec::with_capacity(arity as usize),
            free,
            frame: free,
            root: None,
            selections: selections.into_iter().collect(),
        };
        if remembers_call {
            compiler.emit(Op::RememberCall(id));
        }
        if compiler.machine.watch.kind == Watching::Costs {
            compiler.observe(Observation::Entry(id));
        }
        // A stepper shows every clause.
        if let Some(function) = on_naturals
            && !compiler.machine.is_stepping()
        {
            compiler.emit(Op::OnNaturals(function));
        }
        let scope = Scope(-(start as isize));
        for (slot, binding) in (0..arity).zip(&stack.context[start as usize..]) {
            compiler.bind(binding, slot, scope);
        }
        compiler.stack(&stack, start + arity, Destination::Caller);
        // A result is left in the slot after the last one in use.
        let frame = compiler.frame + 1;
        self.program.entries[id as usize] = Entry { pc, arity, frame, is_named };
    }
}

impl Compiler<'_, '_> {
    fn emit(&mut self, op: Op) -> usize {
        self.machine.program.ops.push(op);
        self.machine.program.ops.len() - 1
    }

    fn observe(&mut self, observation: Observation) {
        self.machine.program.observations.push(observation);
        self.emit(Op::Observe(self.machine.program.observations.len() as u32 - 1));
    }

    fn here(&self) -> u32 {
        self.machine.program.ops.len() as u32
    }

    fn take_slot(&mut self) -> Slot {
        self.free += 1;
        self.frame = self.frame.max(self.free);
        self.free - 1
    }

    fn operands(&mut self, operands: impl IntoIterator<Item = Operand>) -> Operands {
        let all = &mut self.machine.program.operands;
        let start = all.len();
        all.extend(operands);
        Operands { start: start as u32, count: (all.len() - start) as u32 }
    }

    fn slot_of(&mut self, operand: Operand) -> Slot {
        operand.as_slot().unwrap_or_else(|| {
            let to = self.take_slot();
            self.emit(Op::Move { to, from: operand });
            to
        })
    }

    /// `used` is as seen with only the first `visible` locals in scope.
    fn variable(&self, used: Use, visible: usize) -> Variable {
        match visible.checked_sub(used.index().0 as usize + 1).map(|place| self.locals[place]) {
            Some(Local { value, annotation: Some(slot) }) if used.is_annotation() => {
                Variable { slot, is_recursive: false, function: None, ..value }
            }
            Some(local) => local.value,
            None => {
                let outer = used.outside(visible as u32);
                let found = self.captured.binary_search_by_key(&outer, |(used, _)| *used);
                self.captured[found.expect("a unit captures all that it uses")].1
            }
        }
    }

    fn captures(&self, uses: &[Use], visible: usize) -> Captures {
        uses.iter().map(|used| (*used, self.variable(*used, visible))).collect()
    }

    fn layer(&mut self, outer: Destination, head: Piece, arguments: Vec<(Piece, Plicity)>) -> u32 {
        let outer = Some(self.site(outer));
        self.add_layer(outer, head, arguments)
    }

    fn site(&mut self, destination: Destination) -> u32 {
        match (destination, self.root) {
            (Destination::Slot { site, .. }, _) | (Destination::Caller, Some(site)) => site,
            (Destination::Caller, None) => {
                let root = self.add_layer(None, Piece::Awaited, Vec::new());
                *self.root.insert(root)
            }
        }
    }

    fn add_layer(
        &mut self,
        outer: Option<u32>,
        head: Piece,
        arguments: Vec<(Piece, Plicity)>,
    ) -> u32 {
        let layers = &mut self.machine.program.layers;
        layers.push(Layer {
            early: outer.and_then(|it| layers[it as usize].early),
            unit: self.unit,
            outer,
            head,
            arguments,
            forks: Vec::new(),
            live: Default::default(),
        });
        layers.len() as u32 - 1
    }

    /// Delivers an operand that is known to be evaluated.
    fn deliver(&mut self, value: Operand, destination: Destination) {
        match destination {
            Destination::Caller => _ = self.emit(Op::Return(value)),
            Destination::Slot { slot, .. } if value.as_slot() == Some(slot) => {}
            Destination::Slot { slot, .. } => _ = self.emit(Op::Move { to: slot, from: value }),
        }
    }

    /// Evaluates a sub-stack in this frame, into a new slot, while `site` waits.
    fn evaluate(&mut self, sub: &Sub, scope: Scope, site: u32) -> Slot {
        let slot = self.free;
        self.sub_stack(sub, scope, Destination::Slot { slot, site });
        self.free = slot;
        self.take_slot()
    }

    /// [`Self::evaluate`] for one of several in a row. `earlier` has the site and slot of each before it.
    fn evaluate_next(
        &mut self,
        sub: &Sub,
        scope: Scope,
        site: u32,
        earlier: &mut Vec<(u32, Slot)>,
    ) -> Slot {
        let slot = self.free;
        let is_fork = self.machine.watch.kind == Watching::Forks
            && !earlier.is_empty()
            && delay::may_be_long(sub);
        let fork = is_fork.then(|| {
            let captures = self.captures(&sub.stack.uses, scope.visible(sub.end));
            let needs = captures.iter().map(|it| it.1.slot + 1).max().unwrap_or(0);
            let unit = self.inner_unit(&sub.stack, 0, captures);
            let program = &mut self.machine.program;
            let (unit, id) = (program.add_unit(unit, 0), program.forks.len());
            program.forks.push(Fork { unit, site, slot, done: 0 });
            for (site, _) in earlier.iter().filter(|(_, slot)| needs <= *slot) {
                program.layers[*site as usize].forks.push(id as u32);
            }
            self.emit(Op::Fork(id as u32));
            id
        });
        earlier.push((site, slot));
        let slot = self.evaluate(sub, scope, site);
        if let Some(fork) = fork {
            self.machine.program.forks[fork].done = self.here();
        }
        slot
    }

    /// Compiles the evaluation of what `site` awaits, which nothing needs yet.
    fn early(&mut self, site: u32, evaluate: impl FnOnce(&mut Self) -> Slot) -> Slot {
        let program = &mut self.machine.program;
        let id = program.early.len();
        program.early.push(Early { slot: self.free, done: 0 });
        program.layers[site as usize].early = Some(id as u32);
        let slot = evaluate(self);
        self.machine.program.early[id].done = self.here();
        slot
    }

    fn sub_stack(&mut self, sub: &Sub, scope: Scope, destination: Destination) {
        let hidden = self.locals.split_off(scope.visible(sub.end));
        with_stack(|| self.stack(&sub.stack, 0, destination));
        self.locals.extend(hidden);
    }

    fn inner_unit(&self, stack: &Stack, start: u32, captures: Captures) -> Unit {
        self.machine.program.units[self.unit as usize].beside(stack.clone(), start, captures)
    }

    /// Registers a unit, and gives the header and fields of its function or thunk.
    #[inline(always)]
    fn closure(&mut self, unit: Unit, arity: u32) -> (Header, Operands) {
        let mut fields = self.operands(unit.captures.iter().map(|it| Operand::slot(it.1.slot)));
        if arity == 0 && fields.count == 0 {
            fields = self.operands([Machine::NO_VALUE]);
        }
        let id = self.machine.program.add_unit(unit, arity);
        if arity == 0 {
            self.note_selector(id);
        }
        let tag = if arity == 0 { Tag::THUNK } else { Tag::FUNCTION };
        (Header::new(tag, id, fields.count as usize), fields)
    }

    fn allocate(&mut self, (header, fields): (Header, Operands), to: Option<Slot>) -> Operand {
        let to = to.unwrap_or_else(|| self.take_slot());
        self.emit(Op::Allocate { to, header, fields: fields.start });
        Operand::slot(to)
    }

    /// The λ or Π that begins at the open binder `place`.
    fn abstraction(
        &mut self,
        stack: &Stack,
        place: u32,
        scope: Scope,
        to: Option<Slot>,
    ) -> Operand {
        let binding = &stack.context[place as usize];
        let Rhs::Open(uses) = &binding.rhs else { unreachable!("the binder is open") };
        let unit = self.inner_unit(stack, place, self.captures(uses, scope.visible(place)));
        let (Mark::Pi, Some(domain)) = (binding.mark, &binding.ty) else {
            let function = self.closure(unit, lambda_arity(stack, place).max(1));
            return self.allocate(function, to);
        };
        let codomain = self.closure(unit, 1);
        let parts = [self.delay(domain, scope), self.allocate(codomain, None)];
        let fields = self.operands(parts);
        self.allocate((Header::new(Tag::PI, 0, 2), fields), to)
    }
}

/// Bit `n` says whether argument `n` is implicit.
pub(crate) fn implicit_mask(plicities: impl Iterator<Item = Plicity>) -> u32 {
    let bits = plicities.take(MOST_ARGUMENTS).enumerate();
    bits.map(|(place, plicity)| u32::from(plicity == Plicity::Implicit) << place).sum()
}

pub(crate) fn plicity_in(mask: u32, place: usize) -> Plicity {
    if mask >> place & 1 == 1 { Plicity::Implicit } else { Plicity::Explicit }
}
