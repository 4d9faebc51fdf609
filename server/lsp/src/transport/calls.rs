//! The server as a library with no thread of its own, for a browser's worker to call.

use std::sync::mpsc;
use std::time::Duration;

use futures::StreamExt;
use futures::channel::mpsc::{UnboundedSender, unbounded};
use serde::Serialize;
use tower_lsp::jsonrpc::{Request, Response};
use tower_service::Service;

use super::Ordered;
use crate::main_loop::{MainLoop, Server, Task};
use crate::outbox::Outbox;
use crate::platform;
use crate::routes::Routes;

pub struct Session {
    service: Ordered,
    main_loop: MainLoop,
    inbox: mpsc::Receiver<Task>,
    /// The client's answers to the server's requests.
    answers: UnboundedSender<Response>,
    send: fn(&str),
}

impl Session {
    /// `send` is given each message for the client, as JSON.
    pub fn new(send: fn(&str)) -> Self {
        let ((server, inbox), mut outbox) = (Server::new(), None);
        let (service, socket) = super::service(|client| {
            outbox = Some(Outbox::start(client));
            let watch_editor = Box::new(drop);
            Routes { server: server.clone(), was_shut_down: Default::default(), watch_editor }
        });
        let main_loop = MainLoop::new(server, outbox.expect("the routes were made"));
        let ((requests, sink), (answers, answered)) = (socket.split(), unbounded());
        platform::spawn(requests.for_each(move |it| async move { post(send, &it) }));
        platform::spawn(async { _ = answered.map(Ok).forward(sink).await });
        Self { service, main_loop, inbox, answers, send }
    }

    /// Takes one message from the client, as JSON, and answers it unless it needs the background pass.
    pub fn receive(&mut self, message: &str) -> serde_json::Result<()> {
        let request: Request = serde_json::from_str(message)?;
        // A `Request` needs no method, so the client's answers pass for one too.
        if request.method().is_empty() {
            let _ = self.answers.unbounded_send(serde_json::from_str(message)?);
        } else {
            let (answer, send) = (self.service.call(request), self.send);
            platform::spawn(async move {
                if let Ok(Some(answer)) = answer.await {
                    post(send, &answer);
                }
            });
        }
        self.settle();
        Ok(())
    }

    /// Does a part of the background pass. Gives the time after which to call it again, if any.
    pub fn work(&mut self) -> Option<Duration> {
        self.settle();
        let has_worked = self.main_loop.advance_pass();
        self.settle();
        if has_worked { Some(Duration::ZERO) } else { platform::until_next_sleeper() }
    }

    fn settle(&mut self) {
        platform::run_tasks();
        while let Ok(first) = self.inbox.try_recv() {
            self.main_loop.handle(std::iter::once(first).chain(self.inbox.try_iter()));
            platform::run_tasks();
        }
    }
}

fn post(send: fn(&str), message: &impl Serialize) {
    send(&serde_json::to_string(message).expect("a message is JSON"));
}
