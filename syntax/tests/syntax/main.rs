//! Tests of the public interface. `UPDATE_EXPECT=1 cargo test` rewrites the expected answers.

mod errors;
mod formatting;
mod formatting_properties;
mod items;
mod limits;
mod lowering;
mod mentions;
mod properties;
mod render;
mod source_map;
mod trees;

use lazuli_syntax::surface::Declaration;
use lazuli_syntax::{FileKind, Parse, SourceMap, group, lower, operators_of, parse_item, split};
use proptest::test_runner::{Config, RngSeed};

fn parse_items(text: &str, kind: FileKind) -> Vec<Parse> {
    let operators = operators_of(text, kind, &Default::default());
    split(text).into_iter().map(|range| parse_item(&text[range], kind, &operators)).collect()
}

fn lower_file(text: &str, kind: FileKind) -> Vec<(Declaration, SourceMap)> {
    let items = parse_items(text, kind);
    let outlines: Vec<_> = items.iter().map(Parse::outline).collect();
    let lower_group = |indices: Vec<usize>| {
        lower(&indices.into_iter().map(|index| &items[index]).collect::<Vec<_>>(), kind)
    };
    group(&outlines).into_iter().map(lower_group).collect()
}

/// The same cases on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub(crate) fn format_items(text: &str, kind: FileKind) -> Vec<lazuli_syntax::format::Item> {
    lazuli_syntax::format::items(text, kind, &operators_of(text, kind, &Default::default()))
}
