//! The machines that stop at λ: `name`, `need`, `ck-plus` and `very-lazy`.

mod oracle;
mod support;

use expect_test::{Expect, expect};
use lazuli_machines::{Form, Halt, Limits, NoDefinitions, Program, Step};
use lazuli_term::Term;
use lazuli_term::generate::{any_term, seeded, typed_term};
use proptest::prelude::*;
use support::{LIMITS, Source};

const MACHINES: [&str; 4] = ["name", "need", "ck-plus", "very-lazy"];

const DEFINITIONS: &str = r"
flip f x y = f y x
const x y = x
id x = x
a = 1
b = 2
omega = (\x. x x) (\x. x x)
countdown n = if n == 0 then 0 else countdown (n - 1)
sum n = if n == 0 then 0 else n + sum (n - 1)
climb n = climb (n + 1)
upwards n = n :: upwards (n + 1)
take n xs = if n == 0 then [] else match xs with | [] => [] | y :: ys => y :: take (n - 1) ys
zipAdd xs ys = match xs with | x :: xr => (match ys with | y :: yr => x + y :: zipAdd xr yr)
tail xs = match xs with | y :: ys => ys
fibs = 0 :: 1 :: zipAdd fibs (tail fibs)
twice f x = f (f x)
";

/// What all four give for each line of `terms`.
fn check(form: Form, terms: &str, expected: Expect) {
    let source = Source::untyped(DEFINITIONS);
    let results = terms.trim().lines().map(|term| {
        let results = MACHINES.map(|machine| source.evaluate(machine, term.trim(), form).0);
        assert!(results.iter().all(|it| *it == results[0]), "{term}: {results:?}");
        format!("{}\n", results[0])
    });
    expected.assert_eq(&results.collect::<String>());
}

/// Each rule, with the state after it on one line.
fn trace(machine: &str, term: &str) -> Vec<(&'static str, String)> {
    let mut run = Source::untyped(DEFINITIONS).start(machine, term, Form::Weak);
    let step = || match run.step(&NoDefinitions, LIMITS).unwrap() {
        Step::Rule(rule) => Some((rule, run.state(1000).replace('\n', ", "))),
        Step::Done => None,
    };
    std::iter::from_fn(step).collect()
}

#[test]
fn normal_forms() {
    let terms = r#"
        take 8 fibs
        letrec xs = 1 :: zipAdd xs xs in take 5 xs
        twice twice
        "la" ++ "zy"
        take 2 (upwards 3) == [3, 4]
        (if true then const else flip const) 1 omega
        \x y. (match x with | [] => id | z :: zs => const z) (y + (1 + 2))
        \n. countdown n
        1 2
        if id then 1 else 2
    "#;
    check(
        Form::Normal,
        terms,
        expect![[r#"
        [0, 1, 1, 2, 3, 5, 8, 13]
        [1, 2, 4, 8, 16]
        λ x x1. x (x (x (x x1)))
        "lazy"
        true
        1
        λ x y. (match x with | [] => λ x. x | z :: zs => λ y. z) (y + 3)
        λ n. if n == 0 then 0 else countdown (n - 1)
        error: `1` is applied to an argument, but is not a function
        error: a condition must be `true` or `false`, but this one is `λ x. …`
    "#]],
    );
}

#[test]
fn weak_head_normal_forms() {
    let terms = r"
        \x. omega
        const omega
        upwards 0
    ";
    check(
        Form::Weak,
        terms,
        expect![[r#"
        λ x. omega
        λ y. omega
        0 :: upwards (0 + 1)
    "#]],
    );
}

/// These are long enough for `ck-plus` to compact while variables wait inside a `letrec`.
#[test]
fn every_state_reads_back_with_the_same_meaning() {
    let source = Source::untyped(DEFINITIONS);
    let terms = [
        "take 7 fibs",
        "letrec xs = 1 :: zipAdd xs ys; ys = countdown 40 :: xs in take 4 xs",
        r"\f. let n = sum 25 in [f n, twice twice f (n + countdown 30)]",
    ];
    for (term, machine) in terms.iter().flat_map(|term| MACHINES.map(|machine| (term, machine))) {
        let expected = source.evaluate("need", term, Form::Normal).0;
        let (mut run, mut steps) = (source.start(machine, term, Form::Normal), 0);
        while run.run(&NoDefinitions, Limits { steps, ..LIMITS }) == Err(Halt::OutOfSteps) {
            let paused = run.term().to_string();
            let resumed = source.evaluate("need", &paused, Form::Normal).0;
            assert_eq!(resumed, expected, "{machine} at {paused}");
            assert!(!run.state(200).is_empty());
            steps += 1 + steps / 8;
        }
        assert_eq!(run.term().to_string(), expected, "{machine}");
    }
}

#[test]
fn typed_programs() {
    let source = Source::typed("Endo (A : Type) : Type = A -> A\n");
    let cases = [
        ("Endo Int", "Int → Int"),
        ("map (\\x. x * 2) [1, 2, 3]", "[2, 4, 6]"),
        ("show [just 1, nothing]", r#""[just 1, nothing]""#),
        ("arrayAt (arraySet (arrayFromList [1, 2, 3]) 1 7) 1", "7"),
    ];
    for (term, expected) in cases {
        for machine in MACHINES {
            assert_eq!(source.evaluate(machine, term, Form::Normal).0, expected, "{machine}");
        }
    }
}

#[test]
fn only_need_and_ck_plus_share() {
    let source = Source::untyped(DEFINITIONS);
    let betas = |term| MACHINES.map(|machine| source.evaluate(machine, term, Form::Weak).1.betas);
    assert_eq!(betas(r"(\x. x + x) (id 1)"), [3, 2, 2, 3]);
    assert_eq!(betas(r"let f = const (id 1) in f 0 + f 0"), [6, 4, 4, 6]);
}

#[test]
fn a_value_that_needs_itself_is_an_error_where_it_is_shared() {
    let source = Source::untyped("");
    let run = |machine| source.evaluate(machine, "letrec x = x + 1 in x", Form::Weak).0;
    expect![[r#"
        [
            "error: infinite loop: `x` needs its own value",
            "error: infinite loop: `x` needs its own value",
        ]
    "#]]
    .assert_debug_eq(&["need", "ck-plus"].map(run));
}

#[test]
fn ck_plus_indexes_a_stack_of_stacks_as_in_the_talk() {
    let steps = trace("ck-plus", r"(\x. (\y. (\z. y ?m) ?m0 ?m1 ?m2) (?m3 x) ?m4) ?m5");
    let lines = steps.iter().take(13).map(|(rule, state)| format!("{rule}: {state}\n"));
    expect![[r#"
        arg: C = λ x. (λ y. (λ z. y ?m) ?m0 ?m1 ?m2) (?m3 x) ?m4, K = (arg ?m5) · mt
        bind: C = (λ y. (λ z. y ?m) ?m0 ?m1 ?m2) (?m3 #0) ?m4, K = mt ▸ (bind ?m5) · mt
        arg: C = (λ y. (λ z. y ?m) ?m0 ?m1 ?m2) (?m3 #0), K = (arg ?m4) · mt ▸ (bind ?m5) · mt
        arg: C = λ y. (λ z. y ?m) ?m0 ?m1 ?m2, K = (arg ?m3 #0) · (arg ?m4) · mt ▸ (bind ?m5) · mt
        bind: C = (λ z. #0 ?m) ?m0 ?m1 ?m2, K = mt ▸ (bind ?m3 #0) · (arg ?m4) · mt ▸ (bind ?m5) · mt
        arg: C = (λ z. #0 ?m) ?m0 ?m1, K = (arg ?m2) · mt ▸ (bind ?m3 #0) · (arg ?m4) · mt ▸ (bind ?m5) · mt
        arg: C = (λ z. #0 ?m) ?m0, K = (arg ?m1) · (arg ?m2) · mt ▸ (bind ?m3 #0) · (arg ?m4) · mt ▸ (bind ?m5) · mt
        arg: C = λ z. #0 ?m, K = (arg ?m0) · (arg ?m1) · (arg ?m2) · mt ▸ (bind ?m3 #0) · (arg ?m4) · mt ▸ (bind ?m5) · mt
        bind: C = #1 ?m, K = mt ▸ (bind ?m0) · (arg ?m1) · (arg ?m2) · mt ▸ (bind ?m3 #0) · (arg ?m4) · mt ▸ (bind ?m5) · mt
        arg: C = #1, K = (arg ?m) · mt ▸ (bind ?m0) · (arg ?m1) · (arg ?m2) · mt ▸ (bind ?m3 #0) · (arg ?m4) · mt ▸ (bind ?m5) · mt
        op: C = ?m3 #0, K = (op …) · (arg ?m4) · mt ▸ (bind ?m5) · mt
        arg: C = ?m3, K = (arg #0) · (op …) · (arg ?m4) · mt ▸ (bind ?m5) · mt
        stuck: C = #1 #0, K = mt ▸ (bind #1) · mt ▸ (bind ?m3) · (op …) · (arg ?m4) · mt ▸ (bind ?m5) · mt
    "#]].assert_eq(&lines.collect::<String>());
}

#[test]
fn compaction_bounds_the_stack_of_a_loop() {
    let source = Source::untyped(DEFINITIONS);
    let peak = |machine, rounds: u32| {
        let (value, stats) = source.evaluate(machine, &format!("countdown {rounds}"), Form::Weak);
        assert_eq!(value, "0");
        stats.peak_bytes
    };
    assert!(peak("ck-plus", 50_000) < 2 * peak("ck-plus", 500));
    assert!(peak("need", 50_000) > 50 * peak("need", 500));
}

#[test]
fn very_lazy_makes_the_requests_of_figures_4_and_5() {
    let steps = trace("very-lazy", "flip const a id b");
    let requests = steps.iter().filter(|(_, state)| state.starts_with("SR = A"));
    let lines = requests.map(|(rule, state)| format!("{state}  ({rule})\n"));
    expect![[r#"
        SR = A0, SP = 1, ES = main, CS = ε  (push)
        SR = A0, SP = 2, ES = flip main, CS = ε  (push)
        SR = A1, SP = 1, ES = flip main, CS = ε  (request)
        SR = A0, SP = 3, ES = const flip main, CS = ε  (push)
        SR = A1, SP = 2, ES = const flip main, CS = ε  (request)
        SR = A3, SP = 1, ES = const flip main, CS = ε  (request)
        SR = A0, SP = 4, ES = id const flip main, CS = ε  (push)
        SR = A1, SP = 3, ES = id const flip main, CS = ε  (request)
        SR = A3, SP = 2, ES = id const flip main, CS = ε  (curry)
        SR = A4, SP = 1, ES = id const flip main, CS = ε  (curry)
        SR = A0, SP = 5, ES = b id const flip main, CS = ε  (push)
    "#]]
    .assert_eq(&lines.collect::<String>());
}

#[test]
fn very_lazy_redirects_a_request_past_a_match() {
    let steps = trace("very-lazy", r"(\x. match [x] with | y :: ys => id) 4 3");
    let lines = steps.iter().map(|(rule, state)| format!("{state}  ({rule})\n"));
    expect![[r#"
        SR = A0, SP = 1, ES = main, CS = ε  (push)
        SR = F s2, SP = 1, ES = main, CS = ε  (serve)
        SR = A0, SP = 2, ES = s2^1 main, CS = C^2  (scrutinise)
        SR = C cons, SP = 2, ES = s2^1 main, CS = C^2  (serve)
        SR = A0, SP = 3, ES = arm^2 s2^1 main, CS = ε  (alternative)
        SR = F id, SP = 3, ES = arm^2 s2^1 main, CS = ε  (serve)
        SR = A0, SP = 4, ES = id arm^2 s2^1 main, CS = ε  (push)
        SR = P1 id, SP = 4, ES = id arm^2 s2^1 main, CS = ε  (serve)
        SR = A1, SP = 3, ES = id arm^2 s2^1 main, CS = ε  (request)
        SR = A2, SP = 1, ES = id arm^2 s2^1 main, CS = ε  (redirect)
        SR = C 3, SP = 1, ES = id arm^2 s2^1 main, CS = ε  (serve)
    "#]]
    .assert_eq(&lines.collect::<String>());
}

#[test]
fn deep_states_take_no_native_stack() {
    let source = Source::untyped(DEFINITIONS);
    for machine in ["need", "ck-plus"] {
        assert_eq!(source.evaluate(machine, "sum 30000", Form::Normal).0, "450015000");
    }
    for term in ["climb 0", "letrec f = \\x. 1 + f x in f 0", "upwards 0"] {
        for machine in MACHINES {
            let mut run = source.start(machine, term, Form::Normal);
            let halt = run.run(&NoDefinitions, Limits { steps: 100_000, ..LIMITS });
            assert_eq!(halt, Err(Halt::OutOfSteps), "{machine}: {term}");
            assert!(run.term().size() > 100 && !run.state(100).is_empty(), "{machine}: {term}");
        }
    }
}

#[test]
fn growth_stops_at_the_memory_cap() {
    let source = Source::untyped(DEFINITIONS);
    for machine in MACHINES {
        let mut run = source.start(machine, "climb 0", Form::Weak);
        let halt = run.run(&NoDefinitions, Limits { bytes: 1 << 18, ..LIMITS });
        assert_eq!(halt, Err(Halt::OutOfMemory), "{machine}");
    }
}

const ENGINE_STEPS: u64 = 5_000;

fn erased(term: &Term) -> Term {
    Program::erase(&NoDefinitions, term).term()
}

/// Also after stopping at `pause`, where the state has to mean the same.
fn check_against_engine(term: &Term, pause: u64) {
    let Some(expected) = oracle::normal_form(term, ENGINE_STEPS).map(|it| erased(&it.term)) else {
        return;
    };
    for machine in MACHINES {
        let mut run = oracle::start(machine, term, Form::Normal);
        _ = run.run(&NoDefinitions, Limits { steps: pause, ..LIMITS });
        assert!(!run.state(200).is_empty());
        let paused = run.term();
        let resumed = oracle::meaning_of_state(&paused, ENGINE_STEPS).map(|it| erased(&it));
        assert!(resumed.is_some_and(|it| it.alpha_eq(&expected)), "{machine} paused at {paused:?}");
        assert_eq!(run.run(&NoDefinitions, Limits { steps: 2_000_000, ..LIMITS }), Ok(()));
        let found = erased(&run.term());
        assert!(found.alpha_eq(&expected), "{machine} gave {found:?}, not {expected:?}");
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn closed_terms_agree_with_the_engine((term, _) in typed_term(false), pause in 0..60u64) {
        check_against_engine(&term, pause);
    }

    #[test]
    fn open_terms_agree_with_the_engine((term, _) in typed_term(true), pause in 0..60u64) {
        check_against_engine(&term, pause);
    }

    #[test]
    fn untyped_terms_agree_with_the_engine(term in any_term(), pause in 0..30u64) {
        // A paused state has no annotations for `typeof` to find.
        check_against_engine(&erased(&term), pause);
    }
}
