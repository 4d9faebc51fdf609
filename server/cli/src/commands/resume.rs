//! `lazuli resume`: goes on with a saved evaluation.

use std::io::Write;
use std::path::PathBuf;

use lazuli_ide::Status;
use lazuli_store::Saved;

use crate::exit::{Finished, Stop};
use crate::interrupt::interruptible;
use crate::long_runs::LongRunOptions;
use crate::render;
use crate::results::ResultOptions;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// What `--save` wrote
    file: PathBuf,
    #[command(flatten)]
    results: ResultOptions,
    #[command(flatten)]
    long_runs: LongRunOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let (name, limits) = (arguments.file.display().to_string(), arguments.results.limits.limits());
    let saved = Saved::read(&arguments.file, limits.bytes)
        .map_err(|why| Stop::Usage(format!("cannot resume {name}: {why}")))?;
    let evaluate = |driver: lazuli_store::Driver| {
        interruptible(|interrupt| {
            lazuli_ide::resume(&driver, &saved, arguments.results.budget(), interrupt)
        })
    };
    let (outcome, saving) =
        arguments.long_runs.start(false)?.run(|| Ok(saved.label.clone()), evaluate)?;
    if outcome.status == Status::Error {
        writeln!(anstream::stderr(), "{}", render::error(&outcome.value))?;
    }
    arguments.results.print(&name, saved.label.line, &outcome, saving)
}
