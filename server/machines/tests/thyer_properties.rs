//! `full`, `complete` and `optimal` against the engine, on generated terms.

use lazuli_engine::{Evaluation, Progress, Settings};
use lazuli_machines::delta::NoDefinitions;
use lazuli_machines::{Form, Goal, Halt, Limits, Program, Run, Strategy as Machine};
use lazuli_term::generate::{any_term, seeded, typed_term};
use lazuli_term::{Binder, Kind, Mark, Term, with_stack};
use proptest::prelude::*;

const MACHINES: [&str; 3] = ["full", "complete", "optimal"];
const ENGINE_STEPS: u64 = 1000;
const MACHINE_STEPS: u64 = 10_000_000;
const LARGEST_RESULT: u64 = 5000;

fn limits(steps: u64) -> Limits {
    Limits { steps, bytes: 1 << 29 }
}

/// With its β count. `None` also if it is huge, or has a `letrec`, which can be folded in many ways.
fn normal_form(term: &Term, steps: u64) -> Option<(Term, u64)> {
    let settings = Settings { implicits: true, most_parts: 2000, ..Settings::new(Form::Normal) };
    let mut evaluation = Evaluation::new(&NoDefinitions, term, settings);
    let is_done = evaluation.run(limits(steps)) == Ok(Progress::Done);
    let shared = is_done.then(|| evaluation.read_exactly(usize::MAX))??;
    let is_small = size_without_lets(&shared, &mut Vec::new()) <= LARGEST_RESULT;
    let result = is_small.then(|| plain(&evaluation.term()))?;
    (!result.any(|kind| matches!(kind, Kind::LetRec(..))))
        .then(|| (result, evaluation.stats().betas))
}

/// `sizes` has that of each variable in scope.
fn size_without_lets(term: &Term, sizes: &mut Vec<u64>) -> u64 {
    if let Kind::Var(index) = term.kind() {
        return sizes[sizes.len() - 1 - index.0 as usize];
    }
    let (outer, mut total, mut last) = (sizes.len(), 1u64, 1);
    let is_let = matches!(term.kind(), Kind::Let(..));
    term.kind().for_each_part(|part, bound| {
        sizes.resize(outer + bound as usize, if is_let { last } else { 1 });
        last = with_stack(|| size_without_lets(part, sizes));
        total = total.saturating_add(last);
    });
    sizes.truncate(outer);
    total
}

/// Without annotations on λ, which the machines do not keep.
fn plain(term: &Term) -> Term {
    let term = term.map_parts(|part, _| with_stack(|| plain(part)));
    match term.kind() {
        Kind::Bind(Mark::Lambda, binder, body) => {
            Term::lambda(Binder { ty: None, ..binder.clone() }, body.clone())
        }
        _ => term,
    }
}

fn start(machine: &str, term: &Term, form: Form) -> Run {
    let (program, goal) = (Program::erase(&NoDefinitions, term), Goal { form, implicits: true });
    Run::new(machine.parse::<Machine>().unwrap().start(program, goal).unwrap())
}

/// The β counts of the engine and then of each machine, if the engine finds a normal form.
fn agree(term: &Term) -> Result<Option<[u64; 4]>, TestCaseError> {
    let Some((expected, lazy)) = normal_form(term, ENGINE_STEPS) else { return Ok(None) };
    let mut betas = [lazy; 4];
    for (machine, betas) in MACHINES.iter().zip(&mut betas[1..]) {
        let mut run = start(machine, term, Form::Normal);
        prop_assert_eq!(run.run(&NoDefinitions, limits(MACHINE_STEPS)), Ok(()), "{}", machine);
        let found = plain(&run.term());
        prop_assert!(found.alpha_eq(&expected), "{machine}: {found:?}, not {expected:?}");
        *betas = run.stats().betas;
    }
    Ok(Some(betas))
}

fn stops_anywhere(term: &Term, form: Form, steps: u64) -> Result<(), TestCaseError> {
    let Some((expected, _)) = normal_form(term, ENGINE_STEPS) else { return Ok(()) };
    for machine in MACHINES {
        let mut run = start(machine, term, form);
        let outcome = run.run(&NoDefinitions, limits(steps));
        prop_assert!(matches!(outcome, Ok(()) | Err(Halt::OutOfSteps)), "{machine}: {outcome:?}");
        prop_assert!(run.state(200).starts_with("stack: ["));
        let state = run.term();
        let found = normal_form(&state, 300 * ENGINE_STEPS).map(|it| it.0);
        prop_assert!(
            found.as_ref().is_some_and(|it| it.alpha_eq(&expected)),
            "{machine}: {state:?} gives {found:?}, not {expected:?}"
        );
    }
    Ok(())
}

/// λ terms with many redexes under λ, and many variables that are used twice.
fn pure_term() -> impl Strategy<Value = Term> {
    fn decode(choices: &mut Vec<u8>, scope: u32, size: u32) -> Term {
        let choice = u32::from(choices.pop().unwrap_or(0));
        let lambda = |body| Term::lambda(Binder::plain("x"), body);
        if size <= 1 {
            return match choice % 16 {
                0 => Term::free("a"),
                1 | 2 => numeral(choice / 16 % 4),
                _ if scope == 0 => numeral(2),
                _ => Term::var(choice / 16 % scope),
            };
        }
        let left = 1 + choice / 8 * (size - 1) / 32;
        match choice % 8 {
            0..=2 => lambda(decode(choices, scope + 1, size - 1)),
            3 | 4 => lambda(decode(choices, scope + 1, left)).apply([decode(
                choices,
                scope,
                size - left,
            )]),
            _ => decode(choices, scope, left).apply([decode(choices, scope, size - left)]),
        }
    }
    (2..60u32, prop::collection::vec(any::<u8>(), 120))
        .prop_map(|(size, mut choices)| decode(&mut choices, 0, size))
}

fn numeral(n: u32) -> Term {
    let body = (0..n).fold(Term::var(0), |body, _| Term::var(1).apply([body]));
    Term::lambda(Binder::plain("s"), Term::lambda(Binder::plain("z"), body))
}

fn term_with_data() -> impl Strategy<Value = Term> {
    prop_oneof![any_term(), any::<bool>().prop_flat_map(typed_term).prop_map(|it| it.0)]
}

fn form() -> impl Strategy<Value = Form> {
    prop_oneof![Just(Form::Weak), Just(Form::Normal)]
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn pure_terms_have_the_same_normal_form_and_optimal_has_the_fewest_betas(term in pure_term()) {
        if let Some([lazy, full, complete, optimal]) = agree(&term)? {
            prop_assert!(optimal <= full.min(complete), "{optimal} > {full} or {complete}");
            prop_assert!(full.max(complete) <= lazy, "{full} or {complete} > {lazy}");
        }
    }

    #[test]
    fn terms_with_data_have_the_same_normal_form(term in term_with_data()) {
        agree(&term)?;
    }

    #[test]
    fn a_pure_term_can_stop_at_any_step(term in pure_term(), form in form(), steps in 0..400u64) {
        stops_anywhere(&term, form, steps)?;
    }

    #[test]
    fn a_term_with_data_can_stop_at_any_step(
        term in term_with_data(), form in form(), steps in 0..60u64,
    ) {
        stops_anywhere(&term, form, steps)?;
    }
}
