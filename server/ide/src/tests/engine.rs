//! The engine on typed programs: no way of running one, or of stopping it, changes its answer.

use lazuli_db::Program;
use lazuli_engine::{
    Collection, Env, Evaluation, Form, Halt, Host, Jit, Limits, Machine, Optimisation, Progress,
    Settings, View,
};
use lazuli_term::{Ctor, Kind, Prim, Term};
use rustc_hash::FxHashSet;

use crate::Directive;
use crate::tests::fixture::Fixture;

const DEFINITIONS: &str = r#"
fib (n : Int) : Int = if n < 2 then n else fib (n - 1) + fib (n - 2)
pick (a b : Int) : Int = b + a
plusHead (xs : List Int) (n : Int) : Int = head xs + n
total : Int → List Int → Int
total sum [] = sum
total sum (x :: xs) = total (sum + x) xs
long (n : Int) : String = foldl (λ text i. text ++ show i ++ "é ") "" [1 .. n]
kind : String → Int
kind "a" = 1
kind "seven 7" = 2
kind "eight  8" = 3
kind text = if text == long 20 then 4 else 5
typeOf {A : Type} (_ : A) : Type = A
data Colour | red | green | blue
record Point | x y : Float
swapIn {s A : Type} (a b : Ref s A) : ST s Unit = do x ← readRef a; y ← readRef b; writeRef a y; writeRef b x
"#;

/// Each term with its value, or after a `!` the beginning of its failure.
const CASES: &[(&str, &str)] = &[
    (
        "unlines (map (λ n. unwords [show (fib n), \"a\", \"b\", \"c\", \"d\"]) [1, 5])",
        r#""1 a b c d\n5 a b c d\n""#,
    ),
    (
        "show ([1, 2, 3, fib 4, 5, 6], tabulate 5 fib, mapFromList [(fib 3, id {Int})])",
        r#""([1, 2, 3, 3, 5, 6], (arrayFromList [0, 1, 1, 2, 3], mapFromList [(2, <function>)]))""#,
    ),
    (
        "let a = arraySet (tabulate 7 fib) 0 9 in (arrayLength a, arrayAt a 6, arrayToList a)",
        "(7, (8, [9, 1, 1, 2, 3, 5, 8]))",
    ),
    (
        "let b = pack (map (+ 97) [0 .. 5]) ++ encodeUtf8 \"é\" in (bytesLength b, byteAt b 1, decodeUtf8 (sliceBytes b 4 8))",
        r#"(8, (98, just "efé"))"#,
    ),
    (
        "[7 / 2, -7 / 2, -7 % 4, -7 / 3, 7 % (-3), negate (fib 3), 2 ^ 70 / 2 ^ 68, 2 ^ 62 * 4 - 2 ^ 64, 7 / 1, 7 % 1]",
        "[3, -4, 1, -3, -2, -2, 4, 0, 7, 0]",
    ),
    ("[(3 ^ 900 * 7 - 1) / 3 ^ 900, 3 ^ 900 * 7 / 3 ^ 900, (1 - 3 ^ 900) / 3 ^ 899]", "[6, 7, -3]"),
    (
        "[bitAnd 12 10, bitOr 12 (-10), bitXor 12 10, shiftLeft 1 62, shiftRight (-9) 70, popCount (-7), fromNat (toNat 40)]",
        "[8, -2, 6, 4611686018427387904, -1, -3, 40]",
    ),
    (
        "map (showFixed 2) [sqrt (toFloat (fib 4)), exp 1, log 2, sin 1, cos 1, tan 1, atan2 1 2, powerFloat 2 0.5, 7.5 % 2 / 3 - 1]",
        r#"["1.73", "2.72", "0.69", "0.84", "0.54", "1.56", "0.46", "1.41", "-0.50"]"#,
    ),
    (
        "(floor (-1.5), [nan == nan, nan != nan, nan < 1.0, [nan] == [nan], 0.0 == -0.0, 1.5 <= 2.5, 1.5 > 2.5])",
        "(-2, [false, true, false, false, true, true, false])",
    ),
    (
        "(readInt \" 1_0\", readInt \"-12\", readFloat \"1.5\", fromCodePoint 233, codePoints \"aé\", stringLength \"a\\r\\nb\")",
        r#"(just 10, (just (-12), (just 1.5, (just "é", ([97, 233], 3)))))"#,
    ),
    (
        "[toUpper \"aß\", toLower \"É\", normalize \"e\\u{301}\", trim \" a \", reverseString \"abcdefgé\"] ++ unicodeWords \"x, y\" ++ lines \"1\\n2\" ++ splitOn \",\" \"a,b\"",
        r#"["ASS", "é", "é", "a", "égfedcba", "x", "y", "1", "2", "a", "b"]"#,
    ),
    (
        "[contains \"9é 10\" (long 30), startsWith \"1é\" (long 30), endsWith \"a\" (long 30), isLetter \"é\", isDigit \"12\", isSpace \"\", length (words (long 30)) >= 30]",
        "[true, true, false, true, true, false, true]",
    ),
    (
        "map kind [\"a\", \"seven\" ++ \" 7\", \"eight\" ++ \"  8\", long 20, long 21, \"\"]",
        "[1, 2, 3, 4, 5, 5]",
    ),
    (
        "map stringLength (sort [long 20, \"1é 2é\", \"1é 2\", long 19, long 5, \"\", \"1\", \"2\", \"1\\u{0}\"])",
        "[0, 1, 2, 4, 5, 15, 67, 71, 1]",
    ),
    (
        "[red < blue, green == blue, [just 1, nothing] < [just 1, just 0], (1, [fib 3, 2]) > (1, [2, 1]), [] < [1], (40 : Nat) < 41, tabulate 3 fib == arrayFromList [0, 1, 1]]",
        "[true, false, true, true, true, true, true]",
    ),
    (
        "mapFromList [(1, 1), (2, 2)] == mapFromList [(2, 2), (1, 1)] && (record { x = 1, y = 2 } : Point) != record { x = 1, y = 3 }",
        "true",
    ),
    (
        "mapToList (foldl (λ m k. mapInsertWith (+) (k * 3 % 7) k m) emptyMap [1 .. 9])",
        "[(0, 7), (1, 5), (2, 3), (3, 9), (4, 6), (5, 4), (6, 11)]",
    ),
    ("let (a, b) = span (< 6) [1 .. 9] in a ++ b", "[1, 2, 3, 4, 5, 6, 7, 8, 9]"),
    ("letrec p : Int × Int = (fst p, 1) in seq p (fib 4 + fst p)", "!infinite loop"),
    ("[typeOf 1, typeOf [true]]", "[Int, List Bool]"),
    (
        "runST do a ← newRef 1; b ← newRef (fib 3); swapIn a b; modifyRef a (* 5); x ← readRef a; y ← readRef b; pure (x, y, equal a b, equal a a)",
        "(10, (1, (false, true)))",
    ),
    (
        "runST do a ← thaw (tabulate 4 fib); old ← freeze a; forEach [0 .. 3] (λ i. do x ← readArray a i; writeArray a i (x + i)); new ← freeze a; pure (arrayToList old, arrayToList new)",
        "([0, 1, 1, 2], [0, 2, 3, 5])",
    ),
    (
        "runST do r ← newRef (error \"unused\"); rs ← newArray 2 r; q ← readArray rs 1; writeRef q (runST (newRef 4 `bindST` readRef)); readRef r",
        "4",
    ),
    (
        "runST do a ← newArray (10 ^ 12) 7; writeArray a (10 ^ 11) 8; traverse (readArray a) [0, 10 ^ 11]",
        "[7, 8]",
    ),
    ("runST do a ← newArray 2 0; writeArray a 2 1", "!index 2 is out of range"),
    ("pick (error \"first\") (error \"second\")", "!second"),
    ("plusHead [] (1 / 0)", "!`head` of an empty list"),
    ("total (1 / 0 + 1) (1 :: 2 :: error \"spine\")", "!spine"),
    ("total (1 / 0 + 1) [1, 2, 3]", "!division by zero"),
    ("let a = error \"a\"; b = error \"b\" in b + a + fib 3", "!b"),
    ("(λ (n : Int). n + error \"right\") (error \"left\")", "!left"),
];

const PLENTY: Limits = Limits { steps: 1_000_000, bytes: 1 << 28 };

fn for_each_case(check: impl Fn(&dyn Host, &Term, &dyn Fn(String, &str))) {
    let fixture = Fixture::new(DEFINITIONS);
    assert_eq!(fixture.report(), "");
    let analysis = fixture.host.analysis();
    let checked = analysis.ask(|db| {
        for (text, expected) in CASES {
            let term = analysis.check_term(db, &fixture.path, text, Directive::Eval);
            let agrees = |found: String, how: &str| {
                let is_right = if expected.starts_with('!') {
                    found.starts_with(expected)
                } else {
                    found == *expected
                };
                assert!(is_right, "{text}\n{how}: {found}\nnot {expected}");
            };
            check(
                &Program(db),
                term.sound().unwrap_or_else(|| panic!("{text} has errors")),
                &agrees,
            );
        }
    });
    checked.unwrap();
}

fn answer(mut evaluation: Evaluation<'_>) -> String {
    match evaluation.run(PLENTY) {
        Ok(Progress::Done) => evaluation.term().to_string(),
        Err(Halt::Error(error)) => format!("!{}", error.failure),
        other => format!("{other:?}"),
    }
}

#[test]
fn the_cases_use_every_primitive() {
    let used = std::cell::RefCell::new(FxHashSet::default());
    for_each_case(|host, term, _| {
        let (mut todo, mut seen) = (vec![term.clone()], FxHashSet::default());
        while let Some(term) = todo.pop() {
            term.any(|kind| {
                match kind {
                    Kind::Prim(prim, _) => _ = used.borrow_mut().insert(*prim),
                    Kind::Global(it)
                        if it.module != lazuli_term::ModuleId::BUILTIN
                            && seen.insert(it.clone()) =>
                    {
                        todo.extend(host.definition(it).map(|it| it.term().clone()))
                    }
                    _ => {}
                }
                false
            });
        }
    });
    assert_eq!(
        Vec::from_iter(Prim::ALL.iter().filter(|it| !used.borrow().contains(it))),
        [&Prim::Add; 0]
    );
}

#[test]
fn every_way_of_running_gives_one_answer() {
    for_each_case(|host, term, agrees| {
        for optimisation in [Optimisation::On, Optimisation::Off] {
            for collection in [Collection::WhenDue, Collection::Always] {
                let steps = [Jit::Never, Jit::Always].map(|jit| {
                    let settings =
                        Settings { optimisation, collection, jit, ..Settings::new(Form::Normal) };
                    let mut evaluation = Evaluation::new(host, term, settings);
                    let steps = evaluation.run(PLENTY).map(|_| evaluation.stats().steps);
                    agrees(answer(evaluation), &format!("{settings:?}"));
                    steps
                });
                assert_eq!(steps[0], steps[1], "{term}");
            }
        }
        // With an unknown about, `runST` has its other interpreter.
        agrees(
            answer(Evaluation::new(
                host,
                term,
                Settings { is_open: true, ..Settings::new(Form::Normal) },
            )),
            "open",
        );
    });
}

#[test]
fn each_resumes_from_every_step() {
    for_each_case(|host, term, agrees| {
        let settings = Settings::new(Form::Normal);
        let mut evaluation = Evaluation::new(host, term, settings);
        while evaluation.run(Limits { steps: evaluation.stats().steps + 1, ..PLENTY })
            == Err(Halt::OutOfSteps)
        {
            let state =
                evaluation.state(usize::MAX).unwrap_or_else(|| panic!("{term} has no state"));
            let found = answer(Evaluation::resume(host, &state, settings));
            // A failure that was put off is saved as its message.
            agrees(found, &format!("from {:?}", state.parts));
        }
    });
}

#[test]
fn the_checker_gets_the_same_from_machine_code_and_under_any_collection() {
    for_each_case(|host, term, agrees| {
        let shown = Term::global(lazuli_term::Global::prelude("show"))
            .app(Term::ctor(Ctor::Universe), lazuli_term::Plicity::Implicit);
        let ways = [
            (Jit::Never, Collection::WhenDue),
            (Jit::Always, Collection::WhenDue),
            (Jit::Always, Collection::Always),
        ];
        let found = ways.map(|(jit, collection)| {
            let mut machine = Machine::for_checking(host, PLENTY);
            machine.set_jit(jit);
            machine.set_collection(collection);
            let value = machine.suspend(&shown.clone().apply([term.clone()]), Env::EMPTY);
            let text = machine.force(value).map(|it| match machine.view(it) {
                View::Literal(lazuli_term::Literal::String(text)) => Some(text),
                _ => None,
            });
            (text, machine.steps_left())
        });
        assert!(found[0] == found[1] && found[0].0 == found[2].0, "{term}: {found:?}");
        // It leaves a failure as a stuck term.
        found[0].0.iter().flatten().for_each(|text| agrees(text.to_string(), "the checker"));
    });
}

/// On ARM its code is larger than a conditional jump can cross.
#[test]
fn a_large_program_gives_the_same_as_machine_code() {
    let count = 3000;
    let link = |it| {
        format!(
            "f{it} (n : Int) : Int = if n % 3 == 0 then f{0} (n / 3 + {it}) else f{0} (n * 5 % 9973)\n",
            it + 1
        )
    };
    let links: String = (0..count).map(link).collect();
    let fixture = Fixture::new(&format!(
        "{links}f{count} (n : Int) : Int = n\nall = sum (map f0 [1 .. 1000])"
    ));
    let answers = fixture.host.analysis().ask(|db| {
        let all = crate::source::site::Site::all(db, lazuli_db::file_at(db, &fixture.path)).last();
        let (host, term) = (Program(db), Term::global(all.unwrap().global().clone()));
        [Jit::Never, Jit::WhenHot].map(|jit| {
            let mut evaluation =
                Evaluation::new(&host, &term, Settings { jit, ..Settings::new(Form::Normal) });
            evaluation.run(Limits { steps: 1 << 30, ..PLENTY }).unwrap();
            evaluation.term().to_string()
        })
    });
    let step = |n, it| if n % 3 == 0 { n / 3 + it } else { n * 5 % 9973 };
    let expected: i64 = (1..=1000).map(|n| (0..count).fold(n, step)).sum();
    assert_eq!(answers.unwrap(), [expected.to_string(), expected.to_string()]);
}
