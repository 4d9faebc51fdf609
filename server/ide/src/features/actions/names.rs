//! Mending a name: its spelling, a missing import, or the module that it is meant to come from.

use lazuli_check::ProblemKind;
use lazuli_db::{File, importable, imports, names, reached};
use lazuli_syntax::surface::{DeclarationKind, NodeId};
use lazuli_syntax::{TextRange, TextSize};
use lazuli_term::Name;

use super::writing::insertion;
use super::{ActionKind, Offers};
use crate::answers::Edit;
use crate::features::diagnostics::suggestions::{closest, for_name};
use crate::features::diagnostics::unused_imports;
use crate::source::site::Site;

pub(super) fn can_mend(problem: &ProblemKind) -> bool {
    use ProblemKind::{Ambiguous, NoField, UnknownConstructor, UnknownName};
    matches!(
        problem,
        UnknownName { .. } | UnknownConstructor { .. } | NoField { .. } | Ambiguous { .. }
    )
}

impl Offers<'_> {
    pub(super) fn mend_name(&mut self, node: NodeId, problem: &ProblemKind) {
        let (range, viewpoint) = (self.site.range(node), self.site.viewpoint());
        let spellings = match problem {
            ProblemKind::UnknownName { name, locals, .. } => {
                self.import(node, name);
                for_name(&viewpoint, name, locals)
            }
            ProblemKind::UnknownConstructor { name, candidates, .. } => {
                self.import(node, name);
                closest(name, candidates)
            }
            ProblemKind::NoField { field, fields, .. } => closest(field, fields),
            ProblemKind::Ambiguous { name, modules } => {
                modules.iter().map(|module| format!("{module}.{name}").into()).collect()
            }
            _ => return,
        };
        for spelling in spellings {
            let edit = Edit { range, text: spelling.to_string() };
            // Trading this error for another would mend nothing.
            if self
                .errors_after(std::slice::from_ref(&edit))
                .is_some_and(|it| it != self.errors() && it.are_within(self.errors()))
            {
                self.accept(format!("Change to {spelling}"), ActionKind::Fix(range), vec![edit]);
            }
        }
    }

    pub(super) fn remove_unused_import(&mut self) {
        let site = self.site;
        let is_import = matches!(site.declaration().kind, DeclarationKind::Import { .. });
        if is_import && unused_imports(site.db, site.file).any(|it| it.0.item == site.item) {
            let (range, text) = (site.first_range(), site.file.text(site.db));
            let line = site.line(range.start());
            // The whole line goes, unless it has a comment.
            let next = (line.end() + TextSize::of(site.line_ending())).min(TextSize::of(text));
            let is_alone = text[line].trim() == &text[range] && text.is_char_boundary(next.into());
            let after = &text[TextRange::new(range.end(), line.end().max(range.end()))];
            let gap = TextSize::of(after) - TextSize::of(after.trim_start());
            let removed = match is_alone {
                true => TextRange::new(line.start(), next),
                false => TextRange::new(range.start(), range.end() + gap),
            };
            let edit = Edit { range: removed, text: String::new() };
            self.accept("Remove the unused import".to_owned(), ActionKind::Fix(range), vec![edit]);
        }
    }

    fn import(&mut self, node: NodeId, name: &Name) {
        let Site { db, file, .. } = self.site;
        for (module, other) in importable(db, file) {
            let title = format!("Import {module}");
            if names(db, other).terms.contains_key(name)
                && self.actions.iter().all(|it| it.title != title)
                && !self.would_clash(other)
            {
                let kind = ActionKind::Fix(self.site.range(node));
                self.accept(title, kind, vec![self.import_line(&module)]);
            }
        }
    }

    /// Whether importing `other` would make a cycle, or change what a name in this file means.
    fn would_clash(&self, other: File) -> bool {
        let Site { db, file, .. } = self.site;
        let leads_back = reached(db, [other]).any(|it| it == file);
        let is_known = |name: &Name| {
            let mut visible = self.site.viewpoint().visible_files();
            !names(db, file).terms.contains_key(name)
                && visible.any(|it| names(db, it).terms.contains_key(name))
        };
        let mentions = Site::all(db, file).map(|site| &site.lowered().meaning.mentions);
        let mut mentioned = mentions.flat_map(|it| it.header.iter().chain(&it.body));
        leads_back
            || mentioned.any(|name| names(db, other).terms.contains_key(name) && is_known(name))
    }

    /// After the other imports, or else above the first declaration.
    fn import_line(&self, module: &str) -> Edit {
        let Site { db, file, .. } = self.site;
        match imports(db, file).last().and_then(|import| Site::of(db, &import.item)) {
            Some(last) => insertion(last.bottom(), format!("\nimport {module}")),
            None => {
                let first = Site::all(db, file).next().unwrap_or(self.site);
                insertion(first.top(), format!("import {module}\n\n"))
            }
        }
    }
}
