//! Files that change behind the editor's back.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Editor, capabilities};

fn importing(path: &str, module: &str) -> Editor {
    let mut editor = Editor::start(capabilities(), Value::Null);
    editor.folder.write(path, "answer = 1\n");
    editor.open("Main.lzl", &format!("import {module}\n#eval answer\n"));
    editor.expect_labels(&["= 1"]);
    editor
}

#[test]
fn a_request_sees_a_change_that_nobody_reported() {
    let mut editor = importing("Lib.lzl", "Lib");
    for digit in 2..10 {
        editor.folder.write("Lib.lzl", format!("answer = {digit}\n"));
        assert!(editor.hover("answer").contains(&format!("= {digit}")));
    }
    editor.expect_labels(&["= 9"]);
}

#[test]
fn an_edit_or_a_save_finds_an_import_deleted_or_created() {
    let mut editor = importing("Lib.lzl", "Lib");
    fs::remove_file(editor.folder.path().join("Lib.lzl")).unwrap();
    editor.type_text("\n");
    editor.diagnostics_when(|found| !found.is_empty());
    editor.folder.write("Lib.lzl", "answer = 2\n");
    editor.server.notify("textDocument/didSave", editor.about(json!({})));
    editor.expect_errors_on(&[]);
}

#[test]
fn a_renamed_folder_takes_its_files_along() {
    let mut editor = importing("Old/Lib.lzl", "Old.Lib");
    for (from, to, is_missing) in [("Old", "New", true), ("New", "Old", false)] {
        fs::rename(editor.folder.path().join(from), editor.folder.path().join(to)).unwrap();
        let changes = json!([{ "uri": editor.uri_of(from), "type": 3 }]);
        editor.server.notify("workspace/didChangeWatchedFiles", json!({ "changes": changes }));
        editor.diagnostics_when(|found| found.is_empty() != is_missing);
    }
}

#[test]
fn a_rename_edits_a_closed_file_as_it_is_now() {
    let mut editor = importing("Lib.lzl", "Lib");
    editor.folder.write("Lib.lzl", "\n\nanswer = 1\n");
    let edit = editor.ask("rename", json!({ "position": editor.at("answer"), "newName": "reply" }));
    assert_eq!(edit["changes"][editor.uri_of("Lib.lzl")][0]["range"]["start"]["line"], 2);
}

#[test]
fn an_open_file_outlives_its_deletion() {
    let mut editor = importing("Lib.lzl", "Lib");
    editor.open("Lib.lzl", "answer = 2\n");
    fs::remove_file(editor.folder.path().join("Lib.lzl")).unwrap();
    editor.switch_to("Main.lzl");
    editor.expect_labels(&["= 2"]);
    editor.switch_to("Lib.lzl");
    editor.close();
    editor.diagnostics_when(|found| !found.is_empty());
}

#[cfg(unix)]
#[test]
fn an_import_that_is_a_pipe_is_not_waited_for() {
    let mut editor = Editor::start(capabilities(), Value::Null);
    let pipe = editor.folder.path().join("Lib.lzl");
    assert!(std::process::Command::new("mkfifo").arg(pipe).status().unwrap().success());
    editor.open("Main.lzl", "import Lib\n");
    let found = editor.diagnostics();
    assert!(found[0]["message"].as_str().unwrap().contains("not an ordinary file"), "{found:?}");
}
