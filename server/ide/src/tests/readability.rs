//! Whatever is shown of an ordinary program has no internal name, and reads back with its value.

use std::ops::ControlFlow;

use lazuli_term::builtin::is_internal;
use lazuli_term::{Ctor, Kind, ModuleId, machinery};

use crate::source::site::Site;
use crate::tests::fixture::{BUDGET, Fixture};
use crate::*;

const DEFINITIONS: &str = "\
data Tree | leaf | node Tree Int Tree
record Point | x : Int | y : Int
grow : Int → Tree → Tree
grow n leaf = node leaf n leaf
grow n t@(node l m r)
  | n < m = node (grow n l) m r
  | n > m = node l m (grow n r)
  | otherwise = t
flatten (t : Tree) : List Int = match t with
  | leaf => []
  | node l n r => flatten l ++ n :: flatten r
clamp : Int → Int
clamp 0 = 1
clamp n | n > limit = limit | n < 0 = 0 where limit = 2 + 3
clamp n = n
weighted (xs : List Int) : Int = go 1 xs
  where
    go : Int → List Int → Int
    go _ [] = 0
    go k (y :: ys) = scale k y + go (k + 1) ys
    scale (k y : Int) = k * y + length xs
halve (n : Int) : Maybe Int | even n = just (n / 2) | otherwise = nothing
fibs : List Int = 0 :: 1 :: zipWith (+) fibs (tail fibs)
infixr 5 +++
(+++) : List Int → List Int → List Int
[] +++ ys = ys
(x :: xs) +++ ys = x :: (ys +++ xs)
sum = 3
";

/// For each type, its letter and its forms, of which the first two have no parts. In a form, a capital
/// after `#` is a part of that type, and `#i` is an `Int` that may use the variable `v`.
const FORMS: [(char, &str, &[&str]); 6] = [
    (
        'I',
        "Int",
        &[
            "2",
            "sum",
            "#I + #I",
            "#I * #I - 1",
            "clamp #I",
            "weighted #L",
            "Prelude.sum #L",
            "length #L",
            "if #B then #I else #I",
            "let v : Int = #I in #i + v",
            "(λ (v : Int). #i) #I",
            "fromMaybe #I #M",
            "foldr (+) #I #L",
            "head (#L ++ [#I])",
            "mapSize #D",
            "stringLength #S",
            "fibs !! 3",
            "match (#L, #M) with | (v :: _, just w) if v < w => #i | ([], _) => #I | _ => 0",
            "(record Point { x = #I, y = #I }).y",
            "fst (#I, #L)",
            "(subtract 1 ∘ (* 2)) $ #I",
            "runST (do r ← newRef (#I : Int); modifyRef r (+ #I); v ← readRef r; pure #i)",
            "fromNat (toNat (clamp #I) + 1)",
            "let (v, w) = (#I + 0, #L) in #i + length w",
        ],
    ),
    (
        'L',
        "List Int",
        &[
            "[3, 1]",
            "[1 .. 2]",
            "#I :: #L",
            "#L ++ #L",
            "#L +++ #L",
            "map (+ #I) #L",
            "take 2 (from #I)",
            "filter (λ v. #i > 2) #L",
            "[#i | v ← #L, v != #I]",
            "sort #L",
            "reverse #L",
            "take 3 fibs",
            "flatten (foldr grow leaf #L)",
            "mapKeys #D",
            "mapValues #D",
            "setToList (setFromList #L)",
            "do v ← #L; guard (v > 1); pure #i",
            "sortOn negate #L",
            "zipWith (*) #L #L",
            "take 3 (cycle #L)",
            "arrayToList (arrayFromList #L)",
            "fst (span even #L)",
        ],
    ),
    (
        'B',
        "Bool",
        &[
            "true",
            "false",
            "#I < #I",
            "#B && #B",
            "not #B",
            "#L == #L",
            "null #L",
            "elem #I #L",
            "mapMember #I #D",
        ],
    ),
    (
        'M',
        "Maybe Int",
        &[
            "just 1",
            "halve 3",
            "halve #I",
            "do v ← #M; w ← #M; pure (#i + w)",
            "mapLookup #I #D",
            "find even #L",
            "do vs ← traverse halve #L; pure (length vs)",
        ],
    ),
    (
        'D',
        "Map Int Int",
        &[
            "mapFromList [(1, 2)]",
            "mapFromList [(2, 1), (1, 5)]",
            "mapInsert #I #I #D",
            "mapFromList (zip #L #L)",
            "mapMap (+ 1) #D",
            "mapUnion #D #D",
            "mapDelete #I #D",
            "mapInsertWith (+) #I #I #D",
        ],
    ),
    ('S', "String", &["\"a\"", "\"b c\"", "show #I", "show #L", "#S ++ #S", "unwords (words #S)"]),
];

fn generated(random: &mut fastrand::Rng, letter: char, depth: u32, has_variable: bool) -> String {
    if letter == 'I' && has_variable && random.bool() {
        return "v".to_owned();
    }
    let forms = FORMS.iter().find(|it| it.0 == letter).unwrap().2;
    let form =
        if depth == 0 { forms[random.usize(..2)] } else { forms[random.usize(..forms.len())] };
    let mut pieces = form.split('#');
    let mut text = format!("({}", pieces.next().unwrap());
    for piece in pieces {
        let letter = piece.chars().next().unwrap();
        text += &generated(
            random,
            letter.to_ascii_uppercase(),
            depth - 1,
            has_variable || letter == 'i',
        );
        text += &piece[1..];
    }
    text + ")"
}

fn internal_name(text: &str) -> Option<&str> {
    let is_hidden =
        |word: &&str| is_internal(ModuleId::PRELUDE, word) || ["failAt", "callSite"].contains(word);
    let mut words = text.split(|it| !lazuli_syntax::continues_name(it));
    words.find(is_hidden).or(["?error", "§"].into_iter().find(|it| text.contains(it)))
}

#[test]
fn steps_and_partial_results_have_no_internals_and_keep_the_value() {
    let fixture = Fixture::new(DEFINITIONS);
    let (analysis, budget) = (fixture.host.analysis(), Budget::new(BUDGET.limits));
    let run = |text: &str, directive, steps| {
        let budget = Budget { limits: Limits { steps, ..budget.limits }, ..budget };
        analysis.evaluate_term(&fixture.path, text, directive, budget).unwrap().outcome
    };
    let mut read_back = 0;
    for seed in 0..250 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (letter, ty, _) = FORMS[random.usize(..FORMS.len())];
        let source = generated(&mut random, letter, 2, false);
        let whole = run(&format!("({source} : {ty})"), Directive::Eval, budget.limits.steps);
        assert_eq!(whole.status, Status::Value, "{source}: {}", whole.value);

        let grain = if seed % 4 == 0 { Grain::Fine } else { Grain::Equations };
        let mut steps = Vec::new();
        let mut keep = |step: Step| {
            steps.push(step);
            ControlFlow::Continue(())
        };
        let stepping = Stepping { grain, ..Stepping::default() };
        analysis
            .each_step(&fixture.path, &format!("({source} : {ty})"), &stepping, budget, &mut keep)
            .unwrap();
        assert_eq!(steps.last().unwrap().term.text, whole.value, "{source}");
        for (step, rule) in steps.iter().filter_map(|it| Some((it, it.next.as_ref()?))) {
            assert_eq!(internal_name(&rule.text), None, "{source}: {}", rule.text);
            assert!(!step.term.text.contains('…'), "{source}: {}", step.term.text);
        }

        let mut shown: Vec<String> = steps.into_iter().map(|it| it.term.text).collect();
        random.shuffle(&mut shown);
        shown.truncate(8);
        shown.push(run(&source, Directive::Whnf, budget.limits.steps).value);
        shown.extend(
            [0; 3].map(|_| run(&source, Directive::Eval, random.u64(..=whole.stats.steps)).value),
        );
        for text in &shown {
            assert_eq!(internal_name(text), None, "{source}: {text}");
            if !text.contains('…') {
                let again = run(&format!("({text} : {ty})"), Directive::Eval, budget.limits.steps);
                assert_eq!(again.value, whole.value, "{source}: {text}");
                read_back += 1;
            }
        }
    }
    assert!(read_back > 1_500, "{read_back}");
}

#[test]
fn a_stuck_program_has_no_internals_and_gives_the_value_once_it_has_its_argument() {
    let fixture = Fixture::new(DEFINITIONS);
    let (analysis, budget) = (fixture.host.analysis(), Budget::new(BUDGET.limits));
    let run = |text: &str| {
        analysis.evaluate_term(&fixture.path, text, Directive::Eval, budget).unwrap().outcome
    };
    for seed in 0..250 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (letter, ty, _) = FORMS[random.usize(..FORMS.len())];
        let source = format!("λ v. {}", generated(&mut random, letter, 2, true));
        let applied = |function: &str| run(&format!("({function} : Int → {ty}) 4")).value;
        let open = run(&format!("({source} : Int → {ty})"));
        assert_eq!(internal_name(&open.value), None, "{source}: {}", open.value);
        // An endless list that is stuck has no end to its normal form.
        if open.status == Status::Value {
            assert_eq!(applied(&open.value), applied(&source), "{source}: {}", open.value);
        }
    }
}

#[test]
fn whatever_in_the_prelude_uses_an_internal_name_is_not_stepped_into() {
    let fixture = Fixture::new("");
    let is_hidden = |kind: &Kind| match kind {
        Kind::Global(it) => is_internal(it.module, &it.name),
        Kind::Ctor(Ctor::Data(it)) => is_internal(it.family.module, &it.name),
        Kind::Prim(it, _) => is_internal(ModuleId::PRELUDE, it.name()),
        _ => false,
    };
    let shown = fixture.host.analysis().ask(|db| {
        let sites = Site::all(db, lazuli_db::file_of(db, ModuleId::PRELUDE));
        let leaking = sites.filter(|it| {
            it.checked().definition.as_ref().is_some_and(|it| it.term().any(is_hidden))
        });
        let shown = leaking
            .map(Site::global)
            .filter(|it| !machinery::is_machinery(it) && !machinery::is_builder(it));
        shown.map(|it| it.name.clone()).collect::<Vec<_>>()
    });
    assert_eq!(shown.unwrap(), [""; 0]);
}
