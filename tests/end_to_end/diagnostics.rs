//! Diagnostics as you type, and the positions in them.

use serde_json::{Value, json};

use crate::support::Editor;
use crate::{BASE, endless_budget};

#[test]
fn errors_come_and_go_and_hide_nothing() {
    let mut editor = Editor::showing("a : Int = \"x\"\nb = (1 +\nc : Bool = ?\n#eval 6 * 7\n");
    editor.expect_errors_on(&[0, 1]);
    editor.expect_labels(&[": Bool", "= 42"]);
    editor.replace("\"x\"", "1");
    editor.expect_errors_on(&[1]);
}

#[test]
fn a_slow_failure_is_added_while_an_endless_evaluation_runs() {
    let text = format!("{BASE}#eval spin 0\n#assert count 300000 == 1\nwrong : Int = true\n");
    let mut editor = Editor::configured(endless_budget(), &text);
    editor.diagnostics_when(|found| found.len() == 2);
    let published = editor.server.all("textDocument/publishDiagnostics");
    let sizes: Vec<_> = published.map(|it| it["diagnostics"].as_array().unwrap().len()).collect();
    // The two merge if the main loop is slow to be scheduled.
    assert!(sizes == [1, 2] || sizes == [2], "{sizes:?}");
}

#[test]
fn results_that_change_no_diagnostic_publish_nothing_more() {
    let mut editor = Editor::showing(&format!("{BASE}#eval count 300000\n"));
    editor.expect_labels(&["= 0"]);
    editor.open("Other.lzl", "");
    editor.diagnostics();
    assert_eq!(editor.server.all("textDocument/publishDiagnostics").count(), 2);
}

#[test]
fn closing_a_document_clears_them() {
    let mut editor = Editor::showing("a : Int = true\n");
    editor.expect_errors_on(&[0]);
    let cleared = json!({ "uri": editor.uri(), "version": 1, "diagnostics": [] });
    editor.close();
    editor.server.find("no diagnostics", |message| message["params"] == cleared);
}

#[test]
fn an_edit_refreshes_the_open_files_that_import_it() {
    let mut editor = Editor::showing("import Lib\nx : Int = size\n#eval size\n");
    editor.open("Lib.lzl", "size = 3\n");
    editor.switch_to("Main.lzl");
    editor.expect_labels(&["= 3"]);
    editor.server.received.clear();
    editor.switch_to("Lib.lzl");
    editor.replace("3", "true");
    editor.switch_to("Main.lzl");
    editor.expect_errors_on(&[1]);
    editor.server.find("a refresh", |it| it["method"] == "workspace/inlayHint/refresh");
    editor.expect_labels(&["= true"]);
}

#[test]
fn positions_hold_in_each_encoding_and_with_each_line_end() {
    for encoding in ["utf-8", "utf-16"] {
        for line_end in ["\n", "\r\n", "\r"] {
            let capabilities = json!({ "general": { "positionEncodings": [encoding] } });
            let mut editor = Editor::start(capabilities, Value::Null);
            let text = "𝔹 = \"😀\"\nf (𝕏 : Int) : Int = 𝕏 + 1\n#eval \"é😀\"\n";
            editor.open("Größe 1.LZL", &text.replace('\n', line_end));
            editor.replace("1", "𝕏 + nowhere");
            let error = editor.diagnostics().remove(0);
            assert_eq!(error["range"], editor.span("nowhere"));
            assert_eq!(
                error["range"]["start"]["character"],
                if encoding == "utf-8" { 37 } else { 31 }
            );
            assert_eq!(editor.hints()[0]["position"], editor.span("\"é😀\"")["end"]);
        }
    }
}

#[test]
fn related_information_points_into_a_file_that_is_not_open() {
    let mut editor = Editor::showing("");
    editor.folder.write("Lib.lzl", "\n𝕏 = 1 / 0\n");
    editor.type_text("import Lib\n#eval 𝕏\n");
    let points_away = |it: &Value| it["relatedInformation"].is_array();
    let failure = editor.diagnostics_when(|found| found.iter().any(points_away)).remove(0);
    let location = &failure["relatedInformation"][0]["location"];
    assert_eq!(location["uri"], editor.uri_of("Lib.lzl"));
    assert_eq!(location["range"]["start"], json!({ "line": 1, "character": 5 }));
}
