//! The types of holes, and what pointing at a term shows.

use expect_test::expect;
use serde_json::json;

use crate::support::Editor;
use crate::{BASE, budget};

const HOLE: &str = "render (show : Int → String) : String =\n  let k = 2 in show ?number\n";

#[test]
fn a_hole_has_a_hint_a_diagnostic_and_a_hover() {
    let mut editor = Editor::showing(HOLE);
    editor.expect_labels(&[": Int"]);
    assert_eq!(editor.hints()[0]["position"], editor.span("?number")["end"]);
    let found = editor.diagnostics().remove(0);
    assert_eq!((&found["severity"], &found["range"]), (&json!(3), &editor.span("?number")));
    expect![[r#"
        ```lazuli
        ?number : Int
        ```

        In scope:

        ```lazuli
        show : Int → String
        k : Int = 2
        ```"#]]
    .assert_eq(&editor.hover("?number"));
}

#[test]
fn the_goals_hold_the_goal_the_scope_the_term_and_every_hole() {
    let mut editor = Editor::showing(&format!("{HOLE}hour = 60 * 60\n"));
    let mut goals_at = |piece| {
        let place = json!({ "uri": editor.uri(), "position": editor.at(piece) });
        editor.command("lazuli.goals", place)
    };
    let (on_hole, on_term) = (goals_at("?number"), goals_at("* 60"));
    let hole = json!({ "name": "?number", "type": "Int", "range": editor.span("?number") });
    let scope = json!([
        { "name": "show", "type": "Int → String" },
        { "name": "k", "type": "Int", "value": "2" },
    ]);
    assert_eq!((&on_hole["goal"]["scope"], &on_hole["scope"]), (&scope, &scope));
    assert_eq!((&on_term["goal"], &on_term["holes"]), (&json!(null), &json!([hole])));
    let range = editor.span("60 * 60");
    assert_eq!(
        on_term["term"],
        json!({ "text": "60 * 60", "range": range, "type": "Int", "status": "value", "value": "3600" })
    );
}

#[test]
fn a_hover_shows_the_head_its_application_and_its_documentation() {
    let mut editor = Editor::showing(
        "-- | Adds `n` to itself.\ndouble (n : Int) : Int = n + n\nx = double 21\n",
    );
    expect![[r#"
        ```lazuli
        double : Int → Int
        ```

        Adds `n` to itself.

        ```lazuli
        double (n : Int) : Int = n + n
        ```

        Total.

        ---

        ```lazuli
        double 21 : Int
        = 42
        ```"#]]
    .assert_eq(&editor.hover("double"));
}

#[test]
fn a_hover_on_an_endless_term_pauses() {
    let mut editor = Editor::configured(budget(500), &format!("{BASE}stuck = spin 0\n"));
    let hover = editor.hover("stuck");
    assert!(hover.contains("stuck : Int\n⏸ ") && hover.contains("Paused after"), "{hover}");
}

#[test]
fn the_text_of_a_program_makes_no_links_or_html() {
    let text = "-- | <b>[go](command:x)</b>\ntext = \"``` <i>\"\n#eval text\n";
    let mut editor = Editor::showing(text);
    expect![[r#"
        ```lazuli
        text : String
        ```

        \<b\>\[go\](command:x)\</b\>

        ````lazuli
        = "``` <i>"
        ````

        Total."#]]
    .assert_eq(&editor.hover("text\n"));
    editor.expect_labels(&["= \"``` <i>\""]);
    assert_eq!(editor.hints()[0]["tooltip"]["value"], "````lazuli\n\"``` <i>\"\n````");
}

#[test]
fn a_file_that_is_not_open_is_read_from_the_disk_and_watched() {
    let mut editor = Editor::showing("");
    let uri = editor.uri_of("Other.lzl");
    for value in ["1111", "2222"] {
        editor.folder.write("Other.lzl", format!("x = {value} + 0\n"));
        let changes = json!({ "changes": [{ "uri": uri, "type": 2 }] });
        editor.server.notify("workspace/didChangeWatchedFiles", changes);
        let start = json!({ "line": 0, "character": 0 });
        let params = json!({ "textDocument": { "uri": uri }, "position": start });
        let hover = editor.server.request("textDocument/hover", params);
        assert!(hover.to_string().contains(value), "{hover}");
    }
}

#[test]
fn a_catch_all_clause_shows_only_what_holds_in_all_its_cases() {
    let mut editor = Editor::showing(
        "weave : List Int → List Int → List Int\nweave (a :: r) (b :: s) = a :: b :: weave r s\nweave xs ys = xs ++ ys\n",
    );
    expect![[r#"
        ```lazuli
        xs : List Int
        ```"#]]
    .assert_eq(&editor.hover("xs ++"));
    expect![[r#"
        ```lazuli
        xs ++ ys : List Int
        ```"#]]
    .assert_eq(&editor.hover("++ ys"));
}

#[test]
fn a_hole_in_a_catch_all_clause_has_the_goal_of_each_case() {
    let mut editor = Editor::showing(
        "swapped : (a b : Bool) → Eq (a && b) (b && a)\nswapped true true = refl\nswapped a b = ?rest\n",
    );
    expect![[r#"
        ```lazuli
        ?rest : Eq (a && b) (b && a)
        ```

        Case by case:

        ```lazuli
        a = false ⊢ Eq false (b && false)
        a = true, b = false ⊢ Eq false false
        ```

        In scope:

        ```lazuli
        a : Bool
        b : Bool
        ```"#]]
    .assert_eq(&editor.hover("?rest"));
    let place = json!({ "uri": editor.uri(), "position": editor.at("?rest") });
    let cases =
        json!(["a = false ⊢ Eq false (b && false)", "a = true, b = false ⊢ Eq false false"]);
    assert_eq!(editor.command("lazuli.goals", place)["goal"]["cases"], cases);
}
