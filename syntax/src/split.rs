//! Cutting a file into items. This runs on every keystroke, so it scans bytes and does not lex.

use rowan::TextRange;

use crate::lexer::{
    block_comment_end, is_blank, is_invisible, is_line_end, line_length, string_length,
};
use crate::{is_symbol, name::name_length, text_range};

/// The items of a file. They tile the text, and none is empty.
///
/// An item starts at a line with code in column 0, unless that code can only continue an item.
/// Comments in column 0 directly above that line belong to it; other comments and blank lines stay
/// with the item before. A `{-` that is never closed hides only the rest of its own item.
pub fn split(text: &str) -> Vec<TextRange> {
    let mut scanner = Scanner { text, offset: 0, unclosed_comments: Vec::new() };
    let mut items = Vec::new();
    let mut item_start = 0;
    let mut comments_start = None;
    while scanner.offset < text.len() {
        let line_start = scanner.offset;
        match scanner.start_line() {
            Line::Comment => comments_start = comments_start.or(Some(line_start)),
            Line::Other => comments_start = None,
            Line::ItemStart => {
                let start = comments_start.take().unwrap_or(line_start);
                if start > item_start {
                    items.push(text_range(item_start..start));
                    item_start = start;
                }
            }
        }
        scanner.finish_line();
    }
    if item_start < text.len() {
        items.push(text_range(item_start..text.len()));
    }
    items
}

enum Line {
    ItemStart,
    /// Starts in column 0 and holds only comments.
    Comment,
    Other,
}

struct Scanner<'a> {
    text: &'a str,
    offset: usize,
    /// Sorted. Remembered so that many of them do not each cost a scan to the end of the file.
    unclosed_comments: Vec<usize>,
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    fn skip_while(&mut self, skip: impl Fn(char) -> bool) {
        self.offset = self.text.len() - self.rest().trim_start_matches(skip).len();
    }

    fn start_line(&mut self) -> Line {
        self.skip_while(is_invisible);
        if self.rest().chars().next().is_none_or(is_blank) {
            return Line::Other;
        }
        while self.rest().starts_with("{-") {
            if !self.skip_block_comment() {
                return Line::ItemStart;
            }
            self.skip_while(|c| is_blank(c) && !is_line_end(c));
        }
        let rest = self.rest();
        if rest.starts_with("--") || rest.chars().next().is_none_or(is_line_end) {
            Line::Comment
        } else if can_only_continue(rest) {
            Line::Other
        } else {
            Line::ItemStart
        }
    }

    /// Moves past the next line end that is outside a block comment.
    fn finish_line(&mut self) {
        let bytes = self.text.as_bytes();
        while let Some(distance) = bytes[self.offset..].iter().position(|&b| MATTERS[b as usize]) {
            self.offset += distance;
            match bytes[self.offset..] {
                [b'\r', b'\n', ..] => return self.offset += 2,
                [b'\r' | b'\n', ..] => return self.offset += 1,
                [b'-', b'-', ..] => self.offset += line_length(self.rest()),
                [b'"', ..] => self.offset += 1 + string_length(&self.rest()[1..]),
                [b'{', b'-', ..] => {
                    if !self.skip_block_comment() {
                        self.offset += 2;
                    }
                }
                _ => self.offset += 1,
            }
        }
        self.offset = bytes.len();
    }

    fn skip_block_comment(&mut self) -> bool {
        if self.unclosed_comments.binary_search(&self.offset).is_ok() {
            return false;
        }
        match block_comment_end(self.text, self.offset) {
            Ok(end) => {
                self.offset = end;
                true
            }
            Err(unclosed) => {
                self.unclosed_comments = unclosed;
                false
            }
        }
    }
}

/// The bytes that can end a line or start a comment or a string.
const MATTERS: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < table.len() {
        table[byte] = matches!(byte as u8, b'\n' | b'\r' | b'-' | b'"' | b'{');
        byte += 1;
    }
    table
};

fn can_only_continue(line: &str) -> bool {
    let mut chars = line.chars();
    match chars.next() {
        Some(')' | ']' | '{' | '}' | ',' | ';' | '.') => true,
        // `-3` is an item of an untyped file.
        Some('-') => chars.next().is_none_or(|c| c == '>' || is_blank(c)),
        Some('i' | 't' | 'e' | 'w') => {
            matches!(&line[..name_length(line)], "in" | "then" | "else" | "with")
        }
        Some('\\' | '?' | '#') | None => false,
        Some(first) => first == '`' || is_symbol(first),
    }
}
