//! The results of directives, inline.

use serde_json::json;

use crate::support::Editor;
use crate::{BASE, budget, endless_budget};

#[test]
fn each_kind_of_directive_has_its_label() {
    let directives = "#eval double 617\n#whnf λ (x : Int). 1 + 1\n#check double\n\
        #assert double 1 == 2\n#assert double 1 == 3\n#eval 1 / 0\n";
    Editor::showing(&format!("{BASE}{directives}")).expect_labels(&[
        "= 1234",
        "= λ x. 1 + 1",
        ": Int → Int",
        "✓",
        "✗",
        "✗ division by zero",
    ]);
}

#[test]
fn a_result_stands_at_the_end_of_the_last_line() {
    let mut editor = Editor::showing("#eval 1 +\n  2 -- three\nx = 1");
    assert_eq!(editor.hints()[0]["position"], editor.span("three")["end"]);
}

#[test]
fn only_the_hints_in_the_range_are_sent() {
    let mut editor = Editor::showing("#eval 1\n#eval 2\nx : Int = ?\n");
    editor.expect_labels(&["= 1", "= 2", ": Int"]);
    let hints = editor.ask("inlayHint", json!({ "range": editor.span("#eval 2\n") }));
    assert_eq!((&hints[0]["label"], hints.get(1)), (&json!("= 2"), None));
}

#[test]
fn a_result_follows_an_edit_and_others_are_not_evaluated_again() {
    let mut editor = Editor::showing(&format!("{BASE}#eval double 617\n#eval count 5\n"));
    editor.expect_labels(&["= 1234", "= 0"]);
    let before = editor.command("lazuli.stats", json!({}));
    editor.replace("n + n", "n * n");
    editor.expect_labels(&["= 380689", "= 0"]);
    let after = editor.command("lazuli.stats", json!({}));
    assert_eq!(after["evaluated"], before["evaluated"].as_u64().unwrap() + 1);
    assert!(after["checked"].as_u64() > before["checked"].as_u64());
}

#[test]
fn an_endless_value_is_cut_with_more_in_the_tooltip() {
    let mut editor = Editor::showing("up (n : Int) : List Int = n :: up (n + 1)\n#eval up 0\n");
    editor.expect_labels(&["= *"]);
    let label = editor.labels().remove(0);
    assert!(label.ends_with('…') && label.chars().count() <= 82, "{label}");
    let tooltip = editor.hints()[0]["tooltip"]["value"].to_string();
    assert!(tooltip.contains("100") && tooltip.chars().count() < 1_100, "{tooltip}");
}

#[test]
fn a_paused_result_goes_on_by_its_label_and_by_a_code_action() {
    let mut editor = Editor::configured(budget(1_000), &format!("{BASE}#eval count 20000\n"));
    editor.expect_labels(&["⏸ *"]);
    let hint = editor.hints().remove(0);
    assert!(hint["tooltip"]["value"].to_string().contains("Continue"), "{hint}");
    assert_eq!(editor.execute(&hint["label"][0]["command"])["status"], "paused");

    let action = editor.actions("#eval").remove(0);
    assert_eq!(editor.execute(&action["command"])["value"], "0");
    editor.replace("double (n", "-- the raised budget outlives this\ndouble (n");
    editor.expect_labels(&["= 0"]);

    let place = json!({ "uri": editor.uri(), "position": editor.at("#eval") });
    let id = editor.begin_command("lazuli.continue", place);
    assert_eq!(editor.server.reply(id)["error"]["message"], "no evaluation is paused here");
}

#[test]
fn cancelling_pauses_what_runs_and_is_followed_by_a_refresh() {
    let mut editor =
        Editor::configured(endless_budget(), &format!("{BASE}#eval spin 0\n#eval 7\n"));
    editor.expect_labels(&["…", "= 7"]);
    editor.server.received.clear();
    editor.command("lazuli.cancel", json!({}));
    editor.server.find("a refresh", |it| it["method"] == "workspace/inlayHint/refresh");
    editor.expect_labels(&["⏸ *", "= 7"]);

    // Other work does not start it again.
    editor.evaluate("n + n", "nf");
    editor.expect_labels(&["= n + n", "⏸ *", "= 7"]);
}

#[test]
fn running_out_of_memory_pauses_and_says_so() {
    let text = "deep (n : Int) : Int = 1 + deep (n + 1)\n#eval deep 0\n";
    let mut editor = Editor::configured(json!({ "budget": { "memoryMegabytes": 1 } }), text);
    editor.expect_labels(&["⏸ *"]);
    assert!(editor.hints()[0]["tooltip"].to_string().contains("memory"));
}

#[test]
fn documents_that_are_not_files_work_and_their_ending_counts() {
    let mut editor = Editor::showing("");
    editor.open("untitled:Untitled-1", "#check 1\n");
    editor.expect_labels(&[": Int"]);
    editor.open("untitled:Scratch.lam", "(\\x. x x) free\n");
    editor.expect_labels(&["= free free"]);
}
