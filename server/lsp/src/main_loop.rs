//! The one thread that owns the state, and the ways to get an answer out of it.

use std::sync::mpsc;

use lazuli_ide::Interrupt;
use tokio::sync::oneshot;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::Url;

use crate::document::Document;
use crate::failure::{Answer, Failure, bug_report, contain};
use crate::outbox::Outbox;
use crate::platform::Workers;
use crate::snapshot::{File, Snapshot};
use crate::state::GlobalState;

/// How often a request starts again while other files keep changing.
const MOST_ATTEMPTS: usize = 50;

/// Returns whether it is done. Until then it is run again whenever the state may have changed.
pub(crate) type Task = Box<dyn FnMut(&mut GlobalState) -> bool + Send>;

/// The way in to the main loop. Tasks run in the order in which they were handed in.
#[derive(Clone)]
pub(crate) struct Server {
    tasks: mpsc::Sender<Task>,
    workers: Workers,
}

impl Server {
    /// With the tasks that will be handed in, for a [`MainLoop`].
    pub(crate) fn new() -> (Self, mpsc::Receiver<Task>) {
        let (tasks, inbox) = mpsc::channel();
        (Self { tasks, workers: Workers::current() }, inbox)
    }

    pub(crate) fn tell(&self, change: impl FnOnce(&mut GlobalState) + Send + 'static) {
        let mut change = Some(change);
        self.send(move |state| {
            if let Some(change) = change.take() {
                change(state);
            }
            true
        });
    }

    pub(crate) async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut GlobalState) -> Answer<T> + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.tell(move |state| drop(reply.send(contain(|| question(state)))));
        Ok(answer.await.map_err(|_| Error::internal_error())??)
    }

    /// Waits until `look` finds something in an open document, or the document is closed.
    pub(crate) async fn until<T: Send + 'static>(
        &self,
        uri: &Url,
        look: impl Fn(&Document) -> Option<T> + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        let (uri, mut reply) = (uri.clone(), Some(reply));
        self.send(move |state| {
            let found = state.document(&uri).map(|document| look(document)).transpose();
            if let Some(found) = found {
                drop(reply.take().map(|reply| reply.send(found)));
            }
            reply.as_ref().is_none_or(oneshot::Sender::is_closed)
        });
        Ok(answer.await.map_err(|_| Error::internal_error())??)
    }

    /// Answers a question about a file on a worker thread.
    ///
    /// An edit to that file makes the answer `ContentModified`, since positions in the question no
    /// longer hold. After any other change the work starts again, as the client would not ask again.
    pub(crate) async fn read<P, T>(
        &self,
        uri: &Url,
        params: P,
        feature: fn(&Snapshot, &File, P) -> Answer<T>,
    ) -> Result<T>
    where
        P: Clone + Send + 'static,
        T: Send + 'static,
    {
        let file = uri.clone();
        let work = move |snapshot: &Snapshot| feature(snapshot, &snapshot.file(&file)?, params);
        self.on_worker(Some(uri), work).await
    }

    /// Answers a question about no file in particular. After a change the work starts again.
    pub(crate) async fn search<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Snapshot) -> Answer<T> + Clone + Send + 'static,
    ) -> Result<T> {
        self.on_worker(None, work).await
    }

    async fn on_worker<T: Send + 'static>(
        &self,
        about: Option<&Url>,
        work: impl FnOnce(&Snapshot) -> Answer<T> + Clone + Send + 'static,
    ) -> Result<T> {
        let interrupt = PauseOnDrop::default();
        let mut asked_about = None;
        for _ in 0..MOST_ATTEMPTS {
            let (uri, work, interrupt) = (about.cloned(), work.clone(), interrupt.0.clone());
            let (server, (reply, answer)) = (self.clone(), oneshot::channel());
            let start = self.ask(move |state| {
                let version = uri.and_then(|uri| state.version(&uri));
                if asked_about.is_some_and(|first| first != version) {
                    return Err(Failure::Cancelled);
                }
                let snapshot = state.snapshot().with_interrupt(interrupt);
                server.spawn(move || drop(reply.send(contain(|| work(&snapshot)))));
                Ok(version)
            });
            asked_about = Some(start.await?);
            match answer.await.map_err(|_| Error::internal_error())? {
                Err(Failure::Cancelled) => {}
                answer => return Ok(answer?),
            }
        }
        Err(Error::content_modified())
    }

    pub(crate) fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        self.workers.run(work);
    }

    fn send(&self, task: impl FnMut(&mut GlobalState) -> bool + Send + 'static) {
        // The loop outlives every sender.
        let _ = self.tasks.send(Box::new(task));
    }
}

/// Stops the evaluations of a request that the client has cancelled.
#[derive(Default)]
struct PauseOnDrop(Interrupt);

impl Drop for PauseOnDrop {
    fn drop(&mut self) {
        self.0.pause();
    }
}

pub(crate) struct MainLoop {
    state: GlobalState,
    waiting: Vec<Task>,
}

impl MainLoop {
    pub(crate) fn new(server: Server, outbox: Outbox) -> Self {
        Self { state: GlobalState::new(server, outbox), waiting: Vec::new() }
    }

    /// Give it all that has arrived, which makes one change of a burst of edits.
    pub(crate) fn handle(&mut self, tasks: impl Iterator<Item = Task>) {
        let Self { state, waiting } = self;
        for mut task in tasks {
            if !attempt(state, &mut task) {
                waiting.push(task);
            }
        }
        waiting.retain_mut(|task| !attempt(state, task));
        attempt(state, |state| {
            state.publish();
            true
        });
    }

    /// Says whether the background pass had work to do.
    pub(crate) fn advance_pass(&mut self) -> bool {
        let has_work = self.state.passes.has_work();
        attempt(&mut self.state, |state| {
            state.advance_pass();
            true
        });
        has_work
    }
}

fn attempt(state: &mut GlobalState, task: impl FnOnce(&mut GlobalState) -> bool) -> bool {
    let done = contain(|| Ok(task(state)));
    if let Err(Failure::Panicked(cause)) = &done {
        state.warn(bug_report(cause));
    }
    done.unwrap_or(true)
}

#[cfg(test)]
mod tests {
    use tower_lsp::jsonrpc::ErrorCode;
    use tower_lsp::lsp_types::TextDocumentItem;

    use super::*;

    #[test]
    fn a_panic_fails_one_request() {
        tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
            let server = crate::transport::stdio::start_main_loop(Outbox::unconnected(), || ());
            let uri = Url::parse("untitled:one").unwrap();
            let item = TextDocumentItem::new(uri.clone(), String::new(), 1, "x = 1".to_owned());
            server.tell(|state| state.open(item));
            server.tell(|_| panic!("in the loop"));

            let failed = server.read::<(), ()>(&uri, (), |_, _, ()| panic!("in a worker")).await;
            let error = failed.unwrap_err();
            assert_eq!(error.code, ErrorCode::InternalError);
            assert!(error.message.contains("in a worker"), "{error}");

            let text = server.read(&uri, (), |_, file, ()| Ok(file.lines.text())).await;
            assert_eq!(text.unwrap(), "x = 1");
        });
    }
}
