//! The stepper on the engine. A step is one reduction, told in plain words.

use std::ops::ControlFlow;

use lazuli_engine::{Evaluation, Form, Halt, Progress, Redex, Until, Watching};
use lazuli_term::print::{Options, print, print_focused};
use lazuli_term::{Ctor, MatchStyle, Name, Pattern, Term, builtin};

use crate::answers::{Budget, Status};
use crate::database::Db;
use crate::evaluate::status_of;
use crate::queries::Program;
use crate::stack_view::Typing;
use crate::stepper::{Move, Step};

const REDEX_WIDTH: usize = 200;

pub(crate) struct Walk<'a> {
    program: Program<'a>,
    term: &'a Term,
    form: Form,
    budget: Budget,
    /// Without it there are no stacks.
    typing: Option<Typing<'a>>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(
        db: &'a dyn Db,
        term: &'a Term,
        form: Form,
        budget: Budget,
        typing: Option<Typing<'a>>,
    ) -> Self {
        Self { program: Program(db), term, form, budget, typing }
    }

    fn start(&self) -> Evaluation<'_> {
        Evaluation::new(&self.program, self.term, self.budget.settings(self.form, Watching::Steps))
    }

    pub(crate) fn moved(&self, from: u64, movement: &Move) -> Step {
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
        if let Some(until) = then.filter(|_| evaluation.next_redex().is_some()) {
            halt = evaluation.run_until(until, self.budget.limits);
        }
        match movement {
            Move::Call(name) if evaluation.next_redex().is_none() => {
                let limit = if halt == Err(Halt::OutOfSteps) { " within the budget" } else { "" };
                Step {
                    message: Some(format!("`{name}` is not called again{limit}")),
                    ..self.moved(from, &Move::Stay)
                }
            }
            _ => self.describe(&evaluation, halt),
        }
    }

    pub(crate) fn each_step(&self, visit: &mut dyn FnMut(Step) -> ControlFlow<()>) {
        let mut evaluation = self.start();
        for number in 0.. {
            let halt = evaluation.run_until(Until::Step(number), self.budget.limits);
            let step = self.describe(&evaluation, halt);
            let is_last = step.status.is_some();
            if visit(step).is_break() || is_last {
                return;
            }
        }
    }

    fn describe(&self, evaluation: &Evaluation<'_>, halt: Result<Progress, Halt>) -> Step {
        let (number, last) = evaluation.reductions();
        let rule = last.map(in_words);
        let status = match status_of(halt) {
            Ok(_) if evaluation.next_redex().is_some() => None,
            Ok(status) => Some(status),
            // A machine that has failed has no state, so the one before stands for it.
            Err(message) => {
                let mut earlier = self.start();
                let halt =
                    earlier.run_until(Until::Step(number.saturating_sub(1)), self.budget.limits);
                let mut step = match halt {
                    Err(Halt::Error(_)) => self.showing(self.term.clone(), None),
                    _ => self.showing(earlier.read(self.budget.most_nodes()), None),
                };
                (step.status, step.message) = (Some(Status::Error), Some(message));
                return Step { number, rule, ..step };
            }
        };
        let redex = evaluation.read_redex(4 * REDEX_WIDTH);
        let step = self.showing(evaluation.read(self.budget.most_nodes()), redex);
        Step { number, status, rule, next: evaluation.next_redex().map(in_words), ..step }
    }

    fn showing(&self, state: Term, redex: Option<Term>) -> Step {
        let options = self.budget.options();
        Step {
            term: print_focused(&state, options),
            redex: redex.map(|it| print(&it, &[], Options { limit: Some(REDEX_WIDTH), ..options })),
            stacks: self.typing.as_ref().map(|typing| typing.stacks(&state)).unwrap_or_default(),
            ..Step::default()
        }
    }
}

fn in_words(redex: &Redex) -> String {
    let binding = |parameters: &[Name]| {
        let named: Vec<&Name> = parameters.iter().filter(|it| *it != "_").collect();
        let names = crate::diagnostics::suggestions::listed(&named, "and");
        if named.is_empty() { names } else { format!(", binding {names}") }
    };
    match redex {
        Redex::Apply { function: Some(name), parameters } if parameters.is_empty() => {
            format!("unfold `{name}`")
        }
        Redex::Apply { function: Some(name), parameters } => {
            format!("call `{name}`{}", binding(parameters))
        }
        Redex::Apply { function: None, parameters } => {
            format!("apply the λ{}", binding(parameters))
        }
        Redex::Primitive(prim) => format!("compute `{}`", prim.name()),
        Redex::Choice(_, None) => "look for a case that matches".to_owned(),
        Redex::Choice(style, Some(pattern)) => {
            let is_true = matches!(pattern, Pattern::Data(it) if it.same(&builtin::TRUE));
            match (style, pattern) {
                (MatchStyle::If, _) => {
                    format!("take the `{}` branch", if is_true { "then" } else { "else" })
                }
                (MatchStyle::And | MatchStyle::Or, _) if is_true == (*style == MatchStyle::And) => {
                    "go on to the right operand".to_owned()
                }
                (MatchStyle::And | MatchStyle::Or, _) => {
                    "skip the right operand, as the left one decides".to_owned()
                }
                (MatchStyle::Seq, _) => {
                    "go on, now that the first argument of `seq` has a value".to_owned()
                }
                (MatchStyle::Field(place), Pattern::Data(record)) => {
                    format!("take the field `{}`", record.fields[*place as usize].name)
                }
                (_, Pattern::Data(it)) if it.same(&builtin::NIL) => {
                    "take the case for `[]`".to_owned()
                }
                (_, Pattern::Data(it)) if it.same(&builtin::CONS) => {
                    "take the case for `::`".to_owned()
                }
                (_, Pattern::Data(it)) if it.is_record => "take the value apart".to_owned(),
                (_, Pattern::Data(it)) => format!("take the case for `{}`", it.name),
                (_, Pattern::Literal(it)) => {
                    format!(
                        "take the case for `{}`",
                        print(&Term::ctor(Ctor::Literal(it.clone())), &[], Options::cut_at(40))
                    )
                }
                (_, Pattern::Default) => "take the case for anything else".to_owned(),
            }
        }
    }
}
