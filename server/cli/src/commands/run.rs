//! `lazuli run`: performs a file's `main`.

use std::io::Write;
use std::path::PathBuf;

use lazuli_ide::{Diagnostic, Ending, Location, Severity};

use crate::console::Console;
use crate::exit::{Exit, Finished};
use crate::limits::{CheckingOptions, MemoryOption, OptimisationOption};
use crate::project::Project;
use crate::render;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    memory: MemoryOption,
    #[command(flatten)]
    optimisation: OptimisationOption,
    /// A .lzl file that defines `main : IO Unit`, then the arguments that `getArgs` gives it
    #[arg(required = true, trailing_var_arg = true, value_names = ["FILE", "ARGUMENT"], num_args = 1..)]
    command: Vec<String>,
    #[command(flatten)]
    checking: CheckingOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let project = Project::lasting(arguments.checking.checking());
    let source = project.open(&PathBuf::from(&arguments.command[0]))?;
    if render::print_all_errors(project, &source)? {
        render::print_note("the program was not run; a hole `?` can stand for an unfinished part")?;
        return Ok(Exit::FAILED);
    }
    let given = &arguments.command[1..];
    let mut console = Console::new(given.strip_prefix(&["--".to_owned()]).unwrap_or(given));
    let limits = arguments.memory.limits(u64::MAX);
    let ending = project.analysis().run_main(
        &source.path,
        limits,
        arguments.optimisation.get(),
        &mut console,
    )?;
    console.flush()?;
    let example = "such as `main : IO Unit = putStrLn \"Hello\"`";
    let (message, at) = match ending {
        Ending::Exited(status) => return Ok(Exit(status)),
        Ending::Failed { message, at } => (message, at),
        Ending::Stopped(_) => {
            (format!("the program was stopped: {}", arguments.memory.advice()), None)
        }
        Ending::NoMain => (format!("{} has no `main`; add one, {example}", source.name), None),
        Ending::NotAnAction { ty: Some(ty), at } => {
            (format!("`main` must be an `IO Unit`, {example}, but its type is `{ty}`"), at)
        }
        Ending::NotAnAction { ty: None, at } => {
            ("an untyped file has no `IO`; `lazuli eval` prints its values".to_owned(), at)
        }
    };
    match at {
        Some(Location { path, range }) => {
            let error = Diagnostic::new(range, Severity::Error, message);
            render::print_errors(project, &project.referred_to(&path)?, &[error])?;
        }
        None => writeln!(anstream::stderr(), "{}", render::error(&message))?,
    }
    Ok(Exit::FAILED)
}
