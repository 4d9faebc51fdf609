//! Inputs that once showed a fault.

use std::path::Path;

use lazuli_engine::Jit;
use lazuli_ide::{Checking, Limits};

use crate::project::{BUDGET, MAIN, assert_agree, driver, host, report};

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(report(&mut host(), source, BUDGET), expected);
}

#[test]
fn machine_code_paused_at_a_call_keeps_implicit_arguments_hidden() {
    let source = "count {A} (x : A) (n : Int) : Int = if n < 0 then 0 else count x (n + 1)\n#eval count () 0";
    let [interpreted, translated] = [Jit::Never, Jit::Always].map(|it| {
        let (mut host, path) = (host(), Path::new(MAIN));
        host.set_text(path, source);
        let analysis = host.analysis().with_driver(std::sync::Arc::new(driver(it)));
        analysis.run(path, analysis.directives(path).unwrap()[0].id, BUDGET).unwrap().unwrap()
    });
    assert!(translated.value.starts_with("count () "), "{}", translated.value);
    assert_agree(&interpreted, &translated);
}

#[test]
fn a_monad_is_seen_through_an_alias() {
    check(
        "R (n : Int) : Type = Maybe Int\ng : R 0 = do\n  x ← just 1\n  pure (x + 1)\nh : R 1 = pure 5\n#eval (g, h)",
        "Value: (just 2, just 5)",
    );
}

#[test]
fn each_name_before_a_blank_has_its_own_type() {
    check(
        "f (n A : _) (v : Vec A n) : Int = 1\ng : Int → Bool → Int = λ (a b : _). a\n#eval f 0 Int vnil + g 1 true",
        "Value: 2",
    );
}

#[test]
fn refl_as_a_parameter_matches() {
    check("back (a b : Int) : Eq a b → Eq b a = λ refl. refl\n#eval back 1 1 refl", "Value: refl");
}

#[test]
fn a_named_parameter_of_an_unknown_type_ends() {
    check("f {n = zero} = 1\nf {n = suc _} = 2\n#eval f {n = 3}", "Value: 2");
}

#[test]
fn implicit_parameters_without_end_are_an_error() {
    for body in ["a : T = 1", "a : T = λ y. 1", "a : T\na y = 1"] {
        check(
            &format!("T : Type = {{x : Int}} → T\n{body}"),
            "gave up computing a type: it ran out of steps",
        );
    }
}

#[test]
fn a_small_budget_for_checking_refuses_and_lets_nothing_through() {
    let source = "f : (a b : Bool) → Eq (a && false) false\nf true _ = refl\nf a _ = refl
bad : Eq (sort [2, 1]) [] = refl";
    let mut host = host();
    for steps in (1..60).map(|it| it * it * 15) {
        let budget = Limits { steps, bytes: 1 << 26 };
        host.set_checking(Checking { budget, uses_kernel: false });
        host.set_text(Path::new(MAIN), source);
        let errors = host.analysis().diagnostics(Path::new(MAIN)).unwrap();
        let is_refused = errors
            .iter()
            .any(|it| it.range.start() >= source.find("bad").unwrap().try_into().unwrap());
        assert!(is_refused, "with {steps} steps: {errors:?}");
    }
}
