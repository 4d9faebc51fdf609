//! The content store: a folder with one file for each result, named by the hash of its term.
//!
//! A file appears whole or not at all and is never changed, so processes share it without locks.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, io};

use crate::file;
use crate::format::schema::Answer;
use crate::format::{self, Content, Refusal};

const DEFAULT_MEGABYTES: u64 = 256;
/// What a small file takes on a disk.
const BLOCK: u64 = 4096;
/// The only subfolder that is touched, since the user may keep other things in the store's folder.
const RESULTS: &str = "results-1";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cache {
    folder: PathBuf,
    most_bytes: u64,
}

#[derive(Debug, Default)]
pub struct Usage {
    pub entries: usize,
    pub bytes: u64,
    /// The entries that a lookup would reject, each with the reason.
    pub damaged: Vec<(PathBuf, Refusal)>,
}

impl Cache {
    pub(crate) fn new(folder: PathBuf, megabytes: u64) -> Self {
        Self { folder, most_bytes: megabytes.saturating_mul(1_000_000) }
    }

    /// `None` if it is turned off, or there is no folder for it.
    pub fn from_environment() -> Result<Option<Self>, &'static str> {
        let folder = match env::var_os("LAZULI_STORE").filter(|it| !it.is_empty()) {
            Some(off) if off.eq_ignore_ascii_case("off") => None,
            Some(folder) => Some(folder.into()),
            None => dirs::cache_dir().map(|it| it.join("lazuli").join("store")),
        };
        let megabytes =
            env::var("LAZULI_STORE_MEGABYTES").map_or(Ok(DEFAULT_MEGABYTES), |it| it.parse());
        let megabytes = megabytes.map_err(|_| "LAZULI_STORE_MEGABYTES must be a whole number")?;
        Ok(folder.map(|folder| Self::new(folder, megabytes)))
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn most_bytes(&self) -> u64 {
        self.most_bytes
    }

    fn path(&self, key: &blake3::Hash) -> PathBuf {
        self.folder.join(RESULTS).join(key.to_hex().as_str())
    }

    pub(crate) fn get(&self, key: &blake3::Hash, memory: usize) -> Result<Option<Answer>, Refusal> {
        let path = self.path(key);
        let Ok(bytes) = file::read(&path, Content::Answer, memory) else { return Ok(None) };
        let answer = format::answer_to(key, &bytes, memory)?;
        // The least recently used go first. On a read-only disk none do.
        let _ = File::options()
            .append(true)
            .open(&path)
            .and_then(|file| file.set_modified(SystemTime::now()));
        Ok(Some(answer))
    }

    /// A failure only means that the result is not kept.
    pub(crate) fn put(&self, key: &blake3::Hash, answer: &Answer) {
        let bytes = format::frame(Content::Answer, answer);
        if bytes.len() as u64 <= self.most_bytes / 4
            && fs::create_dir_all(self.folder.join(RESULTS)).is_ok()
            && file::write_and_rename(&self.path(key), &bytes, None).is_ok()
        {
            let mut files = self.files();
            files.sort_by_key(|file| std::cmp::Reverse(file.2));
            let mut total = 0;
            for (path, size, _) in files {
                total += size;
                if total > self.most_bytes {
                    let _ = fs::remove_file(path);
                }
            }
        }
    }

    /// With their sizes on a disk, and when they were last used.
    fn files(&self) -> Vec<(PathBuf, u64, SystemTime)> {
        let entries = fs::read_dir(self.folder.join(RESULTS)).into_iter().flatten().flatten();
        let described = entries.filter_map(|entry| {
            let metadata = entry.metadata().ok()?;
            Some((entry.path(), metadata.len().next_multiple_of(BLOCK), metadata.modified().ok()?))
        });
        described.collect()
    }

    /// Reads every entry, each in at most `memory` bytes.
    pub fn inspect(&self, memory: usize) -> Usage {
        let mut usage = Usage::default();
        for (path, size, _) in self.files() {
            usage.bytes += size;
            // Any other file is one that is being written, or was when its process was killed.
            let Some(key) = path
                .file_name()
                .and_then(|name| blake3::Hash::from_hex(name.as_encoded_bytes()).ok())
            else {
                continue;
            };
            usage.entries += 1;
            let answer = file::read(&path, Content::Answer, memory);
            let refusal = answer.and_then(|bytes| format::answer_to(&key, &bytes, memory)).err();
            usage.damaged.extend(refusal.map(|refusal| (path, refusal)));
        }
        usage
    }

    /// Gives the number of files removed.
    pub fn clear(&self) -> io::Result<usize> {
        let files = self.files();
        let remove = |path| {
            fs::remove_file(path).or_else(|why| {
                if why.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(why) }
            })
        };
        files.iter().try_for_each(|file| remove(&file.0)).map(|()| files.len())
    }
}
