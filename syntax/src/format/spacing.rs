//! What goes between two tokens: nothing, a space, or one of the few line breaks that are added.

use rustc_hash::{FxHashMap, FxHashSet};

use super::sheet::{Piece, Sheet};
use crate::SyntaxKind::*;

pub(super) fn space(sheet: &mut Sheet) {
    break_after_leading_comments(sheet);
    break_between_alternatives(sheet);
    find_leading_commas(sheet);
    for index in 1..sheet.pieces.len() {
        let (left, right) = (&sheet.pieces[index - 1], &sheet.pieces[index]);
        sheet.pieces[index].spaces = u32::from(!right.starts_line && is_spaced(sheet, left, right));
    }
}

/// Code after such a comment starts its line as far as layout goes, but could not be indented.
fn break_after_leading_comments(sheet: &mut Sheet) {
    let mut is_leading = false;
    for piece in &mut sheet.pieces {
        if piece.is_comment() {
            is_leading |= piece.starts_line || piece.is_multiline;
        } else if std::mem::take(&mut is_leading) {
            piece.start_line();
        }
    }
}

/// Arms and members share one line or have one each. Otherwise the column of a `|` in the middle
/// of a line would say which `match` it belongs to.
fn break_between_alternatives(sheet: &mut Sheet) {
    let is_alternative = |node: &usize| matches!(sheet.nodes[*node].kind, Arm | Member);
    let alternatives: Vec<_> = (0..sheet.nodes.len()).filter(is_alternative).collect();
    let mut line = 0;
    let lines: Vec<u32> = (sheet.pieces.iter())
        .map(|piece| {
            line += u32::from(piece.starts_line);
            line
        })
        .collect();
    let mut first_lines = FxHashMap::default();
    let mut broken = FxHashSet::default();
    for node in alternatives.iter().map(|&node| &sheet.nodes[node]) {
        if *first_lines.entry(node.parent).or_insert(lines[node.first]) != lines[node.first]
            || sheet.pieces[node.first].starts_line
        {
            broken.insert(node.parent);
        }
    }
    for node in alternatives.iter().map(|&node| &sheet.nodes[node]) {
        if broken.contains(&node.parent) {
            sheet.pieces[node.first].start_line();
        }
    }
}

fn find_leading_commas(sheet: &mut Sheet) {
    let mut openers = FxHashMap::default();
    for (index, piece) in sheet.pieces.iter().enumerate() {
        if piece.is_opener() {
            openers.insert(piece.parent, index);
        } else if piece.kind == Comma && piece.starts_line {
            sheet.nodes[piece.parent].comma_anchor = openers.get(&piece.parent).copied();
        }
    }
}

fn is_spaced(sheet: &Sheet, left: &Piece, right: &Piece) -> bool {
    let within = |piece: &Piece| sheet.nodes[piece.parent].kind;
    let is_roomy = |bracket: &Piece| {
        matches!(within(bracket), RecordExpr | RecordPattern)
            || sheet.nodes[bracket.parent].comma_anchor.is_some()
    };
    match (left.kind, right.kind) {
        // Without a space these would start a comment.
        (LeftBrace | Minus, Minus) | (_, LineComment) => true,
        (_, Comma | Semicolon | Dot | At | ClosingBacktick) | (At | Backtick, _) => false,
        (_, closer) if closer.is_closer() => !left.is_opener() && is_roomy(right),
        (_, BlockComment) => true,
        _ if left.is_opener() => is_roomy(left),
        (Dot, _) => within(left) == LambdaExpr,
        (Minus, _) => !matches!(within(left), NegateExpr | LiteralPattern),
        (Lambda, _) => !left.is_backslash,
        _ => true,
    }
}
