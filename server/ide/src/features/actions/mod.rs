//! Edits that the user can choose: on a hole, a signature, a mistake or a selection.
//!
//! Each is written as text, and offered only if its declaration then has no more errors than now.

mod clauses;
mod equations;
mod fill;
mod lemma;
mod names;
mod search;
mod specialise;
mod split;
mod value;
mod writing;

use std::cell::OnceCell;
use std::path::Path;

use lazuli_check::{Problem, ProblemKind};
use lazuli_db::{file_at, is_proof};
use lazuli_syntax::surface::NodeId;
use lazuli_syntax::{TextRange, TextSize};

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Edit};
use crate::features::holes::type_text;
use crate::source::draft::{Draft, Errors};
use crate::source::site::Site;

/// The most errors that get fixes in one request, since each fix checks the declaration again.
const MOST_FIXED: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Action {
    pub title: String,
    pub kind: ActionKind,
    /// In the file that was asked about, in order.
    pub edits: Vec<Edit>,
}

impl Action {
    /// The first hole that the edits write, in the text after them.
    pub fn first_hole(&self) -> Option<TextRange> {
        let (mut added, mut removed) = (TextSize::new(0), TextSize::new(0));
        self.edits.iter().find_map(|edit| {
            let start = edit.range.start() + added - removed;
            (added, removed) = (added + TextSize::of(&edit.text), removed + edit.range.len());
            Some(lazuli_syntax::first_hole(&edit.text)? + start)
        })
    }
}

/// How long to look for terms that fill a hole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// Briefly enough for a menu. If there is more to try, an [`ActionKind::SearchFurther`] says so.
    Brief,
    Whole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionKind {
    /// It mends the error with this range.
    Fix(TextRange),
    /// It fills a hole with a finished term.
    Fill,
    /// It has no edits. Asking again with [`Search::Whole`] may give more of [`Self::Fill`].
    SearchFurther,
    Rewrite,
    Extract,
    Inline,
}

impl Analysis {
    /// The best is first.
    pub fn actions(
        &self,
        path: &Path,
        range: TextRange,
        budget: Budget,
        search: Search,
    ) -> Cancellable<Vec<Action>> {
        self.ask(|db| {
            let file = file_at(db, path);
            let Some((site, ..)) = Site::at(db, file, range.start()) else { return Vec::new() };
            self.prepare([site.global()]);
            let mut offers =
                Offers { analysis: self, site, errors: OnceCell::new(), actions: Vec::new() };
            offers.fixes(range);
            offers.remove_unused_import();
            offers.on_header(range);
            match offers.hole_at(range) {
                Some(hole) => offers.on_hole(hole, search),
                None => {
                    offers.replace_by_value(range, budget);
                    offers.specialise(range, budget);
                }
            }
            offers.actions
        })
    }
}

struct Offers<'a> {
    analysis: &'a Analysis,
    site: Site<'a>,
    errors: OnceCell<Errors>,
    actions: Vec<Action>,
}

impl Offers<'_> {
    /// The errors that the declaration has before any edit.
    fn errors(&self) -> Errors {
        *self.errors.get_or_init(|| self.errors_after(&[]).unwrap_or_default())
    }

    fn errors_after(&self, edits: &[Edit]) -> Option<Errors> {
        let draft = Draft::new(self.site, edits)?;
        Some(draft.errors(&draft.check_draft(self.analysis, None)))
    }

    fn is_sound(&self, edits: &[Edit]) -> bool {
        let is_unfinished = edits.iter().any(|edit| edit.text.contains('?'));
        let allows = if is_unfinished { Errors::are_within } else { Errors::are_within_for_good };
        self.errors_after(edits).is_some_and(|after| allows(after, self.errors()))
    }

    /// Whether `text` is a declaration without errors if it stands where this one does.
    fn is_sound_alone(&self, text: &str) -> bool {
        let draft = Draft::of_text(self.site, text.to_owned(), TextRange::default());
        draft.is_some_and(|it| {
            it.errors(&it.check_draft(self.analysis, None)).are_within(Errors::default())
        })
    }

    /// Offers the first of several ways to write it that is sound, and says whether any was.
    fn offer(
        &mut self,
        title: String,
        kind: ActionKind,
        ways: impl IntoIterator<Item = Edit>,
    ) -> bool {
        let edit = ways.into_iter().find(|edit| self.is_sound(std::slice::from_ref(edit)));
        edit.map(|edit| self.accept(title, kind, vec![edit])).is_some()
    }

    fn accept(&mut self, title: String, kind: ActionKind, mut edits: Vec<Edit>) {
        let ending = self.site.line_ending();
        edits.iter_mut().for_each(|edit| edit.text = edit.text.replace('\n', ending));
        self.actions.push(Action { title, kind, edits });
    }

    fn hole_at(&self, range: TextRange) -> Option<NodeId> {
        self.site.lowered().holes().find(|hole| self.site.range(*hole).contains_range(range))
    }

    fn term_at(&self, range: TextRange) -> Option<NodeId> {
        let (site, node) = Site::term_covering(self.site.db, self.site.file, range)?;
        (site.item == self.site.item).then_some(node)
    }

    fn on_hole(&mut self, hole: NodeId, search: Search) {
        let globals = self.candidates();
        let Some(mut refinements) = self.refinements(hole, &globals) else { return };
        let (taken, first) = (self.names_in_use(Some(&refinements)), self.actions.len());
        self.introduce(hole, &refinements, &taken);
        // A proof goes on by cases on the variable that its goal is stuck on, which tends to come first.
        let goal = refinements
            .node_info
            .as_ref()
            .and_then(|it| it.ty.as_ref())
            .map(type_text)
            .unwrap_or_default();
        let place = |name: &str| {
            goal.split(|it| !lazuli_syntax::continues_name(it)).position(|it| it == name)
        };
        refinements.splits.sort_by_key(|it| {
            (place(&it.name).unwrap_or(usize::MAX), self.site.range(it.node).start())
        });
        refinements.splits.iter().for_each(|split| self.split(hole, split, &taken));
        let found =
            self.search(hole, &globals, &taken, equations::congruence(&refinements), search);
        let direct = self.on_equation(hole, &refinements, &globals);
        self.refine(hole, &refinements, &globals, &found);
        self.extract_lemma(hole, &refinements);
        // Any proof will do, but a program that merely has the right type seldom does.
        if is_proof(self.site.db, self.site.item) {
            self.actions[first..]
                .sort_by_key(|it| (it.kind != ActionKind::Fill, !direct.contains(&it.title)));
        }
    }

    /// For the nearest errors on the lines of `range`.
    fn fixes(&mut self, range: TextRange) {
        let site = self.site;
        let lines = site.line(range.start()).cover(site.line(range.end()));
        let is_at_hand = |problem: &&Problem| match problem.kind {
            // The cursor is more likely on the last case than on the first line.
            ProblemKind::MissingCases { .. } => true,
            _ => {
                names::can_mend(&problem.kind)
                    && site.range(problem.node).intersect(lines).is_some()
            }
        };
        let mut problems: Vec<_> =
            site.checked().problems.iter().filter(is_at_hand).zip(0..).collect();
        problems.sort_by_cached_key(|it| site.distance(it.0.node, range.start()));
        problems.truncate(MOST_FIXED);
        problems.sort_by_key(|it| it.1);
        for (Problem { node, kind }, _) in problems {
            match kind {
                ProblemKind::MissingCases { function, rows, .. } => {
                    self.add_cases(*node, function.as_ref(), rows);
                }
                _ => self.mend_name(*node, kind),
            }
        }
    }
}

#[cfg(test)]
mod properties;
#[cfg(test)]
mod tests;
