//! JSON-RPC with a running `lazuli lsp`.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

/// Only a failing test waits this long, so it can allow for a very busy machine.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) struct Connection {
    pub(crate) process: Child,
    /// All that the server has sent so far, in order.
    pub(crate) received: Vec<Value>,
    /// The answer to `workspace/configuration`.
    pub(crate) configuration: Value,
    /// Whether the server's requests get an answer.
    pub(crate) answers: bool,
    incoming: mpsc::Receiver<Value>,
    last_id: u64,
}

impl Connection {
    pub(crate) fn start(mut server: Command) -> Self {
        let mut process = server.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(process.stdout.take().unwrap());
        let (sender, incoming) = mpsc::channel();
        thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });
        let (received, configuration) = Default::default();
        Self { process, received, configuration, answers: true, incoming, last_id: 0 }
    }

    pub(crate) fn send_body(&mut self, body: &[u8]) {
        let mut message = format!("Content-Length: {}\r\n\r\n", body.len()).into_bytes();
        message.extend(body);
        self.process.stdin.as_mut().unwrap().write_all(&message).unwrap();
    }

    pub(crate) fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        self.send_body(message.to_string().as_bytes());
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    /// Sends a request without waiting, and returns its id.
    pub(crate) fn begin(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        self.send(json!({ "id": self.last_id, "method": method, "params": params }));
        self.last_id
    }

    /// The whole reply, which may be an error.
    pub(crate) fn reply(&mut self, id: u64) -> Value {
        self.find("a reply", |message| message["id"] == id && message["method"].is_null())
    }

    pub(crate) fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.begin(method, params);
        let mut reply = self.reply(id);
        assert!(reply["error"].is_null(), "{method}: {reply}");
        reply["result"].take()
    }

    /// The error code of a request that must fail.
    pub(crate) fn refusal(&mut self, method: &str, params: Value) -> i64 {
        let id = self.begin(method, params);
        let reply = self.reply(id);
        reply["error"]["code"].as_i64().unwrap_or_else(|| panic!("{method} succeeded: {reply}"))
    }

    /// The parameters of each message with this method so far.
    pub(crate) fn all(&self, method: &str) -> impl DoubleEndedIterator<Item = &Value> {
        self.received.iter().filter(move |it| it["method"] == method).map(|it| &it["params"])
    }

    /// The latest message that is wanted, waiting for one if need be.
    pub(crate) fn find(&mut self, what: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
        self.until(what, |it| it.received.iter().rfind(|message| is_wanted(message)).cloned())
    }

    /// Takes in messages until `probe` finds something.
    pub(crate) fn until<T>(&mut self, what: &str, probe: impl Fn(&Self) -> Option<T>) -> T {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(found) = probe(self) {
                return found;
            }
            let left = deadline.saturating_duration_since(Instant::now());
            let message = self.incoming.recv_timeout(left).unwrap_or_else(|cause| {
                let last = &self.received[self.received.len().saturating_sub(3)..];
                panic!("never saw {what} ({cause}); the last messages were {}", json!(last))
            });
            if self.answers && message["method"].is_string() && !message["id"].is_null() {
                let is_pull = message["method"] == "workspace/configuration";
                let result = if is_pull { json!([self.configuration]) } else { Value::Null };
                self.send(json!({ "id": message["id"], "result": result }));
            }
            self.received.push(message);
        }
    }

    /// Waits for the server to end by itself. Its input stays as it is.
    pub(crate) fn exit_status(&mut self) -> Option<i32> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(status) = self.process.try_wait().unwrap() {
                return status.code();
            }
            assert!(Instant::now() < deadline, "the server did not exit");
            thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&read| read > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    let mut body = vec![0; length];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}
