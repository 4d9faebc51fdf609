//! Looking on while one long evaluation runs: its progress, its checkpoints and its last state.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use indicatif::ProgressBar;
use lazuli_lsp::labels::grouped;
use lazuli_store::{Halt, Label, Observer, Progress, Running};

use crate::render::print_note;

/// A quicker evaluation shows no progress.
const QUIET: Duration = Duration::from_millis(700);

pub(crate) enum Saving {
    Nothing,
    /// With the limit on memory that resuming takes, if that is above the present one.
    Saved(PathBuf, Option<usize>),
    Failed(String),
}

pub(crate) struct Monitor {
    out: Option<(PathBuf, Label)>,
    interval: Duration,
    began: Instant,
    state: Mutex<Watch>,
}

struct Watch {
    progress: Option<ProgressBar>,
    /// When the next checkpoint is due, measured from the start of the evaluation.
    next_checkpoint: Duration,
    has_written: bool,
    saving: Saving,
}

impl Monitor {
    /// With `out`, it saves there every `interval`, and when the evaluation pauses.
    pub(crate) fn new(out: Option<(PathBuf, Label)>, interval: Duration) -> Self {
        let (progress, saving) = (None, Saving::Nothing);
        let watch = Watch { progress, next_checkpoint: interval, has_written: false, saving };
        Self { out, interval, began: Instant::now(), state: Mutex::new(watch) }
    }

    pub(crate) fn take_saving(&self) -> Saving {
        std::mem::replace(&mut self.watch().saving, Saving::Nothing)
    }

    fn watch(&self) -> MutexGuard<'_, Watch> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Monitor {
    fn keeps_checkpoints(&self) -> bool {
        self.out.is_some()
    }

    fn observe(&self, running: &mut Running<'_>, ending: Option<&Result<Progress, Halt>>) {
        let mut watch = self.watch();
        let elapsed = self.began.elapsed();
        if ending.is_some() {
            watch.progress.take().iter().for_each(ProgressBar::finish_and_clear);
        } else if elapsed > QUIET {
            let stats = running.stats();
            let memory = ByteSize(stats.peak_bytes as u64).display().si();
            // It draws nothing unless standard error is a terminal.
            let progress = watch.progress.get_or_insert_with(ProgressBar::new_spinner);
            progress.set_message(format!(
                "{} s, {} steps, {memory}; Ctrl-C pauses",
                elapsed.as_secs(),
                grouped(stats.steps)
            ));
        }
        let Some((path, label)) = &self.out else { return };
        let is_due = match ending {
            None => elapsed >= watch.next_checkpoint,
            Some(Err(Halt::Error(_))) => false,
            Some(Err(_)) => true,
            // Overwrite an earlier checkpoint with the result, or resuming would repeat work.
            Some(Ok(_)) => watch.has_written,
        };
        if !is_due {
            return;
        }
        let saved = running
            .save(label.clone())
            .ok_or_else(|| "it is too large; try a larger `--memory`".to_owned());
        let written = saved.and_then(|saved| saved.write(path).map_err(|why| why.to_string()));
        let written = written.map_err(|why| format!("cannot save to {}: {why}", path.display()));
        // Wait at least four times as long as the save took, so that evaluation dominates.
        let now = self.began.elapsed();
        watch.next_checkpoint = now.saturating_add(self.interval.max(4 * (now - elapsed)));
        watch.has_written |= written.is_ok();
        match (ending, written) {
            (Some(Err(_)), Ok(memory)) => {
                watch.saving = Saving::Saved(
                    path.clone(),
                    Some(memory).filter(|it| *it > running.limits().bytes),
                );
            }
            (Some(Err(_)), Err(why)) => watch.saving = Saving::Failed(why),
            (None, Err(why)) => drop(print_note(&why)),
            _ => {}
        }
    }
}
