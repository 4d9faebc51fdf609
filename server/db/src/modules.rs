//! Which files a file imports, and why an import fails.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use lazuli_syntax::{FileKind, Outline};
use lazuli_term::{Global, Name};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::items::layout;
use crate::{Db, File, ReadError, file_at};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    /// The `import` itself.
    pub item: Global,
    /// As written, with dots.
    pub name: Name,
    pub target: Result<File, ImportFailure>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ImportFailure {
    Missing {
        path: PathBuf,
        root: PathBuf,
    },
    Unreadable {
        path: PathBuf,
        reason: String,
    },
    /// The modules on the way back to the importer, beginning with the imported one.
    Cycle(Vec<Name>),
}

/// The nearest folder with a `lazuli.toml`, or else the file's own.
#[salsa::tracked]
pub fn root(db: &dyn Db, file: File) -> PathBuf {
    let folder = file.path(db).parent().unwrap_or(Path::new(""));
    let is_root = |folder: &&Path| {
        *file_at(db, &folder.join("lazuli.toml")).contents(db) != Err(ReadError::Missing)
    };
    folder.ancestors().find(is_root).unwrap_or(folder).to_owned()
}

/// The imports, before cycles are looked for.
#[salsa::tracked]
fn written(db: &dyn Db, file: File) -> Vec<Import> {
    let layout = layout(db, file);
    let import = |entry: &crate::Entry<'_>| match layout.outline(entry) {
        Outline::Import { path } if !path.is_empty() => Some(Import {
            item: entry.global.clone(),
            name: path.join(".").into(),
            target: find(db, file, path),
        }),
        _ => None,
    };
    layout.entries.iter().filter_map(import).collect()
}

pub(crate) fn find(db: &dyn Db, importer: File, module: &[Name]) -> Result<File, ImportFailure> {
    let endings: &[&str] = match importer.kind(db) {
        FileKind::Untyped => &["lam", "LAM"],
        FileKind::Lazuli | FileKind::Smalltt => &["lzl", "LZL", "stt"],
    };
    let root = root(db, importer);
    let stem = module.iter().fold(root.clone(), |path, part| path.join(part.as_str()));
    for ending in endings {
        let file = file_at(db, &stem.with_extension(ending));
        match file.contents(db) {
            Ok(_) => return Ok(file),
            Err(ReadError::Unreadable(reason)) => {
                return Err(ImportFailure::Unreadable {
                    path: file.path(db).clone(),
                    reason: reason.clone(),
                });
            }
            Err(ReadError::Missing) => {}
        }
    }
    Err(ImportFailure::Missing { path: stem.with_extension(endings[0]), root: root.clone() })
}

/// Whether no chain of imports from this file comes back on itself. It saves each import of a
/// healthy project from searching all the others.
#[salsa::tracked(returns(copy), cycle_result = never)]
fn is_acyclic(db: &dyn Db, file: File) -> bool {
    let targets = written(db, file).iter().filter_map(|import| import.target.as_ref().ok());
    // Every import is asked, so that the members of a cycle do not depend on their order.
    targets.filter(|target| !lazuli_term::with_stack(|| is_acyclic(db, **target))).count() == 0
}

fn never(_: &dyn Db, _: salsa::Id, _: File) -> bool {
    false
}

#[salsa::tracked]
pub fn imports(db: &dyn Db, file: File) -> Vec<Import> {
    let mut imports = written(db, file).clone();
    for import in &mut imports {
        if let Ok(target) = import.target
            && !is_acyclic(db, target)
            && let Some(way) = way_back(db, target, file)
        {
            import.target = Err(ImportFailure::Cycle([vec![import.name.clone()], way].concat()));
        }
    }
    imports
}

/// The files that `file` imports with success.
pub(crate) fn imported(db: &dyn Db, file: File) -> impl Iterator<Item = File> {
    imports(db, file).iter().filter_map(|import| import.target.as_ref().ok().copied())
}

/// The roots, then all that they import, directly or not. Each comes once, and before it is parsed
/// for its own imports.
pub fn reached(db: &dyn Db, roots: impl IntoIterator<Item = File>) -> impl Iterator<Item = File> {
    let mut seen = FxHashSet::default();
    let mut pending: VecDeque<File> = roots.into_iter().filter(|it| seen.insert(*it)).collect();
    let mut last = None;
    std::iter::from_fn(move || {
        let targets = last.into_iter().flat_map(|file| imported(db, file));
        pending.extend(targets.filter(|it| seen.insert(*it)));
        last = pending.pop_front();
        last
    })
}

/// Those of `files` that are `goal` or import it, directly or not.
pub fn reaching(db: &dyn Db, mut files: Vec<File>, goal: File) -> Vec<File> {
    let mut importers = FxHashMap::<File, Vec<File>>::default();
    for file in reached(db, files.iter().copied()) {
        imported(db, file).for_each(|target| importers.entry(target).or_default().push(file));
    }
    let (mut found, mut pending) = (FxHashSet::from_iter([goal]), vec![goal]);
    while let Some(file) = pending.pop() {
        pending.extend(importers.get(&file).into_iter().flatten().filter(|it| found.insert(**it)));
    }
    files.retain(|file| found.contains(file));
    files
}

/// The shortest chain of imports from `start` to `goal`.
fn way_back(db: &dyn Db, start: File, goal: File) -> Option<Vec<Name>> {
    let mut came_from = FxHashMap::<File, Option<(File, &Name)>>::from_iter([(start, None)]);
    let mut frontier = VecDeque::from([start]);
    while let Some(file) = frontier.pop_front() {
        if file == goal {
            let steps = std::iter::successors(came_from[&goal], |(earlier, _)| came_from[earlier]);
            let mut way: Vec<Name> = steps.map(|(_, name)| name.clone()).collect();
            way.reverse();
            return Some(way);
        }
        for import in written(db, file) {
            if let Ok(target) = import.target {
                came_from.entry(target).or_insert_with(|| {
                    frontier.push_back(target);
                    Some((file, &import.name))
                });
            }
        }
    }
    None
}

/// The other files of the project that `file` could import, by the names that would do it.
pub fn importable(db: &dyn Db, file: File) -> Vec<(String, File)> {
    let root = root(db, file);
    let named = crate::files_under(db, root).into_iter().filter_map(|other| {
        let relative = other.path(db).strip_prefix(root).ok()?.with_extension("");
        let parts = relative
            .iter()
            .map(|part| part.to_str().filter(|it| lazuli_syntax::is_name(it)).map(Name::from));
        let parts: Vec<Name> = parts.collect::<Option<_>>()?;
        (other != file && find(db, file, &parts) == Ok(other)).then(|| (parts.join("."), other))
    });
    named.collect()
}
