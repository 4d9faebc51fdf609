//! The options of a long evaluation: saving it, the store, and more processors.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use lazuli_store::{Address, Cache, Driver, Label};

use crate::exit::Stop;
use crate::monitor::{Monitor, Saving};
use crate::project::{numbered, resolve};
use crate::render::print_note;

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

pub(crate) fn cache() -> Result<Option<Cache>, Stop> {
    Cache::from_environment().map_err(|why| Stop::Usage(why.to_owned()))
}

/// Why a state could not be saved to `out`.
fn obstacle(out: &Path) -> Option<String> {
    if lazuli_ide::FileKind::from_path(out).is_some() {
        return Some("that is the name of a source file; try one that ends in .state".to_owned());
    }
    if out.is_dir() {
        return Some("it is a folder".to_owned());
    }
    let folder = resolve(out).parent().map(Path::to_owned).unwrap_or_default();
    tempfile::tempfile_in(folder).err().map(|why| why.kind().to_string())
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
        // It is better to learn of this now than after hours.
        if let Some((out, why)) = self.save.as_ref().and_then(|out| Some((out, obstacle(out)?))) {
            return Err(Stop::Usage(format!("cannot save to {}: {why}", out.display())));
        }
        if self.save.is_some() {
            crate::interrupt::protect_saves();
        }
        let mut driver = Driver::default();
        let cache = cache()?;
        driver.cache = if uses_store { cache } else { None };
        driver.notice = Some(Arc::new(|message| drop(print_note(message))));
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
        let monitor = Arc::new(Monitor::new(out.transpose()?, self.options.checkpoint));
        let mut driver = self.driver.clone();
        driver.observer = Some(monitor.clone());
        let result = evaluate(driver);
        let saving = monitor.take_saving();
        self.saved += usize::from(matches!(saving, Saving::Saved(..)));
        Ok((result, saving))
    }
}
