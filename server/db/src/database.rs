//! The database: what its snapshots share, the changes to it, and stopping work on it.

use std::panic::{AssertUnwindSafe, resume_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

use lazuli_engine::Limits;
use lazuli_term::{Global, ModuleId};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::{Database as _, Durability, Setter};

use crate::files::{Files, file_with, known_file, register};
use crate::graph::{Digest, KnownUses};
use crate::items::Declared;
use crate::{File, Loader, ReadError, file_of};

/// An edit, or [`Database::with_cancellation`], stopped the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

/// A request to stop, made from another thread.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn pause(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_paused(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// How declarations are checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checking {
    /// For computing the types of one declaration.
    pub budget: Limits,
    /// Whether the kernel checks each declaration again.
    pub uses_kernel: bool,
}

impl Default for Checking {
    /// A debug build uses the kernel, so that every test does.
    fn default() -> Self {
        Self { budget: lazuli_check::DEFAULT_BUDGET, uses_kernel: cfg!(debug_assertions) }
    }
}

#[salsa::input(singleton)]
struct Options {
    #[returns(copy)]
    checking: Checking,
}

pub fn checking(db: &dyn Db) -> Checking {
    Options::get(db).checking(db)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// Declarations elaborated since start-up.
    pub checked: u64,
    /// Directives and selections evaluated since start-up.
    pub evaluated: u64,
}

/// What is kept of a file beside its queries. It saves work, and no answer depends on it.
#[derive(Default)]
pub(crate) struct Hints {
    /// The file's chunks when it was last split.
    pub(crate) chunks: Arc<[crate::Placed]>,
    pub(crate) declared: Option<Arc<Declared>>,
    pub(crate) uses: Option<Arc<KnownUses>>,
    /// What it imported when that was last asked.
    pub(crate) imports: Vec<File>,
    /// The items that had nothing to report, while its imports had this version.
    pub(crate) clean: Option<(crate::Version, Arc<FxHashSet<Digest>>)>,
}

/// What all snapshots share.
pub struct Shared {
    pub(crate) loader: Arc<dyn Loader>,
    pub(crate) files: RwLock<Files>,
    hints: Mutex<FxHashMap<File, Hints>>,
    /// The items that have been brought up to date since the last change.
    prepared: Mutex<FxHashSet<Global>>,
    pub(crate) versions: AtomicU64,
    pub(crate) checked: AtomicU64,
    evaluated: AtomicU64,
}

impl Shared {
    pub(crate) fn with_hints<T>(&self, file: File, work: impl FnOnce(&mut Hints) -> T) -> T {
        work(self.hints().entry(file).or_default())
    }

    fn hints(&self) -> MutexGuard<'_, FxHashMap<File, Hints>> {
        self.hints.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn prepared(&self) -> MutexGuard<'_, FxHashSet<Global>> {
        self.prepared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count_evaluation(&self) {
        self.evaluated.fetch_add(1, Ordering::Relaxed);
    }

    pub fn counters(&self) -> Counters {
        let read = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        Counters { checked: read(&self.checked), evaluated: read(&self.evaluated) }
    }
}

#[salsa::db]
pub trait Db: salsa::Database {
    fn shared(&self) -> &Shared;
    /// Whether evaluations should stop where they are, and answer with the term reached.
    fn is_paused(&self) -> bool;
    /// Leaves for [`Database::ask`], if an edit is waiting or the question has been withdrawn.
    fn unwind_if_cancelled(&self);
    /// A snapshot of the same revision, for another thread.
    fn snapshot(&self) -> Database;
}

/// A clone is a snapshot. A change cancels the work on every snapshot, and waits until it is dropped.
#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    shared: Arc<Shared>,
    pause: Interrupt,
    cancellation: Interrupt,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn shared(&self) -> &Shared {
        &self.shared
    }

    fn is_paused(&self) -> bool {
        self.pause.is_paused()
    }

    fn unwind_if_cancelled(&self) {
        self.unwind_if_revision_cancelled();
        if self.cancellation.is_paused() {
            resume_unwind(Box::new(salsa::Cancelled::Local));
        }
    }

    fn snapshot(&self) -> Database {
        self.clone()
    }
}

impl Database {
    pub fn new(loader: Arc<dyn Loader>, prelude: &Path, text: &str, checking: Checking) -> Self {
        let (files, hints, prepared, versions, checked, evaluated) = Default::default();
        let shared = Shared { loader, files, hints, prepared, versions, checked, evaluated };
        let (storage, pause, cancellation) = Default::default();
        let db = Self { storage, shared: Arc::new(shared), pause, cancellation };
        _ = Options::builder(checking).durability(Durability::HIGH).new(&db);
        register(&db, prelude, Durability::HIGH, None, || Ok(text.into()));
        db
    }

    /// A new database with the loader, prelude and options of `other`, but no open buffers.
    pub fn like(other: &dyn Db) -> Self {
        let prelude = file_of(other, ModuleId::PRELUDE);
        let loader = other.shared().loader.clone();
        Self::new(loader, prelude.path(other), prelude.text(other), checking(other))
    }

    /// After `pause`, its evaluations answer with the term that they have reached.
    pub fn with_pause(self, pause: Interrupt) -> Self {
        Self { pause, ..self }
    }

    /// After `cancellation`, whatever it is checking or evaluating ends as [`Cancelled`].
    pub fn with_cancellation(self, cancellation: Interrupt) -> Self {
        Self { cancellation, ..self }
    }

    pub fn ask<T>(&self, question: impl FnOnce(&dyn Db) -> T) -> Result<T, Cancelled> {
        salsa::Cancelled::catch(AssertUnwindSafe(|| question(self))).map_err(|_| Cancelled)
    }

    pub fn set_checking(&mut self, new: Checking) {
        if checking(self) != new {
            Options::get(self).set_checking(self).with_durability(Durability::HIGH).to(new);
            self.shared.prepared().clear();
        }
    }

    pub fn set_text(&mut self, path: &Path, text: &str) {
        let contents = Ok(Arc::from(text));
        let file = file_with(self, path, || contents.clone());
        self.set_contents(file, contents);
    }

    /// Reads a file again, if anything has asked for it. Says whether it has changed.
    pub fn reload(&mut self, path: &Path) -> bool {
        known_file(self, path).is_some_and(|file| {
            let contents = self.shared.loader.read(path).map(Arc::from);
            self.set_contents(file, contents)
        })
    }

    fn set_contents(&mut self, file: File, contents: Result<Arc<str>, ReadError>) -> bool {
        let is_change = file.module(self) != ModuleId::PRELUDE && *file.contents(self) != contents;
        if is_change {
            drop(file.set_contents(self).to(contents));
            self.shared.prepared().clear();
        }
        is_change
    }

    /// Frees what is known of the file at `path` and of its imports, unless one of `kept` needs it.
    pub fn release<'p>(&mut self, path: &Path, kept: impl Iterator<Item = &'p Path>) {
        let needed = self.last_reached(kept.filter_map(|path| known_file(self, path)).collect());
        let reached = self.last_reached(known_file(self, path).into_iter().collect());
        let unneeded: Vec<_> =
            reached.difference(&needed).map(|file| (*file, file.contents(self).clone())).collect();
        // salsa frees a file's items when it finds them gone, so the file is read once as empty.
        for (file, _) in &unneeded {
            self.set_contents(*file, Err(ReadError::Missing));
        }
        for (file, _) in &unneeded {
            crate::scopes::listed_names(self, *file);
            crate::graph::graph(self, *file);
            self.shared.hints().remove(file);
        }
        for (file, contents) in unneeded {
            self.set_contents(file, contents);
        }
    }

    /// The roots and their imports, as far as those are known without any analysis.
    fn last_reached(&self, mut pending: Vec<File>) -> FxHashSet<File> {
        let (hints, mut reached) = (self.shared.hints(), FxHashSet::default());
        while let Some(file) = pending.pop() {
            if reached.insert(file) {
                pending.extend(hints.get(&file).into_iter().flat_map(|it| &it.imports));
            }
        }
        reached
    }

    /// Drops the values that are over their `lru` limits. Every change does this too.
    pub fn evict(&mut self) {
        self.trigger_lru_eviction();
    }
}
