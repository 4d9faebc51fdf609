//! The evaluators of other papers, behind one trait. Internal to Lazuli: the API may change.
//!
//! [`Program::erase`] turns a core term into the `code` that they all run. A `Machine` makes
//! one transition at a time, and leaves primitives and the choice of an arm to `delta`. A [`Run`]
//! drives it, and alone looks at fuel, memory and cancellation.

mod ck_plus;
mod closures;
mod code;
mod counted;
mod delta;
mod erase;
mod let_calculus;
mod machine;
mod output;
mod registry;
mod run;
mod stand_ins;
mod thyer;
mod very_lazy;

pub use code::Program;
pub use delta::NoDefinitions;
pub use lazuli_engine::{Failure, Form, Halt, Limits, Stats};
pub use machine::{Goal, Step};
use machine::{Machine, Meter};
pub use registry::Strategy;
pub use run::Run;
