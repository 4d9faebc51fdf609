//! Hashes all that decides an evaluation's result. A result is only taken from a build with the same hash.

use std::path::{Path, PathBuf};
use std::{fs, io};

const SOURCES: [&str; 3] = ["../term/src", "../engine/src", "src"];
const LOCK_FILE: &str = "../../Cargo.lock";
/// The beginnings of the names of the crates that primitives rest on.
const CRATES: [&str; 2] = ["num-", "unicode-"];

fn add_files(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        match entry?.path() {
            path if path.is_dir() => add_files(&path, files)?,
            path => files.extend(path.extension().is_some_and(|it| it == "rs").then_some(path)),
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let (mut files, mut hasher) = (Vec::new(), blake3::Hasher::new());
    for source in SOURCES {
        println!("cargo::rerun-if-changed={source}");
        add_files(source.as_ref(), &mut files)?;
    }
    files.sort();
    for file in files {
        // Line by line, since a checkout may have either ending.
        fs::read_to_string(file)?
            .lines()
            .for_each(|line| _ = hasher.update(line.as_bytes()).update(b"\n"));
    }
    println!("cargo::rerun-if-changed={LOCK_FILE}");
    let lock = fs::read_to_string(LOCK_FILE)?;
    for (name, version) in lock.lines().zip(lock.lines().skip(1)) {
        if name
            .strip_prefix("name = \"")
            .is_some_and(|name| CRATES.iter().any(|it| name.starts_with(it)))
        {
            hasher.update(name.as_bytes()).update(version.as_bytes());
        }
    }
    hasher.update(format!("{:?}", char::UNICODE_VERSION).as_bytes());
    println!("cargo::rustc-env=LAZULI_ENGINE={}", &hasher.finalize().to_hex()[..16]);
    Ok(())
}
