//! What holds for every text.

use lazuli_syntax::surface::NodeId;
use lazuli_syntax::{FileKind, TextRange, TextSize, mentions, parse_file, parse_term, split};
use proptest::{prelude::*, sample::select};

use crate::{lower_file, parse_items, render::render, seeded};

const WORDS: &str = r#"x x f where fun case of _ ? 1 1.2 0x "s" " ' “ – $ let letrec in match with
    if then else data record import do typeof Type #eval ( ( ) ) [ ] { } λ → => ← × . . , ; : : = =
    := | | + - * :: == {- -} -- [elabtime] where rewrite calc ≡ by postulate infixl infix 5 +++ (+++)
    (+) `f` ` @ .. ∘ ¬ otherwise"#;

pub(crate) fn token_soup() -> impl Strategy<Value = String> {
    let start = select(vec![
        "",
        "f = ",
        "f ",
        "f = do ",
        "f = let x ",
        "data T ",
        "data T | ",
        "f = match x with ",
        "f x | ",
        "f = x where ",
        "f = [x | ",
        "f = calc x ≡ ",
        "f = rewrite ",
        "infixl 5 +++\nx +++ ",
    ]);
    let word = select(WORDS.split_whitespace().collect::<Vec<_>>());
    let gap = select(vec!["", " ", " ", " ", " ", "\n  ", "\n       ", "\r\n"]);
    (start, prop::collection::vec((word, gap), 0..24)).prop_map(|(start, words)| {
        words.into_iter().fold(start.to_owned(), |text, (word, gap)| text + word + gap)
    })
}

fn check(text: &str) {
    assert_eq!(split(text).into_iter().map(|range| &text[range]).collect::<String>(), text);
    for kind in [FileKind::Lazuli, FileKind::Smalltt, FileKind::Untyped] {
        assert_eq!(parse_file(text, kind).syntax().to_string(), text);
        assert_eq!(parse_term(text, kind, &Default::default()).syntax().to_string(), text);
        for item in parse_items(text, kind) {
            let source = item.syntax().to_string();
            for error in item.errors() {
                assert!(!source[error.range].trim().is_empty(), "{error} points at no code");
            }
        }
        for (declaration, map) in lower_file(text, kind) {
            mentions(&declaration);
            let rendered = render(&declaration);
            assert!(
                declaration.has_syntax_errors || !rendered.contains('⊥') || text.contains('⊥'),
                "{rendered}"
            );
            for node in (0..declaration.nodes.len() as u32).map(NodeId) {
                let Some(parent) = map.parent(node) else { continue };
                assert!(map.location(parent).range.contains_range(map.location(node).range));
            }
            map.expr_covering(0, TextRange::up_to(TextSize::of(text)));
        }
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_text_is_kept_and_lowered(text in any::<Vec<char>>()) {
        check(&String::from_iter(text));
    }

    #[test]
    fn any_tokens_are_kept_and_lowered(text in token_soup()) {
        check(&text);
    }
}
