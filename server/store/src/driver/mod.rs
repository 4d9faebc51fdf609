//! Running an evaluation in slices, and between them asking the store, distributing work, and
//! letting an observer look.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use lazuli_engine::{Driven, Halt, Host, Jit, Limits, MostNodes, Optimisation, Progress, Settings};
use lazuli_term::Term;

use crate::cache::Cache;
use crate::entry::Entry;
use crate::nats::{Address, Remote};
use crate::running::{Running, SLICE, Start};
use crate::tasks::{Finished, Pool};
use crate::threads::Threads;

/// A result is stored if it took at least this many steps.
const WORTH_STORING: u64 = 4 * SLICE;
/// A whole evaluation goes to the workers only if it may take this many more.
const WORTH_SENDING: u64 = 100 * SLICE;

/// A callback for problems that do not affect the result.
pub type Notice = Arc<dyn Fn(&str) + Send + Sync>;

pub trait Observer: Send + Sync {
    /// Called after each slice. `ending` is the outcome, and is given only on the last call.
    fn observe(&self, running: &mut Running<'_>, ending: Option<&Result<Progress, Halt>>);

    /// Whether the observer saves checkpoints. If so, the whole evaluation is not sent to a worker.
    fn keeps_checkpoints(&self) -> bool {
        false
    }
}

/// With nothing set, it just evaluates.
#[derive(Clone, Default)]
pub struct Driver {
    pub cache: Option<Cache>,
    pub observer: Option<Arc<dyn Observer>>,
    pub notice: Option<Notice>,
    pub jit: Jit,
    pool: Option<Arc<dyn Pool>>,
}

impl lazuli_engine::Driver for Driver {
    fn drive(
        &self,
        host: &dyn Host,
        term: &Term,
        settings: Settings,
        limits: Limits,
        most_nodes: MostNodes<'_>,
    ) -> Driven {
        self.drive_from(Start::Term(host, term), settings, limits, most_nodes)
    }
}

impl Driver {
    pub fn with_threads(self, jobs: usize) -> Self {
        Self { pool: (jobs > 1).then(|| Arc::new(Threads::new(jobs)) as Arc<dyn Pool>), ..self }
    }

    /// It connects when an evaluation first proves long.
    pub fn with_server(self, address: Address) -> Self {
        Self { pool: Some(Arc::new(Remote::lazy(address, self.notice.clone()))), ..self }
    }

    pub fn drive_from(
        &self,
        start: Start<'_>,
        settings: Settings,
        limits: Limits,
        most_nodes: MostNodes<'_>,
    ) -> Driven {
        let settings = Settings { jit: self.jit, ..settings };
        // Whoever turns optimisation off wants to see the evaluation as it is.
        let is_optimised = settings.optimisation == Optimisation::On;
        Running::with(
            start,
            settings,
            limits,
            if is_optimised { self.pool.as_ref() } else { None },
            |running| {
                let mut halt = running.slice();
                let shown = most_nodes(&Ok(Progress::Done));
                let is_long = running.goes_on(&halt) || running.stats().steps >= WORTH_STORING;
                let cache = if is_long && is_optimised { self.cache.as_ref() } else { None };
                let entry = cache.and_then(|cache| Entry::of(cache, running, shown));
                let mut found = entry.as_ref().and_then(|entry| self.look_up(entry, limits));
                let entry_to_fill = if found.is_none() { entry } else { None };
                let may_leave = limits.steps >= WORTH_SENDING
                    && !self.observer.as_ref().is_some_and(|it| it.keeps_checkpoints());
                if found.is_none() && running.goes_on(&halt) && may_leave {
                    // A worker reads as much of a result that is cut as of one that is done.
                    let is_read_alike = most_nodes(&Ok(Progress::Cut)) == shown;
                    found = running.send_whole(shown).filter(|it| !it.is_cut || is_read_alike);
                }
                while found.is_none() && running.goes_on(&halt) {
                    self.observer.iter().for_each(|it| it.observe(running, None));
                    halt = running.slice();
                }
                running.cancel_tasks();
                let driven = match found {
                    Some(Finished { term, is_cut, stats }) => Driven {
                        halt: Ok(if is_cut { Progress::Cut } else { Progress::Done }),
                        term: Some(term),
                        stats,
                        recursion: None,
                        opened_late: false,
                    },
                    None => Driven {
                        stats: running.stats(),
                        ..Driven::of(&mut running.evaluation, halt, most_nodes)
                    },
                };
                self.observer.iter().for_each(|it| it.observe(running, Some(&driven.halt)));
                if let (Some(entry), Ok(progress), Some(term)) =
                    (entry_to_fill, &driven.halt, &driven.term)
                    && driven.stats.steps >= WORTH_STORING
                {
                    let is_cut = *progress == Progress::Cut;
                    entry.put(&Finished { term: term.clone(), is_cut, stats: driven.stats });
                }
                driven.or_postponed_failure(&mut running.evaluation)
            },
        )
    }

    fn look_up(&self, entry: &Entry<'_>, limits: Limits) -> Option<Finished> {
        entry.get(limits.bytes).unwrap_or_else(|why| {
            let message = format!("a stored result is computed again, since {why}");
            self.notice.iter().for_each(|tell| tell(&message));
            None
        })
    }
}
