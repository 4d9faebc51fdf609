//! Formatting a file, or the items that a selection touches.

use std::path::Path;

use lazuli_db::{file_at, operators};
use lazuli_syntax::{Operators, TextRange, format};

use crate::Analysis;
use crate::answers::{Cancellable, Edit};

impl Analysis {
    /// Those that the file is parsed with.
    pub fn operators(&self, path: &Path) -> Cancellable<Operators> {
        self.ask(|db| operators(db, file_at(db, path)).clone())
    }

    /// Edits of blanks only, in order. An item is formatted whole, since its columns carry meaning.
    pub fn format(&self, path: &Path, selection: Option<TextRange>) -> Cancellable<Vec<Edit>> {
        let (kind, operators) = (self.ask(|db| file_at(db, path).kind(db))?, self.operators(path)?);
        let Ok(text) = self.text(path)? else { return Ok(Vec::new()) };
        let is_selected = |item: &format::Item| {
            selection
                .is_none_or(|it| item.range.contains(it.start()) || it.contains(item.range.start()))
        };
        let items = format::items(&text, kind, &operators).into_iter().filter(is_selected);
        let changes = items.flat_map(|item| item.changes.unwrap_or_default());
        Ok(changes.map(|change| Edit { range: change.range, text: change.text }).collect())
    }
}
