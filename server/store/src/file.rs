//! Reading a frame from a file, and writing one.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use crate::format::{self, Content, Refusal};

/// Reads no more than it takes for [`format::unframe`] to see that the file is too large.
pub(crate) fn read(path: &Path, content: Content, memory: usize) -> Result<Vec<u8>, Refusal> {
    let (most_bytes, mut bytes) = (content.most_bytes(memory) + format::HEADER, Vec::new());
    File::open(path)
        .and_then(|file| file.take(most_bytes as u64).read_to_end(&mut bytes))
        .map_err(|why| Refusal::Unreadable(why.to_string()))?;
    Ok(bytes)
}

/// Whatever stops it, the file holds either what it held or all of `bytes`.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let mut file = tempfile::Builder::new().prefix(".lazuli-").tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// For a path that a user chose. Replacing that as it stands could destroy a link, a pipe or a device.
pub(crate) fn replace_target(path: &Path, bytes: &[u8]) -> io::Result<()> {
    match path.metadata() {
        Ok(target) if target.is_file() => replace(&path.canonicalize()?, bytes),
        Ok(_) => Err(io::Error::other("it is not an ordinary file")),
        Err(_) if path.is_symlink() => Err(io::Error::other("it is a broken link")),
        Err(_) => replace(path, bytes),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;
    use std::os::unix::fs::{FileTypeExt, symlink};

    use super::replace_target;

    #[test]
    fn a_link_is_written_through_and_a_pipe_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let [file, link, pipe] = ["file", "link", "pipe"].map(|name| folder.path().join(name));
        symlink(&file, &link).unwrap();
        assert!(replace_target(&link, b"lost").is_err());
        replace_target(&file, b"old").unwrap();
        replace_target(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");

        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        assert!(replace_target(&pipe, b"lost").is_err());
        assert!(pipe.metadata().unwrap().file_type().is_fifo());
    }
}
