//! Which line of a text an offset is on.

use lazuli_syntax::TextSize;

/// The offset of the last byte of each line ending.
pub(crate) struct Lines(Vec<usize>);

impl Lines {
    pub(crate) fn of(text: &str) -> Self {
        let ends = text.match_indices(['\n', '\r']).map(|it| it.0);
        Self(ends.filter(|end| !text[*end..].starts_with("\r\n")).collect())
    }

    /// It counts from 1.
    pub(crate) fn number_at(&self, offset: TextSize) -> usize {
        1 + self.0.partition_point(|end| *end < offset.into())
    }
}
