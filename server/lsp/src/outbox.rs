//! Notifications and requests from the server to the client. Sending never blocks.

use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
use futures::future::BoxFuture;
use tokio::sync::{Notify, mpsc};
use tower_lsp::Client;
use tower_lsp::lsp_types::ProgressToken;
use tower_lsp::lsp_types::notification::Notification;
use tower_lsp::lsp_types::request::{InlayHintRefreshRequest, Request, SemanticTokensRefresh};

use crate::platform;
use crate::progress::Progress;

/// Results that arrive within this time of each other share one request to refresh the hints.
const HINTS_WINDOW: Duration = Duration::from_millis(20);
/// The same for the colours of the files that are not being edited, which are in no hurry.
const TOKENS_WINDOW: Duration = Duration::from_secs(1);

type Letter = Box<dyn FnOnce(Client) -> BoxFuture<'static, ()> + Send>;

pub(crate) struct Outbox {
    letters: mpsc::UnboundedSender<Letter>,
    stale_hints: Arc<Notify>,
    stale_tokens: Arc<Notify>,
}

impl Outbox {
    pub(crate) fn start(client: Client) -> Self {
        let (letters, mut queue) = mpsc::unbounded_channel::<Letter>();
        let stale_hints = refresher::<InlayHintRefreshRequest>(client.clone(), HINTS_WINDOW);
        let stale_tokens = refresher::<SemanticTokensRefresh>(client.clone(), TOKENS_WINDOW);
        platform::spawn(async move {
            while let Some(letter) = queue.recv().await {
                letter(client.clone()).await;
            }
        });
        Self { letters, stale_hints, stale_tokens }
    }

    #[cfg(test)]
    pub(crate) fn unconnected() -> Self {
        Self {
            letters: mpsc::unbounded_channel().0,
            stale_hints: Arc::default(),
            stale_tokens: Arc::default(),
        }
    }

    /// Notifications arrive in the order in which they were sent.
    pub(crate) fn notify<N>(&self, params: N::Params)
    where
        N: Notification<Params: Send> + 'static,
    {
        self.post(|client| async move { client.send_notification::<N>(params).await }.boxed());
    }

    /// `then` runs only if the client answers, and without an error.
    pub(crate) fn request<R>(
        &self,
        params: R::Params,
        then: impl FnOnce(R::Result) + Send + 'static,
    ) where
        R: Request<Params: Send> + 'static,
    {
        self.post(|client| {
            let exchange = async move { drop(client.send_request::<R>(params).await.map(then)) };
            async { platform::spawn(exchange) }.boxed()
        });
    }

    pub(crate) fn refresh_hints(&self) {
        self.stale_hints.notify_one();
    }

    pub(crate) fn refresh_tokens(&self) {
        self.stale_tokens.notify_one();
    }

    pub(crate) fn progress(&self, token: ProgressToken) -> Progress {
        let (progress, reporter) = Progress::new(token);
        self.post(|client| async { platform::spawn(reporter.run(client)) }.boxed());
        progress
    }

    fn post(&self, letter: impl FnOnce(Client) -> BoxFuture<'static, ()> + Send + 'static) {
        // It fails only while the process is ending.
        let _ = self.letters.send(Box::new(letter));
    }
}

/// Sends `R` a while after each notice that something is stale.
fn refresher<R: Request<Params = ()> + 'static>(client: Client, window: Duration) -> Arc<Notify> {
    let notices = Arc::new(Notify::new());
    let stale = notices.clone();
    platform::spawn(async move {
        loop {
            stale.notified().await;
            platform::sleep(window).await;
            // The request below covers whatever became stale in the meantime.
            stale.notified().now_or_never();
            let client = client.clone();
            platform::spawn(async move { drop(client.send_request::<R>(()).await) });
        }
    });
    notices
}
