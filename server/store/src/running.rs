//! An evaluation that runs a slice at a time, and between slices can be saved or distributed.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use lazuli_engine::{
    Evaluation, ForkId, Form, Halt, Host, Limits, Progress, Settings, Stats, Suspension, Watching,
};
use lazuli_term::Term;
use rustc_hash::FxHashMap;

use crate::bundle::{Bundle, Cancellable};
use crate::saved::{Label, Saved};
use crate::tasks::{Finished, Handle, Pool, Task};

/// Steps in a slice: a few milliseconds. Anything shorter is not worth a store lookup or a task.
pub(crate) const SLICE: u64 = 500_000;
const WORKER_PATIENCE: Duration = Duration::from_secs(3);
/// A task may have one more node for each this many steps run, which keeps reading tasks back to
/// about a twentieth of the time.
const STEPS_A_NODE: u64 = 1_000;
const LEAST_TASK_NODES: usize = 2_000;
/// A node takes about this many bytes while it is read back.
const BYTES_A_NODE: usize = 400;

#[derive(Clone, Copy)]
pub enum Start<'a> {
    Term(&'a dyn Host, &'a Term),
    /// With a test for cancellation.
    Saved(&'a Saved, &'a dyn Fn() -> bool),
}

pub struct Running<'a> {
    pub(crate) evaluation: Evaluation<'a>,
    host: &'a dyn Host,
    pub(crate) start: Start<'a>,
    pub(crate) settings: Settings,
    limits: Limits,
    pool: Option<&'a Arc<dyn Pool>>,
    bundle: OnceCell<Arc<Bundle>>,
    tasks: FxHashMap<ForkId, Handle>,
    /// The step at which a task was last looked for.
    looked_at: u64,
}

/// `None` if it fails in any way. Its owner then meets the same failure, where it can be reported.
pub(crate) fn perform(
    task: &Task,
    pool: Arc<dyn Pool>,
    is_cancelled: &dyn Fn() -> bool,
) -> Option<Finished> {
    let settings = Settings {
        is_argument: task.most_nodes.is_none(),
        implicits: task.saved.implicits,
        most_parts: task.most_parts,
        ..Settings::new(task.saved.form)
    };
    let work = |running: &mut Running<'_>| {
        let mut halt = running.slice();
        while running.goes_on(&halt) {
            halt = running.slice();
        }
        let is_cut = halt.ok()? == Progress::Cut;
        let whole = || running.evaluation.read_exactly(running.most_nodes());
        let term = match task.most_nodes {
            None => whole()?,
            // The limit here must not elide a part that the owner would show.
            Some(shown) if shown > running.most_nodes() && whole().is_none() => return None,
            Some(shown) => running.read(shown.min(running.most_nodes())),
        };
        Some(Finished { term, is_cut, stats: running.evaluation.stats() })
    };
    let start = Start::Saved(&task.saved, is_cancelled);
    let run = || Running::with(start, settings, task.limits, Some(&pool), work);
    catch_unwind(AssertUnwindSafe(run)).ok()?
}

impl Running<'_> {
    pub(crate) fn with<T>(
        start: Start<'_>,
        settings: Settings,
        limits: Limits,
        pool: Option<&Arc<dyn Pool>>,
        work: impl FnOnce(&mut Running<'_>) -> T,
    ) -> T {
        let watching = if pool.is_some() { Watching::Forks } else { settings.watching };
        let settings = Settings { watching, ..settings };
        let resumed;
        let (host, evaluation): (&dyn Host, _) = match start {
            Start::Term(host, term) => (host, Evaluation::new(host, term, settings)),
            Start::Saved(saved, is_cancelled) => {
                resumed = Cancellable(&saved.bundle, is_cancelled);
                (&resumed, Evaluation::resume(&resumed, &saved.state, settings))
            }
        };
        let (bundle, tasks, looked_at) = Default::default();
        work(&mut Running {
            evaluation,
            host,
            start,
            settings,
            limits,
            pool,
            bundle,
            tasks,
            looked_at,
        })
    }

    /// With those from before it was saved.
    pub fn stats(&self) -> Stats {
        let now = self.evaluation.stats();
        let Start::Saved(Saved { stats: before, .. }, _) = self.start else { return now };
        Stats {
            steps: before.steps.saturating_add(now.steps),
            betas: before.betas.saturating_add(now.betas),
            ..now
        }
    }

    /// `None` if it has failed, or reading it would take more than its limit on memory.
    pub fn save(&mut self, label: Label) -> Option<Saved> {
        let state = self.evaluation.state(self.most_nodes())?;
        Some(Saved { label, stats: self.stats(), ..self.package(state, self.settings.form) })
    }

    pub fn limits(&self) -> Limits {
        self.limits
    }

    pub(crate) fn read(&self, most_nodes: usize) -> Term {
        self.evaluation.read(most_nodes)
    }

    pub(crate) fn cancel_tasks(&mut self) {
        self.tasks.clear();
    }

    fn package(&self, state: Suspension, form: Form) -> Saved {
        let (label, stats) = Default::default();
        Saved {
            bundle: self.bundle().clone(),
            state,
            form,
            implicits: self.settings.implicits,
            label,
            stats,
        }
    }

    fn most_nodes(&self) -> usize {
        self.limits.bytes / BYTES_A_NODE
    }

    pub(crate) fn bundle(&self) -> &Arc<Bundle> {
        self.bundle.get_or_init(|| match self.start {
            Start::Term(host, term) => Arc::new(Bundle::of(host, term)),
            Start::Saved(saved, _) => saved.bundle.clone(),
        })
    }

    fn left(&self) -> Limits {
        Limits {
            steps: self.limits.steps.saturating_sub(self.evaluation.stats().steps),
            ..self.limits
        }
    }

    pub(crate) fn goes_on(&self, halt: &Result<Progress, Halt>) -> bool {
        *halt == Err(Halt::OutOfSteps) && self.left().steps > 0
    }

    pub(crate) fn slice(&mut self) -> Result<Progress, Halt> {
        if let Some(fork) = self.evaluation.awaited_fork() {
            // One that nobody has begun is quicker done here.
            let result =
                self.tasks.remove(&fork).and_then(|task| task.wait(self.host, Duration::ZERO));
            self.evaluation.join(result.as_ref().map(|it| (&it.term, it.stats)));
        } else if let Some(pool) = self.pool
            && self.evaluation.stats().steps > 0
        {
            self.fork(pool);
        }
        let steps = self.limits.steps.min(self.evaluation.stats().steps.saturating_add(SLICE));
        self.evaluation.run(Limits { steps, ..self.limits })
    }

    fn fork(&mut self, pool: &Arc<dyn Pool>) {
        self.evaluation.look_for_forks();
        if !pool.has_room() || self.tasks.values().any(Handle::is_queued) {
            return;
        }
        // Reading tasks takes a bounded share of the time, so a large one has to wait for its turn.
        let steps = self.evaluation.stats().steps;
        let earned = LEAST_TASK_NODES + ((steps - self.looked_at) / STEPS_A_NODE) as usize;
        let Some((id, term)) = self.evaluation.take_fork(earned.min(self.most_nodes())) else {
            return;
        };
        self.looked_at = steps;
        let saved = self.package(Suspension::of(term), Form::Weak);
        let task = Task { saved, limits: self.left(), most_parts: usize::MAX, most_nodes: None };
        self.tasks.insert(id, Handle::submit(pool, task));
    }

    /// `None` if it has to go on here.
    pub(crate) fn send_whole(&mut self, most_nodes: usize) -> Option<Finished> {
        let pool = self.pool.filter(|pool| pool.takes_whole())?;
        let saved = self.save(Label::default())?;
        let task = Task {
            saved,
            limits: self.left(),
            most_parts: self.settings.most_parts,
            most_nodes: Some(most_nodes),
        };
        let handle = Handle::submit(pool, task);
        let Some(mut finished) = handle.wait(self.host, WORKER_PATIENCE) else {
            if handle.is_queued() && !self.host.is_cancelled() {
                pool.found_nobody();
            }
            return None;
        };
        let before = self.stats();
        finished.stats = Stats {
            steps: before.steps.saturating_add(finished.stats.steps),
            betas: before.betas.saturating_add(finished.stats.betas),
            ..before
        };
        Some(finished)
    }
}
