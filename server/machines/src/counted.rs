//! Memory that counts itself.
//!
//! Primitives make expressions and literals of any size, which every machine then shares in its own
//! way. Counting them where they are made and dropped spares the machines that.

use std::cell::Cell;

thread_local! {
    static LIVE_BYTES: Cell<isize> = const { Cell::new(0) };
}

pub(crate) fn count(bytes: isize) {
    LIVE_BYTES.set(LIVE_BYTES.get() + bytes);
}

pub(crate) fn live_bytes() -> isize {
    LIVE_BYTES.get()
}

/// Counts bytes towards the memory cap for as long as it lives.
pub(crate) struct Counted(isize);

impl Counted {
    pub(crate) fn new(bytes: usize) -> Self {
        count(bytes as isize);
        Self(bytes as isize)
    }
}

impl Clone for Counted {
    fn clone(&self) -> Self {
        Self::new(self.0 as usize)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        count(-self.0);
    }
}
