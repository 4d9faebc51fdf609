//! Reading a frame from a file, and replacing a file all at once.

use std::fs::{File, Metadata};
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

/// Whatever stops it, the file holds either what it held or all of `bytes`. It keeps its owner and
/// permissions, and a link stays a link to it. A pipe, a device or a read-only file is refused.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    match path.metadata() {
        Ok(old) if !old.is_file() => Err(io::Error::other("it is not an ordinary file")),
        // Check explicitly, since renaming over a read-only file would succeed.
        Ok(old) if old.permissions().readonly() => Err(io::Error::other("it is read-only")),
        Ok(old) => write_and_rename(&path.canonicalize()?, bytes, Some(&old)),
        Err(_) if path.is_symlink() => Err(io::Error::other("it is a broken link")),
        Err(_) => write_and_rename(path, bytes, None),
    }
}

/// Takes the place of whatever is at `path`.
pub(crate) fn write_and_rename(
    path: &Path,
    bytes: &[u8],
    old: Option<&Metadata>,
) -> io::Result<()> {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let mut file = tempfile::Builder::new().prefix(".lazuli-").tempfile_in(folder)?;
    file.write_all(bytes)?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only some users may give a file away, and the others can still replace it.
            let _ = fchown(file.as_file(), Some(old.uid()), Some(old.gid()));
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;
    use std::os::unix::fs::{FileTypeExt, symlink};

    use super::replace_file;

    #[test]
    fn a_link_is_written_through_and_a_pipe_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let [file, link, pipe] = ["file", "link", "pipe"].map(|name| folder.path().join(name));
        symlink(&file, &link).unwrap();
        assert!(replace_file(&link, b"lost").is_err());
        replace_file(&file, b"old").unwrap();
        replace_file(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");

        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        assert!(replace_file(&pipe, b"lost").is_err());
        assert!(pipe.metadata().unwrap().file_type().is_fifo());
    }
}
