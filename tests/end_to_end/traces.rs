//! Steps and values as a student reads them.

use std::path::Path;

use expect_test::{Expect, expect, expect_file};
use serde_json::json;

use crate::support::{Editor, Folder};

const DEFINITIONS: &str = "\
data Tree | leaf | node Tree Int Tree
size (t : Tree) : Int = match t with
  | leaf => 0
  | node l _ r => size l + 1 + size r
total (xs : List Int) : Int = go 0 xs + square k
  where
    go : Int → List Int → Int
    go acc [] = acc
    go acc (y :: ys) = go (acc + y * k) ys
    square (y : Int) = y * y
    k = 1 + 1
inverse (n : Int) : Int | 1 / n > 0 = 1 | otherwise = 2
unfinished (n : Int) : Int = if n > 0 then ?later else 1
noBase (n : Int) : Int = n * noBase (n - 1)
sum = 0
record Size | width : Int | height : Int
";

fn check(command: &str, arguments: &[&[&str]], expect: Expect) {
    let folder = Folder::with("Main.lzl", DEFINITIONS);
    let outputs = arguments.iter().map(|rest| {
        let output = folder.run(&[&[command, "Main.lzl", "-e"], *rest].concat());
        format!("> {}\n{}{}", rest.join(" "), output.stdout, output.stderr)
    });
    expect.assert_eq(&outputs.collect::<String>());
}

#[test]
fn the_lessons_on_laziness() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let lessons = std::fs::read_to_string(examples.join("laziness.lzl")).unwrap();
    let folder = Folder::with("Main.lzl", &lessons);
    let terms =
        lessons.lines().filter_map(|line| line.strip_prefix("#eval ")?.split(" -->").next());
    let traces: Vec<String> =
        terms.map(|term| folder.run(&["step", "Main.lzl", "-e", term]).stdout).collect();
    assert!(traces.len() >= 10);
    expect_file![examples.join("output/laziness.txt")].assert_eq(&traces.join("\n"));
}

#[test]
fn matches_local_functions_and_failures() {
    check(
        "step",
        &[
            &["size (node leaf 1 leaf)", "--skip", "size"],
            &["size leaf", "--fine"],
            &["total [3]"],
            &["inverse (1 - 1)"],
            &["head (tail [1])", "--markdown"],
            &["1", "--skip", "absent"],
            &["letrec f (n : Int) : Int = g n; g (n : Int) : Int = g n in (g, 1)", "--whnf"],
        ],
        expect![[r#"
            > size (node leaf 1 leaf) --skip size
               0  ⟦size (node leaf 1 leaf)⟧
                    ↓ compute `size`
               1  1
            > size leaf --fine
               0  ⟦size leaf⟧
                    ↓ call `size`, binding `t`
               1  ⟦match leaf with | leaf => 0 | node l _ r => size l + 1 + size r⟧
                    ↓ take the case for `leaf`
               2  0
            > total [3]
               0  ⟦total [3]⟧
                    ↓ total xs = go 0 xs + square k
               1  let k = 1 + 1 in letrec go acc [] = acc; go acc (y :: ys) = go (acc + y * k) ys in let square = λ y. y * y in ⟦go 0 [3]⟧ + square k
                    ↓ go acc (y :: ys) = go (acc + y * k) ys
               2  let k = 1 + 1 in ⟦go (0 + 3 * k) []⟧ + square k
                    ↓ go acc [] = acc
               3  let k = ⟦1 + 1⟧ in 0 + 3 * k + square k
                    ↓ compute `+`
               4  0 + ⟦3 * 2⟧ + square 2
                    ↓ compute `*`
               5  ⟦0 + 6⟧ + square 2
                    ↓ compute `+`
               6  6 + ⟦square 2⟧
                    ↓ square y = y * y
               7  6 + ⟦2 * 2⟧
                    ↓ compute `*`
               8  ⟦6 + 4⟧
                    ↓ compute `+`
               9  10
            > inverse (1 - 1)
               0  inverse ⟦(1 - 1)⟧
                    ↓ compute `-`
               1  ⟦inverse 0⟧
                    ↓ try the guard `1 / n > 0`
            error: division by zero
            > head (tail [1]) --markdown
            | Step | Term | Next |
            |--:|---|---|
            | 0 | `head ⟦(tail [1])⟧` | `tail (_ :: xs) = xs` |
            | 1 | `⟦head []⟧` | `` head [] = error "`head` of an empty list" `` |
            | 2 | `` ⟦error "`head` of an empty list"⟧ `` | compute `error` |
            | 3 | error: `` `head` of an empty list `` | |
            > 1 --skip absent
            error: cannot skip `absent`: Main.lzl has no such definition in scope
            > letrec f (n : Int) : Int = g n; g (n : Int) : Int = g n in (g, 1) --whnf
               0  letrec g = λ n. g n in (g, 1)
        "#]],
    );
}

#[test]
fn machinery_is_one_step_but_for_the_arguments_that_it_forces() {
    check(
        "step",
        &[
            &["mapKeys (mapInsert (1 + 2) 0 (mapFromList [(1, 0), (1 + 1, 0)]))"],
            &["show (sort [3, 1 + 1], [1] == [0 + 1])"],
            &["do x ← [1, 2]; y ← [3]; guard (x > 1); pure (x + y)"],
        ],
        expect![[r#"
            > mapKeys (mapInsert (1 + 2) 0 (mapFromList [(1, 0), (1 + 1, 0)]))
               0  mapKeys (mapInsert (1 + 2) 0 (mapFromList [(1, 0), (⟦1 + 1⟧, 0)]))
                    ↓ compute `+`
               1  mapKeys (mapInsert ⟦(1 + 2)⟧ 0 (mapFromList [(1, 0), (2, 0)]))
                    ↓ compute `+`
               2  mapKeys ⟦(mapInsert 3 0 (mapFromList [(1, 0), (2, 0)]))⟧
                    ↓ compute `mapInsert`
               3  ⟦mapKeys (mapFromList [(1, 0), (2, 0), (3, 0)])⟧
                    ↓ compute `mapKeys`
               4  [1, 2, 3]
            > show (sort [3, 1 + 1], [1] == [0 + 1])
               0  show (sort [3, ⟦1 + 1⟧], [1] == [0 + 1])
                    ↓ compute `+`
               1  show (⟦sort [3, 2]⟧, [1] == [0 + 1])
                    ↓ compute `sort`
               2  show ([2, 3], [1] == [⟦0 + 1⟧])
                    ↓ compute `+`
               3  show ([2, 3], ⟦[1] == [1]⟧)
                    ↓ compute `==`
               4  ⟦show ([2, 3], true)⟧
                    ↓ compute `show`
               5  "([2, 3], true)"
            > do x ← [1, 2]; y ← [3]; guard (x > 1); pure (x + y)
               0  ⟦do x ← [1, 2]; y ← [3]; guard (x > 1); pure (x + y)⟧
                    ↓ go on with the `do` block
               1  [⟦2 + 3⟧]
                    ↓ compute `+`
               2  [5]
        "#]],
    );
}

#[test]
fn a_stuck_call_stays_a_call_and_a_failure_that_may_not_happen_is_shown() {
    check(
        "eval",
        &[
            &["λ (xs : List Int). [head xs, length xs, Prelude.sum (sort xs), xs !! 2]"],
            &[
                "λ (xs : List Int). match xs with | [] => 1 / 0 | [x] => x | x :: y :: _ if x > y => 1 | _ => 2",
            ],
            &["let e = 1 / 0 in (λ (x : Int). e + x, e)"],
            &["do line ← getLine; writeFile line line"],
            &["λ (r : Size). match r with | record { width = 0 } => 1 | _ => 2"],
            &["(A : Type) → A → (λ (B : Type). {A : Type} → A → B) A"],
            &["mapFromList [(unfinished 1, 2), (3, 4)]"],
            &["runST (do r ← newRef 1; when (unfinished 1 > 0) (writeRef r 2); readRef r)"],
            &["map (subtract 1 ∘ (* 2)) [1, 2]", "--whnf"],
        ],
        expect![[r#"
            > λ (xs : List Int). [head xs, length xs, Prelude.sum (sort xs), xs !! 2]
            λ xs. [head xs, length xs, Prelude.sum (sort xs), xs !! 2]
            > λ (xs : List Int). match xs with | [] => 1 / 0 | [x] => x | x :: y :: _ if x > y => 1 | _ => 2
            λ xs. match xs with | [] => 1 / 0 | [x] => x | x :: y :: _ if x > y => 1 | _ => 2
            > let e = 1 / 0 in (λ (x : Int). e + x, e)
            error: division by zero
             --> <term>:1:1
              |
            1 | let e = 1 / 0 in (λ (x : Int). e + x, e)
              | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^

            > do line ← getLine; writeFile line line
            do line ← getLine; writeFile line line
            > λ (r : Size). match r with | record { width = 0 } => 1 | _ => 2
            λ r. match r with | record { width = 0, height = _ } => 1 | _ => 2
            > (A : Type) → A → (λ (B : Type). {A : Type} → A → B) A
            (A1 : Type) → A1 → {A : Type} → A → A1
            > mapFromList [(unfinished 1, 2), (3, 4)]
            mapFromList [(?later, 2), (3, 4)]
            > runST (do r ← newRef 1; when (unfinished 1 > 0) (writeRef r 2); readRef r)
            runST (do r ← newRef 1; when (?later > 0) (writeRef r 2); readRef r)
            > map (subtract 1 ∘ (* 2)) [1, 2] --whnf
            let f = subtract 1 ∘ (* 2) in f 1 :: map f [2]
        "#]],
    );
}

#[test]
fn a_deep_pause_names_the_recursion() {
    let folder = Folder::with("Main.lzl", DEFINITIONS);
    let notes = |term| folder.run(&["eval", "Main.lzl", "--fuel", "100000", "-e", term]).stderr;
    assert!(notes("noBase 5").contains("calls deep: it may lack a base case"));
    assert!(notes("foldr (+) 0 (from 1)").contains("`foldr` is"));
    assert!(!notes("length (from 1)").contains("deep"));
}

#[test]
fn an_editor_gets_the_trace_the_clause_and_lines_of_its_width() {
    let mut editor = Editor::showing(&format!("{DEFINITIONS}#eval total [3]\n"));
    let place = json!({ "line": DEFINITIONS.lines().count(), "character": 0 });
    let mut ask = |mut argument: serde_json::Value| {
        argument["uri"] = json!(editor.uri());
        argument["range"] = json!({ "start": place, "end": place });
        editor.command("lazuli.step", argument)
    };
    let step = ask(json!({ "step": 2, "width": 40 }));
    assert_eq!(step["trace"].as_array().unwrap().len(), 3);
    assert_eq!(step["clause"]["range"]["start"], json!({ "line": 7, "character": 4 }));
    let reduct =
        step["trace"][2]["segments"].as_array().unwrap().iter().find(|it| it["isReduct"] == true);
    assert_eq!(reduct.unwrap()["text"], "go (0 + 3 * k) []");
    expect![[r#"
          total [3]
        =   { total xs = go 0 xs + square k }
          let k = 1 + 1
          in letrec go acc [] = acc;
                    go acc (y :: ys) = go (acc + y * k) ys
             in let square = λ y. y * y in go 0 [3] + square k
        =   { go acc (y :: ys) = go (acc + y * k) ys }
          let k = 1 + 1 in go (0 + 3 * k) [] + square k
    "#]]
    .assert_eq(ask(json!({ "step": 2, "export": "text" }))["exported"].as_str().unwrap());
}

#[test]
fn names_rules_and_pauses_that_a_first_use_met() {
    let folder = Folder::with(
        "Main.lzl",
        "n : Int = 2 + 3\nf (n : Int) : Int = n + n\n\
         loop (x : Int) : Int = 1 + loop (x + 1)\nstuck (x : Int) : Int | loop x > 0 = 1 | otherwise = 2\n",
    );
    let runs: [&[&str]; 9] = [
        &["n + n"],
        &["f (f (1 + 1)) + n"],
        &["length [1, 2]", "--fuel", "4"],
        &["(λ (x : Int). (λ a b. a + b) x 2) 1"],
        &["(1 : Nat) * 1 - 1"],
        &["[2 ..] !! 1"],
        &["λ (x : Int). x + 1 / 0"],
        &["letrec x : Int = 1 + x in x"],
        &["mapMap (+ 1) (mapFromList [(1, 2)])"],
    ];
    let outputs = runs.map(|rest| folder.run(&[&["step", "Main.lzl", "-e"], rest].concat()));
    let deep = folder.run(&["step", "Main.lzl", "-e", "stuck 0", "--memory", "20MB"]).stderr;
    assert!(deep.contains("`loop` is") && deep.contains("may lack a base case"), "{deep}");
    let text: String = outputs.into_iter().map(|it| it.stdout + &it.stderr).collect();
    expect![[r#"
           0  ⟦n⟧ + n
                ↓ n = 2 + 3
           1  let n = ⟦2 + 3⟧ in n + n
                ↓ compute `+`
           2  ⟦5 + 5⟧
                ↓ compute `+`
           3  10
           0  ⟦f (f (1 + 1))⟧ + n
                ↓ f n = n + n
           1  let n1 = ⟦f (1 + 1)⟧ in n1 + n1 + n
                ↓ f n = n + n
           2  let n2 = ⟦1 + 1⟧; n1 = n2 + n2 in n1 + n1 + n
                ↓ compute `+`
           3  let n1 = ⟦2 + 2⟧ in n1 + n1 + n
                ↓ compute `+`
           4  ⟦4 + 4⟧ + n
                ↓ compute `+`
           5  8 + ⟦n⟧
                ↓ n = 2 + 3
           6  8 + ⟦(2 + 3)⟧
                ↓ compute `+`
           7  ⟦8 + 5⟧
                ↓ compute `+`
           8  13
           0  ⟦length [1, 2]⟧
                ↓ length xs = lengthPlus 0 xs
           1  ⟦lengthPlus 0 [1, 2]⟧
                ↓ lengthPlus n (_ :: xs) = lengthPlus (n + 1) xs
           2  ⟦lengthPlus (0 + 1) [2]⟧
        note: paused after 2 steps; to go further, run again with `--fuel 40`
           0  ⟦(λ x. (λ a b. a + b) x 2) 1⟧
                ↓ apply the λ, binding `x`
           1  ⟦(λ a b. a + b) 1 2⟧
                ↓ apply the λ, binding `a` and `b`
           2  ⟦1 + 2⟧
                ↓ compute `+`
           3  3
           0  ⟦1 * 1⟧ - 1
                ↓ suc n * m = m + n * m
           1  ⟦1 + 0 * 1⟧ - 1
                ↓ suc n + m = suc (n + m)
           2  ⟦suc (0 + 0 * 1) - 1⟧
                ↓ suc n - suc m = n - m
           3  ⟦0 + 0 * 1 - 0⟧
                ↓ n - 0 = n
           4  ⟦0 + 0 * 1⟧
                ↓ 0 + m = m
           5  ⟦0 * 1⟧
                ↓ 0 * _ = zero
           6  0
           0  ⟦[2 ..]⟧ !! 1
                ↓ [first ..] = seq first (first :: [first + 1 ..])
           1  (2 :: [⟦2 + 1⟧ ..]) !! 1
                ↓ compute `+`
           2  (2 :: ⟦[3 ..]⟧) !! 1
                ↓ [first ..] = seq first (first :: [first + 1 ..])
           3  ⟦(2 :: 3 :: [3 + 1 ..]) !! 1⟧
                ↓ compute `!!`
           4  3
           0  λ x. x + 1 / 0
           0  letrec x : Int = 1 + x in x
        error: infinite loop: `x` needs its own value
           0  ⟦mapMap (+ 1) (mapFromList [(1, 2)])⟧
                ↓ compute `mapMap`
           1  mapFromList [(1, ⟦2 + 1⟧)]
                ↓ compute `+`
           2  mapFromList [(1, 3)]
    "#]]
    .assert_eq(&text);
}

#[test]
fn a_function_is_not_expanded_before_its_first_step() {
    let folder = Folder::with("main.lam", "two = \\f x. f (f x)\n");
    let steps =
        |term| format!("> {term}\n{}", folder.run(&["step", "main.lam", "-e", term]).stdout);
    expect![[r#"
        > two two
           0  ⟦two two⟧
                ↓ two = \f x. f (f x)
           1  λ x. ⟦two (two x)⟧
                ↓ two = \f x. f (f x)
           2  λ x x1. ⟦two x (two x x1)⟧
                ↓ two = \f x. f (f x)
           3  λ x x1. x (x ⟦(two x x1)⟧)
                ↓ two = \f x. f (f x)
           4  λ x x1. x (x (x (x x1)))
        > λ g. two g
           0  λ g. ⟦two g⟧
                ↓ two = \f x. f (f x)
           1  λ g x. g (g x)
        > (λ x. (λ f y. f y) x) a
           0  ⟦(λ x. (λ f y. f y) x) a⟧
                ↓ apply the λ, binding `x`
           1  ⟦(λ f y. f y) a⟧
                ↓ apply the λ, binding `f`
           2  λ y. a y
    "#]]
    .assert_eq(&["two two", "λ g. two g", "(λ x. (λ f y. f y) x) a"].map(steps).concat());
}

#[test]
fn an_operand_in_a_goal_stays_as_it_was_written() {
    let folder = Folder::with(
        "Main.lzl",
        "a (t : List Int) : 1 + length t ≡ 2 * sum t = ?a\nb (n : Int) : show n ++ \"a\" ≡ \"b\" = ?b\n",
    );
    expect![[r#"
        hole: ?a : 1 + length t ≡ 2 * sum t
         --> Main.lzl:1:47
          |
        1 | a (t : List Int) : 1 + length t ≡ 2 * sum t = ?a
          |                                               ^^
          |
          = note: in scope:
                    t : List Int

        hole: ?b : show n ++ "a" ≡ "b"
         --> Main.lzl:2:37
          |
        2 | b (n : Int) : show n ++ "a" ≡ "b" = ?b
          |                                     ^^
          |
          = note: in scope:
                    n : Int

    "#]]
    .assert_eq(&folder.run(&["check", "Main.lzl"]).stdout);
}
