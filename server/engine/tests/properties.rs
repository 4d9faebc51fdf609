mod naive;

use std::sync::Arc;

use lazuli_engine::*;
use lazuli_term::generate::{Case, any_term, typed_term, without_annotations};
use lazuli_term::*;
use proptest::prelude::*;

struct NoGlobals;

impl Host for NoGlobals {
    fn definition(&self, _: &Global) -> Option<Arc<Definition>> {
        None
    }
}

const ENOUGH: u64 = 3000;

fn start(term: &Term, form: Form) -> Evaluation<'static> {
    start_with(term, form, Jit::default())
}

fn start_with(term: &Term, form: Form, jit: Jit) -> Evaluation<'static> {
    Evaluation::new(
        &NoGlobals,
        term,
        Settings { form, implicits: true, most_parts: 2000, jit, ..Settings::new(form) },
    )
}

fn run(evaluation: &mut Evaluation<'_>, steps: u64) -> Result<Progress, Halt> {
    evaluation.run(Limits { steps, bytes: 1 << 26 })
}

fn normal_form(term: &Term, steps: u64) -> Option<Term> {
    let mut evaluation = start(term, Form::Normal);
    (run(&mut evaluation, steps) == Ok(Progress::Done))
        .then(|| without_annotations(&evaluation.term()))
}

/// A result with `letrec` in it is one of many ways to fold an infinite normal form.
fn is_finite(term: &Term) -> bool {
    !term.any(|kind| matches!(kind, Kind::LetRec(..)))
}

/// `wind` makes the end pointers, so what the engine owes is a closed term. The damaged copy shows
/// that the check looks at this state's pointers.
fn is_well_formed(state: &Term) -> Result<(), TestCaseError> {
    prop_assert_eq!(state.loose(), 0, "{:?}", state);
    let stack = wind(state);
    prop_assert_eq!(stack.check_invariants(0), Ok(()), "{:?}", state);
    prop_assert!(stack.unwind().alpha_eq(state), "{:?} unwinds to {:?}", state, stack.unwind());
    let mut damaged: Spine = (*stack).clone();
    let past_the_context = damaged.context.len() as u32 + 1;
    let values = damaged.context.iter_mut().filter_map(|binding| match &mut binding.rhs {
        Rhs::Open(_) => None,
        Rhs::Paired(Pending { argument: value, .. })
        | Rhs::Let(value)
        | Rhs::Recursive { value, .. } => Some(value),
    });
    if let Some(sub) = values.chain(damaged.pending.iter_mut().map(|it| &mut it.argument)).last() {
        sub.end = past_the_context;
        prop_assert_eq!(damaged.check_invariants(0), Err(Violation::EndOutsideContext));
    }
    Ok(())
}

fn stops_anywhere(term: &Term, form: Form, steps: u64) -> Result<(), TestCaseError> {
    let mut evaluation = start(term, form);
    if let Err(Halt::Error(_)) = run(&mut evaluation, steps) {
        return Ok(());
    }
    let state = evaluation.term();
    is_well_formed(&state)?;
    if let Some(expected) = normal_form(term, ENOUGH).filter(is_finite) {
        let found = normal_form(&state, 10 * ENOUGH);
        prop_assert!(
            found.as_ref().is_some_and(|it| it.alpha_eq(&expected)),
            "{:?} gives {:?}, not {:?}",
            state,
            found,
            expected
        );
    }
    Ok(())
}

fn form() -> impl Strategy<Value = Form> {
    prop_oneof![Just(Form::Weak), Just(Form::Normal)]
}

fn leaf_type(leaf: &Term) -> Option<Term> {
    use generate::Type::{Bool, Function, Int, List};
    let binary =
        |a, b, result| Function(Box::new(a), Function(Box::new(b), Box::new(result)).into());
    let ty = match leaf.kind() {
        Kind::Prim(prim, _) => binary(Int, Int, if prim.is_comparison() { Bool } else { Int }),
        Kind::Ctor(Ctor::Data(it)) if it.same(&builtin::CONS) => binary(Int, List, List),
        Kind::Ctor(Ctor::Data(it)) if it.same(&builtin::NIL) => List,
        Kind::Ctor(Ctor::Data(_)) => Bool,
        _ => return None,
    };
    Some(ty.term())
}

proptest! {
    #![proptest_config(lazuli_term::generate::seeded(4000))]

    #[test]
    fn it_agrees_with_normal_order_reduction((term, _) in any::<bool>().prop_flat_map(typed_term)) {
        if let Some(expected) = naive::normalise(&term) {
            let found = normal_form(&term, 100 * ENOUGH);
            prop_assert!(found.is_some(), "no normal form, but {:?} is one", expected);
            // The naive reducer unfolds the calls that the engine keeps folded.
            let found = naive::normalise(&found.unwrap()).unwrap();
            prop_assert!(without_annotations(&found).alpha_eq(&without_annotations(&expected)), "{:?}, not {:?}", found, expected);
        }
    }

    #[test]
    fn a_typed_term_can_stop_at_any_step(
        (term, _) in any::<bool>().prop_flat_map(typed_term), form in form(), steps in 0..12u64,
    ) {
        stops_anywhere(&term, form, steps)?;
    }

    #[test]
    fn an_untyped_term_can_stop_at_any_step(term in any_term(), form in form(), steps in 0..12u64) {
        stops_anywhere(&term, form, steps)?;
    }

    #[test]
    fn stopping_and_going_on_changes_nothing((term, _) in typed_term(true)) {
        let (mut whole, mut stepped) = (start(&term, Form::Normal), start(&term, Form::Normal));
        let outcome = run(&mut whole, 60);
        (0..60).for_each(|steps| _ = run(&mut stepped, steps));
        prop_assert_eq!(run(&mut stepped, 60), outcome);
        prop_assert_eq!(stepped.term(), whole.term());
    }

    #[test]
    fn machine_code_passes_through_the_same_states(
        term in prop_oneof![any_term(), any::<bool>().prop_flat_map(typed_term).prop_map(|it| it.0)],
        form in form(),
        steps in 0..12u64,
    ) {
        let [mut plain, mut translated] = [Jit::Never, Jit::Always].map(|it| start_with(&term, form, it));
        for steps in [steps, 300] {
            let outcome = run(&mut plain, steps);
            prop_assert_eq!(&run(&mut translated, steps), &outcome);
            // A machine that has failed has no state.
            if let Err(Halt::Error(_)) = outcome {
                break;
            }
            let counts = |it: &Evaluation<'_>| (it.stats().steps, it.stats().betas);
            prop_assert_eq!(counts(&translated), counts(&plain));
            prop_assert!(translated.term().alpha_eq(&plain.term()), "{:?}, not {:?}", translated.term(), plain.term());
        }
    }

    #[test]
    fn neither_optimising_nor_collecting_changes_a_closed_result(
        term in prop_oneof![any_term(), typed_term(false).prop_map(|it| it.0)],
    ) {
        let outcome = |optimisation, collection, jit| {
            let settings = Settings { most_parts: 2000, optimisation, collection, jit, ..Settings::new(Form::Normal) };
            let mut evaluation = Evaluation::new(&NoGlobals, &term, settings);
            match run(&mut evaluation, 300) {
                Ok(Progress::Done) => Some(Ok(evaluation.term())).filter(|it| it.as_ref().is_ok_and(Term::is_closed_data)),
                Err(Halt::Error(error)) => Some(Err(std::mem::discriminant(&error.failure))),
                _ => None,
            }
        };
        let plain = outcome(Optimisation::Off, Collection::WhenDue, Jit::Never);
        if let (Some(plain), Some(found)) = (plain, outcome(Optimisation::On, Collection::Always, Jit::Always)) {
            prop_assert_eq!(found, plain);
        }
    }

    #[test]
    fn each_reduction_is_marked_and_keeps_the_value_and_a_jump_lands_on_the_same_state(
        term in prop_oneof![any_term(), any::<bool>().prop_flat_map(typed_term).prop_map(|it| it.0)],
        form in form(),
        grain in prop_oneof![Just(Grain::Equations), Just(Grain::Fine)],
    ) {
        let settings = Settings { implicits: true, most_parts: 2000, watching: Watching::Steps(grain), ..Settings::new(form) };
        let (limits, expected) = (Limits { steps: ENOUGH, bytes: 1 << 26 }, normal_form(&term, ENOUGH).filter(is_finite));
        let mut stepped = Evaluation::new(&NoGlobals, &term, settings);
        for step in 0..6 {
            _ = stepped.run_until(Until::Step(step), limits);
            if stepped.next_redex().is_none() {
                break;
            }
            let (state, mut jumped) = (stepped.term(), Evaluation::new(&NoGlobals, &term, settings));
            _ = jumped.run_until(Until::Step(step), limits);
            prop_assert_eq!((&jumped.term(), stepped.reductions().0), (&state, step));
            prop_assert!(state.any(|kind| matches!(kind, Kind::Ctor(Ctor::Focus))), "{:?}", state);
            if let Some(expected) = &expected {
                let found = normal_form(&state.unmarked(), 10 * ENOUGH);
                prop_assert!(found.as_ref().is_some_and(|it| it.alpha_eq(expected)), "{:?} gives {:?}", state, found);
            }
        }
    }
}

#[test]
fn the_type_fold_gives_the_type() {
    let share = generate::share_compared(4000, &typed_term(false), |(term, ty)| {
        let folded = wind(&term).type_of(&leaf_type).and_then(|it| normal_form(&it, ENOUGH));
        // Under a λ the type may still make a choice between equal types.
        let Some(found) = folded.filter(|it| !it.any(|kind| matches!(kind, Kind::Match(_)))) else {
            return Ok(Case::PassedOver);
        };
        prop_assert!(found.alpha_eq(&ty.term()), "{:?}, not {:?}", found, ty);
        Ok(Case::Compared)
    });
    assert!(share > 0.93, "{share}");
}
