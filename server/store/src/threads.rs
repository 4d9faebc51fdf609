//! Tasks on threads of this process. A task is made only when a processor is free, so none queues.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering};
use std::thread;

use crate::running::perform;
use crate::tasks::{Pool, Task, Ticket};

pub(crate) const STACK_BYTES: usize = 64 << 20;

pub(crate) struct Threads {
    /// Idle processors. Briefly negative if a wait ends before the task that took its processor.
    free: AtomicIsize,
}

impl Threads {
    /// The thread that asks is one of the `jobs`.
    pub(crate) fn new(jobs: usize) -> Self {
        Self { free: AtomicIsize::new(jobs as isize - 1) }
    }
}

impl Pool for Threads {
    fn has_room(&self) -> bool {
        self.free.load(Ordering::Relaxed) > 0
    }

    fn submit(self: Arc<Self>, task: Task, ticket: Arc<Ticket>) {
        self.set_resting(false);
        ticket.start();
        let (pool, own) = (self.clone(), ticket.clone());
        let spawned = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let result = perform(&task, pool.clone(), &|| own.is_cancelled());
            pool.set_resting(true);
            own.finish(result);
        });
        if spawned.is_err() {
            self.set_resting(true);
            ticket.finish(None);
        }
    }

    fn set_resting(&self, is_resting: bool) {
        self.free.fetch_add(if is_resting { 1 } else { -1 }, Ordering::Relaxed);
    }
}
