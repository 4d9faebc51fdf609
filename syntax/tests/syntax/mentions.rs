//! Free names and scoping.

use expect_test::{Expect, expect};
use lazuli_syntax::{FileKind, Mentions, mentions};

use crate::lower_file;

fn check(text: &str, expected: Expect) {
    let mut report = String::new();
    for (declaration, _) in lower_file(text, FileKind::Lazuli) {
        let Mentions { header, body, patterns, fields } = mentions(&declaration);
        let lists = [header, body, patterns, fields].map(|it| format!("[{}]", it.join(" ")));
        report += &(lists.join(" ") + "\n");
    }
    expected.assert_eq(&report);
}

#[test]
fn binders_hide_names_only_in_their_scope() {
    check(
        r#"
f (x : x) (y : A x) : B y = f x y z
a = (λ x. x) y (λ y. y)
b = let x = x; g y = g y in g x
c = letrec x = y; y = x in x
d = do x ← x; let y = x; y z
e = (x : A) → x × typeof x × typeof w
"#,
        expect![[r#"
            [A B x] [f z] [] []
            [] [y] [] []
            [] [g x] [y] []
            [] [] [] []
            [] [bind x z] [] []
            [] [A w] [] []
        "#]],
    );
}

#[test]
fn patterns_members_and_paths() {
    check(
        r#"
f (suc n) (S.circle r) zero = n r zero suc
g p = A.B.c p.x record Point { x = 1, y }
data V (A : Type) : N | nil : V A | one (a : A) : nil a
record R | x : y | y : x
"#,
        expect![[r#"
            [] [suc] [S S.circle n r suc zero] []
            [] [A A.B A.B.c Point y] [p] [B c x]
            [N] [V nil] [] []
            [] [y] [] []
        "#]],
    );
}

#[test]
fn a_do_block_mentions_the_bind_that_is_free() {
    check(
        "a : (do x) = do y; z\nb (bind : B) = do y; z",
        expect![[r#"
            [bind x] [bind y z] [] []
            [B] [y z] [] []
        "#]],
    );
}
