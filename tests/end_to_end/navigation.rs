//! Moving about a project, renaming in it, and what is shown of its structure.

use expect_test::expect;
use serde_json::{Value, json};
use url::Url;

use crate::support::{Editor, Folder, capabilities};
use crate::{BASE, endless_budget};

fn ask_at(editor: &mut Editor, method: &str, piece: &str) -> Value {
    editor.ask(method, json!({ "position": editor.at(piece) }))
}

fn each(list: &Value, pointer: &str) -> Value {
    list.as_array().unwrap().iter().map(|it| it.pointer(pointer).cloned()).collect()
}

fn announcing(more: Value, settings: Value, text: &str) -> Editor {
    let mut editor = Editor::start(more, settings);
    editor.open("Main.lzl", text);
    editor
}

#[test]
fn definitions_lead_to_closed_files_and_into_the_prelude() {
    let mut editor = Editor::start(capabilities(), Value::Null);
    editor.folder.write("Shapes.lzl", "data Shape\n  | dot\n");
    editor.open("Main.lzl", "import Shapes\nx = length [dot] + (\n");
    let shapes = editor.uri_of("Shapes.lzl");
    for (method, piece, line) in
        [("definition", "dot", 1), ("typeDefinition", "dot", 0), ("definition", "Shapes", 0)]
    {
        let found = &ask_at(&mut editor, method, piece)[0];
        assert_eq!(
            (&found["uri"], &found["range"]["start"]["line"]),
            (&json!(shapes), &json!(line))
        );
    }
    let found = &ask_at(&mut editor, "definition", "length")[0];
    let path = Url::parse(found["uri"].as_str().unwrap()).unwrap().to_file_path().unwrap();
    let line = found["range"]["start"]["line"].as_u64().unwrap() as usize;
    assert!(
        std::fs::read_to_string(path).unwrap().lines().nth(line).unwrap().starts_with("length")
    );
}

#[test]
fn references_and_renames_reach_files_that_are_not_open() {
    let versioned = json!({ "workspace": { "workspaceEdit": { "documentChanges": true } } });
    let mut editor = Editor::start(versioned, Value::Null);
    editor.folder.write("User.lzl", "import Lib.Main\ny = (\"𝔹\", Main.size)\n");
    editor.open("Lib/Main.lzl", "size = 1\nx = size + \"no\"\n");
    let (main, user, position) = (editor.uri(), editor.uri_of("User.lzl"), editor.at("size"));
    let context = json!({ "includeDeclaration": false });
    let uses = editor.ask("references", json!({ "position": position, "context": context }));
    assert_eq!(each(&uses, "/uri"), json!([main, user]));
    assert_eq!(each(&ask_at(&mut editor, "documentHighlight", "size"), "/kind"), json!([3, 2]));

    assert_eq!(ask_at(&mut editor, "prepareRename", "size"), editor.span("size"));
    let edit = editor.ask("rename", json!({ "position": position, "newName": "side" }));
    let changes = &edit["documentChanges"];
    assert_eq!(each(changes, "/textDocument/version"), json!([1, null]));
    assert_eq!(each(changes, "/edits/0/range/start/character"), json!([0, 16]));
}

#[test]
fn a_refused_rename_says_why() {
    let mut editor = Editor::showing("f (a : Int) (b : Int) = a\n");
    let params = editor.about(json!({ "position": editor.at("a"), "newName": "b" }));
    let id = editor.server.begin("textDocument/rename", params);
    assert_eq!(
        editor.server.reply(id)["error"]["message"],
        "Cannot rename: the use on line 1 of Main.lzl would be captured by another `b`."
    );
    let edit = editor.ask("rename", json!({ "position": editor.at("a"), "newName": "c" }));
    assert_eq!(each(&edit["changes"][editor.uri()], "/newText"), json!(["c", "c"]));
}

#[test]
fn symbols_are_nested_only_for_a_client_that_says_so() {
    let text = "data T\n  | leaf\nf = (\n";
    let flat = Editor::showing(text).ask("documentSymbol", json!({}));
    assert_eq!(each(&flat, "/containerName"), json!([null, "T", null]));
    let nests = json!({ "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } });
    let mut editor = announcing(json!({ "textDocument": nests }), Value::Null, text);
    let nested = editor.ask("documentSymbol", json!({}));
    assert_eq!(each(&nested, "/children/0/name"), json!(["leaf", null]));
}

#[test]
fn the_search_for_symbols_follows_the_workspace_folders() {
    let mut editor =
        Editor::start(json!({ "workspace": { "workspaceFolders": true } }), Value::Null);
    editor.folder.write("A.lzl", "near = 1\n");
    let other = Folder::with("B.lam", "nearby = 2\n");
    let folders =
        json!([{ "uri": Url::from_file_path(other.path()).unwrap().as_str(), "name": "b" }]);
    for (event, names) in [
        (json!({ "added": folders, "removed": [] }), json!(["near", "nearby"])),
        (json!({ "added": [], "removed": folders }), json!(["near"])),
    ] {
        editor.server.notify("workspace/didChangeWorkspaceFolders", json!({ "event": event }));
        let found = editor.server.request("workspace/symbol", json!({ "query": "near" }));
        assert_eq!(each(&found, "/name"), names);
    }
}

#[test]
fn folds_and_selection_ranges() {
    let mut editor = Editor::showing("x = 1\nf : Int → Int\nf n = n + 12\n");
    let folds = editor.ask("foldingRange", json!({}));
    assert_eq!(folds, json!([{ "startLine": 1, "endLine": 2 }]));
    let ranges = editor.ask("selectionRange", json!({ "positions": [editor.at("12")] }));
    assert_eq!(ranges[0]["parent"]["range"], editor.span("n + 12"));
}

#[test]
fn tokens_count_utf16_and_keep_to_the_types_that_the_client_knows() {
    let tokens = json!({
        "requests": { "full": true, "range": true },
        "tokenTypes": ["function", "parameter"],
        "tokenModifiers": ["declaration"],
        "formats": ["relative"],
    });
    let client = json!({ "textDocument": { "semanticTokens": tokens } });
    let mut editor = announcing(client, Value::Null, "𝔹 (n : Int) = n\nx = id 𝔹\n");
    let all = editor.ask("semanticTokens/full", json!({}));
    expect!["[0,0,2,4,1,0,4,1,6,1,0,11,1,6,0,1,4,2,4,0,0,3,2,4,0]"]
        .assert_eq(&all["data"].to_string());
    let some = editor.ask("semanticTokens/range", json!({ "range": editor.span("id") }));
    assert_eq!(some["data"], json!([1, 4, 2, 4, 0]));
}

#[test]
fn signature_help_marks_the_next_parameter() {
    let text = "-- | Adds.\nadd : Int → Int → Int = (+)\nx = add 1 \n";
    let help = ask_at(&mut Editor::showing(text), "signatureHelp", "\n");
    assert_eq!(help["activeParameter"], 1);
    assert_eq!(help["signatures"][0]["documentation"], "Adds.");
    let offsets = json!({ "parameterInformation": { "labelOffsetSupport": true } });
    let client =
        json!({ "textDocument": { "signatureHelp": { "signatureInformation": offsets } } });
    let help = ask_at(&mut announcing(client, Value::Null, text), "signatureHelp", "\n");
    assert_eq!(each(&help["signatures"][0]["parameters"], "/label"), json!([[6, 9], [12, 15]]));
}

#[test]
fn inferred_hints_are_off_until_asked_for() {
    let mut editor = Editor::showing("x = id true\n");
    editor.expect_labels(&[]);
    for (hints, label) in
        [(json!({ "types": true }), ": Bool"), (json!({ "implicitArguments": true }), "{A = Bool}")]
    {
        editor.server.received.clear();
        let settings = json!({ "settings": { "lazuli": { "hints": hints } } });
        editor.server.notify("workspace/didChangeConfiguration", settings);
        editor.server.find("a refresh", |it| it["method"] == "workspace/inlayHint/refresh");
        editor.expect_labels(&[label]);
    }
}

#[test]
fn cancelling_the_progress_of_a_check_stops_it() {
    let text = format!("{BASE}endless : Eq (spin 0) 0 = refl\n");
    let client = json!({ "window": { "workDoneProgress": true } });
    let settings = json!({ "budget": { "check": 1_000_000_000_000_u64 } });
    let mut editor = announcing(client, settings, &text);
    let message = "checking Main.lzl";
    let shown = editor.server.find("progress", |it| it["params"]["value"]["message"] == message);
    let token = json!({ "token": shown["params"]["token"] });
    editor.server.notify("window/workDoneProgress/cancel", token);
    editor.server.find("its end", |it| it["params"]["value"]["kind"] == "end");
    let found = editor.diagnostics_when(|found| !found.is_empty());
    assert!(found[0]["message"].as_str().unwrap().contains("cancelled"), "{found:?}");

    editor.replace("Eq (spin 0) 0", "Eq 0 0");
    editor.diagnostics_when(<[_]>::is_empty);
}

#[test]
fn a_long_evaluation_shows_progress_that_can_be_cancelled() {
    let text = format!("{BASE}#eval spin 0\n");
    let mut silent = Editor::configured(endless_budget(), &text);
    silent.expect_labels(&["…"]);
    let client = json!({ "window": { "workDoneProgress": true } });
    let mut editor = announcing(client, endless_budget(), &text);
    let message = "evaluating line 4 of Main.lzl";
    let shown = editor.server.find("progress", |it| it["params"]["value"]["message"] == message);
    assert_eq!(shown["params"]["value"]["cancellable"], true);
    let token = json!({ "token": shown["params"]["token"] });
    editor.server.notify("window/workDoneProgress/cancel", token);
    editor.server.find("its end", |it| it["params"]["value"]["kind"] == "end");
    editor.expect_labels(&["⏸ *"]);

    silent.expect_labels(&["…"]);
    assert_eq!(silent.server.all("window/workDoneProgress/create").count(), 0);
}

#[test]
fn signature_offsets_are_in_utf_16_whatever_the_positions_are_in() {
    let offsets = json!({ "parameterInformation": { "labelOffsetSupport": true } });
    let client = json!({
        "general": { "positionEncodings": ["utf-8"] },
        "textDocument": { "signatureHelp": { "signatureInformation": offsets } },
    });
    let text = "add : Int → Int → Int = (+)\nx = add 1 \n";
    let mut editor = announcing(client, Value::Null, text);
    let help = editor.ask("signatureHelp", json!({ "position": { "line": 1, "character": 10 } }));
    assert_eq!(each(&help["signatures"][0]["parameters"], "/label"), json!([[6, 9], [12, 15]]));
}
