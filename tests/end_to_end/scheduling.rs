//! Order, cancellation, and that nothing holds anything else up.

use serde_json::{Value, json};

use crate::support::{Editor, capabilities};
use crate::{BASE, endless_budget};

/// An editor in which a hover on `stuck` never ends.
fn stuck_editor() -> Editor {
    Editor::configured(endless_budget(), &format!("{BASE}stuck = spin 0\n#eval double 4\n"))
}

fn begin_stuck_hover(editor: &mut Editor) -> u64 {
    let params = editor.about(json!({ "position": editor.at("stuck") }));
    editor.server.begin("textDocument/hover", params)
}

#[test]
fn a_burst_of_keystrokes_is_applied_in_order() {
    let mut editor = Editor::showing(BASE);
    for n in 0..40 {
        editor.type_text(&format!("v{n} : Int = double {n}\n"));
    }
    editor.type_text("#eval v39 * 100\n");
    editor.expect_labels(&["= 7800"]);
    editor.expect_errors_on(&[]);
    let versions = editor.server.all("textDocument/publishDiagnostics").map(|it| &it["version"]);
    assert!(versions.map(|version| version.as_u64().unwrap()).is_sorted());
}

#[test]
fn a_request_sees_the_edit_sent_just_before_it() {
    let mut editor = Editor::showing("x = 0 + 1000\n");
    for n in 1001..1030 {
        editor.replace(&(n - 1).to_string(), &n.to_string());
        assert!(editor.hover("x").contains(&n.to_string()));
    }
}

#[test]
fn endless_directives_hold_up_no_other_result() {
    let text = format!("{BASE}#eval spin 0\n#eval spin 1\n#eval count 300000\nx = count 400000\n");
    let mut editor = Editor::configured(endless_budget(), &text);
    editor.expect_labels(&["…", "…", "= 0"]);
    assert_eq!(editor.evaluate("count 400000", "nf")["value"], "0");
}

#[test]
fn many_slow_requests_hold_up_no_other_and_an_edit_ends_them() {
    let mut editor = stuck_editor();
    let hovers: Vec<_> = (0..6).map(|_| begin_stuck_hover(&mut editor)).collect();
    editor.expect_labels(&["= 8"]);
    editor.replace("4", "5");
    for hover in hovers {
        assert_eq!(editor.server.reply(hover)["error"]["code"], -32801);
    }
    editor.expect_labels(&["= 10"]);
}

#[test]
fn an_edit_to_another_file_does_not_fail_a_request() {
    let mut editor = Editor::configured(endless_budget(), "import Lib\nstuck = spin 0\n");
    editor.open("Lib.lzl", BASE);
    editor.switch_to("Main.lzl");
    let hover = begin_stuck_hover(&mut editor);
    editor.diagnostics();
    editor.switch_to("Lib.lzl");
    editor.replace("spin (n + 1)", "4242");
    assert!(editor.server.reply(hover)["result"].to_string().contains("4242"));
}

#[test]
fn the_client_can_cancel_a_request() {
    let mut editor = stuck_editor();
    let hover = begin_stuck_hover(&mut editor);
    editor.server.notify("$/cancelRequest", json!({ "id": hover }));
    assert_eq!(editor.server.reply(hover)["error"]["code"], -32800);
    #[cfg(target_os = "linux")]
    expect_idle(&editor);
}

#[test]
fn a_cancelled_evaluation_stops() {
    let settings = json!({ "budget": { "inline": 1e15 } });
    let mut editor =
        Editor::configured(settings, "spin (n : Int) : Int = spin (n + 1)\nx = spin 0\n");
    let evaluation = editor.begin_command("lazuli.evaluate", editor.selection("spin 0", "nf"));
    editor.expect_labels(&["…*"]);
    editor.server.notify("$/cancelRequest", json!({ "id": evaluation }));
    assert_eq!(editor.server.reply(evaluation)["error"]["code"], -32800);
    editor.expect_labels(&[]);
    #[cfg(target_os = "linux")]
    expect_idle(&editor);
}

#[test]
fn a_client_that_never_answers_stalls_nothing() {
    let mut capabilities = capabilities();
    capabilities["workspace"]["configuration"] = json!(true);
    capabilities["workspace"]["didChangeWatchedFiles"] = json!({ "dynamicRegistration": true });
    let mut editor = Editor::start(capabilities, Value::Null);
    editor.server.answers = false;
    editor.open("Main.lzl", "#eval 6 * 7\n");
    // More than tower-lsp's queue and its handlers can hold.
    for _ in 0..200 {
        editor.server.notify("workspace/didChangeConfiguration", json!({ "settings": null }));
    }
    editor.expect_labels(&["= 42"]);
    editor.server.until("every pull", |it| it.all("workspace/configuration").nth(200).map(drop));
}

#[test]
#[cfg(target_os = "linux")]
fn an_idle_server_uses_no_processor_time() {
    let mut editor = Editor::showing(&format!("{BASE}#eval spin 0\n"));
    editor.expect_labels(&["⏸ *"]);
    expect_idle(&editor);
}

/// Waits for half a second in which the server has not run and has no thread that wants to.
#[cfg(target_os = "linux")]
fn expect_idle(editor: &Editor) {
    use std::time::{Duration, Instant};

    let activity = || {
        let threads = std::fs::read_dir(format!("/proc/{}/task", editor.server.process.id()));
        let read =
            |thread: std::fs::DirEntry| std::fs::read_to_string(thread.path().join("status"));
        let all: String = threads.unwrap().flatten().flat_map(read).collect();
        let lines = all.lines().filter(|line| line.starts_with("State") || line.contains("ctxt"));
        lines.collect::<String>()
    };
    let deadline = Instant::now() + crate::support::PATIENCE;
    loop {
        let before = activity();
        std::thread::sleep(Duration::from_millis(500));
        if before == activity() && !before.contains("running") {
            return;
        }
        assert!(Instant::now() < deadline, "the server keeps running");
    }
}
