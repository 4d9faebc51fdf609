//! Tasks on other machines, through NATS JetStream.
//!
//! Tasks wait in a work queue. Programs, results, and tasks too large for a message are objects,
//! named by hashes. A worker tells a task's owner every second that it is running, which also tells
//! the worker whether anyone still wants the result.

mod owner;
mod worker;

use std::path::PathBuf;
use std::time::{Duration, SystemTime};
use std::{env, fmt};

use async_nats::jetstream::object_store::{self, ObjectStore};
use async_nats::jetstream::stream::{self, RetentionPolicy, Stream};
use async_nats::{Client, ConnectOptions, ServerAddr, jetstream};
use tokio::io::AsyncReadExt;

pub(crate) use self::owner::Remote;
pub use self::worker::Worker;
use crate::format::Content;

const QUEUE: &str = "LAZULI_TASKS";
const SUBJECT: &str = "lazuli.tasks";
const OBJECTS: &str = "lazuli-objects";
const KEPT_FOR: Duration = Duration::from_secs(24 * 60 * 60);

const HEARTBEAT: Duration = Duration::from_secs(1);
/// After this long without a sign of life, the server gives a task to another worker.
const ACKNOWLEDGEMENT_DEADLINE: Duration = Duration::from_secs(4);

/// The statuses that a worker reports to the owner, the process that submitted the task.
const RUNNING: &str = "running";
const DONE: &str = "done";
const FAILED: &str = "failed";
/// A prefix, followed by the reason for the refusal.
const REFUSED: &str = "refused: ";

/// If no chunk of an object comes for this long, it has been replaced, and is asked for again.
const LONGEST_STALL: Duration = Duration::from_secs(3);
const MOST_READINGS: usize = 3;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// A server, and how to be let in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    /// It may hold a user and a password, or a token.
    pub url: String,
    pub credentials: Option<PathBuf>,
    pub authority: Option<PathBuf>,
    /// A certificate, and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

impl Address {
    /// With the files that the environment names.
    pub fn new(url: String) -> Self {
        let file = |name| env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
        let identity = file("LAZULI_TLS_CERTIFICATE").zip(file("LAZULI_TLS_KEY"));
        Self {
            url,
            credentials: file("LAZULI_CREDENTIALS"),
            authority: file("LAZULI_TLS_AUTHORITY"),
            identity,
        }
    }

    async fn options(&self, server: &ServerAddr) -> Result<ConnectOptions, Failure> {
        let plain = |text: &str| {
            percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
        };
        let mut options =
            ConnectOptions::new().name("lazuli").connection_timeout(Duration::from_secs(3));
        options = match (server.username(), server.password()) {
            (Some(user), Some(password)) => options.user_and_password(plain(user), plain(password)),
            (Some(token), None) => options.token(plain(token)),
            _ => options,
        };
        if let Some(file) = &self.credentials {
            options = options
                .credentials_file(file)
                .await
                .map_err(|why| format!("{}: {why}", file.display()))?;
        }
        if let Some(file) = &self.authority {
            options = options.add_root_certificates(file.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = &self.identity {
            options =
                options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true);
        }
        Ok(options)
    }
}

impl fmt::Display for Address {
    /// Without any secret.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.url.rsplit('@').next().unwrap_or_default())
    }
}

struct Connection {
    client: Client,
    jetstream: jetstream::Context,
    queue: Stream,
    objects: ObjectStore,
}

impl Connection {
    /// Makes the queue and the object store if they are not there.
    async fn open(address: &Address) -> Result<Self, Failure> {
        let server: ServerAddr =
            address.url.parse().map_err(|_| "that is no address such as nats://host:4222")?;
        let client = address.options(&server).await?.connect(server).await?;
        let jetstream = jetstream::new(client.clone());
        let queue = stream::Config {
            name: QUEUE.to_owned(),
            subjects: vec![SUBJECT.to_owned()],
            retention: RetentionPolicy::WorkQueue,
            max_age: KEPT_FOR,
            ..Default::default()
        };
        let queue = jetstream
            .get_or_create_stream(queue)
            .await
            .map_err(|why| format!("is JetStream on? {why}"))?;
        let objects = match jetstream.get_object_store(OBJECTS).await {
            Ok(objects) => objects,
            Err(_) => {
                let bucket = object_store::Config {
                    bucket: OBJECTS.to_owned(),
                    max_age: KEPT_FOR,
                    ..Default::default()
                };
                jetstream.create_object_store(bucket).await?
            }
        };
        Ok(Self { client, jetstream, queue, objects })
    }

    /// What fits a message with room to spare. It is also the size of an object's chunks.
    fn most_payload(&self) -> usize {
        (self.client.server_info().max_payload / 2).min(128 << 10)
    }

    async fn put(&self, name: &str, mut bytes: &[u8]) -> Result<(), Failure> {
        let metadata = object_store::ObjectMetadata {
            name: name.to_owned(),
            chunk_size: Some(self.most_payload()),
            ..Default::default()
        };
        self.objects.put(metadata, &mut bytes).await?;
        Ok(())
    }

    /// Stores an object named by its hash. Storing it again would purge chunks that someone may be
    /// reading, so an existing copy is replaced only after half its lifetime.
    async fn put_once(&self, name: &str, bytes: &[u8]) -> Result<(), Failure> {
        let is_fresh = |written: SystemTime| written.elapsed().unwrap_or_default() < KEPT_FOR / 2;
        let is_there = self.objects.info(name).await.is_ok_and(|it| {
            !it.deleted
                && it.size == bytes.len()
                && it.modified.is_some_and(|it| is_fresh(it.into()))
        });
        if is_there { Ok(()) } else { self.put(name, bytes).await }
    }

    async fn get(&self, name: &str, content: Content, memory: usize) -> Result<Vec<u8>, Failure> {
        let most_bytes = content.most_bytes(memory);
        for _ in 0..MOST_READINGS {
            let (object, mut bytes) = (self.objects.get(name).await?, Vec::new());
            if object.info().size > most_bytes {
                return Err(crate::Refusal::TooLarge { most_bytes }.into());
            }
            let mut limited = object.take(most_bytes as u64);
            while let Ok(read) =
                tokio::time::timeout(LONGEST_STALL, limited.read_buf(&mut bytes)).await
            {
                if read? == 0 {
                    return Ok(bytes);
                }
            }
        }
        Err("an object does not arrive".into())
    }
}

fn result_name(task: &blake3::Hash) -> String {
    format!("result-{task}")
}

fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    builder.worker_threads(1).thread_stack_size(crate::threads::STACK_BYTES).enable_all().build()
}
