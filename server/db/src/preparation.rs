//! Bringing items up to date, dependencies first, and on several threads when there is much to do.
//!
//! Asking for an item directly would recurse through the queries once for each link of a chain of
//! definitions.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};
use std::{slice, thread};

use lazuli_term::{Global, ModuleId};
use rustc_hash::FxHashSet;

use crate::checking::standing;
use crate::chunks::chunks;
use crate::graph::links;
use crate::{Db, File, Item, file_of, layout, operators, resolutions};

/// The stack of every thread that runs queries. Only the pages that are used take memory.
pub const STACK_BYTES: usize = 256 << 20;

/// Helper threads start once this many items have needed checking, if as many are left.
const WORTH_SHARING: usize = 48;
/// The number of unparsed chunks from which [`warm_up`] uses several threads.
const WORTH_WARMING: usize = 100;
const MOST_THREADS: usize = 8;
/// A helper gives up at this depth of dependencies, where it is only trailing another thread.
const HELPER_DEPTH: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The thread that asked, which must finish the work.
    Owner,
    Helper,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    Done,
    GaveUp,
}

/// Checks the items and all that they use.
pub fn prepare<'g>(db: &dyn Db, roots: impl IntoIterator<Item = &'g Global>) {
    let roots: Vec<&Global> = roots.into_iter().collect();
    let checked = || db.shared().counters().checked;
    let (before, mut is_shared) = (checked(), false);
    for (index, root) in roots.iter().enumerate() {
        let (done, left) = ((checked() - before) as usize, &roots[index..]);
        if !is_shared && done.min(left.len()) >= WORTH_SHARING {
            is_shared = true;
            share(db, left.len(), |db, job, role| walk(db, left[job], role));
        }
        walk(db, root, Role::Owner);
    }
}

/// Parses and lowers what is new in a file and in the prelude on several threads, if there is much
/// of it.
pub fn warm_up(db: &dyn Db, file: File) {
    if file.is_typed(db) && file.module(db) != ModuleId::PRELUDE {
        warm_up(db, file_of(db, ModuleId::PRELUDE));
    }
    let unparsed = chunks(db, file).iter().map(|it| &it.chunk).filter(|it| !it.is_parsed());
    let unparsed: Vec<_> = unparsed.collect();
    if unparsed.len() < WORTH_WARMING {
        return;
    }
    for_each(db, unparsed.len(), |_, job| unparsed[job].parse_ahead());
    let operators = operators(db, file);
    let again = unparsed.iter().map(|it| it.among(operators)).filter(|it| !it.is_parsed());
    let again: Vec<_> = again.collect();
    for_each(db, again.len(), |_, job| again[job].parse_ahead());
    for_each(db, layout(db, file).entries.len(), |db, job| {
        let entry = &layout(db, file).entries[job];
        links(db, entry.item, &entry.source);
    });
}

/// [`share`], for jobs that do not depend on each other.
fn for_each(db: &dyn Db, jobs: usize, work: impl Fn(&dyn Db, usize) + Sync) {
    share(db, jobs, |db, job, _| {
        work(db, job);
        Effort::Done
    });
}

/// Does `work` on most of the jobs, which are numbered from 0. Neighbours tend to use each other,
/// so each thread takes a run of them.
fn share(db: &dyn Db, jobs: usize, work: impl Fn(&dyn Db, usize, Role) -> Effort + Sync) {
    let threads = thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
    let threads = threads.min(jobs.div_ceil(WORTH_SHARING)).max(1);
    let jobs: Vec<usize> = (0..jobs).collect();
    let runs = Mutex::new(jobs.chunks(jobs.len().div_ceil(32 * threads).max(WORTH_SHARING)));
    let runs = || runs.lock().unwrap_or_else(PoisonError::into_inner);
    let work = &|db: &dyn Db, job: usize, role| {
        db.unwind_if_cancelled();
        work(db, job, role)
    };
    thread::scope(|scope| {
        for db in (1..threads).map(|_| db.snapshot()) {
            let help = move || {
                while let Some(run) = { runs().next_back() }
                    && run.iter().all(|job| work(&db, *job, Role::Helper) == Effort::Done)
                {
                }
            };
            // What a helper leaves undone, by a cancellation or a panic too, is met again later.
            let help = || drop(catch_unwind(AssertUnwindSafe(help)));
            drop(thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, help));
        }
        while let Some(run) = { runs().next() } {
            run.iter().for_each(|job| _ = work(db, *job, Role::Owner));
        }
    });
}

struct Visit<'db> {
    item: Item<'db>,
    /// Those that have yet to be visited.
    uses: slice::Iter<'db, Global>,
}

fn walk(db: &dyn Db, root: &Global, role: Role) -> Effort {
    let (mut entered, mut path) = (FxHashSet::default(), Vec::<Visit<'_>>::new());
    let mut next = Some(root);
    while role == Role::Owner || path.len() < HELPER_DEPTH {
        if let Some(global) = next
            && !db.shared().prepared().contains(global)
            && entered.insert(global)
            && let Some(entry) = layout(db, file_of(db, global.module)).entry(global)
        {
            path.push(Visit { item: entry.item, uses: resolutions(db, entry.item).uses.iter() });
        }
        let Some(Visit { item, uses }) = path.last_mut() else { return Effort::Done };
        next = uses.next();
        if next.is_none() {
            db.unwind_if_cancelled();
            standing(db, *item);
            db.shared().prepared().insert(item.global(db).clone());
            path.pop();
        }
    }
    Effort::GaveUp
}
