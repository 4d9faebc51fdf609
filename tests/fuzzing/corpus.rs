//! The repository's own programs, which the fuzzers start from.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use lazuli_syntax::{FileKind, SyntaxKind, parse_file};

pub(crate) struct Source {
    pub(crate) path: PathBuf,
    pub(crate) kind: FileKind,
    pub(crate) text: String,
    /// Without blanks and comments.
    pub(crate) tokens: Vec<Span>,
    pub(crate) nodes: Vec<Span>,
}

#[derive(Clone)]
pub(crate) struct Span {
    pub(crate) kind: SyntaxKind,
    pub(crate) range: Range<usize>,
}

impl Source {
    pub(crate) fn new(path: PathBuf, kind: FileKind, text: String) -> Self {
        let parse = parse_file(&text, kind);
        let (mut tokens, mut nodes) = (Vec::new(), Vec::new());
        for element in parse.syntax().descendants_with_tokens().skip(1) {
            let span = Span { kind: element.kind(), range: element.text_range().into() };
            if element.as_node().is_some() {
                nodes.push(span);
            } else if !span.kind.is_trivia() {
                tokens.push(span);
            }
        }
        Self { path, kind, text, tokens, nodes }
    }
}

/// Lines that are marked as rejected are left out, so that more mutants check.
pub(crate) fn sources() -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap();
    let mut sources = Vec::new();
    let mut add = |path: PathBuf, kind, text: &str| {
        let text = text.split_inclusive('\n').filter(|line| !line.contains("--! error"));
        sources.push(Source::new(path, kind, text.collect()));
    };
    let mut paths =
        ["examples", "tests/programs", "tests/mistakes"].map(|it| root.join(it)).to_vec();
    while let Some(path) = paths.pop() {
        let kind = match path.extension().and_then(|it| it.to_str()) {
            Some("lzl") => FileKind::Lazuli,
            Some("stt") => FileKind::Smalltt,
            Some("lam") => FileKind::Untyped,
            _ => {
                paths
                    .extend(fs::read_dir(&path).into_iter().flatten().map(|it| it.unwrap().path()));
                continue;
            }
        };
        add(path.clone(), kind, &String::from_utf8_lossy(&fs::read(&path).unwrap()));
    }
    let manual = fs::read_to_string(root.join("docs/language.md")).unwrap();
    for (number, rest) in manual.split("```lazuli").skip(1).enumerate() {
        let snippet = rest.split("```").next().unwrap();
        add(root.join(format!("docs/snippet{number}.lzl")), FileKind::Lazuli, snippet);
    }
    add(root.join("Library.lzl"), FileKind::Lazuli, lazuli_ide::PRELUDE);
    sources.retain(|it| !it.tokens.is_empty());
    sources.sort_by(|a, b| a.path.cmp(&b.path));
    sources
}

/// A longer source is likelier, up to a point.
pub(crate) fn pick<'s>(sources: &'s [Source], rng: &mut fastrand::Rng) -> &'s Source {
    loop {
        let source = &sources[rng.usize(..sources.len())];
        if rng.usize(..300) < source.tokens.len() {
            return source;
        }
    }
}
