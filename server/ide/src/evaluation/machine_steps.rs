//! The stepper on a machine other than the engine. A step is one rule of its paper.

use std::ops::ControlFlow;

use lazuli_db::{Db, Program};
use lazuli_engine::{Form, Halt};
use lazuli_machines::{Run, Step as Transition};
use lazuli_term::Term;
use lazuli_term::print::print_highlighted;

use crate::answers::{Budget, Status};
use crate::evaluation::evaluate::status_of;
use crate::evaluation::machines::{start, unfinished};
use crate::evaluation::rules::Rule;
use crate::evaluation::stepper::{Move, Step};

pub(crate) struct Trace<'a> {
    db: &'a dyn Db,
    term: &'a Term,
    form: Form,
    budget: Budget,
    run: Run,
    number: u64,
}

impl<'a> Trace<'a> {
    /// `None` if the budget is for the engine.
    pub(crate) fn new(db: &'a dyn Db, term: &'a Term, form: Form, budget: Budget) -> Option<Self> {
        Some(Self {
            db,
            term,
            form,
            budget,
            run: start(&Program(db), term, form, budget)?,
            number: 0,
        })
    }

    pub(crate) fn moved(mut self, from: u64, movement: &Move, earlier: u64) -> Vec<Step> {
        let target = match movement {
            Move::Stay | Move::Call(_) => from,
            Move::Forward | Move::Over => from.saturating_add(1),
            Move::Back => from.saturating_sub(1),
            Move::End => u64::MAX,
        };
        // Where it ends is known only by running it, and a machine that has failed has no state.
        self.go_to(target).ok();
        let last = self.number;
        self = Self::new(self.db, self.term, self.form, self.budget).expect("it began before");
        self.go_to(last.saturating_sub(earlier)).ok();
        let mut steps: Vec<Step> = (self.number..=last).map(|_| self.show_and_advance()).collect();
        if let (Move::Call(_), Some(step)) = (movement, steps.last_mut()) {
            step.message = Some("only the machine `stack` can run to a call".to_owned());
        }
        steps
    }

    pub(crate) fn each_step(mut self, visit: &mut dyn FnMut(Step) -> ControlFlow<()>) {
        loop {
            let step = self.show_and_advance();
            let is_last = step.status.is_some();
            // As on the engine, the state that fails is shown before its failure.
            if step.status == Some(Status::Error)
                && visit(Step { status: None, message: None, ..step.clone() }).is_break()
            {
                return;
            }
            if visit(step).is_break() || is_last {
                return;
            }
        }
    }

    fn go_to(&mut self, number: u64) -> Result<(), Halt> {
        while self.number < number && self.advance()? != Transition::Done {}
        Ok(())
    }

    fn advance(&mut self) -> Result<Transition, Halt> {
        let transition = self.run.step(&Program(self.db), self.budget.limits)?;
        self.number += u64::from(transition != Transition::Done);
        Ok(transition)
    }

    /// The next rule is known only by applying it.
    fn show_and_advance(&mut self) -> Step {
        let options = self.budget.options();
        let showing = |term: &Term, step: Step| {
            let term = print_highlighted(term, options);
            Step { line: term.clone(), term, ..step }
        };
        let step = Step {
            number: self.number,
            rule: self.run.rule().map(Rule::in_words),
            state: Some(self.run.state(self.budget.characters.unwrap_or(usize::MAX))),
            ..showing(&unfinished(&self.run, self.budget), Step::default())
        };
        match self.advance() {
            Ok(Transition::Rule(rule)) => Step { next: Some(Rule::in_words(rule)), ..step },
            Ok(Transition::Done) => {
                showing(&self.run.term(), Step { status: Some(Status::Value), ..step })
            }
            Err(halt) => match status_of(Err(halt)) {
                Ok(status) => Step { status: Some(status), ..step },
                Err(message) => {
                    Step { status: Some(Status::Error), message: Some(message), ..step }
                }
            },
        }
    }
}
