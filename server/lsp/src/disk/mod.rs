//! The only place where source files, and the files that programs ask for, are read.

mod decode;
mod stamps;

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use lazuli_ide::{FileKind, Loader, ReadError};
use walkdir::{DirEntry, WalkDir};

pub(crate) use stamps::StampedDisk;

const MOST_MEGABYTES: u64 = 64;

/// The limit on a file's size, which holds in an editor's buffer too.
pub(crate) fn check_size(bytes: usize) -> Result<(), ReadError> {
    if bytes as u64 <= MOST_MEGABYTES << 20 {
        return Ok(());
    }
    Err(ReadError::Unreadable(format!("it is larger than the limit of {MOST_MEGABYTES} MB")))
}

pub struct Disk;

impl Disk {
    pub fn bytes(&self, path: &Path) -> Result<Vec<u8>, ReadError> {
        let most_bytes = MOST_MEGABYTES << 20;
        let mut bytes = Vec::new();
        // A pipe has no size to ask for, so the limit is on the reading.
        let read =
            File::open(path).and_then(|file| file.take(most_bytes + 1).read_to_end(&mut bytes));
        let cause = match read {
            Ok(size) => return check_size(size).map(|()| bytes),
            Err(error) if error.kind() == ErrorKind::NotFound => return Err(ReadError::Missing),
            Err(_) if cfg!(target_family = "wasm") => match FileKind::from_path(path) {
                Some(_) => "the playground has one file at a time, and no imports".to_owned(),
                None => return Err(ReadError::Missing),
            },
            Err(_) if path.is_dir() => "it is a folder".to_owned(),
            Err(error) => error.to_string(),
        };
        Err(ReadError::Unreadable(cause))
    }
}

impl Loader for Disk {
    fn read(&self, path: &Path) -> Result<String, ReadError> {
        decode::decode(self.bytes(path)?).map_err(|why| ReadError::Unreadable(why.to_string()))
    }

    fn source_files(&self, root: &Path) -> Vec<PathBuf> {
        self.source_files_in_steps(root, &|| ())
    }

    /// In the order of their names. Hidden folders, and those that tools fill, are left out.
    fn source_files_in_steps(&self, root: &Path, between_steps: &dyn Fn()) -> Vec<PathBuf> {
        WalkDir::new(root)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| entry.depth() == 0 || !is_skipped(entry))
            .inspect(|_| between_steps())
            .filter_map(|entry| Some(entry.ok()?.into_path()))
            .filter(|path| FileKind::from_path(path).is_some() && path.is_file())
            .collect()
    }
}

fn is_skipped(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    let is_cache = || entry.file_type().is_dir() && entry.path().join("CACHEDIR.TAG").exists();
    name.starts_with('.') || name == "node_modules" || is_cache()
}
