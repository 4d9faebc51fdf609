//! Completion, and the code actions that carry an edit.

use serde_json::json;

use crate::support::Editor;

#[test]
fn completion_replaces_the_word_and_ranks_what_fits_first() {
    let mut editor = Editor::showing("größe = \"\"\nf (𝕏 größer : Int) : Int = (𝕏 + grö -- end\n");
    let position = editor.at(" -- end");
    let found = editor.ask("completion", json!({ "position": position }));
    let (first, second) = (&found["items"][0], &found["items"][1]);
    assert_eq!((&first["label"], &first["detail"]), (&json!("größer"), &json!("Int")));
    assert_eq!(first["textEdit"]["range"], json!({ "start": editor.at("grö -"), "end": position }));
    assert_eq!(second["label"], "größe");
    assert!(first["sortText"].as_str() < second["sortText"].as_str());
}

#[test]
fn an_action_carries_its_edit_and_a_fix_names_its_diagnostic() {
    let mut editor = Editor::showing("f (b : Bool) : Int = ?go\nx = lenght [1]\n");
    let actions = editor.actions("?go");
    let split = actions.iter().find(|it| it["title"] == "Split on b").unwrap();
    let text = "match b with\n  | false => ?go1\n  | true => ?go2";
    let edits = json!([{ "range": editor.span("?go"), "newText": text }]);
    assert_eq!(split["edit"]["changes"][editor.uri()], edits);

    let mut errors = editor.diagnostics();
    errors.retain(|it| it["severity"] == 1);
    let context = json!({ "diagnostics": errors, "only": ["quickfix"] });
    let fixes =
        editor.ask("codeAction", json!({ "range": editor.span("lenght"), "context": context }));
    assert_eq!(fixes.as_array().unwrap().len(), 1, "{fixes}");
    assert_eq!(
        (&fixes[0]["title"], &fixes[0]["diagnostics"]),
        (&json!("Change to length"), &json!(errors))
    );
}
