//! The `lazuli` command. It asks the analysis the same questions as the language server does.
//!
//! This crate is internal to Lazuli: its interface is the command line. Each subcommand is a file
//! in `commands`, with its arguments and a `run` function.

mod allocator;
mod commands;
mod console;
mod exit;
mod heap_chart;
mod interrupt;
mod limits;
mod log;
mod long_runs;
mod monitor;
mod profile;
mod project;
mod render;
mod results;
mod rewrite;
mod terminal;

use std::{process, thread};

use clap::{CommandFactory, Parser, Subcommand};

use crate::commands::{
    check, compare, completions, eval, fmt, indent, lsp, repl, resume, run, step, store, worker,
};
use crate::exit::{Exit, Finished};

/// A small lazy, dependently typed language, and its language server.
#[derive(Parser)]
#[command(name = "lazuli", version, after_help = exit::HELP)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Interpret everything, and make no machine code
    #[arg(long, global = true)]
    no_jit: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Check files or folders, and run their #assert directives
    Check(check::Arguments),
    /// Print the result of each directive in a file, or of a term in its scope
    Eval(eval::Arguments),
    /// Go on with an evaluation that `--save` wrote
    Resume(resume::Arguments),
    /// Run a file's `main : IO Unit`
    Run(run::Arguments),
    /// Format files or folders in place
    Fmt(fmt::Arguments),
    /// Print the column for the last line of standard input, if it is a new line
    Indent,
    /// Evaluate terms and try definitions at a prompt
    Repl(repl::Arguments),
    /// Print every reduction of a term
    Step(step::Arguments),
    /// Evaluate one term on every machine, and tabulate what each costs
    Compare(compare::Arguments),
    /// Inspect or clear the store of expensive results
    Store(store::Arguments),
    /// Evaluate tasks for others, from a NATS server
    Worker(worker::Arguments),
    /// Run the language server on standard input and output
    Lsp(lsp::Arguments),
    /// Print the script that completes this command in a shell
    Completions(completions::Arguments),
}

impl Command {
    fn run(self) -> Finished {
        match self {
            Self::Check(arguments) => check::run(&arguments),
            Self::Eval(arguments) => eval::run(&arguments),
            Self::Run(arguments) => run::run(&arguments),
            Self::Fmt(arguments) => fmt::run(&arguments),
            Self::Indent => indent::run(),
            Self::Repl(arguments) => repl::run(&arguments),
            Self::Step(arguments) => step::run(&arguments),
            Self::Compare(arguments) => compare::run(&arguments),
            Self::Resume(arguments) => resume::run(&arguments),
            Self::Store(arguments) => store::run(&arguments),
            Self::Worker(arguments) => worker::run(&arguments),
            Self::Lsp(_) => lsp::run(),
            Self::Completions(arguments) => completions::run(&arguments, CommandLine::command()),
        }
    }
}

fn main() {
    let CommandLine { command, no_jit } = CommandLine::parse();
    log::start();
    lazuli_ide::allow_machine_code(!no_jit);
    let worker = thread::Builder::new().stack_size(lazuli_ide::STACK_BYTES);
    // The worker ends the process itself, since a thread that returns first tidies its memory.
    match worker.spawn(|| end(command.run())) {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => end(Err(error.into())),
    }
}

fn end(finished: Finished) -> ! {
    let exit: Exit = finished.unwrap_or_else(|stop| stop.report());
    process::exit(exit.0.into());
}
