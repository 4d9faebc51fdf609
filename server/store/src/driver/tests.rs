use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use lazuli_engine::{Form, Limits, Progress, Settings};
use lazuli_term::{Binder, Kind, MatchStyle, Prim, Term, builtin};

use super::{Driver, WORTH_STORING};
use crate::bundle::Bundle;
use crate::cache::Cache;
use crate::running::{SLICE, Start, perform};
use crate::tasks::{Pool, Task, Ticket};

const PLENTY: Limits = Limits { steps: 1 << 40, bytes: 1 << 30 };
const SHOWN: usize = 1_000_000;

fn lambda(name: &str, body: Term) -> Term {
    Term::lambda(Binder::plain(name), body)
}

/// `letrec count n = if n == 0 then 0 else around (count (n - 1)) in count from`
fn counting_down(from: u64, around: impl FnOnce(Term) -> Term) -> Term {
    let operation = |prim, number| Term::prim(prim).apply([Term::var(0), Term::int(number)]);
    let next = Term::var(1).apply([operation(Prim::Subtract, 1)]);
    let body = Term::branch(MatchStyle::If, operation(Prim::Equal, 0), Term::int(0), around(next));
    let group = [(Binder::plain("count"), lambda("n", body))];
    Term::new(Kind::LetRec(group.into(), Term::var(0).apply([Term::int(from)])))
}

/// It is `result`, after enough steps to be stored or sent.
fn slowly(result: Term) -> Term {
    builtin::seq(counting_down(WORTH_STORING, |next| next), result)
}

/// `n :: n - 1 :: … :: 1 :: 0`, from a term that stays small.
fn long_list(length: u64) -> Term {
    counting_down(length, |next| Term::data(&builtin::CONS).apply([Term::var(0), next]))
}

/// `None` if it pauses. As on the command line, all of a result that is cut is read.
fn evaluate(driver: &Driver, term: &Term, most_parts: usize, limits: Limits) -> Option<String> {
    let settings = Settings { most_parts, ..Settings::new(Form::Normal) };
    let most_nodes = |halt: &_| if *halt == Ok(Progress::Cut) { usize::MAX } else { SHOWN };
    let driven =
        driver.drive_from(Start::Term(&Bundle::default(), term), settings, limits, &most_nodes);
    driven.halt.ok().and(driven.term).map(|it| it.to_string())
}

#[test]
fn a_stored_result_has_the_names_of_today_or_is_computed_again() {
    let folder = tempfile::tempdir().unwrap();
    let driver = Driver { cache: Some(Cache::new(folder.path().into(), 1)), ..Driver::default() };
    let pair = |names: [&str; 2], steps| {
        let pair = Term::data(&builtin::PAIR).apply(names.map(|it| lambda(it, Term::var(0))));
        evaluate(&driver, &slowly(pair), SHOWN, Limits { steps, ..PLENTY })
    };
    let too_few = 2 * SLICE;
    assert_eq!(pair(["x", "x"], PLENTY.steps).unwrap(), "(λ x. x, λ x. x)");
    assert_eq!(pair(["y", "y"], too_few).unwrap(), "(λ y. y, λ y. y)");
    assert_eq!(pair(["x", "y"], too_few), None);
    assert_eq!(pair(["x", "y"], PLENTY.steps).unwrap(), "(λ x. x, λ y. y)");
    assert_eq!(pair(["b", "a"], too_few).unwrap(), "(λ b. b, λ a. a)");
}

/// Takes whole evaluations, and does them at once under its own limit on memory.
struct Worker {
    bytes: usize,
    answers: AtomicUsize,
}

impl Pool for Worker {
    fn has_room(&self) -> bool {
        false
    }

    fn submit(self: Arc<Self>, task: Task, ticket: Arc<Ticket>) {
        let task = Task { limits: Limits { bytes: self.bytes, ..task.limits }, ..task };
        let result = perform(&task, self.clone(), &|| false);
        self.answers.fetch_add(usize::from(result.is_some()), Ordering::Relaxed);
        ticket.finish(result);
    }

    fn set_resting(&self, _: bool) {}

    fn takes_whole(&self) -> bool {
        true
    }
}

/// Gives the number of answers that the worker sent.
fn check_worker_changes_nothing(bytes: usize, length: u64, most_parts: usize) -> usize {
    let worker = Arc::new(Worker { bytes, answers: AtomicUsize::new(0) });
    let drivers = [Driver::default(), Driver { pool: Some(worker.clone()), ..Driver::default() }];
    let term = slowly(long_list(length));
    let [here, there] = drivers.map(|driver| evaluate(&driver, &term, most_parts, PLENTY).unwrap());
    assert!(here == there, "{} characters, not {}", there.len(), here.len());
    worker.answers.load(Ordering::Relaxed)
}

#[test]
fn a_worker_with_little_memory_gives_all_of_a_result_or_nothing() {
    assert_eq!(check_worker_changes_nothing(8 << 20, 100, SHOWN), 1);
    assert_eq!(check_worker_changes_nothing(8 << 20, 30_000, SHOWN), 0);
}

#[test]
fn a_result_that_a_worker_cuts_keeps_what_is_not_evaluated() {
    assert_eq!(check_worker_changes_nothing(PLENTY.bytes, 100, 10), 1);
}
