//! Running the engine on a closed term, and putting what comes of it into words.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use lazuli_check::Shown;
use lazuli_engine::{DeepRecursion, Form, Halt, Progress, Settings, Watching};
use lazuli_store::{Driven, Driver, Saved, Start};
use lazuli_term::print::{Options, print};
use lazuli_term::{Origin, Term};

use crate::answers::{Budget, Exhausted, Outcome, Status};
use crate::database::{Db, Interrupt};
use crate::queries::{Item, Program, qualified};
use crate::site::locate_origin;

/// A result that is not to be cut still has at most this many parts, and no more than the limit on
/// memory has room for, since printing takes far more memory than computing.
const MOST_PARTS: usize = 3_000_000;
const BYTES_TO_PRINT_A_PART: usize = 1_300;
const LEAST_PARTS: usize = 20_000;

/// An evaluation that took more steps is not repeated just to show it better.
const MOST_STEPS_REPEATED: u64 = 20_000_000;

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
        let (ty, stats, failed_at, is_ill_formed, diagnosis) = Default::default();
        Self {
            outcome: Outcome { status, value, ty, stats, failed_at, is_ill_formed, diagnosis },
            origin: None,
        }
    }

    pub(crate) fn ill_formed(message: String) -> Self {
        let mut evaluated = Self::at_once(Status::Error, message);
        evaluated.outcome.is_ill_formed = true;
        evaluated
    }

    /// `shown` stands for the term reached.
    fn of_driven(driven: &Driven, shown: Option<&Term>, budget: Budget) -> Self {
        let origin =
            if let Err(Halt::Error(error)) = &driven.halt { error.origin.clone() } else { None };
        let status = match driven.halt {
            Ok(Progress::Cut) if budget.characters.is_none() => Ok(Status::Paused(Exhausted::Size)),
            _ => status_of(driven.halt.clone()),
        };
        let Self { outcome, .. } = match (status, shown) {
            (Ok(status), Some(term)) => {
                let budget = if status == Status::Value { budget } else { budget.once_paused() };
                Self::at_once(status, print(term, &[], budget.options()))
            }
            (status, _) => {
                let message = status.err().unwrap_or_default();
                let shown = crate::cut(&message, budget.characters.unwrap_or(usize::MAX));
                Self::at_once(Status::Error, shown.into_owned())
            }
        };
        let diagnosis = driven.recursion.as_ref().map(diagnosis);
        Self { outcome: Outcome { stats: driven.stats, diagnosis, ..outcome }, origin }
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
        Settings {
            implicits: self.implicits,
            most_parts: self.parts(),
            watching,
            optimisation: self.optimisation,
            ..Settings::new(form)
        }
    }

    fn parts(self) -> usize {
        let room = (self.limits.bytes / BYTES_TO_PRINT_A_PART).clamp(LEAST_PARTS, MOST_PARTS);
        // Each part takes at least one character to show.
        self.characters.unwrap_or(self.most_parts.min(room))
    }

    pub(crate) fn most_nodes(self) -> usize {
        self.characters.map_or(3 * self.parts(), |it| 4 * it + 100)
    }

    fn once_paused(self) -> Self {
        Self { characters: self.paused_characters.or(self.characters), ..self }
    }

    pub(crate) fn options(self) -> Options {
        Options {
            implicits: self.implicits,
            annotations: false,
            limit: self.characters,
            width: self.width,
        }
    }
}

pub(crate) fn count_evaluation(db: &dyn Db) {
    db.shared().evaluated.fetch_add(1, Ordering::Relaxed);
}

/// The text is for a reader at `place`. Also gives the term reached, unless evaluation failed.
pub(crate) fn evaluate(
    db: &dyn Db,
    place: Item<'_>,
    term: &Term,
    form: Form,
    budget: Budget,
) -> (Evaluated, Option<Term>) {
    let driven = match crate::machines::start(db, term, form, budget) {
        Some(run) => crate::machines::finish(db, run, budget),
        None => on_engine(db, term, form, budget),
    };
    // Data keeps its text, whatever hides the names of its constructors.
    let shown = driven
        .term
        .as_ref()
        .map(|it| if it.is_closed_data() { it.clone() } else { qualified(db, place, it) });
    (Evaluated::of_driven(&driven, shown.as_ref(), budget), driven.term)
}

fn on_engine(db: &dyn Db, term: &Term, form: Form, budget: Budget) -> Driven {
    let (program, settings) = (Program(db), budget.settings(form, Watching::Nothing));
    let driven = drive(db.driver(), Start::Term(&program, term), settings, budget);
    // A hole that was met in the middle of the machinery has left it half done.
    let is_half_done =
        driven.opened_late && !driven.term.as_ref().is_some_and(Term::is_closed_data);
    if !is_half_done || driven.halt.is_err() || driven.stats.steps > MOST_STEPS_REPEATED {
        return driven;
    }
    let settings = Settings { is_open: true, ..settings };
    let again = drive(&Driver::default(), Start::Term(&program, term), settings, budget);
    if again.halt.is_ok() { Driven { stats: driven.stats, ..again } } else { driven }
}

/// Goes on with a saved evaluation, which needs no source.
pub fn resume(driver: &Driver, saved: &Saved, budget: Budget, interrupt: &Interrupt) -> Outcome {
    let budget = Budget { implicits: saved.implicits, ..budget };
    let settings = budget.settings(saved.form, Watching::Nothing);
    let driven = drive(driver, Start::Saved(saved, &|| interrupt.is_paused()), settings, budget);
    let outcome = Evaluated::of_driven(&driven, driven.term.as_ref(), budget).outcome;
    Outcome { ty: saved.label.ty.clone(), ..outcome }
}

fn drive(driver: &Driver, start: Start<'_>, settings: Settings, budget: Budget) -> Driven {
    let most_nodes = |halt: &Result<Progress, Halt>| match halt {
        Ok(Progress::Done) => budget.most_nodes(),
        Ok(Progress::Cut) if budget.once_paused().characters.is_none() => usize::MAX,
        Ok(Progress::Cut) if budget.characters.is_some() => budget.most_nodes(),
        Err(Halt::OutOfMemory) => budget.most_nodes().min(GLIMPSE),
        _ => budget.once_paused().most_nodes(),
    };
    driver.drive(start, settings, budget.limits, &most_nodes)
}

pub(crate) fn diagnosis(
    DeepRecursion { function, depth, is_in_prelude }: &DeepRecursion,
) -> String {
    let cause =
        if *is_in_prelude { "what it is given may be endless" } else { "it may lack a base case" };
    format!("`{function}` is {} calls deep: {cause}", crate::grouped(*depth))
}
