//! The evaluation of one row of results, with more steps at each attempt.

use std::sync::Arc;

use lazuli_ide::{
    Budget, Cancellable, Cancelled, DirectiveSite, Exhausted, Limits, Outcome, Stats, Status,
};

use crate::failure::{Failure, bug_report, contain};
use crate::features::diagnostics;
use crate::results::{Row, Subject};
use crate::snapshot::Snapshot;

pub(super) struct Job {
    pub(super) document: usize,
    pub(super) index: usize,
    pub(super) row: Row,
    pub(super) site: Option<DirectiveSite>,
    pub(super) budget: Budget,
    /// Where it had got to with a part of its budget.
    pub(super) furthest: Option<Outcome>,
}

impl Job {
    pub(super) fn is_unfinished(&self) -> bool {
        self.row.outcome.is_none()
    }

    pub(super) fn advance(&mut self, snapshot: &Snapshot, steps: u64) -> Cancellable<()> {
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
            Ok(None) => {
                Ok(Outcome { is_ill_formed: true, ..error("this cannot be evaluated".to_owned()) })
            }
            Err(Failure::Cancelled) => Err(Cancelled),
            Err(Failure::Panicked(cause) | Failure::Refused(cause)) => {
                Ok(error(bug_report(&cause)))
            }
        }
    }

    pub(super) fn finish(&mut self, snapshot: &Snapshot, outcome: Arc<Outcome>) -> Cancellable<()> {
        let file = &snapshot.open[self.document];
        let failure = self.site.as_ref().and_then(|site| site.diagnostic(&outcome));
        self.row.failure =
            failure.map(|it| diagnostics::convert(snapshot, file, &it)).transpose()?;
        self.row.outcome = Some(outcome);
        Ok(())
    }
}

fn error(message: String) -> Outcome {
    let (status, stats) = (Status::Error, Stats::default());
    Outcome {
        status,
        value: message,
        ty: None,
        stats,
        failed_at: None,
        is_ill_formed: false,
        diagnosis: None,
    }
}
