//! `full`, `complete` and `optimal` on programs that are written out.

mod support;

use expect_test::{Expect, expect};
use lazuli_machines::{Form, Halt, Limits, NoDefinitions, Step};
use support::{LIMITS, Source};

const MACHINES: [&str; 3] = ["full", "complete", "optimal"];

const DEFINITIONS: &str = r"
raise n x = if n == 0 then 1 else x * raise (n - 1) x
upwards n = n :: upwards (n + 1)
take n xs = if n == 0 then [] else match xs with | [] => [] | y :: ys => y :: take (n - 1) ys
total n = if n == 0 then 0 else n + total (n - 1)
countdown n = if n == 0 then 0 else countdown (n - 1)
forever n = forever (n + 1)
itself = itself + 1
twice f x = f (f x)
";

/// The machines must agree. Their β counts follow each result.
fn check(form: Form, terms: &[&str], expected: Expect) {
    let source = Source::untyped(DEFINITIONS);
    let line = |term: &&str| {
        let results = MACHINES.map(|machine| source.evaluate(machine, term, form));
        assert!(results.iter().all(|it| it.0 == results[0].0), "`{term}`: {results:?}");
        format!("{} {:?}\n", results[0].0, results.each_ref().map(|it| it.1.betas))
    };
    expected.assert_eq(&terms.iter().map(line).collect::<String>());
}

#[test]
fn normal_forms() {
    let terms = [
        "raise 2",
        "raise",
        "take 3 (upwards 7)",
        r#""a" ++ "b" == "ab""#,
        r"\xs. match xs with | [] => (1 + 1) + k | y :: ys => twice (\z. (y, z)) ys",
        r"\x. [x, 1] == [2, 1]",
        "letrec ones = 1 :: ones in take 2 ones",
        r"(\x. 5) (forever 0)",
    ];
    check(
        Form::Normal,
        &terms,
        expect![[r#"
        λ x. x * (x * 1) [5, 3, 3]
        λ n x. if n == 0 then 1 else x * raise (n - 1) x [0, 0, 0]
        [7, 8, 9] [11, 6, 6]
        true [2, 2, 2]
        λ xs. match xs with | [] => 2 + k | y :: ys => (y, (y, ys)) [4, 4, 4]
        λ x. x == 2 && true [0, 0, 0]
        [1, 1] [6, 4, 4]
        5 [1, 1, 1]
    "#]],
    );
}

#[test]
fn a_delayed_substitution_reads_back_as_if_it_were_done() {
    check(
        Form::Weak,
        &["raise 2", "upwards 1", r"(\x. (x, x)) (1 + 2)"],
        expect![[r#"
        λ x. if 2 == 0 then 1 else x * raise (2 - 1) x [1, 1, 1]
        1 :: upwards (1 + 1) [1, 1, 1]
        let x = 1 + 2 in (x, x) [1, 1, 1]
    "#]],
    );
}

#[test]
fn nested_calls_of_one_function_keep_their_arguments_apart() {
    // The calls, and then the function. Each confuses the members of a family in another way.
    let pairs = [
        (r"c F (\a. c a (\b. c b (\d. a)))", r"\v. k ((\w. k) u) (v ((\w. v) v))"),
        (r"c F (\a. c F (\b. (\s z. s z) a))", r"k (\y. (\w. k) F) k"),
        (r"c (\v. F) (\a. c F (\b. c b (\d. b (a d))))", r"u (k k) k"),
        (
            r"c F (\a. c a (\b. c ((\v. b) a) (\d. c ((\v. a) b) (\e v. d))))",
            r"(\v. (\w. u) k ((\w. k v) u)) ((\v. k) k)",
        ),
    ];
    let source = Source::untyped("");
    for (calls, function) in pairs {
        let term = format!(r"(\c. {calls}) (\u k. {function})");
        let expected = source.evaluate("need", &term, Form::Normal).0;
        for machine in MACHINES {
            assert_eq!(
                source.evaluate(machine, &term, Form::Normal).0,
                expected,
                "{machine}: {term}"
            );
        }
    }
}

#[test]
fn failures() {
    let terms = ["1 / 0", "1 2", "itself", "letrec x = x in x", r"letrec f = \x. a; a = f 1 in a"];
    check(
        Form::Normal,
        &terms,
        expect![[r#"
        error: division by zero [0, 0, 0]
        error: `1` is applied to an argument, but is not a function [0, 0, 0]
        error: infinite loop: `itself` needs its own value [0, 0, 0]
        error: infinite loop: a value needs itself [0, 0, 0]
        error: infinite loop: a value needs itself [1, 1, 1]
    "#]],
    );
}

#[test]
fn each_degree_shares_what_the_thesis_says() {
    let terms = [
        // Work that does not mention `y`: all three share it.
        r"let f = \y. (\a. a) 1 + y in f 1 + f 2",
        // Work that mentions `y` but does not need it.
        r"let f = \y. (\a. a) y in f 1 + f 2",
        // Work that needs `h` but not `y`, where a β binds `y` before one binds `h`.
        r"(\h. let f = \y. h y in f 1 + f 2) (\a. a)",
    ];
    check(
        Form::Weak,
        &terms,
        expect![[r#"
        5 [3, 3, 3]
        3 [4, 3, 3]
        3 [5, 5, 4]
    "#]],
    );
}

#[test]
fn the_state_is_shown_in_the_notation_of_the_thesis() {
    let mut run = Source::untyped("").start("complete", r"(\x. x + x) 1", Form::Weak);
    let mut rules = Vec::new();
    while let Ok(Step::Rule(rule)) = run.step(&NoDefinitions, LIMITS) {
        rules.push(rule);
        if rule == "subst prim" {
            expect![[r#"
                stack: [9]
                heap:
                  9 depth 0 (+ 7 8) ✗
                  7 depth 0 (= 1 bind 1 to 4, shift -1, #6) ✗
                  8 depth 0 (= 1 bind 1 to 4, shift -1, #6) ✗
                  1 depth 1 (_) blocked on 1
                  4 depth 0 (# 1) ✓
                memo tables:
                  #6 {2 ↦ 9}"#]]
            .assert_eq(&run.state(1000));
        }
    }
    expect![[r#"demand, eval beta, subst specialize, prim blocked, subst prim, prim in-progress, subst bind, prim in-progress, subst bind, prim reduced"#]].assert_eq(&rules.join(", "));
}

#[test]
fn deep_evaluation_takes_no_native_stack() {
    let source = Source::untyped(DEFINITIONS);
    let run = |machine| source.evaluate(machine, "total 10000", Form::Weak).0;
    assert_eq!(["full", "complete"].map(run), ["50005000"; 2]);
    let nested = format!("{}0{}", r"(\x. x + 1) (".repeat(5000), ")".repeat(5000));
    for machine in MACHINES {
        assert_eq!(source.evaluate(machine, &nested, Form::Weak).0, "5000");
    }
}

#[test]
fn a_loop_runs_in_constant_space_under_full() {
    let source = Source::untyped(DEFINITIONS);
    let (value, stats) = source.evaluate("full", "countdown 30000", Form::Weak);
    assert_eq!(value, "0");
    assert!(stats.peak_bytes < 100_000, "{stats:?}");
}

#[test]
fn a_run_stops_at_its_budget_and_still_reads_back() {
    let source = Source::untyped(DEFINITIONS);
    for machine in MACHINES {
        let mut run = source.start(machine, "upwards 0", Form::Normal);
        let halt = run.run(&NoDefinitions, Limits { steps: 2000, ..LIMITS });
        assert_eq!(halt, Err(Halt::OutOfSteps));
        assert!(run.stats().steps < 2100, "{machine}: {:?}", run.stats());
        let halt = run.run(&NoDefinitions, Limits { bytes: 1 << 20, ..LIMITS });
        assert_eq!(halt, Err(Halt::OutOfMemory));
        assert!(run.stats().peak_bytes < 3 << 19, "{machine}: {:?}", run.stats());
        assert!(run.term().to_string().contains("0 :: 1 :: 2 :: "), "{machine}");
    }
}
