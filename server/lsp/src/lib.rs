//! Lazuli's language server: positions, scheduling and cancellation around `lazuli-ide`.
//!
//! This crate is internal to Lazuli and promises no stable interface.
//!
//! A message passes through `transport` to its line in `routes`, which hands it to the
//! `main_loop`. That loop alone owns the `state`. It gives a `snapshot` to a worker thread for
//! each request in `features`, and to a `background` pass after each change. In a browser, the
//! `platform` does that work on the one thread that there is.
//!
//! Invariants:
//! - Messages reach the main loop in the order in which the client sent them.
//! - The main loop never analyses anything and never waits for the client.
//! - Nothing waits while it holds a snapshot, because the next edit waits for every snapshot.
//! - A panic fails one request, one evaluation or the check of one file.
//!
//! The command line shares [`Disk`], [`Lines`], [`Settings`] and [`labels`], so that it reads
//! files, counts lines and words results as the server does.

mod background;
mod capabilities;
mod disk;
mod document;
mod failure;
mod features;
pub mod labels;
mod main_loop;
mod markup;
mod offer;
mod outbox;
mod paths;
mod platform;
mod positions;
mod progress;
mod results;
mod routes;
mod settings;
mod snapshot;
mod state;
mod transport;

pub use disk::Disk;
pub use positions::{Encoding, Lines};
pub use settings::{Settings, default_checking};
#[cfg(target_family = "wasm")]
pub use transport::calls::Session;
#[cfg(not(target_family = "wasm"))]
pub use transport::stdio::{Ending, serve};
