//! `lazuli fmt`, and formatting in an editor.

use std::fs;

use expect_test::expect;
use serde_json::{Value, json};

use crate::support::{Editor, Folder};

fn read(folder: &Folder, name: &str) -> Vec<u8> {
    fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn check_only_reports_and_fmt_goes_on_after_a_bad_file() {
    let folder = Folder::with("a.lzl", "a=1\nb  = (\n");
    folder.write("b.lzl", b"-- caf\xE9\n");
    folder.write("c.lam", "\\x.x");
    folder.write("d.lzl", "d = 1\n");
    folder.write("notes.txt", "a=1");
    expect![[r#"
        status 1
        -- stdout
        c.lam
        -- stderr
    "#]]
    .assert_eq(&folder.run(&["fmt", "--check", "c.lam", "d.lzl"]).transcript());
    assert_eq!(read(&folder, "c.lam"), b"\\x.x");

    expect![[r#"
        status 2
        -- stdout
        a.lzl
        c.lam
        -- stderr
        error: notes.txt is not a .lzl, .lam or .stt file
        error: cannot read absent.lzl: there is no such file
        error: a.lzl:2:6: left an item as it is: it has a syntax error
        error: cannot read b.lzl: line 1 has the byte 0xE9, which is not UTF-8. The file is probably in an older encoding such as Windows-1252. Save it as UTF-8
    "#]].assert_eq(&folder.run(&["fmt", "notes.txt", "absent.lzl", "."]).transcript());
    assert_eq!(read(&folder, "a.lzl"), b"a = 1\nb  = (\n");
    assert_eq!(read(&folder, "notes.txt"), b"a=1");
    assert_eq!(folder.run(&["fmt", "--check", "c.lam", "d.lzl"]).status, 0);
}

#[test]
fn a_file_keeps_its_encoding_mark_and_line_endings() {
    let encodings: [fn(String) -> Vec<u8>; 3] = [
        String::into_bytes,
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        for mark in ["", "\u{feff}"] {
            let folder = Folder::with("a.lzl", encode(format!("{mark}a=\"𝔹\"\r\nb=λx.x")));
            assert_eq!(folder.run(&["fmt", "a.lzl"]).status, 0);
            assert_eq!(
                read(&folder, "a.lzl"),
                encode(format!("{mark}a = \"𝔹\"\r\nb = λ x. x\r\n"))
            );
        }
    }
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_respected() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with("real.lzl", "a=1\n");
    let (real, link) = (folder.path().join("real.lzl"), folder.path().join("link.lzl"));
    symlink(&real, &link).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o444)).unwrap();
    expect![[r#"
        status 2
        -- stdout
        -- stderr
        error: cannot write link.lzl: it is read-only
    "#]]
    .assert_eq(&folder.run(&["fmt", "link.lzl"]).transcript());
    assert_eq!(read(&folder, "real.lzl"), b"a=1\n");

    fs::set_permissions(&real, fs::Permissions::from_mode(0o664)).unwrap();
    assert_eq!(folder.run(&["fmt", "link.lzl"]).status, 0);
    assert_eq!(read(&folder, "real.lzl"), b"a = 1\n");
    assert!(link.is_symlink());
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o664);
}

#[test]
fn an_editor_gets_small_edits_for_the_document_or_the_items_of_a_range() {
    let mut editor = Editor::showing("a =1\r\nb = \"𝔹\"++  \r\n    c\r\nbroken  = (\r\n");
    let describe = |edits: Value| -> Vec<String> {
        let place = |it: &Value| format!("{}:{}", it["line"], it["character"]);
        let edit = |it: &Value| {
            let (start, end) = (place(&it["range"]["start"]), place(&it["range"]["end"]));
            format!("{start}-{end} {}", it["newText"])
        };
        edits.as_array().unwrap().iter().map(edit).collect()
    };
    let options = json!({ "tabSize": 8, "insertSpaces": false });
    let all = describe(editor.ask("formatting", json!({ "options": options })));
    expect![[r#"
        [
            "0:3-0:3 \" \"",
            "1:8-1:8 \" \"",
            "1:10-1:12 \"\"",
        ]
    "#]]
    .assert_debug_eq(&all);
    let range = editor.span("++");
    let some = editor.ask("rangeFormatting", json!({ "options": options, "range": range }));
    assert_eq!(describe(some), all[1..]);
}

#[test]
fn a_new_line_and_a_bar_are_indented_alike_by_every_route() {
    let text = "f x =\n  match x with\n    | 0 =>\n      1\n      |";
    let mut editor = Editor::showing(text);
    let options = json!({ "tabSize": 8, "insertSpaces": false });
    let position = json!({ "line": 4, "character": 7 });
    let edits = editor
        .ask("onTypeFormatting", json!({ "position": position, "ch": "|", "options": options }));
    assert_eq!(
        (&edits[0]["newText"], &edits[0]["range"]["end"]["character"]),
        (&json!("    "), &json!(6))
    );
    assert_eq!(editor.command("lazuli.indent", json!({ "text": text })), 4);
    assert_eq!(editor.folder.run_on(&["indent"], text.as_bytes()).stdout.trim(), "4");
}
