//! Bringing items up to date, dependencies first, and on several threads when there is much to do.
//!
//! Asking for an item directly would recurse through the queries once for each link of a chain of
//! definitions.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use lazuli_term::{Global, ModuleId};
use rustc_hash::FxHashSet;

use crate::Analysis;
use crate::database::{Db, File};
use crate::queries::{self, Item};

/// The items that have been brought up to date since the last change.
pub(crate) type Prepared = Arc<Mutex<FxHashSet<Global>>>;

/// Other threads join in once so many items have needed checking, if as many are left.
const WORTH_SHARING: usize = 48;
/// In bytes of text.
const WORTH_WARMING: usize = 20_000;
const MOST_THREADS: usize = 8;
/// A thread that has to go this deep is only following another.
const HELPER_DEPTH: usize = 32;

impl Analysis {
    /// Checks the items and all that they use.
    pub(crate) fn prepare<'g>(&self, roots: impl IntoIterator<Item = &'g Global>) {
        let roots: Vec<&Global> = roots.into_iter().collect();
        let checked = || self.db.shared().checked.load(Ordering::Relaxed);
        let before = checked();
        let mut is_shared = false;
        for (place, root) in roots.iter().enumerate() {
            let (done, left) = ((checked() - before) as usize, &roots[place..]);
            if !is_shared && done.min(left.len()) >= WORTH_SHARING {
                is_shared = true;
                self.share(left, |it, root, helps| {
                    it.walk(root, if helps { HELPER_DEPTH } else { usize::MAX })
                });
            }
            self.walk(root, usize::MAX);
        }
    }

    /// Reads a large file on several threads, the first time that it is asked about.
    pub(crate) fn warm_up(&self, file: File) {
        let db: &dyn Db = &self.db;
        let is_new =
            || db.shared().warmed.lock().unwrap_or_else(PoisonError::into_inner).insert(file);
        if file.text(db).len() >= WORTH_WARMING && is_new() {
            self.share(&lazuli_syntax::split(file.text(db)), |analysis, range, _| {
                queries::parsed_alone(&analysis.db, file, *range);
                true
            });
            self.share(&queries::layout(db, file).entries, |analysis, entry, _| {
                queries::resolutions(&analysis.db, Item::of(&analysis.db, &entry.global));
                true
            });
        }
    }

    /// Does `work` on most of the jobs. Neighbours tend to use each other, so each thread takes a
    /// run of them. `work` is told whether it is on a helper, which stops when it gives `false`.
    fn share<T: Sync>(&self, jobs: &[T], work: impl Fn(&Self, &T, bool) -> bool + Sync) {
        let threads = thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let runs = Mutex::new(jobs.chunks(jobs.len().div_ceil(16 * threads).max(WORTH_SHARING)));
        let (runs, work) = (|| runs.lock().unwrap_or_else(PoisonError::into_inner), &work);
        thread::scope(|scope| {
            for analysis in (1..threads).map(|_| self.clone()) {
                let help = move || {
                    while let Some(run) = { runs().next_back() }
                        && run.iter().all(|job| work(&analysis, job, true))
                    {}
                };
                // What a helper leaves undone, by a cancellation or a panic too, is met again later.
                let help = || drop(catch_unwind(AssertUnwindSafe(help)));
                drop(
                    thread::Builder::new().stack_size(crate::STACK_BYTES).spawn_scoped(scope, help),
                );
            }
            while let Some(run) = { runs().next() } {
                run.iter().for_each(|job| _ = work(self, job, false));
            }
        });
    }

    /// `false` if it gave up at `most_depth`.
    fn walk(&self, root: &Global, most_depth: usize) -> bool {
        let db: &dyn Db = &self.db;
        let prepared = || self.prepared.lock().unwrap_or_else(PoisonError::into_inner);
        let mut entered = FxHashSet::default();
        let mut path: Vec<(&Global, Item<'_>, std::slice::Iter<'_, _>)> = Vec::new();
        let mut next = Some(root);
        while path.len() < most_depth {
            if let Some(global) = next.filter(|it| !prepared().contains(*it) && entered.insert(*it))
            {
                let item = Item::of(db, global);
                path.push((global, item, queries::resolutions(db, item).uses.iter()));
            }
            let Some((global, item, uses)) = path.last_mut() else { return true };
            next = uses.next().map(|it| &it.item);
            if next.is_none() {
                queries::checked(db, *item);
                if global.module != ModuleId::PRELUDE {
                    queries::rechecked(db, *item);
                }
                prepared().insert((*global).clone());
                path.pop();
            }
        }
        false
    }
}
