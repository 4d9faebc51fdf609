//! The language server as a WebAssembly module. `editors/web/src/worker.ts` is its host.
//!
//! This crate is internal to Lazuli and promises no stable interface. A panic ends in a trap, after
//! which the host must make a new instance.

#![cfg(target_family = "wasm")]
#![expect(unsafe_code)]

use std::cell::RefCell;

use lazuli_lsp::Session;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Both take UTF-8 text in the module's memory, and read it before they return.
    safe fn send(start: *const u8, length: usize);
    safe fn report_panic(start: *const u8, length: usize);
}

unsafe extern "C" {
    fn __wasm_call_ctors();
}

thread_local! {
    static SESSION: RefCell<Session> = RefCell::new(Session::new(|it| send(it.as_ptr(), it.len())));
    static INCOMING: RefCell<Vec<u8>> = RefCell::default();
}

/// Call this once, before anything else.
#[unsafe(no_mangle)]
extern "C" fn start() {
    // SAFETY: these only register salsa's queries, and may run more than once. Unless the module
    // calls them itself, the linker runs them before every export.
    unsafe { __wasm_call_ctors() };
    std::panic::set_hook(Box::new(|panic| {
        let cause = panic.to_string();
        report_panic(cause.as_ptr(), cause.len());
    }));
}

/// Where to write the next message from the client.
#[unsafe(no_mangle)]
extern "C" fn reserve(length: usize) -> *mut u8 {
    INCOMING.with_borrow_mut(|it| {
        *it = vec![0; length];
        it.as_mut_ptr()
    })
}

/// Handles the message that was written, and says whether it was one.
#[unsafe(no_mangle)]
extern "C" fn receive() -> bool {
    let message = INCOMING.take();
    SESSION.with_borrow_mut(|it| it.receive(&String::from_utf8_lossy(&message)).is_ok())
}

/// Works a little. Gives the milliseconds after which to call it again, or -1 if it is at rest.
#[unsafe(no_mangle)]
extern "C" fn work() -> f64 {
    SESSION.with_borrow_mut(Session::work).map_or(-1.0, |it| it.as_secs_f64() * 1e3)
}
