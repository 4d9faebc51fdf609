//! `lazuli fmt`: formats files in place, or says which are not formatted.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lazuli_ide::{FileKind, Loader, ReadError};
use lazuli_lsp::Disk;
use lazuli_syntax::format::{self, Obstacle};

use crate::exit::{Exit, Finished, Stop};
use crate::project::{self, Project, Source};
use crate::{render, rewrite};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Files, or folders to search for .lzl, .lam and .stt files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing, and fail if a file is not formatted
    #[arg(long)]
    check: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let mut exit = Exit::FINE;
    let project = Project::lasting(Default::default());
    let mut seen = HashSet::new();
    for path in &arguments.paths {
        let files = project::files_in(path).unwrap_or_else(|stop| {
            exit = stop.report();
            Vec::new()
        });
        for file in files.iter().filter(|file| seen.insert(project::resolve(file))) {
            exit = exit
                .max(format_file(project, file, arguments.check).unwrap_or_else(|it| it.report()));
        }
    }
    Ok(exit)
}

fn format_file(project: &Project, path: &Path, only_checks: bool) -> Finished {
    let unreadable = |why| Stop::Unreadable(path.to_owned(), why);
    let Some(kind) = FileKind::from_path(path) else {
        return Err(match path.exists() {
            true => Stop::NotASource(path.to_owned()),
            false => unreadable(ReadError::Missing),
        });
    };
    let text = Disk.read(path).map_err(unreadable)?;
    // Where an operator ends may depend on the imports.
    let operators = project.analysis().operators(&project::resolve(path))?;
    let items = format::items(&text, kind, &operators);
    let formatted = format::apply(&text, &items);
    let source = Source::new(path.display().to_string(), path.to_owned(), text.into());

    let differs = formatted != *source.text;
    if differs {
        if !only_checks {
            rewrite::rewrite(path, &source.text, &formatted)
                .map_err(|why| Stop::Unwritable(path.to_owned(), why))?;
        }
        // The other files and the status matter even if nobody reads the names.
        let _ = writeln!(io::stdout(), "{}", source.name);
    }
    let mut exit = Exit::failed_if(differs && only_checks);
    for item in &items {
        let (offset, reason) = match item.changes {
            Ok(_) => continue,
            Err(Obstacle::SyntaxError(offset)) => (offset, "it has a syntax error"),
            Err(Obstacle::TooDeep) => (item.range.start(), "it would be indented too far"),
            Err(Obstacle::Unfaithful) => (item.range.start(), "its meaning would change"),
        };
        let (line, column) = source.line_and_column(offset);
        let message = format!("{}:{line}:{column}: left an item as it is: {reason}", source.name);
        let _ = writeln!(anstream::stderr(), "{}", render::error(&message));
        exit = Exit::FAILED;
    }
    Ok(exit)
}
