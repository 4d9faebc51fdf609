//! Handing a task to the workers, and hearing what became of it.

use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use prost::Message;
use rustc_hash::FxHashMap;
use tokio::runtime::{Handle, Runtime};
use tokio::sync::{Notify, OnceCell};

use super::{
    ACKNOWLEDGEMENT_DEADLINE, Address, Connection, DONE, Failure, KEPT_FOR, RUNNING, SUBJECT,
    result_name,
};
use crate::driver::Notice;
use crate::format::{self, Content, schema};
use crate::tasks::{Finished, Pool, Task, Ticket};

/// Long enough for the server to have given a dead worker's task to another.
const LONGEST_SILENCE: Duration = ACKNOWLEDGEMENT_DEADLINE.saturating_mul(2);
/// After a failure, evaluations stay local for this long.
const RETRY_AFTER: Duration = Duration::from_secs(30);
const GLANCE: Duration = Duration::from_millis(100);

pub(crate) struct Remote {
    pub(super) address: Address,
    notice: Option<Notice>,
    /// A worker has a runtime already, and only shares out arguments.
    worker: Option<Handle>,
    runtime: OnceLock<Option<Runtime>>,
    connection: OnceCell<Connection>,
    uploaded: Mutex<FxHashMap<blake3::Hash, Instant>>,
    failed_at: Mutex<Option<Instant>>,
    /// In a worker, how many more tasks it can run.
    pub(super) free: AtomicIsize,
    pub(super) freed: Notify,
}

impl Remote {
    pub(crate) fn lazy(address: Address, notice: Option<Notice>) -> Self {
        let (worker, runtime, connection, uploaded, failed_at, free, freed) = Default::default();
        Self { address, notice, worker, runtime, connection, uploaded, failed_at, free, freed }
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

    pub(super) async fn connection(&self) -> Result<&Connection, Failure> {
        self.connection.get_or_try_init(|| Connection::open(&self.address)).await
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

    async fn upload_program(
        &self,
        connection: &Connection,
        task: &Task,
    ) -> Result<blake3::Hash, Failure> {
        let (hash, bytes) = task.saved.bundle.encoded();
        let uploaded = || self.uploaded.lock().unwrap_or_else(PoisonError::into_inner);
        uploaded().retain(|_, when| when.elapsed() < KEPT_FOR / 2);
        // A worker has the program from there.
        if self.worker.is_none() && !uploaded().contains_key(hash) {
            connection.put(&hash.to_hex(), bytes).await?;
            uploaded().insert(*hash, Instant::now());
        }
        Ok(*hash)
    }

    async fn own(&self, task: &Task, ticket: &Ticket) -> Result<Option<Finished>, Failure> {
        let connection = self.connection().await?;
        let message = schema::Task {
            program: self.upload_program(connection, task).await?.as_bytes().to_vec(),
            state: schema::State {
                code: format::encode(&[], &[&task.saved.state.parts]),
                ..task.saved.message()
            },
            fuel: task.limits.steps,
            most_parts: task.most_parts as u64,
            most_nodes: task.most_nodes.map(|it| it as u64),
        };
        let bytes = format::frame(Content::Task, &message);
        let hash = blake3::hash(&bytes);
        let is_large = bytes.len() > connection.most_payload();
        if is_large {
            connection.put(&hash.to_hex(), &bytes).await?;
        }
        let owner = connection.client.new_inbox();
        let mut news = connection.client.subscribe(owner.clone()).await?;
        let envelope = schema::Envelope {
            owner,
            hash: hash.as_bytes().to_vec(),
            task: (!is_large).then_some(bytes),
        };
        connection.jetstream.publish(SUBJECT, envelope.encode_to_vec().into()).await?.await?;

        let mut heard_at: Option<Instant> = None;
        while !ticket.is_cancelled() {
            match tokio::time::timeout(GLANCE, news.next()).await {
                Ok(None) => return Err("the connection was closed".into()),
                Ok(Some(message)) => {
                    if let Some(worker) = message.reply {
                        connection.client.publish(worker, "".into()).await?;
                    }
                    match str::from_utf8(&message.payload) {
                        Ok(RUNNING) => heard_at = Some(Instant::now()),
                        Ok(DONE) => return fetch(connection, task, &hash).await.map(Some),
                        _ => return Ok(None),
                    }
                    ticket.start();
                }
                // The word that it is done may have been lost.
                Err(_) if heard_at.is_some_and(|it| it.elapsed() > LONGEST_SILENCE) => {
                    return fetch(connection, task, &hash)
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
    let bytes = connection.get(&result_name(hash), task.limits.bytes).await?;
    let answer = format::answer_to(hash, &bytes, task.limits.bytes)?;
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
