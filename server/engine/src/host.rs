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

/// A closed term that is erased and wound once, however many machines use it.
#[derive(Debug)]
pub struct Definition {
    /// As it is checked, and as the checker evaluates it.
    pub annotated: Term,
    /// The globals that it is mutually recursive with, itself included; empty if it is not recursive.
    pub cycle: Arc<[Global]>,
    erased: OnceLock<Term>,
    annotated_stack: OnceLock<Stack>,
    stack: OnceLock<Stack>,
}

impl Definition {
    pub fn new(term: Term) -> Arc<Self> {
        Self::recursive(term, Arc::default())
    }

    pub fn recursive(annotated: Term, cycle: Arc<[Global]>) -> Arc<Self> {
        let (erased, annotated_stack, stack) = Default::default();
        Arc::new(Self { annotated, cycle, erased, annotated_stack, stack })
    }

    /// As it runs and is shown.
    pub fn term(&self) -> &Term {
        self.erased.get_or_init(|| self.annotated.erased())
    }

    pub(crate) fn annotated_stack(&self) -> &Stack {
        self.annotated_stack.get_or_init(|| wind(&self.annotated))
    }

    pub(crate) fn stack(&self) -> &Stack {
        if self.term().address() == self.annotated.address() {
            return self.annotated_stack();
        }
        self.stack.get_or_init(|| wind(self.term()))
    }
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.annotated == other.annotated && self.cycle == other.cycle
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
