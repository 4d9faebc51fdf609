//! The owner of the database, and the snapshots that questions are put to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lazuli_db::{
    Checking, Counters, Database, Db, Interrupt, Loader, ReadError, Version, file_at, reached,
};
use lazuli_engine::{Direct, Driver};
use lazuli_term::Global;
use rustc_hash::FxHashSet;

use crate::answers::Cancellable;

pub struct AnalysisHost {
    db: Database,
    open: FxHashSet<PathBuf>,
}

/// The files as they were at one moment. A change cancels its work, and waits until it is dropped.
#[derive(Clone)]
pub struct Analysis {
    pub(crate) db: Database,
    pub(crate) driver: Arc<dyn Driver>,
}

impl AnalysisHost {
    /// `prelude_path` is the name that the built-in prelude has in a [`crate::Location`].
    pub fn new(loader: Arc<dyn Loader>, prelude_path: PathBuf) -> Self {
        Self::of(Database::new(loader, &prelude_path, crate::PRELUDE, Checking::default()))
    }

    pub(crate) fn of(db: Database) -> Self {
        Self { db, open: FxHashSet::default() }
    }

    pub fn set_checking(&mut self, checking: Checking) {
        self.db.set_checking(checking);
    }

    /// The text of an open buffer, which wins over the disk.
    pub fn set_text(&mut self, path: &Path, text: &str) {
        self.open.insert(path.to_owned());
        self.db.set_text(path, text);
    }

    /// Also frees what is known of the file, unless an open one imports it.
    pub fn close(&mut self, path: &Path) {
        self.open.remove(path);
        self.db.reload(path);
        self.db.release(path, self.open.iter().map(PathBuf::as_path));
    }

    /// After the file was changed, created or deleted on disk. Says whether that matters.
    pub fn reload(&mut self, path: &Path) -> bool {
        !self.open.contains(path) && self.db.reload(path)
    }

    /// Frees what has not been used for long, as every change does. No snapshot may be alive.
    pub fn evict(&mut self) {
        self.db.evict();
    }

    pub fn analysis(&self) -> Analysis {
        Analysis { db: self.db.clone(), driver: Arc::new(Direct) }
    }

    pub fn counters(&self) -> Counters {
        self.db.shared().counters()
    }
}

impl Analysis {
    /// After `interrupt`, evaluations answer with the term that they have reached.
    pub fn with_interrupt(self, interrupt: Interrupt) -> Self {
        Self { db: self.db.with_pause(interrupt), ..self }
    }

    /// After `cancellation`, a question that is still being worked on ends as [`crate::Cancelled`].
    pub fn with_cancellation(self, cancellation: Interrupt) -> Self {
        Self { db: self.db.with_cancellation(cancellation), ..self }
    }

    pub fn with_driver(self, driver: Arc<dyn Driver>) -> Self {
        Self { driver, ..self }
    }

    pub fn text(&self, path: &Path) -> Cancellable<Result<Arc<str>, ReadError>> {
        self.ask(|db| file_at(db, path).contents(db).clone())
    }

    /// While it is the same, so are the file's diagnostics and results.
    pub fn version(&self, path: &Path) -> Cancellable<Version> {
        self.ask(|db| {
            let file = file_at(db, path);
            lazuli_db::warm_up(db, file);
            lazuli_db::version(db, file)
        })
    }

    /// The other files that `roots` import, directly or not, the nearest first.
    pub fn imported_files(&self, roots: &[&Path]) -> Cancellable<Vec<PathBuf>> {
        self.ask(|db| {
            let roots: Vec<_> = roots.iter().map(|path| file_at(db, path)).collect();
            let given: FxHashSet<_> = roots.iter().copied().collect();
            let files = reached(db, roots).inspect(|file| lazuli_db::warm_up(db, *file));
            files.filter(|file| !given.contains(file)).map(|file| file.path(db).clone()).collect()
        })
    }

    pub(crate) fn ask<T>(&self, question: impl FnOnce(&dyn Db) -> T) -> Cancellable<T> {
        self.db.ask(question)
    }

    /// Checks the items and all that they use.
    pub(crate) fn prepare<'g>(&self, roots: impl IntoIterator<Item = &'g Global>) {
        lazuli_db::prepare(&self.db, roots);
    }
}
