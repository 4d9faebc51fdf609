//! The pass that follows every change: it checks each open document, then evaluates what they show.
//!
//! All evaluations get a few steps before any gets ten times as many, so an endless one holds up
//! no other for long. The analysis remembers the outcome for each budget, which makes a pass cheap
//! where nothing has changed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use lazuli_ide::{
    Budget, Cancellable, Cancelled, DirectiveSite, Exhausted, Interrupt, Limits, Outcome, Stats,
    Status,
};
use tower_lsp::lsp_types::{Diagnostic, DiagnosticSeverity, ProgressToken, Range};

use crate::failure::{Answer, Failure, bug_report, contain};
use crate::features::diagnostics;
use crate::main_loop::Server;
use crate::progress::{Progress, Stage};
use crate::results::{Plan, Results, Row, Subject};
use crate::snapshot::{File, Snapshot};

/// Each evaluation gets this many steps before the first diagnostics are published.
const FIRST_STEPS: u64 = 10_000;
/// In a file with very many directives, the diagnostics wait no longer than this for those steps.
const FIRST_STEPS_TIME: Duration = Duration::from_millis(15);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PassId(u64);

#[derive(Clone, Default)]
pub(crate) struct Pass {
    id: PassId,
    interrupt: Interrupt,
}

impl Pass {
    pub(crate) fn token(&self) -> ProgressToken {
        ProgressToken::String(format!("lazuli/pass/{}", self.id.0))
    }
}

/// At most one pass counts. What an earlier one still reports is ignored.
#[derive(Default)]
pub(crate) struct Passes {
    current: Pass,
    is_due: bool,
}

impl Passes {
    pub(crate) fn restart(&mut self) {
        self.pause();
        self.current = Pass { id: PassId(self.current.id.0 + 1), interrupt: Interrupt::default() };
        self.is_due = true;
    }

    /// Evaluations that are running or waiting end as paused.
    pub(crate) fn pause(&self) {
        self.current.interrupt.pause();
    }

    /// The user has cancelled the progress that has this token.
    pub(crate) fn cancel(&self, token: &ProgressToken) {
        if self.current.token() == *token {
            self.pause();
        }
    }

    pub(crate) fn is_current(&self, pass: PassId) -> bool {
        self.current.id == pass
    }

    pub(crate) fn is_due(&self) -> bool {
        self.is_due
    }

    pub(crate) fn begin(&mut self) -> Pass {
        self.is_due = false;
        self.current.clone()
    }
}

/// `plans` has an entry for each open file of the snapshot.
pub(crate) fn run(
    server: &Server,
    pass: Pass,
    snapshot: Snapshot,
    plans: Vec<Plan>,
    progress: &Progress,
) {
    let id = pass.id;
    if check_and_evaluate(server, pass, snapshot, &plans, progress).is_err() {
        // Not only edits cancel: so does a panic on a thread whose work this one was waiting for.
        server.tell(move |state| {
            if state.passes.is_current(id) {
                state.passes.restart();
            }
        });
    }
}

fn check_and_evaluate(
    server: &Server,
    pass: Pass,
    snapshot: Snapshot,
    plans: &[Plan],
    progress: &Progress,
) -> Cancellable<()> {
    let mut unfinished = Vec::new();
    for (document, (file, plan)) in snapshot.open.iter().zip(plans).enumerate() {
        progress.reach(Stage::Checking(file.path.clone()));
        let (diagnostics, jobs) = match contain(|| check(&snapshot, file, document, plan)) {
            Ok(checked) => checked,
            Err(Failure::Cancelled) => return Err(Cancelled),
            Err(Failure::Panicked(cause) | Failure::Refused(cause)) => {
                (vec![crash(&cause)], vec![])
            }
        };
        let rows = jobs.iter().map(|job| job.row.clone()).collect();
        report(server, pass.id, document, |results| results.checked(diagnostics, rows));
        unfinished.extend(jobs.into_iter().filter(Job::is_unfinished));
    }

    let snapshot = snapshot.with_interrupt(pass.interrupt);
    let mut steps = FIRST_STEPS;
    while !unfinished.is_empty() {
        for job in &mut unfinished {
            let path = snapshot.open[job.document].path.clone();
            progress.reach(Stage::Evaluating { path, line: job.row.range.start.line });
            job.advance(&snapshot, steps)?;
            if !job.is_unfinished() {
                let (index, row) = (job.index, job.row.clone());
                report(server, pass.id, job.document, move |results| results.evaluated(index, row));
            }
        }
        unfinished.retain(Job::is_unfinished);
        steps = steps.saturating_mul(10);
    }
    Ok(())
}

fn report(
    server: &Server,
    pass: PassId,
    document: usize,
    record: impl FnOnce(&mut Results) + Send + 'static,
) {
    server.tell(move |state| {
        if let Some(document) = state.subject_of(pass, document) {
            record(&mut document.results);
        }
    });
}

fn check(
    snapshot: &Snapshot,
    file: &File,
    document: usize,
    plan: &Plan,
) -> Answer<(Vec<Diagnostic>, Vec<Job>)> {
    let mut found = Vec::new();
    for diagnostic in snapshot.analysis.diagnostics(&file.path)? {
        found.push(diagnostics::convert(snapshot, file, &diagnostic)?);
    }

    let mut subjects = Vec::new();
    for site in snapshot.analysis.directives(&file.path)? {
        let (range, anchor) = (site.range, file.lines.line_end(site.range.end()));
        subjects.push((Subject::Directive(site.id, site.directive), range, anchor, Some(site)));
    }
    for &(selection, form) in &plan.selections {
        if let Some(range) = snapshot.analysis.locate(&file.path, selection)? {
            subjects.push((Subject::Selection(selection, form), range, range.end(), None));
        }
    }

    let deadline = Instant::now() + FIRST_STEPS_TIME;
    let mut jobs = Vec::new();
    for (index, (subject, range, anchor, site)) in subjects.into_iter().enumerate() {
        let (range, anchor) = (file.lines.range(range), file.lines.position(anchor));
        let row = Row { subject, range, anchor, outcome: None, failure: None };
        let mut budget = snapshot.settings.inline_budget();
        if let Some(allowance) = plan.allowances.get(&subject) {
            budget.limits = allowance.apply(budget.limits);
        }
        let mut job = Job { document, index, row, site, budget, furthest: None };
        match plan.known.get(&subject) {
            Some(outcome) => job.finish(snapshot, outcome.clone())?,
            None if Instant::now() < deadline => job.advance(snapshot, FIRST_STEPS)?,
            None => {}
        }
        jobs.push(job);
    }
    Ok((found, jobs))
}

/// The evaluation of one row.
struct Job {
    document: usize,
    index: usize,
    row: Row,
    site: Option<DirectiveSite>,
    budget: Budget,
    /// Where it had got to with a part of its budget.
    furthest: Option<Outcome>,
}

impl Job {
    fn is_unfinished(&self) -> bool {
        self.row.outcome.is_none()
    }

    fn advance(&mut self, snapshot: &Snapshot, steps: u64) -> Cancellable<()> {
        // Every attempt starts from the beginning, so one close to the whole budget is a waste.
        let is_last = steps > self.budget.limits.steps / 4;
        let steps = if is_last { self.budget.limits.steps } else { steps };
        let budget = Budget { limits: Limits { steps, ..self.budget.limits }, ..self.budget };
        let outcome = self.evaluate(snapshot, budget)?;
        let outcome = match (outcome.status, self.furthest.take()) {
            (Status::Paused(Exhausted::Steps), _) if !is_last => {
                self.furthest = Some(outcome);
                return Ok(());
            }
            (status @ Status::Paused(Exhausted::Interrupted), Some(furthest))
                if furthest.stats.steps > outcome.stats.steps =>
            {
                Outcome { status, ..furthest }
            }
            _ => outcome,
        };
        self.finish(snapshot, Arc::new(outcome))
    }

    fn evaluate(&self, snapshot: &Snapshot, budget: Budget) -> Cancellable<Outcome> {
        let (analysis, path) = (&snapshot.analysis, &snapshot.open[self.document].path);
        let evaluated = contain(|| {
            Ok(match self.row.subject {
                Subject::Directive(id, _) => analysis.run(path, id, budget)?,
                Subject::Selection(term, form) => analysis.evaluate(path, term, form, budget)?,
            })
        });
        match evaluated {
            Ok(Some(outcome)) => Ok(outcome),
            Ok(None) => Ok(error("this cannot be evaluated".to_owned(), true)),
            Err(Failure::Cancelled) => Err(Cancelled),
            Err(Failure::Panicked(cause) | Failure::Refused(cause)) => {
                Ok(error(bug_report(&cause), false))
            }
        }
    }

    fn finish(&mut self, snapshot: &Snapshot, outcome: Arc<Outcome>) -> Cancellable<()> {
        let file = &snapshot.open[self.document];
        let failure = self.site.as_ref().and_then(|site| site.diagnostic(&outcome));
        self.row.failure =
            failure.map(|it| diagnostics::convert(snapshot, file, &it)).transpose()?;
        self.row.outcome = Some(outcome);
        Ok(())
    }
}

fn error(message: String, is_ill_formed: bool) -> Outcome {
    let (status, stats) = (Status::Error, Stats::default());
    Outcome { status, value: message, ty: None, stats, failed_at: None, is_ill_formed }
}

fn crash(cause: &str) -> Diagnostic {
    let severity = Some(DiagnosticSeverity::ERROR);
    Diagnostic { severity, ..Diagnostic::new_simple(Range::default(), bug_report(cause)) }
}
