//! A stack's head with its pending applications: the rules of the paper's Figure 1.

use lazuli_term::{Ctor, Head, Kind, Pending, Plicity, Stack, Sub, Term, Use};
use smallvec::SmallVec;

use super::delay::{is_work, saturated};
use super::{Compiler, Destination, Scope, implicit_mask};
use crate::code::{
    Arithmetic, Comparison, MOST_ARGUMENTS, Observation, OnFloats, Op, Operand, Piece, PrimCall,
    Recursion, Variable,
};

type Arguments = SmallVec<[Operand; 6]>;

/// What is done with a primitive's result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ResultUse {
    Value,
    /// A match on `true` and `false` follows at once.
    Branch,
}

impl Compiler<'_, '_> {
    pub(super) fn head(&mut self, stack: &Stack, scope: Scope, destination: Destination) {
        let (head, pending) = (&stack.head, &stack.pending[..]);
        if let Some(constructor) = saturated(head, pending) {
            let value = self.construct_now(constructor, pending, scope, None);
            return self.deliver(value, destination);
        }
        let taken = match head {
            Head::Dtor(_) => Some(0),
            Head::Ctor(leaf) => match leaf.kind() {
                Kind::Ctor(Ctor::Note { variables, .. }) => Some(*variables as usize + 1),
                Kind::Ctor(Ctor::Ascription) if pending.len() >= 2 => Some(2),
                Kind::Ctor(Ctor::Ascription) => None,
                _ => None,
            },
            Head::Prim(leaf) => Some(prim_of(leaf).arity()).filter(|arity| *arity <= pending.len()),
            _ => None,
        };
        let Some(taken) = taken else {
            let function = self.leaf(head, self.locals.len()).expect("only a match needs code");
            return self.call(function, Some(head), pending, scope, destination);
        };

        let (operands, rest) = pending.split_at(taken);
        let slot = self.free;
        let inner = match rest {
            [] => destination,
            _ => Destination::Slot { slot, site: self.awaiting_function(rest, scope, destination) },
        };
        match head {
            Head::Dtor(dtor) => self.cases(dtor, scope, inner),
            Head::Prim(leaf) => _ = self.primitive(leaf, operands, scope, inner, ResultUse::Value),
            Head::Ctor(leaf) => self.marked(leaf, operands, scope, inner),
            _ => {}
        }
        if !rest.is_empty() {
            self.free = slot;
            let function = Operand::slot(self.take_slot());
            self.call(function, None, rest, scope, destination);
        }
    }

    /// A note or an ascription, which stands for its last operand.
    fn marked(&mut self, mark: &Term, operands: &[Pending], scope: Scope, to: Destination) {
        let [variables @ .., body] = operands else { return };
        if let Kind::Ctor(Ctor::Note { id, .. }) = mark.kind() {
            let values: Arguments =
                variables.iter().map(|it| self.delay(&it.argument, scope)).collect();
            let values = self.operands(values);
            self.observe(Observation::Note(*id, values));
        }
        self.sub_stack(&body.argument, scope, to);
    }

    fn source(&self, sub: &Sub, scope: Scope) -> Piece {
        let captures = self.captures(&sub.stack.uses, scope.visible(sub.end));
        Piece::Source { stack: sub.stack.clone(), start: 0, captures, awaits: false }
    }

    fn awaiting_function(&mut self, rest: &[Pending], scope: Scope, outer: Destination) -> u32 {
        let arguments = rest.iter().map(|it| (self.source(&it.argument, scope), it.plicity));
        self.layer(outer, Piece::Awaited, arguments.collect())
    }

    /// Evaluates in this frame the arguments at the places in `order`, and delays the others.
    fn arguments(
        &mut self,
        head: &Piece,
        pending: &[Pending],
        order: &[u32],
        scope: Scope,
        destination: Destination,
    ) -> Arguments {
        let (mut operands, mut evaluated) = (vec![None; pending.len()], Vec::new());
        let takes_work = |place: &u32| is_work(&pending[*place as usize].argument);
        // A variable or constant is left to the callee, unless something else would overtake it.
        let last = order.iter().rposition(takes_work).map_or(0, |it| it + 1);
        for &place in &order[..last] {
            let argument = &pending[place as usize].argument;
            let atom = self.atom(argument, scope);
            let may_be_delayed = atom.is_some_and(|it| {
                it.as_slot().is_some() || !self.machine.heap.is_evaluated(self.machine.constant(it))
            });
            if !takes_work(&place) && (!may_be_delayed || self.machine.is_glued()) {
                continue;
            }
            let pieces = (0..).zip(pending).zip(&operands).map(|((other, it), operand)| {
                let piece = match (operand, atom) {
                    (Some(operand), _) => Piece::Operand(*operand, None),
                    (None, Some(atom)) if other == place => {
                        Piece::Operand(atom, self.name_of(argument, scope))
                    }
                    (None, None) if other == place => Piece::Awaited,
                    (None, _) => self.source(&it.argument, scope),
                };
                (piece, it.plicity)
            });
            let site = self.layer(destination, head.clone(), pieces.collect());
            let mut evaluate = |this: &mut Self| match atom {
                Some(_) => this.evaluate(argument, scope, site),
                None => this.evaluate_next(argument, scope, site, &mut evaluated),
            };
            let slot = match head {
                Piece::Leaf(_) => evaluate(self),
                _ => self.early(site, evaluate),
            };
            operands[place as usize] = Some(Operand::slot(slot));
        }
        let operands = operands.into_iter().zip(pending);
        operands
            .map(|(operand, it)| operand.unwrap_or_else(|| self.delay(&it.argument, scope)))
            .collect()
    }

    fn call(
        &mut self,
        mut function: Operand,
        mut head: Option<&Head>,
        mut pending: &[Pending],
        scope: Scope,
        destination: Destination,
    ) {
        while pending.len() > MOST_ARGUMENTS {
            let (first, rest) = pending.split_at(MOST_ARGUMENTS);
            let slot = self.free;
            let site = self.awaiting_function(rest, scope, destination);
            self.call(function, head.take(), first, scope, Destination::Slot { slot, site });
            self.free = slot;
            (function, pending) = (Operand::slot(self.take_slot()), rest);
        }
        if pending.is_empty() {
            self.emit(match destination {
                Destination::Caller => Op::Enter(function),
                Destination::Slot { slot, site } => Op::Force { value: function, at: slot, site },
            });
            return;
        }

        let variable = match head {
            Some(Head::Var(index)) => Some(self.variable(Use::value(*index), self.locals.len())),
            _ => None,
        };
        let implicit = implicit_mask(pending.iter().map(|it| it.plicity));
        let mut strict = self.strict_arguments(function, variable, pending.len());
        strict.retain(|place| pending[*place as usize].plicity == Plicity::Explicit);
        let piece = Piece::Operand(function, variable.map(|it| it.name));
        let operands = self.arguments(&piece, pending, &strict, scope, destination);
        let (arguments, count) = (self.operands(operands).start, pending.len() as u8);
        // The arguments are gathered above the frame before they overwrite it.
        self.frame = self.frame.max(self.free + u32::from(count));
        let op = match destination {
            Destination::Slot { slot, site } => {
                Op::Call { function, arguments, count, implicit, at: slot, site }
            }
            Destination::Caller => {
                let folds = self.may_fold_call(head, variable);
                Op::TailCall { function, arguments, count, implicit, folds, unit: self.unit }
            }
        };
        let pc = self.emit(op) as u32;
        self.machine.program.local_callees.extend(variable.and_then(|it| Some((pc, it.function?))));
    }

    /// Whether this is a recursive function handing over to a helper, whose match may get stuck.
    fn may_fold_call(&self, head: Option<&Head>, variable: Option<Variable>) -> bool {
        let unit = &self.machine.program.units[self.unit as usize];
        let recurs = match head {
            Some(Head::Top(leaf)) => matches!(
                (leaf.kind(), &unit.cycle),
                (Kind::Global(global), Some(cycle)) if cycle.contains(global)
            ),
            _ => variable.is_some_and(|it| it.is_recursive),
        };
        !recurs && !self.machine.is_glued() && !matches!(unit.recursion, Recursion::None)
    }

    /// With `branches`, a comparison leaves a [`Op::Branch`] for the caller to aim; its place is returned.
    pub(super) fn primitive(
        &mut self,
        leaf: &Term,
        pending: &[Pending],
        scope: Scope,
        destination: Destination,
        result: ResultUse,
    ) -> Option<usize> {
        let to = match destination {
            Destination::Caller => self.free,
            Destination::Slot { slot, .. } => slot,
        };
        let head = Piece::Leaf(leaf.clone());
        let order = &[0, 1, 2][..pending.len()];
        let mut operands = self.arguments(&head, pending, order, scope, destination);
        if self.machine.is_glued() {
            // A global is unfolded step by step, and only a slot can keep the place reached.
            operands.iter_mut().for_each(|it| *it = Operand::slot(self.slot_of(*it)));
        }
        let pieces = operands.iter().zip(pending).map(|(operand, pending)| {
            (Piece::Operand(*operand, self.name_of(&pending.argument, scope)), Plicity::Explicit)
        });
        let site = self.layer(destination, head, pieces.collect());

        let (prim, general) = (prim_of(leaf), self.here() + 1);
        let shortcut = match (Arithmetic::of(prim), Comparison::of(prim), &operands[..]) {
            (Some(operation), _, &[left, right]) => {
                Some(Op::Compute { operation, to, left, right, done: general + 1, general })
            }
            (_, Some(comparison), &[left, right]) if result == ResultUse::Branch => {
                Some(Op::Branch { comparison, left, right, then: 0, otherwise: 0 })
            }
            (_, Some(comparison), &[left, right]) => {
                Some(Op::Compare { comparison, to, left, right })
            }
            _ => None,
        };
        // A stepper can stop only in the general case.
        let is_stepping = self.machine.is_stepping();
        let shortcut = if is_stepping { None } else { shortcut.map(|op| self.emit(op)) };
        let (operands, outer) = (self.operands(operands), self.site(destination));
        let calls = &mut self.machine.program.prim_calls;
        calls.push(PrimCall {
            prim,
            term: leaf.clone(),
            on_floats: if is_stepping { None } else { OnFloats::of(prim) },
            has_met_floats: false.into(),
            operands,
            to,
            retry: general - 1,
            free: self.free,
            site,
            outer,
            is_tail_call: matches!(destination, Destination::Caller),
        });
        let call = calls.len() as u32 - 1;
        self.emit(Op::Prim { call });
        self.deliver(Operand::slot(to), destination);
        shortcut
    }

    pub(super) fn name_of(&self, sub: &Sub, scope: Scope) -> Option<u32> {
        match (&sub.stack.context[..], &sub.stack.head, &sub.stack.pending[..]) {
            ([], Head::Var(index), []) => {
                Some(self.variable(Use::value(*index), scope.visible(sub.end)).name)
            }
            _ => None,
        }
    }
}

fn prim_of(leaf: &Term) -> lazuli_term::Prim {
    match leaf.kind() {
        Kind::Prim(prim, _) => *prim,
        _ => unreachable!("a primitive head holds a primitive"),
    }
}
