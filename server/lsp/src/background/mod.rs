//! The pass that follows every change: it checks each open document, then evaluates what they show.
//!
//! All evaluations get a few steps before any gets ten times as many, so an endless one holds up
//! no other for long. The analysis remembers the outcome for each budget, which makes a pass cheap
//! where nothing has changed.
//!
//! A pass comes back to the main loop between its parts, and holds no snapshot there. That lets a
//! server with one thread answer the client meanwhile.

mod job;
mod passes;

use std::collections::VecDeque;
use std::time::Duration;

use lazuli_ide::{Cancellable, Cancelled};
use tower_lsp::lsp_types::{Diagnostic, DiagnosticSeverity, Range};

use self::job::Job;
pub(crate) use self::passes::{Pass, PassId, Passes};
use crate::failure::{Answer, Failure, bug_report, contain};
use crate::features::diagnostics;
use crate::main_loop::Server;
use crate::platform;
use crate::progress::{Progress, Stage};
use crate::results::{Plan, Report, Results, Row, Subject};
use crate::snapshot::{File, Snapshot};

/// Each evaluation gets this many steps before the first diagnostics are published.
const FIRST_STEPS: u64 = 10_000;
/// In a file with very many directives, the diagnostics wait no longer than this for those steps.
const FIRST_STEPS_TIME: Duration = Duration::from_millis(15);

/// A part of a pass starts no further evaluation after this long.
const PART_TIME: Duration = Duration::from_millis(30);

/// What a pass has left to do once every document is checked.
pub(crate) struct Rest {
    pass: Pass,
    progress: Progress,
    /// The unfinished evaluations, each with the steps of its next attempt.
    jobs: VecDeque<(Job, u64)>,
}

/// `plans` has an entry for each open file of the snapshot.
pub(crate) fn begin(
    server: &Server,
    pass: Pass,
    snapshot: Snapshot,
    plans: Vec<Plan>,
    progress: Progress,
) {
    let id = pass.id;
    let unfinished = check_all(server, &pass, snapshot, &plans, &progress);
    let jobs = unfinished.map(|all| all.into_iter().map(|job| (job, FIRST_STEPS)).collect());
    hand_back(server, id, jobs.map(|jobs| Rest { pass, progress, jobs }));
}

pub(crate) fn resume(server: &Server, snapshot: Snapshot, mut rest: Rest) {
    let id = rest.pass.id;
    hand_back(server, id, evaluate(server, snapshot, &mut rest).map(|()| rest));
}

fn hand_back(server: &Server, id: PassId, rest: Cancellable<Rest>) {
    server.tell(move |state| match rest {
        Ok(rest) if !rest.jobs.is_empty() => state.passes.suspend(rest),
        // Not only edits cancel: so does a panic on a thread whose work this one was waiting for.
        Err(Cancelled) if state.passes.is_current(id) => state.passes.restart(),
        _ => {}
    });
}

/// Gives the evaluations that need more steps.
fn check_all(
    server: &Server,
    pass: &Pass,
    snapshot: Snapshot,
    plans: &[Plan],
    progress: &Progress,
) -> Cancellable<Vec<Job>> {
    let _span = tracing::debug_span!("pass").entered();
    let snapshot = snapshot.with_cancellation(pass.cancellation.clone());
    let mut unfinished = Vec::new();
    for (document, (file, plan)) in snapshot.open.iter().zip(plans).enumerate() {
        progress.reach(Stage::Checking(file.path.clone()));
        let found = match contain(|| check(&snapshot, file, document, plan, &mut unfinished)) {
            Ok(found) => found,
            Err(Failure::Cancelled) if pass.cancellation.is_paused() => unchecked(
                DiagnosticSeverity::WARNING,
                "checking this file was cancelled; the next edit starts it again".to_owned(),
            ),
            Err(Failure::Cancelled) => return Err(Cancelled),
            Err(Failure::Panicked(cause) | Failure::Refused(cause)) => {
                unchecked(DiagnosticSeverity::ERROR, bug_report(&cause))
            }
        };
        report(server, pass.id, document, |results| results.checked(found));
    }
    Ok(unfinished)
}

/// Cancelling the pass now pauses each evaluation at the term that it has reached.
fn evaluate(server: &Server, snapshot: Snapshot, rest: &mut Rest) -> Cancellable<()> {
    let snapshot = snapshot.with_interrupt(rest.pass.interrupt.clone());
    let deadline = platform::now() + PART_TIME;
    while let Some((mut job, steps)) = rest.jobs.pop_front() {
        let path = snapshot.open[job.document].path.clone();
        rest.progress.reach(Stage::Evaluating { path, line: job.row.range.start.line });
        job.advance(&snapshot, steps)?;
        if job.is_unfinished() {
            rest.jobs.push_back((job, steps.saturating_mul(10)));
        } else {
            let Job { document, index, row, .. } = job;
            report(server, rest.pass.id, document, move |results| results.evaluated(index, row));
        }
        if platform::now() >= deadline {
            break;
        }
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

/// Adds the evaluations that need more steps to `unfinished`.
fn check(
    snapshot: &Snapshot,
    file: &File,
    document: usize,
    plan: &Plan,
    unfinished: &mut Vec<Job>,
) -> Answer<Report> {
    if let Err(why) = file.check_size() {
        return Ok(unchecked(
            DiagnosticSeverity::ERROR,
            format!("this file is not checked: {why}"),
        ));
    }
    let version = snapshot.analysis.version(&file.path)?;
    let earlier = plan.earlier.as_ref().filter(|it| it.version == version);
    let diagnostics = match earlier {
        Some(earlier) => earlier.diagnostics.clone(),
        None => {
            let found = snapshot.analysis.diagnostics(&file.path)?;
            let found = found.iter().map(|it| diagnostics::convert(snapshot, file, it));
            let unused = diagnostics::unused_definitions(snapshot, file)?;
            found.chain(unused.into_iter().map(Ok)).collect::<Result<_, _>>()?
        }
    };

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

    let deadline = platform::now() + FIRST_STEPS_TIME;
    let mut jobs = Vec::new();
    for (index, (subject, range, anchor, site)) in subjects.into_iter().enumerate() {
        let (range, anchor) = (file.lines.range(range), file.lines.position(anchor));
        let row = Row { subject, range, anchor, outcome: None, failure: None };
        let mut budget = snapshot.settings.inline_budget();
        if let Some(allowance) = plan.allowances.get(&subject) {
            budget.limits = allowance.apply(budget.limits);
        }
        let mut job = Job { document, index, row, site, budget, furthest: None };
        match earlier.and_then(|it| it.outcomes.get(&subject)) {
            Some(outcome) => job.finish(snapshot, outcome.clone())?,
            None if platform::now() < deadline => job.advance(snapshot, FIRST_STEPS)?,
            None => {}
        }
        jobs.push(job);
    }
    let rows = jobs.iter().map(|job| job.row.clone()).collect();
    unfinished.extend(jobs.into_iter().filter(Job::is_unfinished));
    Ok(Report { version: Some(version), diagnostics, rows })
}

fn unchecked(severity: DiagnosticSeverity, why: String) -> Report {
    let notice =
        Diagnostic { severity: Some(severity), ..Diagnostic::new_simple(Range::default(), why) };
    Report { version: None, diagnostics: [notice].into(), rows: Vec::new() }
}
