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
";

fn check(command: &str, arguments: &[&[&str]], expect: Expect) {
    let folder = Folder::with("Main.lzl", DEFINITIONS);
    let outputs = arguments.iter().map(|rest| {
        let output = folder.run(&[&[command, "Main.lzl", "-e"], *rest].concat());
        output.stdout + &output.stderr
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
        ],
        expect![[r#"
               0  ⟦size (node leaf 1 leaf)⟧
                    ↓ compute `size`
               1  1
               0  ⟦size leaf⟧
                    ↓ call `size`, binding `t`
               1  ⟦match leaf with | leaf => 0 | node l _ r => size l + 1 + size r⟧
                    ↓ take the case for `leaf`
               2  0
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
               0  inverse ⟦(1 - 1)⟧
                    ↓ compute `-`
               1  ⟦inverse 0⟧
                    ↓ try the guard `1 / n > 0`
            error: division by zero
            | Step | Term | Next |
            |--:|---|---|
            | 0 | `head ⟦(tail [1])⟧` | `tail (_ :: xs) = xs` |
            | 1 | `⟦head []⟧` | `` head [] = error "`head` of an empty list" `` |
            | 2 | `` ⟦error "`head` of an empty list"⟧ `` | compute `error` |
            | 3 | error: `` `head` of an empty list `` | |
            error: cannot skip `absent`: Main.lzl has no such definition in scope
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
               0  mapKeys (mapInsert (1 + 2) 0 (mapFromList [(1, 0), (⟦1 + 1⟧, 0)]))
                    ↓ compute `+`
               1  mapKeys (mapInsert ⟦(1 + 2)⟧ 0 (mapFromList [(1, 0), (2, 0)]))
                    ↓ compute `+`
               2  mapKeys ⟦(mapInsert 3 0 (mapFromList [(1, 0), (2, 0)]))⟧
                    ↓ compute `mapInsert`
               3  ⟦mapKeys (mapFromList [(1, 0), (2, 0), (3, 0)])⟧
                    ↓ compute `mapKeys`
               4  [1, 2, 3]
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
            &["mapFromList [(unfinished 1, 2), (3, 4)]"],
            &["runST (do r ← newRef 1; when (unfinished 1 > 0) (writeRef r 2); readRef r)"],
            &["map (subtract 1 ∘ (* 2)) [1, 2]", "--whnf"],
        ],
        expect![[r#"
            λ xs. [head xs, length xs, Prelude.sum (sort xs), xs !! 2]
            λ xs. match xs with | [] => 1 / 0 | x :: [] => x | x :: y :: _ if x > y => 1 | _ => 2
            error: division by zero
             --> <term>:1:1
              |
            1 | let e = 1 / 0 in (λ (x : Int). e + x, e)
              | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^

            do line ← getLine; writeFile line line
            mapFromList [(?later, 2), (3, 4)]
            runST (do r ← newRef 1; when (?later > 0) (writeRef r 2); readRef r)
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
