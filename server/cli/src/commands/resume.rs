//! `lazuli resume`: goes on with a saved evaluation.

use std::io::Write;
use std::path::PathBuf;

use lazuli_ide::{Budget, Outcome, Status};
use lazuli_store::{Saved, Start};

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
            let budget = Budget { implicits: saved.implicits, ..arguments.results.budget() };
            let start = Start::Saved(&saved, &|| interrupt.is_paused());
            let outcome = lazuli_ide::resume(saved.form, budget, |settings, most_nodes| {
                driver.drive_from(start, settings, budget.limits, most_nodes)
            });
            Outcome { ty: saved.label.ty.clone(), ..outcome }
        })
    };
    let (outcome, saving) =
        arguments.long_runs.start(false)?.run(|| Ok(saved.label.clone()), evaluate)?;
    if outcome.status == Status::Error {
        writeln!(anstream::stderr(), "{}", render::error(&outcome.value))?;
    }
    arguments.results.print(&name, saved.label.line, &outcome, saving)
}
