//! `lazuli step`: every reduction of a term.

use std::io::{self, Write};
use std::ops::ControlFlow;

use clap::builder::styling::{AnsiColor, Style};
use lazuli_ide::{Budget, Form, Status, Step, Strategy};
use serde::Serialize;

use super::subject::Subject;
use crate::exit::{Exit, Finished};
use crate::interrupt::pausable;
use crate::limits::{LimitOptions, machine};
use crate::project::{Project, Source};
use crate::render;

const REDEX: Style = AnsiColor::Yellow.on_default().bold().underline();
const RULE: Style = Style::new().dimmed();
const MOST_CHARACTERS: usize = 2_000;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    subject: Subject,
    /// Also print each state as stacks, with their binders and end pointers
    #[arg(long, conflicts_with = "json")]
    stack: bool,
    /// The evaluator; any but `stack` also prints its own state
    #[arg(long, value_name = "NAME", default_value_t, value_parser = machine())]
    machine: Strategy,
    #[command(flatten)]
    limits: LimitOptions,
    /// Show implicit arguments
    #[arg(long)]
    implicits: bool,
    /// Print each step as one line of JSON, never cut short
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Record<'a> {
    step: u64,
    rule: &'a str,
    term: String,
    redex: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<&'a str>,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let Subject { file, term, whnf, checking } = &arguments.subject;
    let project = Project::lasting(checking.checking());
    let file = project.open(file)?;
    let has_errors = render::print_all_errors(project, &file)?;
    let characters = (!arguments.json).then_some(MOST_CHARACTERS);
    let budget = Budget {
        limits: arguments.limits.limits(),
        characters,
        implicits: arguments.implicits,
        machine: arguments.machine,
    };
    let form = if *whnf { Form::Weak } else { Form::Normal };

    let mut ending = Ok(Exit::FAILED);
    let mut visit = |step: Step| {
        ending = print(&step, arguments);
        if ending.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let diagnostics = pausable(&project.analysis, |analysis| {
        analysis.each_step(&file.path, term, (form, arguments.stack), budget, &mut visit)
    })?;
    render::print_errors(project, &Source::term(term), &diagnostics)?;
    Ok(ending?.max(Exit::failed_if(has_errors)))
}

/// For people to read.
pub(crate) fn print_text(step: &Step) -> io::Result<()> {
    if step.status == Some(Status::Error) {
        let message = step.message.as_deref().unwrap_or_default();
        return writeln!(anstream::stderr(), "{}", render::error(message));
    }
    let ([before, redex, after], mut out) = (&step.term, anstream::stdout());
    let has_colour = out.current_choice() != anstream::ColorChoice::Never;
    let (open, close) = if has_colour || redex.is_empty() { ("", "") } else { ("⟦", "⟧") };
    writeln!(out, "{:>4}  {before}{open}{REDEX}{redex}{REDEX:#}{close}{after}", step.number)?;
    let stacks: String = step.stacks.iter().map(ToString::to_string).collect();
    let mut lines = stacks.lines().chain(step.state.iter().flat_map(|it| it.lines()));
    lines.try_for_each(|line| writeln!(out, "        │ {line}"))?;
    step.next.iter().try_for_each(|rule| writeln!(out, "        {RULE}↓ {rule}{RULE:#}"))
}

fn print(step: &Step, arguments: &Arguments) -> io::Result<Exit> {
    if arguments.json && step.status != Some(Status::Error) {
        render::json_line(&Record {
            step: step.number,
            rule: step.rule.as_deref().unwrap_or("start"),
            term: step.term.concat(),
            redex: Some(step.term[1].as_str()).filter(|it| !it.is_empty()),
            state: step.state.as_deref(),
        })?;
    } else {
        print_text(step)?;
    }
    if let Some(Status::Paused(cause)) = step.status {
        render::print_note(&arguments.limits.advice(cause, step.number))?;
    }
    Ok(Exit::failed_if(step.status != Some(Status::Value)))
}
