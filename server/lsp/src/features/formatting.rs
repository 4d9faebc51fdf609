//! Formatting a document or a range. There is one style, so the client's options do not count.

use tower_lsp::lsp_types::{Range, TextEdit};

use crate::failure::Answer;
use crate::snapshot::{File, Snapshot};

pub(crate) fn format(
    snapshot: &Snapshot,
    file: &File,
    range: Option<Range>,
) -> Answer<Option<Vec<TextEdit>>> {
    let edits = snapshot.analysis.format(&file.path, range.map(|range| file.lines.span(range)))?;
    let edits = edits.into_iter().map(|it| TextEdit::new(file.lines.range(it.range), it.text));
    Ok(Some(edits.collect()))
}
