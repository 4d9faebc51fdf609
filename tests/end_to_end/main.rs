//! Tests of the real binary, as an editor and as a shell use it.
//!
//! None of them measures time. What must not be held up is shown to finish beside an evaluation
//! that never does.

mod command_line;
mod diagnostics;
mod disk;
mod editing;
mod evaluation_views;
mod formatting;
mod holes_and_hovers;
mod life_cycle;
mod machines;
mod navigation;
mod programs;
mod repl;
mod results;
mod saving;
mod scheduling;
mod selections;
mod settings;
mod space;
#[path = "../support/mod.rs"]
mod support;
mod traces;
mod workers;

use serde_json::{Value, json};

const BASE: &str = "\
spin (n : Int) : Int = spin (n + 1)
count (n : Int) : Int = if n == 0 then 0 else count (n - 1)
double (n : Int) : Int = n + n
";

fn budget(steps: u64) -> Value {
    json!({ "budget": { "inline": steps, "hover": steps } })
}

/// With this budget `spin` runs for longer than any test.
fn endless_budget() -> Value {
    budget(1 << 60)
}
