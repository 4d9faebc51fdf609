//! `lazuli store`: looks at the content store, or empties it.

use std::io::{self, Write};

use bytesize::ByteSize;

use crate::exit::{Exit, Finished};
use crate::limits::MemoryOption;
use crate::long_runs;

#[derive(clap::Args)]
#[command(mut_arg("memory", |it| it.help("The most memory that checking an entry may take")))]
pub(crate) struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    memory: MemoryOption,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print where it is and what it holds, and check each entry (the default)
    Info,
    /// Remove every entry
    Clear,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let mut out = io::stdout();
    let Some(cache) = long_runs::cache()? else {
        writeln!(out, "The store is off. LAZULI_STORE names its folder.")?;
        return Ok(Exit::FINE);
    };
    if let Some(Action::Clear) = arguments.action {
        writeln!(out, "Files removed: {}", cache.clear()?)?;
        return Ok(Exit::FINE);
    }
    let usage = cache.inspect(arguments.memory.limits(0).bytes);
    let [used, most] = [usage.bytes, cache.most_bytes()].map(|it| ByteSize(it).display().si());
    writeln!(
        out,
        "Folder: {}\nResults: {}\nSize: {used} of {most}",
        cache.folder().display(),
        usage.entries
    )?;
    for (path, refusal) in &usage.damaged {
        writeln!(out, "Refused: {}: {refusal}", path.display())?;
    }
    Ok(Exit::failed_if(!usage.damaged.is_empty()))
}
