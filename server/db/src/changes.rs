//! What an edit cannot have changed.
//!
//! salsa finds out that a result still holds by walking all that it depends on. Doing that for
//! every item would make each key cost as much as the file is long. But the check of an item can
//! only see its file's imports and the items that it reaches, so while those are the same, an
//! item that had nothing to report need not be asked again.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use lazuli_term::with_stack;
use rustc_hash::FxHashSet;

use crate::checking::{Standing, standing};
use crate::graph::graph;
use crate::modules::imported;
use crate::{Db, Entry, File, checking, judge, layout, operators, prepare, warm_up};

/// Stands for the state of some files and of the options. While it is the same, so are they.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version(u64);

/// salsa runs a query again only when something that it read has changed.
fn new_version(db: &dyn Db) -> Version {
    Version(db.shared().versions.fetch_add(1, Ordering::Relaxed))
}

/// That of a file and of all that it can see.
#[salsa::tracked(returns(copy))]
pub fn version(db: &dyn Db, file: File) -> Version {
    _ = (file.contents(db), operators(db, file), version_of_imports(db, file));
    new_version(db)
}

#[salsa::tracked(returns(copy))]
pub(crate) fn version_of_imports(db: &dyn Db, file: File) -> Version {
    checking(db);
    for other in imported(db, file).chain(file.outer(db)) {
        with_stack(|| version(db, other));
    }
    new_version(db)
}

/// Checks a file, and gives the entries that may have something to report.
pub fn unfinished_entries<'db>(db: &'db dyn Db, file: File) -> Vec<&'db Entry<'db>> {
    warm_up(db, file);
    let (imports, digests) = (version_of_imports(db, file), &graph(db, file).digests);
    let was_clean = match db.shared().with_hints(file, |hints| hints.clean.clone()) {
        Some((then, clean)) if then == imports => clean,
        _ => Arc::default(),
    };
    let entries = layout(db, file).entries.iter().zip(digests);
    let mut suspects: Vec<_> = entries.filter(|(_, digest)| !was_clean.contains(digest)).collect();
    tracing::debug!(path = %file.path(db).display(), items = digests.len(), suspects = suspects.len());
    prepare(db, suspects.iter().map(|(entry, _)| &entry.global));
    let mut judge = judge(db);
    suspects.retain(|(entry, _)| match standing(db, entry.item) {
        Standing::Clean => false,
        Standing::Proof => !judge.verdict(&entry.global).is_total(),
        Standing::Suspect => true,
    });

    let mut clean: FxHashSet<_> = digests.iter().copied().collect();
    suspects.iter().for_each(|(_, digest)| _ = clean.remove(digest));
    db.shared().with_hints(file, |hints| hints.clean = Some((imports, Arc::new(clean))));
    suspects.into_iter().map(|(entry, _)| entry).collect()
}
