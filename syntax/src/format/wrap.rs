//! Breaking the lines that are too wide, at the loosest construct that each has.
//!
//! What follows a new break keeps its column, so that it is read as before. Formatting the result
//! then indents it.

use std::string::String;

use rowan::TextRange;

use super::sheet::{Piece, Sheet};
use super::{Change, changed, first_line_ending, is_faithful};
use crate::{FileKind, Operators, SyntaxKind::*, parse_item, split};

const WIDTH: u32 = 100;
/// A line that starts further right than this gains too little from being broken.
const LAST_MARGIN: u32 = 60;

/// A comment is never the reason for a break.
pub(super) fn overflows(piece: &Piece) -> bool {
    !piece.is_comment() && !piece.is_multiline && piece.column + piece.width > WIDTH
}

/// `text` is formatted. `None` if it has no line that should and can be broken.
pub(super) fn with_breaks(text: &str, kind: FileKind, operators: &Operators) -> Option<String> {
    let ending = first_line_ending(text).unwrap_or("\n");
    let item = |range: TextRange| {
        let old = &text[range];
        let parse = old
            .lines()
            .any(|it| it.len() > WIDTH as usize || it.contains('\t'))
            .then(|| parse_item(old, kind, operators))?;
        let sheet = parse.errors().is_empty().then(|| Sheet::new(text, range, &parse))?;
        let change = |index: usize| {
            let Piece { gap, old_column, old_margin, .. } = sheet.pieces[index];
            // Further right than any line is indented, the exact column no longer matters.
            let column = old_column.min(old_margin + 2 * WIDTH);
            Change { range: gap, text: format!("{ending}{}", " ".repeat(column as usize)) }
        };
        let breaks = breaks(&sheet);
        // A comment at the end of a broken line has no column left to line up with.
        let comments = breaks.iter().filter_map(|index| {
            let last = sheet.pieces[*index..].iter().take_while(|it| !it.starts_line).last()?;
            last.is_comment().then(|| Change { range: last.gap, text: " ".to_owned() })
        });
        let mut changes: Vec<Change> = breaks.iter().copied().map(change).chain(comments).collect();
        changes.sort_by_key(|it| it.range.start());
        changes.dedup_by_key(|it| it.range);
        let new = changed(text, range, &changes);
        (!changes.is_empty()
            && is_faithful(old, &parse, &new, kind, operators)
            && is_settled(&new, kind, operators))
        .then_some(new)
    };
    let (mut result, mut has_changed) = (String::new(), false);
    for range in split(text) {
        let new = item(range);
        has_changed |= new.is_some();
        result += new.as_deref().unwrap_or(&text[range]);
    }
    has_changed.then_some(result)
}

/// Whether the formatter can indent the new lines.
fn is_settled(item: &str, kind: FileKind, operators: &Operators) -> bool {
    super::unwrapped(item, kind, operators).0.iter().all(|it| it.changes.is_ok())
}

/// The places where one construct can be broken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Seam {
    /// How deep the construct is. A chain of operators or arrows counts as one.
    depth: u32,
    style: Style,
    node: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Style {
    /// Before every one of its parts, as with arms.
    All,
    /// Only where the line is full.
    Fill,
}

/// The pieces that should start lines, in order.
fn breaks(sheet: &Sheet) -> Vec<usize> {
    let mut chains: Vec<(usize, u32)> = Vec::with_capacity(sheet.nodes.len());
    for (index, node) in sheet.nodes.iter().enumerate() {
        let is_chained = node.kind == sheet.nodes[node.parent].kind
            && (matches!(node.kind, BinaryExpr | PiExpr | SigmaExpr | ApplyExpr)
                || (node.kind == IfExpr && node.ordinal == 2));
        chains.push(match chains.get(node.parent) {
            Some(outer) if is_chained => *outer,
            outer => (index, outer.map_or(0, |it| it.1 + 1)),
        });
    }
    let (mut found, mut first) = (Vec::new(), 0);
    for line in sheet.pieces.chunk_by(|_, next| !next.starts_line) {
        let (indices, margin) = (first + 1..first + line.len(), line[0].old_column);
        first += line.len();
        let end = line
            .iter()
            .filter(|it| !it.is_comment())
            .map(|it| it.old_column + it.width)
            .max()
            .unwrap_or(0);
        if end <= WIDTH || margin > LAST_MARGIN || line.iter().any(|it| it.is_multiline) {
            continue;
        }
        let seams: Vec<(usize, Seam)> =
            indices.filter_map(|index| Some((index, seam(sheet, &chains, index)?))).collect();
        // A break must leave a first part that fits, and gain more than the indentation costs.
        let helps =
            |it: &&(usize, Seam)| (margin + 8..=WIDTH + 1).contains(&sheet.pieces[it.0].old_column);
        let Some(loosest) = seams.iter().filter(helps).map(|it| it.1).min() else { continue };
        let own: Vec<usize> = seams.iter().filter(|it| it.1 == loosest).map(|it| it.0).collect();
        if loosest.style == Style::All {
            found.extend(own);
            continue;
        }
        // How far left the text has moved by the breaks so far.
        let mut shift = 0;
        for (place, index) in own.iter().enumerate() {
            let reach = own.get(place + 1).map_or(end, |next| sheet.pieces[*next].old_column - 1);
            let column = sheet.pieces[*index].old_column;
            if reach - shift > WIDTH && column - shift >= margin + 8 {
                found.push(*index);
                shift = column - margin - 4;
            }
        }
    }
    found
}

/// The construct that a break before this piece would open up, if one may go there.
fn seam(sheet: &Sheet, chains: &[(usize, u32)], index: usize) -> Option<Seam> {
    let (piece, previous) = (&sheet.pieces[index], &sheet.pieces[index - 1]);
    if piece.old_spaces == 0 || piece.is_comment() || previous.is_comment() {
        return None;
    }
    let (owner, begins) =
        (sheet.nodes[piece.owner].kind, piece.begins.map(|it| sheet.nodes[it].kind));
    let style = match (owner, begins) {
        (_, Some(Arm | Member | Guard | CalcStep | WhereBlock))
            if piece.kind == Bar || begins != Some(Arm) =>
        {
            Style::All
        }
        _ if previous.kind == Semicolon => Style::All,
        (IfExpr, None) if piece.kind == Else => Style::All,
        (IfExpr, None) if piece.kind == Then => Style::Fill,
        (
            Body | Guard | Arm | LambdaExpr | LetExpr | RewriteExpr | BindStatement | CalcStep,
            Some(_),
        ) if matches!(previous.kind, Equals | FatArrow | Dot | In | LeftArrow | By) => Style::All,
        (PiExpr | SigmaExpr, Some(_)) if matches!(previous.kind, Arrow | Times) => Style::Fill,
        (BinaryExpr, None) if piece.kind != ClosingBacktick && previous.kind != Backtick => {
            Style::Fill
        }
        (ApplyExpr, Some(_))
        | (Definition | DataDeclaration | RecordDeclaration, Some(Param | TypeAnnotation)) => {
            Style::Fill
        }
        _ if previous.kind == Comma => Style::Fill,
        _ => return None,
    };
    let (node, depth) = chains[piece.owner];
    // The line is broken after its `=` before it is broken among its parameters.
    let depth = match (owner, begins) {
        (Body, _) => 2 * depth - 1,
        (Definition, Some(Param | TypeAnnotation)) => 2 * depth + 5,
        _ => 2 * depth,
    };
    Some(Seam { depth, style, node })
}
