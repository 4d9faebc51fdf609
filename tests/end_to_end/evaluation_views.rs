//! The stepper, live values, demand and unfolding, over LSP and in a terminal.

use expect_test::expect;
use serde_json::{Value, json};

use crate::BASE;
use crate::support::{Editor, Folder};

fn editor(text: &str) -> Editor {
    Editor::showing(&format!("{BASE}{text}"))
}

fn cursor(editor: &Editor, piece: &str) -> Value {
    json!({ "uri": editor.uri(), "range": { "start": editor.at(piece), "end": editor.at(piece) } })
}

#[test]
fn the_stepper_follows_other_edits_and_ends_with_its_own() {
    let mut editor = editor("#eval double 21\n");
    let first = editor.command("lazuli.step", cursor(&editor, "#eval"));
    assert_eq!(
        (&first["term"]["redex"], &first["definitions"]),
        (&json!("double 21"), &json!(["double"]))
    );
    let forward = json!({ "uri": editor.uri(), "target": first["target"], "move": "forward" });
    assert_eq!(editor.command("lazuli.step", forward.clone())["term"]["redex"], "21 + 21");
    editor.replace("n + n", "n * 2");
    assert_eq!(editor.command("lazuli.step", forward.clone())["term"]["redex"], "21 * 2");
    editor.replace("double 21", "double 22");
    assert_eq!(editor.command("lazuli.step", forward), Value::Null);
}

#[test]
fn a_watched_directive_gives_live_values_and_demand_until_it_is_edited() {
    let mut editor = editor("#eval count (double 35)\n");
    let place = json!({ "uri": editor.uri(), "position": editor.at("#eval") });
    assert_eq!(editor.command("lazuli.watch", place)["source"], "#eval count (double 35)");
    expect![[r#"
        ```lazuli
        n : Int
        ```

        ---

        \#eval count (double 35) came 71 times to n:

        ```lazuli
        1. 70
        2. 69
        3. 68
        4. 67
        …
        71. 0
        ```"#]]
    .assert_eq(&editor.hover("n == 0"));
    let document = json!({ "uri": editor.uri() });
    let demand = editor.command("lazuli.demand", document.clone());
    assert_eq!(demand["unforced"], json!([editor.span("spin (n + 1)")]));
    assert_eq!(demand["definitions"][0]["calls"], 71);

    editor.replace("35", "36");
    assert!(!editor.hover("n == 0").contains("70"));
    assert_eq!(editor.command("lazuli.demand", document), Value::Null);
}

#[test]
fn a_result_opens_piece_by_piece() {
    let mut editor = editor("#eval map double (from 1)\n");
    let mut request = cursor(&editor, "#eval");
    assert_eq!(editor.command("lazuli.unfold", request.clone())["parts"][1]["isTail"], true);
    request["path"] = json!([1, 1, 0]);
    assert_eq!(editor.command("lazuli.unfold", request)["text"], "6");
}

#[test]
fn a_terminal_shows_steps_stacks_pauses_and_failures() {
    let folder = Folder::with("Main.lzl", BASE);
    let step = |arguments: &[&str]| {
        folder.run(&[&["step", "Main.lzl", "-e"], arguments].concat()).transcript()
    };
    expect![[r#"
        status 0
        -- stdout
           0  ⟦double (1 + 2)⟧
                │ stack  ↑0
                │   head Var double
                │   pending 1 + 2  ↑0
                ↓ double n = n + n
           1  let n = ⟦1 + 2⟧ in n + n
                │ stack  ↑0
                │   1. n : Int (paired, not evaluated) = 1 + 2  ↑0  ◀
                │   head Prim (+)
                │   pending n  ↑1
                │   pending n  ↑1
                │ stack  ↑0
                │   head Prim (+)
                │   pending 1  ↑0
                │   pending 2  ↑0
                ↓ compute `+`
           2  ⟦3 + 3⟧
                │ stack  ↑0
                │   head Prim (+)
                │   pending 3  ↑0
                │   pending 3  ↑0
                ↓ compute `+`
           3  6
                │ stack  ↑0
                │   head Ctor 6
        -- stderr
    "#]]
    .assert_eq(&step(&["double (1 + 2)", "--stack"]));
    expect![[r#"
        status 1
        -- stdout
           0  ⟦spin 0⟧
                ↓ spin n = spin (n + 1)
           1  ⟦spin (0 + 1)⟧
                ↓ spin n = spin (n + 1)
           2  spin (0 + 1 + 1)
        -- stderr
        note: paused after 2 steps; to go further, run again with `--fuel 30`
    "#]]
    .assert_eq(&step(&["spin 0", "--fuel", "3"]));
    expect![[r#"
        status 1
        -- stdout
           0  ⟦double 1⟧ / 0
                ↓ double n = n + n
           1  ⟦(1 + 1)⟧ / 0
                ↓ compute `+`
           2  ⟦2 / 0⟧
                ↓ compute `/`
        -- stderr
        error: division by zero
    "#]]
    .assert_eq(&step(&["double 1 / 0"]));
}

#[test]
fn every_step_reads_back_with_the_same_type_and_value() {
    let folder = Folder::with("Main.lzl", BASE);
    let term = "(take 2 (map double (cycle [3])), λ (k : Int). double 2 + k)";
    let mut steps = folder.run(&["step", "Main.lzl", "--json", "--fine", "-e", term]).records();
    assert!(steps.len() > 20);
    steps.extend(folder.run(&["step", "Main.lzl", "--json", "-e", term]).records());
    let terms = steps.iter().flat_map(|step| ["-e", step["term"].as_str().unwrap()]);
    let arguments: Vec<&str> = ["eval", "Main.lzl", "--json"].into_iter().chain(terms).collect();
    let results = folder.run(&arguments).records();
    assert_eq!(results.len(), steps.len());
    for (result, step) in results.iter().zip(&steps) {
        assert_eq!(
            (&result["value"], &result["type"]),
            (&json!("([6, 6], λ k. 4 + k)"), &json!("List Int × (Int → Int)")),
            "{step}"
        );
    }
}

#[test]
fn a_profile_has_a_table_and_a_chart() {
    let folder =
        Folder::with("Main.lzl", format!("{BASE}#eval length (reverse (range 1 (double 5000)))\n"));
    let run = folder.run(&["eval", "Main.lzl", "--profile", "--heap-svg", "heap.svg"]);
    let rows: Vec<Vec<&str>> =
        run.stderr.lines().map(|line| line.split_whitespace().collect()).collect();
    assert!(rows.contains(&vec!["1", "0.0%", "1", "double", "Main.lzl:3"]), "{}", run.stderr);
    assert!(rows.iter().any(|row| row.get(2..4) == Some(&["10,001", "range"])), "{}", run.stderr);
    let chart = std::fs::read_to_string(folder.path().join("heap.svg")).unwrap();
    assert!(
        chart.contains(">200.0 kB<")
            && chart.split_once("points=").unwrap().1.matches(',').count() > 50,
        "{chart}"
    );
}
