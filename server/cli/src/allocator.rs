//! The allocator, and keeping a server that runs for days small.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Huge pages save a short command some time, but each is resident whole once a byte of it is used.
pub(crate) fn use_small_pages() {
    // Where it is refused, the server is only larger.
    #[cfg(target_os = "linux")]
    let _ = rustix::thread::disable_transparent_huge_pages(true);
}

/// Hands free memory back to the system, which mimalloc does by itself only while it is busy.
#[allow(unsafe_code)]
pub(crate) fn trim() {
    // SAFETY: `mi_collect` has no precondition, and frees only pages that hold no live block.
    unsafe { libmimalloc_sys::mi_collect(true) }
}
