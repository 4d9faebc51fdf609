//! `lazuli worker`: evaluates tasks for others.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::Arc;

use lazuli_store::{Address, Worker};

use crate::exit::{Finished, Stop};
use crate::limits::{MemoryOption, steps};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The NATS server, which must have JetStream on
    #[arg(
        long,
        value_name = "URL",
        env = "LAZULI_SERVER",
        hide_env_values = true,
        default_value = "nats://localhost:4222"
    )]
    server: String,
    /// Evaluate this many tasks at once
    #[arg(short, long, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    /// Give a task back after this many steps
    #[arg(long, value_name = "STEPS", default_value = "1,000,000,000,000", value_parser = steps)]
    fuel: u64,
    #[command(flatten)]
    memory: MemoryOption,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let worker = Worker {
        address: Address::new(arguments.server.clone()),
        jobs: arguments.jobs.get(),
        limits: arguments.memory.limits(arguments.fuel),
        // A log that nobody reads is no reason to stop.
        log: Arc::new(|line| drop(writeln!(io::stderr(), "{line}"))),
    };
    Err(Stop::Usage(worker.serve()))
}
