//! From cursors and selections to nodes.

use lazuli_syntax::surface::DeclarationKind;
use lazuli_syntax::{FileKind, TextRange, TextSize};

use crate::lower_file;

/// The selection between `«` and `»` must lead to the expression spelled `expected`.
#[track_caller]
fn check(marked: &str, expected: Option<&str>) {
    let offset = |text: &str, mark| TextSize::new(text.find(mark).unwrap() as u32);
    let selection = TextRange::new(offset(marked, '«'), offset(&marked.replace('«', ""), '»'));
    let text = marked.replace(['«', '»'], "");
    let (_, map) = lower_file(&text, FileKind::Lazuli).remove(0);
    let found = map.expr_covering(0, selection).map(|node| &text[map.location(node).range]);
    assert_eq!(found, expected);
}

#[test]
fn selections() {
    check("a = «f x» y", Some("f x"));
    check("a = f «x y»", Some("f x y"));
    check("a = 1 +« g 2 -- c\n»", Some("g 2"));
    check("a = f «((1 + 2))»", Some("1 + 2"));
    check("a = (1, «2, 3»)", Some("2, 3"));
    check("a = 1 «  » + 2", None);
    check("«a» = 1", None);
}

#[test]
fn cursors() {
    check("a = 1 «»* 2 + 3", Some("1 * 2"));
    check("a = f «»(g x) y", Some("g x"));
    check("a = foo«» + 1", Some("foo"));
    check("a = λ «»x. y", Some("λ x. y"));
    check("a = «»A → B", Some("A"));
}

#[test]
fn a_clause_lies_in_its_own_item() {
    let (declaration, map) = lower_file("f : T\ng = 1\nf (s n) = n", FileKind::Lazuli).remove(0);
    let DeclarationKind::Definition(definition) = declaration.kind else { panic!() };
    let clause = &definition.clauses[0];
    assert_eq!(map.node_at(1, 0.into()), clause.name);
    assert_eq!(map.node_at(1, 10.into()), Some(clause.body));
    let variable = map.node_at(1, 5.into()).unwrap();
    let around: Vec<_> = map.ancestors(variable).map(|node| map.location(node).range).collect();
    assert_eq!(format!("{around:?}"), "[5..6, 5..6, 3..6, 0..7]");
}
