//! Imports and local definitions that nothing uses.

use std::path::Path;

use lazuli_db::{Db, File, file_at, imports, resolutions, unfinished_entries};
use lazuli_syntax::TextRange;
use lazuli_term::Name;

use crate::Analysis;
use crate::answers::Cancellable;
use crate::source::site::Site;

impl Analysis {
    /// The names of the local definitions that are not used, for dimming.
    pub fn unused_definitions(&self, path: &Path) -> Cancellable<Vec<(TextRange, Name)>> {
        self.ask(|db| {
            let (file, mut found) = (file_at(db, path), Vec::new());
            for site in unfinished_entries(db, file).into_iter().map(|it| Site::new(db, file, it)) {
                let names = lazuli_syntax::unused_definitions(site.declaration());
                found.extend(names.into_iter().map(|it| (site.range(it.node), it.name.clone())));
            }
            found
        })
    }
}

/// Each with the module's name.
pub(crate) fn unused_imports(db: &dyn Db, file: File) -> impl Iterator<Item = (Site<'_>, &Name)> {
    let targets =
        imports(db, file).iter().filter_map(|it| Some((it, it.target.as_ref().ok()?.module(db))));
    let mut unused: Vec<_> = targets.collect();
    for site in Site::all(db, file) {
        if unused.is_empty() {
            break;
        }
        let uses = &resolutions(db, site.item).uses;
        unused.retain(|(_, module)| uses.iter().all(|it| it.module != *module));
    }
    unused
        .into_iter()
        .filter_map(move |(import, _)| Some((Site::of(db, &import.item)?, &import.name)))
}
