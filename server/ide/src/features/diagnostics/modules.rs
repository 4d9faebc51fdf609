//! Imports that fail.

use lazuli_db::{Db, File, ImportFailure, imports};

use crate::answers::{Diagnostic, Severity};
use crate::source::site::Site;

pub(super) fn diagnostics(db: &dyn Db, file: File) -> impl Iterator<Item = Diagnostic> {
    imports(db, file).iter().filter_map(move |import| {
        let (name, failure) = (&import.name, import.target.as_ref().err()?);
        let range = Site::of(db, &import.item)?.first_range();
        let error = |message: String| Diagnostic::new(range, Severity::Error, message);
        Some(match failure {
            ImportFailure::Missing { path, root } => {
                let relative = path.strip_prefix(root).unwrap_or(path).display();
                error(format!("there is no module `{name}`"))
                    .label(format!("`{relative}` is not in the project's root"))
                    .note("the root is the nearest folder with a `lazuli.toml`, or else the folder of this file")
                    .help(format!("create `{relative}`, or put an empty `lazuli.toml` in the folder that has it"))
            }
            ImportFailure::Unreadable { path, reason } => {
                let file = path.file_name().unwrap_or_default().display();
                error(format!("module `{name}` cannot be read")).note(format!("`{file}`: {reason}"))
            }
            ImportFailure::Cycle(way) if way.len() == 1 => {
                error(format!("module `{name}` imports itself")).help("remove this import")
            }
            ImportFailure::Cycle(way) => {
                let way: Vec<String> = way.last().into_iter().chain(way).map(|it| format!("`{it}`")).collect();
                error(format!("importing `{name}` makes a cycle"))
                    .note(way.join(" imports "))
                    .help("move what they both need into a new module, or merge them")
            }
        })
    })
}
