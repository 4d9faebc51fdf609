//! Optimal evaluation (4.7 and 5.8): a substitution copies a node only if that is finished, or is
//! blocked on the very variable that it binds. So it meets other substitutions that are waiting.
//! It swaps with those that could have been made in the other order, and takes the rest along.
//!
//! A substitution swaps back with one that has gone through it, which the thesis recognises by its
//! family. But where calls of a function nest, one β in its body lies on a path several times. So
//! here a swap and a memo table also compare the [`Member`](super::heap::Member) of the family.

use std::hash::{DefaultHasher, Hash, Hasher};

use lazuli_term::with_stack;

use super::complete::Substitution;
use super::heap::{Address, Heap, Tag, Value};
use super::{Evaluator, Rule};
use crate::Meter;

/// The stack commands C and R: substitutions that go through a node together.
pub(super) struct Wave {
    /// The one that is needed is first, and the one next to `front` last.
    pub(super) substitutions: Vec<Substitution>,
    pub(super) front: Address,
    pub(super) is_collected: bool,
}

impl Evaluator {
    /// `body` is evaluated (Figure 5.11).
    pub(super) fn substitute_if_needed(&mut self, upper: Substitution, body: Address) -> Rule {
        match self.heap[body].tag {
            Tag::Blocked(variable) if variable < upper.bind => {
                self.finish(Tag::Blocked(variable));
                "subst blocked"
            }
            Tag::Blocked(variable) if variable > upper.bind => {
                self.finish(Tag::Blocked(upper.shifted(&self.heap, variable)));
                "subst blocked shift"
            }
            _ if Substitution::at(&self.heap, body).is_none() => self.substitute(upper, body),
            _ => {
                self.wave =
                    Some(Wave { substitutions: vec![upper], front: body, is_collected: false });
                "subst found"
            }
        }
    }

    /// Figure 5.13.
    pub(super) fn advance(&mut self, mut wave: Wave, meter: &mut Meter) -> Rule {
        let heap = &mut self.heap;
        let rule = match Substitution::at(heap, wave.front) {
            _ if wave.is_collected => {
                let innermost = wave.substitutions.pop().expect("a wave ends with its last");
                let (front, rule) = go_through(heap, innermost, wave.front, meter);
                wave.front = front;
                rule
            }
            Some((lower, _)) if !can_all_swap(heap, &wave.substitutions, lower, meter) => {
                wave.substitutions.push(lower);
                wave.front = heap.part(wave.front, 0);
                "collect more"
            }
            lower => {
                wave.is_collected = true;
                if lower.is_some() { "collected enough" } else { "collected all" }
            }
        };
        if wave.substitutions.is_empty() {
            self.replace(wave.front);
        } else {
            self.wave = Some(wave);
        }
        rule
    }
}

/// The function F.
fn can_all_swap(
    heap: &mut Heap,
    wave: &[Substitution],
    lower: Substitution,
    meter: &mut Meter,
) -> bool {
    let rise = |lower, upper: &Substitution| Some(swap(heap, *upper, lower, meter)?.0);
    wave.iter().rev().try_fold(lower, rise).is_some()
}

/// The substitutions that have gone through this one, the latest first.
pub(super) fn passers(heap: &Heap, passed: Substitution) -> impl Iterator<Item = Substitution> {
    let first = Substitution::at(heap, passed.passed_by);
    std::iter::successors(first, |(_, earlier)| Substitution::at(heap, *earlier)).map(|it| it.0)
}

/// The stack command S (Figures 5.12 and 5.14).
fn go_through(
    heap: &mut Heap,
    upper: Substitution,
    original: Address,
    meter: &mut Meter,
) -> (Address, Rule) {
    let depth = heap[original].depth;
    if depth < upper.bind {
        return upper.push(heap, original);
    }
    let Some((lower, body)) = Substitution::at(heap, original) else {
        return upper.push(heap, original);
    };
    if let Some(copy) = upper.recall(heap, original) {
        return (copy, "subst memoized");
    }
    let depth = upper.shifted(heap, depth);
    let Some((outer, inner)) = swap(heap, upper, lower, meter) else {
        return (upper.delay(heap, original, depth), "subst delayed");
    };
    let inner = inner.delay(heap, body, depth.saturating_add_signed(-lower.shift(heap)));
    let copy = outer.delay(heap, inner, depth);
    upper.remember(heap, original, copy);
    (copy, if upper.bind < lower.bind { "subst subst" } else { "unsubst subst" })
}

/// What `lower` and then `upper` become when `upper` is put beneath (Figure 5.14).
fn swap(
    heap: &mut Heap,
    upper: Substitution,
    lower: Substitution,
    meter: &mut Meter,
) -> Option<(Substitution, Substitution)> {
    meter.charge(1);
    if upper.bind < lower.bind {
        let passed_by = record(heap, upper, lower.passed_by);
        let bind = upper.shifted(heap, lower.bind);
        return Some((Substitution { bind, passed_by, ..lower }, upper));
    }
    let passed_by = forget(heap, upper, lower, meter)?;
    let bind = upper.bind.saturating_add_signed(-lower.shift(heap));
    Some((lower, Substitution { bind, passed_by, ..upper }))
}

fn record(heap: &mut Heap, passer: Substitution, earlier: Address) -> Address {
    let mut hasher = DefaultHasher::new();
    passer.family.hash(&mut hasher);
    // A sum, since the passers may swap with each other.
    let hash = heap.hash_of_passers(earlier).wrapping_add(hasher.finish());
    heap.add(Value::Passed(passer.bind, hash), &passer.parts(earlier), 0)
}

/// The passers of `passed` without `lower`, if that is one of them.
fn forget(
    heap: &mut Heap,
    passed: Substitution,
    lower: Substitution,
    meter: &mut Meter,
) -> Option<Address> {
    let (mut later, mut rest) = (Vec::new(), passed.passed_by);
    loop {
        let (candidate, earlier) = Substitution::at(heap, rest)?;
        if candidate.family == lower.family
            && let Some((risen, kept)) = raise(heap, candidate, &later, earlier, meter)
            && risen.member(heap) == lower.member(heap)
        {
            return Some(kept);
        }
        meter.charge(1);
        later.push(candidate);
        rest = earlier;
    }
}

/// The passers are substitutions that are owed to the argument, in order. So one that leaves swaps
/// with each that came `later`. Gives what it then is, and the list of the others.
fn raise(
    heap: &mut Heap,
    leaving: Substitution,
    later: &[Substitution],
    earlier: Address,
    meter: &mut Meter,
) -> Option<(Substitution, Address)> {
    later.iter().try_rfold((leaving, earlier), |(leaving, kept), passer| {
        let (leaving, passer) = with_stack(|| swap(heap, *passer, leaving, meter))?;
        Some((leaving, record(heap, passer, kept)))
    })
}
