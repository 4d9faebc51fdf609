//! Everything that is wrong or unfinished in a file, short of evaluating its directives.

mod fixities;
mod hints;
mod mismatch;
mod modules;
mod problems;
mod repeats;
pub(crate) mod suggestions;

use std::path::Path;

use lazuli_check::{Checked, ProblemKind, Reference};
use lazuli_syntax::surface::{Declaration, NodeId};
use lazuli_syntax::{FileKind, Parse, TextRange};
use lazuli_term::Name;
use rustc_hash::FxHashSet;

pub(crate) use self::hints::Searches;
pub(crate) use self::problems::case_text;
use crate::Analysis;
use crate::answers::{Cancellable, Diagnostic, Goal, Location, Severity};
use crate::database::{Db, File, file_at};
use crate::queries::{Viewpoint, layout, names, rechecked};
use crate::site::{Site, declared_at};

impl Analysis {
    /// In the order of the file.
    pub fn diagnostics(&self, path: &Path) -> Cancellable<Vec<Diagnostic>> {
        self.ask(|db| {
            let file = file_at(db, path);
            self.warm_up(file);
            let layout = layout(db, file);
            self.prepare(layout.entries.iter().map(|entry| &entry.global));
            let (searches, mut all) = (Searches::default(), Vec::new());
            let torn = repeats::torn_definitions(Site::all(db, file));
            for site in Site::all(db, file) {
                all.extend(checker_diagnostics(
                    site,
                    torn.contains(&site.global().name),
                    &searches,
                ));
            }
            let mut previous: Option<&Parse> = None;
            for (range, chunk) in &layout.chunks {
                if !previous.replace(&chunk.parse).is_some_and(|it| chunk.parse.is_body_of(it)) {
                    all.extend(syntax_diagnostics(path, *range, &chunk.parse));
                }
            }
            repeats::blame_unindented_where(Site::all(db, file), &mut all);
            all.extend(modules::diagnostics(db, file));
            all.extend(fixities::diagnostics(db, file));
            all.extend(redefinitions(db, file, &torn));
            all.extend(Site::all(db, file).filter_map(Site::unknown_machine));
            all.sort_by_key(|it| (it.range.start(), it.severity));
            all
        })
    }
}

impl Diagnostic {
    pub fn new(range: TextRange, severity: Severity, message: impl Into<String>) -> Self {
        let (label, related, notes, help) = Default::default();
        Self { range, severity, message: message.into(), label, related, notes, help }
    }

    fn label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    fn related(mut self, location: Location, text: impl Into<String>) -> Self {
        self.related.push((location, text.into()));
        self
    }
}

/// The source of one declaration, for the messages that quote it or point into it.
pub(crate) struct Text<'a> {
    pub(crate) db: &'a dyn Db,
    pub(crate) path: &'a Path,
    pub(crate) text: &'a str,
    pub(crate) range: &'a dyn Fn(NodeId) -> TextRange,
    pub(crate) viewpoint: Viewpoint<'a>,
    pub(crate) declaration: &'a Declaration,
    pub(crate) searches: &'a Searches,
}

impl Text<'_> {
    pub(crate) fn diagnostics(&self, checked: &Checked, is_torn: bool) -> Vec<Diagnostic> {
        let holes = checked
            .holes
            .iter()
            .map(|hole| hole_diagnostic(crate::holes::goal(hole, (self.range)(hole.node), None)));
        let problems = self.distinct(&checked.problems).into_iter();
        let problems =
            problems.filter(|it| !(is_torn && matches!(it.kind, ProblemKind::MissingCases { .. })));
        // One use of a hole's type may be felt by every part of a term.
        let mut marked = FxHashSet::default();
        let problems = problems.filter(|it| match &it.kind {
            ProblemKind::LeansOnHole(hole) => marked.insert((self.line_start(it.node), hole)),
            _ => true,
        });
        let mut all: Vec<_> = problems.map(|problem| self.explain(problem)).chain(holes).collect();
        if let Some(first) = all.iter_mut().find(|it| it.severity == Severity::Error) {
            first.notes.extend(self.loose_product());
            if let Some(cause) = self.unbracketed_pattern() {
                all.retain(|it| it.severity != Severity::Error);
                all.push(cause);
            }
        }
        all
    }

    fn line_start(&self, node: NodeId) -> Option<usize> {
        self.text[..(self.range)(node).start().into()].rfind(['\n', '\r'])
    }

    fn location(&self, node: NodeId) -> Location {
        Location { path: self.path.to_owned(), range: (self.range)(node) }
    }

    fn quote(&self, node: NodeId) -> String {
        crate::site::excerpt(&self.text[(self.range)(node)])
    }
}

pub(crate) fn of_site(site: Site<'_>) -> Vec<Diagnostic> {
    let path = site.file.path(site.db);
    let syntax = site.parses().flat_map(|(range, parse)| syntax_diagnostics(path, range, parse));
    syntax.chain(checker_diagnostics(site, false, &Searches::default())).collect()
}

/// With `is_torn`, some of the definition's clauses went into another declaration.
fn checker_diagnostics(site: Site<'_>, is_torn: bool, searches: &Searches) -> Vec<Diagnostic> {
    let (db, checked) = (site.db, site.checked());
    let refusal = rechecked(db, site.item);
    if checked.problems.is_empty() && checked.holes.is_empty() && refusal.is_none() {
        return Vec::new();
    }
    let (path, text, viewpoint) =
        (site.file.path(db), site.file.text(db), Viewpoint::of(db, site.global()));
    let source = Text {
        db,
        path,
        text,
        range: &|node| site.range(node),
        viewpoint,
        declaration: site.declaration(),
        searches,
    };
    let mut diagnostics = source.diagnostics(checked, is_torn);
    diagnostics.extend(refusal.map(|problem| source.explain(problem)));
    diagnostics
}

/// `item` is the range of the parsed text in its file.
pub(crate) fn syntax_diagnostics(path: &Path, item: TextRange, parse: &Parse) -> Vec<Diagnostic> {
    let diagnostic = |error: &lazuli_syntax::SyntaxError| {
        let related = error.related().map(|(range, text)| {
            (Location { path: path.to_owned(), range: range + item.start() }, text.to_owned())
        });
        let plain = Diagnostic::new(error.range + item.start(), Severity::Error, error.to_string());
        Diagnostic {
            related: related.into_iter().collect(),
            help: error.help().map(str::to_owned),
            ..plain
        }
    };
    parse.errors().iter().map(diagnostic).collect()
}

fn hole_diagnostic(Goal { name, range, ty, scope, forced, cases }: Goal) -> Diagnostic {
    let message = ty.map_or_else(|| format!("{name} is a hole"), |ty| format!("{name} : {ty}"));
    let mut diagnostic = Diagnostic::new(range, Severity::Hole, message);
    if !scope.is_empty() {
        let lines = scope.iter().map(|variable| format!("\n  {variable}"));
        diagnostic = diagnostic.note(format!("in scope:{}", lines.collect::<String>()));
    }
    if !cases.is_empty() {
        let lines = cases.iter().map(|case| format!("\n  {case}"));
        diagnostic = diagnostic.note(format!("case by case:{}", lines.collect::<String>()));
    }
    forced
        .into_iter()
        .fold(diagnostic, |it, value| it.note(format!("the types say that it must be `{value}`")))
}

fn redefinitions(db: &dyn Db, file: File, torn: &FxHashSet<Name>) -> Vec<Diagnostic> {
    if file.kind(db) == FileKind::Smalltt {
        return Vec::new();
    }
    let pairs = names(db, file)
        .terms
        .iter()
        .filter(|(name, _)| !torn.contains(*name))
        .flat_map(|(name, all)| all.windows(2).map(move |pair| (name, pair)));
    let warning = |(name, pair): (_, &[(usize, Reference)])| {
        // Two constructors of one type with the same name are the checker's to report.
        let is_one_type = pair[0].0 == pair[1].0 && matches!(pair[0].1, Reference::Constructor(..));
        let (earlier, later) = declared_at(db, &pair[0].1)
            .zip(declared_at(db, &pair[1].1))
            .filter(|_| !is_one_type)?;
        let warning =
            Diagnostic::new(later.range, Severity::Warning, format!("`{name}` is defined twice"));
        Some(warning.label("what follows uses this one").related(earlier, "the earlier definition"))
    };
    pairs.filter_map(warning).collect()
}
