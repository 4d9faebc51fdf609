//! Fixity declarations that have no effect.

use lazuli_db::{Db, File, imported_operators, layout, names};
use lazuli_syntax::surface::{DeclarationKind, Ident, Operator};
use lazuli_syntax::{Outline, is_operator};
use rustc_hash::FxHashMap;

use crate::answers::{Diagnostic, Severity};
use crate::source::site::Site;

pub(super) fn diagnostics(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let layout = layout(db, file);
    let is_fixity = |outline: &Outline| matches!(outline, Outline::Fixity { .. });
    let entries = layout.entries.iter().filter(|entry| is_fixity(layout.outline(entry)));
    let (mut first_places, mut all) = (FxHashMap::default(), Vec::new());
    for site in entries.filter_map(|entry| Site::of(db, &entry.global)) {
        let DeclarationKind::Fixity(operators) = &site.declaration().kind else { continue };
        for Ident { name, node } in operators {
            let say =
                |severity, message: String| Diagnostic::new(site.range(*node), severity, message);
            let is_used = || {
                let mut others =
                    layout.chunks.iter().filter(|it| !is_fixity(&it.chunk.summary().outline));
                others.any(|it| {
                    it.chunk.summary().symbols.iter().any(|run| run.contains(name.as_str()))
                })
            };
            if let Some(first) = first_places.insert(name, site.location(*node)) {
                let error = say(Severity::Error, format!("`{name}` already has a fixity"));
                all.push(error.related(first, "it is declared here"));
            } else if names(db, file).terms.contains_key(name) {
                continue;
            } else if Operator::named(name).is_some() || imported_operators(db, file).defines(name)
            {
                let error = say(Severity::Error, format!("`{name}` is not defined in this file"));
                all.push(
                    error.help("a fixity goes beside the definition, or at a prompt before it"),
                );
            } else if file.outer(db).is_none() && is_operator(name) && !is_used() {
                let warning =
                    say(Severity::Warning, format!("nothing here defines or uses `{name}`"));
                all.push(warning.help("is it misspelt?"));
            }
        }
    }
    all
}
