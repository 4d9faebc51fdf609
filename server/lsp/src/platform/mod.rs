//! What differs between a process and a browser: threads, clocks, files and the store.

#[cfg_attr(target_family = "wasm", path = "browser.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "process.rs")]
mod host;

use std::pin::pin;
use std::time::Duration;

use futures::future;

pub(crate) use self::host::*;

/// Waits for `work`, but no longer than `patience`.
pub(crate) async fn wait_at_most(patience: Duration, work: impl Future) {
    future::select(pin!(work), pin!(sleep(patience))).await;
}
