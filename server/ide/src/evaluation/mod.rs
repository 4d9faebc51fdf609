//! What a user can ask about running a program: results, steps, and watching an evaluation.

pub(crate) mod comparison;
pub(crate) mod demand;
pub(crate) mod directives;
pub(crate) mod engine_steps;
pub(crate) mod evaluate;
pub(crate) mod export;
pub(crate) mod live_values;
pub(crate) mod machine_steps;
pub(crate) mod machines;
pub(crate) mod memo;
pub(crate) mod programs;
pub(crate) mod rules;
pub(crate) mod selection;
mod stack_types;
pub(crate) mod stack_view;
pub(crate) mod stepper;
pub(crate) mod unfolding;
pub(crate) mod watched;
