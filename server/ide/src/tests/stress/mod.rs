//! Seeded searches for panics and for stale answers.
//!
//! `LAZULI_STRESS=100` makes them a hundred times as long, and `LAZULI_SEED` picks other cases.

mod every_question;
mod incremental;

use std::env;

use crate::tests::fixture::BUDGET;
use crate::{Budget, Limits, TextSize};

const SMALL_BUDGET: Budget = Budget { limits: Limits { steps: 1000, ..BUDGET.limits }, ..BUDGET };

fn setting(name: &str) -> Option<u64> {
    env::var(name).ok().map(|it| it.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// One for each round.
fn seeds() -> std::ops::Range<u64> {
    let first = setting("LAZULI_SEED").unwrap_or(0);
    first..first + setting("LAZULI_STRESS").unwrap_or(1)
}

/// Every place where a cursor can be.
fn offsets(text: &str) -> Vec<TextSize> {
    let starts = text.char_indices().map(|it| it.0);
    starts.chain([text.len()]).map(|at| TextSize::new(at as u32)).collect()
}
