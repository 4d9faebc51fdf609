//! Starting, ending, and clients that do odd things.

use serde_json::{Value, json};

use crate::support::{Connection, Editor, Folder};
use crate::{BASE, endless_budget};

fn busy_editor() -> Editor {
    let mut editor = Editor::configured(endless_budget(), &format!("{BASE}#eval spin 0\n"));
    editor.expect_labels(&["…"]);
    editor
}

#[test]
fn it_shuts_down_with_any_empty_params_and_exits_while_its_input_is_open() {
    for params in [None, Some(Value::Null), Some(json!({}))] {
        let server = &mut busy_editor().server;
        let mut shutdown = json!({ "id": 99, "method": "shutdown" });
        if let Some(params) = params {
            shutdown["params"] = params;
        }
        server.answers = false;
        server.send(shutdown);
        server.send(json!({ "method": "exit" }));
        assert_eq!(server.reply(99).get("result"), Some(&Value::Null));
        assert_eq!(server.exit_status(), Some(0));
    }
}

#[test]
fn exit_without_shutdown_gives_status_1() {
    let server = &mut busy_editor().server;
    server.notify("exit", Value::Null);
    assert_eq!(server.exit_status(), Some(1));
}

#[test]
fn it_ends_when_the_editor_dies_with_a_request_waiting() {
    let mut editor = busy_editor();
    editor.begin_command("lazuli.evaluate", editor.selection("spin 0", "nf"));
    drop(editor.server.process.stdin.take());
    assert_eq!(editor.server.exit_status(), Some(1));
}

#[test]
fn requests_are_refused_before_initialize_and_after_shutdown() {
    let folder = Folder::new();
    let mut server = Connection::start(folder.lazuli(&["lsp"]));
    let stats = json!({ "command": "lazuli.stats" });
    assert_eq!(server.refusal("workspace/executeCommand", stats.clone()), -32002);
    // Without waiting for the answer, and with no root folder.
    server.begin("initialize", json!({ "capabilities": {} }));
    assert_eq!(server.request("workspace/executeCommand", stats.clone())["evaluated"], 0);
    server.request("shutdown", Value::Null);
    assert_eq!(server.refusal("workspace/executeCommand", stats), -32600);
}

#[test]
fn malformed_messages_are_answered_and_the_server_lives() {
    let mut editor = Editor::showing("#eval 6 * 7\n");
    let server = &mut editor.server;
    for body in [&b"{ not json"[..], b"", b"\xFF\xFE"] {
        server.received.clear();
        server.send_body(body);
        server.find("a parse error", |it| it["error"]["code"] == -32700 && it["id"].is_null());
    }
    server.send_body(br#"{ "id": 77, "method": "no version" }"#);
    assert_eq!(server.reply(77)["error"]["code"], -32600);
    editor.expect_labels(&["= 42"]);
}

#[test]
fn odd_requests_are_answered() {
    let mut editor = Editor::showing("#eval 6 * 7\n");
    let far = json!({ "line": 999, "character": 999 });
    assert_eq!(editor.ask("hover", json!({ "position": far })), Value::Null);
    let absent = json!({ "textDocument": { "uri": editor.uri_of("No.lzl") }, "position": far });
    for (method, params, code) in [
        ("textDocument/hover", absent, -32803),
        ("textDocument/hover", json!({ "position": "here" }), -32602),
        ("no/such/method", json!({}), -32601),
        ("workspace/executeCommand", json!({ "command": "lazuli.nothing" }), -32602),
        (
            "workspace/executeCommand",
            json!({ "command": "lazuli.goals", "arguments": [7] }),
            -32602,
        ),
    ] {
        assert_eq!(editor.server.refusal(method, params), code, "{method}");
    }
    editor.expect_labels(&["= 42"]);
}

#[test]
fn a_client_that_announces_nothing_gets_nothing_optional() {
    let mut editor = Editor::start(json!({}), Value::Null);
    editor.open("Main.lzl", &format!("{BASE}x = 6 * 7\ny : Int = true\n#eval count 50000\n"));
    editor.expect_labels(&["= 0"]);
    let hover = editor.ask("hover", json!({ "position": editor.at("x =") }));
    assert_eq!(
        hover["contents"],
        json!({ "kind": "plaintext", "value": "x : Int\n= 42\n\nTotal." })
    );
    let command = editor.actions("6 * 7").remove(0);
    assert_eq!(editor.execute(&command)["value"], "42");
    assert_eq!(editor.diagnostics()[0].get("relatedInformation"), None);
    let is_request = |message: &&Value| message["method"].is_string() && !message["id"].is_null();
    assert_eq!(editor.server.received.iter().find(is_request), None);
}

#[test]
fn files_are_watched_if_the_client_can() {
    let watching = json!({ "didChangeWatchedFiles": { "dynamicRegistration": true } });
    let mut editor = Editor::start(json!({ "workspace": watching }), Value::Null);
    let request = editor.server.find("a request", |it| it["method"] == "client/registerCapability");
    let watchers = request["params"]["registrations"][0]["registerOptions"].to_string();
    assert!(watchers.contains("*.[lL][zZ][lL]") && watchers.contains("lazuli.toml"), "{watchers}");
}

#[cfg(unix)]
#[test]
fn it_ends_with_the_editors_process_though_its_input_stays_open() {
    let folder = Folder::new();
    let [mut parent, mut server, mut contained] =
        [(); 3].map(|()| Connection::start(folder.lazuli(&["lsp"])));
    server.request("initialize", json!({ "processId": parent.process.id(), "capabilities": {} }));
    // No such process can be seen, as from inside a container.
    contained.request("initialize", json!({ "processId": i32::MAX, "capabilities": {} }));
    parent.notify("exit", Value::Null);
    assert_eq!(parent.exit_status(), Some(1));
    assert_eq!(server.exit_status(), Some(1));
    contained.request("shutdown", Value::Null);
}

#[test]
fn values_from_another_version_of_the_protocol_do_not_fail_initialize() {
    let folder = Folder::with("Lib.lzl", "needle = 1\n");
    let mut server = Connection::start(folder.lazuli(&["lsp"]));
    let capabilities = json!({
        "window": [],
        "general": { "positionEncodings": ["utf-8"] },
        "textDocument": { "hover": { "contentFormat": ["asciidoc"] } },
    });
    let params = json!({
        "processId": -1, "trace": "compact", "capabilities": capabilities,
        "rootUri": "", "workspaceFolders": [], "rootPath": folder.path(),
    });
    let offer = server.request("initialize", params.clone());
    assert_eq!(offer["capabilities"]["positionEncoding"], "utf-8");
    assert_eq!(
        server.request("workspace/symbol", json!({ "query": "needle" }))[0]["name"],
        "needle"
    );
    assert_eq!(server.refusal("initialize", params), -32600);
}

#[test]
fn an_unknown_dollar_request_is_refused_and_stray_messages_are_ignored() {
    let mut editor = Editor::showing("#eval 6 * 7\n");
    assert_eq!(editor.server.refusal("$/unknown", json!({})), -32601);
    let unopened = json!({ "textDocument": { "uri": editor.uri_of("No.lzl"), "version": 2 }, "contentChanges": [] });
    editor.server.notify("textDocument/didChange", unopened.clone());
    editor.server.notify("textDocument/didClose", unopened);
    editor.server.notify("$/unknown", json!({}));
    editor.server.notify("$/cancelRequest", json!({ "id": "never sent" }));
    editor.server.send(json!({ "id": 4321, "result": null }));
    editor.expect_labels(&["= 42"]);
}

#[test]
fn an_edit_that_is_not_unicode_keeps_the_columns_of_the_next() {
    for (encoding, odd) in [("utf-16", &br"\ud835"[..]), ("utf-8", b"\xE9")] {
        let capabilities = json!({ "general": { "positionEncodings": [encoding] } });
        let mut editor = Editor::start(capabilities, Value::Null);
        editor.open("Main.lzl", "");
        let mut params =
            editor.about(json!({ "contentChanges": [{ "text": "#eval {- ODD -} 6 * 7" }] }));
        params["textDocument"]["version"] = json!(2);
        let message =
            json!({ "jsonrpc": "2.0", "method": "textDocument/didChange", "params": params })
                .to_string();
        let (before, after) = message.split_once("ODD").unwrap();
        editor.server.send_body(&[before.as_bytes(), odd, after.as_bytes()].concat());
        // The version goes back as well, which must not lose the edit.
        let at = json!({ "line": 0, "character": "#eval {- ? -} 6".len() });
        params["contentChanges"] = json!([{ "range": { "start": at, "end": at }, "text": "0" }]);
        params["textDocument"]["version"] = json!(1);
        editor.server.notify("textDocument/didChange", params);
        let hover = editor.ask("hover", json!({ "position": { "line": 0, "character": 17 } }));
        assert!(hover["contents"]["value"].as_str().unwrap().contains("= 420"), "{hover}");
    }
}

#[test]
fn a_document_of_any_uri_is_answered_under_that_uri() {
    let mut editor = Editor::start(json!({}), Value::Null);
    for uri in [
        "file:///c%3A/My%20Files/caf%C3%A9.lzl",
        "file:///C:/Users/a%23b%25.LZL",
        "file:///no/such/%FF%00.lzl",
        "untitled:",
        "vscode-notebook-cell:/a/b.ipynb#W1sZmlsZQ%3D%3D",
    ] {
        editor.open(uri, "#eval 6 * 7\rx : Int = true\r");
        editor.expect_errors_on(&[1]);
        editor.expect_labels(&["= 42"]);
    }
}

#[test]
fn an_edit_with_numbers_out_of_range_is_not_lost() {
    let mut editor = Editor::showing("#eval 6");
    let at = |line: i64, character: i64| json!({ "line": line, "character": character });
    let changes = json!([
        { "range": { "start": at(-1, -1), "end": at(0, 0) }, "rangeLength": -1, "text": "x = 7\n" },
        { "range": { "start": at(1, 1 << 40), "end": at(1 << 40, 0) }, "text": " * x" },
    ]);
    let mut params = editor.about(json!({ "contentChanges": changes }));
    params["textDocument"]["version"] = Value::Null;
    editor.server.notify("textDocument/didChange", params);
    let hover = editor.ask("hover", json!({ "position": at(1, 8) }));
    assert!(hover["contents"]["value"].as_str().unwrap().contains("= 42"), "{hover}");
}

#[test]
fn a_buffer_past_the_limit_is_refused_until_it_is_cut() {
    let mut editor = Editor::start(json!({}), Value::Null);
    let comment = format!("--{}\n", "x".repeat(64 << 20));
    editor.open("Main.lzl", &format!("#eval 6 * 7\n{comment}"));
    let message = "this file is not checked: it is larger than the limit of 64 MB";
    assert_eq!(editor.diagnostics()[0]["message"], message);
    let formatting = editor.about(json!({ "options": { "tabSize": 2, "insertSpaces": true } }));
    assert_eq!(editor.server.refusal("textDocument/formatting", formatting), -32803);
    editor.replace(&comment, "");
    editor.expect_labels(&["= 42"]);
}
