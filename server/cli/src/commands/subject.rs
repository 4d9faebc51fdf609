//! The arguments of the commands that look at one term closely.

use std::path::PathBuf;

use crate::limits::CheckingOptions;

#[derive(clap::Args)]
pub(super) struct Subject {
    /// A .lzl, .lam or .stt file
    pub(super) file: PathBuf,
    /// The term, in the file's scope
    #[arg(short = 'e', long, value_name = "TERM", allow_hyphen_values = true)]
    pub(super) term: String,
    /// Stop at weak head normal form
    #[arg(long)]
    pub(super) whnf: bool,
    #[command(flatten)]
    pub(super) checking: CheckingOptions,
}
