//! Huge inputs. A test thread has a stack of 2 MB.

use lazuli_syntax::{ErrorKind, FileKind, MAX_DEPTH, lower, mentions, parse_item, split};

/// Takes the text through every stage.
fn errors(term: &str) -> Vec<ErrorKind> {
    let text = format!("a = {term}");
    let item = parse_item(&text, FileKind::Lazuli, &Default::default());
    assert!(item.syntax().text() == text.as_str());
    assert!(item == parse_item(&text, FileKind::Lazuli, &Default::default()));
    mentions(&lower(&[&item], FileKind::Lazuli).0);
    item.errors().iter().map(|error| error.kind.clone()).collect()
}

fn nest(open: &str, close: &str, depth: usize) -> String {
    format!("{}x{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn deep_nesting() {
    for (open, close) in
        [("(", ")"), ("(cons U ", ")"), ("[", "]"), ("((x : ", ") → A)"), ("do ", "")]
    {
        assert_eq!(errors(&nest(open, close, 5_000)), [], "{open}");
    }
    assert_eq!(errors(&format!("λ {}. x", nest("(a, ", ")", 5_000))), []);
}

#[test]
fn long_chains() {
    for link in
        ["1 + ", "1 :: ", "A → ", "let x = x; ", "λ x. ", "f ", "r.", "- ", "if a then b else "]
    {
        assert_eq!(errors(&nest(link, "", 10_000)), [], "{link}");
    }
    assert_eq!(errors(&format!("let {}in x", "x = x; ".repeat(10_000))), []);
    assert_eq!(errors(&format!("[{}]", "1, ".repeat(100_000))), []);
}

#[test]
fn long_tokens() {
    let long = "é".repeat(200_000);
    assert_eq!(errors(&format!("{long} \"{long}\" {{- {long} -}} -- {long}")), []);
}

#[test]
fn nesting_past_the_limit_is_one_error() {
    assert_eq!(errors(&nest("(", ")", MAX_DEPTH)), []);
    assert_eq!(errors(&nest("(", ")", 200_000)), [ErrorKind::TooDeep]);
    assert_eq!(errors(&nest("(", "", 200_000)), [ErrorKind::TooDeep]);
}

#[test]
fn a_numeral_past_the_limit_is_one_error() {
    assert_eq!(errors(&"9".repeat(1_262_612)), [ErrorKind::IntTooLarge]);
    assert_eq!(errors(&format!("0x{}", "f".repeat((1 << 20) + 1))), [ErrorKind::IntTooLarge]);
}

#[test]
fn many_unclosed_comments() {
    assert_eq!(split(&"a = {-\n".repeat(100_000)).len(), 100_000);
}
