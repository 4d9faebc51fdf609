//! The ever larger pieces of syntax around the cursor, for extending a selection.

use lazuli_db::{file_at, layout};
use lazuli_syntax::{SyntaxKind, TextRange, TextSize};

use crate::Analysis;
use crate::answers::{Cancellable, Position};
use crate::source::site::Site;

impl Analysis {
    /// From the inside out. Each contains the one before, and the first contains the cursor.
    pub fn enclosing_ranges(&self, position: Position<'_>) -> Cancellable<Vec<TextRange>> {
        self.ask(|db| {
            let (file, offset) = (file_at(db, position.path), position.offset);
            let chunks = &layout(db, file).chunks;
            let before = &chunks[..chunks.partition_point(|it| it.range.start() <= offset)];
            let mut ranges = Vec::new();
            if let Some(placed) = before.last() {
                let (chunk, parse) = (placed.range, placed.chunk.parse());
                let tokens = parse.syntax().descendants_with_tokens();
                let touched = tokens
                    .filter_map(|it| it.into_token())
                    .filter(|token| token.text_range().contains_inclusive(offset - chunk.start()));
                let best = touched.max_by_key(|token| {
                    (token.kind() == SyntaxKind::Name, token.kind() != SyntaxKind::Whitespace)
                });
                if let Some(token) = best {
                    let own = (token.kind() != SyntaxKind::Whitespace).then(|| token.text_range());
                    let nodes = token.parent_ancestors().filter(|it| it.kind() != SyntaxKind::Item);
                    let all = own.into_iter().chain(nodes.map(|it| it.text_range()));
                    ranges.extend(all.map(|range| range + chunk.start()));
                }
            }
            let inner = ranges.last().copied().unwrap_or(TextRange::empty(offset));
            let declaration = Site::at(db, file, offset).map(|(site, ..)| site.extent());
            ranges.extend(declaration.filter(|it| it.contains_range(inner)));
            ranges.push(TextRange::up_to(TextSize::of(file.text(db))));
            ranges.dedup();
            ranges
        })
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::Fixture;

    fn check(source: &str, expect: Expect) {
        let fixture = Fixture::new(source);
        let ranges = fixture.host.analysis().enclosing_ranges(fixture.position()).unwrap();
        let lines = ranges.iter().map(|range| format!("{:?}\n", &fixture.text[*range]));
        expect.assert_eq(&lines.collect::<String>());
    }

    #[test]
    fn from_a_name_to_the_file() {
        check(
            "f : Int → Int\nf n = 1 + (g n$0) *\nx = 1",
            expect![[r#"
            "n"
            "g n"
            "(g n)"
            "(g n) *"
            "1 + (g n) *"
            "= 1 + (g n) *"
            "f n = 1 + (g n) *"
            "f : Int → Int\nf n = 1 + (g n) *"
            "f : Int → Int\nf n = 1 + (g n) *\nx = 1"
        "#]],
        );
    }

    #[test]
    fn an_empty_file() {
        check(
            "$0",
            expect![[r#"
            ""
        "#]],
        );
    }
}
