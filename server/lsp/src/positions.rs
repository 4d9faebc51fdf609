//! The only conversions between byte offsets and lines and columns.

use lazuli_ide::{TextRange, TextSize};
use ropey::Rope;
use tower_lsp::lsp_types::{Position, Range};

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Characters,
}

/// A text whose lines end in LF, CRLF or CR. Editing and cloning it are cheap.
///
/// A place past the end of a line or of the text means that end, and one inside a character means
/// the start of that character.
#[derive(Clone, Debug)]
pub struct Lines {
    rope: Rope,
    encoding: Encoding,
}

impl Lines {
    pub fn new(text: &str, encoding: Encoding) -> Self {
        Self { rope: Rope::from_str(text), encoding }
    }

    pub(crate) fn text(&self) -> String {
        String::from(&self.rope)
    }

    pub(crate) fn slice(&self, range: Range) -> String {
        self.rope.byte_slice(std::ops::Range::<usize>::from(self.span(range))).to_string()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.rope.len_bytes()
    }

    /// Replaces a range, or else the whole text.
    pub(crate) fn replace(&mut self, range: Option<Range>, text: &str) {
        let Some(range) = range else { return self.rope = Rope::from_str(text) };
        let range = self.span(range);
        let start = self.character_at(range.start());
        self.rope.remove(start..self.character_at(range.end()));
        self.rope.insert(start, text);
    }

    /// Lines and columns count from 0.
    pub fn position(&self, offset: TextSize) -> Position {
        let character = self.character_at(offset);
        let line = self.rope.char_to_line(character);
        let character = character.min(self.end_of_line(line));
        let column = self.units_before(character) - self.units_before(self.rope.line_to_char(line));
        Position::new(line as u32, column as u32)
    }

    pub(crate) fn range(&self, range: TextRange) -> Range {
        Range::new(self.position(range.start()), self.position(range.end()))
    }

    /// For many ranges that come in order and do not overlap: one walk, and no search for each.
    pub(crate) fn ranges(&self, ranges: &[TextRange]) -> Vec<Range> {
        let Some((first, last)) = ranges.first().zip(ranges.last()) else { return Vec::new() };
        let (start, end) = (self.character_at(first.start()), self.character_at(last.end()));
        let text = String::from(self.rope.slice(start..end));
        let (mut position, mut done) = (self.position(first.start()), 0);
        let mut reach = |offset: TextSize| {
            let next = usize::from(offset - first.start());
            for (at, character) in text[done..next].char_indices() {
                match (character, self.encoding) {
                    ('\r', _) if text[done + at..].starts_with("\r\n") => {}
                    ('\r' | '\n', _) => position = Position::new(position.line + 1, 0),
                    (_, Encoding::Utf8) => position.character += character.len_utf8() as u32,
                    (_, Encoding::Utf16) => position.character += character.len_utf16() as u32,
                    (_, Encoding::Characters) => position.character += 1,
                }
            }
            done = next;
            position
        };
        ranges.iter().map(|range| Range::new(reach(range.start()), reach(range.end()))).collect()
    }

    pub(crate) fn offset(&self, position: Position) -> TextSize {
        let line = position.line as usize;
        if line >= self.rope.len_lines() {
            return self.offset_of(self.rope.len_chars());
        }
        let start = self.units_before(self.rope.line_to_char(line));
        let end = self.units_before(self.end_of_line(line));
        let units = start.saturating_add(position.character as usize).min(end);
        self.offset_of(match self.encoding {
            Encoding::Utf8 => self.rope.byte_to_char(units),
            Encoding::Utf16 => self.rope.utf16_cu_to_char(units),
            Encoding::Characters => units,
        })
    }

    /// The ends of `range` may come in either order.
    pub(crate) fn span(&self, range: Range) -> TextRange {
        TextRange::empty(self.offset(range.start)).cover_offset(self.offset(range.end))
    }

    pub fn line_start(&self, offset: TextSize) -> TextSize {
        self.offset_of(self.rope.line_to_char(self.rope.char_to_line(self.character_at(offset))))
    }

    /// The end of the line that holds `offset`, before its line break.
    pub fn line_end(&self, offset: TextSize) -> TextSize {
        self.offset_of(self.end_of_line(self.rope.char_to_line(self.character_at(offset))))
    }

    fn end_of_line(&self, line: usize) -> usize {
        let (start, mut end) = (self.rope.line_to_char(line), self.rope.line_to_char(line + 1));
        while end > start && matches!(self.rope.char(end - 1), '\n' | '\r') {
            end -= 1;
        }
        end
    }

    fn character_at(&self, offset: TextSize) -> usize {
        self.rope.byte_to_char(usize::from(offset).min(self.rope.len_bytes()))
    }

    fn offset_of(&self, character: usize) -> TextSize {
        TextSize::new(self.rope.char_to_byte(character) as u32)
    }

    fn units_before(&self, character: usize) -> usize {
        match self.encoding {
            Encoding::Utf8 => self.rope.char_to_byte(character),
            Encoding::Utf16 => self.rope.char_to_utf16_cu(character),
            Encoding::Characters => character,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "a\r\né𝔹x\rb\u{2028}c\n";

    fn offset(encoding: Encoding, line: u32, column: u32) -> usize {
        Lines::new(TEXT, encoding).offset(Position::new(line, column)).into()
    }

    #[test]
    fn columns_count_the_negotiated_units() {
        let x = TEXT.find('x').unwrap();
        for (encoding, column) in
            [(Encoding::Utf8, 6), (Encoding::Utf16, 3), (Encoding::Characters, 2)]
        {
            assert_eq!(offset(encoding, 1, column), x);
            let position = Lines::new(TEXT, encoding).position(TextSize::new(x as u32));
            assert_eq!(position, Position::new(1, column));
        }
    }

    #[test]
    fn walking_agrees_with_searching() {
        let letters = TEXT.match_indices(char::is_alphabetic);
        let all = letters.map(|(at, it)| TextRange::at((at as u32).into(), TextSize::of(it)));
        let all: Vec<_> = all.collect();
        for encoding in [Encoding::Utf8, Encoding::Utf16, Encoding::Characters] {
            let lines = Lines::new(TEXT, encoding);
            for ranges in [&all[..], &all[2..]] {
                let searched: Vec<_> = ranges.iter().map(|it| lines.range(*it)).collect();
                assert_eq!(lines.ranges(ranges), searched);
            }
        }
    }

    #[test]
    fn only_lf_crlf_and_cr_end_a_line() {
        assert_eq!(offset(Encoding::Utf16, 2, 2), TEXT.find('c').unwrap());
    }

    #[test]
    fn places_that_do_not_exist_are_clamped() {
        assert_eq!(offset(Encoding::Utf16, 0, u32::MAX), 1);
        assert_eq!(offset(Encoding::Utf16, u32::MAX, 0), TEXT.len());
        assert_eq!(offset(Encoding::Utf16, 1, 2), TEXT.find('𝔹').unwrap());
        assert_eq!(offset(Encoding::Utf8, 1, 4), TEXT.find('𝔹').unwrap());
        let lines = Lines::new(TEXT, Encoding::Utf16);
        assert_eq!(lines.position(TextSize::new(2)), Position::new(0, 1));
        assert_eq!(lines.position(TextSize::new(999)), Position::new(3, 0));
    }

    #[test]
    fn an_edit_can_join_a_cr_to_an_lf() {
        let mut lines = Lines::new("a\rx\nb", Encoding::Utf16);
        lines.replace(Some(Range::new(Position::new(1, 1), Position::new(1, 0))), "");
        assert_eq!(lines.text(), "a\r\nb");
        assert_eq!(lines.position(TextSize::new(3)), Position::new(1, 0));
    }
}
