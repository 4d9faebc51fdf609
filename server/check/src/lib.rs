//! Elaboration: from a declaration as written to core terms. Internal to Lazuli: the API may change.
//!
//! The checker never stops at an error. What is ill-typed becomes an error term, and a type that
//! is stuck on a hole or an error agrees with every other; `excuse` keeps account of that. An
//! untyped file goes through the same rules with every type unknown.

mod annotate;
mod checker;
mod context;
mod display;
mod elaborate;
mod environment;
mod excuse;
mod goals;
mod info;
mod instrument;
mod metas;
mod mismatch;
mod patterns;
mod pending;
mod problem;
mod quote;
mod recheck;
mod recording;
mod refinements;
mod rounds;
pub mod totality;
mod unify;
mod unsolved;
mod zonk;

pub use display::Calls;
pub use elaborate::{Checked, check, declare};
pub use environment::{DEFAULT_BUDGET, Environment, Reference, Resolution, Subject, Typing};
pub use goals::{Case, HoleInfo, Shown, Variable, holes};
pub use info::{Inferences, InfoTable, NodeInfo, inferences, info_table};
pub use instrument::{Instrumented, Interest, instrument};
pub use lazuli_kernel::{Declarations, Family, Member, Signature};
pub use patterns::conventional_name;
pub use problem::{Mismatch, Problem, ProblemKind, Reason, Severity, Unknown};
pub use recheck::recheck;
pub use recording::Target;
pub use refinements::{Candidate, CheckedDraft, Fit, Focus, Refinements, Split, check_draft};
