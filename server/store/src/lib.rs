//! Evaluations that outlast a process or leave it: saved states, the content store, threads and
//! workers. Internal to Lazuli: the API may change, though the `format` will not.
//!
//! A [`Driver`] runs an evaluation in slices, and does all of these between them. None can change
//! a result: whatever goes wrong with a stored or a shared-out part, the driver evaluates it itself.

mod bundle;
mod cache;
mod driver;
mod entry;
mod file;
mod format;
mod hash;
mod nats;
mod running;
mod saved;
mod tasks;
mod threads;

/// Changes whenever the engine's results can. See `build.rs`.
const ENGINE: &str = env!("LAZULI_ENGINE");

pub use cache::{Cache, Usage};
pub use driver::{Driver, Notice, Observer};
pub use file::replace_file;
pub use format::Refusal;
pub use lazuli_engine::{Halt, Progress};
pub use nats::{Address, Worker};
pub use running::{Running, Start};
pub use saved::{Label, Saved};
