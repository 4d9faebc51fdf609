//! Elaboration: from a declaration as written to core terms. Internal to Lazuli: the API may change.
//!
//! The checker never stops at an error. What is ill-typed becomes an error term, and a type that
//! is stuck on a hole or an error agrees with every other. An untyped file goes through the same
//! rules with every type unknown.

mod checker;
mod context;
mod display;
mod elaborate;
mod environment;
mod instrument;
mod metas;
mod mismatch;
mod patterns;
mod pending;
mod probe;
mod problem;
mod prospect;
mod quote;
mod survey;
mod unify;
mod zonk;

pub use elaborate::{Checked, check, declare};
pub use environment::{
    Environment, Family, Member, Reference, Resolution, Signature, Subject, Typing,
};
pub use instrument::{Instrumented, Interest, instrument};
pub use patterns::conventional_name;
pub use probe::Target;
pub use problem::{Mismatch, Problem, ProblemKind, Reason, Unknown};
pub use prospect::{Candidate, Fit, Focus, Prospect, Rehearsal, Split, rehearse};
pub use survey::{Finding, HoleInfo, Inferences, Shown, Survey, Variable, inferences, survey};
