//! Handing a task to the workers, and hearing what became of it.

use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use async_nats::Subscriber;
use async_nats::connection::State;
use futures_util::StreamExt;
use prost::Message;
use tokio::runtime::{Handle, Runtime};
use tokio::sync::Notify;

use super::{
    ACKNOWLEDGEMENT_DEADLINE, Address, Connection, DONE, Failure, REFUSED, RUNNING, SUBJECT,
    result_name,
};
use crate::ENGINE;
use crate::driver::Notice;
use crate::format::{self, Content, schema};
use crate::tasks::{Finished, Pool, Task, Ticket};

/// Long enough for the server to have given a dead worker's task to another.
const LONGEST_SILENCE: Duration = ACKNOWLEDGEMENT_DEADLINE.saturating_mul(2);
/// After a failure, evaluations stay local for this long.
const RETRY_AFTER: Duration = Duration::from_secs(30);
const POLL_INTERVAL: Duration = Duration::from_millis(100);

pub(crate) struct Remote {
    pub(super) address: Address,
    notice: Option<Notice>,
    /// Inside a worker, that worker's tokio runtime. A worker distributes only arguments.
    worker: Option<Handle>,
    runtime: OnceLock<Option<Runtime>>,
    connection: tokio::sync::Mutex<Option<Arc<Connection>>>,
    failed_at: Mutex<Option<Instant>>,
    /// In a worker, how many more tasks it can run.
    pub(super) free: AtomicIsize,
    pub(super) freed: Notify,
}

impl Remote {
    pub(crate) fn lazy(address: Address, notice: Option<Notice>) -> Self {
        let (worker, runtime, connection, failed_at, free, freed) = Default::default();
        Self { address, notice, worker, runtime, connection, failed_at, free, freed }
    }

    pub(super) fn for_worker(
        address: Address,
        notice: Notice,
        runtime: Handle,
        jobs: usize,
    ) -> Self {
        let mut remote = Self::lazy(address, Some(notice));
        (remote.worker, remote.free) = (Some(runtime), AtomicIsize::new(jobs as isize));
        remote
    }

    pub(super) async fn connection(&self) -> Result<Arc<Connection>, Failure> {
        let mut connection = self.connection.lock().await;
        if let Some(open) = &*connection {
            return Ok(open.clone());
        }
        Ok(connection.insert(Connection::open(&self.address).await?.into()).clone())
    }

    pub(super) async fn is_connected(&self) -> bool {
        let connection = self.connection.lock().await;
        connection.as_ref().is_some_and(|it| it.client.connection_state() == State::Connected)
    }

    /// The server may have come back without its data, and opening makes the queue and the store again.
    pub(super) async fn disconnect(&self) {
        *self.connection.lock().await = None;
    }

    pub(super) fn tell(&self, message: &str) {
        self.notice.iter().for_each(|notice| notice(message));
    }

    fn fail(&self, reason: &str) {
        if self.has_room() {
            self.tell(&format!("evaluating here, not at {}: {reason}", self.address));
        }
        *self.failed_at.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
    }

    /// Puts the task in the queue. Gives its hash, and what the workers will say of it.
    async fn enqueue(
        &self,
        connection: &Connection,
        task: &Task,
    ) -> Result<(blake3::Hash, Subscriber), Failure> {
        let (program, bytes) = task.saved.bundle.encoded();
        // A worker got the program from the object store, so need not upload it.
        if self.worker.is_none() {
            connection.put_once(&program.to_hex(), bytes).await?;
        }
        let message = schema::Task {
            program: program.as_bytes().to_vec(),
            state: schema::SavedState {
                code: format::encode(&[], &[&task.saved.state.parts]),
                ..task.saved.message()
            },
            fuel: task.limits.steps,
            most_parts: task.most_parts as u64,
            most_nodes: task.most_nodes.map(|it| it as u64),
            engine: ENGINE.to_owned(),
        };
        let bytes = format::frame(Content::Task, &message);
        let hash = blake3::hash(&bytes);
        let is_large = bytes.len() > connection.most_payload();
        if is_large {
            connection.put_once(&hash.to_hex(), &bytes).await?;
        }
        let owner = connection.client.new_inbox();
        let news = connection.client.subscribe(owner.clone()).await?;
        let envelope = schema::Envelope {
            owner,
            hash: hash.as_bytes().to_vec(),
            task: (!is_large).then_some(bytes),
        };
        connection.jetstream.publish(SUBJECT, envelope.encode_to_vec().into()).await?.await?;
        Ok((hash, news))
    }

    async fn own(&self, task: &Task, ticket: &Ticket) -> Result<Option<Finished>, Failure> {
        let mut connection = self.connection().await?;
        let (hash, mut news) = match self.enqueue(&connection, task).await {
            Ok(queued) => queued,
            Err(_) => {
                self.disconnect().await;
                connection = self.connection().await?;
                self.enqueue(&connection, task).await?
            }
        };
        let mut heard_at: Option<Instant> = None;
        while !ticket.is_cancelled() {
            match tokio::time::timeout(POLL_INTERVAL, news.next()).await {
                Ok(None) => return Err("the connection was closed".into()),
                Ok(Some(message)) => {
                    if let Some(worker) = message.reply {
                        connection.client.publish(worker, "".into()).await?;
                    }
                    match str::from_utf8(&message.payload) {
                        Ok(RUNNING) => heard_at = Some(Instant::now()),
                        Ok(DONE) => return fetch(&connection, task, &hash).await.map(Some),
                        Ok(news) if let Some(why) = news.strip_prefix(REFUSED) => {
                            return Err(format!(
                                "a worker refused the task, since {}",
                                why.escape_debug()
                            )
                            .into());
                        }
                        _ => return Ok(None),
                    }
                    ticket.start();
                }
                // The worker's `DONE` message may have been lost.
                Err(_) if heard_at.is_some_and(|it| it.elapsed() > LONGEST_SILENCE) => {
                    if connection.client.connection_state() != State::Connected {
                        return Err("the server is gone".into());
                    }
                    return fetch(&connection, task, &hash)
                        .await
                        .map(Some)
                        .map_err(|_| "a worker fell silent".into());
                }
                Err(_) => {}
            }
        }
        Ok(None)
    }
}

async fn fetch(
    connection: &Connection,
    task: &Task,
    hash: &blake3::Hash,
) -> Result<Finished, Failure> {
    let bytes = connection.get(&result_name(hash), Content::Answer, task.limits.bytes).await?;
    let answer = format::answer_to(hash, &bytes, task.limits.bytes)?;
    if answer.engine != ENGINE {
        return Err("a worker runs another build of Lazuli".into());
    }
    let term = format::decode(&answer.code, &task.saved.bundle.constructors)?.only_term()?;
    Ok(Finished::from_answer(&answer, term))
}

impl Pool for Remote {
    fn has_room(&self) -> bool {
        self.failed_at
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .is_none_or(|it| it.elapsed() > RETRY_AFTER)
    }

    fn submit(self: Arc<Self>, task: Task, ticket: Arc<Ticket>) {
        let own = || {
            self.runtime
                .get_or_init(|| super::runtime().ok())
                .as_ref()
                .map(|it| it.handle().clone())
        };
        let Some(runtime) = self.worker.clone().or_else(own) else { return ticket.finish(None) };
        runtime.spawn(async move {
            let result = self.own(&task, &ticket).await;
            ticket.finish(result.inspect_err(|why| self.fail(&why.to_string())).ok().flatten());
        });
    }

    fn set_resting(&self, is_resting: bool) {
        self.free.fetch_add(if is_resting { 1 } else { -1 }, Ordering::Relaxed);
        self.freed.notify_one();
    }

    fn takes_whole(&self) -> bool {
        self.worker.is_none() && self.has_room()
    }

    fn found_nobody(&self) {
        self.fail("no worker took the task");
    }
}

impl Drop for Remote {
    /// The last owner may be a task on the runtime itself, which cannot wait for it.
    fn drop(&mut self) {
        self.runtime.take().flatten().into_iter().for_each(Runtime::shutdown_background);
    }
}
