//! The formatter. It changes only the blanks between tokens, and keeps the author's line breaks.
//!
//! Each item becomes a flat `sheet` of tokens. `spacing` decides what goes between two of them,
//! `tables` keeps what the author lined up, and `indent` gives each line its column. If a
//! line is then too long, `wrap` breaks it, and the text is formatted again.

mod indent;
mod sheet;
mod spacing;
mod tables;
mod wrap;

use rowan::{TextRange, TextSize};

use crate::lexer::{is_blank, is_line_end, lex};
use crate::{FileKind, Operators, Outline, Parse, lower, parse_item, split};
use sheet::Sheet;

/// Nothing is moved further right, since deep nesting would make the text grow with its square.
const LAST_COLUMN: u32 = 1000;

/// Each round breaks every long line once. A file that needs more is not wrapped at all, so that
/// formatting it twice gives the same.
const MOST_ROUNDS: usize = 40;

/// What the formatter makes of one item.
#[derive(Debug)]
pub struct Item {
    pub range: TextRange,
    /// In order, and only of blanks. Columns carry meaning, so apply all of them or none.
    pub changes: Result<Vec<Change>, Obstacle>,
}

#[derive(Debug)]
pub struct Change {
    pub range: TextRange,
    pub text: String,
}

/// Why an item is left as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    SyntaxError(TextSize),
    TooDeep,
    /// The formatted text would be another declaration, or have other comments.
    Unfaithful,
}

/// Formats every item of a file, which has these operators. Offsets are relative to the file.
pub fn items(text: &str, kind: FileKind, operators: &Operators) -> Vec<Item> {
    let (mut items, mut is_too_wide) = unwrapped(text, kind, operators);
    let mut current = if is_too_wide { apply(text, &items) } else { return items };
    for _ in 0..MOST_ROUNDS {
        let broken = if is_too_wide { wrap::with_breaks(&current, kind, operators) } else { None };
        let Some(broken) = broken else {
            let mut rest = current.as_str();
            for item in &mut items {
                let changes = blank_changes(text, item.range, &mut rest);
                item.changes = item.changes.as_ref().map(|_| changes).map_err(|it| *it);
            }
            break;
        };
        let formatted;
        (formatted, is_too_wide) = unwrapped(&broken, kind, operators);
        current = apply(&broken, &formatted);
    }
    items
}

/// The changes that make the item at `range` the start of `new`, which differs only in its blanks.
/// It leaves `new` at the next item.
fn blank_changes(text: &str, range: TextRange, new: &mut &str) -> Vec<Change> {
    let (mut old, mut changes) = (&text[range], Vec::new());
    loop {
        let start = range.end() - TextSize::of(old);
        let (old_gap, new_gap);
        (old_gap, old) = old.split_at(old.len() - old.trim_start_matches(is_blank).len());
        (new_gap, *new) = new.split_at(new.len() - new.trim_start_matches(is_blank).len());
        if old_gap != new_gap {
            changes.push(narrowed(TextRange::at(start, TextSize::of(old_gap)), old_gap, new_gap));
        }
        let Some(next) = old.chars().next() else { return changes };
        (old, *new) = (&old[next.len_utf8()..], &new[next.len_utf8()..]);
    }
}

/// Also says whether a line of code is too wide.
fn unwrapped(text: &str, kind: FileKind, operators: &Operators) -> (Vec<Item>, bool) {
    let ranges = split(text);
    let read = |text: &str| parse_item(text, kind, operators);
    let parses: Vec<_> = ranges.iter().map(|&range| read(&text[range])).collect();
    let sheet = |(range, parse): (&TextRange, &Parse)| match parse.errors().first() {
        Some(error) => Err(Obstacle::SyntaxError(range.start() + error.range.start())),
        None => Ok(Sheet::new(text, *range, parse)),
    };
    let mut sheets: Vec<_> = ranges.iter().zip(&parses).map(sheet).collect();

    sheets.iter_mut().flatten().for_each(spacing::space);
    tables::align_cells(sheets.iter_mut().flatten());
    for sheet in &mut sheets {
        if let Ok(Err(obstacle)) = sheet.as_mut().map(indent::indent) {
            *sheet = Err(obstacle);
        }
    }
    tables::align_comments(sheets.iter_mut().flatten());

    let is_too_wide = sheets.iter().flatten().flat_map(|it| &it.pieces).any(wrap::overflows);
    let usual_ending = first_line_ending(text).unwrap_or("\n");
    let item = |((range, parse), sheet): ((TextRange, &Parse), Result<Sheet, Obstacle>)| {
        let changes = sheet.map(|sheet| changes(text, &sheet, usual_ending)).and_then(|changes| {
            let is_safe = changes.is_empty()
                || is_faithful(
                    &text[range],
                    parse,
                    &changed(text, range, &changes),
                    kind,
                    operators,
                );
            if is_safe { Ok(changes) } else { Err(Obstacle::Unfaithful) }
        });
        Item { range, changes }
    };
    (ranges.into_iter().zip(&parses).zip(sheets).map(item).collect(), is_too_wide)
}

/// The text after all the changes of its `items`.
pub fn apply(text: &str, items: &[Item]) -> String {
    let formatted =
        |item: &Item| changed(text, item.range, item.changes.as_deref().unwrap_or_default());
    items.iter().map(formatted).collect()
}

fn changed(text: &str, range: TextRange, changes: &[Change]) -> String {
    let mut result = String::new();
    let mut offset = range.start();
    for change in changes {
        result += &text[TextRange::new(offset, change.range.start())];
        result += &change.text;
        offset = change.range.end();
    }
    result + &text[TextRange::new(offset, range.end())]
}

fn changes(text: &str, sheet: &Sheet, usual_ending: &str) -> Vec<Change> {
    let change = |(range, breaks, spaces): (TextRange, u8, u32)| {
        let old = &text[range];
        let ending = first_line_ending(old).unwrap_or(usual_ending);
        let new = ending.repeat(breaks.into()) + &" ".repeat(spaces as usize);
        (old != new).then(|| narrowed(range, old, &new))
    };
    let gaps = sheet.pieces.iter().map(|piece| (piece.gap, piece.breaks, piece.spaces));
    gaps.chain([(sheet.last_gap, sheet.last_breaks, 0)]).filter_map(change).collect()
}

/// Leaves out what stays at either end, so that an editor's cursor and marks stay too.
fn narrowed(range: TextRange, old: &str, new: &str) -> Change {
    let splits_ending = |text: &str, at: usize| {
        text.as_bytes()[..at].ends_with(b"\r") && text.as_bytes()[at..].starts_with(b"\n")
    };
    let mut start = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
    start -= usize::from(splits_ending(old, start) || splits_ending(new, start));
    let (old, new) = (&old[start..], &new[start..]);
    let mut end = old.bytes().rev().zip(new.bytes().rev()).take_while(|(a, b)| a == b).count();
    end -= usize::from(splits_ending(old, old.len() - end) || splits_ending(new, new.len() - end));
    let [before, after] = [start, end].map(|length| TextSize::new(length as u32));
    Change {
        range: TextRange::new(range.start() + before, range.end() - after),
        text: new[..new.len() - end].to_owned(),
    }
}

fn first_line_ending(text: &str) -> Option<&str> {
    let rest = &text[text.find(is_line_end)?..];
    Some(if rest.starts_with("\r\n") { "\r\n" } else { &rest[..1] })
}

/// The last guard: whether `new` is one item, with the declaration and the comments of `old`.
fn is_faithful(old: &str, parse: &Parse, new: &str, kind: FileKind, operators: &Operators) -> bool {
    let meaning = |parse: &Parse| {
        (parse.outline() != Outline::Blank).then(|| (lower(&[parse], kind).0, parse.docs()))
    };
    let meanings = split(new)
        .into_iter()
        .filter_map(|range| meaning(&parse_item(&new[range], kind, operators)));
    meanings.eq(meaning(parse)) && comments(old).eq(comments(new))
}

/// Without the blanks at their ends, which formatting removes.
pub fn comments(text: &str) -> impl Iterator<Item = &str> {
    // By item, since a comment that is never closed ends with its item.
    split(text).into_iter().map(|range| &text[range]).flat_map(|item| {
        let trivia = lex(item, &Operators::default())
            .lexemes
            .into_iter()
            .filter(|lexeme| lexeme.kind.is_trivia());
        trivia.map(|it| item[it.range].trim_end_matches(is_blank)).filter(|it| !it.is_empty())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_guard_refuses_another_meaning_and_a_lost_comment() {
        let old = "f = do -- why\n  a\n  b\n";
        let operators = Operators::default();
        let parse = parse_item(old, FileKind::Lazuli, &operators);
        let accepts = |new| is_faithful(old, &parse, new, FileKind::Lazuli, &operators);
        assert!(accepts("f = do -- why\n    a\n    b\n"));
        assert!(!accepts("f = do -- why\n  a\n    b\n"));
        assert!(!accepts("f = do -- why\n  a\nb\n"));
        assert!(!accepts("f = do\n  a\n  b\n"));
    }
}
