//! Choosing and comparing machines, in a terminal and over LSP.

use expect_test::expect;
use serde_json::{Value, json};

use crate::support::{Editor, Folder};

/// Call by name adds 2¹⁶ ones for it, and anything with sharing makes 16 additions.
const DOUBLING: &str = "grow (n x : Int) : Int = if n == 0 then x else grow (n - 1) (x + x)\n";

fn folder(text: &str) -> Folder {
    Folder::with("Main.lzl", format!("{DOUBLING}{text}"))
}

fn field(records: &[Value], name: &str) -> Value {
    records.iter().map(|it| it[name].clone()).collect()
}

#[test]
fn a_comment_on_a_directive_wins_over_the_option() {
    let folder = folder(
        "#eval grow 16 1\n\
         #eval grow 16 1 -- machine: need\n\
         #eval grow 16 1\n\
         -- machine: name\r\n#eval grow 16 1\n\
         #eval grow 16 1 -- machine: need is only prose\n",
    );
    let statuses = |machine| {
        let run = folder.run(&["eval", "Main.lzl", "--json", "--fuel=20000", "--machine", machine]);
        field(&run.records(), "status")
    };
    assert_eq!(statuses("stack"), json!(["value", "value", "value", "paused", "value"]));
    assert_eq!(statuses("name"), json!(["paused", "value", "paused", "paused", "paused"]));
}

#[test]
fn an_unknown_machine_is_wrong_usage_or_a_warning() {
    let folder = folder("#eval 1 -- machine: neeed\n");
    expect![[r#"
        status 0
        -- stdout
        warning: there is no machine `neeed`: choose one of stack, name, need, ck-plus, very-lazy, full, complete, optimal
         --> Main.lzl:2:21
          |
        2 | #eval 1 -- machine: neeed
          |                     ^^^^^

        -- stderr
        Checked 1 file: no errors, 1 warning.
    "#]].assert_eq(&folder.run(&["check", "Main.lzl"]).transcript());
    expect![[r#"
        status 2
        -- stdout
        -- stderr
        error: invalid value 'neeed' for '--machine <NAME>'
          [possible values: stack, name, need, ck-plus, very-lazy, full, complete, optimal]

          tip: a similar value exists: 'need'

        For more information, try '--help'.
    "#]]
    .assert_eq(&folder.run(&["eval", "Main.lzl", "--machine=neeed"]).transcript());
}

#[test]
fn compare_has_every_machine_and_marks_those_that_run_out() {
    let folder = folder("");
    let arguments = ["compare", "Main.lzl", "-e", "grow 16 1", "--fuel=50000"];
    let rows = folder.run(&[&arguments[..], &["--json"]].concat()).records();
    let row = |it: &Value| {
        let result = if it["status"] == "value" { &it["value"] } else { &it["status"] };
        format!("{} {result}\n", it["machine"])
    };
    expect![[r#"
        "stack" "65536"
        "name" "paused"
        "need" "65536"
        "ck-plus" "65536"
        "very-lazy" "paused"
        "full" "65536"
        "complete" "65536"
        "optimal" "65536"
    "#]]
    .assert_eq(&rows.iter().map(row).collect::<String>());
    let table = folder.run(&[&arguments[..], &["--machine=name,need"]].concat()).transcript();
    assert!(table.starts_with("status 1") && !table.contains("optimal"), "{table}");
    let ends = |start, end| table.lines().any(|it| it.starts_with(start) && it.ends_with(end));
    assert!(ends("name", "⏸ out of steps") && ends("need", " 65536"), "{table}");
}

#[test]
fn each_step_of_each_machine_has_a_state_and_the_same_value() {
    let folder = Folder::with("Main.lam", "twice f x = f (f x)\n");
    for machine in ["name", "need", "ck-plus", "very-lazy", "full", "complete", "optimal"] {
        let arguments = ["step", "Main.lam", "--json", "--machine", machine, "-e"];
        let steps = folder.run(&[&arguments[..], &["twice (λ n. n + n) 1"]].concat()).records();
        assert!(steps.iter().all(|it| it["state"].as_str().is_some_and(|it| !it.is_empty())));
        assert_eq!(steps.last().unwrap()["term"], "4", "{machine}");
        let terms = steps.iter().flat_map(|it| ["-e", it["term"].as_str().unwrap()]);
        let again: Vec<_> = ["eval", "Main.lam", "--json"].into_iter().chain(terms).collect();
        assert_eq!(
            field(&folder.run(&again).records(), "value"),
            json!(vec!["4"; steps.len()]),
            "{machine}"
        );
    }
}

#[test]
fn the_setting_and_a_comment_choose_the_machine_of_a_result() {
    let settings = json!({ "machine": "name", "budget": { "inline": 20_000 } });
    let mut editor = Editor::configured(settings, &format!("{DOUBLING}#eval grow 16 1 -- later\n"));
    editor.expect_labels(&["⏸ *"]);
    editor.replace("later", "machine: ck-plus");
    editor.expect_labels(&["= 65536"]);
}

#[test]
fn the_stepper_shows_the_state_of_the_machine_that_is_asked_for() {
    let mut editor = Editor::showing("#eval 1 + 2 / 0 -- machine: need\n");
    let mut request = json!({ "uri": editor.uri(), "range": editor.span("1 + 2 / 0") });
    assert_eq!(editor.command("lazuli.step", request.clone())["machine"], "need");
    (request["machine"], request["move"]) = (json!("ck-plus"), json!("end"));
    let last = editor.command("lazuli.step", request.clone());
    assert_eq!(
        (&last["machine"], &last["message"]),
        (&json!("ck-plus"), &json!("division by zero"))
    );
    assert!(last["state"].is_string() && last["step"].as_u64() > Some(0), "{last}");
    (request["machine"], request["move"]) = (json!("stack"), json!("stay"));
    assert_eq!(editor.command("lazuli.step", request)["state"], Value::Null);
}

#[test]
fn comparing_is_a_code_action_that_needs_no_plugin() {
    let settings = json!({ "budget": { "compare": 50_000 } });
    let mut editor = Editor::configured(settings, &format!("{DOUBLING}#eval grow 16 1\n"));
    let actions = editor.actions("grow 16 1");
    let action = actions.iter().find(|it| it["title"] == "Compare strategies").unwrap();
    let answer = editor.execute(&action["command"]);
    let rows = answer["rows"].as_array().unwrap();
    assert_eq!(field(&rows[..3], "status"), json!(["value", "paused", "value"]));
    assert_eq!((&rows[0]["betas"], &rows[2]["betas"]), (&json!(34), &json!(34)));
    let message = editor.server.find("the table", |it| it["method"] == "window/showMessage");
    assert!(message["params"]["message"].to_string().contains("⏸ out of steps"), "{message}");
}
