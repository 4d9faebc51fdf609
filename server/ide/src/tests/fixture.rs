//! A project in memory for tests. In its text `$0` is the cursor, and `$0…$1` a selection.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::*;

pub(crate) const BUDGET: Budget =
    Budget::new(Limits { steps: 1_000_000, bytes: 1 << 28 }).cut_at(200);

struct NoDisk;

impl Loader for NoDisk {
    fn read(&self, _: &Path) -> Result<String, ReadError> {
        Err(ReadError::Missing)
    }

    fn source_files(&self, _: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
}

pub(crate) struct Fixture {
    pub(crate) host: AnalysisHost,
    /// The first file.
    pub(crate) path: PathBuf,
    pub(crate) text: String,
    pub(crate) range: TextRange,
}

impl Fixture {
    /// A line `--- Name.lzl` begins a file. Without one, the file is `Main.lzl`.
    pub(crate) fn new(source: &str) -> Self {
        let mut host = AnalysisHost::new(Arc::new(NoDisk), "/Prelude.lzl".into());
        let source = if source.starts_with("--- ") {
            format!("\n{source}")
        } else {
            format!("\n--- Main.lzl\n{source}")
        };
        let mut files =
            source.split("\n--- ").skip(1).map(|file| file.split_once('\n').unwrap_or((file, "")));
        let (name, marked) = files.next().unwrap();
        let start = marked.find("$0").unwrap_or(0);
        let end = marked.find("$1").map_or(start, |end| end - 2);
        let (path, text) =
            (Path::new("/project").join(name), marked.replace("$0", "").replace("$1", ""));
        host.set_text(&path, &text);
        files.for_each(|(name, text)| host.set_text(&Path::new("/project").join(name), text));
        Self { host, path, text, range: TextRange::new((start as u32).into(), (end as u32).into()) }
    }

    pub(crate) fn position(&self) -> Position<'_> {
        Position { path: &self.path, offset: self.range.start() }
    }

    pub(crate) fn replace(&mut self, old: &str, new: &str) {
        assert!(self.text.contains(old), "no `{old}` to replace");
        self.text = self.text.replacen(old, new, 1);
        self.host.set_text(&self.path, &self.text);
    }

    /// One line for each diagnostic, then for each directive.
    pub(crate) fn report(&self) -> String {
        let analysis = self.host.analysis();
        let diagnostics = analysis.diagnostics(&self.path).unwrap();
        let mut lines: Vec<String> = diagnostics
            .iter()
            .map(|it| format!("{:?} at `{}`: {}\n", it.severity, &self.text[it.range], it.message))
            .collect();
        for site in analysis.directives(&self.path).unwrap() {
            let outcome = analysis.run(&self.path, site.id, BUDGET).unwrap().unwrap();
            lines.push(format!("{:?}: {}\n", outcome.status, outcome.value));
        }
        lines.concat()
    }
}
