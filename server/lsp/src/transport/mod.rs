//! Carries messages to and from tower-lsp, and steers it round its known faults.

#[cfg(target_family = "wasm")]
pub(crate) mod calls;
mod params;
#[cfg(not(target_family = "wasm"))]
pub(crate) mod stdio;

use std::task::{Context, Poll};

use futures::FutureExt;
use futures::future::{self, BoxFuture};
use tower_lsp::jsonrpc::{Error, Request, Response};
use tower_lsp::{Client, ClientSocket, ExitedError, LspService};
use tower_service::Service;
use tracing::Instrument;

use crate::routes::Routes;

/// Stands in for a malformed message. Its parameter is the error to answer with.
const MALFORMED: &str = "$/lazuli/malformed";

fn service(routes: impl FnOnce(Client) -> Routes) -> (Ordered, ClientSocket) {
    let (service, socket) = LspService::build(routes)
        .custom_method("window/workDoneProgress/cancel", Routes::cancel_progress)
        .finish();
    (Ordered(service), socket)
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
        if let Some(refusal) = refusal(&request) {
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

/// The answer to a request that stands in for a malformed message, and to any other that
/// begins with `$/`, which tower-lsp would leave waiting for ever.
fn refusal(request: &Request) -> Option<Response> {
    if !request.method().starts_with("$/") {
        return None;
    }
    let id = request.id()?;
    let error = if request.method() == MALFORMED { request.params() } else { None };
    let error = error.and_then(|error| serde_json::from_value(error.clone()).ok());
    Some(Response::from_error(id.clone(), error.unwrap_or_else(Error::method_not_found)))
}
