//! A file that is open in the editor, and what the editor has been told about it.

use std::mem;

use tower_lsp::lsp_types::{
    PublishDiagnosticsParams, TextDocumentContentChangeEvent, TextDocumentItem,
};

use crate::paths;
use crate::positions::{Encoding, Lines};
use crate::results::Results;
use crate::snapshot::File;

pub(crate) struct Document {
    pub(crate) file: File,
    pub(crate) results: Results,
    /// Whether the client shows hints that it will not ask for again unless told to.
    pub(crate) client_keeps_hints: bool,
    /// It has been told to, and has not had the answer yet.
    pub(crate) has_unconfirmed_hints: bool,
    /// The analysis gets the text only when it is needed, and so only once for a burst of edits.
    has_new_text: bool,
    published: Option<PublishDiagnosticsParams>,
}

pub(crate) struct News {
    pub(crate) diagnostics: Option<PublishDiagnosticsParams>,
    pub(crate) has_stale_hints: bool,
}

impl Document {
    pub(crate) fn new(item: TextDocumentItem, encoding: Encoding) -> Self {
        let file = File {
            path: paths::path_of(&item.uri),
            uri: item.uri,
            version: Some(item.version),
            lines: Lines::new(&item.text, encoding),
        };
        let results = Results::default();
        Self {
            file,
            results,
            client_keeps_hints: false,
            has_unconfirmed_hints: false,
            has_new_text: true,
            published: None,
        }
    }

    pub(crate) fn edit(&mut self, version: i32, changes: &[TextDocumentContentChangeEvent]) {
        for change in changes {
            self.file.lines.replace(change.range, &change.text);
        }
        self.file.version = Some(version);
        self.results.forget_places();
        (self.client_keeps_hints, self.has_unconfirmed_hints) = (false, false);
        self.has_new_text = true;
        self.published = None;
    }

    /// A text that is too large counts as empty.
    pub(crate) fn take_new_text(&mut self) -> Option<String> {
        let text = || self.file.check_size().map(|()| self.file.lines.text()).unwrap_or_default();
        mem::take(&mut self.has_new_text).then(text)
    }

    /// What the client has yet to hear.
    pub(crate) fn take_news(&mut self) -> News {
        let changes = self.results.take_changes();
        let File { uri, version, .. } = &self.file;
        let diagnostics = changes
            .diagnostics
            .then(|| {
                PublishDiagnosticsParams::new(uri.clone(), self.results.diagnostics(), *version)
            })
            .filter(|diagnostics| self.published.as_ref() != Some(diagnostics));
        if diagnostics.is_some() {
            self.published.clone_from(&diagnostics);
        }
        News {
            diagnostics,
            has_stale_hints: changes.hints && mem::take(&mut self.client_keeps_hints),
        }
    }
}
