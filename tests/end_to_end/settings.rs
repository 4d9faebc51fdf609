//! Settings apply without a restart, however they arrive.

use serde_json::{Value, json};

use crate::support::{Editor, capabilities};
use crate::{BASE, budget};

fn push(editor: &mut Editor, settings: Value) {
    let params = json!({ "settings": { "lazuli": settings } });
    editor.server.notify("workspace/didChangeConfiguration", params);
}

#[test]
fn a_pushed_budget_replaces_the_initial_one() {
    let mut editor = Editor::configured(budget(100), &format!("{BASE}#eval count 5000\n"));
    editor.expect_labels(&["⏸ *"]);
    editor.server.received.clear();
    push(&mut editor, budget(1_000_000));
    editor.server.find("a refresh", |it| it["method"] == "workspace/inlayHint/refresh");
    editor.expect_labels(&["= 0"]);
}

#[test]
fn hints_can_be_narrowed_and_turned_off() {
    let mut editor = Editor::showing("x : Int = ?\n#eval 1234567890\n");
    push(&mut editor, json!({ "hints": { "holes": false, "width": 5 } }));
    editor.expect_labels(&["= 1234…"]);
    push(&mut editor, json!({ "hints": { "results": false } }));
    editor.expect_labels(&[": Int"]);
}

#[test]
fn the_configuration_is_pulled_at_the_start_and_when_it_changes() {
    let mut capabilities = capabilities();
    capabilities["workspace"]["configuration"] = json!(true);
    let mut editor = Editor::start(capabilities, Value::Null);
    editor.open("Main.lzl", "#eval 1234567890\n");
    for (width, label) in [(5, "= 1234…"), (3, "= 12…")] {
        editor.server.configuration = json!({ "hints": { "width": width } });
        if width == 3 {
            editor.server.notify("workspace/didChangeConfiguration", json!({ "settings": null }));
        }
        editor.expect_labels(&[label]);
    }
}

#[test]
fn a_bad_value_gets_a_message_and_the_default() {
    let mut editor = Editor::configured(json!({ "hints": { "width": "wide" } }), "#eval 6 * 7\n");
    let warning = editor.server.find("a message", |it| it["method"] == "window/showMessage");
    assert!(warning["params"]["message"].to_string().contains("lazuli.hints.width"), "{warning}");
    editor.expect_labels(&["= 42"]);
}

#[test]
fn a_larger_budget_for_checking_serves_diagnostics_and_hovers_alike() {
    let text = format!(
        "{BASE}p (v : Eq (count 100000) 0) : Maybe (Eq 0 0) = let same : Eq 0 0 = v in just same\n"
    );
    let mut editor = Editor::configured(json!({ "budget": { "check": 50_000 } }), &text);
    let message = editor.diagnostics()[0]["message"].to_string();
    assert!(message.contains("it ran out of steps"), "{message}");

    editor.server.received.clear();
    push(&mut editor, json!({ "budget": { "check": 2_000_000 } }));
    editor.server.find("no diagnostics", |it| it["params"]["diagnostics"] == json!([]));
    let hover = editor.hover("same :");
    assert!(hover.contains("same : Eq 0 0") && !hover.contains("?error"), "{hover}");
}
