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
    assert_eq!(hover["contents"], json!({ "kind": "plaintext", "value": "x : Int\n= 42" }));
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
