//! The allocator, and keeping a server that runs for days small.

use std::alloc::{GlobalAlloc, Layout};

use libmimalloc_sys::{mi_malloc, mi_realloc};
use mimalloc::MiMalloc;

/// mimalloc, asked for an alignment only where a word's is not enough. Asked for any, it takes a
/// slow path and pads the block.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn is_word_aligned(layout: Layout) -> bool {
    layout.align() <= align_of::<usize>()
}

// SAFETY: every block of mimalloc is aligned to a word at least, and any block may be resized or freed
// by any of its functions.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_word_aligned(layout) {
            unsafe { mi_malloc(layout.size()).cast() }
        } else {
            unsafe { MiMalloc.alloc(layout) }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if is_word_aligned(layout) {
            unsafe { mi_realloc(block.cast(), size).cast() }
        } else {
            unsafe { MiMalloc.realloc(block, layout, size) }
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

/// Some systems give huge pages unasked, and each is resident whole once a byte of it is used.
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
