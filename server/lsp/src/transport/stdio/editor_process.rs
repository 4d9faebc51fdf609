//! Notices the death of an editor whose end of the pipe lives on in another process.

use std::time::Duration;

use futures::future;
use tokio::sync::mpsc;

const INTERVAL: Duration = Duration::from_secs(3);

/// Called at `initialize`. A process that cannot be seen then is outside the server's container.
pub(super) fn watch(id: u32, deaths: mpsc::UnboundedSender<()>) {
    if is_running(id) {
        tokio::spawn(async move {
            while is_running(id) {
                tokio::time::sleep(INTERVAL).await;
            }
            let _ = deaths.send(());
        });
    }
}

pub(super) async fn death(mut deaths: mpsc::UnboundedReceiver<()>) {
    if deaths.recv().await.is_none() {
        future::pending().await
    }
}

#[cfg(unix)]
fn is_running(id: u32) -> bool {
    use rustix::process::{Pid, test_kill_process};
    let process = i32::try_from(id).ok().and_then(Pid::from_raw);
    process.is_some_and(|it| test_kill_process(it) != Err(rustix::io::Errno::SRCH))
}

/// On these platforms, only the end of the input shows that the editor has died.
#[cfg(not(unix))]
fn is_running(_: u32) -> bool {
    false
}
