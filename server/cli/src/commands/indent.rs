//! `lazuli indent`, for an editor that must have a new line's column at once and cannot ask a server.

use std::io::{self, Read, Write};

use crate::exit::{Exit, Finished};

pub(crate) fn run() -> Finished {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    if let Some(column) = lazuli_ide::indentation(&String::from_utf8_lossy(&bytes)) {
        writeln!(io::stdout(), "{column}")?;
    }
    Ok(Exit::FINE)
}
