//! Running the engine on a closed term, and putting what comes of it into words.

use std::sync::Arc;

use lazuli_check::Shown;
use lazuli_db::Db;
use lazuli_engine::{
    DeepRecursion, Direct, Driven, Driver, Form, Halt, MostNodes, Progress, Settings, Watching,
};
use lazuli_term::print::{Options, print};
use lazuli_term::{Origin, Term};

use super::machines;
use super::memo::Evaluator;
use crate::answers::{Budget, Exhausted, Outcome, Status};
use crate::source::site::locate_origin;

/// A result that is not to be cut still has at most this many parts, and no more than the limit on
/// memory has room for, since printing takes far more memory than computing.
const MOST_PARTS: usize = 3_000_000;
const BYTES_TO_PRINT_A_PART: usize = 1_300;
const LEAST_PARTS: usize = 20_000;

/// An evaluation that took more steps is not repeated just to show it better.
const MOST_STEPS_REPEATED: u64 = 20_000_000;

/// How much of a state that filled the memory is read back.
const PREVIEW_NODES: usize = 2_000;

/// An outcome without absolute positions, so that it can be kept while the file around it changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Evaluated {
    pub(crate) outcome: Outcome,
    pub(crate) origin: Option<Arc<Origin>>,
}

pub(crate) struct Reached {
    pub(crate) evaluated: Evaluated,
    /// `None` if the evaluation failed.
    pub(crate) term: Option<Term>,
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

    /// How much of the term to read back, after an evaluation that ended in this way.
    fn nodes_after(self, halt: &Result<Progress, Halt>) -> usize {
        match halt {
            Ok(Progress::Done) => self.most_nodes(),
            Ok(Progress::Cut) if self.once_paused().characters.is_none() => usize::MAX,
            Ok(Progress::Cut) if self.characters.is_some() => self.most_nodes(),
            Err(Halt::OutOfMemory) => self.most_nodes().min(PREVIEW_NODES),
            _ => self.once_paused().most_nodes(),
        }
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

impl Evaluator<'_> {
    pub(crate) fn evaluate(&self, term: &Term, form: Form, budget: Budget) -> Reached {
        let _span = tracing::debug_span!("evaluate", steps = budget.limits.steps).entered();
        let driven = match machines::start(self, term, form, budget) {
            Some(run) => machines::finish(self, run, budget),
            None => self.on_engine(term, form, budget),
        };
        // Closed data is printed unqualified, even if its constructors' names are shadowed.
        let shown = driven
            .term
            .as_ref()
            .map(|it| if it.is_closed_data() { it.clone() } else { self.qualified(it) });
        Reached {
            evaluated: Evaluated::of_driven(&driven, shown.as_ref(), budget),
            term: driven.term,
        }
    }

    fn on_engine(&self, term: &Term, form: Form, budget: Budget) -> Driven {
        let drive = |driver: &dyn Driver, settings| {
            driver.drive(self, term, settings, budget.limits, &|halt| budget.nodes_after(halt))
        };
        let settings = budget.settings(form, Watching::Nothing);
        let driven = drive(&*self.analysis.driver, settings);
        // A hole met inside the prelude's internals leaves them half evaluated, so the term is
        // evaluated again, this time as an open term.
        let is_half_done =
            driven.opened_late && !driven.term.as_ref().is_some_and(Term::is_closed_data);
        if !is_half_done || driven.halt.is_err() || driven.stats.steps > MOST_STEPS_REPEATED {
            return driven;
        }
        let again = drive(&Direct, Settings { is_open: true, ..settings });
        if again.halt.is_ok() { Driven { stats: driven.stats, ..again } } else { driven }
    }
}

/// What comes of a saved evaluation, which needs no source. `drive` goes on with it.
pub fn resume(
    form: Form,
    budget: Budget,
    drive: impl FnOnce(Settings, MostNodes<'_>) -> Driven,
) -> Outcome {
    let driven = drive(budget.settings(form, Watching::Nothing), &|halt| budget.nodes_after(halt));
    Evaluated::of_driven(&driven, driven.term.as_ref(), budget).outcome
}

pub(crate) fn diagnosis(
    DeepRecursion { function, depth, is_in_prelude }: &DeepRecursion,
) -> String {
    let cause =
        if *is_in_prelude { "what it is given may be endless" } else { "it may lack a base case" };
    format!("`{function}` is {} calls deep: {cause}", crate::grouped(*depth))
}
