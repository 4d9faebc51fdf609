//! How a command ends.

use std::io::{self, Write};
use std::path::PathBuf;

use lazuli_ide::{Cancelled, ReadError};

use crate::render;

pub(crate) const HELP: &str = "Exit status: 0 if all is well; 1 if the input has errors, or an \
    evaluation failed or paused; 2 for wrong usage or a file that cannot be read or written.";

/// An exit status. The worst of several is their maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Exit(pub(crate) u8);

impl Exit {
    pub(crate) const FINE: Self = Self(0);
    pub(crate) const FAILED: Self = Self(1);
    pub(crate) const UNUSABLE: Self = Self(2);

    pub(crate) fn failed_if(has_failed: bool) -> Self {
        if has_failed { Self::FAILED } else { Self::FINE }
    }
}

/// Why a command cannot go on.
#[derive(Debug)]
pub(crate) enum Stop {
    Unreadable(PathBuf, ReadError),
    Unwritable(PathBuf, io::Error),
    NoSources(PathBuf),
    NotASource(PathBuf),
    /// With the whole message.
    Usage(String),
    Io(io::Error),
    Interrupted,
}

pub(crate) type Finished = Result<Exit, Stop>;

impl Stop {
    pub(crate) fn report(&self) -> Exit {
        let (exit, message) = match self {
            // Whoever was reading has all that they want.
            Self::Io(error) if error.kind() == io::ErrorKind::BrokenPipe => return Exit::FINE,
            Self::Io(error) => (Exit::UNUSABLE, error.to_string()),
            Self::Usage(message) => (Exit::UNUSABLE, message.clone()),
            Self::Interrupted => (Exit::FAILED, "interrupted".to_owned()),
            Self::NoSources(folder) => {
                (Exit::UNUSABLE, format!("{} has no .lzl, .lam or .stt file", folder.display()))
            }
            Self::NotASource(path) => {
                (Exit::UNUSABLE, format!("{} is not a .lzl, .lam or .stt file", path.display()))
            }
            Self::Unwritable(path, cause) => {
                (Exit::UNUSABLE, format!("cannot write {}: {cause}", path.display()))
            }
            Self::Unreadable(path, cause) => {
                (Exit::UNUSABLE, format!("cannot read {}: {cause}", path.display()))
            }
        };
        // There is nowhere left to report a failure of this.
        let _ = writeln!(anstream::stderr(), "{}", render::error(&message));
        exit
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<Cancelled> for Stop {
    fn from(_: Cancelled) -> Self {
        Self::Interrupted
    }
}
