//! Executable memory. It is never writable and executable at once.
//!
//! That is all that macOS asks of a program that is not signed for its Hardened Runtime, besides
//! having the instruction cache invalidated. With the Hardened Runtime a program would also need the
//! entitlement `com.apple.security.cs.allow-unsigned-executable-memory`.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use dynasmrt::mmap::MutableBuffer;
use dynasmrt::{ExecutableBuffer, cache_control};

/// A refusal is a policy, which will not change while the process runs.
static IS_REFUSED: AtomicBool = AtomicBool::new(false);

pub(super) fn is_refused() -> bool {
    IS_REFUSED.load(Ordering::Relaxed)
}

pub(super) fn executable(code: &[u8]) -> Option<ExecutableBuffer> {
    let mut buffer = MutableBuffer::new(code.len()).ok()?;
    buffer.set_len(code.len());
    buffer.copy_from_slice(code);
    let note = |why: &io::Error| {
        IS_REFUSED.fetch_or(why.kind() != io::ErrorKind::OutOfMemory, Ordering::Relaxed);
    };
    let buffer = buffer.make_exec().inspect_err(note).ok()?;
    // ARM fetches instructions through a cache that does not see stores.
    cache_control::synchronize_icache(&buffer);
    cache_control::prepare_for_execution(&buffer);
    Some(buffer)
}
