//! Optimal evaluation (4.7 and 5.8): a substitution copies a node only if that is finished, or is
//! blocked on the very variable that it binds. So it meets other substitutions that are waiting.
//! It swaps with those that could have been made in the other order, and takes the rest along.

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
    heap: &Heap,
    wave: &[Substitution],
    mut lower: Substitution,
    meter: &mut Meter,
) -> bool {
    wave.iter().rev().all(|upper| {
        meter.charge(1);
        if upper.bind < lower.bind {
            lower.bind = upper.shifted(heap, lower.bind);
            return true;
        }
        passers(heap, *upper).inspect(|_| meter.charge(1)).any(|it| it.family == lower.family)
    })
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
    let Some((lower, body)) = Substitution::at(heap, original).filter(|_| depth >= upper.bind)
    else {
        return upper.push(heap, original);
    };
    if let Some(copy) = heap.recall(upper.family, original) {
        return (copy, "subst memoized");
    }
    let depth = upper.shifted(heap, depth);
    let Some((outer, inner)) = swap(heap, upper, lower, meter) else {
        return (upper.delay(heap, original, depth), "subst delayed");
    };
    let inner = inner.delay(heap, body, depth.saturating_add_signed(-lower.shift(heap)));
    let copy = outer.delay(heap, inner, depth);
    heap.remember(upper.family, original, copy);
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
    let passed_by = forget(heap, upper, lower.family, meter)?;
    let bind = upper.bind.saturating_add_signed(-lower.shift(heap));
    Some((lower, Substitution { bind, passed_by, ..upper }))
}

fn record(heap: &mut Heap, passer: Substitution, earlier: Address) -> Address {
    heap.add(Value::Passed(passer.bind), &passer.parts(earlier), 0)
}

/// The passers of `passed` without the latest of `family`, if it has one.
///
/// The rules need only their families. Reading back needs them as the substitutions that are owed
/// to the argument, in order, so the one that leaves swaps with each that came after it.
fn forget(
    heap: &mut Heap,
    passed: Substitution,
    family: Address,
    meter: &mut Meter,
) -> Option<Address> {
    let mut later = Vec::new();
    let (mut leaving, mut kept) = Substitution::at(heap, passed.passed_by)?;
    while leaving.family != family {
        meter.charge(1);
        later.push(leaving);
        (leaving, kept) = Substitution::at(heap, kept)?;
    }
    for mut passer in later.into_iter().rev() {
        if let Some(swapped) = with_stack(|| swap(heap, passer, leaving, meter)) {
            (leaving, passer) = swapped;
        }
        kept = record(heap, passer, kept);
    }
    Some(kept)
}
