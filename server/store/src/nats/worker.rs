//! Evaluating tasks for others. A task is a pure term: nothing here can perform an action.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use async_nats::RequestErrorKind;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::{AckKind, Message};
use futures_util::StreamExt;
use lazuli_engine::Limits;
use prost::Message as _;

use super::{
    ACKNOWLEDGEMENT_DEADLINE, Address, Connection, DONE, FAILED, Failure, HEARTBEAT, REFUSED,
    RUNNING, Remote, result_name,
};
use crate::ENGINE;
use crate::bundle::Bundle;
use crate::driver::Notice;
use crate::format::{self, Content, Refusal, schema};
use crate::running::perform;
use crate::saved::Saved;
use crate::tasks::{Pool, Task};

const CONSUMER: &str = "workers";
/// Limits redelivery, so that a task which crashes its worker cannot do so for ever.
const MOST_DELIVERIES: i64 = 4;
/// Heartbeats that an owner may miss in a row, as when reconnecting, before its task is cancelled.
const MOST_ABSENCES: u32 = 3;
const KEPT_PROGRAMS: usize = 8;
/// How often a result is offered to a server that is restarting.
const MOST_ATTEMPTS: u32 = 5;
/// For all attempts together, since the task keeps its place among the jobs meanwhile.
const LONGEST_DELIVERY: Duration = Duration::from_secs(30);

pub struct Worker {
    pub address: Address,
    pub jobs: usize,
    /// The cap on every task, whatever limits the task asks for.
    pub limits: Limits,
    pub log: Notice,
}

struct Service {
    remote: Arc<Remote>,
    limits: Limits,
    programs: Mutex<VecDeque<(blake3::Hash, Arc<Bundle>)>>,
}

impl Worker {
    /// Returns only if it cannot begin, with the reason.
    pub fn serve(self) -> String {
        let runtime = match super::runtime() {
            Ok(runtime) => runtime,
            Err(why) => return why.to_string(),
        };
        let remote = Arc::new(Remote::for_worker(
            self.address,
            self.log,
            runtime.handle().clone(),
            self.jobs,
        ));
        let service = Arc::new(Service { remote, limits: self.limits, programs: Mutex::default() });
        let Err(why) = runtime.block_on(service.clone().run());
        format!("cannot serve {}: {why}", service.remote.address)
    }
}

async fn consumer(connection: &Connection) -> Result<PullConsumer, Failure> {
    let config = pull::Config {
        durable_name: Some(CONSUMER.to_owned()),
        ack_wait: ACKNOWLEDGEMENT_DEADLINE,
        max_deliver: MOST_DELIVERIES,
        ..Default::default()
    };
    Ok(connection.queue.get_or_create_consumer(CONSUMER, config).await?)
}

/// One at a time, since a task that waited here could have run elsewhere.
async fn next_message(consumer: &PullConsumer) -> Result<Option<Message>, Failure> {
    const POLL: Duration = Duration::from_secs(2);
    let poll = async {
        let mut batch = consumer.batch().max_messages(1).expires(POLL).messages().await?;
        batch.next().await.transpose()
    };
    tokio::time::timeout(2 * POLL, poll).await?
}

impl Service {
    async fn run(self: Arc<Self>) -> Result<std::convert::Infallible, Failure> {
        let address = &self.remote.address;
        let mut tasks = consumer(&*self.remote.connection().await?).await?;
        self.remote.tell(&format!("serving {address}"));
        loop {
            while self.remote.free.load(Ordering::Relaxed) <= 0 {
                self.remote.freed.notified().await;
            }
            match next_message(&tasks).await {
                Ok(None) if self.remote.is_connected().await => {}
                Ok(Some(message)) => {
                    self.remote.set_resting(false);
                    tokio::spawn(self.clone().take(message));
                }
                Ok(None) | Err(_) => tasks = self.reconnect().await,
            }
        }
    }

    /// Tries until it is let in, and logs each new reason why it is not.
    async fn reconnect(&self) -> PullConsumer {
        let (address, mut last_reason) = (&self.remote.address, None);
        loop {
            tokio::time::sleep(HEARTBEAT).await;
            self.remote.disconnect().await;
            let reason = match async { consumer(&*self.remote.connection().await?).await }.await {
                Ok(tasks) => {
                    last_reason
                        .iter()
                        .for_each(|_| self.remote.tell(&format!("serving {address} again")));
                    return tasks;
                }
                Err(why) => why.to_string(),
            };
            if last_reason.as_ref() != Some(&reason) {
                self.remote.tell(&format!("cannot serve {address}, and will try again: {reason}"));
            }
            last_reason = Some(reason);
        }
    }

    async fn take(self: Arc<Self>, message: Message) {
        match self.handle(&message).await {
            Ok(report) => self.remote.tell(&report),
            Err(why) => self.remote.tell(&format!("a task was refused: {why}")),
        }
        // If this is lost the task comes again, and finds its result or no owner.
        let _ = message.ack().await;
        self.remote.set_resting(true);
    }

    async fn handle(self: &Arc<Self>, message: &Message) -> Result<String, Failure> {
        let connection = &*self.remote.connection().await?;
        let envelope = schema::Envelope::decode(message.payload.clone())?;
        let hash = blake3::Hash::from_slice(&envelope.hash)?;
        let name = &hash.to_hex()[..12];
        let is_wanted = async |news: String| {
            let request = async_nats::Request::new().payload(news.into()).timeout(Some(HEARTBEAT));
            let reply = connection.client.send_request(envelope.owner.clone(), request).await;
            !reply.is_err_and(|why| why.kind() == RequestErrorKind::NoResponders)
        };
        if !is_wanted(RUNNING.to_owned()).await {
            return Ok(format!("task {name} is no longer wanted"));
        }
        if self.is_answered(connection, hash).await {
            is_wanted(DONE.to_owned()).await;
            return Ok(format!("task {name} was done already"));
        }

        self.remote.tell(&format!("task {name} begins"));
        let is_cancelled = Arc::new(AtomicBool::new(false));
        let keep_alive = async {
            let mut absences = 0;
            loop {
                tokio::time::sleep(HEARTBEAT).await;
                let _ = message.ack_with(AckKind::Progress).await;
                absences = if is_wanted(RUNNING.to_owned()).await { 0 } else { absences + 1 };
                is_cancelled.fetch_or(absences >= MOST_ABSENCES, Ordering::Relaxed);
            }
        };
        let outcome = tokio::select! {
            outcome = self.evaluate(connection, &envelope, hash, is_cancelled.clone()) => outcome,
            never = keep_alive => never,
        };
        let news = match &outcome {
            Ok(steps) => if steps.is_some() { DONE } else { FAILED }.to_owned(),
            Err(why) => format!("{REFUSED}{why}"),
        };
        is_wanted(news).await;
        Ok(match outcome? {
            Some(steps) => format!("task {name} is done, in {steps} steps"),
            None if is_cancelled.load(Ordering::Relaxed) => {
                format!("task {name} is no longer wanted")
            }
            None => {
                format!("task {name} failed or ran out of its budget, and goes back to its owner")
            }
        })
    }

    async fn is_answered(&self, connection: &Connection, task: blake3::Hash) -> bool {
        let bytes = connection.get(&result_name(&task), Content::Answer, self.limits.bytes).await;
        let answer =
            bytes.ok().and_then(|bytes| format::answer_to(&task, &bytes, self.limits.bytes).ok());
        answer.is_some_and(|it| it.engine == ENGINE)
    }

    /// Gives the steps that it took, once the result is stored.
    async fn evaluate(
        &self,
        connection: &Connection,
        envelope: &schema::Envelope,
        hash: blake3::Hash,
        is_cancelled: Arc<AtomicBool>,
    ) -> Result<Option<u64>, Failure> {
        let memory = self.limits.bytes;
        let bytes = match &envelope.task {
            Some(bytes) => bytes.clone(),
            None => connection.get(&hash.to_hex(), Content::Task, memory).await?,
        };
        let message: schema::Task =
            format::unframe(Content::Task, &verified(bytes, hash)?, memory)?;
        if message.engine != ENGINE {
            return Err("it comes from another build of Lazuli".into());
        }
        let bundle = self.program(connection, blake3::Hash::from_slice(&message.program)?).await?;
        let (pool, limits) = (
            self.remote.clone(),
            Limits { steps: self.limits.steps.min(message.fuel), ..self.limits },
        );
        let size = |number: u64| usize::try_from(number).unwrap_or(usize::MAX);
        let work = move || -> Result<Option<(u64, Vec<u8>)>, Refusal> {
            let saved = Saved::from_message(message.state, Some(bundle))?;
            let task = Task {
                saved,
                limits,
                most_parts: size(message.most_parts),
                most_nodes: message.most_nodes.map(size),
            };
            Ok(perform(&task, pool, &|| is_cancelled.load(Ordering::Relaxed)).map(|it| {
                let answer = it.answer(&hash, format::encode(&[], &[&it.term]));
                (answer.steps, format::frame(Content::Answer, &answer))
            }))
        };
        let Some((steps, answer)) = tokio::task::spawn_blocking(work).await?? else {
            return Ok(None);
        };
        let delivery = self.deliver(connection, hash, &answer);
        tokio::time::timeout(LONGEST_DELIVERY, delivery).await?.map(|()| Some(steps))
    }

    async fn deliver(
        &self,
        connection: &Connection,
        task: blake3::Hash,
        answer: &[u8],
    ) -> Result<(), Failure> {
        for _ in 1..MOST_ATTEMPTS {
            // Another worker's answer may be being read.
            if self.is_answered(connection, task).await
                || connection.put(&result_name(&task), answer).await.is_ok()
            {
                return Ok(());
            }
            tokio::time::sleep(HEARTBEAT).await;
        }
        connection.put(&result_name(&task), answer).await
    }

    async fn program(
        &self,
        connection: &Connection,
        hash: blake3::Hash,
    ) -> Result<Arc<Bundle>, Failure> {
        let programs = || self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, bundle)) = programs().iter().find(|it| it.0 == hash) {
            return Ok(bundle.clone());
        }
        let bytes = verified(
            connection.get(&hash.to_hex(), Content::Program, self.limits.bytes).await?,
            hash,
        )?;
        let decoded =
            format::decode(&format::unframe(Content::Program, &bytes, self.limits.bytes)?, &[])?;
        let bundle = Arc::new(
            Bundle::new(decoded.definitions, decoded.constructors).encoded_as(hash, bytes),
        );
        programs().truncate(KEPT_PROGRAMS - 1);
        programs().push_front((hash, bundle.clone()));
        Ok(bundle)
    }
}

fn verified(bytes: Vec<u8>, hash: blake3::Hash) -> Result<Vec<u8>, Refusal> {
    if blake3::hash(&bytes) == hash { Ok(bytes) } else { Err(Refusal::Corrupt) }
}
