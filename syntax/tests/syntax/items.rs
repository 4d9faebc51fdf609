//! Splitting a file, grouping its items, and their documentation.

use expect_test::{Expect, expect};
use lazuli_syntax::{FileKind, Parse, group, is_name, parse_item, split};

use crate::parse_items;

/// Each `¦` marks where an item must start.
fn check_split(marked: &str) {
    for line_end in ["\n", "\r\n", "\r"] {
        let marked = marked.replace('\n', line_end);
        let text = marked.replace('¦', "");
        let items: Vec<_> = split(&text).into_iter().map(|range| &text[range]).collect();
        assert_eq!(items.join("¦"), marked);
    }
}

fn check_groups(text: &str, expected: Expect) {
    let outlines: Vec<_> = parse_items(text, FileKind::Lazuli).iter().map(Parse::outline).collect();
    expected.assert_eq(&format!("{:?}", group(&outlines)));
}

#[test]
fn an_item_starts_in_column_zero() {
    check_split(
        "a = 1\n  + 2\n\n\u{a0}3\n¦b\n: T\n→ U\n= (let x = 1\nin x\n)\n| c\n¦inner = 1\n¦(f x)",
    );
    check_split("");
}

#[test]
fn comments_go_with_the_item_directly_below() {
    check_split(
        "-- file\n\n¦-- | a\n-- more\na = 1\n  -- of a\n¦{- b -}\nb = 1\n-- c\n  + 2\n¦{- -} d = 1",
    );
}

#[test]
fn comments_and_strings_hide_what_is_in_them() {
    check_split("a = {- {-\nb -}\nc -} 1\n¦d = \"{-\" -- {-\n¦e = \"open\n¦f = 1 -}");
    check_split("a = 1 {- open\n¦b = {-\nc -} 2\n¦d = 3");
}

#[test]
fn a_signature_takes_later_clauses() {
    check_groups(
        "-- c\n\nf : A\ng : B\nf 0 = 1\ng = 2\nf n = 3\ng = 4",
        expect!["[[1, 3, 5], [2, 4], [6]]"],
    );
    check_groups("f : A\nf : B\nf x = 1\nf : C = 2\nf y = 3", expect!["[[0], [1, 2], [3], [4]]"]);
}

#[test]
fn without_a_signature_only_neighbours_join() {
    check_groups(
        "f 0 = 1\nf n = 2\ng = 1\ng = 2\nf m = 3\nf (k : A) = 4",
        expect!["[[0, 1], [2], [3], [4], [5]]"],
    );
}

#[test]
fn outlines() {
    let items = parse_items(
        "\nimport A.B\ndata T | a | b\nrecord R | x : T\nf : T\n#check f\n1",
        FileKind::Lazuli,
    );
    let outlines: String = items.iter().map(|item| format!("{:?}\n", item.outline())).collect();
    expect![[r#"
        Blank
        Import { path: ["A", "B"] }
        Data { name: "T", constructors: ["a", "b"] }
        Record { name: "R", fields: ["x"] }
        Definition { name: "f", form: Signature }
        Directive(Check)
        Unreadable
    "#]]
    .assert_eq(&outlines);
}

#[test]
fn documentation() {
    let text =
        "-- plain\n-- | A type.\r\n--\n--   More.\ndata T\n  -- | First.\n  | a -- | stray\n  | b";
    let item = parse_item(text, FileKind::Lazuli, &Default::default());
    assert_eq!(item.docs().as_deref(), Some("A type.\n\n  More."));
    assert_eq!(item.member_docs("a").as_deref(), Some("First."));
    assert_eq!(item.member_docs("b"), None);
    assert_eq!(
        parse_item("-- | Far.\n\nf = 1", FileKind::Lazuli, &Default::default()).docs(),
        None
    );
}

#[test]
fn file_kinds_and_names() {
    assert_eq!(FileKind::from_path("a b/C.LAM"), Some(FileKind::Untyped));
    assert_eq!(FileKind::from_path("lzl"), None);
    assert!(["x₁'", "Γ", "⋆", "_a", "名前", "case"].into_iter().all(is_name));
    assert!(!["", "_", "aλ", "λa", "1a", "let", "a b"].into_iter().any(is_name));
}
