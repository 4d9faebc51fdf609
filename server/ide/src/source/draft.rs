//! A declaration as it would be after some edits, checked without changing the file.

use lazuli_check::totality::{self, Findings};
use lazuli_check::{CheckedDraft, Focus, Reference, Severity};
use lazuli_db::{Lowered, Program, Surroundings, operators};
use lazuli_syntax::surface::{Declaration, Node, NodeId};
use lazuli_syntax::{Outline, Parse, TextRange, TextSize};

use crate::Analysis;
use crate::answers::Edit;
use crate::source::site::{Site, item_of};

pub(crate) struct Draft<'db> {
    site: Site<'db>,
    /// The declaration's items one after the other.
    text: String,
    items: Vec<(TextRange, Parse)>,
    pub(crate) lowered: Lowered,
    /// Where the text of the first edit is now.
    pub(crate) edited: TextRange,
}

impl<'db> Draft<'db> {
    /// `edits` are in the order of the file. `None` if the result is not one declaration.
    pub(crate) fn new(site: Site<'db>, edits: &[Edit]) -> Option<Self> {
        let (file, mut edits) = (site.file.text(site.db), edits.iter().peekable());
        let (mut text, mut edited) = (String::new(), None);
        for range in site.chunks().map(|it| it.range) {
            let mut copied = range.start();
            while let Some(edit) = edits.next_if(|edit| range.contains_range(edit.range)) {
                text += file.get(copied.into()..edit.range.start().into())?;
                edited.get_or_insert(TextRange::at(TextSize::of(&text), TextSize::of(&edit.text)));
                text += &edit.text;
                copied = edit.range.end();
            }
            text += &file[TextRange::new(copied, range.end())];
        }
        edits.next().is_none().then(|| Self::of_text(site, text, edited.unwrap_or_default()))?
    }

    /// Any declaration, in the place of `site`.
    pub(crate) fn of_text(site: Site<'db>, text: String, edited: TextRange) -> Option<Self> {
        let kind = site.file.kind(site.db);
        let operators = operators(site.db, site.file);
        let parse = |it: TextRange| (it, lazuli_syntax::parse_item(&text[it], kind, operators));
        let mut items: Vec<_> = lazuli_syntax::split(&text).into_iter().map(parse).collect();
        items.retain(|item| item.1.outline() != Outline::Blank);
        let outlines: Vec<Outline> = items.iter().map(|item| item.1.outline()).collect();
        if lazuli_syntax::group(&outlines).len() != 1 {
            return None;
        }
        let lowered = Lowered::new(&items.iter().map(|item| &item.1).collect::<Vec<_>>(), kind);
        Some(Self { site, text, items, lowered, edited })
    }

    pub(crate) fn declaration(&self) -> &Declaration {
        &self.lowered.meaning.declaration
    }

    pub(crate) fn range(&self, node: NodeId) -> TextRange {
        let location = self.lowered.map.location(node);
        location.range + self.items[location.item].0.start()
    }

    pub(crate) fn text(&self, node: NodeId) -> &str {
        &self.text[self.range(node)]
    }

    pub(crate) fn node_at(&self, offset: TextSize) -> Option<NodeId> {
        let item = self.items.iter().rposition(|item| item.0.start() <= offset)?;
        self.lowered.map.node_at(item, offset - self.items[item].0.start())
    }

    /// The leftmost hole that the first edit wrote.
    pub(crate) fn new_hole(&self) -> Option<NodeId> {
        let new = self.lowered.holes().filter(|hole| self.edited.contains_range(self.range(*hole)));
        new.min_by_key(|hole| self.range(*hole).start())
    }

    pub(crate) fn check_draft(
        &self,
        analysis: &Analysis,
        focus: Option<Focus<'_>>,
    ) -> CheckedDraft {
        self.check_as(analysis, self.declaration(), focus)
    }

    /// `declaration` may mention no name that the draft does not.
    pub(crate) fn check_as(
        &self,
        analysis: &Analysis,
        declaration: &Declaration,
        focus: Option<Focus<'_>>,
    ) -> CheckedDraft {
        let Site { db, item, .. } = self.site;
        let resolutions = self.site.viewpoint().resolutions(&self.lowered.meaning.mentions);
        let candidates: &[Reference] = focus.map_or(&[], |focus| focus.globals);
        analysis.prepare(resolutions.uses.iter().chain(candidates.iter().map(item_of)));
        let around = Surroundings::of(db, item).edited(declaration, &resolutions);
        lazuli_check::check_draft(&around, around.subject(), focus)
    }

    pub(crate) fn surrounded<T>(
        &self,
        analysis: &Analysis,
        work: impl FnOnce(&Surroundings<'_>) -> T,
    ) -> T {
        let resolutions = self.site.viewpoint().resolutions(&self.lowered.meaning.mentions);
        analysis.prepare(&resolutions.uses);
        work(
            &Surroundings::of(self.site.db, self.site.item)
                .edited(self.declaration(), &resolutions),
        )
    }

    /// What its totality would depend on.
    pub(crate) fn findings(&self, analysis: &Analysis) -> Findings {
        self.surrounded(analysis, |around| {
            let checked = lazuli_check::check(around, around.subject());
            totality::findings(around, &Program(self.site.db), around.subject(), &checked)
        })
    }

    /// The whole term that the first edit wrote.
    pub(crate) fn new_term(&self) -> Option<NodeId> {
        let item = self.items.iter().rposition(|item| item.0.start() <= self.edited.start())?;
        let nodes = (0..self.declaration().nodes.len() as u32).map(NodeId);
        let is_new = |it: &NodeId| {
            matches!(self.lowered.node(*it), Node::Expr(_))
                && self.lowered.map.location(*it).item == item
                && self.edited.contains_range(self.range(*it))
        };
        nodes.filter(is_new).max_by_key(|it| self.range(*it).len())
    }

    /// Those of syntax, and those of types.
    pub(crate) fn errors(&self, checked: &CheckedDraft) -> Errors {
        let count =
            |severity| checked.problems.iter().filter(|it| it.kind.severity() == severity).count();
        Errors {
            syntax: self.items.iter().map(|item| item.1.errors().len()).sum(),
            types: count(Severity::Error),
            warnings: count(Severity::Warning),
            hole_marks: count(Severity::Hole),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Errors {
    syntax: usize,
    types: usize,
    warnings: usize,
    /// Places that pass only because of a hole.
    hole_marks: usize,
}

impl Errors {
    pub(crate) fn are_within(self, before: Self) -> bool {
        self.syntax <= before.syntax
            && self.types <= before.types
            && self.warnings <= before.warnings
    }

    /// For an edit without holes of its own, which must not seem finished thanks to another.
    pub(crate) fn are_within_for_good(self, before: Self) -> bool {
        self.are_within(before) && self.hole_marks <= before.hole_marks
    }
}
