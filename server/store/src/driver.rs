//! Running an evaluation in slices, and between them asking the store, sharing out work, and
//! letting an observer look.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use lazuli_engine::{
    Evaluation, ForkId, Form, Halt, Host, Limits, Progress, Settings, State, Stats, Translation,
    Watching,
};
use lazuli_term::Term;
use rustc_hash::FxHashMap;

use crate::bundle::{Bundle, Cancellable};
use crate::cache::Cache;
use crate::format::schema::Answer;
use crate::hash::Address;
use crate::saved::{Label, Saved};
use crate::tasks::{Finished, Handle, Pool, Task};
use crate::threads::Threads;

/// A few milliseconds. What ends within one is cheaper than a look in the store, or a task.
const SLICE: u64 = 500_000;
/// A result is stored if it took at least this many steps.
const WORTH_STORING: u64 = 4 * SLICE;
/// A whole evaluation goes to the workers only if it may take this many more.
const WORTH_SENDING: u64 = 100 * SLICE;
const WORKER_PATIENCE: Duration = Duration::from_secs(3);
/// Reading a node of a task takes about a twentieth of the time of so many steps.
const STEPS_A_NODE: u64 = 1_000;
const LEAST_TASK_NODES: usize = 2_000;
/// A node takes about this many bytes while it is read back.
const BYTES_A_NODE: usize = 400;

/// Is told of what went wrong without changing the result.
pub type Notice = Arc<dyn Fn(&str) + Send + Sync>;

pub trait Observer: Send + Sync {
    /// After each slice. The last has the way in which the evaluation ended.
    fn observe(&self, running: &mut Running<'_>, ending: Option<&Result<Progress, Halt>>);
}

/// With nothing set, it just evaluates.
#[derive(Clone, Default)]
pub struct Driver {
    pub cache: Option<Cache>,
    pub observer: Option<Arc<dyn Observer>>,
    pub notice: Option<Notice>,
    pub translation: Translation,
    pool: Option<Arc<dyn Pool>>,
}

#[derive(Clone, Copy)]
pub enum Start<'a> {
    Term(&'a dyn Host, &'a Term),
    /// With a test for cancellation.
    Saved(&'a Saved, &'a dyn Fn() -> bool),
}

pub struct Driven {
    pub halt: Result<Progress, Halt>,
    /// The result or the term reached; `None` after a failure.
    pub term: Option<Term>,
    /// Those of the first evaluation, if the result was stored.
    pub stats: Stats,
}

pub struct Running<'a> {
    evaluation: Evaluation<'a>,
    host: &'a dyn Host,
    start: Start<'a>,
    settings: Settings,
    limits: Limits,
    bundle: OnceCell<Arc<Bundle>>,
    tasks: FxHashMap<ForkId, Handle>,
    /// The step at which a task was last looked for.
    looked_at: u64,
}

impl Driver {
    pub fn with_threads(self, jobs: usize) -> Self {
        Self { pool: (jobs > 1).then(|| Arc::new(Threads::new(jobs)) as Arc<dyn Pool>), ..self }
    }

    /// It connects when an evaluation first proves long.
    pub fn with_server(self, address: crate::Address) -> Self {
        Self {
            pool: Some(Arc::new(crate::nats::Remote::lazy(address, self.notice.clone()))),
            ..self
        }
    }

    /// `most_nodes` says how much of the term to read, given how the evaluation ended.
    pub fn drive(
        &self,
        start: Start<'_>,
        settings: Settings,
        limits: Limits,
        most_nodes: &dyn Fn(&Result<Progress, Halt>) -> usize,
    ) -> Driven {
        self.with_running(start, settings, limits, |running| {
            let mut halt = running.slice(self.pool.as_ref());
            let shown = most_nodes(&Ok(Progress::Done));
            let entry = (running.goes_on(&halt) || running.stats().steps >= WORTH_STORING)
                .then(|| self.entry(running, shown))
                .flatten();
            let mut found = entry.as_ref().and_then(|entry| self.look_up(running, entry));
            let is_stored = found.is_some();
            let takes_whole =
                |pool: &&Arc<dyn Pool>| limits.steps >= WORTH_SENDING && pool.takes_whole();
            if let Some(pool) = self
                .pool
                .as_ref()
                .filter(|_| !is_stored && running.goes_on(&halt))
                .filter(takes_whole)
            {
                found = running.send_whole(pool, shown);
            }
            while found.is_none() && running.goes_on(&halt) {
                self.observer.iter().for_each(|it| it.observe(running, None));
                halt = running.slice(self.pool.as_ref());
            }
            running.tasks.clear();
            let driven = match found {
                Some(Finished { term, is_cut, stats }) => Driven {
                    halt: Ok(if is_cut { Progress::Cut } else { Progress::Done }),
                    term: Some(term),
                    stats,
                },
                None => {
                    let has_failed = matches!(halt, Err(Halt::Error(_)));
                    let term = (!has_failed).then(|| running.evaluation.read(most_nodes(&halt)));
                    Driven { halt, term, stats: running.stats() }
                }
            };
            self.observer.iter().for_each(|it| it.observe(running, Some(&driven.halt)));
            entry.iter().filter(|_| !is_stored).for_each(|entry| self.store(entry, &driven));
            driven
        })
    }

    fn with_running<T>(
        &self,
        start: Start<'_>,
        settings: Settings,
        limits: Limits,
        work: impl FnOnce(&mut Running<'_>) -> T,
    ) -> T {
        let settings = Settings {
            watching: if self.pool.is_some() { Watching::Forks } else { settings.watching },
            translation: self.translation,
            ..settings
        };
        let resumed;
        let (host, evaluation, bundle): (&dyn Host, _, _) = match start {
            Start::Term(host, term) => {
                (host, Evaluation::new(host, term, settings), OnceCell::new())
            }
            Start::Saved(saved, is_cancelled) => {
                resumed = Cancellable(&saved.bundle, is_cancelled);
                (
                    &resumed,
                    Evaluation::resume(&resumed, &saved.state, settings),
                    saved.bundle.clone().into(),
                )
            }
        };
        work(&mut Running {
            evaluation,
            host,
            start,
            settings,
            limits,
            bundle,
            tasks: FxHashMap::default(),
            looked_at: 0,
        })
    }

    fn entry(&self, running: &Running<'_>, most_nodes: usize) -> Option<Entry> {
        let (Some(_), Start::Term(_, term)) = (&self.cache, running.start) else { return None };
        let (address, Settings { form, implicits, most_parts, .. }) =
            (Address::of(running.bundle(), term), running.settings);
        // A later version may have corrected a primitive.
        let question = format!(
            "{} {} {form:?} {implicits} {most_parts} {most_nodes}",
            env!("CARGO_PKG_VERSION"),
            address.hash
        );
        Some(Entry { key: blake3::hash(question.as_bytes()), address })
    }

    fn look_up(&self, running: &Running<'_>, entry: &Entry) -> Option<Finished> {
        let read = |answer: Answer| {
            let stats = Stats { steps: answer.steps, betas: answer.betas, peak_bytes: 0 };
            Ok(Finished {
                term: entry.address.restored(answer.code, running.bundle())?,
                is_cut: answer.is_cut,
                stats,
            })
        };
        let found =
            self.cache.as_ref()?.get(&entry.key, running.limits.bytes).transpose()?.and_then(read);
        let tell = |why: &crate::Refusal| {
            self.notice
                .iter()
                .for_each(|it| it(&format!("a stored result is computed again, since {why}")))
        };
        found.inspect_err(tell).ok()
    }

    fn store(&self, entry: &Entry, Driven { halt, term, stats }: &Driven) {
        if let (Some(cache), Ok(progress), Some(term), true) =
            (&self.cache, halt, term, stats.steps >= WORTH_STORING)
        {
            let (question, code) = (entry.key.as_bytes().to_vec(), entry.address.abstracted(term));
            cache.put(
                &entry.key,
                &Answer {
                    question,
                    code,
                    is_cut: *progress == Progress::Cut,
                    steps: stats.steps,
                    betas: stats.betas,
                },
            );
        }
    }
}

/// Where in the store an evaluation's result belongs.
struct Entry {
    key: blake3::Hash,
    address: Address,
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
    let driver = Driver { pool: Some(pool), ..Driver::default() };
    let work = |running: &mut Running<'_>| {
        let mut halt = running.slice(driver.pool.as_ref());
        while running.goes_on(&halt) {
            halt = running.slice(driver.pool.as_ref());
        }
        let is_cut = halt.ok()? == Progress::Cut;
        let term = match task.most_nodes {
            Some(most_nodes) => running.evaluation.read(most_nodes.min(running.most_nodes())),
            None => running.evaluation.read_exactly(running.most_nodes())?,
        };
        Some(Finished { term, is_cut, stats: running.evaluation.stats() })
    };
    catch_unwind(AssertUnwindSafe(|| {
        driver.with_running(Start::Saved(&task.saved, is_cancelled), settings, task.limits, work)
    }))
    .ok()?
}

impl Running<'_> {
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

    fn package(&self, state: State, form: Form) -> Saved {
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

    fn bundle(&self) -> &Arc<Bundle> {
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

    fn goes_on(&self, halt: &Result<Progress, Halt>) -> bool {
        *halt == Err(Halt::OutOfSteps) && self.left().steps > 0
    }

    fn slice(&mut self, pool: Option<&Arc<dyn Pool>>) -> Result<Progress, Halt> {
        if let Some(fork) = self.evaluation.awaited_fork() {
            // One that nobody has begun is quicker done here.
            let result =
                self.tasks.remove(&fork).and_then(|task| task.wait(self.host, Duration::ZERO));
            self.evaluation.join(result.as_ref().map(|it| (&it.term, it.stats)));
        } else if let Some(pool) = pool.filter(|_| self.evaluation.stats().steps > 0) {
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
        let saved = self.package(State::of(term), Form::Weak);
        let task = Task { saved, limits: self.left(), most_parts: usize::MAX, most_nodes: None };
        self.tasks.insert(id, Handle::submit(pool, task));
    }

    fn send_whole(&mut self, pool: &Arc<dyn Pool>, most_nodes: usize) -> Option<Finished> {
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
