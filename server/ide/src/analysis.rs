//! The owner of the database, and the snapshots that questions are put to.

use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use lazuli_term::ModuleId;
use rustc_hash::FxHashSet;
use salsa::{Database as _, Durability, Setter};

use crate::answers::{Cancellable, Cancelled, Counters};
use crate::database::{
    Checking, Database, Db, Interrupt, Loader, Options, ReadError, checking, file_at, file_of,
    file_with, known_file,
};
use crate::preparation::Prepared;
use crate::queries;

/// After so many changes, a database holds enough that is of no more use to be worth replacing.
const MOST_CHANGES: usize = 4000;

pub struct AnalysisHost {
    db: Database,
    open: FxHashSet<PathBuf>,
    prepared: Prepared,
    changes: usize,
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
            db: Database::new(loader, prelude_path, Checking::default()),
            open: FxHashSet::default(),
            prepared: Prepared::default(),
            changes: 0,
        }
    }

    pub fn set_checking(&mut self, new: Checking) {
        if checking(&self.db) != new {
            Options::get(&self.db)
                .set_checking(&mut self.db)
                .with_durability(Durability::HIGH)
                .to(new);
            self.prepared = Prepared::default();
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

    /// After the file was changed, created or deleted on disk. Says whether that matters.
    pub fn reload(&mut self, path: &Path) -> bool {
        !self.open.contains(path)
            && self.set_contents(path, |loader| loader.read(path).map(Arc::from))
    }

    pub fn is_worn(&self) -> bool {
        self.changes >= MOST_CHANGES
    }

    /// Forgets all but the open buffers. salsa never frees an input, or a key that was made outside
    /// a query, so every name and directive ever typed would keep its results.
    pub fn renew(&mut self) {
        self.db.trigger_cancellation();
        let (old, Counters { checked, evaluated }) = (&self.db, self.counters());
        let prelude_path = file_of(old, ModuleId::PRELUDE).path(old).clone();
        let db = Database::new(old.shared().loader.clone(), prelude_path, checking(old));
        db.shared().checked.store(checked, Ordering::Relaxed);
        db.shared().evaluated.store(evaluated, Ordering::Relaxed);
        for path in &self.open {
            file_with(&db, path, || file_at(old, path).contents(old).clone());
        }
        (self.db, self.prepared, self.changes) = (db, Prepared::default(), 0);
    }

    fn set_contents(
        &mut self,
        path: &Path,
        contents: impl FnOnce(&dyn Loader) -> Result<Arc<str>, ReadError>,
    ) -> bool {
        let file =
            known_file(&self.db, path).filter(|file| file.module(&self.db) != ModuleId::PRELUDE);
        let Some(file) = file else { return false };
        let contents = contents(&*self.db.shared().loader);
        let is_change = *file.contents(&self.db) != contents;
        if is_change {
            drop(file.set_contents(&mut self.db).to(contents));
            self.prepared = Prepared::default();
            self.changes += 1;
        }
        is_change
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

    /// The other files that `roots` import, directly or not, the nearest first.
    pub fn imported_files(&self, roots: &[&Path]) -> Cancellable<Vec<PathBuf>> {
        self.ask(|db| {
            let roots: Vec<_> = roots.iter().map(|path| file_at(db, path)).collect();
            let given: FxHashSet<_> = roots.iter().copied().collect();
            let files = queries::reached(db, roots).inspect(|file| self.warm_up(*file));
            files.filter(|file| !given.contains(file)).map(|file| file.path(db).clone()).collect()
        })
    }

    pub(crate) fn ask<T>(&self, question: impl FnOnce(&dyn Db) -> T) -> Cancellable<T> {
        salsa::Cancelled::catch(AssertUnwindSafe(|| question(&self.db))).map_err(|_| Cancelled)
    }
}
