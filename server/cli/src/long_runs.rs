//! What a long evaluation needs: progress, checkpoints, the store, and more processors.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use indicatif::ProgressBar;
use lazuli_lsp::labels::grouped;
use lazuli_store::{Address, Cache, Driver, Halt, Label, Notice, Observer, Progress, Running};

use crate::exit::Stop;
use crate::render::print_note;

/// A quicker evaluation shows no progress.
const QUIET: Duration = Duration::from_millis(700);

#[derive(clap::Args)]
pub(crate) struct LongRunOptions {
    /// Write an evaluation that pauses to this file, for `lazuli resume`; further ones get numbered files
    #[arg(long, value_name = "OUT")]
    save: Option<PathBuf>,
    /// With --save, also write it this often while it runs
    #[arg(long, value_name = "SECONDS", default_value = "60", requires = "save", value_parser = seconds)]
    checkpoint: Duration,
    /// Evaluate expensive arguments on this many threads
    #[arg(short, long, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    /// Have workers do long evaluations, through the NATS server at this address
    #[arg(long, value_name = "URL", env = "LAZULI_SERVER", hide_env_values = true)]
    server: Option<String>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|it| Duration::try_from_secs_f64(it).ok())
        .ok_or("expected a number of seconds, such as 30")
}

pub(crate) fn notice() -> Notice {
    Arc::new(|message| drop(print_note(message)))
}

pub(crate) fn cache() -> Result<Option<Cache>, Stop> {
    Cache::from_environment().map_err(|why| Stop::Usage(why.to_owned()))
}

/// `first`, or for a later `number` a name beside it.
pub(crate) fn numbered(first: &Path, number: usize) -> PathBuf {
    let mut name = first.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{}", number + 1));
    name.extend(first.extension().into_iter().flat_map(|ending| [".".as_ref(), ending]));
    if number == 0 { first.to_owned() } else { first.with_file_name(name) }
}

/// Runs one evaluation after another.
pub(crate) struct LongRuns<'a> {
    options: &'a LongRunOptions,
    driver: Driver,
    saved: usize,
}

impl LongRunOptions {
    pub(crate) fn is_for_engine_only(&self) -> bool {
        self.save.is_some() || self.jobs.get() > 1
    }

    pub(crate) fn start(&self, uses_store: bool) -> Result<LongRuns<'_>, Stop> {
        if let Some(out) = &self.save {
            let is_source = lazuli_ide::FileKind::from_path(out).is_some();
            let folder =
                crate::project::resolve(out).parent().map(Path::to_owned).unwrap_or_default();
            // It is better to learn of this now than after hours.
            let problem = match tempfile::tempfile_in(folder) {
                _ if is_source => Some(
                    "that is the name of a source file; try one that ends in .state".to_owned(),
                ),
                _ if out.is_dir() => Some("it is a folder".to_owned()),
                trial => trial.err().map(|why| why.kind().to_string()),
            };
            problem.map_or(Ok(()), |why| {
                Err(Stop::Usage(format!("cannot save to {}: {why}", out.display())))
            })?;
        }
        let mut driver = Driver::default();
        (driver.cache, driver.notice) = (cache()?.filter(|_| uses_store), Some(notice()));
        let driver = match self.server.as_ref().filter(|url| !url.is_empty()) {
            Some(url) => driver.with_server(Address::new(url.clone())),
            None => driver.with_threads(self.jobs.get()),
        };
        Ok(LongRuns { options: self, driver, saved: 0 })
    }
}

impl LongRuns<'_> {
    /// `label` is asked for only if the evaluation may be saved. Also gives the file that it paused in.
    pub(crate) fn run<T>(
        &mut self,
        label: impl FnOnce() -> Result<Label, Stop>,
        evaluate: impl FnOnce(Driver) -> T,
    ) -> Result<(T, Saving), Stop> {
        let out = self
            .options
            .save
            .as_ref()
            .map(|first| Ok::<_, Stop>((numbered(first, self.saved), label()?)));
        let began = Instant::now();
        let state = Mutex::new(Watch {
            progress: None,
            next_checkpoint: self.options.checkpoint,
            has_written: false,
            saving: Saving::Nothing,
        });
        let overseer = Arc::new(Overseer {
            out: out.transpose()?,
            interval: self.options.checkpoint,
            began,
            state,
        });
        let mut driver = self.driver.clone();
        driver.observer = Some(overseer.clone());
        let result = evaluate(driver);
        let saving = std::mem::replace(
            &mut overseer.state.lock().unwrap_or_else(PoisonError::into_inner).saving,
            Saving::Nothing,
        );
        self.saved += usize::from(matches!(saving, Saving::Saved(_)));
        Ok((result, saving))
    }
}

pub(crate) enum Saving {
    Nothing,
    Saved(PathBuf),
    Failed(String),
}

struct Overseer {
    out: Option<(PathBuf, Label)>,
    interval: Duration,
    began: Instant,
    state: Mutex<Watch>,
}

struct Watch {
    progress: Option<ProgressBar>,
    /// Since it began.
    next_checkpoint: Duration,
    has_written: bool,
    saving: Saving,
}

impl Observer for Overseer {
    fn observe(&self, running: &mut Running<'_>, ending: Option<&Result<Progress, Halt>>) {
        let mut watch = self.state.lock().unwrap_or_else(PoisonError::into_inner);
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
            // An older checkpoint would only repeat work.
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
        // However large the state is, most of the time goes into evaluating.
        let now = self.began.elapsed();
        watch.next_checkpoint = now.saturating_add(self.interval.max(4 * (now - elapsed)));
        watch.has_written |= written.is_ok();
        match (ending, written) {
            (Some(Err(_)), Ok(())) => watch.saving = Saving::Saved(path.clone()),
            (Some(Err(_)), Err(why)) => watch.saving = Saving::Failed(why),
            (None, Err(why)) => drop(print_note(&why)),
            _ => {}
        }
    }
}
