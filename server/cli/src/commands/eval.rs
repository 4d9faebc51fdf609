//! `lazuli eval`: the results of a file's directives, or of terms in its scope.

use std::io::{self, Write};
use std::path::PathBuf;

use bytesize::ByteSize;
use lazuli_ide::{
    Budget, Directive, Exhausted, Form, Outcome, Stats, Status, Strategy, TextRange, TextSize, cut,
};
use lazuli_lsp::labels::{self, grouped};
use serde::Serialize;

use super::inline;
use crate::exit::{Exit, Finished};
use crate::interrupt::pausable;
use crate::limits::{LimitOptions, machine};
use crate::profile::ProfileOptions;
use crate::project::{Project, Source};
use crate::render::{self, failure, print_all_errors, print_errors, print_note};

/// How much of a paused term is printed for a person to read.
const PAUSED_CHARACTERS: usize = 4_000;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A .lzl, .lam or .stt file
    file: PathBuf,
    /// Evaluate this term in the file's scope, in place of its directives; may be repeated
    #[arg(short = 'e', long = "term", value_name = "TERM", allow_hyphen_values = true)]
    terms: Vec<String>,
    /// Stop each TERM at weak head normal form
    #[arg(long, requires = "terms")]
    whnf: bool,
    #[command(flatten)]
    limits: LimitOptions,
    /// The evaluator, for all but a directive with a comment `-- machine: NAME`
    #[arg(long, value_name = "NAME", default_value_t, value_parser = machine(), conflicts_with_all = ["inline", "profile"])]
    machine: Strategy,
    /// Also report steps, β-reductions and peak memory
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    profile: ProfileOptions,
    /// Show implicit arguments
    #[arg(long)]
    implicits: bool,
    /// Print each result as one line of JSON, never cut short
    #[arg(long)]
    json: bool,
    /// Print the file with its results and the types of its holes, as an editor shows it
    #[arg(long, conflicts_with_all = ["terms", "json", "stats", "fuel", "memory", "implicits", "profile"])]
    inline: bool,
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

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let project = Project::lasting();
    let source = project.open(&arguments.file)?;
    let has_errors = print_all_errors(project, &source)?;
    let exit = if arguments.inline {
        inline::run(project, &source)?
    } else if arguments.terms.is_empty() {
        directives(project, &source, arguments)?
    } else {
        terms(project, &source, arguments)?
    };
    Ok(exit.max(Exit::failed_if(has_errors)))
}

fn directives(project: &Project, source: &Source, arguments: &Arguments) -> Finished {
    let sites = project.analysis.directives(&source.path)?;
    if sites.is_empty() {
        let advice = "add a line such as `#eval 1 + 2`, or give a term with `-e`";
        print_note(&format!("{} has nothing to evaluate; {advice}", source.name))?;
    }
    let mut exit = Exit::FINE;
    for (number, site) in sites.into_iter().enumerate() {
        let run =
            pausable(&project.analysis, |it| it.run(&source.path, site.id, arguments.budget()));
        let Some(outcome) = run? else { continue };
        print_errors(project, source, site.diagnostic(&outcome).as_slice())?;
        exit = exit.max(print_outcome(source, site.range.start(), &outcome, arguments)?);
        if outcome.status == Status::Paused(Exhausted::Interrupted) {
            break;
        }
        if site.directive != Directive::Check && !outcome.is_ill_formed {
            let directive = (&*source.path, site.id);
            arguments.profile.report(project, number, |heap| {
                Ok(project.analysis.profile_directive(directive, arguments.budget(), heap)?)
            })?;
        }
    }
    Ok(exit)
}

fn terms(project: &Project, file: &Source, arguments: &Arguments) -> Finished {
    let directive = if arguments.whnf { Directive::Whnf } else { Directive::Eval };
    let mut exit = Exit::FINE;
    for (number, text) in arguments.terms.iter().enumerate() {
        let term = Source::term(text);
        let result = pausable(&project.analysis, |analysis| {
            analysis.evaluate_term(&file.path, text, directive, arguments.budget())
        })?;
        let has_errors = print_errors(project, &term, &result.diagnostics)?;
        if result.outcome.status == Status::Error && !has_errors {
            print_errors(
                project,
                &term,
                &[failure(TextRange::up_to(TextSize::of(text)), &result.outcome)],
            )?;
        }
        let printed = print_outcome(&term, TextSize::new(0), &result.outcome, arguments)?;
        exit = exit.max(printed).max(Exit::failed_if(has_errors));
        if result.outcome.status == Status::Paused(Exhausted::Interrupted) {
            break;
        }
        if !has_errors {
            let form = if arguments.whnf { Form::Weak } else { Form::Normal };
            arguments.profile.report(project, number, |heap| {
                Ok(project.analysis.profile_term(
                    &file.path,
                    text,
                    form,
                    arguments.budget(),
                    heap,
                )?)
            })?;
        }
    }
    Ok(exit)
}

impl Arguments {
    fn budget(&self) -> Budget {
        Budget {
            limits: self.limits.limits(),
            characters: None,
            implicits: self.implicits,
            machine: self.machine,
        }
    }
}

fn print_outcome(
    source: &Source,
    at: TextSize,
    outcome: &Outcome,
    arguments: &Arguments,
) -> Finished {
    let (line, _) = source.line_and_column(at);
    let Stats { steps, betas, peak_bytes } = outcome.stats;
    match outcome.status {
        status if arguments.json => render::json_line(&Record {
            line,
            status: labels::status(status),
            value: &outcome.value,
            ty: outcome.ty.as_deref(),
            cost: arguments.stats.then_some(Cost { steps, betas, peak_bytes }),
        })?,
        Status::Value => writeln!(io::stdout(), "{}", outcome.value)?,
        Status::Paused(_) => {
            let shown = cut(&outcome.value, PAUSED_CHARACTERS);
            writeln!(io::stdout(), "{shown}")?;
            if shown != outcome.value {
                print_note("that term is cut short; `--json` prints all of it")?;
            }
        }
        // It was printed as a diagnostic.
        Status::Error => {}
    }
    let place = format!("{}:{line}", source.name);
    if let Status::Paused(cause) = outcome.status {
        print_note(&format!("{place} {}", arguments.limits.advice(cause, steps)))?;
    }
    if arguments.stats && !arguments.json {
        let (steps, betas) = (grouped(steps), grouped(betas));
        let peak = ByteSize(peak_bytes as u64).display().si();
        writeln!(io::stderr(), "{place}: steps {steps}; β-reductions {betas}; peak memory {peak}")?;
    }
    Ok(Exit::failed_if(outcome.status != Status::Value))
}
