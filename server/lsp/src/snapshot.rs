//! What a worker thread sees: the analysis and the open files as they were at one moment.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lazuli_ide::{Analysis, Cancellable, Interrupt, ReadError, Workspace};
use tower_lsp::lsp_types::{
    DocumentChanges, Location, OneOf, OptionalVersionedTextDocumentIdentifier, Position,
    TextDocumentEdit, TextEdit, Url, WorkspaceEdit,
};

use crate::capabilities::Capabilities;
use crate::disk;
use crate::failure::{Answer, Failure};
use crate::features::watching::Watched;
use crate::positions::Lines;
use crate::settings::Settings;
use crate::{paths, platform};

pub(crate) struct Snapshot {
    pub(crate) analysis: Analysis,
    pub(crate) revision: u64,
    pub(crate) client: Capabilities,
    pub(crate) settings: Settings,
    pub(crate) open: Vec<File>,
    pub(crate) prelude: Arc<PathBuf>,
    pub(crate) watched: Option<Watched>,
    pub(crate) folders: Vec<PathBuf>,
}

#[derive(Clone)]
pub(crate) struct File {
    pub(crate) path: PathBuf,
    /// As the client spelt it.
    pub(crate) uri: Url,
    /// `None` if it is not open.
    pub(crate) version: Option<i32>,
    pub(crate) lines: Lines,
}

impl File {
    pub(crate) fn check_size(&self) -> Result<(), ReadError> {
        disk::check_size(self.lines.bytes())
    }

    pub(crate) fn at(&self, position: Position) -> lazuli_ide::Position<'_> {
        lazuli_ide::Position { path: &self.path, offset: self.lines.offset(position) }
    }
}

impl Snapshot {
    pub(crate) fn with_interrupt(self, interrupt: Interrupt) -> Self {
        Self { analysis: self.analysis.with_interrupt(interrupt), ..self }
    }

    pub(crate) fn with_cancellation(self, cancellation: Interrupt) -> Self {
        Self { analysis: self.analysis.with_cancellation(cancellation), ..self }
    }

    /// A file that is not open is read from the disk.
    pub(crate) fn file(&self, uri: &Url) -> Answer<File> {
        self.file_at(&paths::path_of(uri))?.map_err(|error| {
            Failure::Refused(match error {
                ReadError::Missing => format!("{uri} is neither open nor on the disk"),
                ReadError::Unreadable(cause) => format!("cannot read {uri}: {cause}"),
            })
        })
    }

    /// `None` if the client could not open it.
    pub(crate) fn location(
        &self,
        location: &lazuli_ide::Location,
    ) -> Cancellable<Option<Location>> {
        let file = self.reachable(&location.path)?;
        Ok(file.map(|file| Location { range: file.lines.range(location.range), uri: file.uri }))
    }

    /// `None` if the client could not open it.
    pub(crate) fn reachable(&self, path: &Path) -> Cancellable<Option<File>> {
        if path == *self.prelude && paths::write_prelude(&self.prelude).is_err() {
            return Ok(None);
        }
        Ok(self.file_at(path)?.ok())
    }

    /// With the version of each file if the client takes that, so that it refuses a stale edit.
    pub(crate) fn workspace_edit<'f>(
        &self,
        changes: impl Iterator<Item = (&'f File, Vec<TextEdit>)>,
    ) -> WorkspaceEdit {
        if !self.client.takes_versioned_edits {
            return WorkspaceEdit::new(
                changes.map(|(file, edits)| (file.uri.clone(), edits)).collect(),
            );
        }
        let versioned = changes.map(|(File { uri, version, .. }, edits)| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier {
                uri: uri.clone(),
                version: *version,
            },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        });
        let document_changes = Some(DocumentChanges::Edits(versioned.collect()));
        WorkspaceEdit { document_changes, ..WorkspaceEdit::default() }
    }

    pub(crate) fn workspace(&self) -> Workspace {
        let files = self.open.iter().map(|file| file.path.clone()).collect();
        Workspace { folders: self.folders.clone(), files }
    }

    fn file_at(&self, path: &Path) -> Cancellable<Result<File, ReadError>> {
        if let Some(file) = self.open.iter().find(|file| file.path == path) {
            return Ok(file.check_size().map(|()| file.clone()));
        }
        Ok(self.analysis.text(path)?.and_then(|text| {
            let uri = platform::file_uri(path).ok_or(ReadError::Missing)?;
            let lines = Lines::new(&text, self.client.encoding);
            Ok(File { path: path.to_owned(), uri, version: None, lines })
        }))
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use lazuli_ide::{AnalysisHost, PRELUDE, TextRange};

    use super::*;
    use crate::disk::Disk;

    #[test]
    fn the_prelude_is_written_read_only_when_a_location_first_points_into_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/Prelude.lzl");
        let host = AnalysisHost::new(Arc::new(Disk), path.clone());
        let (revision, client, settings, open, folders) = Default::default();
        let prelude = Arc::new(path.clone());
        let snapshot = Snapshot {
            analysis: host.analysis(),
            watched: None,
            revision,
            client,
            settings,
            open,
            prelude,
            folders,
        };
        assert!(!path.exists());

        let place = lazuli_ide::Location { path: path.clone(), range: TextRange::default() };
        for _ in 0..2 {
            let sent = snapshot.location(&place).unwrap().unwrap();
            assert_eq!(fs::read_to_string(sent.uri.to_file_path().unwrap()).unwrap(), PRELUDE);
            assert!(fs::metadata(&path).unwrap().permissions().readonly());
        }
    }
}
