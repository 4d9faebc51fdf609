//! Bringing items up to date, dependencies first, and on several threads when there is much to do.
//!
//! Asking for an item directly would recurse through the queries once for each link of a chain of
//! definitions.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use lazuli_term::Global;
use rustc_hash::FxHashSet;

use crate::Analysis;
use crate::database::Db;
use crate::queries::{self, Item};

/// The items that have been brought up to date since the last change.
pub(crate) type Prepared = Arc<Mutex<FxHashSet<Global>>>;

/// Other threads join in once so many items have needed checking, if as many are left.
const WORTH_SHARING: usize = 48;
const MOST_THREADS: usize = 8;
/// A thread that has to go this deep is only following another.
const HELPER_DEPTH: usize = 32;

impl Analysis {
    /// Checks the items and all that they use.
    pub(crate) fn prepare<'g>(&self, roots: impl IntoIterator<Item = &'g Global>) {
        let roots: Vec<&Global> = roots.into_iter().collect();
        let checked = || self.db.shared().checked.load(Ordering::Relaxed);
        let before = checked();
        for (place, root) in roots.iter().enumerate() {
            if (checked() - before) as usize >= WORTH_SHARING
                && roots.len() - place >= WORTH_SHARING
            {
                return self.share(&roots[place..]);
            }
            self.walk(root, usize::MAX);
        }
    }

    /// Neighbours tend to use each other, so each thread takes a run of them.
    fn share(&self, roots: &[&Global]) {
        let threads = thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let runs = Mutex::new(roots.chunks(roots.len().div_ceil(8 * threads).max(WORTH_SHARING)));
        let runs = || runs.lock().unwrap_or_else(PoisonError::into_inner);
        thread::scope(|scope| {
            for analysis in (1..threads).map(|_| self.clone()) {
                let help = move || {
                    while let Some(run) = { runs().next_back() }
                        && run.iter().all(|root| analysis.walk(root, HELPER_DEPTH))
                    {
                    }
                };
                // What a helper leaves undone, by a cancellation or a panic too, is met again below.
                let help = || drop(std::panic::catch_unwind(std::panic::AssertUnwindSafe(help)));
                drop(
                    thread::Builder::new().stack_size(crate::STACK_BYTES).spawn_scoped(scope, help),
                );
            }
            while let Some(run) = { runs().next() } {
                run.iter().for_each(|root| _ = self.walk(root, usize::MAX));
            }
        });
        roots.iter().for_each(|root| _ = self.walk(root, usize::MAX));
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
                prepared().insert((*global).clone());
                path.pop();
            }
        }
        false
    }
}
