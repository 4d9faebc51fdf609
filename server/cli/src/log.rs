//! The log that `LAZULI_LOG` asks for. It goes to standard error, which editors show.

use std::{env, io};

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::prelude::*;

use crate::render::print_note;

const VARIABLE: &str = "LAZULI_LOG";

pub(crate) fn start() {
    let Some(wanted) = env::var_os(VARIABLE).filter(|it| !it.is_empty()) else { return };
    let wanted = wanted.to_string_lossy();
    let targets = match wanted.parse::<LevelFilter>() {
        // A bare level leaves out the libraries, whose logs would bury ours.
        Ok(level) => Some(Targets::new().with_target("lazuli", level)),
        Err(_) if wanted.contains('=') => wanted.parse().ok(),
        Err(_) => None,
    };
    let Some(targets) = targets else {
        let note =
            format!("{VARIABLE} is ignored: it should be `info`, `debug` or `TARGET=LEVEL,…`");
        return drop(print_note(&note));
    };
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_span_events(FmtSpan::CLOSE);
    tracing_subscriber::registry().with(lines).with(targets).init();
}
