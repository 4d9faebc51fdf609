//! Finds out which of the files that were read have changed since.
//!
//! A client may watch no files, watches none outside its folders, and reports a renamed folder
//! without its files. So the server looks for itself, though only when the client is active.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use lazuli_ide::{Loader, ReadError};
use rustc_hash::FxHashMap;

use super::Disk;

/// Two writes within this time may get the same date.
const COARSEST_CLOCK: Duration = Duration::from_secs(2);

#[derive(PartialEq, Eq)]
enum Stamp {
    Absent,
    Present { bytes: u64, modified: Option<SystemTime>, is_recent: bool },
}

impl Stamp {
    fn of(path: &Path) -> Self {
        let Ok(metadata) = path.metadata() else { return Self::Absent };
        let modified = metadata.modified().ok();
        let age = modified.and_then(|time| time.elapsed().ok());
        let is_recent = age.is_some_and(|age| age < COARSEST_CLOCK);
        Self::Present { bytes: metadata.len(), modified, is_recent }
    }

    fn still_holds(&self, path: &Path) -> bool {
        !matches!(self, Self::Present { is_recent: true, .. }) && *self == Self::of(path)
    }
}

#[derive(Default)]
pub(crate) struct StampedDisk(Mutex<FxHashMap<PathBuf, Stamp>>);

impl StampedDisk {
    pub(crate) fn files_read(&self) -> usize {
        self.stamps().len()
    }

    /// The files that may have changed. Each is forgotten until it is read again.
    pub(crate) fn take_suspects(&self) -> Vec<PathBuf> {
        self.stamps().extract_if(|path, stamp| !stamp.still_holds(path)).map(|it| it.0).collect()
    }

    fn stamps(&self) -> MutexGuard<'_, FxHashMap<PathBuf, Stamp>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Loader for StampedDisk {
    fn read(&self, path: &Path) -> Result<String, ReadError> {
        // First, so that a write during the reading counts as a change.
        self.stamps().insert(path.to_owned(), Stamp::of(path));
        // A pipe may never end, and the next edit waits for whoever is reading.
        if path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
            return Err(ReadError::Unreadable("it is not an ordinary file".to_owned()));
        }
        Disk.read(path)
    }

    fn source_files(&self, root: &Path) -> Vec<PathBuf> {
        Disk.source_files(root)
    }

    fn source_files_in_steps(&self, root: &Path, between_steps: &dyn Fn()) -> Vec<PathBuf> {
        Disk.source_files_in_steps(root, between_steps)
    }
}
