//! `full`, `complete` and `optimal` against the engine, on generated terms.

mod oracle;

use std::cell::Cell;

use lazuli_machines::{Form, Halt, NoDefinitions};
use lazuli_term::generate::{any_term, seeded, typed_term};
use lazuli_term::{Kind, Term};
use oracle::{Normal, form, fuel, meaning_of_state, nested_calls, normal_form, pure_term, start};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

const MACHINES: [&str; 3] = ["full", "complete", "optimal"];
const ENGINE_STEPS: u64 = 1000;
const MACHINE_STEPS: u64 = 10_000_000;

/// The β counts of the engine and then of each machine, if the engine finds a normal form.
fn agree(term: &Term) -> Result<Option<[u64; 4]>, TestCaseError> {
    let Some(Normal { term: expected, betas: lazy }) = normal_form(term, ENGINE_STEPS) else {
        return Ok(None);
    };
    let mut betas = [lazy; 4];
    for (machine, betas) in MACHINES.iter().zip(&mut betas[1..]) {
        let mut run = start(machine, term, Form::Normal);
        prop_assert_eq!(run.run(&NoDefinitions, fuel(MACHINE_STEPS)), Ok(()), "{}", machine);
        let found = run.term();
        prop_assert!(found.alpha_eq(&expected), "{machine}: {found:?}, not {expected:?}");
        *betas = run.stats().betas;
    }
    Ok(Some(betas))
}

/// One that is shown as a function is done anew at each call, which can take the engine too long.
fn has_unshared_substitution(state: &Term) -> bool {
    state.any(|kind| matches!(kind, Kind::Let(binder, ..) if binder.name == "f"))
}

fn stops_anywhere(term: &Term, form: Form, steps: u64) -> Result<(), TestCaseError> {
    let Some(Normal { term: expected, .. }) = normal_form(term, ENGINE_STEPS) else {
        return Ok(());
    };
    for machine in MACHINES {
        let mut run = start(machine, term, form);
        let outcome = run.run(&NoDefinitions, fuel(steps));
        prop_assert!(matches!(outcome, Ok(()) | Err(Halt::OutOfSteps)), "{machine}: {outcome:?}");
        prop_assert!(run.state(200).starts_with("stack: ["));
        let state = run.term();
        let found = meaning_of_state(&state, ENGINE_STEPS);
        if found.is_none() && has_unshared_substitution(&state) {
            continue;
        }
        prop_assert!(
            found.as_ref().is_some_and(|it| it.alpha_eq(&expected)),
            "{machine}: {state:?} gives {found:?}, not {expected:?}"
        );
    }
    Ok(())
}

fn term_with_data() -> impl Strategy<Value = Term> {
    prop_oneof![any_term(), any::<bool>().prop_flat_map(typed_term).prop_map(|it| it.0)]
}

/// `optimal` loses a little sharing on a rare term.
#[test]
fn pure_terms_have_the_same_normal_form_and_optimal_seldom_has_more_betas() {
    let (mut runner, exceptions) = (TestRunner::new(seeded(3000)), Cell::new(0));
    let outcome = runner.run(&pure_term(), |term| {
        if let Some([lazy, full, complete, optimal]) = agree(&term)? {
            prop_assert!(full.max(complete) <= lazy, "{full} or {complete} > {lazy}");
            exceptions.set(exceptions.get() + u32::from(optimal > full.min(complete)));
        }
        Ok(())
    });
    assert_eq!(outcome, Ok(()));
    println!("`optimal` has more β on {} terms", exceptions.get());
    assert!(exceptions.get() <= runner.config().cases / 1000);
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn nested_calls_have_the_same_normal_form(term in nested_calls()) {
        agree(&term)?;
    }

    #[test]
    fn nested_calls_can_stop_at_any_step(term in nested_calls(), form in form(), steps in 0..2000u64) {
        stops_anywhere(&term, form, steps)?;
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
