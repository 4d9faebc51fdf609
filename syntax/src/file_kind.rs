//! The three kinds of file that share the grammar.

use std::path::Path;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum FileKind {
    /// `.lzl`
    #[default]
    Lazuli,
    /// `.stt`
    Smalltt,
    /// `.lam`
    Untyped,
}

impl FileKind {
    /// The kind that an extension (without its dot, in any case) stands for.
    pub fn from_extension(extension: &str) -> Option<Self> {
        [Self::Lazuli, Self::Smalltt, Self::Untyped]
            .into_iter()
            .find(|kind| kind.extension().eq_ignore_ascii_case(extension))
    }

    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        Self::from_extension(path.as_ref().extension()?.to_str()?)
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Lazuli => "lzl",
            Self::Smalltt => "stt",
            Self::Untyped => "lam",
        }
    }
}
