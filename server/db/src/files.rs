//! Files, which are the inputs. Each is read the first time that something asks for it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLockReadGuard};

use lazuli_syntax::FileKind;
use lazuli_term::ModuleId;
use rustc_hash::FxHashMap;
use salsa::Durability;

use crate::Db;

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

/// A path that has been asked about. It is an input even if nothing is there, so that creating
/// the file is a change like any other.
#[salsa::input(debug)]
pub struct File {
    pub path: PathBuf,
    #[returns(copy)]
    pub module: ModuleId,
    #[returns(copy)]
    pub kind: FileKind,
    pub contents: Result<Arc<str>, ReadError>,
    /// For a REPL input, the file whose scope it extends.
    #[returns(copy)]
    pub outer: Option<File>,
}

#[derive(Default)]
pub(crate) struct Files {
    by_path: FxHashMap<PathBuf, File>,
    by_module: Vec<File>,
}

fn files(db: &dyn Db) -> RwLockReadGuard<'_, Files> {
    db.shared().files.read().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn register(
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
    files(db).by_path.get(path).copied()
}

/// Reads the file the first time it is asked for.
pub fn file_at(db: &dyn Db, path: &Path) -> File {
    file_with(db, path, || db.shared().loader.read(path).map(Arc::from))
}

pub(crate) fn file_with(
    db: &dyn Db,
    path: &Path,
    contents: impl FnOnce() -> Result<Arc<str>, ReadError>,
) -> File {
    known_file(db, path).unwrap_or_else(|| register(db, path, Durability::LOW, None, contents))
}

/// Adds a REPL input, as a file that sees the names of `outer`.
pub fn extension(db: &dyn Db, outer: Option<File>, path: &Path, text: &str) {
    register(db, path, Durability::LOW, outer, || Ok(text.into()));
}

pub fn file_of(db: &dyn Db, module: ModuleId) -> File {
    files(db).by_module[module.0 as usize]
}

/// The source files in a folder and below it: those on the disk, and unsaved ones. The listing is
/// no input, so no query may use this.
pub fn files_under(db: &dyn Db, folder: &Path) -> Vec<File> {
    let mut paths = db.shared().loader.source_files_in_steps(folder, &|| db.unwind_if_cancelled());
    let known = files(db).by_module.clone();
    let known = known.iter().skip(1).map(|file| file.path(db).clone());
    paths.extend(known.filter(|it| it.starts_with(folder) && FileKind::from_path(it).is_some()));
    paths.sort_unstable();
    paths.dedup();
    paths.iter().map(|path| file_at(db, path)).filter(|file| file.contents(db).is_ok()).collect()
}

impl File {
    /// Empty if it cannot be read.
    pub fn text(self, db: &dyn Db) -> &str {
        self.contents(db).as_deref().unwrap_or("")
    }

    pub fn is_typed(self, db: &dyn Db) -> bool {
        self.kind(db) != FileKind::Untyped
    }
}
