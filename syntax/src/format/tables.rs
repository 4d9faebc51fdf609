//! What the author lined up with extra spaces stays lined up: clauses, arms, fields, comments.

use std::collections::BTreeMap;

use super::LAST_COLUMN;
use super::sheet::{Piece, Sheet};
use crate::{SyntaxKind, SyntaxKind::*};

/// What the tokens of one column have in common. Sorted, the columns go from left to right.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Column {
    paragraph: usize,
    /// From the start of the row, so that it does not depend on indentation.
    old_offset: u32,
    owner: SyntaxKind,
    role: Role,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Mark(SyntaxKind),
    Child(usize),
}

struct Cell {
    sheet: usize,
    piece: usize,
    row: usize,
    /// From the start of the row, before any padding.
    offset: u32,
}

/// Pads the tokens that stood under each other, between two empty lines, so that they still do.
pub(super) fn align_cells<'a>(sheets: impl Iterator<Item = &'a mut Sheet>) {
    let mut sheets: Vec<_> = sheets.collect();
    let mut columns: BTreeMap<Column, Vec<Cell>> = BTreeMap::new();
    // For each row, the spaces added to it so far.
    let mut padding = Vec::new();
    let mut paragraph = 0;
    for (number, sheet) in sheets.iter().enumerate() {
        let inline_rows = inline_rows(sheet);
        let (mut old_start, mut offset, mut is_past_tab) = (0, 0, false);
        for (index, piece) in sheet.pieces.iter().enumerate() {
            paragraph += usize::from(piece.breaks > 1);
            if piece.starts_line || inline_rows[index] {
                padding.push(0);
                (old_start, offset, is_past_tab) = (piece.old_column, 0, false);
            } else {
                offset += piece.spaces;
                if let Some(role) = role(sheet, piece)
                    && !is_past_tab
                {
                    let old_offset = piece.old_column.saturating_sub(old_start);
                    let owner = sheet.nodes[piece.owner].kind;
                    let cell = Cell { sheet: number, piece: index, row: padding.len() - 1, offset };
                    let column = Column { paragraph, old_offset, owner, role };
                    columns.entry(column).or_default().push(cell);
                }
            }
            offset += piece.width;
            is_past_tab |= piece.has_tab;
        }
        paragraph += usize::from(sheet.last_breaks > 1);
    }

    for cells in columns.into_values() {
        let is_padded = |cell: &Cell| sheets[cell.sheet].pieces[cell.piece].old_spaces > 1;
        if !cells.iter().any(is_padded) {
            continue;
        }
        let widest = cells.iter().map(|cell| cell.offset + padding[cell.row]).max().unwrap_or(0);
        for cell in cells {
            let missing = widest - cell.offset - padding[cell.row];
            padding[cell.row] += missing;
            sheets[cell.sheet].pieces[cell.piece].spaces += missing;
        }
    }
}

/// For each piece, whether it begins a row in the middle of a line, as `x` does in `let x = 1`
/// when the next binding is on the next line.
fn inline_rows(sheet: &Sheet) -> Vec<bool> {
    let mut rows = vec![false; sheet.pieces.len()];
    // For each node, the first of its rows on the line of its last row.
    let mut leaders: Vec<Option<usize>> = vec![None; sheet.nodes.len()];
    let mut line_start = 0;
    for (index, piece) in sheet.pieces.iter().enumerate() {
        if piece.starts_line {
            line_start = index;
        }
        let Some(node) = piece.begins.map(|node| &sheet.nodes[node]) else { continue };
        let is_row = sheet.entry_at(piece).is_some()
            || matches!(node.kind, Param | FieldValue)
            || sheet.nodes[node.parent].kind == ListExpr;
        let leader = &mut leaders[node.parent];
        if is_row
            && leader.is_none_or(|leader| leader < line_start)
            && let Some(earlier) = leader.replace(index)
        {
            (rows[earlier], rows[index]) = (true, true);
        }
    }
    rows
}

/// `None` if it cannot be padded.
fn role(sheet: &Sheet, piece: &Piece) -> Option<Role> {
    match piece.kind {
        _ if piece.spaces == 0 || piece.is_comment() => None,
        Equals | FatArrow | Arrow | LeftArrow | Colon | EqualEqual | Then | Else | In | By => {
            Some(Role::Mark(piece.kind))
        }
        _ => {
            let child = &sheet.nodes[piece.begins?];
            match sheet.nodes[piece.owner].kind {
                Definition | Member | ParenExpr | ParenPattern | NamePattern | ApplyExpr => {
                    Some(Role::Child(child.ordinal))
                }
                // A table of values may go on over many rows.
                ListExpr => Some(Role::Child(0)),
                _ => None,
            }
        }
    }
}

/// Comments that were set off from their code keep their column, or move right together if the
/// code now reaches it.
pub(super) fn align_comments<'a>(sheets: impl Iterator<Item = &'a mut Sheet>) {
    let mut run = Vec::new();
    for sheet in sheets {
        let ends_paragraph = sheet.last_breaks > 1;
        for line in sheet.pieces.chunk_by_mut(|_, next| !next.starts_line) {
            let is_far_right = line.last().is_some_and(|it| it.column > LAST_COLUMN);
            if line[0].breaks > 1 {
                align_run(&mut run);
            }
            let is_regular = !line.iter().any(|piece| piece.is_multiline)
                && !line.iter().rev().skip(1).any(|piece| piece.has_tab);
            match line {
                [_, .., last] if last.is_comment() && is_regular && !is_far_right => run.push(last),
                // The comment above goes on.
                [only]
                    if only.kind == LineComment
                        && only.breaks == 1
                        && run.last().is_some_and(|it| it.old_column == only.old_column) =>
                {
                    run.push(only);
                }
                _ => align_run(&mut run),
            }
        }
        if ends_paragraph {
            align_run(&mut run);
        }
    }
    align_run(&mut run);
}

/// The comments of neighbouring lines.
fn align_run(run: &mut Vec<&mut Piece>) {
    // From the old column of each set-off comment to the new one.
    let mut columns: BTreeMap<u32, u32> = (run.iter())
        .filter(|comment| comment.old_spaces > 1 && comment.old_column <= LAST_COLUMN)
        .map(|comment| (comment.old_column, comment.old_column))
        .collect();
    for comment in run.iter().filter(|comment| !comment.starts_line) {
        columns.entry(comment.old_column).and_modify(|new| *new = comment.column.max(*new));
    }
    let mut column = 0;
    for comment in run.drain(..) {
        if comment.starts_line {
            comment.spaces = column;
        } else {
            column = columns.get(&comment.old_column).copied().unwrap_or(comment.column);
            comment.spaces += column - comment.column;
        }
    }
}
