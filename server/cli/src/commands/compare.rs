//! `lazuli compare`: one term on every machine.

use std::io::{self, Write};

use lazuli_ide::{Budget, Directive, Exhausted, Outcome, Status, Strategy};
use lazuli_lsp::labels;
use serde::Serialize;

use super::subject::Subject;
use crate::exit::{Exit, Finished};
use crate::interrupt::pausable;
use crate::limits::{LimitOptions, machine};
use crate::project::{Project, Source};
use crate::render;

const MOST_CHARACTERS: usize = 200;

#[derive(clap::Args)]
// The slowest machines would take minutes over the usual limits.
#[command(
    mut_arg("fuel", |it| it.default_value("5,000,000")),
    mut_arg("memory", |it| it.default_value("512MB")),
)]
pub(crate) struct Arguments {
    #[command(flatten)]
    subject: Subject,
    /// Only these machines, with commas between them
    #[arg(long = "machine", value_name = "NAME", value_delimiter = ',', value_parser = machine())]
    machines: Vec<Strategy>,
    #[command(flatten)]
    limits: LimitOptions,
    /// Print each machine's result as one line of JSON, never cut short
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Record<'a> {
    machine: &'static str,
    status: &'static str,
    value: &'a str,
    steps: u64,
    betas: u64,
    peak_bytes: usize,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let Subject { file, term, whnf, checking } = &arguments.subject;
    let project = Project::lasting(checking.checking());
    let file = project.open(file)?;
    let mut exit = Exit::failed_if(render::print_all_errors(project, &file)?);
    let directive = if *whnf { Directive::Whnf } else { Directive::Eval };
    let machines = if arguments.machines.is_empty() {
        Strategy::all().collect()
    } else {
        arguments.machines.clone()
    };
    let mut advice = None;
    for (place, machine) in machines.into_iter().enumerate() {
        // With a character limit, only the engine would stop short of the full result.
        let is_cut = !arguments.json && machine != Strategy::ENGINE;
        let budget = Budget {
            characters: is_cut.then_some(MOST_CHARACTERS),
            machine,
            ..arguments.limits.budget()
        };
        let result = pausable(&project.analysis(), |analysis| {
            analysis.evaluate_term(&file.path, term, directive, budget)
        })?;
        if place == 0 {
            if render::print_errors(project, &Source::term(term), &result.diagnostics)? {
                return Ok(Exit::FAILED);
            }
            if !arguments.json {
                writeln!(io::stdout(), "{}", labels::comparison_line(labels::COMPARISON_HEADING))?;
            }
        }
        print(machine, &result.outcome, arguments)?;
        exit = exit.max(Exit::failed_if(result.outcome.status != Status::Value));
        if let Status::Paused(cause) = result.outcome.status {
            advice = Some(format!(
                "`{machine}` {}",
                arguments.limits.advice(cause, result.outcome.stats.steps)
            ));
            if cause == Exhausted::Interrupted {
                break;
            }
        }
    }
    advice.iter().try_for_each(|advice| render::print_note(advice))?;
    Ok(exit)
}

fn print(machine: Strategy, outcome: &Outcome, arguments: &Arguments) -> io::Result<()> {
    if !arguments.json {
        let line = labels::comparison_line(labels::comparison_row(machine, outcome));
        return writeln!(io::stdout(), "{line}");
    }
    render::json_line(&Record {
        machine: machine.name(),
        status: labels::status(outcome.status),
        value: &outcome.value,
        steps: outcome.stats.steps,
        betas: outcome.stats.betas,
        peak_bytes: outcome.stats.peak_bytes,
    })
}
