//! A stack's context: its open, paired and recursive binders.

use std::rc::Rc;

use lazuli_term::{Binding, Index, OPERAND_MARK, Plicity, Rhs, Stack, Sub, Use};

use super::{Compiler, Destination, Local, Scope, delay};
use crate::code::{Observation, Op, Piece, Recursion, Slot, Variable};
use crate::link::lambda_arity;

impl Compiler<'_, '_> {
    /// Winding has paired λs with their arguments already, and a stepper must show that as a step.
    /// Gives the binder at which the next such step begins.
    fn before_betas(&mut self, stack: &Stack, start: u32, destination: Destination) -> u32 {
        let size = stack.context.len() as u32;
        let open = (start..size).find(|it| stack.context[*it as usize].is_open()).unwrap_or(size);
        let is_paired = |place: &u32| matches!(stack.context[*place as usize].rhs, Rhs::Paired(_));
        let first = (start..open).find(is_paired).unwrap_or(open);
        // What follows is a term by itself only if it takes no argument from further out.
        let is_inner_call = |place: &u32| {
            let rest = stack.context[*place as usize..].iter().filter_map(|it| it.rhs.value());
            rest.chain(stack.pending.iter().map(|it| &it.argument)).all(|it| it.end >= *place)
        };
        let end = (first + 1..open).filter(is_paired).find(is_inner_call).unwrap_or(open);
        let paired = (first..end).filter(is_paired).map(|it| &stack.context[it as usize]);
        let names: Vec<_> =
            paired.filter(|it| it.plicity == Plicity::Explicit).map(|it| it.name.clone()).collect();
        if !names.iter().all(|it| it.ends_with(OPERAND_MARK)) {
            let uses = &lazuli_term::wind(&stack.unwind_needed(start)).uses;
            let captures = self.captures(uses, self.locals.len());
            let head = Piece::Source { stack: stack.clone(), start, captures, awaits: false };
            let site = self.layer(destination, head, Vec::new());
            self.observe(Observation::Beta { site, free: self.free, names });
        }
        end
    }

    /// Compiles a stack from binder `start` on. All the locals are in its scope.
    pub(super) fn stack(&mut self, stack: &Stack, start: u32, destination: Destination) {
        let outer = self.locals.len();
        let scope = Scope(outer as isize - start as isize);
        let mut next_step = self.machine.is_stepping().then_some(start);
        let strict = self.strict_binders(stack, start);
        let (mut place, mut evaluated) = (start, Vec::new());
        while let Some(binding) = stack.context.get(place as usize) {
            if next_step == Some(place) {
                next_step = Some(self.before_betas(stack, place, destination));
            }
            match &binding.rhs {
                Rhs::Open(_) => {
                    let function = self.abstraction(stack, place, scope, None);
                    self.deliver(function, destination);
                    return self.locals.truncate(outer);
                }
                Rhs::Recursive { value, .. } => {
                    self.letrec(&stack.context[place as usize..value.end as usize], scope);
                    place = value.end;
                    continue;
                }
                Rhs::Let(value) if strict.contains(&place) && delay::is_work(value) => {
                    let site = self.rest_of(stack, place, destination);
                    let slot = self
                        .early(site, |this| this.evaluate_next(value, scope, site, &mut evaluated));
                    self.bind(binding, slot, scope);
                }
                Rhs::Let(value) => self.define(binding, value, scope),
                Rhs::Paired(pending) => {
                    self.emit(Op::CountBetas(1));
                    self.define(binding, &pending.argument, scope);
                }
            }
            place += 1;
        }
        self.head(stack, scope, destination);
        self.locals.truncate(outer);
    }

    /// The layer for what follows the `let` at `place`, while its value is awaited.
    fn rest_of(&mut self, stack: &Stack, place: u32, destination: Destination) -> u32 {
        let rest = lazuli_term::wind(&stack.unwind_needed(place + 1));
        let outer = rest.uses.iter().filter(|used| used.index() > Index(0));
        let visible = self.locals.len();
        let captures = outer.map(|used| (*used, self.variable(used.outside(1), visible))).collect();
        let head = Piece::Source { stack: stack.clone(), start: place + 1, captures, awaits: true };
        self.layer(destination, head, Vec::new())
    }

    fn define(&mut self, binding: &Binding, value: &Sub, scope: Scope) {
        let units = self.machine.program.units.len();
        let operand = self.delay(value, scope);
        let slot = self.slot_of(operand);
        self.bind(binding, slot, scope);
        if let (Some(local), Some(unit)) =
            (self.locals.last_mut(), self.machine.program.units.get_mut(units))
            && unit.stack.address() == value.stack.address()
        {
            let is_argument =
                matches!(binding.rhs, Rhs::Paired(_)) && lambda_arity(&unit.stack, 0) > 0;
            unit.name = (!is_argument).then_some(local.value.name);
            local.value.function = Some(units as u32);
        }
    }

    pub(super) fn bind(&mut self, binding: &Binding, slot: Slot, scope: Scope) {
        let name = self.machine.program.add_name(&binding.name);
        let annotation = binding.is_type_used.then(|| {
            let operand = match &binding.ty {
                Some(ty) => self.delay(ty, scope),
                None => self.missing_annotation(name),
            };
            self.slot_of(operand)
        });
        let value = Variable { slot, name, is_recursive: false, function: None };
        self.locals.push(Local { value, annotation });
    }

    /// Allocates the whole group first, since each member may point at any other.
    fn letrec(&mut self, group: &[Binding], scope: Scope) {
        let first = self.locals.len();
        // What each object is: a member's value or annotation, and the member's place.
        let mut objects: Vec<(&Sub, Slot, Option<usize>)> = Vec::new();
        for (place, binding) in group.iter().enumerate() {
            let name = self.machine.program.add_name(&binding.name);
            let slot = self.take_slot();
            let value = Variable { slot, name, is_recursive: true, function: None };
            objects.extend(binding.rhs.value().map(|sub| (sub, value.slot, Some(place))));
            let ty = if binding.is_type_used { binding.ty.as_ref() } else { None };
            let annotation = binding.is_type_used.then(|| {
                let operand = self.missing_annotation(name);
                self.slot_of(operand)
            });
            objects.extend(ty.zip(annotation).map(|(ty, slot)| (ty, slot, None)));
            self.locals.push(Local { value, annotation });
        }
        for (unit, (.., member)) in (self.machine.program.units.len() as u32..).zip(&objects) {
            member.iter().for_each(|place| self.locals[first + place].value.function = Some(unit));
        }
        // Functions capture the group's whole scope, so that any one of them can be read back as it.
        let members = (0..group.len() as u32).map(|index| Use::value(Index(index)));
        let mut shared: Vec<Use> = members.collect();
        shared.extend(objects.iter().flat_map(|(sub, ..)| sub.stack.uses.iter().copied()));
        shared.sort_unstable();
        shared.dedup();

        let source: Rc<[Binding]> = group.into();
        let (cycles, mut fills) = (cycles(group), Vec::new());
        for (sub, slot, member) in objects {
            for (local, cycle) in self.locals[first..].iter_mut().zip(&cycles) {
                local.value.is_recursive = member.is_none_or(|place| cycles[place] == *cycle);
            }
            let arity = lambda_arity(&sub.stack, 0);
            let uses = if arity > 0 { &shared[..] } else { &sub.stack.uses[..] };
            let mut unit =
                self.inner_unit(&sub.stack, 0, self.captures(uses, scope.visible(sub.end)));
            if let Some(place) = member {
                unit.name = Some(self.locals[first + place].value.name);
                if arity > 0 {
                    let index = (group.len() - 1 - place) as u32;
                    unit.recursion = Recursion::Local { group: source.clone(), index };
                }
            }
            let (header, fields) = self.closure(unit, arity);
            // The slots of the group may still hold anything, and `Fill` overwrites these copies.
            self.emit(Op::Allocate { to: slot, header, fields: fields.start });
            fills.push(Op::Fill { object: slot, fields });
        }
        fills.into_iter().for_each(|fill| _ = self.emit(fill));
        self.locals[first..].iter_mut().for_each(|local| local.value.is_recursive = false);
    }
}

/// A number for each member of a `letrec`, the same for those that need each other.
fn cycles(group: &[Binding]) -> Vec<usize> {
    let size = group.len() as u32;
    let edges = (0..size).zip(group).flat_map(|(place, binding)| {
        let uses = binding.rhs.value().into_iter().flat_map(|value| &value.stack.uses);
        let members = uses.filter_map(move |used| size.checked_sub(used.index().0 + 1));
        members.chain([place]).map(move |member| (place, member))
    });
    let mut cycles = vec![0; group.len()];
    let components = petgraph::algo::kosaraju_scc(&petgraph::Graph::<(), ()>::from_edges(edges));
    for (number, component) in components.iter().enumerate() {
        component.iter().for_each(|member| cycles[member.index()] = number);
    }
    cycles
}
