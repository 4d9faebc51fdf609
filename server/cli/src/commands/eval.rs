//! `lazuli eval`: the results of a file's directives, or of terms in its scope.

use std::path::PathBuf;

use lazuli_ide::{
    Analysis, Budget, Directive, Exhausted, Form, Limits, Status, Strategy, TextRange, TextSize,
};
use lazuli_store::{Driver, Label};

use super::inline;
use crate::exit::{Exit, Finished, Stop};
use crate::interrupt::pausable;
use crate::limits::{CheckingOptions, machine};
use crate::long_runs::{LongRunOptions, LongRuns};
use crate::profile::ProfileOptions;
use crate::project::{Project, Source};
use crate::render::{failure, print_all_errors, print_errors, print_note};
use crate::results::ResultOptions;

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
    results: ResultOptions,
    #[command(flatten)]
    long_runs: LongRunOptions,
    /// The evaluator, for all but a directive with a comment `-- machine: NAME`
    #[arg(long, value_name = "NAME", default_value_t, value_parser = machine(), conflicts_with_all = ["inline", "profile"])]
    machine: Strategy,
    #[command(flatten)]
    profile: ProfileOptions,
    /// Show implicit arguments
    #[arg(long)]
    implicits: bool,
    /// Print the file with its results and the types of its holes, as an editor shows it
    #[arg(long, conflicts_with_all = ["terms", "json", "stats", "fuel", "memory", "implicits", "profile", "save", "jobs"])]
    inline: bool,
    #[command(flatten)]
    checking: CheckingOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let project = Project::lasting(arguments.checking.checking());
    let source = project.open(&arguments.file)?;
    if arguments.long_runs.is_for_engine_only() && arguments.machine != Strategy::ENGINE {
        return Err(Stop::Usage(
            "`--save` and `--jobs` work only with the machine `stack`".to_owned(),
        ));
    }
    let mut runs = arguments.long_runs.start(!arguments.results.stats)?;
    let has_errors = print_all_errors(project, &source)?;
    let exit = if arguments.inline {
        inline::run(project, &source)?
    } else if arguments.terms.is_empty() {
        directives(project, &source, arguments, &mut runs)?
    } else {
        terms(project, &source, arguments, &mut runs)?
    };
    Ok(exit.max(Exit::failed_if(has_errors)))
}

fn directives(
    project: &Project,
    source: &Source,
    arguments: &Arguments,
    runs: &mut LongRuns<'_>,
) -> Finished {
    let sites = project.analysis().directives(&source.path)?;
    if sites.is_empty() {
        let advice = "add a line such as `#eval 1 + 2`, or give a term with `-e`";
        print_note(&format!("{} has nothing to evaluate; {advice}", source.name))?;
    }
    let mut exit = Exit::FINE;
    for (number, site) in sites.into_iter().enumerate() {
        let (line, _) = source.line_and_column(site.range.start());
        let evaluate = |analysis: &Analysis, budget| analysis.run(&source.path, site.id, budget);
        let label = || {
            Ok(Label {
                line,
                ty: evaluate(&project.analysis(), arguments.idle())?.and_then(|it| it.ty),
            })
        };
        let (run, saving) = runs
            .run(label, |driver| driven(project, driver, |it| evaluate(it, arguments.budget())))?;
        let Some(outcome) = run? else { continue };
        print_errors(project, source, site.diagnostic(&outcome).as_slice())?;
        exit = exit.max(arguments.results.print(
            &format!("{}:{line}", source.name),
            line,
            &outcome,
            saving,
        )?);
        if outcome.status == Status::Paused(Exhausted::Interrupted) {
            break;
        }
        if site.directive.evaluates() && !outcome.is_ill_formed {
            let directive = (&*source.path, site.id);
            arguments.profile.report(project, number, |measures| {
                Ok(project.analysis().profile_directive(directive, arguments.budget(), measures)?)
            })?;
        }
    }
    Ok(exit)
}

fn terms(
    project: &Project,
    file: &Source,
    arguments: &Arguments,
    runs: &mut LongRuns<'_>,
) -> Finished {
    let directive = if arguments.whnf { Directive::Whnf } else { Directive::Eval };
    let mut exit = Exit::FINE;
    for (number, text) in arguments.terms.iter().enumerate() {
        let term = Source::term(text);
        let evaluate = |analysis: &Analysis, budget| {
            analysis.evaluate_term(&file.path, text, directive, budget)
        };
        let label = || {
            Ok(Label { line: 1, ty: evaluate(&project.analysis(), arguments.idle())?.outcome.ty })
        };
        let (result, saving) = runs
            .run(label, |driver| driven(project, driver, |it| evaluate(it, arguments.budget())))?;
        let result = result?;
        let has_errors = print_errors(project, &term, &result.diagnostics)?;
        if result.outcome.status == Status::Error && !has_errors {
            print_errors(
                project,
                &term,
                &[failure(TextRange::up_to(TextSize::of(text)), &result.outcome)],
            )?;
        }
        let printed =
            arguments.results.print(&format!("{}:1", term.name), 1, &result.outcome, saving)?;
        exit = exit.max(printed).max(Exit::failed_if(has_errors));
        if result.outcome.status == Status::Paused(Exhausted::Interrupted) {
            break;
        }
        if !has_errors {
            let form = if arguments.whnf { Form::Weak } else { Form::Normal };
            arguments.profile.report(project, number, |measures| {
                Ok(project.analysis().profile_term(
                    &file.path,
                    text,
                    form,
                    arguments.budget(),
                    measures,
                )?)
            })?;
        }
    }
    Ok(exit)
}

fn driven<T>(project: &Project, driver: Driver, evaluate: impl FnOnce(&Analysis) -> T) -> T {
    pausable(&project.analysis().with_driver(std::sync::Arc::new(driver)), evaluate)
}

impl Arguments {
    /// A budget that evaluates nothing, for when only the type is wanted.
    fn idle(&self) -> Budget {
        Budget { limits: Limits { steps: 0, bytes: 0 }, width: None, ..self.budget() }
    }

    fn budget(&self) -> Budget {
        Budget { implicits: self.implicits, machine: self.machine, ..self.results.budget() }
    }
}
