//! Tracks the current background pass, and stops the earlier ones.

use lazuli_ide::Interrupt;
use tower_lsp::lsp_types::ProgressToken;

use super::Rest;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PassId(u64);

#[derive(Clone, Default)]
pub(crate) struct Pass {
    pub(super) id: PassId,
    /// Pauses its evaluations.
    pub(super) interrupt: Interrupt,
    /// Stops its checking.
    pub(super) cancellation: Interrupt,
}

impl Pass {
    pub(crate) fn token(&self) -> ProgressToken {
        ProgressToken::String(format!("lazuli/pass/{}", self.id.0))
    }
}

/// At most one pass is current. What an earlier pass still reports is ignored.
#[derive(Default)]
pub(crate) struct Passes {
    current: Pass,
    is_due: bool,
    /// What the current pass has left to do, while no worker has it.
    rest: Option<Rest>,
}

impl Passes {
    pub(crate) fn restart(&mut self) {
        self.pause();
        self.current = Pass { id: PassId(self.current.id.0 + 1), ..Pass::default() };
        (self.is_due, self.rest) = (true, None);
    }

    /// Evaluations that are running or waiting end as paused.
    pub(crate) fn pause(&self) {
        self.current.interrupt.pause();
    }

    /// The user has cancelled the progress that has this token.
    pub(crate) fn cancel(&self, token: &ProgressToken) {
        if self.current.token() == *token {
            self.current.cancellation.pause();
            self.pause();
        }
    }

    pub(crate) fn is_current(&self, pass: PassId) -> bool {
        self.current.id == pass
    }

    pub(crate) fn has_work(&self) -> bool {
        self.is_due || self.rest.is_some()
    }

    pub(super) fn suspend(&mut self, rest: Rest) {
        if self.is_current(rest.pass.id) {
            self.rest = Some(rest);
        }
    }

    pub(crate) fn take_rest(&mut self) -> Option<Rest> {
        self.rest.take()
    }

    pub(crate) fn begin(&mut self) -> Pass {
        self.is_due = false;
        self.current.clone()
    }
}
