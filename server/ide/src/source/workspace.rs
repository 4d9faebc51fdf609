//! The files that a search looks at.

use std::path::PathBuf;

use lazuli_db::{Db, File, file_at, files_under, root};
use rustc_hash::FxHashSet;

/// What the user has open.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    pub folders: Vec<PathBuf>,
    pub files: Vec<PathBuf>,
}

impl Workspace {
    /// Those in the folders, and in the projects of the open files and of `more`.
    pub(crate) fn source_files(&self, db: &dyn Db, more: &[File]) -> Vec<File> {
        let open = self.files.iter().map(|path| file_at(db, path));
        let mut files: Vec<File> = open.chain(more.iter().copied()).collect();
        let mut folders: Vec<&PathBuf> =
            files.iter().map(|file| root(db, *file)).chain(&self.folders).collect();
        folders.sort_unstable();
        folders.dedup_by(|inner, outer| inner.starts_with(outer));
        let listed: Vec<File> = folders.iter().flat_map(|it| files_under(db, it)).collect();
        files.extend(listed);
        let mut seen = FxHashSet::default();
        files.retain(|file| seen.insert(*file));
        files.sort_by_key(|file| file.path(db));
        files
    }
}
