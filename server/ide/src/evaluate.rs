//! Running the engine on a closed term, and putting what comes of it into words.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use lazuli_check::Shown;
use lazuli_engine::{Form, Halt, Limits, Progress, Settings, Stats, Watching};
use lazuli_store::{Driven, Driver, Saved, Start};
use lazuli_term::print::{Options, print};
use lazuli_term::{Origin, Term};

use crate::Strategy;
use crate::answers::{Budget, Exhausted, Outcome, Status};
use crate::database::{Db, Interrupt};
use crate::queries::Program;
use crate::site::locate_origin;

/// A result that is not to be cut still has at most this many parts, since printing takes far
/// more memory than computing.
const MOST_PARTS: usize = 3_000_000;

/// How much of a state that filled the memory is read back.
const GLIMPSE: usize = 2_000;

/// An outcome without absolute positions, so that it can be kept while the file around it changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Evaluated {
    pub(crate) outcome: Outcome,
    pub(crate) origin: Option<Arc<Origin>>,
}

impl Evaluated {
    pub(crate) fn at_once(status: Status, value: String) -> Self {
        let (ty, stats, failed_at, is_ill_formed) = Default::default();
        Self {
            outcome: Outcome { status, value, ty, stats, failed_at, is_ill_formed },
            origin: None,
        }
    }

    pub(crate) fn ill_formed(message: String) -> Self {
        let mut evaluated = Self::at_once(Status::Error, message);
        evaluated.outcome.is_ill_formed = true;
        evaluated
    }

    pub(crate) fn of_run(
        halt: Result<Progress, Halt>,
        reached: Option<&Term>,
        stats: Stats,
        budget: Budget,
    ) -> Self {
        let origin = if let Err(Halt::Error(error)) = &halt { error.origin.clone() } else { None };
        let Self { outcome, .. } = match (status_of(halt), reached) {
            (Ok(status), Some(term)) => Self::at_once(status, print(term, &[], budget.options())),
            (status, _) => {
                let message = status.err().unwrap_or_default();
                let shown = crate::cut(&message, budget.characters.unwrap_or(usize::MAX));
                Self::at_once(Status::Error, shown.into_owned())
            }
        };
        Self { outcome: Outcome { stats, ..outcome }, origin }
    }

    pub(crate) fn with_type(mut self, ty: Option<&Shown>, budget: Budget) -> Self {
        self.outcome.ty = ty.map(|ty| ty.print(budget.options()));
        self
    }

    pub(crate) fn located(&self, db: &dyn Db) -> Outcome {
        let failed_at = self.origin.as_ref().and_then(|origin| locate_origin(db, origin));
        Outcome { failed_at, ..self.outcome.clone() }
    }

    /// To end a query with. An interrupted evaluation must not be remembered as the query's
    /// answer, so it leaves by unwinding, to [`even_if_interrupted`].
    pub(crate) fn remembered(self) -> Self {
        if self.outcome.status == Status::Paused(Exhausted::Interrupted) {
            resume_unwind(Box::new(self));
        }
        self
    }
}

pub(crate) fn even_if_interrupted(query: impl FnOnce() -> Option<Evaluated>) -> Option<Evaluated> {
    catch_unwind(AssertUnwindSafe(query)).unwrap_or_else(|payload| match payload.downcast() {
        Ok(evaluated) => Some(*evaluated),
        Err(other) => resume_unwind(other),
    })
}

/// `Err` has the message of a failure.
pub(crate) fn status_of(halt: Result<Progress, Halt>) -> Result<Status, String> {
    match halt {
        Ok(_) => Ok(Status::Value),
        Err(Halt::OutOfSteps) => Ok(Status::Paused(Exhausted::Steps)),
        Err(Halt::Cancelled) => Ok(Status::Paused(Exhausted::Interrupted)),
        Err(Halt::OutOfMemory) => Ok(Status::Paused(Exhausted::Memory)),
        Err(Halt::Error(error)) => Err(error.failure.to_string()),
    }
}

impl Budget {
    pub(crate) fn settings(self, form: Form, watching: Watching) -> Settings {
        // Each part takes at least one character to show.
        let most_parts = self.characters.unwrap_or(MOST_PARTS);
        Settings { implicits: self.implicits, most_parts, watching, ..Settings::new(form) }
    }

    pub(crate) fn most_nodes(self) -> usize {
        self.characters.map_or(3 * MOST_PARTS, |it| 4 * it + 100)
    }

    pub(crate) fn options(self) -> Options {
        Options { implicits: self.implicits, annotations: false, limit: self.characters }
    }
}

pub(crate) fn count_evaluation(db: &dyn Db) {
    db.shared().evaluated.fetch_add(1, Ordering::Relaxed);
}

/// Also gives the term reached, unless evaluation failed.
pub(crate) fn evaluate(
    db: &dyn Db,
    term: &Term,
    form: Form,
    budget: Budget,
) -> (Evaluated, Option<Term>) {
    if let Some(run) = crate::machines::start(db, term, form, budget) {
        return crate::machines::finish(db, run, budget);
    }
    drive(db.driver(), Start::Term(&Program(db), term), form, budget)
}

/// Goes on with a saved evaluation, which needs no source.
pub fn resume(driver: &Driver, saved: &Saved, limits: Limits, interrupt: &Interrupt) -> Outcome {
    let budget =
        Budget { limits, characters: None, implicits: saved.implicits, machine: Strategy::ENGINE };
    let outcome =
        drive(driver, Start::Saved(saved, &|| interrupt.is_paused()), saved.form, budget).0.outcome;
    Outcome { ty: saved.label.ty.clone(), ..outcome }
}

fn drive(
    driver: &Driver,
    start: Start<'_>,
    form: Form,
    budget: Budget,
) -> (Evaluated, Option<Term>) {
    let is_too_large =
        |halt: &Result<_, _>| *halt == Ok(Progress::Cut) && budget.characters.is_none();
    let most_nodes = |halt: &Result<Progress, Halt>| match halt {
        _ if is_too_large(halt) => usize::MAX,
        Err(Halt::OutOfMemory) => budget.most_nodes().min(GLIMPSE),
        _ => budget.most_nodes(),
    };
    let Driven { halt, term, stats } =
        driver.drive(start, budget.settings(form, Watching::Nothing), budget.limits, &most_nodes);
    let is_too_large = is_too_large(&halt);
    let mut evaluated = Evaluated::of_run(halt, term.as_ref(), stats, budget);
    if is_too_large && term.is_some() {
        evaluated.outcome.status = Status::Paused(Exhausted::Size);
    }
    (evaluated, term)
}
