//! Work that is handed to another thread or process, and the waiting for it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lazuli_engine::{Host, Limits, Stats};
use lazuli_term::{Kind, Role, Term};

use crate::format::schema::{Answer, Code};
use crate::saved::Saved;

/// How often a wait looks at cancellation.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub(crate) struct Task {
    pub(crate) saved: Saved,
    pub(crate) limits: Limits,
    pub(crate) most_parts: usize,
    /// How much of the result is shown. `None` for an argument, whose whole value is needed.
    pub(crate) most_nodes: Option<usize>,
}

pub(crate) struct Finished {
    pub(crate) term: Term,
    pub(crate) is_cut: bool,
    pub(crate) stats: Stats,
}

impl Finished {
    /// `term` is what the answer's code stands for.
    pub(crate) fn from_answer(answer: &Answer, term: Term) -> Self {
        let stats = Stats { steps: answer.steps, betas: answer.betas, peak_bytes: 0 };
        Self { term, is_cut: answer.is_cut, stats }
    }

    /// The format does not keep which clauses a match came from, so a match would read differently.
    pub(crate) fn reads_alike_when_stored(&self) -> bool {
        !self.term.any(|kind| matches!(kind, Kind::Match(cases) if cases.arms.iter().any(|it| it.role != Role::Plain)))
    }

    /// `code` stands for the term.
    pub(crate) fn answer(&self, question: &blake3::Hash, code: Code) -> Answer {
        let Stats { steps, betas, .. } = self.stats;
        Answer {
            question: question.as_bytes().to_vec(),
            code,
            is_cut: self.is_cut,
            steps,
            betas,
            engine: crate::ENGINE.to_owned(),
        }
    }
}

pub(crate) trait Pool: Send + Sync {
    fn has_room(&self) -> bool;
    /// The pool must [`Ticket::finish`] it in the end, unless it is cancelled.
    fn submit(self: Arc<Self>, task: Task, ticket: Arc<Ticket>);
    /// An evaluation begins or ends a wait, during which its processor is free.
    fn set_resting(&self, is_resting: bool);
    /// Whether the pool takes whole evaluations as well as strict arguments.
    fn takes_whole(&self) -> bool {
        false
    }
    /// Called when no worker took a whole evaluation.
    fn found_nobody(&self) {}
}

#[derive(Default)]
enum Stage {
    #[default]
    Queued,
    Running,
    /// Without a result if it failed, for whatever reason.
    Done(Option<Finished>),
}

#[derive(Default)]
pub(crate) struct Ticket {
    stage: Mutex<Stage>,
    changed: Condvar,
    is_cancelled: AtomicBool,
}

impl Ticket {
    fn stage(&self) -> MutexGuard<'_, Stage> {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn start(&self) {
        *self.stage() = Stage::Running;
    }

    pub(crate) fn finish(&self, result: Option<Finished>) {
        *self.stage() = Stage::Done(result);
        self.changed.notify_all();
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}

/// Dropping it cancels the task.
pub(crate) struct Handle {
    pool: Arc<dyn Pool>,
    ticket: Arc<Ticket>,
}

impl Handle {
    pub(crate) fn submit(pool: &Arc<dyn Pool>, task: Task) -> Self {
        let ticket = Arc::new(Ticket::default());
        pool.clone().submit(task, ticket.clone());
        Self { pool: pool.clone(), ticket }
    }

    pub(crate) fn is_queued(&self) -> bool {
        matches!(*self.ticket.stage(), Stage::Queued)
    }

    /// `None` if it fails, is not started within `patience`, or `host` cancels the wait.
    pub(crate) fn wait(&self, host: &dyn Host, patience: Duration) -> Option<Finished> {
        let (began, mut rest) = (Instant::now(), None);
        while !host.is_cancelled() {
            let mut stage = self.ticket.stage();
            match &mut *stage {
                Stage::Done(result) => return result.take(),
                Stage::Queued if began.elapsed() >= patience => return None,
                Stage::Queued | Stage::Running => {}
            }
            rest.get_or_insert_with(|| Rest::begin(&*self.pool));
            drop(self.ticket.changed.wait_timeout(stage, POLL_INTERVAL));
        }
        None
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.ticket.is_cancelled.store(true, Ordering::Relaxed);
    }
}

/// A cancellation may unwind through a wait, which must still end.
struct Rest<'p>(&'p dyn Pool);

impl<'p> Rest<'p> {
    fn begin(pool: &'p dyn Pool) -> Self {
        pool.set_resting(true);
        Self(pool)
    }
}

impl Drop for Rest<'_> {
    fn drop(&mut self) {
        self.0.set_resting(false);
    }
}
