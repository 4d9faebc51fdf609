//! The parts of a file that can be folded away.

use std::path::Path;

use lazuli_syntax::surface::DeclarationKind;
use lazuli_syntax::{SyntaxKind, TextRange, TextSize};

use crate::Analysis;
use crate::answers::Cancellable;
use crate::database::file_at;
use crate::lines::Lines;
use crate::queries::layout;
use crate::site::Site;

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
            for (chunk, parsed) in &layout(db, file).chunks {
                for element in parsed.parse.syntax().descendants_with_tokens() {
                    let range = element.text_range() + chunk.start();
                    match element.kind() {
                        SyntaxKind::Whitespace => {}
                        // A comment after code is about that code.
                        SyntaxKind::LineComment
                            if last_code.map(line) == Some(line(range.start())) => {}
                        SyntaxKind::LineComment | SyntaxKind::BlockComment => {
                            match comments.last_mut() {
                                Some(run)
                                    if last_code <= Some(run.start())
                                        && line(run.end()) + 1 == line(range.start()) =>
                                {
                                    *run = run.cover(range);
                                }
                                _ => comments.push(range),
                            }
                        }
                        kind if is_block(kind) => folds.push(Fold { range, kind: FoldKind::Code }),
                        _ if element.as_token().is_some() => last_code = Some(range.end()),
                        _ => {}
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

fn is_block(kind: SyntaxKind) -> bool {
    use SyntaxKind::*;
    matches!(kind, Definition | Guard | WhereBlock | Member | MatchExpr | Arm | DoExpr | CalcExpr)
        || matches!(kind, ListExpr | ComprehensionExpr | RecordExpr | ParenExpr)
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::fixture::Fixture;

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
