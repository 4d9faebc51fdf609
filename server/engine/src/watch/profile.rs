//! Calls and steps, by the definition whose code they were spent in.

use lazuli_term::{Global, Kind};
use rustc_hash::FxHashMap;

use crate::machine::Machine;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cost {
    /// `None` for the evaluated term itself.
    pub definition: Option<Global>,
    pub calls: u64,
    pub steps: u64,
}

#[derive(Default)]
pub(super) struct Costs {
    /// By unit: how often it was entered, and the steps from then to the next entry of any.
    units: Vec<(u64, u64)>,
    current: usize,
    /// The steps that have been given to a unit.
    counted: u64,
}

impl Costs {
    /// `steps` includes that of this entry.
    pub(super) fn enter(&mut self, unit: u32, steps: u64) {
        self.units.resize(self.units.len().max(unit as usize + 1), (0, 0));
        self.units[self.current].1 += steps - 1 - self.counted;
        (self.current, self.counted) = (unit as usize, steps - 1);
        self.units[self.current].0 += 1;
    }
}

impl Machine<'_> {
    /// The dearest first. Their steps add up to the machine's.
    pub(crate) fn costs(&self) -> Vec<Cost> {
        let Costs { units, current, counted } = &self.watch.costs;
        let mut totals = FxHashMap::<Option<&Global>, (u64, u64)>::default();
        for (place, (unit, (entries, steps))) in self.program.units.iter().zip(units).enumerate() {
            let total = totals.entry(unit.home.as_deref()).or_default();
            let is_whole =
                unit.label.as_ref().is_some_and(|it| matches!(it.kind(), Kind::Global(_)));
            total.0 += if is_whole { *entries } else { 0 };
            total.1 += steps + if place == *current { self.steps - counted } else { 0 };
        }
        let used = totals.into_iter().filter(|(_, (_, steps))| *steps > 0);
        let mut costs: Vec<Cost> = used
            .map(|(it, (calls, steps))| Cost { definition: it.cloned(), calls, steps })
            .collect();
        costs.sort_by(|a, b| (b.steps, &a.definition).cmp(&(a.steps, &b.definition)));
        costs
    }
}
