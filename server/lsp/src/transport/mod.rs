//! Runs tower-lsp on standard input and output, and steers it round its known faults.

pub(crate) mod editor_process;
mod input;
mod params;
mod text;

use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll};
use std::time::Duration;

use futures::FutureExt;
use futures::future::{self, BoxFuture};
use tower_lsp::jsonrpc::{Request, Response};
use tower_lsp::{ExitedError, LspService};
use tower_service::Service;
use tracing::Instrument;

use crate::STACK_BYTES;
use crate::main_loop::Server;
use crate::outbox::Outbox;
use crate::routes::Routes;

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
    let (service, socket) = LspService::build(|client| Routes {
        server: Server::start(Outbox::start(client), when_idle),
        was_shut_down: was_shut_down.clone(),
        editor_deaths,
    })
    .custom_method("window/workDoneProgress/cancel", Routes::cancel_progress)
    .finish();
    // Unbounded, so that a client that writes a lot before it reads is never blocked.
    let (checked_input, feed) = tokio::io::simplex(usize::MAX);
    let serving = tokio::spawn(
        tower_lsp::Server::new(checked_input, tokio::io::stdout(), socket)
            // With a limit, that many slow requests would hold up all the others.
            .concurrency_level(usize::MAX)
            .serve(Ordered(service)),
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

/// Runs each handler up to its first wait before the next message is read.
struct Ordered(LspService<Routes>);

impl Service<Request> for Ordered {
    type Response = Option<Response>;
    type Error = ExitedError;
    type Future = BoxFuture<'static, Result<Self::Response, Self::Error>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Self::Future {
        if let Some(refusal) = input::refusal(&request) {
            return future::ok(Some(refusal)).boxed();
        }
        let span = tracing::info_span!("message", method = request.method());
        let mut answer = self.0.call(params::as_expected(request)).instrument(span);
        match (&mut answer).now_or_never() {
            Some(ready) => future::ready(ready).boxed(),
            None => answer.boxed(),
        }
    }
}
