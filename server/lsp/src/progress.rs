//! Shows what a background pass is busy with, once it has run for long enough to be missed.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio::sync::watch;
use tower_lsp::Client;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport, notification,
};

use crate::platform;

/// A pass that ends sooner is never shown.
const DELAY: Duration = Duration::from_millis(500);
/// The least time between two reports.
const INTERVAL: Duration = Duration::from_millis(100);

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Stage {
    Starting,
    Checking(PathBuf),
    /// Lines count from 0.
    Evaluating {
        path: PathBuf,
        line: u32,
    },
}

/// The worker's end. Dropping it ends the progress.
pub(crate) struct Progress(watch::Sender<Stage>);

pub(crate) struct Reporter {
    token: ProgressToken,
    stages: watch::Receiver<Stage>,
}

impl Progress {
    pub(crate) fn new(token: ProgressToken) -> (Self, Reporter) {
        let (sender, stages) = watch::channel(Stage::Starting);
        (Self(sender), Reporter { token, stages })
    }

    /// For a client that shows no progress.
    pub(crate) fn unseen() -> Self {
        Self(watch::channel(Stage::Starting).0)
    }

    pub(crate) fn reach(&self, stage: Stage) {
        self.0.send_if_modified(|current| std::mem::replace(current, stage) != *current);
    }
}

impl Reporter {
    pub(crate) async fn run(mut self, client: Client) {
        platform::sleep(DELAY).await;
        let has_ended = self.stages.has_changed().is_err();
        let create = WorkDoneProgressCreateParams { token: self.token.clone() };
        if has_ended || client.send_request::<WorkDoneProgressCreate>(create).await.is_err() {
            return;
        }
        let (title, cancellable, message) = ("Lazuli".to_owned(), Some(true), self.message());
        let begin = WorkDoneProgressBegin { title, cancellable, message, percentage: None };
        self.send(&client, WorkDoneProgress::Begin(begin)).await;
        while self.stages.changed().await.is_ok() {
            let message = self.message();
            let report = WorkDoneProgressReport { cancellable, message, percentage: None };
            self.send(&client, WorkDoneProgress::Report(report)).await;
            platform::sleep(INTERVAL).await;
        }
        self.send(&client, WorkDoneProgress::End(WorkDoneProgressEnd::default())).await;
    }

    fn message(&mut self) -> Option<String> {
        let name = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
        match &*self.stages.borrow_and_update() {
            Stage::Starting => None,
            Stage::Checking(path) => Some(format!("checking {}", name(path))),
            Stage::Evaluating { path, line } => {
                Some(format!("evaluating line {} of {}", line + 1, name(path)))
            }
        }
    }

    async fn send(&self, client: &Client, progress: WorkDoneProgress) {
        let (token, value) = (self.token.clone(), ProgressParamsValue::WorkDone(progress));
        client.send_notification::<notification::Progress>(ProgressParams { token, value }).await;
    }
}
