//! Every machine that finishes has the engine's normal form, and means the same when paused.

mod oracle;
mod support;

use lazuli_ide::{Budget, Directive, Status};
use lazuli_machines::{Form, Halt, NoDefinitions, Strategy};
use lazuli_term::Term;
use lazuli_term::generate::{Case, any_term, share_compared, typed_term};
use oracle::{form, fuel, pure_term, start};
use proptest::prelude::*;
use proptest::strategy::Strategy as _;
use support::{LIMITS, Source, others};

const FEW_STEPS: u64 = 20_000;

fn normal_form(term: &Term) -> Option<Term> {
    oracle::normal_form(term, FEW_STEPS).map(|it| it.term)
}

/// A case counts as compared only if every machine finishes it.
fn agree(term: &Term, failure: Failure) -> Result<Case, TestCaseError> {
    let Some(expected) = normal_form(term) else { return Ok(Case::PassedOver) };
    let mut case = Case::Compared;
    for machine in others() {
        let mut run = start(machine.name(), term, Form::Normal);
        match run.run(&NoDefinitions, fuel(FEW_STEPS)) {
            Ok(()) => {
                let found = run.term();
                prop_assert!(found.alpha_eq(&expected), "{machine}: {found:?}, not {expected:?}");
            }
            Err(Halt::Error(error)) if failure == Failure::IsWrong => {
                prop_assert!(false, "{machine}: {}", error.failure);
            }
            Err(_) => case = Case::PassedOver,
        }
    }
    Ok(case)
}

#[derive(Clone, Copy, PartialEq)]
enum Failure {
    IsWrong,
    IsPassedOver,
}

#[test]
fn on_closed_terms() {
    let share = share_compared(1000, &typed_term(false), |it| agree(&it.0, Failure::IsWrong));
    assert!(share > 0.87, "{share}");
}

#[test]
fn on_open_terms() {
    let share = share_compared(1000, &typed_term(true), |it| agree(&it.0, Failure::IsWrong));
    assert!(share > 0.89, "{share}");
}

#[test]
fn on_pure_terms() {
    let share = share_compared(1000, &pure_term(), |it| agree(&it, Failure::IsWrong));
    assert!(share > 0.92, "{share}");
}

#[test]
fn on_untyped_terms() {
    let share = share_compared(1000, &any_term(), |it| agree(&it, Failure::IsPassedOver));
    assert!(share > 0.45, "{share}");
}

#[test]
fn a_paused_state_means_the_same() {
    let term = prop_oneof![typed_term(true).prop_map(|it| it.0), pure_term()];
    let share = share_compared(1000, &(term, 0..120u64, form()), |(term, steps, form)| {
        let Some(expected) = normal_form(&term) else { return Ok(Case::PassedOver) };
        let mut case = Case::Compared;
        for machine in others() {
            let mut run = start(machine.name(), &term, form);
            let halt = run.run(&NoDefinitions, fuel(steps));
            prop_assert!(matches!(halt, Ok(()) | Err(Halt::OutOfSteps)), "{machine}: {halt:?}");
            let state = run.term();
            match normal_form(&state) {
                Some(found) => prop_assert!(
                    found.alpha_eq(&expected),
                    "{machine}: {state:?} gives {found:?}, not {expected:?}"
                ),
                None => case = Case::PassedOver,
            }
        }
        Ok(case)
    });
    assert!(share > 0.9, "{share}");
}

/// Each term gives the same text on every machine, and that is a value or else an error.
fn check_programs(source: &Source, status: Status, terms: &[&str]) {
    let mut differences = Vec::new();
    for term in terms {
        let outcome = |machine| {
            let budget = Budget { machine, ..Budget::new(LIMITS) };
            let analysis = source.host.analysis();
            let it = analysis.evaluate_term(&source.path, term, Directive::Eval, budget).unwrap();
            assert!(!it.outcome.is_ill_formed, "{term}: {}", it.outcome.value);
            (it.outcome.status, it.outcome.value)
        };
        let expected = outcome(Strategy::ENGINE);
        assert_eq!(expected.0, status, "{term}");
        for (machine, found) in others().map(|it| (it, outcome(it))).filter(|it| it.1 != expected) {
            differences.push(format!("{machine}: `{term}` gives {found:?}, not {expected:?}"));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn on_the_prelude_and_primitives() {
    let source = Source::typed(
        "record Point | x : Int | y : Int\n\
         size : {n} → Vec Int n → Nat = λ {n} _. n\n\
         Pair (A : Type) : Type = A → A × A\n",
    );
    let terms = [
        "map (λ n. n * n) (range 1 4)",
        "(power 2 100 / (-7), -7 % 2, 1.5 * 2.0)",
        r#"join ", " (words (toUpper "a b")) ++ "!""#,
        r#"(join "-" (characters "abcdefgh"), pack (range 1 9))"#,
        r#"show (just [1, -2], "é")"#,
        "show ([negate], (40 : Nat))",
        "((40 : Nat) - 38, fromNat (1 + 40))",
        "([1, 2] < [1, 3], just 1 == nothing, (1, 2) != (1, 2), [1] ++ [2])",
        "(record { x = 1, y = 2 } : Point).y",
        "size (vcons 1 vnil) + 2",
        "(Pair Int, λ (A : Type) (a : A). typeof a)",
        "arraySet (arrayFromList [1, 2, 3]) 1 9",
        "arrayAt (arraySet (tabulate 2 (λ i (x : Int). i)) 1 (λ x. x + 1)) 1 5",
        "runST (bindST (newRef 1) (λ r. bindST (writeRef r 2) (λ _. readRef r)))",
        "decodeUtf8 (encodeUtf8 \"é\")",
        "(2 + 3) + ?x",
        "λ (b : Bool) (n : Int). if b then 1 + 1 else n * (2 + 2)",
    ];
    check_programs(&source, Status::Value, &terms);
    let failures = ["1 / 0", "(error \"no\" : Int)", "arrayAt (arrayFromList [1]) 1"];
    check_programs(&source, Status::Error, &failures);
}

#[test]
fn on_untyped_programs() {
    let source = Source::untyped("power n x = if n == 0 then 1 else x * power (n - 1) x\n");
    let terms = [
        "power 2",
        "letrec even n = n == 0 || odd (n - 1); odd n = n != 0 && even (n - 1) in even 5",
        "f (1 + 1) (λ x. (λ y. y) x)",
        "((x : A) → B x) a",
        "((+), negate)",
    ];
    check_programs(&source, Status::Value, &terms);
    check_programs(&source, Status::Error, &["1 2", "if 1 then 2 else 3", "1 + \"a\""]);
}

/// These use the prelude's functions inside each other, which generated terms seldom do.
#[test]
fn on_the_programs_of_the_test_suite() {
    let programs = [
        (include_str!("../../../tests/programs/do_blocks.lzl"), "triples 5"),
        (
            include_str!("../../../tests/programs/computed_types.lzl"),
            "transpose (vcons (vcons 1 vnil) vnil)",
        ),
    ];
    for (text, term) in programs {
        check_programs(&Source::typed(text), Status::Value, &[term]);
    }
}
