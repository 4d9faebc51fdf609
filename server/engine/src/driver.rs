//! Running an evaluation to its end. Storing or distributing it takes another [`Driver`].

use lazuli_term::Term;

use crate::{DeepRecursion, Evaluation, Halt, Host, Limits, Progress, Settings, Stats};

/// How much of the term to read back, given how the evaluation ended.
pub type MostNodes<'a> = &'a dyn Fn(&Result<Progress, Halt>) -> usize;

/// A way to run an evaluation. It affects how the result is reached, never the result itself.
pub trait Driver: Send + Sync {
    fn drive(
        &self,
        host: &dyn Host,
        term: &Term,
        settings: Settings,
        limits: Limits,
        most_nodes: MostNodes<'_>,
    ) -> Driven;
}

pub struct Driven {
    pub halt: Result<Progress, Halt>,
    /// The result or the term reached; `None` after a failure.
    pub term: Option<Term>,
    /// For a result from the content store, the statistics of the evaluation that stored it.
    pub stats: Stats,
    /// What has filled the stack of a paused evaluation.
    pub recursion: Option<DeepRecursion>,
    /// See [`Evaluation::opened_late`].
    pub opened_late: bool,
}

impl Driven {
    pub fn of(
        evaluation: &mut Evaluation<'_>,
        halt: Result<Progress, Halt>,
        most_nodes: MostNodes<'_>,
    ) -> Self {
        let has_failed = matches!(halt, Err(Halt::Error(_)));
        let term = (!has_failed).then(|| evaluation.read(most_nodes(&halt)));
        let recursion = term.as_ref().and_then(|_| evaluation.deep_recursion());
        Self {
            halt,
            term,
            stats: evaluation.stats(),
            recursion,
            opened_late: evaluation.opened_late(),
        }
    }

    /// Replaces a pause by the failure that lazy evaluation would have met first, if there is one.
    /// The evaluation cannot be resumed afterwards.
    pub fn or_postponed_failure(self, evaluation: &mut Evaluation<'_>) -> Self {
        if matches!(self.halt, Err(Halt::OutOfSteps | Halt::OutOfMemory))
            && let Some(failure) = evaluation.failure_behind_pause()
        {
            return Self { halt: Err(failure), term: None, recursion: None, ..self };
        }
        self
    }
}

/// Evaluates here and now, and does nothing else.
pub struct Direct;

impl Driver for Direct {
    fn drive(
        &self,
        host: &dyn Host,
        term: &Term,
        settings: Settings,
        limits: Limits,
        most_nodes: MostNodes<'_>,
    ) -> Driven {
        let mut evaluation = Evaluation::new(host, term, settings);
        let halt = evaluation.run(limits);
        Driven::of(&mut evaluation, halt, most_nodes).or_postponed_failure(&mut evaluation)
    }
}
