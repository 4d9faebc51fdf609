//! The stepper on the engine.

use std::ops::ControlFlow;

use lazuli_db::{Program, qualified};
use lazuli_engine::{Evaluation, Form, Halt, Until, Watching};
use lazuli_term::print::{Options, print, print_highlighted};
use lazuli_term::{Name, Term};

use crate::answers::{Budget, Status};
use crate::evaluation::evaluate::{diagnosis, status_of};
use crate::evaluation::rules::Rule;
use crate::evaluation::stack_view::Typing;
use crate::evaluation::stepper::{Move, Step, Stepping};
use crate::source::site::Site;

const REDEX_WIDTH: usize = 200;

/// The names in a step depend on the earlier steps. To bound how many of those are read back,
/// naming starts afresh at each multiple of this.
const NAMING_PERIOD: u64 = 500;

pub(crate) struct Walk<'a> {
    pub(crate) program: Program<'a>,
    /// The declaration that the term is in, or one after all the others.
    pub(crate) place: &'a lazuli_term::Global,
    pub(crate) term: &'a Term,
    pub(crate) form: Form,
    pub(crate) stepping: &'a Stepping,
    pub(crate) budget: Budget,
    /// Types the binders of the stack view. With `None`, steps have no stack view.
    pub(crate) typing: Option<Typing<'a>>,
}

impl Walk<'_> {
    fn start(&self) -> Evaluation<'_> {
        let settings = self.budget.settings(self.form, Watching::Steps(self.stepping.grain));
        let mut evaluation = Evaluation::new(&self.program, self.term, settings);
        evaluation.skip(
            self.stepping.skipped.iter().map(|it| lazuli_syntax::normalize_name(it)).collect(),
        );
        evaluation
    }

    /// The step that the move leads to, after at most `earlier` of those before it.
    pub(crate) fn moved(&self, from: u64, movement: &Move, earlier: u64) -> Vec<Step> {
        let (last, message) = match self.destination(from, movement) {
            Ok(last) => (last, None),
            Err(message) => (from, Some(message)),
        };
        let (first, mut steps) = (last.saturating_sub(earlier), Vec::new());
        self.walk(first, Some(last), &mut |step| {
            steps.push(step);
            ControlFlow::Continue(())
        });
        if let Some(step) = steps.last_mut() {
            step.message = message.or(step.message.take());
        }
        steps
    }

    /// The number of the step, or why the move comes to nothing.
    fn destination(&self, from: u64, movement: &Move) -> Result<u64, String> {
        let (first, then) = match movement {
            Move::Stay => (from, None),
            Move::Forward => (from.saturating_add(1), None),
            Move::Back => (from.saturating_sub(1), None),
            Move::End => (u64::MAX, None),
            Move::Over => (from, Some(Until::Returned)),
            Move::Call(name) => (from, Some(Until::Call(lazuli_syntax::normalize_name(name)))),
        };
        let mut evaluation = self.start();
        let mut halt = evaluation.run_until(Until::Step(first), self.budget.limits);
        if let Some(until) = then
            && evaluation.next_redex().is_some()
        {
            halt = evaluation.run_until(until, self.budget.limits);
        }
        match movement {
            Move::Call(name) if evaluation.next_redex().is_none() => {
                let limit = if halt == Err(Halt::OutOfSteps) { " within the budget" } else { "" };
                Err(format!("`{name}` is not called again{limit}"))
            }
            _ => Ok(evaluation.reductions().0),
        }
    }

    /// Visits the steps from `first` on. If there is a `last`, it alone has stacks.
    pub(crate) fn walk(
        &self,
        first: u64,
        last: Option<u64>,
        visit: &mut dyn FnMut(Step) -> ControlFlow<()>,
    ) {
        let (db, mut evaluation) = (self.program.0, self.start());
        let own = Site::of(db, self.place);
        let mut previous: Option<Term> = None;
        // The local functions whose definitions an earlier step has shown.
        let mut functions: Vec<Name> = Vec::new();
        for wanted in first.saturating_sub(1) / NAMING_PERIOD * NAMING_PERIOD.. {
            let status = status_of(evaluation.run_until(Until::Step(wanted), self.budget.limits));
            // Out of fuel, the next redex will not be reduced, so do not announce it.
            let next = if evaluation.stats().steps < self.budget.limits.steps {
                evaluation.next_redex()
            } else {
                None
            };
            let next = next.map(|it| Rule::of(db, own, it));
            let (state, status, message) = match status {
                Ok(status) => {
                    let state = evaluation.read_step(self.budget.most_nodes());
                    let recursion = next.is_none().then(|| evaluation.deep_recursion()).flatten();
                    (state, next.is_none().then_some(status), recursion.as_ref().map(diagnosis))
                }
                // A machine that has failed has no state, so the one before stands for it.
                Err(message) => (
                    previous.take().unwrap_or_else(|| self.term.clone()),
                    Some(Status::Error),
                    Some(message),
                ),
            };
            let is_last = status.is_some() || Some(wanted) == last;
            if wanted >= first || is_last {
                let (number, made) = evaluation.reductions();
                let options =
                    Options { limit: Some(REDEX_WIDTH), width: None, ..self.budget.options() };
                let redex = evaluation.read_redex(4 * REDEX_WIDTH);
                let typing = if is_last || last.is_none() { self.typing.as_ref() } else { None };
                let step = Step {
                    number,
                    status,
                    message,
                    rule: made.map(|it| Rule::of(db, own, it)),
                    next,
                    redex: redex.map(|it| print(&qualified(db, self.place, &it), &[], options)),
                    stacks: typing.map(|it| it.stacks(&state.public(false))).unwrap_or_default(),
                    ..self.showing(&state, previous.as_ref(), &functions)
                };
                if visit(step).is_break() || is_last {
                    return;
                }
                functions = state.local_functions();
            }
            previous = Some(state);
        }
    }

    fn showing(&self, state: &Term, previous: Option<&Term>, known_functions: &[Name]) -> Step {
        let marked = previous.map_or_else(|| state.clone(), |it| state.with_reduct(it));
        let printed = |term: &Term| {
            print_highlighted(&qualified(self.program.0, self.place, term), self.budget.options())
        };
        let (term, brief) = (printed(&marked), marked.without_functions(known_functions));
        let line = if brief.size() == marked.size() { term.clone() } else { printed(&brief) };
        Step { term, line, ..Step::default() }
    }
}
