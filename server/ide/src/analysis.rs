//! The owner of the database, and the snapshots that questions are put to.

use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use lazuli_term::ModuleId;
use rustc_hash::FxHashSet;
use salsa::Setter;

use crate::answers::{Cancellable, Cancelled, Counters};
use crate::database::{Database, Db, Interrupt, Loader, ReadError, file_at, file_with, known_file};
use crate::preparation::Prepared;
use crate::queries;

pub struct AnalysisHost {
    db: Database,
    open: FxHashSet<PathBuf>,
    prepared: Prepared,
}

/// The files as they were at one moment. A change cancels its work, and waits until it is dropped.
#[derive(Clone)]
pub struct Analysis {
    pub(crate) db: Database,
    pub(crate) prepared: Prepared,
}

impl AnalysisHost {
    /// `prelude_path` is the name that the built-in prelude has in a [`crate::Location`].
    pub fn new(loader: Arc<dyn Loader>, prelude_path: PathBuf) -> Self {
        Self {
            db: Database::new(loader, prelude_path),
            open: FxHashSet::default(),
            prepared: Prepared::default(),
        }
    }

    /// The text of an open buffer, which wins over the disk.
    pub fn set_text(&mut self, path: &Path, text: &str) {
        self.open.insert(path.to_owned());
        let contents = Ok(Arc::from(text));
        file_with(&self.db, path, || contents.clone());
        self.set_contents(path, |_| contents);
    }

    pub fn close(&mut self, path: &Path) {
        self.open.remove(path);
        self.reload(path);
    }

    /// After the file was changed, created or deleted on disk.
    pub fn reload(&mut self, path: &Path) {
        if !self.open.contains(path) {
            self.set_contents(path, |loader| loader.read(path).map(Arc::from));
        }
    }

    fn set_contents(
        &mut self,
        path: &Path,
        contents: impl FnOnce(&dyn Loader) -> Result<Arc<str>, ReadError>,
    ) {
        let file =
            known_file(&self.db, path).filter(|file| file.module(&self.db) != ModuleId::PRELUDE);
        let Some(file) = file else { return };
        let contents = contents(&*self.db.shared().loader);
        if *file.contents(&self.db) != contents {
            drop(file.set_contents(&mut self.db).to(contents));
            self.prepared = Prepared::default();
        }
    }

    pub fn analysis(&self) -> Analysis {
        Analysis { db: self.db.clone(), prepared: self.prepared.clone() }
    }

    pub fn counters(&self) -> Counters {
        let shared = self.db.shared();
        let read = |counter: &std::sync::atomic::AtomicU64| counter.load(Ordering::Relaxed);
        Counters { checked: read(&shared.checked), evaluated: read(&shared.evaluated) }
    }
}

impl Analysis {
    pub fn with_interrupt(mut self, interrupt: Interrupt) -> Self {
        self.db.interrupt = interrupt;
        self
    }

    pub fn with_driver(mut self, driver: lazuli_store::Driver) -> Self {
        self.db.driver = driver;
        self
    }

    pub fn text(&self, path: &Path) -> Cancellable<Result<Arc<str>, ReadError>> {
        self.ask(|db| file_at(db, path).contents(db).clone())
    }

    /// The files that `path` imports, directly or not.
    pub fn imported_files(&self, path: &Path) -> Cancellable<Vec<PathBuf>> {
        self.ask(|db| {
            let mut files = vec![file_at(db, path)];
            let (mut seen, mut next) = (FxHashSet::from_iter([files[0]]), 0);
            while let Some(&file) = files.get(next) {
                self.warm_up(file);
                let targets =
                    queries::imports(db, file).iter().filter_map(|it| it.target.clone().ok());
                files.extend(targets.filter(|target| seen.insert(*target)));
                next += 1;
            }
            files[1..].iter().map(|file| file.path(db).clone()).collect()
        })
    }

    pub(crate) fn ask<T>(&self, question: impl FnOnce(&dyn Db) -> T) -> Cancellable<T> {
        salsa::Cancelled::catch(AssertUnwindSafe(|| question(&self.db))).map_err(|_| Cancelled)
    }
}
