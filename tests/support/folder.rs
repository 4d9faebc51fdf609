//! A temporary folder, and running the real binary in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

pub(crate) struct Folder {
    path: PathBuf,
    _owner: TempDir,
}

impl Folder {
    pub(crate) fn new() -> Self {
        let owner = tempfile::tempdir().unwrap();
        Self { path: dunce::canonicalize(owner.path()).unwrap(), _owner: owner }
    }

    pub(crate) fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, contents);
        folder
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    /// The binary, kept away from the user's own cache.
    pub(crate) fn lazuli(&self, arguments: &[&str]) -> Command {
        let mut command = super::run::lazuli(&self.path, arguments);
        command.env("HOME", &self.path).env("XDG_CACHE_HOME", self.path.join(".cache"));
        command.env_remove("XDG_STATE_HOME").env_remove("XDG_DATA_HOME");
        command
    }

    pub(crate) fn run(&self, arguments: &[&str]) -> super::run::Run {
        self.lazuli(arguments).into()
    }

    pub(crate) fn run_on(&self, arguments: &[&str], input: &[u8]) -> super::run::Run {
        self.write(".input", input);
        let mut command = self.lazuli(arguments);
        command.stdin(fs::File::open(self.path.join(".input")).unwrap());
        command.into()
    }
}
