//! Ctrl-C pauses a running evaluation. At any other time, or a second time, it ends the program.
//!
//! With `--save`, a request to terminate pauses too, and it takes a third Ctrl-C to end a save.

use std::sync::{Mutex, MutexGuard, Once, PoisonError, mpsc};
use std::time::Duration;
use std::{process, thread};

use lazuli_ide::{Analysis, Interrupt};

use crate::render::print_note;

/// What a shell reports for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;
#[cfg(unix)]
const TERMINATED: i32 = 143;

/// How long an exit waits for output to be flushed, since nobody may be reading it.
const PATIENCE: Duration = Duration::from_secs(2);

struct Signals {
    running: Option<Interrupt>,
    saves: bool,
    has_warned: bool,
    before_exit: Option<fn()>,
}

static SIGNALS: Mutex<Signals> =
    Mutex::new(Signals { running: None, saves: false, has_warned: false, before_exit: None });

fn signals() -> MutexGuard<'static, Signals> {
    SIGNALS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn pausable<T>(analysis: &Analysis, evaluate: impl FnOnce(&Analysis) -> T) -> T {
    interruptible(|interrupt| evaluate(&analysis.clone().with_interrupt(interrupt.clone())))
}

pub(crate) fn interruptible<T>(evaluate: impl FnOnce(&Interrupt) -> T) -> T {
    handle_ctrl_c();
    let interrupt = Interrupt::default();
    signals().running = Some(interrupt.clone());
    let result = evaluate(&interrupt);
    signals().running = None;
    result
}

/// For a command that saves an evaluation when it pauses.
pub(crate) fn protect_saves() {
    signals().saves = true;
    handle_termination();
}

/// `flush` is called before a signal ends the program.
pub(crate) fn before_exit(flush: fn()) {
    signals().before_exit = Some(flush);
    handle_ctrl_c();
    handle_termination();
}

fn handle_ctrl_c() {
    static HANDLER: Once = Once::new();
    // Without the handler Ctrl-C still ends the program.
    HANDLER.call_once(|| drop(ctrlc::set_handler(on_ctrl_c)));
}

fn on_ctrl_c() {
    let mut signals = signals();
    match &signals.running {
        Some(interrupt) if !interrupt.is_paused() => interrupt.pause(),
        Some(_) if signals.saves && !signals.has_warned => {
            signals.has_warned = true;
            drop(print_note(
                "the evaluation is being saved; another Ctrl-C loses the work since the last checkpoint",
            ));
        }
        _ => exit(&signals, INTERRUPTED),
    }
}

#[cfg(unix)]
fn handle_termination() {
    use signal_hook::consts::SIGTERM;
    let Ok(mut requests) = signal_hook::iterator::Signals::new([SIGTERM]) else { return };
    thread::spawn(move || {
        for _ in requests.forever() {
            let signals = signals();
            match &signals.running {
                Some(interrupt) => interrupt.pause(),
                None => exit(&signals, TERMINATED),
            }
        }
    });
}

#[cfg(not(unix))]
fn handle_termination() {}

fn exit(signals: &Signals, status: i32) -> ! {
    if let Some(flush) = signals.before_exit {
        let (done, awaited) = mpsc::channel();
        thread::spawn(move || {
            flush();
            done.send(())
        });
        let _ = awaited.recv_timeout(PATIENCE);
    }
    process::exit(status)
}
