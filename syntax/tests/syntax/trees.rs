//! The shape of the lossless tree.

use expect_test::{Expect, expect};
use lazuli_syntax::FileKind;

use crate::parse_items;

fn check(text: &str, expected: Expect) {
    let items = parse_items(text.trim_start(), FileKind::Lazuli);
    expected.assert_eq(&items.iter().map(|item| format!("{item:?}\n")).collect::<String>());
}

#[test]
fn comments_stay_outside_the_nodes_they_border() {
    check(
        r#"
{- a -} f x = g {- b -} x 1 -- c
data T | c : T
"#,
        expect![[r#"
            Item⟨{- a -} Definition⟨f Param⟨NamePattern⟨Path⟨x⟩⟩⟩ Body⟨= ApplyExpr⟨NameExpr⟨g⟩ {- b -} NameExpr⟨x⟩ LiteralExpr⟨1⟩⟩⟩⟩ -- c⟩
            Item⟨DataDeclaration⟨data T Member⟨| c TypeAnnotation⟨: NameExpr⟨T⟩⟩⟩⟩⟩
        "#]],
    );
}

#[test]
fn errors_leave_missing_and_skipped_nodes() {
    check(
        r#"
a = 1 + -- c
b = (x = y) z
"#,
        expect![[r#"
            Item⟨Definition⟨a Body⟨= BinaryExpr⟨LiteralExpr⟨1⟩ + MissingExpr⟨⟩⟩⟩⟩ -- c⟩
            6..7: expected an expression after `+`
            Item⟨Definition⟨b Body⟨= ApplyExpr⟨ParenExpr⟨( NameExpr⟨x⟩ Skipped⟨= y⟩ )⟩ NameExpr⟨z⟩⟩⟩⟩⟩
            7..8: expected a closing `)`, found `=`
        "#]],
    );
}
