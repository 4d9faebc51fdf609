//! Formatting a document, a range or a new line. There is one style, so the client's options do not count.

use tower_lsp::lsp_types::{Position, Range, TextEdit};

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

/// Indents the line at `position`, which has just been begun.
pub(crate) fn indent(file: &File, position: Position) -> Option<Vec<TextEdit>> {
    /// No item that is being typed is longer.
    const MOST_LINES: u32 = 500;
    let start = Position::new(position.line, 0);
    let above = Range::new(Position::new(position.line.saturating_sub(MOST_LINES), 0), start);
    let line = file.lines.slice(Range::new(start, Position::new(position.line, u32::MAX)));
    let column = lazuli_ide::indentation(&(file.lines.slice(above) + &line))? as usize;
    let blanks = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
    let (old, new) =
        (Range::new(start, Position::new(position.line, blanks.len() as u32)), " ".repeat(column));
    Some(if new == blanks { Vec::new() } else { vec![TextEdit::new(old, new)] })
}
