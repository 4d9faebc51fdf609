//! Everything that is wrong or unfinished in a file, short of evaluating its directives.

mod fixities;
mod hints;
mod mismatch;
mod modules;
mod problems;
mod repeats;
pub(crate) mod suggestions;
mod unused;

use std::path::Path;

use lazuli_check::{Checked, ProblemKind, Reference};
use lazuli_db::{Db, File, Viewpoint, file_at, layout, names, rechecked, unfinished_entries};
use lazuli_syntax::surface::{Declaration, NodeId};
use lazuli_syntax::{FileKind, Outline, Parse, TextRange};
use lazuli_term::Name;
use rustc_hash::FxHashSet;

pub(crate) use self::hints::Searches;
pub(crate) use self::problems::{Variables, case_text};
pub(crate) use self::unused::unused_imports;
use crate::Analysis;
use crate::answers::{Cancellable, Diagnostic, Goal, Location, Severity};
use crate::source::site::{Site, declared_at};

/// Whether a definition has all the clauses that were meant for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clauses {
    Whole,
    /// A pattern such as `(x:xs)` has made some of them another declaration.
    Split,
}

impl Analysis {
    /// In the order of the file.
    pub fn diagnostics(&self, path: &Path) -> Cancellable<Vec<Diagnostic>> {
        self.ask(|db| {
            let file = file_at(db, path);
            let _span = tracing::info_span!("diagnostics", path = %path.display()).entered();
            let unfinished = unfinished_entries(db, file);
            let unfinished = || unfinished.iter().map(|entry| Site::new(db, file, entry));
            let (searches, mut all) = (Searches::default(), Vec::new());
            let split_by_colon = repeats::definitions_split_by_colon(unfinished());
            let mut judge = lazuli_db::judge(db);
            for site in unfinished() {
                let is_split = split_by_colon.contains(&site.global().name);
                let clauses = if is_split { Clauses::Split } else { Clauses::Whole };
                all.extend(checker_diagnostics(site, clauses, &searches));
                all.extend(self.totality_diagnostics(site, &mut judge));
            }
            let chunks = &layout(db, file).chunks;
            for (index, placed) in
                chunks.iter().enumerate().filter(|(_, it)| it.chunk.summary().has_errors)
            {
                let (parse, previous) = (placed.chunk.parse(), chunks[..index].last());
                if !previous.is_some_and(|it| parse.is_body_of(&it.chunk.parse())) {
                    all.extend(syntax_diagnostics(path, placed.range, &parse));
                }
            }
            repeats::blame_unindented_where(Site::all(db, file), &mut all);
            all.extend(modules::diagnostics(db, file));
            all.extend(fixities::diagnostics(db, file));
            all.extend(redefinitions(db, file, &split_by_colon));
            let layout = layout(db, file);
            let is_directive =
                |site: &Site<'_>| matches!(layout.outline(site.entry), Outline::Directive(_));
            all.extend(Site::all(db, file).filter(is_directive).filter_map(Site::unknown_machine));
            // A name that is misspelt or ambiguous may have been meant to come from it.
            if all.iter().all(|it| it.severity != Severity::Error) {
                all.extend(unused_imports(db, file).map(|(site, name)| {
                    Diagnostic::new(
                        site.first_range(),
                        Severity::Warning,
                        format!("nothing from `{name}` is used"),
                    )
                    .help("remove this import")
                }));
            }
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
    pub(crate) fn diagnostics(&self, checked: &Checked, clauses: Clauses) -> Vec<Diagnostic> {
        let holes = checked.holes.iter().map(|hole| {
            hole_diagnostic(crate::features::holes::goal(
                hole,
                (self.range)(hole.node),
                Default::default(),
            ))
        });
        let problems = self.distinct(&checked.problems).into_iter();
        let problems = problems.filter(|it| {
            !(clauses == Clauses::Split && matches!(it.kind, ProblemKind::MissingCases { .. }))
        });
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
        crate::source::site::excerpt(&self.text[(self.range)(node)])
    }
}

pub(crate) fn of_site(site: Site<'_>) -> Vec<Diagnostic> {
    let path = site.file.path(site.db);
    let syntax = site.chunks().flat_map(|it| syntax_diagnostics(path, it.range, &it.chunk.parse()));
    syntax.chain(checker_diagnostics(site, Clauses::Whole, &Searches::default())).collect()
}

fn checker_diagnostics(site: Site<'_>, clauses: Clauses, searches: &Searches) -> Vec<Diagnostic> {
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
    let mut diagnostics = source.diagnostics(checked, clauses);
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

fn redefinitions(db: &dyn Db, file: File, split_by_colon: &FxHashSet<Name>) -> Vec<Diagnostic> {
    if file.kind(db) == FileKind::Smalltt {
        return Vec::new();
    }
    let pairs = names(db, file)
        .terms
        .iter()
        .filter(|(name, all)| all.len() > 1 && !split_by_colon.contains(*name))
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
