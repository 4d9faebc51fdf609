//! Evaluating a selection.

use serde_json::json;

use crate::support::Editor;
use crate::{BASE, endless_budget};

fn editor() -> Editor {
    Editor::showing(&format!("{BASE}f (y : Int) : Int = let k = 20 in y * double (k + 1)\n"))
}

#[test]
fn a_selection_under_binders_is_widened_to_a_term_and_evaluated() {
    let mut editor = editor();
    let range = editor.span("double (k + 1)");
    let expected = json!({ "status": "value", "value": "42", "type": "Int", "range": range });
    assert_eq!(editor.evaluate("ble (k + 1)", "nf"), expected);
    assert_eq!(editor.hints()[0]["position"], range["end"]);
}

#[test]
fn the_result_follows_other_edits_and_goes_with_its_own() {
    let mut editor = editor();
    editor.evaluate("double (k + 1)", "nf");
    editor.replace("n + n", "n *\n  n");
    editor.expect_labels(&["= 441"]);
    assert_eq!(editor.hints()[0]["position"], editor.span("(k + 1)")["end"]);
    editor.replace("20", "30");
    editor.expect_labels(&[]);
}

#[test]
fn code_actions_evaluate_in_either_mode_and_clear() {
    let mut editor = Editor::showing("f = λ (x : Int). 1 + 1\n");
    let actions = editor.actions("λ (x : Int). 1 + 1");
    for (action, label) in [(0, "= λ x. 2"), (1, "= λ x. 1 + 1")] {
        editor.execute(&actions[action]["command"]);
        editor.expect_labels(&[label]);
    }
    let clear = editor.actions("f").remove(0);
    editor.execute(&clear["command"]);
    editor.expect_labels(&[]);
}

#[test]
fn selecting_no_term_is_an_error_result() {
    let mut editor = Editor::showing("-- only words\n");
    assert_eq!(editor.evaluate("words", "nf")["status"], "error");
    assert!(editor.actions("words").is_empty());
}

#[test]
fn an_evaluation_outlives_edits_elsewhere_but_not_its_own() {
    let mut editor =
        Editor::configured(endless_budget(), &format!("{BASE}a = spin 1\nb = spin 2\n"));
    let [a, b] = ["spin 1", "spin 2"]
        .map(|piece| editor.begin_command("lazuli.evaluate", editor.selection(piece, "nf")));
    editor.expect_labels(&["…", "…"]);
    editor.replace("spin 2", "spin 3");
    assert_eq!(editor.server.reply(b)["error"]["code"], -32801);
    editor.replace("spin (n + 1)", "n + 99");
    assert_eq!(editor.server.reply(a)["result"]["value"], "100");
}
