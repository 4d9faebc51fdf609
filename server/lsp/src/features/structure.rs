//! Folding, and extending a selection along the syntax.

use lazuli_ide::{Fold, FoldKind};
use tower_lsp::lsp_types::{FoldingRange, FoldingRangeKind, Position, Range, SelectionRange};

use crate::failure::Answer;
use crate::snapshot::{File, Snapshot};

/// Each step nests the answer once more, and clients limit the depth of JSON.
const MOST_STEPS: usize = 64;

pub(crate) fn folds(snapshot: &Snapshot, file: &File, (): ()) -> Answer<Option<Vec<FoldingRange>>> {
    let convert = |Fold { range, kind }| FoldingRange {
        start_line: file.lines.position(range.start()).line,
        end_line: file.lines.position(range.end()).line,
        kind: match kind {
            FoldKind::Code => None,
            FoldKind::Comment => Some(FoldingRangeKind::Comment),
            FoldKind::Imports => Some(FoldingRangeKind::Imports),
        },
        ..FoldingRange::default()
    };
    let most = snapshot.client.most_folds.unwrap_or(usize::MAX);
    Ok(Some(snapshot.analysis.folds(&file.path)?.into_iter().take(most).map(convert).collect()))
}

pub(crate) fn selection_ranges(
    snapshot: &Snapshot,
    file: &File,
    positions: Vec<Position>,
) -> Answer<Option<Vec<SelectionRange>>> {
    let around = |position| {
        let ranges = snapshot.analysis.enclosing_ranges(file.at(position))?;
        let innermost = ranges.into_iter().take(MOST_STEPS).rfold(None, |parent, range| {
            Some(SelectionRange { range: file.lines.range(range), parent: parent.map(Box::new) })
        });
        Ok(innermost
            .unwrap_or(SelectionRange { range: Range::new(position, position), parent: None }))
    };
    positions.into_iter().map(around).collect::<Answer<_>>().map(Some)
}
