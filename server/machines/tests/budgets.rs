//! No machine overflows a small native stack, or outruns its fuel, its memory or a cancellation.

mod support;

use std::cell::Cell;
use std::sync::Arc;

use lazuli_engine::{Definition, Host};
use lazuli_machines::{Failure, Form, Goal, Halt, Limits, NoDefinitions, Program, Strategy};
use lazuli_term::{Arm, Binder, Global, Kind, Literal, MatchStyle, Pattern, Prim, Term, builtin};
use support::{Source, others};

const DEPTH: u32 = 20_000;
const SMALL_STACK: usize = 256 << 10;

const ENDLESS: &str = "\
spin n = spin (n + 1)
deep n = 1 + deep n
from n = n :: from (n + 1)
double s = if s == \"\" then s else double (s ++ s)
";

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
        let mut run = machine.start(program, Goal::new(Form::Normal)).unwrap();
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
            let start = || machine.start(program.clone(), Goal::new(Form::Normal)).unwrap();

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

/// Each of the many parts of `term` reaches as many variables, so closing them all is quadratic.
fn check_wide(term: &Term) {
    const CAP: usize = 2 << 20;
    for machine in ["name", "need", "ck-plus"] {
        let program = Program::erase(&NoDefinitions, term);
        let strategy: Strategy = machine.parse().unwrap();
        let start = || strategy.start(program.clone(), Goal::new(Form::Normal)).unwrap();
        let (mut run, mut whole) = (start(), start());
        let halt = run.run(&NoDefinitions, Limits { bytes: CAP, ..support::LIMITS });
        assert_eq!(halt, Err(Halt::OutOfMemory), "{machine}");
        assert!(run.stats().peak_bytes < 2 * CAP, "{machine}: {:?}", run.stats());
        for run in [&mut run, &mut whole] {
            assert_eq!(run.run(&NoDefinitions, support::LIMITS), Ok(()), "{machine}");
        }
        assert!(run.term() == whole.term(), "{machine}");
    }
}

const WIDTH: u32 = 1500;

fn wide_letrec(value: impl Fn(u32) -> Term, body: Term) -> Term {
    let group = (0..WIDTH).map(|place| (Binder::plain("x"), value(place)));
    Term::new(Kind::LetRec(group.collect(), body))
}

#[test]
fn a_wide_letrec_pauses_before_it_outgrows_the_memory() {
    let value = |place| if place == 0 { Term::int(7) } else { Term::var(WIDTH - 1) };
    check_wide(&wide_letrec(value, Term::var(0)));
}

#[test]
fn a_wide_stuck_match_pauses_before_it_outgrows_the_memory() {
    let arm = |number: u32| {
        Arm::new(Pattern::Literal(Literal::Int(number.into())), [], Term::var(WIDTH - 1))
    };
    let stuck = Term::matching(MatchStyle::Match, Term::free("a"), (0..WIDTH).map(arm).collect());
    check_wide(&wide_letrec(Term::int, stuck));
}

#[test]
fn a_primitive_fails_if_its_result_alone_would_outgrow_the_memory() {
    for machine in others() {
        let characters = |count| {
            let term = Term::prim(Prim::Characters).apply([Term::string(&"a".repeat(count))]);
            let program = Program::erase(&NoDefinitions, &term);
            let mut run = machine.start(program, Goal::new(Form::Weak)).unwrap();
            run.run(&NoDefinitions, Limits { bytes: 8 << 20, ..support::LIMITS })
        };
        assert_eq!(characters(1000), Ok(()), "{machine}");
        for halt in [50_000, 1_000_000].map(characters) {
            let has_no_room =
                matches!(&halt, Err(Halt::Error(it)) if it.failure == Failure::NoRoom);
            assert!(has_no_room, "{machine}: {halt:?}");
        }
    }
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
