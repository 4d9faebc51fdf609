//! The files that a command works on, and the analysis of them.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use lazuli_ide::{Analysis, AnalysisHost, Checking, Loader, TextSize};
use lazuli_lsp::{Disk, Encoding, Lines};

use crate::exit::Stop;

/// No file has this path: messages quote the prelude from the binary.
const PRELUDE: &str = "/<built in>/Prelude.lzl";

pub(crate) struct Project {
    host: AnalysisHost,
}

pub(crate) struct Source {
    /// As the user would write it.
    pub(crate) name: String,
    pub(crate) path: PathBuf,
    pub(crate) text: Arc<str>,
    lines: OnceLock<Lines>,
}

impl Project {
    pub(crate) fn new(checking: Checking) -> Self {
        let mut host = AnalysisHost::new(Arc::new(Disk), PathBuf::from(PRELUDE));
        host.set_checking(checking);
        Self { host }
    }

    pub(crate) fn analysis(&self) -> Analysis {
        self.host.analysis()
    }

    /// Frees what has not been used for long, so that memory does not grow with each file.
    pub(crate) fn evict(&mut self) {
        self.host.evict();
    }

    /// A project that is never dropped, since freeing it piece by piece would only delay the exit.
    pub(crate) fn lasting(checking: Checking) -> &'static mut Self {
        Box::leak(Box::new(Self::new(checking)))
    }

    /// A file that the user has named.
    pub(crate) fn open(&self, given: &Path) -> Result<Source, Stop> {
        self.read(given, resolve(given))
    }

    /// A file that the analysis has named.
    pub(crate) fn referred_to(&self, path: &Path) -> Result<Source, Stop> {
        let here = env::current_dir().and_then(dunce::canonicalize).unwrap_or_default();
        let base = if path == Path::new(PRELUDE) { Path::new("/") } else { &here };
        self.read(path.strip_prefix(base).unwrap_or(path), path.to_owned())
    }

    /// The other files that `sources` import, directly or not.
    pub(crate) fn imported_by(&self, sources: &[Source]) -> Result<Vec<Source>, Stop> {
        let roots: Vec<&Path> = sources.iter().map(|source| &*source.path).collect();
        let paths = self.analysis().imported_files(&roots)?;
        paths.iter().map(|path| self.referred_to(path)).collect()
    }

    fn read(&self, name: &Path, path: PathBuf) -> Result<Source, Stop> {
        let text =
            self.analysis().text(&path)?.map_err(|why| Stop::Unreadable(name.into(), why))?;
        Ok(Source::new(name.display().to_string(), path, text))
    }
}

impl Source {
    pub(crate) fn new(name: String, path: PathBuf, text: Arc<str>) -> Self {
        Self { name, path, lines: OnceLock::new(), text }
    }

    pub(crate) fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| Lines::new(&self.text, Encoding::Characters))
    }

    /// The source of a term that was given on the command line.
    pub(crate) fn term(text: &str) -> Self {
        Self::new("<term>".to_owned(), PathBuf::new(), text.into())
    }

    /// Both count from 1, and columns count characters.
    pub(crate) fn line_and_column(&self, offset: TextSize) -> (u32, u32) {
        let position = self.lines().position(offset);
        (position.line + 1, position.character + 1)
    }
}

/// The source files in a folder, or else the path itself.
pub(crate) fn files_in(path: &Path) -> Result<Vec<PathBuf>, Stop> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let files = Disk.source_files(path);
    if files.is_empty() {
        return Err(Stop::NoSources(path.to_owned()));
    }
    Ok(files.iter().map(|file| file.strip_prefix(".").unwrap_or(file).to_owned()).collect())
}

/// Resolves `..` in the folder, so that the search for a project root goes up the real tree. The
/// file name is kept, since its extension decides the kind of file even if it is a link.
pub(crate) fn resolve(given: &Path) -> PathBuf {
    let absolute = std::path::absolute(given).unwrap_or_else(|_| given.to_owned());
    let folder = absolute.parent().and_then(|folder| dunce::canonicalize(folder).ok());
    folder.zip(absolute.file_name()).map(|(folder, name)| folder.join(name)).unwrap_or(absolute)
}

/// `first`, or for a later `number` a name beside it.
pub(crate) fn numbered(first: &Path, number: usize) -> PathBuf {
    let mut name = first.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{}", number + 1));
    name.extend(first.extension().into_iter().flat_map(|ending| [".".as_ref(), ending]));
    if number == 0 { first.to_owned() } else { first.with_file_name(name) }
}
