//! The call-by-need machine. Internal to Lazuli: the API may change.
//!
//! A wound stack is immutable code: `compile` turns each one into a few instructions the first
//! time it is entered, and `execute` runs them in a frame that holds its context. The machine can
//! stop at any step, and `read_back` then gives its state as a term.
//!
//! [`Evaluation`] computes a result to show. The checker drives a [`Machine`] directly.

mod actions;
mod checking;
mod code;
mod collect;
mod compare;
mod compile;
mod driver;
mod evaluation;
mod execute;
mod folding;
mod forks;
mod halt;
mod heap;
mod host;
mod inspect;
mod link;
mod machine;
mod mode;
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), path = "portable.rs")]
mod native;
mod naturals;
mod normalise;
mod postpone;
mod primitives;
mod read_back;
mod simplify;
mod state;
mod strings;
mod stuck;
mod suspend;
mod transitions;
mod value;
mod watch;

pub use actions::{Stream, World, perform};
pub use checking::Env;
pub use compare::Decomposed;
pub use driver::{Direct, Driven, Driver, MostNodes};
pub use evaluation::{Evaluation, Form, Part, Progress, Settings, Stats};
pub use forks::ForkId;
pub use halt::{Failure, Halt, RuntimeError};
pub use heap::Watermark;
pub use host::{Definition, Host, Limits};
pub use inspect::{Annotations, Arguments, Neutral, NeutralHead, View};
pub use machine::{
    Collection, Jit, Machine, Optimisation, allow_machine_code, allows_machine_code,
};
pub use native::can_run_machine_code;
pub use state::Suspension;
pub use stuck::{AtomId, Blocker, FailureId};
pub use value::{Level, Value};
pub use watch::{Cost, DeepRecursion, Equation, Grain, Noted, Recording, Redex, Until, Watching};
