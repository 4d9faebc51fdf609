//! The parser keeps any text. The formatter settles, and keeps comments and meaning.

use lazuli_syntax::format::{self, Obstacle};
use lazuli_syntax::surface::{Declaration, NodeId};
use lazuli_syntax::{
    FileKind, Parse, group, lower, mentions, parse_file, parse_item, parse_term, split,
};

use crate::campaign::{self, Case};
use crate::corpus::{Source, pick, sources};
use crate::mutation::mutant;

/// A few neighbouring items, mutated. Items are parsed alone, so more would only be slower.
fn mutated_items(sources: &[Source], case: &mut Case) -> (String, FileKind) {
    let source = pick(sources, &mut case.rng);
    let items = split(&source.text);
    let first = case.rng.usize(..items.len());
    let range = items[first].cover(items[(first + case.rng.usize(..4)).min(items.len() - 1)]);
    let part = Source::new(source.path.clone(), source.kind, source.text[range].to_owned());
    let text = if part.tokens.is_empty() {
        part.text
    } else {
        mutant(&part, sources, case.rng.bool(), &mut case.rng)
    };
    case.keep(&text);
    (text, if case.rng.usize(..8) == 0 { FileKind::Untyped } else { source.kind })
}

fn declarations(text: &str, kind: FileKind) -> Vec<Declaration> {
    let operators = operators(text, kind);
    let items: Vec<_> =
        split(text).into_iter().map(|it| parse_item(&text[it], kind, &operators)).collect();
    let outlines: Vec<_> = items.iter().map(Parse::outline).collect();
    let lowered = group(&outlines).into_iter().map(|places| {
        let (declaration, map) = lower(&Vec::from_iter(places.iter().map(|it| &items[*it])), kind);
        for node in (0..declaration.nodes.len() as u32).map(NodeId) {
            let Some(parent) = map.parent(node) else { continue };
            assert!(map.location(parent).range.contains_range(map.location(node).range));
        }
        mentions(&declaration);
        declaration
    });
    lowered.collect()
}

#[test]
fn parser() {
    let sources = sources();
    campaign::run("parser", 1_000, &["parsed", "rejected"], |runner| {
        runner.each(|case| {
            let (text, kind) = mutated_items(&sources, case);
            let parse = parse_file(&text, kind);
            assert_eq!(parse.syntax().to_string(), text);
            assert_eq!(parse_term(&text, kind, &Default::default()).syntax().to_string(), text);
            for error in parse.errors() {
                assert!(!text[error.range].is_empty(), "{error} points at nothing");
            }
            declarations(&text, kind);
            case.count(if parse.errors().is_empty() { "parsed" } else { "rejected" });
        });
    });
}

#[test]
fn formatter() {
    let sources = sources();
    campaign::run("formatter", 600, &["changed"], |runner| {
        runner.each(|case| {
            let (text, kind) = mutated_items(&sources, case);
            let items = format::items(&text, kind, &operators(&text, kind));
            if items.iter().any(|it| matches!(it.changes, Err(Obstacle::Unfaithful))) {
                case.count("left alone by the guard");
            }
            let once = format::apply(&text, &items);
            if once != text {
                case.count("changed");
                assert_eq!(
                    format::apply(&once, &format::items(&once, kind, &operators(&once, kind))),
                    once
                );
                assert!(
                    format::comments(&once).eq(format::comments(&text)),
                    "other comments in\n{once}"
                );
                assert!(declarations(&once, kind) == declarations(&text, kind), "another meaning");
            }
        });
    });
}

fn operators(text: &str, kind: FileKind) -> lazuli_syntax::Operators {
    lazuli_syntax::operators_of(text, kind, &Default::default())
}
