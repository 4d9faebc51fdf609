//! `lazuli lsp`

use lazuli_lsp::Ending;

use crate::allocator;
use crate::exit::{Exit, Finished};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Changes nothing; some editors always pass it
    #[arg(long)]
    stdio: bool,
}

pub(crate) fn run() -> Finished {
    allocator::use_small_pages();
    Ok(Exit::failed_if(lazuli_lsp::serve(allocator::trim)? == Ending::Abrupt))
}
