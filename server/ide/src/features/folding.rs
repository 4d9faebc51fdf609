//! The parts of a file that can be folded away.

use std::path::Path;

use lazuli_db::{Chunk, Db, Item, file_at, layout};
use lazuli_syntax::surface::DeclarationKind;
use lazuli_syntax::{SyntaxKind, TextRange, TextSize};

use crate::Analysis;
use crate::answers::Cancellable;
use crate::source::lines::Lines;
use crate::source::site::Site;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoldKind {
    Code,
    Comment,
    Imports,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub range: TextRange,
    pub kind: FoldKind,
}

impl Analysis {
    /// In the order of the file. Each has several lines, and no two begin on the same one.
    pub fn folds(&self, path: &Path) -> Cancellable<Vec<Fold>> {
        self.ask(|db| {
            let file = file_at(db, path);
            let (lines, mut folds) = (Lines::of(file.text(db)), Vec::<Fold>::new());
            let line = |offset: TextSize| lines.number_at(offset);
            for site in Site::all(db, file) {
                let range = site.extent();
                match (&site.declaration().kind, folds.last_mut()) {
                    (DeclarationKind::Import { .. }, Some(run))
                        if run.kind == FoldKind::Imports =>
                    {
                        run.range = run.range.cover(range);
                    }
                    (DeclarationKind::Import { .. }, _) => {
                        folds.push(Fold { range, kind: FoldKind::Imports });
                    }
                    _ => folds.push(Fold { range, kind: FoldKind::Code }),
                }
            }
            let (mut comments, mut last_code) = (Vec::<TextRange>::new(), None);
            let layout = layout(db, file);
            for (index, placed) in layout.chunks.iter().enumerate() {
                let found = match layout.owners[index].map(|owner| &layout.entries[owner]) {
                    Some(entry) => &landmarks_of_item(db, entry.item)
                        [entry.chunks.partition_point(|it| *it < index)],
                    None => &landmarks(&placed.chunk),
                };
                for &(landmark, range) in found {
                    let range = range + placed.range.start();
                    match landmark {
                        Landmark::Code => last_code = Some(range.end()),
                        Landmark::Block => folds.push(Fold { range, kind: FoldKind::Code }),
                        // A comment after code is about that code.
                        Landmark::LineComment
                            if last_code.map(line) == Some(line(range.start())) => {}
                        Landmark::LineComment | Landmark::BlockComment => match comments.last_mut()
                        {
                            Some(run)
                                if last_code <= Some(run.start())
                                    && line(run.end()) + 1 == line(range.start()) =>
                            {
                                *run = run.cover(range);
                            }
                            _ => comments.push(range),
                        },
                    }
                }
            }
            folds.extend(comments.into_iter().map(|range| Fold { range, kind: FoldKind::Comment }));
            folds.retain(|it| line(it.range.start()) < line(it.range.end()));
            folds.sort_by_key(|it| (line(it.range.start()), std::cmp::Reverse(it.range.end())));
            folds.dedup_by_key(|it| line(it.range.start()));
            folds
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Landmark {
    /// The last token before a comment, or before the end.
    Code,
    Block,
    LineComment,
    BlockComment,
}

#[salsa::tracked]
fn landmarks_of_item<'db>(db: &'db dyn Db, item: Item<'db>) -> Vec<Vec<(Landmark, TextRange)>> {
    item.source(db).chunks.iter().map(|chunk| landmarks(chunk)).collect()
}

/// All that folding needs of a chunk's tree, in order. The ranges are relative to the chunk.
fn landmarks(chunk: &Chunk) -> Vec<(Landmark, TextRange)> {
    let (parse, mut found, mut code) = (chunk.parse(), Vec::new(), None);
    for element in parse.syntax().descendants_with_tokens() {
        let range = element.text_range();
        match element.kind() {
            SyntaxKind::Whitespace => {}
            SyntaxKind::LineComment => {
                found.extend(code.take().into_iter().chain([(Landmark::LineComment, range)]))
            }
            SyntaxKind::BlockComment => {
                found.extend(code.take().into_iter().chain([(Landmark::BlockComment, range)]))
            }
            kind if is_block(kind) => found.push((Landmark::Block, range)),
            _ if element.as_token().is_some() => code = Some((Landmark::Code, range)),
            _ => {}
        }
    }
    found.extend(code);
    found
}

fn is_block(kind: SyntaxKind) -> bool {
    use SyntaxKind::*;
    matches!(kind, Definition | Guard | WhereBlock | Member | MatchExpr | Arm | DoExpr | CalcExpr)
        || matches!(kind, ListExpr | ComprehensionExpr | RecordExpr | ParenExpr)
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::tests::fixture::Fixture;

    #[test]
    fn declarations_blocks_comments_and_imports() {
        let fixture = Fixture::new(
            "import A\nimport B\n-- one\n-- two\nf : Int → Int\nf 0 = (\nf n =\n  match n with -- here\n  -- alone\n  | _ => 1\n\n{- a\nb -}\nx = 1\n",
        );
        let folds = fixture.host.analysis().folds(&fixture.path).unwrap();
        let lines = folds.iter().map(|it| format!("{:?} {:?}\n", it.kind, &fixture.text[it.range]));
        expect![[r#"
            Imports "import A\nimport B"
            Comment "-- one\n-- two"
            Code "f : Int → Int\nf 0 = (\nf n =\n  match n with -- here\n  -- alone\n  | _ => 1"
            Code "f n =\n  match n with -- here\n  -- alone\n  | _ => 1"
            Code "match n with -- here\n  -- alone\n  | _ => 1"
            Comment "{- a\nb -}"
        "#]]
        .assert_eq(&lines.collect::<String>());
    }
}
