//! The salsa database, and its inputs: files, and how to check them.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use lazuli_engine::Limits;
use lazuli_store::Driver;
use lazuli_syntax::FileKind;
use lazuli_term::ModuleId;
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Durability;

pub const PRELUDE: &str = include_str!("../prelude.lzl");

/// Reads the files that no editor has open.
pub trait Loader: Send + Sync {
    fn read(&self, path: &Path) -> Result<String, ReadError>;
    /// The source files in a folder and below it.
    fn source_files(&self, root: &Path) -> Vec<PathBuf>;
    /// The same, for a listing that may be long. A change to a file unwinds from `between_steps`.
    fn source_files_in_steps(&self, root: &Path, between_steps: &dyn Fn()) -> Vec<PathBuf> {
        between_steps();
        self.source_files(root)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    Missing,
    /// With the reason.
    Unreadable(String),
}

impl std::fmt::Display for ReadError {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Self::Missing => "there is no such file",
            Self::Unreadable(cause) => cause,
        })
    }
}

/// Stops evaluations where they are, so that they answer with the term reached.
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

/// A path that has been asked about. It is an input even if nothing is there, so that creating
/// the file is a change like any other.
#[salsa::input(debug)]
pub(crate) struct File {
    pub(crate) path: PathBuf,
    #[returns(copy)]
    pub(crate) module: ModuleId,
    #[returns(copy)]
    pub(crate) kind: FileKind,
    pub(crate) contents: Result<Arc<str>, ReadError>,
    /// For what was typed at a prompt, the file whose scope it goes on from.
    #[returns(copy)]
    pub(crate) outer: Option<File>,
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
pub(crate) struct Options {
    #[returns(copy)]
    pub(crate) checking: Checking,
}

pub(crate) fn checking(db: &dyn Db) -> Checking {
    Options::get(db).checking(db)
}

#[derive(Default)]
struct Files {
    by_path: FxHashMap<PathBuf, File>,
    by_module: Vec<File>,
}

/// What all snapshots share.
pub(crate) struct Shared {
    pub(crate) loader: Arc<dyn Loader>,
    files: RwLock<Files>,
    /// The files that [`crate::Analysis::warm_up`] has read.
    pub(crate) warmed: Mutex<FxHashSet<File>>,
    pub(crate) checked: AtomicU64,
    pub(crate) evaluated: AtomicU64,
}

#[salsa::db]
pub(crate) trait Db: salsa::Database {
    fn shared(&self) -> &Shared;
    fn interrupt(&self) -> &Interrupt;
    /// It changes how a result is reached but never what it is, so it is no input.
    fn driver(&self) -> &Driver;
}

#[salsa::db]
#[derive(Clone)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
    shared: Arc<Shared>,
    pub(crate) interrupt: Interrupt,
    pub(crate) driver: Driver,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn shared(&self) -> &Shared {
        &self.shared
    }

    fn interrupt(&self) -> &Interrupt {
        &self.interrupt
    }

    fn driver(&self) -> &Driver {
        &self.driver
    }
}

impl Database {
    pub(crate) fn new(loader: Arc<dyn Loader>, prelude_path: PathBuf, checking: Checking) -> Self {
        let (files, warmed, checked, evaluated) = Default::default();
        let shared = Arc::new(Shared { loader, files, warmed, checked, evaluated });
        let db = Self {
            storage: salsa::Storage::default(),
            shared,
            interrupt: Interrupt::default(),
            driver: Driver::default(),
        };
        _ = Options::builder(checking).durability(Durability::HIGH).new(&db);
        register(&db, &prelude_path, Durability::HIGH, None, || Ok(PRELUDE.into()));
        db
    }
}

fn register(
    db: &dyn Db,
    path: &Path,
    durability: Durability,
    outer: Option<File>,
    contents: impl FnOnce() -> Result<Arc<str>, ReadError>,
) -> File {
    let mut files = db.shared().files.write().unwrap_or_else(PoisonError::into_inner);
    if let Some(file) = files.by_path.get(path) {
        return *file;
    }
    let module = ModuleId(files.by_module.len() as u32);
    let kind = FileKind::from_path(path).unwrap_or(FileKind::Lazuli);
    let file = File::builder(path.to_owned(), module, kind, contents(), outer)
        .durability(Durability::HIGH)
        .contents_durability(durability)
        .new(db);
    files.by_path.insert(path.to_owned(), file);
    files.by_module.push(file);
    file
}

pub(crate) fn known_file(db: &dyn Db, path: &Path) -> Option<File> {
    db.shared().files.read().unwrap_or_else(PoisonError::into_inner).by_path.get(path).copied()
}

/// Reads the file the first time it is asked for.
pub(crate) fn file_at(db: &dyn Db, path: &Path) -> File {
    file_with(db, path, || db.shared().loader.read(path).map(Arc::from))
}

pub(crate) fn file_with(
    db: &dyn Db,
    path: &Path,
    contents: impl FnOnce() -> Result<Arc<str>, ReadError>,
) -> File {
    known_file(db, path).unwrap_or_else(|| register(db, path, Durability::LOW, None, contents))
}

pub(crate) fn extension(db: &dyn Db, outer: Option<File>, path: &Path, text: &str) {
    register(db, path, Durability::LOW, outer, || Ok(text.into()));
}

pub(crate) fn file_of(db: &dyn Db, module: ModuleId) -> File {
    db.shared().files.read().unwrap_or_else(PoisonError::into_inner).by_module[module.0 as usize]
}

/// The source files in a folder and below it: those on the disk, and unsaved ones. The listing is
/// no input, so no query may use this.
pub(crate) fn files_under(db: &dyn Db, folder: &Path) -> Vec<File> {
    let mut paths =
        db.shared().loader.source_files_in_steps(folder, &|| db.unwind_if_revision_cancelled());
    let known = db.shared().files.read().unwrap_or_else(PoisonError::into_inner).by_module.clone();
    let known = known.iter().skip(1).map(|file| file.path(db).clone());
    paths.extend(known.filter(|it| it.starts_with(folder) && FileKind::from_path(it).is_some()));
    paths.sort_unstable();
    paths.dedup();
    paths.iter().map(|path| file_at(db, path)).filter(|file| file.contents(db).is_ok()).collect()
}

impl File {
    /// Empty if it cannot be read.
    pub(crate) fn text(self, db: &dyn Db) -> &str {
        self.contents(db).as_deref().unwrap_or("")
    }

    pub(crate) fn is_typed(self, db: &dyn Db) -> bool {
        self.kind(db) != FileKind::Untyped
    }
}
