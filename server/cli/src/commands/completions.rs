//! `lazuli completions`

use std::io::{self, Write};

use clap_complete::Shell;

use crate::exit::{Exit, Finished};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The shell that will read the script
    shell: Shell,
}

pub(crate) fn run(arguments: &Arguments, mut command: clap::Command) -> Finished {
    // `generate` panics if a write fails, as one to a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "lazuli", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Exit::FINE)
}
