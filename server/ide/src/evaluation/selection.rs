//! Evaluating any term of a file where it stands: parameters stay unknown, and `let`s are known.

use std::path::Path;

use lazuli_check::NodeInfo;
use lazuli_db::{Db, File, Item, Surroundings, file_at};
use lazuli_engine::Form;
use lazuli_syntax::surface::NodeId;
use lazuli_syntax::{TextRange, TextSize};

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Fingerprint, Outcome, Selection};
use crate::evaluation::memo::Question;
use crate::source::site::Site;

impl Analysis {
    /// The smallest term that covers `range`, and its own range.
    pub fn select(
        &self,
        path: &Path,
        range: TextRange,
    ) -> Cancellable<Option<(Selection, TextRange)>> {
        self.ask(|db| {
            let (site, node) = Site::term_covering(db, file_at(db, path), range)?;
            Some((Selection::of(site, node), site.range(node)))
        })
    }

    /// Like [`Self::select`], but a bare cursor in a directive stands for the whole of it.
    pub fn select_whole(&self, path: &Path, range: TextRange) -> Cancellable<Option<Selection>> {
        let directive = self.ask(|db| {
            if !range.is_empty() {
                return None;
            }
            let (site, ..) = Site::at(db, file_at(db, path), range.start())?;
            Some(Selection::of(site, site.form().and(site.main_node())?))
        })?;
        Ok(directive.or(self.select(path, range)?.map(|it| it.0)))
    }

    /// Where the selection is now; `None` once its declaration has been edited.
    pub fn locate(&self, path: &Path, selection: Selection) -> Cancellable<Option<TextRange>> {
        self.ask(|db| selection.find(db, path).map(|(site, node)| site.range(node)))
    }

    pub fn evaluate(
        &self,
        path: &Path,
        selection: Selection,
        form: Form,
        budget: Budget,
    ) -> Cancellable<Option<Outcome>> {
        self.ask(|db| {
            let (site, node) = selection.find(db, path)?;
            self.prepare([site.global()]);
            let budget = site.budget(budget);
            let NodeInfo { term, ty, .. } = selected(db, site.item, node).as_ref()?;
            let (question, term, ty) =
                (Question::Selection(node, form), term.as_ref()?, ty.as_ref());
            let evaluated = self.memoised(site, question, budget, term, ty, |evaluator| {
                evaluator.evaluate(term, form, budget).evaluated.with_type(ty, budget)
            });
            Some(evaluated.located(db))
        })
    }

    /// `None` once the selection's declaration has been edited.
    pub(crate) fn selection_info<'db>(
        &self,
        db: &'db dyn Db,
        path: &Path,
        selection: Selection,
    ) -> Option<(Site<'db>, NodeId, NodeInfo)> {
        let (site, node) = selection.find(db, path)?;
        self.prepare([site.global()]);
        Some((site, node, site.node_info(node)?))
    }
}

impl<'db> Site<'db> {
    /// A whole directive stands for its term, and the name of a definition for itself.
    pub(crate) fn term_covering(
        db: &'db dyn Db,
        file: File,
        range: TextRange,
    ) -> Option<(Self, NodeId)> {
        let selected = file.text(db).get(std::ops::Range::from(range))?.trim_end();
        let length = TextSize::of(selected.trim_start());
        let start = range.start() + TextSize::of(selected) - length;
        let (site, number, offset) = Self::at(db, file, start)?;
        let covering = site.lowered().map.expr_covering(number, TextRange::at(offset, length));
        Some((site, covering.or_else(|| site.main_node())?))
    }

    /// How far `node` is evaluated unless the user says: the term of a directive has its own form.
    pub(crate) fn form_of(self, node: NodeId) -> Form {
        match self.form() {
            Some(form) if self.main_node() == Some(node) => form,
            _ => Form::Normal,
        }
    }
}

impl std::fmt::Display for Selection {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:x}.{}", self.declaration.0, self.node)
    }
}

impl Selection {
    /// The inverse of `to_string`.
    pub fn parse(text: &str) -> Option<Self> {
        let (declaration, node) = text.split_once('.')?;
        Some(Self {
            declaration: Fingerprint(u64::from_str_radix(declaration, 16).ok()?),
            node: node.parse().ok()?,
        })
    }

    fn of(site: Site<'_>, node: NodeId) -> Self {
        Self { declaration: site.fingerprint(), node: node.0 }
    }

    fn find<'db>(self, db: &'db dyn Db, path: &Path) -> Option<(Site<'db>, NodeId)> {
        let site = Site::with_fingerprint(db, file_at(db, path), self.declaration)?;
        ((self.node as usize) < site.declaration().nodes.len()).then_some((site, NodeId(self.node)))
    }
}

/// It is a query, since a selection is asked about again after every edit.
#[salsa::tracked(no_eq, lru = 64)]
fn selected<'db>(db: &'db dyn Db, item: Item<'db>, node: NodeId) -> Option<NodeInfo> {
    let around = Surroundings::of(db, item);
    lazuli_check::info_table(&around, around.subject(), &[node]).by_node.remove(&node)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::fixture::{BUDGET, Fixture};

    const SOURCE: &str =
        "scale = 2\nf (y : Int) : Int = let k = 20 in $0 (scale * (k + 1)) $1+ y\n";

    fn value(fixture: &Fixture, selection: Selection) -> Option<String> {
        let outcome =
            fixture.host.analysis().evaluate(&fixture.path, selection, Form::Normal, BUDGET);
        outcome.unwrap().map(|it| it.value)
    }

    #[test]
    fn a_selection_follows_what_it_uses_until_its_declaration_is_edited() {
        let mut fixture = Fixture::new(SOURCE);
        let (selection, range) =
            fixture.host.analysis().select(&fixture.path, fixture.range).unwrap().unwrap();
        assert_eq!(&fixture.text[range], "scale * (k + 1)");
        assert_eq!(value(&fixture, selection).as_deref(), Some("42"));
        fixture.replace("scale = 2", "-- more\nscale = 10");
        assert_eq!(value(&fixture, selection).as_deref(), Some("210"));
        fixture.replace("+ y", "- y");
        assert_eq!(value(&fixture, selection), None);
    }
}
