//! No machine overflows a small native stack, or outruns its fuel, its memory or a cancellation.

mod support;

use std::cell::Cell;
use std::sync::Arc;

use lazuli_engine::{Definition, Host};
use lazuli_machines::{Failure, Form, Goal, Halt, Limits, Program, Run, Strategy};
use lazuli_term::{Binder, Global, Kind, Prim, Term, builtin};
use support::{NoDefinitions, Source};

const DEPTH: u32 = 20_000;
const SMALL_STACK: usize = 256 << 10;

const ENDLESS: &str = "\
spin n = spin (n + 1)
deep n = 1 + deep n
from n = n :: from (n + 1)
double s = if s == \"\" then s else double (s ++ s)
";

fn others() -> impl Iterator<Item = Strategy> {
    Strategy::all().filter(|it| *it != Strategy::ENGINE)
}

/// A thread is named after its machine, which is then in the message of an overflow.
fn on_small_stacks(test: impl Fn(Strategy) + Sync) {
    for machine in others() {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().name(machine.to_string());
            thread.stack_size(SMALL_STACK).spawn_scoped(scope, || test(machine)).unwrap();
        });
    }
}

/// Runs, reads back, describes and drops, both halfway and at the end if that is near enough.
fn check_deep(term: &Term, expected: &Term) {
    on_small_stacks(|machine| {
        let program = Program::erase(&NoDefinitions, term);
        let mut run = Run::new(machine.start(program, Goal::new(Form::Normal)).unwrap());
        for steps in [1, 60].map(|it| it * u64::from(DEPTH)) {
            let halt = run.run(&NoDefinitions, Limits { steps, bytes: 1 << 28 });
            assert!(!matches!(halt, Err(Halt::Error(_))), "{machine}: {halt:?}");
            let reached = run.term();
            assert_eq!(reached.loose(), 0, "{machine}");
            assert!(halt.is_err() || reached.alpha_eq(expected), "{machine}");
            assert!(run.state(500).chars().count() <= 501, "{machine}");
        }
    });
}

fn nested(innermost: Term, wrap: impl Fn(Term) -> Term) -> Term {
    (0..DEPTH).fold(innermost, |term, _| wrap(term))
}

fn lambda(body: Term) -> Term {
    Term::lambda(Binder::plain("x"), body)
}

fn successor(term: Term) -> Term {
    Term::prim(Prim::Add).apply([Term::int(1), term])
}

#[test]
fn deep_operands() {
    check_deep(&nested(Term::int(0), successor), &Term::int(DEPTH));
}

#[test]
fn deep_arguments() {
    check_deep(&nested(Term::int(0), |it| lambda(Term::var(0)).apply([it])), &Term::int(0));
}

#[test]
fn a_long_chain_of_lets() {
    let bind = |value, body| Term::new(Kind::Let(Binder::plain("x"), value, body));
    let chain = nested(Term::var(0), |body| bind(successor(Term::var(0)), body));
    check_deep(&bind(Term::int(0), chain), &Term::int(DEPTH));
}

#[test]
fn deep_normal_forms() {
    let list = builtin::list((0..DEPTH).map(Term::int));
    let spine = nested(Term::free("f"), |it| it.apply([Term::int(0)]));
    for term in [list, spine, nested(Term::var(0), lambda)] {
        check_deep(&term, &term);
    }
}

#[test]
fn endless_programs_stop_at_the_fuel_and_at_the_memory() {
    on_small_stacks(|machine| {
        for term in ["spin 0", "deep 0", "from 0", "(λ x. x x x) (λ x. x x x)", "double \"a\""] {
            let program = Source::untyped(ENDLESS).program(term);
            let start =
                || Run::new(machine.start(program.clone(), Goal::new(Form::Normal)).unwrap());

            let (mut run, limits) = (start(), Limits { steps: 100_000, bytes: 1 << 28 });
            let halt = run.run(&NoDefinitions, limits);
            // Reducing under a λ can show at once that a function's body needs itself.
            let is_loop =
                matches!(&halt, Err(Halt::Error(it)) if matches!(it.failure, Failure::Loop(_)));
            if is_loop && term != "from 0" && ["complete", "optimal"].contains(&machine.name()) {
                continue;
            }
            assert_eq!(halt, Err(Halt::OutOfSteps), "{machine}: {term}");
            assert!(run.stats().steps <= 3 * limits.steps, "{machine}: {term}: {:?}", run.stats());
            assert_eq!(run.term().loose(), 0, "{machine}: {term}");

            let (mut run, limits) = (start(), Limits { steps: 2_000_000, bytes: 1 << 18 });
            let halt = run.run(&NoDefinitions, limits);
            let must_grow = term == "deep 0" || term == "from 0";
            let is_stopped =
                halt == Err(Halt::OutOfMemory) || (!must_grow && halt == Err(Halt::OutOfSteps));
            assert!(is_stopped, "{machine}: {term}: {halt:?}");
            assert!(
                run.stats().peak_bytes <= 4 * limits.bytes,
                "{machine}: {term}: {:?}",
                run.stats()
            );
        }
    });
}

struct CancelsAtPoll(Cell<u32>);

impl Host for CancelsAtPoll {
    fn definition(&self, _: &Global) -> Option<Arc<Definition>> {
        None
    }

    fn is_cancelled(&self) -> bool {
        self.0.replace(self.0.get().wrapping_sub(1)) == 1
    }
}

#[test]
fn a_cancelled_run_can_go_on_to_the_same_counts() {
    let source = Source::untyped("count n = if n == 0 then 7 else count (n - 1)\n");
    for machine in others() {
        let whole = source.evaluate(machine.name(), "count 700", Form::Normal);
        let mut run = source.start(machine.name(), "count 700", Form::Normal);
        let host = CancelsAtPoll(Cell::new(2));
        assert_eq!(run.run(&host, support::LIMITS), Err(Halt::Cancelled), "{machine}");
        assert_eq!(run.run(&host, support::LIMITS), Ok(()), "{machine}");
        assert_eq!(
            (run.term().to_string(), run.stats().steps),
            (whole.0, whole.1.steps),
            "{machine}"
        );
    }
}
