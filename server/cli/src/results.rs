//! Printing what came of an evaluation, for a person or as JSON.

use std::io::{self, IsTerminal, Write};

use bytesize::ByteSize;
use lazuli_ide::{Budget, Exhausted, Outcome, Stats, Status};
use lazuli_lsp::labels::{self, grouped};
use serde::Serialize;

use crate::exit::{Exit, Finished, Stop};
use crate::limits::LimitOptions;
use crate::monitor::Saving;
use crate::render::{self, print_note};
use crate::terminal;

/// How much of a paused term is printed for a person to read.
const PAUSED_CHARACTERS: usize = 4_000;

/// An endless list must not keep a person waiting.
const PARTS_ON_A_TERMINAL: usize = 10_000;

#[derive(clap::Args)]
pub(crate) struct ResultOptions {
    #[command(flatten)]
    pub(crate) limits: LimitOptions,
    /// Also report steps, β-reductions and peak memory; the content store is then not used
    #[arg(long)]
    pub(crate) stats: bool,
    /// Print each result as one line of JSON, never cut short
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Record<'a> {
    line: u32,
    status: &'static str,
    value: &'a str,
    #[serde(rename = "type")]
    ty: Option<&'a str>,
    #[serde(flatten)]
    cost: Option<Cost>,
}

#[derive(Serialize)]
struct Cost {
    steps: u64,
    betas: u64,
    peak_bytes: usize,
}

impl ResultOptions {
    pub(crate) fn budget(&self) -> Budget {
        let whole = self.limits.budget();
        if self.json {
            return whole;
        }
        let most_parts =
            if io::stdout().is_terminal() { PARTS_ON_A_TERMINAL } else { whole.most_parts };
        Budget {
            paused_characters: Some(PAUSED_CHARACTERS),
            most_parts,
            width: terminal::width(),
            ..whole
        }
    }

    /// A failure must have been printed as an error already.
    pub(crate) fn print(
        &self,
        place: &str,
        line: u32,
        outcome: &Outcome,
        saving: Saving,
    ) -> Finished {
        let Stats { steps, betas, peak_bytes } = outcome.stats;
        match outcome.status {
            status if self.json => render::json_line(&Record {
                line,
                status: labels::status(status),
                value: &outcome.value,
                ty: outcome.ty.as_deref(),
                cost: self.stats.then_some(Cost { steps, betas, peak_bytes }),
            })?,
            Status::Value => writeln!(io::stdout(), "{}", outcome.value)?,
            Status::Paused(_) => {
                writeln!(io::stdout(), "{}", outcome.value)?;
                if outcome.value.ends_with('…') && outcome.status != Status::Paused(Exhausted::Size)
                {
                    print_note("that term is cut short; `--json` prints all of it")?;
                }
            }
            Status::Error => {}
        }
        match (&saving, outcome.status) {
            (Saving::Saved(path, memory), Status::Paused(_)) => {
                let option = memory
                    .map(|it| format!(" --memory {}MB", it.div_ceil(1_000_000)))
                    .unwrap_or_default();
                print_note(&format!(
                    "{place} paused after {} steps; `lazuli resume {}{option}` goes on",
                    grouped(steps),
                    path.display()
                ))?;
            }
            (_, Status::Paused(Exhausted::Size)) if io::stdout().is_terminal() && !self.json => {
                print_note(&format!(
                    "{place} is too long for a terminal, and may be endless; a pipe or a file gets more"
                ))?
            }
            (_, Status::Paused(cause)) => {
                print_note(&format!("{place} {}", self.limits.advice(cause, steps)))?
            }
            _ => {}
        }
        outcome.diagnosis.iter().try_for_each(|it| print_note(it))?;
        if self.stats && !self.json {
            let (steps, betas) = (grouped(steps), grouped(betas));
            let peak = ByteSize(peak_bytes as u64).display().si();
            writeln!(
                io::stderr(),
                "{place}: steps {steps}; β-reductions {betas}; peak memory {peak}"
            )?;
        }
        match saving {
            Saving::Failed(why) => Err(Stop::Usage(why)),
            _ => Ok(Exit::failed_if(outcome.status != Status::Value)),
        }
    }
}
