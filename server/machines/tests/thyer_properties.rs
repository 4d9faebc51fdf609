//! `full`, `complete` and `optimal` against the engine, on generated terms.

mod oracle;

use lazuli_machines::{Form, Halt, NoDefinitions};
use lazuli_term::generate::{Case, any_term, share_compared, typed_term};
use lazuli_term::{Kind, Term};
use oracle::{Normal, form, fuel, meaning_of_state, nested_calls, normal_form, pure_term, start};
use proptest::prelude::*;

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

fn stops_anywhere(term: &Term, form: Form, steps: u64) -> Result<Case, TestCaseError> {
    let Some(Normal { term: expected, .. }) = normal_form(term, ENGINE_STEPS) else {
        return Ok(Case::PassedOver);
    };
    let mut case = Case::Compared;
    for machine in MACHINES {
        let mut run = start(machine, term, form);
        let outcome = run.run(&NoDefinitions, fuel(steps));
        prop_assert!(matches!(outcome, Ok(()) | Err(Halt::OutOfSteps)), "{machine}: {outcome:?}");
        prop_assert!(run.state(200).starts_with("stack: ["));
        let state = run.term();
        let found = meaning_of_state(&state, ENGINE_STEPS);
        if found.is_none() && has_unshared_substitution(&state) {
            case = Case::PassedOver;
            continue;
        }
        prop_assert!(
            found.as_ref().is_some_and(|it| it.alpha_eq(&expected)),
            "{machine}: {state:?} gives {found:?}, not {expected:?}"
        );
    }
    Ok(case)
}

fn term_with_data() -> impl Strategy<Value = Term> {
    prop_oneof![any_term(), any::<bool>().prop_flat_map(typed_term).prop_map(|it| it.0)]
}

fn same_normal_form(term: Term) -> Result<Case, TestCaseError> {
    Ok(if agree(&term)?.is_some() { Case::Compared } else { Case::PassedOver })
}

#[test]
fn pure_terms_have_the_same_normal_form_and_optimal_has_the_fewest_betas() {
    let share = share_compared(3000, &pure_term(), |term| {
        let Some([lazy, full, complete, optimal]) = agree(&term)? else {
            return Ok(Case::PassedOver);
        };
        prop_assert!(full.max(complete) <= lazy, "{full} or {complete} > {lazy}");
        prop_assert!(optimal <= full.min(complete), "{optimal} > {full} or {complete} in {term}");
        Ok(Case::Compared)
    });
    assert!(share > 0.93, "{share}");
}

#[test]
fn nested_calls_have_the_same_normal_form() {
    let share = share_compared(3000, &nested_calls(), same_normal_form);
    assert!(share > 0.94, "{share}");
}

#[test]
fn terms_with_data_have_the_same_normal_form() {
    let share = share_compared(3000, &term_with_data(), same_normal_form);
    assert!(share > 0.67, "{share}");
}

fn share_that_stops(terms: impl Strategy<Value = Term>, most_steps: u64) -> f64 {
    share_compared(3000, &(terms, form(), 0..most_steps), |(term, form, steps)| {
        stops_anywhere(&term, form, steps)
    })
}

#[test]
fn nested_calls_can_stop_at_any_step() {
    let share = share_that_stops(nested_calls(), 2000);
    assert!(share > 0.94, "{share}");
}

#[test]
fn a_pure_term_can_stop_at_any_step() {
    let share = share_that_stops(pure_term(), 400);
    assert!(share > 0.92, "{share}");
}

#[test]
fn a_term_with_data_can_stop_at_any_step() {
    let share = share_that_stops(term_with_data(), 60);
    assert!(share > 0.69, "{share}");
}
