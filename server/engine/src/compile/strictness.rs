//! Which arguments and `let`s are sure to be needed, so that they can do without a thunk.
//!
//! That holds only if no match gets stuck, so it is not used once a machine has met an unknown.
//! They are evaluated in the order in which they would be needed; `postpone` sees to the rest.

use lazuli_term::{Head, Kind, Rhs, Stack, Sub, with_stack};
use smallvec::SmallVec;

use super::Compiler;
use crate::code::{MOST_ARGUMENTS, Operand, Order, Recursion, Variable};
use crate::machine::Machine;
use crate::value::Tag;

/// The indices of variables, in the order in which they are first needed.
type Needed = SmallVec<[u32; 8]>;

/// Only the first this many needed variables are tracked; the rest are treated as lazy.
const MOST_NEEDED: usize = 64;

fn then(mut first: Needed, later: impl IntoIterator<Item = u32>) -> Needed {
    for index in later {
        if first.len() < MOST_NEEDED && !first.contains(&index) {
            first.push(index);
        }
    }
    first
}

/// How many calls deep the analysis follows other functions.
const REACH: u32 = 8;

/// Longer `let` chains stay lazy, as each strict `let` keeps the rest of the stack for read-back.
const MOST_STRICT_LETS: usize = 32;

#[derive(Clone, Copy)]
struct Analysis {
    /// The local recursive function being analysed, and its index from the current place.
    own: Option<(u32, u32)>,
    reach: u32,
    /// Whether a variable that is merely returned counts. Evaluating it early would turn a tail
    /// call into one that takes stack, which only pays for the accumulator of a loop.
    counts_result: bool,
}

impl Compiler<'_, '_> {
    pub(super) fn strict_arguments(
        &mut self,
        function: Operand,
        variable: Option<Variable>,
        count: usize,
    ) -> Order {
        if !self.machine.uses_strictness() {
            return Order::new();
        }
        let unit = match variable {
            Some(variable) => variable.function,
            None => self.machine.constant_function(function),
        };
        unit.map(|unit| self.machine.strictness(unit, count, REACH)).unwrap_or_default()
    }

    /// The places of the `let`s that can be evaluated at once.
    pub(super) fn strict_binders(&mut self, stack: &Stack, start: u32) -> SmallVec<[u32; 4]> {
        let binders = &stack.context[start as usize..];
        let size = stack.context.len() as u32;
        let is_plain = (1..=MOST_STRICT_LETS).contains(&binders.len())
            && binders.iter().all(|it| matches!(it.rhs, Rhs::Let(_)) && !it.is_type_used)
            && stack.pending.iter().all(|it| it.argument.end == size);
        let mut places = SmallVec::new();
        if is_plain && self.machine.uses_strictness() {
            let analysis = Analysis { own: None, reach: REACH, counts_result: false };
            self.machine.needed(stack, start, analysis, &mut |place| places.push(place));
        }
        places
    }
}

impl Machine<'_> {
    fn uses_strictness(&self) -> bool {
        self.optimises() && !self.is_open()
    }

    pub(crate) fn constant_function(&self, operand: Operand) -> Option<u32> {
        let value = operand.as_slot().is_none().then(|| self.constant(operand))?;
        (self.heap.tag(value)? == Tag::FUNCTION).then(|| self.heap.header(value).info())
    }

    /// The strict arguments of a call of `unit` with `count` arguments.
    fn strictness(&mut self, unit: u32, count: usize, reach: u32) -> Order {
        let arity = self.program.entries[unit as usize].arity;
        if arity == 0 || arity as usize > count.min(MOST_ARGUMENTS) {
            return Order::new();
        }
        let info = &self.program.units[unit as usize];
        if info.strictness.is_some() || reach == 0 {
            return info.strictness.clone().unwrap_or_default();
        }
        let own = match info.recursion {
            Recursion::Local { index, .. } => Some((unit, index)),
            _ => None,
        };
        let counts_result = !matches!(info.recursion, Recursion::None);
        let (stack, start) = (info.stack.clone(), info.start);
        let analysis = Analysis {
            own: own.map(|(unit, index)| (unit, index + arity)),
            reach: reach - 1,
            counts_result,
        };

        // Assume that every argument is needed, and weaken that until it holds. What was learnt
        // of other functions under an assumption that fell is forgotten.
        let mut assumed: Order = (0..arity).collect();
        let learnt = self.analysed.len();
        loop {
            self.program.units[unit as usize].strictness = Some(assumed.clone());
            let needed = self.needed(&stack, start + arity, analysis, &mut |_| {});
            let places = needed.iter().filter_map(|index| arity.checked_sub(index + 1));
            let found: Order = places.filter(|place| assumed.contains(place)).collect();
            if found.len() == assumed.len() {
                self.program.units[unit as usize].strictness = Some(found.clone());
                self.analysed.push(unit);
                return found;
            }
            assumed = found;
            let cycle = self.program.units[unit as usize].cycle.clone();
            for other in self.analysed.split_off(learnt) {
                let other_unit = &mut self.program.units[other as usize];
                if cycle.is_some() && other_unit.cycle == cycle {
                    // Left lazy rather than analysed again, which could take exponential time.
                    other_unit.strictness = Some(Order::new());
                }
                self.analysed.push(other);
            }
        }
    }

    /// The variables outside binder `start` that evaluating the rest of `stack` is sure to evaluate.
    fn needed(
        &mut self,
        stack: &Stack,
        start: u32,
        analysis: Analysis,
        on_needed_binder: &mut dyn FnMut(u32),
    ) -> Needed {
        let size = stack.context.len() as u32;
        if stack.context[start as usize..].iter().any(|binding| binding.is_open()) {
            return Needed::new();
        }
        // What `sub` needs, as seen from binder `place`.
        let within = |this: &mut Self, sub: &Sub, bound: u32, place: u32, counts_result| {
            let own = analysis.own.map(|(unit, index)| (unit, index + sub.end - start + bound));
            let inner = Analysis { own, counts_result, ..analysis };
            let needed = with_stack(|| this.needed(&sub.stack, 0, inner, &mut |_| {}));
            needed
                .iter()
                .filter_map(|it| Some(it.checked_sub(bound)? + place - sub.end))
                .collect::<Needed>()
        };
        let of = |this: &mut Self, sub: &Sub, place: u32| within(this, sub, 0, place, true);
        let count = stack.pending.len();
        let (mut needed, strict): (Needed, Option<Order>) = match &stack.head {
            Head::Var(index) => {
                let own = analysis.own.filter(|own| own.1 + size - start == index.0);
                let strict = own.map(|own| self.strictness(own.0, count, analysis.reach));
                (
                    Needed::from_iter((analysis.counts_result || count > 0).then_some(index.0)),
                    strict,
                )
            }
            Head::Top(leaf) if count > 0 && matches!(leaf.kind(), Kind::Global(_)) => {
                let operand = self.link(leaf);
                let unit = self.constant_function(operand);
                (Needed::new(), unit.map(|unit| self.strictness(unit, count, analysis.reach)))
            }
            Head::Prim(leaf) if let Kind::Prim(prim, _) = leaf.kind() => {
                (Needed::new(), (prim.arity() <= count).then(|| (0..prim.arity() as u32).collect()))
            }
            Head::Dtor(dtor) => {
                let counts_result = analysis.counts_result || count > 0;
                let arms = dtor.arms.iter().map(|arm| {
                    within(self, &arm.body, arm.names.len() as u32, size, counts_result)
                });
                let in_every_arm = arms.reduce(|mut first, other| {
                    first.retain(|it| other.contains(it));
                    first
                });
                (then(of(self, &dtor.scrutinee, size), in_every_arm.unwrap_or_default()), None)
            }
            _ => (Needed::new(), None),
        };
        for place in strict.into_iter().flatten() {
            needed = then(needed, of(self, &stack.pending[place as usize].argument, size));
        }
        // The places of the binders that would overtake a later one, if they were evaluated at once.
        let mut overtaking = SmallVec::<[u32; 8]>::new();
        for place in (start..size).rev() {
            let (before, after) =
                needed.split_at(needed.iter().position(|it| *it == 0).unwrap_or(needed.len()));
            let rhs = &stack.context[place as usize].rhs;
            let mut outer: Needed = before.iter().map(|it| it - 1).collect();
            let later = after.iter().skip(1).map(|it| it - 1);
            if let Some(value) = rhs.value().filter(|value| !after.is_empty() && value.end <= place)
            {
                if !overtaking.contains(&place) {
                    on_needed_binder(place);
                }
                outer = then(outer, of(self, value, place));
                let late = later.clone().filter(|it| !outer.contains(it));
                overtaking.extend(late.filter_map(|it| place.checked_sub(it + 1)));
            }
            needed = then(outer, later);
        }
        needed
    }
}
