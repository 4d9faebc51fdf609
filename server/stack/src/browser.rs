//! WebAssembly has a second stack, for calls, which the browser owns and keeps to about a megabyte.
//! The module cannot see how full that is, so it counts levels and asks its host for another.

#![expect(unsafe_code)]

use std::cell::Cell;

const LEVELS_A_STACK: u32 = 48;

type Level<'a> = &'a mut dyn FnMut();

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Calls [`run_level`] with the same argument before it returns.
    fn on_new_stack(level: *mut ());
}

#[unsafe(no_mangle)]
unsafe extern "C" fn run_level(level: *mut ()) {
    // SAFETY: the host passes on the pointer that `count` gave it, and `count` is waiting.
    unsafe { (*level.cast::<Level<'_>>())() }
}

pub(crate) fn with_call_stack<T>(level: impl FnOnce() -> T) -> T {
    let (mut level, mut result) = (Some(level), None);
    count(&mut || result = level.take().map(|it| it()));
    // A trap ends only the innermost stack, so it is passed on.
    result.unwrap_or_else(|| std::process::abort())
}

fn count(mut level: Level<'_>) {
    thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });
    let depth = DEPTH.replace(DEPTH.get() + 1);
    if (depth + 1).is_multiple_of(LEVELS_A_STACK) {
        // SAFETY: the pointer is to a live `Level`, and is used only during the call.
        unsafe { on_new_stack((&raw mut level).cast()) };
    } else {
        level();
    }
    DEPTH.set(depth);
}
