//! Recursion as deep as the input, without overflowing the stack.
//!
//! This crate is internal to Lazuli and promises no stable interface.

#[cfg(target_family = "wasm")]
mod browser;

/// Runs one level of a recursion, on a fresh segment of stack if the current one is nearly used up.
/// Every recursion whose depth a user controls goes through this.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    #[cfg(target_family = "wasm")]
    let level = || browser::with_call_stack(level);
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
}
