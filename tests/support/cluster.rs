//! A real NATS server on the loopback address, and workers.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use super::Folder;

/// A process whose standard error is read line by line. Dropping it kills it.
pub(crate) struct Logged {
    pub(crate) child: Child,
    lines: Receiver<String>,
}

impl Logged {
    pub(crate) fn start(mut command: Command) -> Self {
        let spawned =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = spawned
            .unwrap_or_else(|why| panic!("{command:?}: {why}; tests/run installs what is needed"));
        let (log, (sender, lines)) =
            (BufReader::new(child.stderr.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            log.lines().map_while(Result::ok).for_each(|line| drop(sender.send(line)))
        });
        Self { child, lines }
    }

    pub(crate) fn until(&self, piece: &str) -> String {
        let mut seen = Vec::new();
        loop {
            let line = self.lines.recv_timeout(Duration::from_secs(120));
            let line = line.unwrap_or_else(|_| panic!("no `{piece}` in {seen:#?}"));
            if line.contains(piece) {
                return line;
            }
            seen.push(line);
        }
    }

    pub(crate) fn log_so_far(&self) -> String {
        self.lines.try_iter().map(|line| line + "\n").collect()
    }

    /// Its standard output, and what is left of its log.
    pub(crate) fn finish(mut self) -> (String, String) {
        let output = std::io::read_to_string(self.child.stdout.take().unwrap()).unwrap();
        (output, self.lines.iter().map(|line| line + "\n").collect())
    }
}

impl Drop for Logged {
    fn drop(&mut self) {
        drop(self.child.kill().and_then(|()| self.child.wait()));
    }
}

pub(crate) struct Cluster {
    server: Option<Logged>,
    pub(crate) port: String,
    pub(crate) folder: Folder,
}

impl Cluster {
    /// `configuration` is the server's, and may name files in `folder`.
    pub(crate) fn start(folder: Folder, configuration: &str) -> Self {
        folder.write("server.conf", configuration);
        let mut cluster = Self { server: None, port: "-1".to_owned(), folder };
        cluster.restart();
        cluster
    }

    pub(crate) fn stop(&mut self) {
        self.server = None;
    }

    pub(crate) fn restart(&mut self) {
        self.stop();
        let mut command = Command::new("nats-server");
        command.current_dir(self.folder.path()).args([
            "-c",
            "server.conf",
            "-a",
            "127.0.0.1",
            "-js",
            "-sd",
            "data",
            "-p",
            &self.port,
        ]);
        let server = self.server.insert(Logged::start(command));
        self.port = server.until("client connections on").rsplit(':').next().unwrap().to_owned();
        server.until("Server is ready");
    }

    pub(crate) fn url(&self) -> String {
        format!("nats://127.0.0.1:{}", self.port)
    }

    pub(crate) fn worker(&self, options: &[&str]) -> Logged {
        let worker = Logged::start(
            self.folder.lazuli(&[&["worker", "--server", &self.url()], options].concat()),
        );
        worker.until("serving");
        worker
    }

    pub(crate) fn evaluate(&self, term: &str, fuel: &str) -> Logged {
        Logged::start(self.folder.lazuli(&[
            "eval",
            "Main.lzl",
            "-e",
            term,
            "--server",
            &self.url(),
            "--fuel",
            fuel,
        ]))
    }
}
