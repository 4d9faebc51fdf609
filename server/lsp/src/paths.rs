//! The paths by which the analysis knows the client's documents and the prelude.

use std::hash::{BuildHasher, Hash};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use lazuli_ide::PRELUDE;
use rustc_hash::FxBuildHasher;
use tower_lsp::lsp_types::Url;

use crate::platform;

/// A document that is not a file gets a folder of its own that does not exist.
pub(crate) fn path_of(uri: &Url) -> PathBuf {
    // `to_file_path` alone would take a `git:` document for the file that it is a version of.
    let file = (uri.scheme() == "file").then(|| platform::file_path(uri)).flatten();
    file.unwrap_or_else(|| {
        let root = if cfg!(windows) { r"C:\" } else { "/" };
        // The name is kept for its file extension, which decides the kind of file.
        let name = uri.path().rsplit(['/', '\\', ':']).next().filter(|name| !name.is_empty());
        [root, "lazuli-buffers", &digest(uri.as_str()), name.unwrap_or("Untitled")].iter().collect()
    })
}

/// Named after its text, so that different builds never share a file.
pub(crate) fn prelude_path() -> PathBuf {
    platform::cache_folder().join("lazuli").join(digest(PRELUDE)).join("Prelude.lzl")
}

/// Makes sure that the client will find the prelude at `path`.
pub(crate) fn write_prelude(path: &Path) -> io::Result<()> {
    static WRITING: Mutex<()> = Mutex::new(());
    let _alone = WRITING.lock();
    if path.exists() { Ok(()) } else { platform::write_read_only(path, PRELUDE) }
}

fn digest(value: impl Hash) -> String {
    format!("{:016x}", FxBuildHasher.hash_one(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(uri: &str) -> PathBuf {
        path_of(&Url::parse(uri).unwrap())
    }

    #[test]
    fn documents_that_are_not_files_get_distinct_paths_with_their_endings() {
        assert!(path("untitled:Untitled-1").is_absolute());
        assert_ne!(path("untitled:Untitled-1"), path("untitled:Untitled-2"));
        assert_ne!(path("git:/c:/a/B.lam?old"), path("file:///c:/a/B.lam"));
        assert!(path("git:/a/B.lam?old").ends_with("B.lam"));
    }

    #[test]
    fn percent_encoding_makes_no_difference() {
        assert_eq!(path("file:///c%3A/caf%C3%A9%20x.lzl"), path("file:///c:/café x.lzl"));
    }
}
