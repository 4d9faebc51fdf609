//! The server as a process, on standard input and output.

mod editor_process;
mod input;
mod text;

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{io, iter, thread};

use futures::future;
use lazuli_ide::STACK_BYTES;

use crate::main_loop::{MainLoop, Server};
use crate::outbox::Outbox;
use crate::routes::Routes;

/// After so long without a task, the server is at rest.
const IDLE: Duration = Duration::from_millis(500);
/// How long the last answers may take to reach a client that has said `exit`.
const PARTING: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    AfterShutdown,
    /// The client said `exit` without `shutdown`, or went away.
    Abrupt,
}

/// Serves one client. Evaluations may still be running afterwards, so end the process.
///
/// `when_idle` is called whenever the server has come to rest.
pub fn serve(when_idle: fn()) -> io::Result<Ending> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_name("worker")
        .thread_stack_size(STACK_BYTES)
        .build()?;
    let ending = runtime.block_on(converse(when_idle));
    runtime.shutdown_background();
    Ok(ending)
}

async fn converse(when_idle: fn()) -> Ending {
    let was_shut_down = Arc::new(AtomicBool::new(false));
    let (editor_deaths, deaths) = tokio::sync::mpsc::unbounded_channel();
    let (service, socket) = super::service(|client| Routes {
        server: start_main_loop(Outbox::start(client), when_idle),
        was_shut_down: was_shut_down.clone(),
        watch_editor: Box::new(move |id| editor_process::watch(id, editor_deaths.clone())),
    });
    // Unbounded, so that a client that writes a lot before it reads is never blocked.
    let (checked_input, feed) = tokio::io::simplex(usize::MAX);
    let serving = tokio::spawn(
        tower_lsp::Server::new(checked_input, tokio::io::stdout(), socket)
            // With a limit, that many slow requests would hold up all the others.
            .concurrency_level(usize::MAX)
            .serve(service),
    );
    future::select(
        pin!(input::relay(tokio::io::stdin(), feed)),
        pin!(editor_process::death(deaths)),
    )
    .await;
    // It fails only if nobody is reading the answers any more.
    let _ = tokio::time::timeout(PARTING, serving).await;
    if was_shut_down.load(Ordering::Relaxed) { Ending::AfterShutdown } else { Ending::Abrupt }
}

pub(crate) fn start_main_loop(outbox: Outbox, when_idle: fn()) -> Server {
    let (server, inbox) = Server::new();
    let own = server.clone();
    let run = move || {
        let mut main_loop = MainLoop::new(own, outbox);
        let rest = |_| {
            when_idle();
            inbox.recv()
        };
        while let Ok(first) = inbox.recv_timeout(IDLE).or_else(rest) {
            main_loop.handle(iter::once(first).chain(inbox.try_iter()));
            main_loop.advance_pass();
        }
    };
    thread::Builder::new()
        .name("main loop".to_owned())
        .stack_size(STACK_BYTES)
        .spawn(run)
        .expect("the system lets the server start a thread");
    server
}
