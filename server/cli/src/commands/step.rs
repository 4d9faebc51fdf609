//! `lazuli step`: every step of a term.

use std::io::{self, Write};
use std::ops::ControlFlow;

use clap::builder::styling::{AnsiColor, Style};
use lazuli_ide::{Budget, Form, Grain, Segment, Status, Step, Stepping, Strategy, TraceFormat};
use serde::Serialize;

use super::subject::Subject;
use crate::exit::{Exit, Finished, Stop};
use crate::interrupt::pausable;
use crate::limits::{LimitOptions, machine};
use crate::project::{Project, Source};
use crate::{render, terminal};

const REDEX: Style = Style::new().bold().underline();
const REDUCT: AnsiColor = AnsiColor::Green;
/// Before each term, for its number.
const MARGIN: usize = 6;
const RULE: Style = Style::new().dimmed();
const MOST_CHARACTERS: usize = 2_000;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    subject: Subject,
    /// Take smaller steps: bind a function's parameters, then make each match by itself
    #[arg(long)]
    fine: bool,
    /// Make each call of this definition one step; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    skip: Vec<String>,
    /// Print the trace as a Markdown table
    #[arg(long, conflicts_with_all = ["json", "stack"])]
    markdown: bool,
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
    term: &'a str,
    redex: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<&'a str>,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let Subject { file, term, whnf, checking } = &arguments.subject;
    let project = Project::lasting(checking.checking());
    let file = project.open(file)?;
    let has_errors = render::print_all_errors(project, &file)?;
    let whole = Budget { implicits: arguments.implicits, ..arguments.limits.budget() };
    let width = if !arguments.markdown { width() } else { None };
    let budget =
        if arguments.json { whole } else { Budget { width, ..whole.cut_at(MOST_CHARACTERS) } };
    for name in &arguments.skip {
        if !project.analysis().is_defined(&file.path, name)? {
            return Err(Stop::Usage(format!(
                "cannot skip `{name}`: {} has no such definition in scope",
                file.name
            )));
        }
    }
    let stepping = Stepping {
        form: Some(if *whnf { Form::Weak } else { Form::Normal }),
        machine: Some(arguments.machine),
        grain: if arguments.fine { Grain::Fine } else { Grain::Equations },
        skipped: arguments.skip.clone(),
        has_stacks: arguments.stack,
    };

    let mut ending = Ok(Exit::FAILED);
    let mut visit = |step: Step| {
        ending = print(&step, arguments);
        if ending.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let diagnostics = pausable(&project.analysis(), |analysis| {
        analysis.each_step(&file.path, term, &stepping, budget, &mut visit)
    })?;
    render::print_errors(project, &Source::term(term), &diagnostics)?;
    Ok(ending?.max(Exit::failed_if(has_errors)))
}

/// For people to read.
pub(crate) fn print_text(step: &Step) -> io::Result<()> {
    if step.status != Some(Status::Error) {
        return print_state(step);
    }
    // Any later failure has the term of the step before, which is printed already.
    if step.number == 0 && !step.line.text.is_empty() {
        print_state(step)?;
    }
    writeln!(anstream::stderr(), "{}", render::error(step.message.as_deref().unwrap_or_default()))
}

fn print_state(step: &Step) -> io::Result<()> {
    let mut out = anstream::stdout();
    let line = if out.current_choice() == anstream::ColorChoice::Never {
        match step.line.around_redex() {
            [all, "", _] => all.to_owned(),
            [before, redex, after] => format!("{before}⟦{redex}⟧{after}"),
        }
    } else {
        step.line.segments().into_iter().map(coloured).collect()
    };
    writeln!(out, "{:>4}  {}", step.number, line.replace('\n', &format!("\n{:MARGIN$}", "")))?;
    let stacks: String = step.stacks.iter().map(ToString::to_string).collect();
    let mut lines = stacks.lines().chain(step.state.iter().flat_map(|it| it.lines()));
    lines.try_for_each(|line| writeln!(out, "        │ {line}"))?;
    step.next.iter().try_for_each(|rule| writeln!(out, "        {RULE}↓ {}{RULE:#}", rule.text))
}

/// Each line has its own codes, so that the margin stays plain.
fn coloured(Segment { text, is_redex, is_reduct }: Segment<'_>) -> String {
    let style =
        if is_redex { REDEX } else { Style::new() }.fg_color(is_reduct.then_some(REDUCT.into()));
    text.split('\n').map(|line| format!("{style}{line}{style:#}")).collect::<Vec<_>>().join("\n")
}

/// What a terminal has room for beside the numbers of the steps.
pub(crate) fn width() -> Option<usize> {
    terminal::width().map(|it| it.saturating_sub(MARGIN))
}

fn print(step: &Step, arguments: &Arguments) -> io::Result<Exit> {
    if arguments.json && step.status != Some(Status::Error) {
        render::json_line(&Record {
            step: step.number,
            rule: step.rule.as_ref().map_or("start", |it| &it.text),
            term: &step.term.text,
            redex: Some(step.term.around_redex()[1]).filter(|it| !it.is_empty()),
            state: step.state.as_deref(),
        })?;
    } else if arguments.markdown {
        let heading = if step.number == 0 { TraceFormat::Markdown.heading() } else { "" };
        write!(io::stdout(), "{heading}{}", TraceFormat::Markdown.step(step, false))?;
    } else {
        print_text(step)?;
    }
    if let Some(Status::Paused(cause)) = step.status {
        render::print_note(&arguments.limits.advice(cause, step.number))?;
        step.message.iter().try_for_each(|it| render::print_note(it))?;
    }
    Ok(Exit::failed_if(step.status != Some(Status::Value)))
}
