//! Completion, and the code actions that carry an edit.

use serde_json::{Value, json};

use crate::support::{Editor, capabilities};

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

/// An editor that announces all that the actions can use.
fn capable_editor(text: &str) -> Editor {
    let mut client = capabilities();
    client["workspace"]["workspaceEdit"] = json!({ "documentChanges": true });
    client["window"] = json!({ "showDocument": { "support": true } });
    client["textDocument"]["codeAction"]["resolveSupport"] = json!({ "properties": ["edit"] });
    client["textDocument"]["publishDiagnostics"]["tagSupport"] = json!({ "valueSet": [1] });
    let mut editor = Editor::start(client, Value::Null);
    editor.open("Main.lzl", text);
    editor
}

#[test]
fn the_best_action_is_preferred_names_its_version_and_selects_the_first_new_hole() {
    let mut editor = capable_editor("f (b : Bool) : Empty = ?go\n");
    editor.replace("Empty", "Eq 0 1");
    let best = editor.actions("?go").remove(0);
    assert_eq!((&best["title"], &best["isPreferred"]), (&json!("Split on b"), &json!(true)));
    let change = &best["edit"]["documentChanges"][0];
    assert_eq!(change["textDocument"]["version"], 2);
    editor.replace("?go", change["edits"][0]["newText"].as_str().unwrap());
    editor.execute(&best["command"]);
    let shown = editor.server.find("a selection", |it| it["method"] == "window/showDocument");
    assert_eq!(shown["params"]["selection"], editor.span("?go1"));
}

#[test]
fn a_long_search_waits_until_it_is_chosen() {
    let goal = "f {A B C D} : (A → B → C → D) → (A → B) → (A → B → C) → A × Int → D × D = ?go\n";
    let mut editor = capable_editor(goal);
    let actions = editor.actions("?go");
    let search = actions.iter().find(|it| it["title"] == "Fill by a longer search");
    let search = search.unwrap_or_else(|| panic!("{actions:#?}")).clone();
    assert_eq!(search["edit"], Value::Null);
    let resolved = editor.server.request("codeAction/resolve", search.clone());
    assert!(resolved["edit"].is_object(), "{resolved}");
    editor.replace("Int", "Bool");
    assert_eq!(editor.server.refusal("codeAction/resolve", search), -32801);
}

#[test]
fn an_unused_local_definition_is_dimmed_in_an_editor_that_can() {
    let text = "f = used\n  where used = 1\n        idle = 2\n";
    let mut editor = capable_editor(text);
    let found = editor.diagnostics();
    let seen: Vec<_> =
        found.iter().map(|it| json!([it["range"], it["tags"], it["severity"]])).collect();
    assert_eq!(seen, [json!([editor.span("idle"), [1], 4])]);
    assert_eq!(Editor::showing(text).diagnostics(), [] as [Value; 0]);
}
