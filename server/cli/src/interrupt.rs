//! Ctrl-C pauses a running evaluation. At any other time, or a second time, it ends the program.

use std::process;
use std::sync::{Mutex, Once, PoisonError};

use lazuli_ide::{Analysis, Interrupt};

/// What a shell reports for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

static RUNNING: Mutex<Option<Interrupt>> = Mutex::new(None);

pub(crate) fn pausable<T>(analysis: &Analysis, evaluate: impl FnOnce(&Analysis) -> T) -> T {
    interruptible(|interrupt| evaluate(&analysis.clone().with_interrupt(interrupt.clone())))
}

pub(crate) fn interruptible<T>(evaluate: impl FnOnce(&Interrupt) -> T) -> T {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| {
        // Without the handler Ctrl-C still ends the program.
        let _ = ctrlc::set_handler(|| match replace_running(None) {
            Some(interrupt) => interrupt.pause(),
            None => process::exit(INTERRUPTED),
        });
    });
    let interrupt = Interrupt::default();
    replace_running(Some(interrupt.clone()));
    let result = evaluate(&interrupt);
    replace_running(None);
    result
}

fn replace_running(new: Option<Interrupt>) -> Option<Interrupt> {
    std::mem::replace(&mut RUNNING.lock().unwrap_or_else(PoisonError::into_inner), new)
}
