//! What a machine needs from whoever runs it.

use std::sync::{Arc, OnceLock};

use lazuli_term::{Global, Stack, Term, wind};

pub trait Host {
    /// The body of a global. One that has none is a constant.
    fn definition(&self, global: &Global) -> Option<Arc<Definition>>;

    /// Polled every few thousand steps.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// A closed term that is wound once, however many machines use it.
#[derive(Debug)]
pub struct Definition {
    pub term: Term,
    /// The globals that it is mutually recursive with, itself included; empty if it is not recursive.
    pub cycle: Arc<[Global]>,
    stack: OnceLock<Stack>,
}

impl Definition {
    pub fn new(term: Term) -> Arc<Self> {
        Self::recursive(term, Arc::default())
    }

    pub fn recursive(term: Term, cycle: Arc<[Global]>) -> Arc<Self> {
        Arc::new(Self { term, cycle, stack: OnceLock::new() })
    }

    pub(crate) fn stack(&self) -> &Stack {
        self.stack.get_or_init(|| wind(&self.term))
    }
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.term == other.term && self.cycle == other.cycle
    }
}

impl Eq for Definition {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    /// A step enters a function or a delayed argument. Work on a large number or string counts
    /// as many steps as would take as long.
    pub steps: u64,
    pub bytes: usize,
}
